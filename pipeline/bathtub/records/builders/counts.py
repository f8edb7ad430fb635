"""Counts tables, long and wide."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.records.builders.assembly import account
from bathtub.records.builders.periods import calendar_share, placed
from bathtub.records.cells import as_text, is_missing, is_total, number_readings
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Counts, by_unit
from bathtub.records.part_years import query_part_years
from bathtub.records.reading import KEPT, UNUSED
from bathtub.records.tables.schema import schema
from bathtub.records.tables.table import RawTable
from bathtub.records.units import assign_types

COLUMNS = ["unit", "type", "age", "failures", "exposure", "size", "period_start"]
_RESERVED = ["joins", "born"]


def build_counts(raw: RawTable, units: pd.DataFrame | None) -> Counts:
    was_wide = raw.is_wide
    if was_wide:
        raw = lengthen(raw)
    table = raw.typed()
    assign_types(raw, table, units)
    periods, clock = placed(raw, table["unit"], units)
    table = table.join(periods)
    if "exposure" in table and (unstated := int((table["exposure"].isna() & table["failures"].notna()).sum())):
        raw.notes.append(caution(RecordCode.EXPOSURE_BLANK, count=unstated, period=clock.period_name))
    whole = calendar_share(table, clock.period, units) if units is not None and "period_start" in table else 1.0
    table["exposure"] = table["exposure"].fillna(whole) if "exposure" in table else whole
    remedy = "Give the share that was observed"
    if "exposure" not in raw.found:
        remedy += ", or correct its dates in the units table"
    raw.refuse(
        (table["exposure"] == 0) & (table["failures"] > 0),
        lambda row: f'unit "{table["unit"][row]}" has failures but exposure 0. {remedy}.',
    )
    _add_sizes(raw, table, units)
    observed = table["failures"].notna() & (table["exposure"] > 0) & (table.get("size", 1) > 0)
    _refuse_duplicates(raw, table, observed)
    if not observed.any():
        raise InputError(f"{raw.name} has no observed counts: every one is empty. Write 0 for a year without failures.")
    if not observed.all():
        raw.notes.append(caution(RecordCode.COUNT_BLANK, count=int((~observed).sum())))
    others = _other_columns(raw, table, units)
    unused = [] if was_wide else list(raw.other_columns())
    if unused:
        raw.notes.append(caution(RecordCode.COLUMNS_UNUSED, setting="formula", headings=unused))
    _query_missing_zeros(raw, table, clock)
    columns = [name for name in COLUMNS if name in table]
    table = by_unit(table[columns].join(others)[observed].astype({"age": "int64", "failures": "int64"}), "age")
    raw.notes += query_part_years(table, clock.period_name)
    return Counts(table, **account(raw, clock, dict.fromkeys(unused, UNUSED) | dict.fromkeys(others, KEPT), {}, {}))


def _other_columns(raw: RawTable, table: pd.DataFrame, units: pd.DataFrame | None) -> pd.DataFrame:
    """For a formula to name. A column that nobody has asked for must not stop the reading, so it may stay text."""
    others = pd.DataFrame(index=table.index)
    for name, position in raw.other_columns().items():
        try:
            others[name] = replace(raw, notes=[]).covariate(name, position)
        except InputError:
            others[name] = raw.texts(position)
    if units is not None:
        for name in units.columns.difference([*schema("units").columns, *others.columns], sort=False):
            others[name] = table["unit"].map(units[name])
    return others.drop(columns=[*COLUMNS, *_RESERVED], errors="ignore")


def _add_sizes(raw: RawTable, table: pd.DataFrame, units: pd.DataFrame | None) -> None:
    """A row without a size has its unit's nearest one."""
    if "size" not in table and (units is None or "size" not in units or units["size"].dtype.kind != "f"):
        return
    own = table.sort_values("age").reindex(columns=["unit", "size"])
    own["size"] = own.groupby("unit")["size"].ffill()
    table["size"] = own.groupby("unit")["size"].bfill()
    if units is not None and "size" in units:
        table["size"] = table["size"].fillna(table["unit"].map(units["size"]))
    raw.refuse(
        table["size"].isna() | ((table["size"] == 0) & (table["failures"] > 0)),
        lambda row: f'unit "{table["unit"][row]}" has no size. Give one above 0, or pass --column size= to use none.',
    )
    _undo_part_sizes(raw, table)


