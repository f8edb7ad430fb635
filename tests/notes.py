"""Lets a test ask what a result has noted, without its wording."""


def codes(result):
    return [note.code for note in result.notes]


def values_of(result, code):
    (values,) = [note.values for note in result.notes if note.code == code]
    return values
