"""Records as they stood some time before their end, and what each unit did next."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bathtub.records.clock import YEAR
from bathtub.records.derived.coverage import ages_at_the_end
from bathtub.records.derived.metering import meter_at
from bathtub.records.kinds import Counts, Events, Records


class Earlier(NamedTuple):
    """`next` is of the units that had records by then: unit, type, start, end, failures, and any size or covariates."""

    records: Records
    next: pd.DataFrame


def as_they_stood(records: Counts | Events, ago: float, length: float) -> Earlier:
    """Times are in the records' own unit, and `next` covers `length`. Undated units are taken to end together."""
    if isinstance(records, Events):
        return _events(records, ago, length)
    return _counts(records, round(ago / records.clock.period), round(length / records.clock.period))


def _counts(records: Counts, ago: int, length: int) -> Earlier:
    table, period = records.table, records.clock.period
    lag = table.groupby("unit")["age"].transform("max") - table["age"]
    if "period_start" in table:
        lag = ((table["period_start"].max() - table["period_start"]) / YEAR / period).round()
    known = table[lag >= ago]
    later = table[lag.between(ago - length, ago - 1) & table["unit"].isin(known["unit"])]
    start = (later["age"] - 1) * period
    later = later.assign(start=start, end=start + later["exposure"] * period)
    later = later.drop(columns=["age", "exposure", "period_start"], errors="ignore")
    return Earlier(records.with_table(known), later.reset_index(drop=True))


def _events(records: Events, ago: float, length: float) -> Earlier:
    windows, history = records.windows, records.history
    cut = ages_at_the_end(records) - ago
    cuts = history["unit"].map(cut)
    is_end = history["kind"] == "end"
    known = history.assign(time=history["time"].mask(is_end, np.minimum(history["time"], cuts)))
    known = known[(known["time"] <= cuts) & (known["entry"] < cuts)]
    readings = records.readings
    if len(readings):
        known = known.assign(meter=known["meter"].mask(is_end, meter_at(readings, known["unit"], known["time"])))
        ends = known.loc[known["kind"] == "end", ["unit", "time", "meter"]]
        before = readings[readings["time"] < readings["unit"].map(ends.set_index("unit")["time"])]
        readings = pd.concat([before, ends]).sort_values(["unit", "time"], ignore_index=True)
    is_next = (history["kind"] == "failure") & (history["time"] > cuts) & (history["time"] <= cuts + length)
    later = windows.assign(
        start=cut, end=np.minimum(windows["end"], cut + length), failures=is_next.groupby(history["unit"]).sum()
    )
    later = later.loc[(later["entry"] < cut) & (later["end"] > cut), ["type", "start", "end", "failures"]]
    return Earlier(replace(records.with_history(known), readings=readings), later.reset_index())
