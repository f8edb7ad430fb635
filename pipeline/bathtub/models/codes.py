"""What models have to say. reporting/sentences words it."""

from enum import auto

from bathtub.notes import Code


class PriorOn(Code):
    SHAPE = auto()
    SCALE = auto()
    COVARIATE = auto()
    COVARIATES = auto()
    TYPE_RATE = auto()
    FLEET_RATE = auto()
    CHANGE_WITH_AGE = auto()
    SPREAD_OF_TYPES = auto()
    SPREAD_OF_UNITS = auto()
    SCATTER = auto()


class CheckCode(Code):
    """What a check of a fit looks at."""

    ALL_FAILURES = auto()
    FAILURES_AT_AGES = auto()
    FAILURES_AFTER_WORK = auto()
    MEAN_COUNT = auto()
    SPREAD_OF_COUNTS = auto()
    LARGEST_COUNT = auto()
    PERIODS_WITHOUT_FAILURE = auto()
    CURVE_AT_AGE = auto()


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
    GROUPS_MIXED = auto()
    NO_LIFETIME_FOR_SCOPE = auto()
    FIT_HAS_NO_COVARIATES = auto()
    RATE_IS_A_MEAN = auto()
    RATE_HAS_NO_AGE = auto()
    RATE_OF_THE_AGES_SEEN = auto()
    SCENARIO_COLUMNS_IGNORED = auto()
    SERVICED_UNEVENLY = auto()
    # What is assumed of the time to come
    NOTHING_SHARED = auto()
    LAST_PERIOD_SURPRISED = auto()
    INPUT_CARRIED_ON = auto()
    NO_OVERHAUL_AHEAD = auto()
    MAINTAINED_AS_BEFORE = auto()
    # Why a fit cannot say what a service would do
    ONLY_A_LOWER_BOUND = auto()
    STATED_SHAPE_IS_WRONG = auto()
    ONLY_A_SHARE_FAILS = auto()
    SOUND_ITEMS_MAY_WEAR = auto()
    FAMILY_IS_BEATEN = auto()
    REPAIRS_FALL_SHORT = auto()
    CURVE_RUNS_THROUGH_SERVICES = auto()
    FAILURES_MISPLACED = auto()
    RISES_WITH_TRUE_AGE = auto()
    # On the records
    FEW_FAILURES = auto()
    UNITS_OF_ONE_AGE = auto()
    CURVE_IS_AS_MAINTAINED = auto()
    POWER_LAW_REJECTED = auto()
    # On counts
    FEW_COUNTS = auto()
    PROPORTIONAL_TO_SIZE = auto()
    INPUTS_HELD = auto()
    FIRST_PERIODS_PARTIAL = auto()
    RATE_MOVED_WITH_DATE = auto()
    TREND_PUT_DOWN_TO_DATE = auto()
    COUNTS_ARE_REGULAR = auto()
    COVARIATES_ARE_NOT_CAUSES = auto()


class MaintenanceCode(Code):
    # What wear and work do
    WEAR_TREND = auto()
    MAINTENANCE_NOT_LEARNED = auto()
    EFFECT_STATED = auto()
    EFFECT_SHOWN = auto()
    EFFECT_CONFOUNDED = auto()
    EFFECT_HARMFUL = auto()
    EFFECT_LEFT_OPEN = auto()
    EFFECT_ABSENT = auto()
    EFFECT_UNKNOWN = auto()
    # What the records cannot show
    NO_CLEAR_WEAR = auto()
    NO_VISITS = auto()
    FEW_VISITS = auto()
    EFFECT_NOT_LEARNED = auto()
    INTERVAL_NEVER_VARIED = auto()
    ORDER_IN_PERIOD_UNKNOWN = auto()
    MEMORY_UNSETTLED = auto()
    RIVAL_PREDICTS_BETTER = auto()
    TYPE_WEARS_OTHERWISE = auto()
    # How they were used
    ENTRY_AGE_ASSUMED = auto()
    RECORDS_BEGIN_IN_MID_LIFE = auto()
    FAILURES_BATCHED = auto()
    TIME_IN_SHOP = auto()
    OTHER_MODES_IGNORED = auto()


class LifetimeCode(Code):
    # On the family
    FAILURE_FREE_PERIOD = auto()
    SHARE_AT_RISK = auto()
    OTHER_FAMILY_IS_BETTER = auto()
    BETTER_FAMILY_USED = auto()
    MODE_HAS_OWN_FAMILY = auto()
    SOUND_ITEMS_NEVER_FAIL = auto()
    WEIBULL_WOULD_DO = auto()
    # On the items that are listed
    EVERY_ITEM_FAILED = auto()
    SURVIVORS_UNLISTED = auto()
    # On the shape
    SHAPE_ASSUMED = auto()
    AGEING_WAS_ASSUMED = auto()
    SHAPE_CONTRADICTED = auto()
    FAILURE_TAKEN_AS_IMMINENT = auto()
    SEEN_AT_ONE_AGE = auto()
    FEW_TIMES = auto()
    REPAIRS_ALL_ALIKE = auto()
    # On modes
    MODES_COMPETE = auto()
    MODES_TOO_COARSE = auto()
    OTHER_MODES_RUN_TO_MIDWAY = auto()
    MODES_WITH_FEW_FAILURES = auto()
    # On covariates
    COVARIATES_USED = auto()
    ARRHENIUS_USED = auto()
    MACHINES_DIFFER = auto()
    COVARIATES_UNRECORDED = auto()
    COVARIATE_UNFIT = auto()
    COVARIATES_UNUSED = auto()
    LEVELS_WITHOUT_FAILURES = auto()
