"""Gives a history of work orders its meter: from a column of the orders, or from a table of usage."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import Note, caution, distinct
from bathtub.records.builders.assembly import Built
from bathtub.records.builders.mending import along
from bathtub.records.builders.meters import checked_readings, in_one_unit
from bathtub.records.builders.usage import Usage
from bathtub.records.builders.windows import DAY, fleet_rows
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.derived.metering import meter_at
from bathtub.records.kinds import Events, Records
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN, KM_IN

_SHORTEST_SPAN_DAYS = 30  # of a unit's readings, for them to show its pace
_MUCH_ESTIMATED = 0.2  # of the time watched


def wanted_meter(raw: RawTable) -> str | None:
    """The unit of usage that --time-unit asks for."""
    return None if raw.options.time_unit in HOURS_IN else raw.options.time_unit


def with_meter(built: Built, usage: Usage | None) -> Records:
    records = built.records
    raw = built.raw
    assert isinstance(records, Events) and built.units is not None
    notes = [] if usage is None else list(usage.notes)
    dated, unit = (usage.readings, usage.meter_unit) if usage else _of_the_orders(raw, notes)
    if dated.empty:
        if wanted := wanted_meter(raw):
            raise InputError(
                f"{raw.name} has dates, which give no {wanted}. Name a meter with --column meter=HEADER, or give "
                "--usage. If the rows are timed by that column alone, pass --column time=HEADER.",
                setting="columns",
            )
        return records.with_table(records.table, *notes)
    windows = records.windows
    if strangers := sorted(set(dated["unit"]) - set(windows.index) - set(usage.last_days.index if usage else [])):
        if not dated["unit"].isin(windows.index).any():
            raise InputError(
                f'The usage is of other units than {raw.name} has, such as "{strangers[0]}".', setting="usage"
            )
        if usage is not None and not raw.options.where:
            notes.append(caution(RecordCode.USAGE_OF_OTHER_UNITS, units=strangers[:8], count=len(strangers)))
    step = pd.Timedelta(hours=HOURS_IN[str(records.time_unit)])
    dated = dated[dated["unit"].isin(windows.index)]
    timed = dated.assign(time=(dated["date"] - dated["unit"].map(built.units["commissioned"])) / step)
    is_since_new = usage is None or usage.is_since_new
    timed = timed.groupby(["unit", "time"], as_index=False)["meter"].max()
    timed["meter"] = timed.groupby("unit")["meter"].cummax()  # over the small falls that are allowed
    if usage is not None or wanted_meter(raw):
        notes += _on_time_without_readings(timed, windows)
    readings = _over_the_windows(timed, windows, records.clock, is_since_new)
    unit, factor = _named(raw, unit)
    readings["meter"] *= factor
    options = records.reading.options | ({"time_unit": raw.options.time_unit} if raw.options.time_unit else {})
    reading = replace(
        records.reading,
        meter_unit=unit,
        is_by_usage=usage is not None,
        is_meter_from_new=is_since_new or records.clock.from_new,
        options=options if usage or wanted_meter(raw) else records.reading.options,
    )
    history = records.history
    history["meter"] = meter_at(readings, history["unit"], history["time"])
    records = replace(records, readings=readings, reading=reading, notes=distinct([*records.notes, *notes]))
    return records.with_history(history)


def _of_the_orders(raw: RawTable, notes: list[Note]) -> tuple[pd.DataFrame, str | None]:
    """An order that is left out still shows its meter. A reading of 0 is one that was not taken."""
    if "meter" not in raw.found:
        return pd.DataFrame(), None
    fleet = raw.fleet_noting_in(notes)
    rows = fleet_rows(raw, "date", "meter")
    unit, factors = in_one_unit(fleet, "meter", "meter_unit")
    rows = rows.assign(meter=rows["meter"] * factors)[rows["happened"] & (rows["meter"] > 0)]
    rows["date"] = rows["date"].where(rows["date"] != rows["date"].dt.normalize(), rows["date"] + DAY / 2)
    meter = checked_readings(fleet, "meter", rows, is_needed=bool(wanted_meter(raw)))
    if meter is None:
        note = caution(RecordCode.NOT_A_METER, "columns", heading=raw.heading("meter"))
        if wanted_meter(raw) or raw.is_mapped("meter"):
            raise InputError(f"{raw.name}: {note}", setting="columns")
        notes.append(note)
        return pd.DataFrame(), None
    return rows.loc[meter.index, ["unit", "date"]].assign(meter=meter), unit


def _named(raw: RawTable, unit: str | None) -> tuple[str, float]:
    """The unit to keep the readings in, and the factor to it."""
    unit = "operating hours" if unit == "hours" else unit
    wanted = wanted_meter(raw)
    if unit in KM_IN and wanted in KM_IN:
        return str(wanted), KM_IN[str(unit)] / KM_IN[str(wanted)]
    if unit is None or unit in HOURS_IN or unit.endswith("units"):
        return wanted or (unit if unit and unit not in HOURS_IN else "meter units"), 1.0
    if wanted and wanted.split()[-1] != unit.split()[-1]:
        raise InputError(f"--time-unit is {wanted}, but the meter is in {unit}.", setting="time_unit")
    return wanted or unit, 1.0


def _over_the_windows(timed: pd.DataFrame, windows: pd.DataFrame, clock: Clock, is_since_new: bool) -> pd.DataFrame:
    """Each unit's readings from its entry to its end. Beyond those taken, it keeps its mean pace."""
    paces = _mean_paces(timed, clock, is_since_new).reindex(windows.index)
    paces = paces.fillna(paces.median()).fillna(0.0)
    positions = timed.groupby("unit").indices
    taken = timed[["time", "meter"]].to_numpy()
    ages = {}
    meters = []
    for unit, entry, end, pace in zip(windows.index, windows["entry"], windows["end"], paces, strict=True):
        times, meter = taken[positions[unit]].T if unit in positions else np.zeros((2, 1))
        if clock.from_new and not is_since_new:  # what it ran before the table begins
            meter = meter + pace * max(times[0], 0)
        elif clock.from_new and entry == 0 < times[0] and meter[0] <= 2 * pace * times[0]:  # it was new, at 0
            times = np.r_[0.0, times]
            meter = np.r_[0.0, meter]
        ages[unit] = np.r_[entry, times[(times > entry) & (times < end)], end]
        meters.append(along(ages[unit], times, meter, pace))
    units = windows.index.repeat([len(one) for one in ages.values()])
    return pd.DataFrame({"unit": units, "time": np.concatenate([*ages.values()]), "meter": np.concatenate(meters)})


def _mean_paces(timed: pd.DataFrame, clock: Clock, is_since_new: bool) -> pd.Series:
    first = timed.groupby("unit").first()
    last = timed.groupby("unit").last()
    shortest = _SHORTEST_SPAN_DAYS * clock.day
    spans = last["time"] - first["time"]
    paces = (last["meter"] - first["meter"]) / spans.where(spans >= shortest)
    if clock.from_new and is_since_new:
        return paces.fillna(last["meter"] / last["time"].where(last["time"] >= shortest))
    return paces


def _on_time_without_readings(timed: pd.DataFrame, windows: pd.DataFrame) -> list[Note]:
    read = timed.groupby("unit")["time"].agg(["min", "max"]).reindex(windows.index)
    covered = np.minimum(read["max"], windows["end"]) - np.maximum(read["min"], windows["entry"])
    share = 1 - covered.clip(lower=0).sum() / (windows["end"] - windows["entry"]).sum()
    unread = list(windows.index[read["min"].isna()])
    if not unread and share <= _MUCH_ESTIMATED:
        return []
    return [caution(RecordCode.METER_ESTIMATED, "usage", share=float(share), units=unread[:8], count=len(unread))]
