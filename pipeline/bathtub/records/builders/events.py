"""Event logs: the ages at which each unit failed or was maintained."""

import re

import numpy as np
import pandas as pd
from scipy import stats

from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.records.builders.assembly import account
from bathtub.records.builders.bounds import earliest_ages
from bathtub.records.builders.timed import clock_of, expanded, timed_rows, with_other_columns
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import SOLE_UNIT, Events, by_unit
from bathtub.records.meaning.event_kinds import classified
from bathtub.records.meaning.modes import for_mode
from bathtub.records.meaning.roles import MARKERS
from bathtub.records.reading import KEPT
from bathtub.records.tables.schema import schema
from bathtub.records.tables.table import RawTable
from bathtub.records.units import assign_types

_PLANNED_WORK = re.compile(r"\b(pm|preventa?t?ive|scheduled|routine|inspection|overhaul|servic(e|ing))\b", re.I)


def build_events(raw: RawTable, units: pd.DataFrame | None) -> Events:
    raw, kinds, questions = classified(raw)
    raw, table = timed_rows(raw, kinds, clock := clock_of(raw))
    if "unit" not in table:
        table["unit"] = SOLE_UNIT
        raw.notes.append(caution(RecordCode.ONE_SYSTEM))
    assign_types(raw, table, units)
    _check_windows(raw, table)
    table = with_other_columns(raw, table)
    if (earliest := earliest_ages(raw, table)).notna().any():
        if "lower" not in raw.found:
            raise InputError(
                f"{raw.name} marks left censoring. Give a log a column lower, or pass --table lifetimes.",
                setting="table",
            )
        table["lower"] = earliest
    elif "quantity" in table and "lower" not in raw.found:
        _mark_grouped(raw, table)
    is_open = ~(table["kind"] == "end").groupby(table["unit"]).transform("any")
    closing = by_unit(table[is_open], "time").groupby("unit").tail(1)[["unit", "type", "time", "entry"]]
    if len(closing):
        raw.notes.append(caution(RecordCode.NO_CLOSING_ROW, units=list(closing["unit"])))
    if units is not None and len(absent := units.index.difference(table["unit"])):
        raw.notes.append(caution(RecordCode.UNITS_WITHOUT_ROWS, units=list(absent)))
    table["kind"] = for_mode(raw, table)
    if "quantity" in table:
        table["quantity"] = table["quantity"].where(table["kind"] != "end", 1)
    return finish(raw, expanded(raw, table), closing, units, clock, questions)


def _check_windows(raw: RawTable, table: pd.DataFrame) -> None:
    names, times, ends = table["unit"], table["time"], table["kind"] == "end"
    entry = table.groupby("unit")["entry"].transform("max")
    raw.refuse(
        ((table["entry"] > 0) & (table["entry"] != entry))
        | (times < entry)
        | ((times == entry) & (table["kind"] == "failure")),
        lambda row: (
            f'unit "{names[row]}" has entry {entry[row]:g} on another row. An event log has one entry for '
            "each unit, before its first event. If each row is a separate spell, pass --table lifetimes."
        ),
    )
    table["entry"] = entry
    raw.refuse(
        ends & names.where(ends).duplicated(),
        lambda row: (
            f'observation of unit "{names[row]}" ends twice. Keep one such row for each unit. If such rows are '
            "services, add a column kind. If each time is the length of a separate spell, pass --table lifetimes."
        ),
    )
    if "quantity" in table:
        raw.refuse(
            ends & (table["quantity"] > 1),
            "a quantity of closing rows would be several units. Give each its own row, or pass --table lifetimes.",
        )
    end = times.where(ends).groupby(names).transform("max")
    raw.refuse(
        times > end,
        lambda row: (
            f'unit "{names[row]}" has an event at {times[row]:g}, after the end of its observation at {end[row]:g}. '
            "Times are ages since new: correct one of the two. If each row is a separate spell, pass --table lifetimes."
        ),
    )
    steps = times[ends | (table["kind"] == "failure")].groupby(names).diff()
    if ((steps > 0).groupby(names).any() & (steps < 0).groupby(names).any()).any():
        raw.notes.append(caution(RecordCode.TIMES_OUT_OF_ORDER, setting="table"))


