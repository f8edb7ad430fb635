"""What a backtest warns of."""

from bathtub.evaluation.codes import BacktestCode
from bathtub.phrasing.text import counted
from bathtub.reporting.sentences import Sentences

_LABELS = {"arima": "ARIMA", "prophet": "Prophet", "last_value": "last value", "unit_mean": "unit mean"}


def label(model: str) -> str:
    return _LABELS.get(model, model)


SENTENCES: Sentences = {
    BacktestCode.TOO_FEW_FOR_TASK: lambda task: f"Too few records for the {task} task.",
    BacktestCode.BASELINE_UNAVAILABLE: lambda model, cause: (
        f"{label(model)} is unavailable, and was left out of the comparison: {cause}. Repair its install to score it."
    ),
    BacktestCode.BACKTEST_WAS_QUICK: "The models were fitted in quick mode, so their scores are approximate.",
    BacktestCode.BACKTEST_NOT_CONVERGED: lambda fits: f"{counted(fits, 'backtest fit')} had not converged.",
    BacktestCode.WILD_FORECASTS: lambda model: (
        f"A few of the forecasts of {label(model)} are wild, which sets its RMSE and its total. Its CRPS is a fairer "
        "guide."
    ),
}
