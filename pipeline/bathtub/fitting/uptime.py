"""MTBF, MTTR and availability: over the records, from the records alone; and today's MTBF, from the fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import HasItems, LooksAhead, Predictive
from bathtub.records.derived.spells import time_in_repair, usual_service_interval
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT, Counts, Events, Records

_DRAWS = 4000
_A_MOMENT = 1e-3  # of the oldest age
_VALUES_AT_ONCE = 300_000
_FEWEST_REPAIRS = 3
_MOST_DOWN = 0.9  # of the time. Beyond that, the repair times must be of something else.


@dataclass(frozen=True)
class Uptime:
    """Draws, in the fit's unit of time. Each is None where the records do not give it."""

    current: np.ndarray | None
    cumulative: np.ndarray | None
    mttr: np.ndarray | None
    mttr_unit: str | None
    availability: np.ndarray | None

    def to_dict(self) -> dict[str, Any]:
        def band(draws: np.ndarray | None) -> dict[str, float] | None:
            return None if draws is None else quantiles(draws)

        return {
            "mtbf": {"current": band(self.current), "cumulative": band(self.cumulative)},
            "mttr": None if self.mttr is None else quantiles(self.mttr) | {"time_unit": self.mttr_unit},
            "availability": band(self.availability),
        }


def uptime_of(model: Model) -> Uptime:
    """MTBF counts running time. So time in repair is taken out of any clock that runs on during it."""
    records = model.records
    rng = model.stream("uptime")
    scale = _in_model_time(model)
    cumulative = _between_failures_on_record(records, rng)
    cumulative = None if cumulative is None else cumulative * scale
    current = _between_failures_now(model)
    in_hours = "repair_time" not in records.table
    mttr = _mean_repair(records.table, "repair_hours" if in_hours else "repair_time", rng)
    is_in_km = records.clock.is_usage and not str(records.time_unit).endswith("hours")
    if mttr is None or in_hours or is_in_km or cumulative is None:  # nothing says how long a km or a cycle takes
        return Uptime(current, cumulative, mttr, "hours" if in_hours else None, None)
    mttr = mttr * scale
    if isinstance(records, Events) and np.any(time_in_repair(records, records.table, [])):
        down = np.median(mttr) / np.median(cumulative)
        if down > _MOST_DOWN:
            return Uptime(current, cumulative, mttr, model.time_unit, None)
        cumulative = cumulative * (1 - down)
        if current is not None and not isinstance(model, HasItems):  # whose spells already leave it out
            current = current * (1 - min(np.median(mttr) / np.median(current), _MOST_DOWN))
    return Uptime(current, cumulative, mttr, model.time_unit, cumulative / (cumulative + mttr))


def _in_model_time(model: Model) -> float:
    """The length of the records' unit of time. A curve by year may have been fitted to a log in days."""
    if isinstance(model.records, Events) and isinstance(model, LooksAhead):
        return float(model.ages_reached().sum() / model.records.windows["end"].sum())
    return 1.0


def _between_failures_on_record(records: Records, rng: np.random.Generator) -> np.ndarray | None:
    """Time at risk over failures, with the Poisson interval under Jeffreys's prior."""
    table = records.table
    if not records.failures or TRUNCATED_AT in table:
        return None
    if isinstance(records, Counts):
        at_risk = table["exposure"].sum() * records.clock.period
    elif isinstance(records, Events):
        at_risk = (records.windows["end"] - records.windows["entry"]).sum()
    else:
        ends = (table["time"] + table.get(FAILED_AFTER, table["time"]).fillna(table["time"])) / 2
        at_risk = (ends - table["entry"]).sum()
    return np.asarray(at_risk / rng.gamma(records.failures + 0.5, size=_DRAWS))


def _between_failures_now(model: Model) -> np.ndarray | None:
    """Of the units in service, at the ages that they have reached. Of items, in the long run, renewed as on record."""
    if isinstance(model, HasItems):
        if model.is_only_a_bound():
            return None
        life = model.lifetime(model.scenario({}, Scope())[0])
        renewed_at = usual_service_interval(model.records)
        return life.time_between_failures(renewed_at, np.inf)[:, 0] if renewed_at or life.has_a_mean else None
    if not isinstance(model, LooksAhead):
        return None
    units = model.observed.units[~model.observed.units["unit"].isin(model.retired)]
    length = model.clock.period if isinstance(model, Predictive) else _A_MOMENT * model.observed.oldest
    start = units["unit"].map(model.ages_reached())
    spans = units[["unit", "type"]].assign(start=start, end=start + length, size=np.nan)
    rng = model.stream("now")
    step = max(_VALUES_AT_ONCE // model.n_draws, 1)
    batches = (spans.iloc[first : first + step].reset_index(drop=True) for first in range(0, len(spans), step))
    expected = sum(model.failures_during(batch, rng)[0].sum(axis=1) for batch in batches)
    return np.asarray(length * len(spans) / np.maximum(expected, 1e-300))


def _mean_repair(table: pd.DataFrame, column: str, rng: np.random.Generator) -> np.ndarray | None:
    """Of the failures that have one. Repair times are skewed, so Student's interval is taken on the log scale."""
    if column not in table or "event" not in table or table[column].dtype.kind != "f":
        return None
    times = table.loc[table["event"] == 1, column].dropna()
    if len(times) < _FEWEST_REPAIRS or times.mean() <= 0:
        return None
    error = times.sem() / times.mean()
    return np.asarray(times.mean() * np.exp(error * rng.standard_t(len(times) - 1, _DRAWS)))
