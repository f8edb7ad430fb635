"""Event logs: the ages at which each unit failed or was maintained."""

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.records.builders.assembly import Built
from bathtub.records.builders.bounds import earliest_ages
from bathtub.records.builders.histories import as_history
from bathtub.records.builders.meters import checked_readings, in_one_unit
from bathtub.records.builders.timed import clock_of, timed_rows, with_other_columns, without_empty_rows
from bathtub.records.builders.windows import fleet_rows
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import DEFAULT_TYPE, SOLE_UNIT, by_unit
from bathtub.records.meaning.event_kinds import classified
from bathtub.records.tables.table import RawTable
from bathtub.records.units import assign_types
from bathtub.records.words import names_gaps


def build_events(raw: RawTable, units: pd.DataFrame | None) -> Built:
    raw, kinds, questions = classified(raw)
    clock = clock_of(raw)
    table = timed_rows(raw, kinds, clock)
    if "unit" not in table:
        table["unit"] = SOLE_UNIT
        raw.notes.append(caution(RecordCode.ONE_SYSTEM))
    every_row = _ages_of_every_row(raw, has_ends=bool((kinds == "end").any()))
    table["time"] = every_row["time"][raw.keys].to_numpy()
    raw, table = without_empty_rows(raw, table.drop(columns="date", errors="ignore"))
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
    closing = _closing_rows(table, every_row, units)
    if len(closing):
        raw.notes.append(caution(RecordCode.NO_CLOSING_ROW, units=list(closing["unit"])))
    if units is not None and len(absent := units.index.difference([*table["unit"], *closing["unit"]])):
        raw.notes.append(caution(RecordCode.UNITS_WITHOUT_ROWS, units=list(absent)))
    if "quantity" in table:
        table["quantity"] = table["quantity"].where(table["kind"] != "end", 1)
    return as_history(raw, table, closing, units, clock, questions)


def _ages_of_every_row(raw: RawTable, has_ends: bool) -> pd.DataFrame:
    """By the rows' keys. One that is left out still shows how far its unit had run, and has its place among gaps."""
    fleet = raw.fleet_noting_in(raw.notes)
    rows = fleet_rows(raw, "time", "entry", "date")
    rows["time"] *= in_one_unit(fleet, "time", "time_unit")[1]
    rows = rows[rows["happened"] & (rows["unit"] != "")]
    are_gaps = raw.options.gaps
    if are_gaps is None and (are_gaps := names_gaps(raw.heading("time"))):
        raw.notes.append(caution(RecordCode.GAPS_ADDED_UP, setting="gaps", heading=raw.heading("time")))
    if are_gaps:
        if skipped := [row for row in raw.skipped if row.grid in raw.grids]:
            place = skipped[0].grid.place(skipped[0].line)
            raise InputError(f"{place}: {skipped[0].why}. It cannot be skipped, as every later age adds up its gap.")
        in_order = rows.sort_values("date", kind="stable") if "date" in rows else rows
        entries = rows.groupby("unit")["entry"].transform("max").fillna(0) if "entry" in rows else 0
        rows["time"] = in_order.groupby("unit")["time"].cumsum() + entries
    elif "date" in rows:
        rows["time"] = _rising_with_the_dates(fleet, rows, has_ends)
    return rows.set_axis(fleet.keys[rows.index])


def _rising_with_the_dates(fleet: RawTable, rows: pd.DataFrame, has_ends: bool) -> pd.Series:
    checked = checked_readings(fleet, "time", rows.assign(meter=rows["time"]), is_needed=True)
    if checked is None and (has_ends or fleet.is_mapped("time")):  # a log all the same, whose dates mean something else
        fleet.notes.append(
            caution(RecordCode.TIMES_UNLIKE_DATES, "gaps", heading=fleet.heading("time"), dates=fleet.heading("date"))
        )
        return rows["time"]
    if checked is None:
        raise InputError(
            f'{fleet.name}: "{fleet.heading("time")}" does not rise with "{fleet.heading("date")}", so it is no age '
            f'since new. If it is the length of each job, pass --column "date={fleet.heading("date")}". If it is the '
            "time since the row before, pass --gaps. If the dates mean something else, pass --column date= alone.",
            setting="columns",
        )
    # A closing row may have no date, and is then on the meter of the unit's last row that has one.
    last = (checked - rows["time"][checked.index]).groupby(rows["unit"]).last().clip(lower=0)
    return checked.reindex(rows.index).fillna(rows["time"] + rows["unit"].map(last).fillna(0))


def _closing_rows(table: pd.DataFrame, every_row: pd.DataFrame, units: pd.DataFrame | None) -> pd.DataFrame:
    """A unit without an end was watched until its last row, whether or not that row is wanted."""
    ended = table.loc[table["kind"] == "end", "unit"]
    rows = every_row[~every_row["unit"].isin(ended) & every_row["time"].notna()]
    if units is not None:
        rows = rows[rows["unit"].isin(units.index)]
    closing = by_unit(rows, "time").groupby("unit").tail(1)
    own = table.groupby("unit")[["type", "entry"]].first()
    types = units["type"] if units is not None and "type" in units else own["type"]
    closing = closing.assign(
        type=closing["unit"].map(types).fillna(closing.get("type", DEFAULT_TYPE)),
        entry=closing["unit"].map(own["entry"]).fillna(closing.get("entry", 0.0)).fillna(0.0),
    )
    is_watched = (closing["time"] > closing["entry"]) | closing["unit"].isin(own.index)
    return closing.loc[is_watched, ["unit", "type", "time", "entry"]]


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
