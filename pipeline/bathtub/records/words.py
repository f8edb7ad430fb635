"""What the words in a cell, a heading or a name mean. Most are in data_schema/words.toml."""

import re
from functools import cache

from bathtub.disk.assets import declared
from bathtub.phrasing.text import folded

_GAPS = re.compile(
    r"\b(tbf|gaps?|inter ?arrivals?|between|since (the )?(last|previous|prior) (failure|fault|event|repair))\b"
)
_TOTALS = re.compile(r"\b(cumulative|cum|accumulated|running total|(?<!year )to date|so far)\b")


def kind_of_word(text: str) -> str | None:
    """`Corrective maintenance` and `CM - Corrective` are failures. `PM01` and `PM repair` are not known."""
    parts = [part for part in re.split(r"\s[-–:]\s|[()]", text) if part.strip()]
    kinds = {_kinds().get(re.sub(r"(maintenance|maint|workorder|work|order)$|[-_.]", "", folded(one))) for one in parts}
    return kinds.pop() if len(kinds) == 1 else None


def censoring_of(text: str) -> str | None:
    """ "left" or "interval", for the words of a failure whose time is not exact."""
    word = re.sub(r"censored$|[-_.]", "", folded(text))
    return next((kind for kind, words in declared("words")["censoring"].items() if word in words), None)


def status_is(text: str, group: str) -> bool:
    return not set(re.findall(r"\w+", text.casefold())).isdisjoint(declared("words")["statuses"][group])


@cache
def _kinds() -> dict[str, str]:
    return {folded(word): kind for kind, words in declared("words")["kinds"].items() for word in words}


def is_simulated(source: str) -> bool:
    """A file's name carries the label, so that it reaches every result made from the file."""
    return "simulated" in source.casefold()


def names_gaps(heading: str) -> bool:
    """Whether times under this heading run from the failure before."""
    return bool(_GAPS.search(_spaced(heading)))


def names_totals(heading: str) -> bool:
    """Whether counts under this heading are the total so far."""
    return bool(_TOTALS.search(_spaced(heading)))


def names_wear(heading: str) -> bool:
    return _has_a_word_of("wear", heading)


def names_a_supplier(heading: str) -> bool:
    return _has_a_word_of("suppliers", heading)


def names_a_description(heading: str) -> bool:
    return _has_a_word_of("descriptions", heading)


def _has_a_word_of(group: str, heading: str) -> bool:
    return not set(_spaced(heading).split()).isdisjoint(declared("words")["headings"][group])


def names_a_price(heading: str) -> bool:
    """Whether sums under this heading are what a whole unit costs."""
    return any(words in _spaced(heading) for words in declared("words")["headings"]["prices"])


def _spaced(heading: str) -> str:
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading)).casefold()
