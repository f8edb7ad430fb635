"""The sentence of each note. Every module here has a table, `SENTENCES`, for one package's codes."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module

from bathtub.notes import Code, Note, StoredCode

Wording = str | Callable[..., str]  # a function takes the note's values by name
Sentences = dict[Code, Wording]


@cache
def all_sentences() -> Sentences:
    found: Sentences = {StoredCode.SENTENCE: lambda text: text}
    for module in pkgutil.iter_modules(__path__):
        found |= import_module(f"{__name__}.{module.name}").SENTENCES
    return found


@cache
def _of_readers() -> Sentences:
    """These alone, since the others load every model, which takes longer than checking a file."""
    return dict(import_module(f"{__name__}.records").SENTENCES | import_module(f"{__name__}.exports").SENTENCES)


def sentence(note: Note) -> str:
    wording = _of_readers().get(note.code) or all_sentences()[note.code]
    if isinstance(wording, str):
        return wording
    return wording(**note.values)
