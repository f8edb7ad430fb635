"""The figures that engineers check a power law against: maximum likelihood, and tests of trend and fit."""

from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy import optimize, special

from bathtub.models.nonparametric import mean_cumulative_function
from bathtub.records.kinds import Events

_LOG_SHAPES = (-7.0, 7.0)


def classical_figures(events: Events, seed: int) -> dict[str, Any]:
    """A figure that the records cannot support is None."""
    return {
        "maximum_likelihood": maximum_likelihood(events),
        "laplace": None if events.is_grouped else laplace_test(events),
        "cramer_von_mises": None if events.is_grouped else cramer_von_mises(events, np.random.default_rng(seed)),
        "mean_cumulative_function": mean_cumulative_function(events),
        "parts": part_ranking(events),
    }


def failure_bounds(events: Events) -> tuple[np.ndarray, np.ndarray]:
    """The latest and the earliest that each failure can have come. They differ only in a grouped log."""
    failed = events.table[events.table["event"] == 1]
    lower = failed["lower"].fillna(failed["time"]) if events.is_grouped else failed["time"]
    return failed["time"].to_numpy(), lower.to_numpy()


def _log_window(shape: Any, entry: np.ndarray, end: np.ndarray) -> np.ndarray:
    """log(end^shape − entry^shape), without overflow."""
    return shape * np.log(end) + np.log1p(-((entry / end) ** shape))


def _best_shape(log_likelihood: Any) -> float | None:
    best = optimize.minimize_scalar(lambda x: -log_likelihood(np.exp(x)), bounds=_LOG_SHAPES, options={"xatol": 1e-10})
    return float(np.exp(best.x)) if abs(best.x) < _LOG_SHAPES[1] - 0.01 else None


def maximum_likelihood(events: Events) -> dict[str, float] | None:
    """One power law for all units, whatever their windows."""
    longest = events.table["time"].max()
    entry, end = (events.windows[name].to_numpy() / longest for name in ("entry", "end"))
    times, lower = failure_bounds(events)
    logs, starts = np.log(times / longest), (lower / times)[lower < times]

    def mean_log_likelihood(b: float) -> Any:
        timing = (len(logs) - len(starts)) * np.log(b) + np.log1p(-(starts**b)).sum()
        return timing / len(logs) + b * logs.mean() - special.logsumexp(_log_window(b, entry, end))

    shape = _best_shape(mean_log_likelihood)
    if shape is None:
        return None
    scale = longest * np.exp((special.logsumexp(_log_window(shape, entry, end)) - np.log(len(logs))) / shape)
    return {"shape": shape, "scale": float(scale), "rate": float(scale**-shape)}


def _free_failures(events: Events) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each failure's time and window. A failure that ended its unit's observation is no evidence on trend."""
    failed = events.table[events.table["event"] == 1]
    end = failed["unit"].map(events.windows["end"])
    free = ~((failed["time"] == end) & ~failed["unit"].duplicated(keep="last"))
    return failed["time"][free].to_numpy(), failed["entry"][free].to_numpy(), end[free].to_numpy()


def laplace_test(events: Events) -> dict[str, float] | None:
    """Positive when failures come more often with age."""
    times, entry, end = _free_failures(events)
    if not len(times):
        return None
    statistic = float(np.sum(times - (entry + end) / 2) / np.sqrt(np.sum((end - entry) ** 2) / 12))
    return {"statistic": statistic, "p_value": float(2 * scipy.stats.norm.sf(abs(statistic)))}


def cramer_von_mises(events: Events, rng: np.random.Generator) -> dict[str, float] | None:
    """The p-value is simulated, because the shape is estimated from the same failures."""
    times, entry, end = _free_failures(events)
    if len(times) < 3:
        return None
    starts = entry / end
    statistic, shape = _misfit(times / end, starts)
    if shape is None:
        return None
    # The null distribution hardly changes with n, so a sample of the windows stands in for a very long log.
    starts = starts if len(starts) <= 500 else rng.choice(starts, 500)
    floor = starts**shape
    simulated = (floor + (1 - floor) * rng.random((999 if starts.any() else 4999, len(starts)))) ** (1 / shape)
    beyond = np.sum([_misfit(row, starts)[0] >= statistic for row in simulated])
    return {"statistic": statistic, "p_value": float((beyond + 1) / (len(simulated) + 1))}


def _misfit(shares: np.ndarray, starts: np.ndarray) -> tuple[float, float | None]:
    """The statistic and the unbiased shape, from times and entries as shares of each window's end."""
    count, mean_log = len(shares), np.log(shares).mean()
    shape = -1 / mean_log if mean_log < 0 else None
    if starts.any():
        shape = _best_shape(lambda b: np.log(b) + b * mean_log - np.log1p(-(starts**b)).mean())
    if shape is None:
        return np.inf, None
    shape *= (count - 1) / count
    uniform = np.sort((shares**shape - starts**shape) / (1 - starts**shape))
    return float(1 / (12 * count) + np.sum((uniform - (np.arange(count) + 0.5) / count) ** 2)), shape


def part_ranking(events: Events) -> pd.DataFrame | None:
    if "part" not in events.table:
        return None
    counts = events.table.loc[events.table["event"] == 1, "part"].replace("", "(not named)").value_counts()
    ranking = pd.DataFrame({"part": counts.index, "failures": counts.to_numpy()})
    return ranking.assign(
        share=ranking["failures"] / counts.sum(), cumulative_share=ranking["failures"].cumsum() / counts.sum()
    )
