from enum import auto

from bathtub.notes import Code


class FitCode(Code):
    CONVERGED = auto()
    NOT_CONVERGED = auto()
    QUICK_FIT = auto()
    PRIORS_ONLY = auto()
    NOT_REPRODUCED = auto()
    JUMP_IN_RECORDS = auto()
    PRIOR_PULLS = auto()
    PRIOR_SUPPLIES_MUCH = auto()
    # Of forecasts
    INPUTS_NOT_USED = auto()
    INPUT_OUTSIDE_RECORDS = auto()
    FORECAST_IS_BY_PERIOD = auto()
    FORECAST_OF_NEW_TYPE = auto()
