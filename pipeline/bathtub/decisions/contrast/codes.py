from enum import auto

from bathtub.notes import Code


class ContrastCode(Code):
    NO_UNTREATED_UNITS = auto()
    PICKED_WITHOUT_UNTREATED = auto()
    HOW_PICKED_MATTERS = auto()
    GROUPS_MAY_DIFFER_OTHERWISE = auto()
    COUNTS_SPAN_THE_CHANGE = auto()
    USAGE_DIFFERS = auto()
    BASELINE_BY_NAME = auto()
    EFFECT_NOT_CONVERGED = auto()
