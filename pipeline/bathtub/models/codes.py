"""What models have to say. reporting/sentences/models.py words it."""

from enum import auto

from bathtub.notes import Code


class FamilyName(Code):
    WEIBULL = "weibull"
    LOGNORMAL = "lognormal"
    WEIBULL_IG = "weibull-ig"


class ModelCode(Code):
    # Where a result goes beyond the records
    PAST_OLDEST_AGE = auto()
    BEFORE_YOUNGEST_AGE = auto()
    BEFORE_FIRST_PERIOD = auto()
    FLEET_CURVE_BORROWED = auto()
    TYPE_CURVE_BORROWED = auto()
    SCENARIO_OUTSIDE_RECORDS = auto()
    # What a scenario leaves open
    COVARIATES_AT_TYPICAL = auto()
    NO_LIFETIME_FOR_SCOPE = auto()
    FIT_HAS_NO_COVARIATES = auto()
    # What is assumed of the time to come
    NOTHING_SHARED = auto()
    INPUT_CARRIED_ON = auto()
    NO_OVERHAUL_AHEAD = auto()
    MAINTAINED_AS_BEFORE = auto()
    # Why a fit cannot say what a service would do
    ONLY_A_LOWER_BOUND = auto()
    STATED_SHAPE_IS_WRONG = auto()
    ONLY_A_SHARE_FAILS = auto()
    REPAIRS_FALL_SHORT = auto()
    CURVE_RUNS_THROUGH_SERVICES = auto()
    FAILURES_MISPLACED = auto()
    RISES_WITH_TRUE_AGE = auto()
    # On ageing and maintenance
    AGEING_WAS_ASSUMED = auto()
    WEAR_TREND = auto()
    MAINTENANCE_NOT_LEARNED = auto()
    EFFECT_STATED = auto()
    EFFECT_SHOWN = auto()
    EFFECT_CONFOUNDED = auto()
    EFFECT_HARMFUL = auto()
    EFFECT_LEFT_OPEN = auto()
    EFFECT_ABSENT = auto()
    EFFECT_UNKNOWN = auto()
    # On a lifetime's family
    MODES_TOO_COARSE = auto()
    FAILURE_FREE_PERIOD = auto()
    SHARE_AT_RISK = auto()
    SHAPE_ASSUMED = auto()
    FAILURE_TAKEN_AS_IMMINENT = auto()
    SHAPE_CONTRADICTED = auto()
