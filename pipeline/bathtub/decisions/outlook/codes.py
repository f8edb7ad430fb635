from enum import auto

from bathtub.notes import Code


class OutlookCode(Code):
    COST_AS_STATED = auto()
    COST_AS_RECORDED = auto()
    COST_BY_COMPONENT = auto()
    # Of a fleet
    UNITS_TAKEN_AS_RETIRED = auto()
    NO_UNIT_RETIRES = auto()
    NO_SHORTER_SEASON = auto()
    UNITS_NOT_IN_FIT = auto()
    TYPES_NOT_IN_FIT = auto()
    SIZES_NOT_USED = auto()
    PERIOD_IS_USAGE = auto()
    CURVE_SAYS_OTHERWISE = auto()
    # Of items
    ITEMS_OF_AGE = auto()
    ITEMS_TAKEN_AS_RENEWED = auto()
    UNFAILED_ITEMS_RUN = auto()
    ITEMS_ARE_TYPICAL = auto()
    PERIOD_LENGTH_ASSUMED = auto()
    FAILED_ITEM_REPLACED = auto()
    FAILED_ITEM_NOT_REPLACED = auto()
    ITEM_RENEWED_AT_AGE = auto()
    NO_ITEM_RENEWED = auto()
