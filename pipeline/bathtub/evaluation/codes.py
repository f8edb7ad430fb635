from enum import auto

from bathtub.notes import Code


class BacktestCode(Code):
    TOO_FEW_FOR_TASK = auto()
    BASELINE_UNAVAILABLE = auto()
    BACKTEST_WAS_QUICK = auto()
    BACKTEST_NOT_CONVERGED = auto()
    WILD_FORECASTS = auto()
