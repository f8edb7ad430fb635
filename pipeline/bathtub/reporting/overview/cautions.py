"""Which cautions the first screen has room for. Any may change the decision, but for those listed as minor."""

import re
from collections.abc import Iterable, Sequence

from bathtub.decisions.codes import AdviceCode
from bathtub.fitting.codes import FitCode
from bathtub.models.codes import LifetimeCode, MaintenanceCode, ModelCode
from bathtub.models.components.codes import ComponentCode
from bathtub.notes import Note, Role
from bathtub.records.codes import RecordCode

_MOST_WORDS = 170  # beside the chart
# They say how the fit was made, or what became of a setting.
_MINOR = (
    AdviceCode.HORIZON_UNUSED,
    AdviceCode.HORIZON_UNUSED_BY_CONDITIONS,
    AdviceCode.SOLVER_IN_FILE_IGNORED,
    AdviceCode.USAGE_RATE_UNUSED,
    ComponentCode.RARE_COMPONENTS_POOLED,
    LifetimeCode.ARRHENIUS_USED,
    LifetimeCode.COVARIATES_USED,
    LifetimeCode.MODE_HAS_OWN_FAMILY,
    LifetimeCode.MODES_COMPETE,
    LifetimeCode.WEIBULL_WOULD_DO,
    RecordCode.ENCODING_INFERRED,
    RecordCode.MODES_POOLED,
    RecordCode.TIME_UNIT_OVERRULED,
    MaintenanceCode.RECORDS_BEGIN_IN_MID_LIFE,
)
_GRAVE = (
    FitCode.NOT_CONVERGED,
    FitCode.PRIORS_ONLY,
    FitCode.JUMP_IN_RECORDS,
    FitCode.NOT_REPRODUCED,
    FitCode.PRIOR_PULLS,
    LifetimeCode.EVERY_ITEM_FAILED,
    LifetimeCode.SHAPE_CONTRADICTED,
    ModelCode.FEW_FAILURES,
    RecordCode.DATES_FAR_OFF,
)


def weighty_warnings(notes: Iterable[Note]) -> list[str]:
    """The gravest first. Doubts about the records come next, since all else rests on them."""
    cautions = [note for note in notes if note.role == Role.CAUTION and note.code not in _MINOR]
    beyond = [note for note in cautions if note.code == ModelCode.PAST_OLDEST_AGE]
    cautions = [note for note in cautions if note.code != ModelCode.PAST_OLDEST_AGE or note is beyond[0]]  # all alike
    cautions.sort(key=lambda note: (note.code not in _GRAVE, not isinstance(note.code, RecordCode)))
    return list(dict.fromkeys(note.text for note in cautions))


def in_order(provisos: Sequence[str], notes: Sequence[Note]) -> list[str]:
    """What a decision rests on comes after the gravest warnings, and before the others."""
    grave = weighty_warnings(note for note in notes if note.code in _GRAVE)
    return list(dict.fromkeys([*grave, *provisos, *weighty_warnings(notes)]))


def that_fit(cautions: Sequence[str]) -> list[str]:
    """Where room is short, the last ones are cut to their first sentences, and only then left out."""
    shown = list(cautions)
    for place in reversed(range(len(shown))):
        if _words(shown) > _MOST_WORDS:
            shown[place] = sentences_of(shown[place])[0]
    while len(shown) > 1 and _words(shown) > _MOST_WORDS:
        shown.pop()
    return shown


def sentences_of(text: str) -> list[str]:
    """A full stop within quotes, as in the heading "Funct. Loc", ends none."""
    return re.split(r'(?<=[.?]) (?=[A-Z"])(?=(?:[^"]*"[^"]*")*[^"]*$)', text)


def _words(lines: Sequence[str]) -> int:
    """The end of a line takes room too."""
    return sum(len(line.split()) + 6 for line in lines)
