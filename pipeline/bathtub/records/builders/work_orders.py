"""Dated work orders, which become an event log by way of each unit's dates."""

import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.phrasing.text import listing
from bathtub.records.builders.events import finish
from bathtub.records.builders.timed import drop, unit_of, with_other_columns
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import DEFAULT_TYPE, SOLE_UNIT, Events
from bathtub.records.meaning.event_kinds import classified
from bathtub.records.meaning.modes import for_mode
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN
from bathtub.records.units import assign_types

_DAY = pd.Timedelta(days=1)


def build_work_orders(raw: RawTable, units: pd.DataFrame | None) -> Events:
    time_unit = raw.options.time_unit or "years"
    if time_unit not in HOURS_IN:
        raise InputError(
            f"{raw.name} has dates, which give no {time_unit}. Name their column with --column time=HEADER.",
            setting="columns",
        )
    raw, kinds, questions = classified(raw)
    table = raw.typed().assign(kind=kinds)
    if "unit" not in table:
        if units is not None and len(units) > 1:
            raise InputError(
                f'{raw.name}: the column "unit" is missing. Name it with --column unit=HEADER.', setting="columns"
            )
        table["unit"] = SOLE_UNIT if units is None else units.index[0]
    assign_types(raw, table, units)
    units, from_new = _windows(raw, table, units)
    raw, table = _within_windows(raw, table, units)
    _refuse_duplicates(raw, table)
    step, dates = pd.Timedelta(hours=HOURS_IN[time_unit]), table["date"]
    window = units.reindex(table["unit"]).reset_index(drop=True)
    # A date without a time of day stands for noon, so that a failure on the first day has a positive age.
    moments = dates.where(dates != dates.dt.normalize(), dates + _DAY / 2)
    table["time"] = (moments - window["commissioned"]) / step
    table["entry"] = (window["observed_from"] - window["commissioned"]) / step
    table["commissioned"] = window["commissioned"]
    if (hours := _downtime_hours(raw, table)) is not None:
        table["repair_time"] = hours / HOURS_IN[time_unit]
    table = with_other_columns(raw, table.drop(columns=["date", "order", "repair_hours", "restored"], errors="ignore"))
    table["kind"] = for_mode(raw, table)
    units = units[units["observed_to"] >= units["observed_from"]]
    closing = pd.DataFrame(
        {
            "type": _types(table, units),
            "time": (units["observed_to"].dt.normalize() + _DAY - units["commissioned"]) / step,
            "entry": (units["observed_from"] - units["commissioned"]) / step,
            "commissioned": units["commissioned"],
        }
    ).reset_index()
    return finish(raw, table[table["kind"] != "end"], closing, units, Clock(time_unit, from_new=from_new), questions)


def _windows(raw: RawTable, table: pd.DataFrame, units: pd.DataFrame | None) -> tuple[pd.DataFrame, bool]:
    """The units with their dates filled in, and whether `commissioned` is when they were new."""
    first, last = (
        None if day is None else pd.Timestamp(day) for day in (raw.options.observed_from, raw.options.observed_to)
    )
    ends = table[table["kind"] == "end"].groupby("unit")["date"].min()
    if units is None:
        units = pd.DataFrame(index=pd.Index(table["unit"].unique(), name="unit"))
        if last is None and len(ends) < len(units):
            raise InputError(
                f"{raw.name} holds dated work orders, which need each unit's dates. Pass --units FILE with the columns "
                "unit, observed_to, and commissioned or observed_from; or --observed-from and --observed-to for all. "
                "If a column holds each unit's age or meter reading, pass --column time=HEADER instead."
            )
        raw.notes.append(caution(RecordCode.NO_UNITS_TABLE, setting="units"))
    never = pd.Series(pd.NaT, units.index, "datetime64[s]")
    until = pd.concat(
        [units.get("observed_to", never), ends.reindex(units.index), never.fillna(last or pd.NaT)], axis=1
    ).min(axis=1)
    if until.isna().any():
        raise InputError(
            f"The units {listing(until.index[until.isna()])} have no observed_to: the last day that the records cover. "
            "Give it in the units table, or pass --observed-to.",
            setting="observed_to",
        )
    until = pd.concat([until, units.get("retired", never)], axis=1).min(axis=1)
    since, from_new = units.get("observed_from", never), "commissioned" in units
    if not from_new:
        if first is None and since.isna().any():
            earliest = table["date"].min().normalize()
            since = since.fillna(earliest)
            raw.notes.append(
                caution(RecordCode.BEGINS_WITH_FIRST_ORDER, setting="observed_from", day=f"{earliest:%Y-%m-%d}")
            )
        raw.notes.append(caution(RecordCode.NO_COMMISSIONING_DATES, setting="units"))
    since = pd.concat([since, never.fillna(first or pd.NaT)], axis=1).max(axis=1)
    return units.assign(commissioned=units.get("commissioned", since), observed_from=since, observed_to=until), from_new


