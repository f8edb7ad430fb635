"""The notes that the judge makes."""

from enum import auto

from bathtub.notes import Code


class PolicyCode(Code):
    # Objections
    OUTSIDE_THE_LIMITS = auto()
    VISITS_ARE_SHARED = auto()
    RESTS_ON_BUNCHED_FAILURES = auto()
    VISITS_ARE_SPLIT = auto()
    SERVICES_ARE_NESTED = auto()
    FIT_IGNORES_REPAIRS = auto()
    FIT_CANNOT_JUDGE = auto()
    RECORDS_IN_DOUBT = auto()
    TYPE_WEARS_UNLIKE = auto()
    JUMP_COULD_FEIGN_IT = auto()
    RESTS_ON_A_MISFIT = auto()
    COST_CURVE_DISAGREES = auto()
    RESTS_ON_EARLY_FAILURES = auto()
    TOO_FAR_FROM_THE_RECORD = auto()
    RESTS_ON_HARMFUL_SERVICES = auto()
    DEARER_OVER_ONE_PASS = auto()
    TOO_MUCH_USE = auto()
    UNSAFE_IF_FINDINGS = auto()
    LOSES_UNDER_ANOTHER_FAMILY = auto()
    UNSAFE_IF_SURVIVORS_ARE_MISSING = auto()
    # Assumptions
    PART_IS_SERVICED_ALONE = auto()
    FAILURES_COST_ALIKE = auto()
    NO_WEAR_IS_HIDDEN = auto()
    INTERVAL_UNTRIED = auto()
    INSPECTION_IS_FREE_TO_MOVE = auto()
    WORK_CAUSED_WHAT_FOLLOWED = auto()
    # Findings
    BY_THE_COST_CURVE = auto()
    TODAY_BREAKS_A_LIMIT = auto()


# These doubt the figures themselves, whichever way they point.
CANNOT_JUDGE = (
    PolicyCode.VISITS_ARE_SPLIT,
    PolicyCode.FIT_IGNORES_REPAIRS,
    PolicyCode.FIT_CANNOT_JUDGE,
    PolicyCode.RECORDS_IN_DOUBT,
    PolicyCode.TYPE_WEARS_UNLIKE,
)
