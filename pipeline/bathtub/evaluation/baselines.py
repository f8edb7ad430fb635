"""The baselines in each of their forms. Every one predicts every row, falling back where it must."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bathtub.evaluation import forecasters
from bathtub.evaluation.credibility import credibility
from bathtub.evaluation.forecasters import LEVELS, SAMPLES, CannotForecast, SeriesForecast
from bathtub.evaluation.scores import score_rows
from bathtub.evaluation.splits import Fold

FORECASTERS = {"arima": forecasters.arima, "prophet": forecasters.prophet}
SIMPLE = ("last_value", "unit_mean", "credibility")
SCOPES = ("unit", "type", "fleet")
# The square root steadies the variance of counts, and has no parameter to learn.
SCALES: dict[str, Callable[[np.ndarray], np.ndarray]] = {"counts": np.asarray, "square root": np.sqrt}
_LEAST_EXPOSURE = 0.25


def _history(train: pd.DataFrame) -> pd.DataFrame:
    """Rates. A sliver of a period gives a wild one, which these methods cannot weigh down."""
    history = train.assign(rate=train["failures"] / train["exposure"], fleet="fleet")
    solid = history.get("share", history["exposure"]) >= _LEAST_EXPOSURE
    return history[solid | ~solid.groupby(history["unit"]).transform("any")]


def _score_rates(test: pd.DataFrame, point: np.ndarray, samples: np.ndarray, fallback: np.ndarray) -> pd.DataFrame:
    exposure = test["exposure"].to_numpy()
    counts = np.round(np.maximum(samples, 0) * exposure)
    return score_rows(test, np.maximum(point, 0) * exposure, _units_apart(test, counts), fallback)


def _units_apart(test: pd.DataFrame, samples: np.ndarray) -> np.ndarray:
    """A baseline says nothing of how units move together, so for the total they are independent."""
    rng = np.random.default_rng(0)
    for rows in test.groupby("unit").indices.values():
        samples[:, rows] = rng.permutation(samples[:, rows])
    return samples


def simple(fold: Fold, method: str) -> dict[str, pd.DataFrame]:
    """One of SIMPLE."""
    rule = "unit_mean" if method == "credibility" else method
    point, samples, fallback = _simple_rates(_history(fold.train), fold.test, rule)
    if method == "credibility":
        own, spread = (values / fold.test["exposure"].to_numpy() for values in credibility(fold))
        point, samples = np.where(fallback, point, own), np.where(fallback, samples, spread)
    return {"per unit": _score_rates(fold.test, point, samples, fallback)}


def _simple_rates(history: pd.DataFrame, test: pd.DataFrame, method: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Its spread is that of the method's own past errors. A unit with no records gets its type's nearest ones."""
    rates = history.groupby("unit")["rate"]
    running = history["rate"] if method == "last_value" else rates.cumsum() / (rates.cumcount() + 1)
    point = test["unit"].map(running.groupby(history["unit"]).last()).to_numpy(float, copy=True)
    fallback = np.isnan(point)
    samples = np.empty((SAMPLES, len(test)))
    steps = test.groupby("unit").cumcount().to_numpy() + 1
    for step in np.unique(steps[~fallback]):
        errors = (np.sqrt(history["rate"]) - np.sqrt(running.groupby(history["unit"]).shift(step))).dropna()
        spread = np.quantile(np.r_[errors, -errors], LEVELS) if len(errors) else np.zeros(SAMPLES)
        rows = (steps == step) & ~fallback
        samples[:, rows] = np.maximum(np.sqrt(point[rows]) + spread[:, None], 0) ** 2
    for row in np.flatnonzero(fallback):
        kin = history[history["type"] == test["type"].iloc[row]]
        kin = kin if len(kin) else history
        distance = (kin["age"] - test["age"].iloc[row]).abs()
        nearest = kin.loc[distance <= distance.nsmallest(10).max(), "rate"]
        point[row], samples[:, row] = nearest.mean(), np.quantile(nearest, LEVELS)
    return point, samples, fallback


def time_series(
    fold: Fold, method: str, scope: str, scale: str, seed: int, made: dict[bytes, SeriesForecast] | None = None
) -> dict[str, pd.DataFrame]:
    """ARIMA or Prophet on each unit's series, or on the mean series of each type or of the fleet.

    Raises `Unavailable` if the method cannot run here, so that its fallback is not scored in its name. `made` keeps the
    forecasts, since cleaning leaves many series as they were.
    """
    test = fold.test.assign(fleet="fleet")
    history = _history(fold.train)
    history = history.assign(value=SCALES[scale](history["rate"].to_numpy()))
    point, samples, _ = _simple_rates(history, test, "unit_mean")
    fallback = np.ones(len(test), bool)
    rng = np.random.default_rng(seed)
    if made is None:
        made = {}
    for name, rows in test.groupby(scope).indices.items():
        own = history[history[scope] == name]
        series, ages = own.groupby("age")["value"].mean(), test["age"].to_numpy()[rows]
        key = np.r_[len(series), series.index, series, ages].tobytes()
        try:
            forecast = made[key] = made.get(key) or FORECASTERS[method](series, ages, rng)
        except CannotForecast:
            continue
        if scope != "unit":
            forecast = _with_unit_scatter(forecast, own, rng)
        if np.isfinite(forecast.samples).all() and np.isfinite(forecast.mean).all():
            point[rows], samples[:, rows], fallback[rows] = forecast.mean, forecast.samples, False
            if scale == "square root":
                point[rows] = np.maximum(forecast.mean, 0) ** 2 + forecast.variance
                samples[:, rows] = np.maximum(forecast.samples, 0) ** 2
    if fallback.all():
        forecasters.check_runs(FORECASTERS[method])
    label = "per unit" if scope == "unit" else f"{scope} means"
    return {f"{label}, {scale}": _score_rates(test, point, samples, fallback)}


def _with_unit_scatter(forecast: SeriesForecast, history: pd.DataFrame, rng: np.random.Generator) -> SeriesForecast:
    """A forecast of a group's mean must widen by the scatter of its units before it is scored on one of them."""
    at_age = history.groupby("age")["value"]
    size = at_age.transform("size")
    scatter = ((history["value"] - at_age.transform("mean")) * np.sqrt(size / (size - 1).clip(lower=1)))[size > 1]
    if scatter.empty:
        return forecast
    noise = rng.permutation(np.quantile(scatter, LEVELS))[:, None]
    return SeriesForecast(forecast.mean, forecast.variance + scatter.var(ddof=0), forecast.samples + noise)
