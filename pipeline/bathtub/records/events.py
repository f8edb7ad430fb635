"""Event logs, dated work orders and lifetimes."""

import re

import pandas as pd

from bathtub.errors import InputError
from bathtub.records.kinds import DEFAULT_TYPE, Events, Lifetimes, by_unit
from bathtub.records.options import HOURS_IN
from bathtub.records.schema import schema
from bathtub.records.table import RawTable
from bathtub.records.units import assign_types
from bathtub.text import counted, listing

_DAY = pd.Timedelta(days=1)


def build_lifetimes(raw: RawTable) -> Lifetimes:
    table = _timed_table(raw)
    if "id" in table:
        raw.refuse(
            table["id"].duplicated(),
            lambda row: f'id "{table["id"][row]}" is a duplicate. Give each spell its own id, or remove the column.',
        )
    return Lifetimes(_with_covariates(raw, table), raw.name, (*raw.grid.notes, *raw.notes), _time_unit(raw))


def build_events(raw: RawTable, units: pd.DataFrame | None) -> Events:
    table = _timed_table(raw)
    assign_types(raw, table, units)
    names, times, failed = table["unit"], table["time"], table["event"] == 1
    entry = table.groupby("unit")["entry"].transform("max")
    raw.refuse(
        ((table["entry"] > 0) & (table["entry"] != entry)) | (times <= entry),
        lambda row: (
            f'unit "{names[row]}" has entry {entry[row]:g} on another row. An event log has one entry for '
            "each unit, before its first event. If each row is a separate spell, pass --table lifetimes."
        ),
    )
    table["entry"] = entry
    raw.refuse(
        ~failed & names.where(~failed).duplicated(),
        lambda row: (
            f'observation of unit "{names[row]}" ends twice (event 0). Keep one such row for each unit. '
            "If each row is a separate spell, pass --table lifetimes."
        ),
    )
    end = times.where(~failed).groupby(names).transform("max")
    raw.refuse(
        times > end,
        lambda row: (
            f'unit "{names[row]}" fails at {times[row]:g}, after the end of its observation at {end[row]:g}. '
            "Times are ages since new: correct one of the two. If each row is a separate spell, pass --table lifetimes."
        ),
    )
    steps = times.groupby(names).diff()
    if ((steps > 0).groupby(names).any() & (steps < 0).groupby(names).any()).any():
        raw.notes.append(
            "Some units' times are out of order. They are read as ages since new; if they are the gaps between "
            "failures, pass --table lifetimes."
        )
    table = _with_covariates(raw, table)
    closing = by_unit(table[end.isna()], "time").groupby("unit").tail(1)
    if len(closing):
        raw.notes.append(
            f"No row ends the observation of {listing(closing['unit'], 4)}, so it is taken to end at the last "
            "failure. If it went on, failure rates are overstated: add a row with event 0."
        )
    closing = closing.drop(columns=["part", "repair_time"], errors="ignore").assign(event=0)
    return _finish(raw, table, closing, units, _time_unit(raw))


