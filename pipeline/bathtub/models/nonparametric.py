"""What the records show with no model at all: the mean cumulative function and Kaplan–Meier."""

import numpy as np
import pandas as pd
from scipy import stats

from bathtub.records.kinds import Events


def risk_table(table: pd.DataFrame, entry: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    times, failures = np.unique(table.loc[table["event"] == 1, "time"], return_counts=True)
    return times, failures, np.searchsorted(np.sort(entry), times) - np.searchsorted(np.sort(end), times)


def mean_cumulative_function(events: Events, most_points: int = 400) -> pd.DataFrame:
    """Nelson's estimate with 90% bands: Lawless and Nadeau's variance, or Poisson's for under five units."""
    windows = events.windows
    entry, end = windows["entry"].to_numpy(), windows["end"].to_numpy()
    times, failures, at_risk = risk_table(events.table, entry, end)
    shown = np.unique(np.linspace(0, len(times) - 1, min(most_points, len(times))).round().astype(int))
    mcf, poisson = np.cumsum(failures / at_risk), np.r_[0, np.cumsum(failures / at_risk**2)]
    variance = poisson[shown + 1]
    if len(windows) >= 5:
        failed = events.table[events.table["event"] == 1]
        step = np.searchsorted(times, failed["time"])
        own = np.zeros((len(windows), len(shown)))
        np.add.at(own, (windows.index.get_indexer(failed["unit"]), np.searchsorted(shown, step)), 1 / at_risk[step])
        first, last = (np.minimum(np.searchsorted(times, edge, "right")[:, None], shown + 1) for edge in (entry, end))
        variance = np.sum((own.cumsum(axis=1) - (poisson[last] - poisson[first])) ** 2, axis=0)
    factor = np.exp(stats.norm.ppf(0.95) * np.sqrt(variance) / mcf[shown])
    return pd.DataFrame(
        {"time": times[shown], "mcf": mcf[shown], "low": mcf[shown] / factor, "high": mcf[shown] * factor}
    )


def kaplan_meier(spells: pd.DataFrame) -> pd.DataFrame:
    times, failures, at_risk = risk_table(spells, spells["entry"].to_numpy(), spells["time"].to_numpy())
    return pd.DataFrame({"time": times, "survival": np.cumprod(1 - failures / at_risk)})


def residual_hazard(rows: pd.DataFrame, entry: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nelson and Aalen's estimate, from 0 to the last end. On a fitted hazard's scale it is the diagonal."""
    times, failures, at_risk = risk_table(rows, entry, end)
    observed = np.cumsum(failures / np.maximum(at_risk, 1))
    return np.r_[0, times, end.max()], np.r_[0, observed, observed[-1]] + entry.min()
