"""How much each unit is used. A pace is the use in some time over the fleet's average, so the average unit's is 1."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bathtub.records.derived.metering import UNEQUAL, meter_at, yearly_usage
from bathtub.records.kinds import Events
from bathtub.records.time_units import HOURS_IN

_SLOWEST = 0.02  # a unit that fails while its meter stands still must have run a little
_LATELY = 2.0  # years


class Meter(NamedTuple):
    unit: str
    rate: float  # what the average unit runs in one unit of the records' time


@dataclass(frozen=True, eq=False)
class Use:
    events: Events
    readings: pd.DataFrame  # unit, time and meter, from each unit's entry to its end

    @cached_property
    def _windows(self) -> pd.DataFrame:
        return self.events.windows

    def _run(self, units: ArrayLike, began: ArrayLike, ended: ArrayLike) -> np.ndarray:
        return np.asarray(meter_at(self.readings, units, ended) - meter_at(self.readings, units, began))

    @cached_property
    def meter(self) -> Meter:
        windows = self._windows
        run = self._run(windows.index, windows["entry"], windows["end"])
        rate = np.nansum(run) / (windows["end"] - windows["entry"])[np.isfinite(run)].sum()
        return Meter(self.events.reading.meter_unit or "meter units", float(rate))

    def _since(self, began: pd.Series) -> pd.Series:
        ended = self._windows["end"]
        paces = self._run(ended.index, began, ended) / (ended - began) / self.meter.rate
        return pd.Series(paces.fillna(1.0).clip(lower=_SLOWEST))

    @cached_property
    def paces(self) -> pd.Series:
        """By unit, over its records."""
        return self._since(self._windows["entry"])

    @cached_property
    def paces_ahead(self) -> pd.Series:
        """By unit: as of late."""
        lately = _LATELY * HOURS_IN["years"] / HOURS_IN[str(self.events.time_unit)]
        return self._since(np.maximum(self._windows["end"] - lately, self._windows["entry"]))

    @property
    def is_unequal(self) -> bool:
        return bool(self.paces.std() > UNEQUAL)

    def between(self, units: pd.Series, began: ArrayLike, ended: ArrayLike) -> np.ndarray:
        """The pace in each span. Before a unit's records, it is that of its records."""
        first, last = np.asarray(began, float), np.asarray(ended, float)
        is_read = (last > first) & (first >= units.map(self._windows["entry"]).to_numpy(float))
        paces = self._run(units, first, last) / np.where(is_read, last - first, 1) / self.meter.rate
        return np.where(is_read & np.isfinite(paces), paces.clip(_SLOWEST), units.map(self.paces).to_numpy(float))


def speeds(by_use: np.ndarray, paces: np.ndarray | float) -> np.ndarray:
    """How fast something ages, if that share of its ageing goes by use and the rest by time."""
    return np.asarray(1 + by_use * (paces - 1))


def use_in(events: Events) -> Use | None:
    """From a meter's readings, or else from each unit's usage_per_year. None if the records have no calendar."""
    if events.time_unit not in HOURS_IN:
        return None
    readings = events.readings
    if readings.empty and (yearly := yearly_usage(events)) is not None:
        ends = events.windows[["entry", "end"]].stack().rename("time").reset_index(level="unit")
        years = ends["time"] * HOURS_IN[str(events.time_unit)] / HOURS_IN["years"]
        readings = ends.assign(meter=years.to_numpy() * ends["unit"].map(yearly).to_numpy())
    if readings.empty or not (use := Use(events, readings)).meter.rate > 0:
        return None
    return use
