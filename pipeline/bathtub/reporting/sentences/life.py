"""What is said of lives, and of other families' answers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bathtub.decisions.life.codes import LifeCode
from bathtub.phrasing.numerals import figure, with_its_unit
from bathtub.reporting.sentences import Sentences
from bathtub.reporting.sentences.models import family_name


def _differs(
    what: str, write: Callable[[float], str], scenario: str | None, ours: float, theirs: float, family: str
) -> str:
    if scenario is not None:
        what += f' of "{scenario}"'
    return f"{what} is {write(ours)}, but {write(theirs)} under a {family_name(family)}"


def _chance_differs(end: float, of_failing: bool, time_unit: str | None, **answers: Any) -> str:
    what = f"the chance of {'failing by' if of_failing else 'reaching'} {with_its_unit(end, time_unit)}"
    return _differs(what, lambda share: f"{figure(100 * share, 2)}%", **answers)


SENTENCES: Sentences = {
    LifeCode.LIFE_OF_REPAIRED_SYSTEM: (
        "This fit is of a repaired system, so a life is the time to its first or next failure."
    ),
    LifeCode.FAMILY_MATTERS: lambda differences: (
        f"The choice of family matters here, and the records cannot settle it: {'; '.join(map(str, differences[:4]))}. "
        "Our intervals leave that doubt out."
    ),
    LifeCode.B_LIFE_DIFFERS: lambda percent, time_unit, **answers: _differs(
        f"the B{percent:g} life", partial(with_its_unit, time_unit=time_unit), **answers
    ),
    LifeCode.LIFE_LEFT_DIFFERS: lambda age, time_unit, **answers: _differs(
        f"the median life left at {with_its_unit(age, time_unit)}",
        partial(with_its_unit, time_unit=time_unit),
        **answers,
    ),
    LifeCode.CHANCE_DIFFERS: _chance_differs,
    LifeCode.FAILURES_AHEAD_DIFFER: lambda ours, theirs, family: (
        f"{figure(ours)} of today's items fail, but {figure(theirs)} under a {family_name(family)}"
    ),
}
