"""Counts tables, long and wide."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.records.builders.assembly import Built, account
from bathtub.records.builders.periods import calendar_share, placed
from bathtub.records.cells import as_text, is_missing, is_total, number_readings
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Counts, by_unit
from bathtub.records.reading import KEPT, UNUSED
from bathtub.records.tables.schema import schema
from bathtub.records.tables.table import RawTable
from bathtub.records.units import assign_types, commissioning_dates
from bathtub.records.words import names_totals

COLUMNS = ["unit", "type", "age", "failures", "exposure", "size", "period_start"]
_RESERVED = ["joins", "born"]


def build_counts(raw: RawTable, units: pd.DataFrame | None) -> Built:
    was_wide = raw.is_wide
    if was_wide:
        raw = lengthen(raw)
    table = raw.typed()
    if "commissioned" in table:
        dates = commissioning_dates(raw)
        units = dates.to_frame("commissioned") if units is None else units.assign(commissioned=dates)
        units["observed_from"] = pd.concat([units.get("observed_from"), units["commissioned"]], axis=1).max(axis=1)
    assign_types(raw, table, units)
    periods, clock = placed(raw, table["unit"], units)
    table = table.join(periods)
    are_totals = raw.options.cumulative
    if are_totals is None and (are_totals := names_totals(raw.heading("failures"))):
        raw.notes.append(caution(RecordCode.TOTALS_TAKEN_APART, setting="cumulative", heading=raw.heading("failures")))
    if are_totals:
        _refuse_duplicates(raw, table, table["failures"].notna())
        table["failures"] = _own_counts(raw, table, clock.from_new)
    if "exposure" in table and (unstated := int((table["exposure"].isna() & table["failures"].notna()).sum())):
        raw.notes.append(caution(RecordCode.EXPOSURE_BLANK, count=unstated, period=clock.period_name))
    whole = calendar_share(table, clock.period, units) if units is not None and "period_start" in table else 1.0
    table["exposure"] = table["exposure"].fillna(whole) if "exposure" in table else whole
    remedy = "Give the share that was observed"
    if "exposure" not in raw.found:
        remedy += ", or correct its dates in the asset list"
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
    columns = [name for name in COLUMNS if name in table]
    counts = by_unit(table[columns].join(others)[observed].astype({"age": "int64", "failures": "int64"}), "age")
    roles = dict.fromkeys(unused, UNUSED) | dict.fromkeys(others, KEPT)
    return Built(Counts(counts, **account(raw, clock, roles, {}, {})), raw, table, units)


def _own_counts(raw: RawTable, table: pd.DataFrame, from_new: bool) -> pd.Series:
    """Of running totals. A total that follows no total of the period before does not show its own period's."""
    rows = table.dropna(subset="failures").sort_values("age")
    before = rows.groupby("unit")[["age", "failures"]].shift().reindex(table.index)
    raw.reject(
        table["failures"] < before["failures"],
        lambda row: (
            f'the total of unit "{table["unit"][row]}" falls from {before["failures"][row]:g} to '
            f"{table['failures'][row]:g}. Correct it, or pass --no-cumulative if these are no running totals."
        ),
        finding(RecordCode.TOTAL_FALLS),
    )
    own = (table["failures"] - before["failures"]).where(table["age"] == before["age"] + 1)
    if not from_new:  # the total may then run from long before the records
        first = table["failures"].where(table["age"] == 1)
        return own if first.mean() > 2 * own.mean() + 1 else own.fillna(first)
    return own.mask(table["age"] == 1, table["failures"])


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


def _refuse_duplicates(raw: RawTable, table: pd.DataFrame, observed: pd.Series) -> None:
    keys = table.loc[observed, ["unit", "age"]]

    def describe(row: int) -> str:
        unit, age = keys.loc[row]
        first = keys.index[(keys["unit"] == unit) & (keys["age"] == age)][0]
        same_part = f"{raw.grids[raw.origins[row]].title}, "
        return (
            f'unit "{unit}" at age {age:g} is a duplicate of {raw.place(first).removeprefix(same_part)}. '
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
        repeated={len(names) - 1: place for at, place in raw.repeated.items() if at in positions.values()},
        fleet=None,
        origins=raw.origins[rows],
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