def _mark_grouped(raw: RawTable, table: pd.DataFrame) -> None:
    """Counts at regular times are of the failures since the time before. Those get a `lower`."""
    failed = table[table["kind"] == "failure"]
    checks = failed.drop_duplicates(["unit", "time"]).sort_values("time")
    lower = checks.groupby("unit")["time"].shift().fillna(checks["entry"])
    gaps, grouped = checks["time"] - lower, raw.options.grouped
    mostly_several = (failed["quantity"] > 1).mean() > 0.5
    if grouped is None:
        is_regular = len(gaps) >= 3 and np.allclose(gaps, gaps.iloc[0]) and (failed["quantity"] != 1).any()
        grouped = bool(is_regular or (failed["quantity"] == 0).any())
        if grouped:
            raw.notes.append(caution(RecordCode.READ_AS_GROUPED, setting="grouped", heading=raw.heading("quantity")))
        elif mostly_several:
            raw.notes.append(caution(RecordCode.READ_AS_EXACT, setting="grouped", heading=raw.heading("quantity")))
    if grouped:
        bounds = table[["unit", "time"]].merge(checks[["unit", "time"]].assign(lower=lower), how="left")["lower"]
        table["lower"] = bounds.where(table["kind"] == "failure")


def finish(
    raw: RawTable,
    table: pd.DataFrame,
    closing: pd.DataFrame,
    units: pd.DataFrame | None,
    clock: Clock,
    questions: dict[str, Note],
) -> Events:
    """`table` has a `kind` for each row, and `closing` the ends that it lacks."""
    if raw.options.grouped and "lower" not in table:
        raise InputError(
            f"--grouped needs the number of failures at each time, and {raw.name} has no column quantity.",
            setting="grouped",
        )
    ours = {raw.heading(name) for name in raw.found}
    others = [name for name in raw.other_columns() if name not in ours]
    if not raw.found.keys() & set(MARKERS):
        _query_planned_work(raw, table, others)
    _query_late_start(raw, table)
    table = pd.concat([table, closing.assign(kind="end")] if len(closing) else [table], ignore_index=True)
    if units is not None:
        known = [name for name, column in schema("units").columns.items() if not column.keeps]
        theirs = units.drop(columns=[*known, *table.columns], errors="ignore")
        table, others = table.join(theirs, on="unit"), [*others, *theirs.columns]
    tied = table[table["kind"] == "failure"].duplicated([name for name in ("unit", "time", "part") if name in table])
    if tied.any() and "quantity" not in raw.found:
        raw.notes.append(caution(RecordCode.FAILURES_TIED, count=int(tied.sum())))
    if "cost" in table and (credits := int((table["cost"] < 0).sum())):
        raw.notes.append(caution(RecordCode.COSTS_BELOW_ZERO, count=credits))
    return Events(table, **account(raw, clock, dict.fromkeys(others, KEPT), {}, questions)).with_history(table)


def _query_late_start(raw: RawTable, table: pd.DataFrame) -> None:
    """Under wear the wait for the first event is a few times the next. Far more suggests records that began late."""
    events = table[table["kind"] != "end"].drop_duplicates(["unit", "time"]).sort_values("time")
    events = events[events.groupby("unit")["time"].transform("size") >= 3]
    first, third = (events.groupby("unit").nth(n).set_index("unit") for n in (0, 2))
    wait, gap = (first["time"] - first["entry"]).sum(), (third["time"] - first["time"]).sum() / 2
    if len(first) and wait > 3 * gap * stats.f.ppf(0.99, 2 * len(first), 4 * len(first)):
        code = RecordCode.ORDERS_BEGIN_LATE if raw.schema.name == "work_orders" else RecordCode.LOG_BEGINS_LATE
        raw.notes.append(caution(code, ratio=float(wait / gap)))


def _query_planned_work(raw: RawTable, table: pd.DataFrame, others: list[str]) -> None:
    for name in others:
        if name in table and table[name].dtype.kind not in "fi":
            planned = table[name].isin([text for text in table[name].unique() if _PLANNED_WORK.search(text)])
            if planned.mean() >= 0.05:
                raw.notes.append(
                    caution(
                        RecordCode.PLANNED_WORK_UNMARKED,
                        setting="where",
                        count=int(planned.sum()),
                        heading=name,
                        example=table[name][planned].iloc[0][:40],
                    )
                )