def build_work_orders(raw: RawTable, units: pd.DataFrame) -> Events:
    table = raw.typed()
    assign_types(raw, table, units)
    names, dates = table["unit"], table["date"]
    window = units.reindex(names).reset_index(drop=True)
    first, last = window["observed_from"], window["observed_to"].dt.normalize()
    raw.refuse(
        (dates < first) | (dates >= last + _DAY),
        lambda row: (
            f'unit "{names[row]}" has a work order on {dates[row]:%Y-%m-%d}, '
            f"{'before the start' if dates[row] < first[row] else 'after the end'} of its observation "
            f"({first[row]:%Y-%m-%d} to {last[row]:%Y-%m-%d}). Correct the date, or the dates in the units table."
        ),
    )
    if "order" in table:
        key = [name for name in ("order", "unit", "part") if name in table]
        raw.refuse(
            table.duplicated(key) & (table["order"] != ""),
            lambda row: f'work order "{table["order"][row]}" is a duplicate. Keep one row for each failure.',
        )
    time_unit = raw.options.time_unit or "years"
    step = pd.Timedelta(hours=HOURS_IN[time_unit])
    # A date without a time of day stands for noon, so that a failure on the first day has a positive age.
    moments = dates.where(dates != dates.dt.normalize(), dates + _DAY / 2)
    table["time"] = (moments - window["commissioned"]) / step
    table["entry"] = (window["observed_from"] - window["commissioned"]) / step
    table["commissioned"] = window["commissioned"]
    if "repair_hours" in table:
        table["repair_time"] = table.pop("repair_hours") / HOURS_IN[time_unit]
    table = _with_covariates(raw, table.drop(columns=["date", "order"], errors="ignore"))
    if "event" in table and not table["event"].all():
        raw.notes.append(f"Left out {counted(int((table['event'] == 0).sum()), 'work order')} marked as no failure.")
        table = table[table["event"] == 1]
    if "type" not in units:
        units = units.assign(type=table.groupby("unit")["type"].first().reindex(units.index))
        if table["type"].nunique() > 1 and units["type"].isna().any():
            unknown = listing(units.index[units["type"].isna()])
            raise InputError(
                f"Units {unknown} have no work orders, and so no type. Add a type column to the units table."
            )
    closing = pd.DataFrame(
        {
            "type": units["type"].fillna(table["type"].iloc[0] if len(table) else DEFAULT_TYPE),
            "time": (units["observed_to"].dt.normalize() + _DAY - units["commissioned"]) / step,
            "event": 0,
            "entry": (units["observed_from"] - units["commissioned"]) / step,
            "commissioned": units["commissioned"],
        }
    ).reset_index()
    return _finish(raw, table.assign(event=1), closing, units, time_unit)


def _finish(
    raw: RawTable, table: pd.DataFrame, closing: pd.DataFrame, units: pd.DataFrame | None, time_unit: str | None
) -> Events:
    table = pd.concat([table, closing] if len(closing) else [table], ignore_index=True)
    if units is not None:
        table = table.join(units.drop(columns=[*schema("units").columns, *table.columns], errors="ignore"), on="unit")
    for name in table.columns:
        if pd.api.types.is_object_dtype(table[name]) or pd.api.types.is_string_dtype(table[name]):
            table[name] = table[name].fillna("")
    tied = table[table["event"] == 1].duplicated([name for name in ("unit", "time", "part") if name in table])
    if tied.any():
        raw.notes.append(
            f"{counted(int(tied.sum()), 'failure')} tied with another of the same unit at the same time. "
            "Each counts as a failure; remove any that are copies."
        )
    first = ["unit", "type", "time", "event", "entry"]
    table = by_unit(table[first + [name for name in table.columns if name not in first]], "time", "event")
    return Events(table, raw.name, (*raw.grid.notes, *raw.notes), time_unit)


def _timed_table(raw: RawTable) -> pd.DataFrame:
    table = raw.typed()
    if "censored" in table:
        failed = table.pop("censored")  # already turned round: 1 is a failure
        if "event" not in table:
            raw.notes.append(f'"{raw.header[raw.found["censored"][0]]}" was read as 1 = no failure, 0 = failure.')
            table["event"] = failed
        raw.refuse(table["event"] != failed, lambda row: "event and censored contradict each other. Correct one.")
    table["entry"] = table["entry"].fillna(0.0) if "entry" in table else 0.0
    raw.refuse(
        table["time"] <= table["entry"],
        lambda row: (
            f"time {table['time'][row]:g} is not after entry {table['entry'][row]:g}. "
            "Both are ages since new, and observation must begin before it ends."
        ),
    )
    named = {name: _unit_in_heading(raw, name) for name in ("time", "entry", "repair_time") if name in raw.found}
    if len(set(named.values()) - {None}) > 1:
        headings = listing(raw.header[raw.found[name][0]] for name in named)
        raise InputError(f"{raw.name}: {headings} are in different units of time. Convert them to one.")
    return table


def _with_covariates(raw: RawTable, table: pd.DataFrame) -> pd.DataFrame:
    covariates = raw.covariates()
    return table.join(covariates.drop(columns=table.columns, errors="ignore"))


def _unit_in_heading(raw: RawTable, name: str) -> str | None:
    found = re.search(r"(?<![a-z])(hour|day|year)s?\b", raw.header[raw.found[name][0]].casefold())
    return f"{found[1]}s" if found else None


def _time_unit(raw: RawTable) -> str | None:
    return raw.options.time_unit or _unit_in_heading(raw, "time")
