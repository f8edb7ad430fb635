"""Dated work orders, which become an event log by way of each unit's dates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.records.builders.assembly import Built
from bathtub.records.builders.findings import with_findings_by_parent
from bathtub.records.builders.histories import as_history
from bathtub.records.builders.joining import BEGAN, with_orders_joined
from bathtub.records.builders.metered_orders import with_meter
from bathtub.records.builders.timed import unit_of, with_other_columns
from bathtub.records.builders.usage import Usage
from bathtub.records.builders.windows import DAY, fleet_rows, units_of, with_windows, within_windows
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import SOLE_UNIT
from bathtub.records.meaning.event_kinds import classified
from bathtub.records.tables.dates import utc_offset
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN
from bathtub.records.units import assign_types, commissioning_dates

_HOUR = pd.Timedelta(hours=1)
_SECOND = pd.Timedelta(seconds=1)
_USED_UP = [
    *("date", "time_of_day", "order", "parent", "repair_hours", "restored", "restored_time", "completed", "meter")
]


def build_work_orders(raw: RawTable, listed: pd.DataFrame | None, usage: Usage | None) -> Built:
    """On the calendar, with the meter's readings if there are any."""
    time_unit = raw.options.time_unit if raw.options.time_unit in HOURS_IN else "years"
    raw, kinds, questions = classified(raw)
    table = raw.typed().assign(kind=kinds)
    fleet = fleet_rows(raw, "date")
    if "unit" not in table:
        table["unit"] = fleet["unit"] = _sole_unit(raw, listed)
    units = units_of(raw, fleet, listed, usage)
    if "commissioned" in table:
        units["commissioned"] = _commissioned(raw, units)
    assign_types(raw, table, units)
    clock = Clock(time_unit, from_new="commissioned" in units)
    units = with_windows(raw, table, fleet, units, usage)
    raw, table = within_windows(raw, table, units)
    table = with_other_columns(raw, _with_ages(raw, table, units, clock))
    raw, table = with_orders_joined(raw, with_findings_by_parent(raw, table), clock)
    units = units[units["observed_to"] >= units["observed_from"]]
    step = HOURS_IN[str(time_unit)] * _HOUR
    closing = pd.DataFrame(
        {
            "type": units["type"],
            "time": (units["observed_to"].dt.normalize() + DAY - units["commissioned"]) / step,
            "entry": (units["observed_from"] - units["commissioned"]) / step,
            "commissioned": units["commissioned"],
        }
    ).reset_index()
    is_work = (table["kind"] != "end").to_numpy()
    built = as_history(raw.rows(is_work), table[is_work].reset_index(drop=True), closing, units, clock, questions)
    return replace(built, records=with_meter(built, usage))


def _sole_unit(raw: RawTable, listed: pd.DataFrame | None) -> str:
    if listed is not None and len(listed) > 1:
        raise InputError(
            f'{raw.name}: the column "unit" is missing. Name it with --column unit=HEADER.', setting="columns"
        )
    return SOLE_UNIT if listed is None else str(listed.index[0])


def _commissioned(raw: RawTable, units: pd.DataFrame) -> pd.Series:
    dates = commissioning_dates(raw)
    dates = dates.reindex(units.index) if "unit" in raw.found else pd.Series(dates.iloc[0], units.index)
    if dates.isna().any():
        raise InputError(
            f'Unit "{dates.isna().idxmax()}" has no row in {raw.name}, and so no "{raw.heading("commissioned")}". '
            "Put that column in the asset list, or pass --column commissioned= to do without.",
            setting="columns",
        )
    return dates


def _with_ages(raw: RawTable, table: pd.DataFrame, units: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """Ages go by the local clock, and durations by the instants."""
    step = HOURS_IN[str(clock.unit)] * _HOUR
    window = units.reindex(table["unit"]).reset_index(drop=True)
    born = window["commissioned"]
    began, is_timed = _moments(table, "date", "time_of_day")
    # A date without a time of day stands for noon, so that a failure on the first day has a positive age.
    moments = began.where(is_timed, began + DAY / 2).clip(lower=window["observed_from"] + _SECOND)
    offsets = _offsets(raw, "date", "time_of_day")
    ages = {
        "time": (moments - born) / step,
        "entry": (window["observed_from"] - born) / step,
        "commissioned": born,
        BEGAN: (began - offsets.fillna(0) * _SECOND - born) / step,
    }
    if "repair_hours" in table:
        ages["repair_time"] = _stated_downtime(raw, table) / HOURS_IN[str(clock.unit)]
    elif "restored" in table:
        ages["repair_time"] = _time_until_restored(raw, table, began, offsets) / _HOUR / HOURS_IN[str(clock.unit)]
    return table.drop(columns=[*_USED_UP, "commissioned"], errors="ignore").assign(**ages)


def _moments(table: pd.DataFrame, dates: str, times: str) -> tuple[pd.Series, pd.Series]:
    """And whether each has a time of day."""
    moments = table[dates]
    is_timed = moments != moments.dt.normalize()
    if times not in table:
        return moments, is_timed
    joined = moments.dt.normalize() + table[times] * _SECOND
    return joined.fillna(moments), is_timed | joined.notna()


def _offsets(raw: RawTable, *names: str) -> pd.Series:
    """From UTC, in seconds, by whichever of these columns gives them."""
    offsets = pd.Series(np.nan, range(len(raw.lines)))
    for name in filter(raw.found.__contains__, names):
        codes, distinct = pd.factorize(raw.cells[:, raw.found[name][0]])
        offsets = offsets.fillna(pd.Series(np.array([utc_offset(cell) for cell in distinct], float)[codes]))
    return offsets


def _stated_downtime(raw: RawTable, table: pd.DataFrame) -> pd.Series:
    """In hours."""
    unit = unit_of(raw, "repair_hours")
    if unit not in HOURS_IN and raw.is_fallback("repair_hours"):
        raw.notes.append(caution(RecordCode.DOWNTIME_IN_HOURS, heading=raw.heading("repair_hours")))
    return table["repair_hours"] * HOURS_IN.get(unit or "", 1.0)


def _time_until_restored(raw: RawTable, table: pd.DataFrame, began: pd.Series, offsets: pd.Series) -> pd.Series:
    ended, is_timed = _moments(table, "restored", "restored_time")
    shift = (_offsets(raw, "restored", "restored_time") - offsets).fillna(0)
    lengths = ended - began - shift * _SECOND
    raw.reject(
        (lengths < pd.Timedelta(0)) & (is_timed | (ended < began.dt.normalize())),
        lambda row: (
            f"the work ends at {ended[row]:%Y-%m-%d %H:%M}, before it starts at {began[row]:%Y-%m-%d %H:%M}. "
            "Correct its dates, or pass --column restored= to do without them."
        ),
        finding(RecordCode.ENDS_BEFORE_IT_STARTS),
    )
    return lengths.clip(lower=pd.Timedelta(0))
