"""A fleet's failures in a dozen periods of one timeline: the calendar or, in records without dates, age."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.records.clock import YEAR
from bathtub.records.derived.metering import meter_at
from bathtub.records.derived.tallies import birth_dates
from bathtub.records.kinds import Events, Records
from bathtub.records.time_units import HOURS_IN

EPOCH = pd.Timestamp("2000-01-01")
_PERIODS = 12
_SLACK = 0.05  # of a counted period, by which it may run past a change and still be on one side of it


def on_the_calendar(dates: pd.Series) -> pd.Series:
    return (dates - EPOCH) / YEAR


@dataclass(frozen=True, eq=False)
class Timeline:
    """Of an event log or of counts. A place on it is in years from `EPOCH` if it is dated, and otherwise an age."""

    records: Records
    is_by_usage: bool = False  # failures go by the meter

    @cached_property
    def is_dated(self) -> bool:
        if isinstance(self.records, Events):
            return birth_dates(self.records) is not None
        starts = self.records.table.get("period_start")
        return starts is not None and starts.dtype.kind == "M" and bool(starts.notna().all())

    @property
    def pace(self) -> float:
        """How far one unit of the records' time moves along it."""
        return HOURS_IN[str(self.records.time_unit)] / HOURS_IN["years"] if self.is_dated else 1.0

    @cached_property
    def spans(self) -> pd.DataFrame:
        """Unit, type, start, end and age at the start: of each unit's window, or of each count with its failures."""
        records = self.records
        if isinstance(records, Events):
            windows = records.windows
            born = birth_dates(records)
            origin = 0.0 if born is None else on_the_calendar(born[windows.index])
            ends = {"start": origin + windows["entry"] * self.pace, "end": origin + windows["end"] * self.pace}
            return windows[["type"]].assign(**ends, age=windows["entry"]).reset_index()
        table = records.table
        period = records.clock.period
        age = (table["age"] - 1) * period
        start = on_the_calendar(table["period_start"]) if self.is_dated else age
        time = table["exposure"] * period
        spans = table[["unit", "type", "failures"]].assign(start=start, end=start + period * self.pace, age=age)
        return spans.assign(time=time, exposure=time * table.get("size", 1))

    def _edges(self, through: float | None) -> np.ndarray:
        first = self.spans["start"].min()
        last = self.spans["end"].max()
        length = (last - first) / _PERIODS
        if not isinstance(self.records, Events):
            period = self.records.clock.period * self.pace
            length = period * np.ceil(length / period - _SLACK)
        origin = first if through is None else through
        steps = np.arange(
            round((first - origin) / length) + 1, round((last - origin) / length)
        )  # so no end is a sliver
        return np.unique(np.r_[first, origin + length * steps, np.clip(origin, first, last), last])

    def _cut(self, edges: np.ndarray, changes: pd.Series) -> pd.DataFrame:
        """A log's windows, cut at the edges and at each unit's change. A failure at a cut comes before it."""
        events = self.records
        ages = events.table["time"][events.table["event"] == 1].groupby(events.table["unit"]).agg(list)
        pieces = []
        for span in self.spans.itertuples():
            cuts = np.r_[edges, changes.get(span.unit, np.nan)]
            cuts = np.unique(
                np.r_[span.start, cuts[(cuts > span.start + 1e-9) & (cuts < span.end - 1e-9)], span.end].round(9)
            )
            own = span.age + (cuts - span.start) / self.pace
            failures = np.bincount(
                np.searchsorted(own[1:-1] + 1e-6 * np.ptp(own), ages.get(span.unit, [])), None, len(own) - 1
            )
            piece = {"unit": span.unit, "type": span.type, "start": cuts[:-1], "end": cuts[1:], "age": own[:-1]}
            pieces.append(pd.DataFrame(piece | {"time": np.diff(own), "failures": failures}))
        spans = pd.concat(pieces, ignore_index=True)
        exposure = spans["time"]
        if len(events.readings) and not events.clock.is_usage:
            first, last = (meter_at(events.readings, spans["unit"], spans["age"] + run) for run in (0, spans["time"]))
            pace = np.nansum(last - first) / spans["time"][~np.isnan(last)].sum()
            spans["usage"] = (
                pd.Series(last - first).fillna(pace * spans["time"]).clip(lower=1e-3 * pace * spans["time"])
            )
        if self.is_by_usage and "usage" in spans:
            exposure = spans["usage"]
        elif "size" in events.table and events.table["size"].dtype.kind == "f":
            exposure = exposure * spans["unit"].map(events.table.groupby("unit")["size"].mean())
        return spans.assign(exposure=exposure)

    def panel(self, changes: pd.Series) -> pd.DataFrame:
        """A row for each unit, period and side of its change, given by unit, in order.

        It has the middle's `place` and `age`, the `time` observed, the `exposure`, which allows for size or usage, and
        the `failures`. A count that spans a change is left out.
        """
        edges = self._edges(changes.mode().min() if len(changes) else None)
        spans = self._cut(edges, changes) if isinstance(self.records, Events) else self.spans
        change = spans["unit"].map(changes).astype(float).fillna(np.inf)
        slack = _SLACK * (spans["end"] - spans["start"])
        middle = (spans["start"] + spans["end"]) / 2
        # Places and ages are summed by time, and divided again below.
        spans = spans.assign(
            period=np.searchsorted(edges, middle) - 1,
            after=middle > change,
            place=middle * spans["time"],
            age=(spans["age"] + (spans["end"] - spans["start"]) / self.pace / 2) * spans["time"],
        )
        is_split = (spans["start"] + slack < change) & (change < spans["end"] - slack)
        spans = spans[~is_split & (spans["exposure"] > 0)]
        sums = dict.fromkeys(
            spans.columns.intersection(["place", "age", "time", "usage", "exposure", "failures"]), "sum"
        )
        cells = spans.groupby(["unit", "type", "period", "after"]).agg(sums | {"start": "min", "end": "max"})
        return cells.assign(place=cells["place"] / cells["time"], age=cells["age"] / cells["time"]).reset_index()
