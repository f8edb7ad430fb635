"""The notes of a programme, and of the advice around it."""

from enum import auto

from bathtub.notes import Code


class ProgrammeCode(Code):
    # Rulings
    NO_TASKS_ON_RECORD = auto()
    COSTS_ARE_NEEDED = auto()
    FINDING_COSTS_ARE_NEEDED = auto()
    NO_TASK_CAN_MOVE = auto()
    PROGRAMMES_BY_TYPE = auto()
    # Assumptions
    LIFE_IS_OLDEST_AGE = auto()
    TASKS_AS_RECORDED = auto()
    TASK_IS_NESTED = auto()
    TASK_COSTS_AS_RECORDED = auto()
    COST_IS_BORROWED = auto()
    NO_SETUP_IS_SHARED = auto()
    HOURS_AS_RECORDED = auto()
    LIMITS_SHARED_BY_UNITS = auto()
    PURCHASE_PRICE_AS_RECORDED = auto()
    REPLACING_RENEWS = auto()
    TASKS_GO_BY_AGE = auto()
    FINDINGS_ARE_ON_THE_VISIT = auto()
    FINDINGS_COST_NO_MORE = auto()
    USE_STAYS_AS_IT_IS = auto()
    DEFECTS_WOULD_FAIL = auto()
    PRICES_STAY_AS_RECORDED = auto()
    # Findings
    TASK_HAS_FEW_ORDERS = auto()
    TASK_HAS_LAPSED = auto()
    TASK_IS_LEFT_ALONE = auto()
    TASKS_HAVE_NO_COST = auto()
    TURNING_POINT = auto()
    NO_TRIAL_PAYS = auto()
    # Questions
    FOUND_OR_CAUSED = auto()
    # Cautions
    ADVICE_FALLS_BACK = auto()