def _within_windows(raw: RawTable, table: pd.DataFrame, units: pd.DataFrame) -> tuple[RawTable, pd.DataFrame]:
    if raw.options.observed_from is not None:
        raw, table = drop(
            raw,
            table,
            table["date"] < pd.Timestamp(raw.options.observed_from),
            finding(RecordCode.BEFORE_FIRST_DAY, setting="observed_from"),
        )
    if raw.options.observed_to is not None:
        raw, table = drop(
            raw,
            table,
            table["date"] >= pd.Timestamp(raw.options.observed_to) + _DAY,
            finding(RecordCode.AFTER_LAST_DAY, setting="observed_to"),
        )
    names, dates = table["unit"], table["date"]
    window = units.reindex(names).reset_index(drop=True)
    first, last = window["observed_from"], window["observed_to"].dt.normalize()
    raw.refuse(
        ((dates < first) | (dates >= last + _DAY)) & (table["kind"] != "end"),
        lambda row: (
            f'unit "{names[row]}" has a work order on {dates[row]:%Y-%m-%d}, '
            f"{'before the start' if dates[row] < first[row] else 'after the end'} of its observation "
            f"({first[row]:%Y-%m-%d} to {last[row]:%Y-%m-%d}). Correct the date, or give --units a table that is up "
            "to date. "
            "To use only some of the orders, pass --observed-from and --observed-to."
        ),
    )
    return raw, table


def _refuse_duplicates(raw: RawTable, table: pd.DataFrame) -> None:
    if "order" in table:
        key = [name for name in ("order", "unit", "part") if name in table]
        raw.refuse(
            table.duplicated(key) & (table["order"] != ""),
            lambda row: f'work order "{table["order"][row]}" is a duplicate. Keep one row for each order and part.',
        )


def _downtime_hours(raw: RawTable, table: pd.DataFrame) -> pd.Series | None:
    if "repair_hours" in table:
        unit = unit_of(raw, "repair_hours")
        if unit not in HOURS_IN and raw.is_fallback("repair_hours"):
            raw.notes.append(caution(RecordCode.DOWNTIME_IN_HOURS, heading=raw.heading("repair_hours")))
        return table["repair_hours"] * HOURS_IN.get(unit or "", 1.0)
    if "restored" not in table:
        return None
    raw.refuse(
        table["restored"].dt.normalize() < table["date"].dt.normalize(),
        "the work ends before it starts. Correct its dates.",
    )
    return ((table["restored"] - table["date"]) / pd.Timedelta(hours=1)).clip(lower=0)


def _types(table: pd.DataFrame, units: pd.DataFrame) -> pd.Series:
    if "type" in units:
        return units["type"]
    types = table.groupby("unit")["type"].first().reindex(units.index)
    if table["type"].nunique() > 1 and types.isna().any():
        unknown = listing(units.index[types.isna()])
        raise InputError(f"Units {unknown} have no work orders, and so no type. Add a type column to the units table.")
    return types.fillna(table["type"].iloc[0] if len(table) else DEFAULT_TYPE)
