"""Real ARIMA and real Prophet, each on one series indexed by age. Gaps in age stay gaps."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

SAMPLES = 1000
LEVELS = (np.arange(SAMPLES) + 0.5) / SAMPLES


class CannotForecast(Exception):
    """The series is too short, or the method failed on it."""


class Unavailable(Exception):
    """The method cannot run here on any series. The message is the cause."""


@dataclass(frozen=True)
class SeriesForecast:
    mean: np.ndarray
    variance: np.ndarray
    samples: np.ndarray  # by sample and age


Forecaster = Callable[[pd.Series, np.ndarray, np.random.Generator], SeriesForecast]


def check_runs(forecaster: Forecaster) -> None:
    """Tells a broken installation from hard records, by forecasting a series that a working one can."""
    try:
        forecaster(pd.Series([3.0, 5, 4, 6, 5, 7], index=range(1, 7)), np.array([7]), np.random.default_rng(0))
    except CannotForecast as error:
        cause = f" ({_described(error.__cause__)})" if error.__cause__ else ""
        raise Unavailable(f"it fails even on a plain series{cause}") from error


@contextmanager
def _loading() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a library that is broken or mismatched can raise anything
        raise Unavailable(_described(error)) from error


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}".rstrip(".: ")


def arima(series: pd.Series, ages: np.ndarray, rng: np.random.Generator) -> SeriesForecast:
    """Differences by the KPSS test and picks the order by AICc, as Hyndman and Khandakar do."""
    with _loading():
        from statsmodels.tsa.statespace.sarimax import SARIMAX
        from statsmodels.tsa.stattools import kpss

    if len(series) < 3 or series.nunique() == 1:
        raise CannotForecast
    grid = np.arange(min(series.index.min(), ages.min()), max(series.index.max(), ages.max()) + 1)
    centre, spread = series.mean(), series.std()
    scaled = ((series - centre) / spread).reindex(grid).to_numpy()
    fits = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        differences = int(kpss(series.to_numpy(), nlags=int(3 * np.sqrt(len(series)) / 13))[1] < 0.05)
        count = len(series) - differences
        for p, q, constant in product(range(3), range(3), (1, 0)[: 1 + differences]):
            size = p + q + constant + 1
            # AICc needs count > size + 1. The simplest order is always tried.
            if p + q > 2 or (count <= size + 1 and (p or q or (constant and differences))):
                continue
            try:
                # The variance has a closed form, which spares the search a dimension if another is left.
                options = {"trend": "nc"[constant], "use_exact_diffuse": True, "concentrate_scale": size > 1}
                model = SARIMAX(scaled, order=(p, differences, q), **options)
                fit = model.fit(disp=False, cov_type="none", maxiter=50)
            except (ValueError, IndexError, np.linalg.LinAlgError):
                continue
            roots = np.abs(np.r_[fit.arroots, fit.maroots])
            if np.isfinite(fit.llf) and np.all(roots > 1.01):
                fits.append((-2 * fit.llf + 2 * size * count / max(count - size - 1, 0.5), size, fit))
        if not fits:
            raise CannotForecast
        _, size, best = min(fits, key=lambda entry: entry[0])
        prediction = best.get_prediction(information_set="smoothed")
    # Student's t and the unbiased variance make the intervals honest on short series.
    freedom = max(count - size + 1, 1)
    mean = centre + spread * prediction.predicted_mean[ages - grid[0]]
    variance = spread**2 * np.maximum(prediction.var_pred_mean[ages - grid[0]], 0) * count / freedom
    return SeriesForecast(mean, variance, mean + np.sqrt(variance) * stats.t.ppf(LEVELS, max(freedom, 3))[:, None])


def prophet(series: pd.Series, ages: np.ndarray, rng: np.random.Generator) -> SeriesForecast:
    """One day stands for one year: without seasons Prophet sees only relative time."""
    if len(series) < 3:
        raise CannotForecast

    def dates(values: Any) -> pd.DataFrame:
        return pd.DataFrame({"ds": pd.Timestamp("2000-01-01") + pd.to_timedelta(np.asarray(values), unit="D")})

    with _loading():
        model = _new_prophet()
    state = np.random.get_state()
    try:
        np.random.seed(rng.integers(2**31))  # Prophet draws from NumPy's global generator
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model.fit(dates(series.index).assign(y=series.to_numpy()), seed=1, algorithm="LBFGS")
            # Prophet spaces its trend noise by the rows given, so give it every age.
            grid = np.arange(min(ages.min(), series.index.max()), ages.max() + 1)
            samples = model.predictive_samples(dates(grid))["yhat"].T[:, ages - grid[0]]
            # Without seasons the trend is the whole forecast.
            mean = np.asarray(model.predict_trend(model.setup_dataframe(dates(grid))))[ages - grid[0]]
    except (RuntimeError, ValueError) as error:
        raise CannotForecast from error
    finally:
        np.random.set_state(state)
    return SeriesForecast(mean, samples.var(axis=0), samples)


def _new_prophet() -> Any:
    from bathtub.engines.cmdstan import keeping_cmdstan_path, silence_cmdstanpy

    silence_cmdstanpy()
    logging.getLogger("prophet.plot").disabled = True  # it reports that plotly is missing
    from prophet import Prophet

    logging.getLogger("prophet").setLevel(logging.ERROR)
    logging.getLogger("prophet.models").setLevel(logging.ERROR)
    seasons: dict[str, Any] = {f"{period}_seasonality": False for period in ("yearly", "weekly", "daily")}
    with keeping_cmdstan_path():
        # Left to choose its backend, Prophet hides why that failed to load.
        return Prophet(uncertainty_samples=SAMPLES, stan_backend="CMDSTANPY", **seasons)
