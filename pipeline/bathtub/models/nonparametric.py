"""What the records show with no model at all: the mean cumulative function, Kaplan–Meier and Turnbull."""

import numpy as np
import pandas as pd
from scipy import special

from bathtub.records.kinds import Events, recorded_costs

_MOST_ROUNDS = 3000
_FEWEST_UNITS = 5


def risk_table(
    table: pd.DataFrame, entry: np.ndarray, end: np.ndarray, items: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`items` is how many each row of a table of spells stands for."""
    failed = (table["event"] == 1).to_numpy()
    times, place = np.unique(table["time"][failed], return_inverse=True)
    begun, ended = (np.bincount(np.searchsorted(times, ages, "right"), items, len(times) + 1) for ages in (entry, end))
    return times, np.bincount(place, None if items is None else items[failed]), np.cumsum(begun - ended)[:-1]


def mean_cumulative_function(events: Events, most_points: int = 400) -> pd.DataFrame:
    """Nelson's estimate: `mcf` with a 90% band from `low` to `high`. Of costs too, if most failures have one."""
    failed = events.table[events.table["event"] == 1]
    times = np.unique(failed["time"])
    shown = np.unique(np.linspace(0, len(times) - 1, min(most_points, len(times))).round().astype(int))
    table = pd.DataFrame({"time": times[shown]})
    table[["mcf", "low", "high"]] = _mean_sum(events, np.ones(len(failed)), shown)
    costs = recorded_costs(failed)
    if costs.notna().mean() >= 0.5:
        table[["cost", "cost_low", "cost_high"]] = _mean_sum(events, costs.fillna(costs.mean()).to_numpy(), shown)
    return table


def _mean_sum(events: Events, values: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """Of a value for each failure. The variance is Lawless and Nadeau's, or Poisson's for under five units."""
    windows = events.windows
    failed = events.table[events.table["event"] == 1]
    entry = windows["entry"].to_numpy()
    end = windows["end"].to_numpy()
    times, _, at_risk = risk_table(events.table, entry, end)
    step = np.searchsorted(times, failed["time"])
    shares = values / at_risk[step]
    mean = np.bincount(step, shares).cumsum()[shown]
    variance = np.bincount(step, shares**2).cumsum()[shown]
    if len(windows) >= _FEWEST_UNITS:
        own = np.zeros((len(windows), len(shown)))
        np.add.at(own, (windows.index.get_indexer(failed["unit"]), np.searchsorted(shown, step)), shares)
        expected = np.r_[0, np.cumsum(np.bincount(step, shares) / at_risk)]
        first, last = (np.minimum(np.searchsorted(times, edge, "right")[:, None], shown + 1) for edge in (entry, end))
        variance = np.sum((own.cumsum(axis=1) - (expected[last] - expected[first])) ** 2, axis=0)
    factor = np.exp(special.ndtri(0.95) * np.sqrt(variance) / mean)
    return np.column_stack([mean, mean / factor, mean * factor])


def turnbull(
    entry: np.ndarray, lower: np.ndarray, time: np.ndarray, failed: np.ndarray, items: np.ndarray
) -> pd.DataFrame:
    """The failures, the items at risk and the chance of failing at each time, by self-consistency.

    A failure came after `lower`, or at `time` where that is NaN. With all of them exact it is Kaplan and Meier's.
    """
    times, size = np.unique(time[failed]), len(np.unique(time[failed])) + 1
    last, weights = np.searchsorted(times, time[failed]), items[failed]
    first = np.where(np.isnan(lower[failed]), last, np.searchsorted(times, lower[failed], "right")).clip(max=last)
    begun = np.bincount(np.searchsorted(times, entry, "right"), items, size)
    present = np.cumsum(begun - np.bincount(np.searchsorted(times, time[~failed], "right"), items[~failed], size))[:-1]
    is_alone, chances = first == last, np.full(len(times), 0.5 / size)
    placed = np.bincount(last[is_alone], weights[is_alone], len(times))
    first, last, weights = first[~is_alone], last[~is_alone], weights[~is_alone]
    for _ in range(_MOST_ROUNDS):
        hazards = np.r_[0, np.cumsum(-np.log1p(-chances.clip(max=1 - 1e-4)))].clip(max=25)
        survival = np.exp(-hazards)
        density = weights / np.maximum(survival[first] - survival[last + 1], 1e-13)
        covering = np.cumsum(np.bincount(first, density, size) - np.bincount(last + 1, density, size))[:-1]
        failures = placed - np.diff(survival) * covering.clip(0)
        at_risk = np.maximum(present - np.cumsum(failures) + failures, np.maximum(failures, 1e-12))
        before, chances = chances, failures / at_risk
        if not len(weights) or np.abs(chances - before) @ survival[:-1] < 1e-7:
            break
    found = {"time": times, "failures": failures, "at_risk": at_risk, "chance": chances}
    return pd.DataFrame(
        found | {"exact": np.bincount(np.searchsorted(times, time[failed]), (items * np.isnan(lower))[failed])}
    )


def residual_hazard(
    rows: pd.DataFrame, entry: np.ndarray, end: np.ndarray, items: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Nelson and Aalen's estimate, from 0 to the last end. On a fitted hazard's scale it is the diagonal."""
    times, failures, at_risk = risk_table(rows, entry, end, items)
    observed = np.cumsum(failures / np.maximum(at_risk, 1))
    return np.r_[0, times, end.max()], np.r_[0, observed, observed[-1]] + entry.min()
