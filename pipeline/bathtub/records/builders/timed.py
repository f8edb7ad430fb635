"""What event logs and lifetimes share: rows with an age, a kind and a quantity."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import Note, caution, finding
from bathtub.phrasing.text import listing
from bathtub.records.builders.meters import in_one_unit
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import TRUNCATED_AT
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN, unit_named_in
from bathtub.records.work import VISITS


def unit_of(raw: RawTable, name: str) -> str | None:
    named = unit_named_in(raw.heading(name))
    if name in ("time", "repair_hours"):
        named = in_one_unit(raw, name, "time_unit")[0]
    if raw.has_durations(raw.found[name][0]) and not (named or "").endswith("hours"):
        return "hours"
    return named


def clock_of(raw: RawTable) -> Clock:
    named, stated = unit_of(raw, "time"), raw.options.time_unit
    if stated == "hours" and named and named.endswith("hours"):
        return Clock(named)
    if stated and named and stated != named and not (stated.endswith(named) or named.endswith("units")):
        raw.notes.append(
            caution(RecordCode.TIME_UNIT_OVERRULED, setting="time_unit", heading=raw.heading("time"), time_unit=stated)
        )
    return Clock(stated or named or ("lower" in raw.found and unit_of(raw, "lower")) or None)


def timed_rows(raw: RawTable, kinds: pd.Series, clock: Clock) -> pd.DataFrame:
    """The typed columns and `kind`."""
    table = raw.typed().assign(kind=kinds.to_numpy())
    if "start_reading" in table:
        readings = table.columns.intersection(["time", TRUNCATED_AT])
        table[readings] = table[readings].sub(table.pop("start_reading"), axis=0)
    table["entry"] = table["entry"].fillna(0.0) if "entry" in table else 0.0
    table[table.columns.intersection(["time", "entry", TRUNCATED_AT])] *= in_one_unit(raw, "time", "time_unit")[1][
        :, None
    ]
    if raw.is_fallback("entry"):
        raw.notes.append(caution(RecordCode.READ_AS_ENTRY, setting="columns", heading=raw.heading("entry")))
    _align_units(raw, table, clock)
    return table


def without_empty_rows(raw: RawTable, table: pd.DataFrame) -> tuple[RawTable, pd.DataFrame]:
    time, entry = table["time"], table["entry"]
    empty = (time == entry) & table["kind"].isin(["end", *VISITS])
    fine = empty | ((time == entry) & (table["kind"] == "change"))
    why = finding(RecordCode.ENDS_BEFORE_IT_STARTS)
    raw.reject((time == 0) & ~fine, f"time is 0 for a failure. {raw.schema.columns['time'].remedy}", why)
    raw.reject(
        (time <= entry) & ~fine,
        lambda row: (
            f"time {time[row]:g} is not after entry {entry[row]:g}. "
            "Both are ages since new, and observation must begin before it ends."
        ),
        why,
    )
    if raw.schema.name == "events":
        empty &= table["kind"] == "end"  # work at the very start still dates the first spell
    return drop(raw, table, empty, finding(RecordCode.NOT_YET_RUN))


def drop(raw: RawTable, table: pd.DataFrame, rows: Any, why: Note) -> tuple[RawTable, pd.DataFrame]:
    return raw.without(rows, why), table[~np.asarray(rows)].reset_index(drop=True)


def _align_units(raw: RawTable, table: pd.DataFrame, clock: Clock) -> None:
    named = {name: unit_of(raw, name) for name in ("time", "entry", TRUNCATED_AT, "repair_time") if name in raw.found}
    repair = named.get("repair_time")
    if repair in HOURS_IN and clock.unit not in (None, repair):
        assert repair is not None and clock.unit is not None
        if clock.is_usage and not (repair == "hours" and clock.unit.endswith("hours")):
            table["repair_hours"] = table.pop("repair_time") * HOURS_IN[repair]
            raw.notes.append(
                caution(RecordCode.REPAIR_TIME_APART, heading=raw.heading("repair_time"), time_unit=clock.unit)
            )
        elif not clock.is_usage:
            table["repair_time"] *= HOURS_IN[repair] / HOURS_IN[clock.unit]
            raw.notes.append(
                caution(
                    RecordCode.REPAIR_TIME_CONVERTED,
                    heading=raw.heading("repair_time"),
                    own_unit=repair,
                    time_unit=clock.unit,
                )
            )
        del named["repair_time"]
    elif repair is not None and clock.unit is None:
        raw.notes.append(
            caution(
                RecordCode.TIMES_IN_REPAIR_UNIT,
                setting="time_unit",
                heading=raw.heading("repair_time"),
                time_unit=repair,
            )
        )
    if len({unit.split()[-1] for unit in named.values() if unit}) > 1:
        headings = listing(raw.heading(name) for name in named)
        raise InputError(f"{raw.name}: {headings} are in different units of time. Convert them to one.")


def with_other_columns(raw: RawTable, table: pd.DataFrame) -> pd.DataFrame:
    return table.join(raw.covariates().drop(columns=table.columns, errors="ignore"))


def expanded(raw: RawTable, table: pd.DataFrame, source: str = "quantity") -> pd.DataFrame:
    """A row for each item or failure that a quantity stands for."""
    if "quantity" not in table:
        return table
    total, heading = table["quantity"].sum(), raw.heading(source)
    if not 0 < total <= limit("rows"):
        raise InputError(f'{raw.name}: "{heading}" adds up to {total:,.0f}. It must be from 1 to {limit("rows"):,}.')
    if raw.is_fallback("quantity") and total != len(table):
        raw.notes.append(
            caution(RecordCode.READ_AS_QUANTITY, setting="columns", heading=heading, rows=len(table), total=int(total))
        )
    return table.loc[table.index.repeat(table["quantity"].astype(int))].drop(columns="quantity").reset_index(drop=True)