def _undo_part_sizes(raw: RawTable, table: pd.DataFrame) -> None:
    """A size such as hours run is already smaller in a part-period, and must not be cut by the exposure again."""
    whole = table["size"].where(table["exposure"] > 0.99).groupby(table["unit"]).transform("median")
    parts = table["exposure"].between(0, 0.9, inclusive="neither") & (whole > 0) & (table["size"] > 0)
    if parts.any() and np.median(np.log((table["size"] / whole)[parts]) / np.log(table["exposure"][parts])) > 0.5:
        table["size"] /= table["exposure"].where(table["exposure"] > 0, 1)
        raw.notes.append(caution(RecordCode.SIZES_SCALED_UP))


def _query_missing_zeros(raw: RawTable, table: pd.DataFrame, clock: Clock) -> None:
    """A pivot of work orders has no row for a period without any."""
    ages = table.groupby("unit")["age"]
    gaps = int((ages.max() - ages.min() + 1).sum() - len(table))
    if gaps > 0 and (table["failures"] == 1).any() and not (table["failures"] == 0).any():
        raw.notes.append(caution(RecordCode.ZEROS_MAY_BE_MISSING, count=gaps, period=clock.period_name))


def _refuse_duplicates(raw: RawTable, table: pd.DataFrame, observed: pd.Series) -> None:
    keys = table.loc[observed, ["unit", "age"]]

    def describe(row: int) -> str:
        unit, age = keys.loc[row]
        first = keys.index[(keys["unit"] == unit) & (keys["age"] == age)][0]
        return (
            f'unit "{unit}" at age {age:g} is a duplicate of {raw.line_name(raw.lines[first])}. '
            "Keep one row for each unit and age: remove the copy, or add the counts together."
        )

    raw.refuse(keys.duplicated().reindex(table.index, fill_value=False), describe)


def lengthen(raw: RawTable) -> RawTable:
    """One row for each filled cell of a table with a column for each unit, or for each age."""
    across = "age" if "unit" in raw.found else "unit"
    positions = raw.other_columns()
    for position in range(len(raw.header)):
        if not raw.header[position] and position > 0 and any(map(as_text, raw.cells[:, position])):
            raise InputError(f"{raw.name}: column {position + 1} has values but no heading. Name its {across}.")
    for heading in [heading for heading in positions if is_total(heading)]:
        del positions[heading]
        raw.notes.append(caution(RecordCode.TOTAL_COLUMN_SKIPPED, source=raw.name, heading=heading, across=across))
    _skip_columns_without_counts(raw, positions)
    block = raw.cells[:, list(positions.values())]
    filled = ~np.vectorize(is_missing, otypes=[bool])(block)
    if not filled.any():
        raise InputError(f"{raw.name} has no observed counts: every cell is empty. Write 0 for no failures.")
    if across == "unit" and len(positions) <= 3:
        raw.notes.append(caution(RecordCode.READ_AS_WIDE, source=raw.name, units=list(positions)))
    rows, columns = np.nonzero(filled.T)[::-1] if across == "unit" else np.nonzero(filled)
    kept = [places[0] for places in raw.found.values()]
    headings = np.array(list(positions), dtype=object)
    names = [*raw.found, across, "failures"]
    return replace(
        raw,
        header=[*(raw.header[i] for i in kept), across, "failures"],
        found={name: [i] for i, name in enumerate(names)},
        is_wide=False,
        is_wide_by_age=across == "age",
        repeated={len(names) - 1: line for at, line in raw.repeated.items() if at in positions.values()},
        lines=raw.lines[rows],
        cells=np.column_stack([raw.cells[:, kept][rows], headings[columns], block[rows, columns]]),
    )


def _skip_columns_without_counts(raw: RawTable, positions: dict[str, int]) -> None:
    filled = {name: [cell for cell in raw.cells[:, at] if not is_missing(cell)] for name, at in positions.items()}
    idle = [name for name, cells in filled.items() if not any(map(number_readings, cells))]
    if (text := [name for name in idle if filled[name]]) and len(positions) - len(idle) < 2:
        raise InputError(
            f'{raw.name}: the column "{text[0]}" holds text, so this is not a wide table of counts, and the '
            "columns unit and failures are missing. Pass --column unit=HEADER and --column failures=HEADER.",
            setting="columns",
        )
    for name in idle:
        del positions[name]
    if idle:
        raw.notes.append(caution(RecordCode.EMPTY_COLUMNS_SKIPPED, source=raw.name, headings=idle))
