"""What a history's meter implies: the usage in each period, and the same history timed by the meter."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bathtub.notes import Note, caution
from bathtub.records.clock import YEARS, Clock
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Events, Records
from bathtub.records.time_units import HOURS_IN, parse_span

UNEQUAL = 0.15  # the scatter of the units' use, below which going by the meter cannot save enough to be advised


def meter_at(readings: pd.DataFrame, units: ArrayLike, times: ArrayLike) -> np.ndarray:
    """At each unit's age, straight between its readings."""
    ages = np.asarray(times, float)
    taken = readings.groupby("unit").indices
    known = readings[["time", "meter"]].to_numpy()
    meter = np.full(len(ages), np.nan)
    for unit, rows in pd.Series(ages).groupby(np.asarray(units)).indices.items():
        if unit in taken:
            meter[rows] = np.interp(ages[rows], *known[taken[unit]].T)
    return meter


def per_usage(
    counts: pd.DataFrame, records: Events, starts: ArrayLike, ends: ArrayLike
) -> tuple[pd.DataFrame, list[Note]]:
    """Counts with the usage of a whole period as their `size`. One in which the unit did not run is not observed."""
    if not records.reading.is_by_usage or records.clock.is_usage:
        return counts, []
    run = meter_at(records.readings, counts["unit"], ends) - meter_at(records.readings, counts["unit"], starts)
    sizes = (run / counts["exposure"]).where(run > 1e-9 * run.max())
    notes = [caution(RecordCode.COUNTED_PER_USAGE, "time_unit", meter_unit=records.reading.meter_unit)]
    if (is_unexplained := sizes.isna() & (counts["failures"] > 0)).any():
        usual = sizes.groupby(counts["unit"]).transform("mean").fillna(sizes.mean())
        sizes = sizes.mask(is_unexplained, usual)
        notes.append(caution(RecordCode.FAILED_WITHOUT_USAGE, units=list(counts["unit"][is_unexplained].unique())))
    return counts.assign(size=sizes)[sizes.notna()].reset_index(drop=True), notes


def on_the_meter(records: Events) -> Events:
    """With the meter as its clock. A unit that never ran was never at risk."""
    history = records.history
    entries = meter_at(records.readings, history["unit"], history["entry"])
    # A failure comes after the entry, even if the meter has not moved.
    times = np.maximum(history["meter"], entries + 1e-6 * history["meter"].max())
    has_run = (history["meter"] > entries) | (history["kind"] != "end")
    history = history.assign(time=times, entry=entries)[has_run.groupby(history["unit"]).transform("any")]
    if "repair_time" in history:
        history["repair_hours"] = history.pop("repair_time") * HOURS_IN[str(records.time_unit)]
    unit = records.reading.meter_unit
    return replace(
        records,
        clock=Clock(unit, from_new=records.reading.is_meter_from_new),
        reading=replace(records.reading, options=records.reading.options | {"time_unit": unit}),
        readings=pd.DataFrame(),
    ).with_history(history.drop(columns=["commissioned", "meter"]))


def timed_by_usage(records: Records) -> Records:
    """For a model that has no sizes, a table of usage can serve only as its clock."""
    if not isinstance(records, Events) or not records.reading.is_by_usage or records.clock.is_usage:
        return records
    unit = records.reading.meter_unit
    if "time_unit" in records.reading.options:
        return records.with_table(records.table, caution(RecordCode.USAGE_UNUSED, "time_unit", meter_unit=unit))
    records = on_the_meter(records)
    return records.with_table(records.table, caution(RecordCode.TIMED_BY_METER, "time_unit", meter_unit=unit))


def yearly_usage(events: Events) -> pd.Series | None:
    stated = events.table.get("usage_per_year")
    if stated is None or stated.dtype.kind != "f" or not (stated > 0).any():
        return None
    by_unit = stated.where(stated > 0).groupby(events.table["unit"]).last()
    return pd.Series(by_unit.fillna(by_unit.mean()))


def on_the_calendar(events: Events) -> Events:
    """A log by the meter, with the dates that its units' unequal usage_per_year implies. Any other is left alone."""
    yearly = yearly_usage(events)
    is_a_log = events.clock.is_usage and "time_unit" not in events.reading.options
    if not is_a_log or yearly is None or not yearly.std() > UNEQUAL * yearly.mean():
        return events
    history = events.history
    history[["time", "entry"]] = history[["time", "entry"]].div(history["unit"].map(yearly), axis=0)
    if "repair_time" in history:  # it is in the meter's unit, which has a length only if that is hours
        in_meter_units = history.pop("repair_time")
        if str(events.time_unit).endswith("hours"):
            history["repair_hours"] = in_meter_units
    options = dict(events.reading.options)
    if "findings_within" in options:
        options["findings_within"] = f"{parse_span(options['findings_within'])[0]:f} {events.time_unit}"
    return replace(
        events,
        clock=replace(YEARS, from_new=events.clock.from_new),
        reading=replace(events.reading, meter_unit=events.time_unit, options=options),
    ).with_history(history)
