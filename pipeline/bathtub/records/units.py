"""The asset list, and the checks on unit and type names that all tables share."""

import numpy as np
import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import Note, caution, finding
from bathtub.phrasing.text import folded, listing, spelt_as
from bathtub.records.cells import as_text
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import DEFAULT_TYPE, SOLE_UNIT
from bathtub.records.meaning.roles import drop_misfits
from bathtub.records.options import ReadOptions
from bathtub.records.tables.files import Source
from bathtub.records.tables.opening import open_table
from bathtub.records.tables.table import RawTable


def open_units(source: Source, options: ReadOptions) -> RawTable:
    raw = open_table(source, ["units"], options)
    drop_misfits(raw)
    return raw


def read_units(raw: RawTable, needs: tuple[str, ...] = ()) -> tuple[pd.DataFrame, list[Note]]:
    """One row a unit, indexed by name, and the reader's notes. `needs` names columns that must be filled."""
    for name in needs:
        if name not in raw.found:
            raise InputError(
                f'{raw.name}: the column "{name}" is missing; found {listing(filter(None, raw.header))}. '
                f"{raw.schema.columns[name].remedy} Or pass --column {name}=HEADER.",
                setting="columns",
            )
    raw = _one_row_a_unit(raw)
    units = raw.typed()
    names = units["unit"]
    empty = units[list(needs)].isna()
    raw.refuse(empty.any(axis=1), lambda row: f'unit "{names[row]}" has no {empty.loc[row].idxmax()}. Fill it in.')
    if "commissioned" in units:
        first = units.get("observed_from", units["commissioned"]).fillna(units["commissioned"])
        units["observed_from"] = np.maximum(first, units["commissioned"])
        if "observed_to" in units:
            raw.reject(
                units["observed_to"] < units["observed_from"],
                lambda row: f'observation of unit "{names[row]}" ends before it starts. Correct its dates.',
                finding(RecordCode.ENDS_BEFORE_IT_STARTS),
            )
    if raw.is_fallback("type"):  # a formula may name it by its own heading
        units[raw.heading("type")] = units["type"]
    check_fleet_size(units, raw.name)
    units = units.join(raw.covariates().drop(columns=units.columns, errors="ignore"))
    return units.set_index("unit"), raw.notes


def _one_row_a_unit(raw: RawTable) -> RawTable:
    """A unit's rows are one if they agree wherever they are filled. Another column in which they do not is unused."""
    names = raw.texts(raw.found["unit"][0])
    if names.is_unique:
        return raw
    ours = {position for places in raw.found.values() for position in places}
    merged = raw.rows(~names.duplicated().to_numpy())
    merged.header = list(raw.header)
    varying = []
    for position, heading in enumerate(raw.header):
        texts = raw.texts(position)
        is_filled = texts != ""
        differs = texts.map({text: folded(text) for text in texts.unique()})[is_filled].groupby(names).nunique() > 1
        if position in ours:
            raw.reject(
                names.isin(differs.index[differs]) & (names != ""),
                lambda row, own=heading: (  # type: ignore[misc]
                    f'unit "{names[row]}" is listed twice, and its "{own}" differs. Keep one row for it.'
                ),
                finding(RecordCode.UNIT_LISTED_TWICE),
            )
        elif differs.any() and heading:
            varying.append(heading)
            merged.header[position] = ""
        first = pd.Series(raw.cells[:, position], dtype=object)[is_filled].groupby(names).first()
        merged.cells[:, position] = first.reindex(names.unique(), fill_value="").to_numpy(object)
    if varying:
        merged.notes.append(caution(RecordCode.UNIT_COLUMNS_VARY, source=raw.name, headings=varying))
    return merged


def commissioning_dates(raw: RawTable) -> pd.Series:
    """By unit, from a column of the records that is the same on all of a unit's rows."""
    fleet = raw.fleet or raw
    names = fleet.readable("unit") if "unit" in raw.found else pd.Series(SOLE_UNIT, range(len(fleet.lines)))
    dates = pd.Series(fleet.column(raw.found["commissioned"][0], "commissioned", raw.schema.columns["commissioned"]))
    first = dates.groupby(names).transform("first")
    heading = raw.heading("commissioned")
    fleet.reject(
        first.isna() & (names != ""),
        lambda row: f'unit "{names[row]}" has no "{heading}" on any row. Give its date.',
        finding(RecordCode.CELL_EMPTY, heading=heading),
    )
    fleet.reject(
        dates.notna() & (dates != first),
        lambda row: (
            f'unit "{names[row]}" has "{heading}" {dates[row]:%Y-%m-%d} here, and {first[row]:%Y-%m-%d} on an earlier '
            "row. A unit is commissioned once: correct one of the two."
        ),
        finding(RecordCode.ROW_CONTRADICTS_ITSELF),
    )
    return dates[names != ""].groupby(names.rename("unit"), sort=False).first()


def assign_types(raw: RawTable, table: pd.DataFrame, units: pd.DataFrame | None) -> None:
    """Give `table` a type column in which each unit has one type."""
    names = table["unit"]
    if units is not None:
        why = finding(RecordCode.UNIT_NOT_LISTED)
        raw.reject(~names.isin(units.index), lambda row: _not_listed(names[row], units), why)
    listed = names.map(units["type"]) if units is not None and "type" in units else None
    if "type" not in table:
        table["type"] = DEFAULT_TYPE if listed is None else listed
    elif listed is not None:
        table["type"] = table["type"].map({name: spelt_as(name, listed.unique()) for name in table["type"].unique()})
    expected = table.groupby("unit")["type"].transform("first") if listed is None else listed
    raw.refuse(
        table["type"] != expected,
        lambda row: (
            f'unit "{names[row]}" has type "{table["type"][row]}" here and "{expected[row]}" elsewhere. '
            "Give each unit one type, and units of different types different names. If the column holds "
            "kinds of work, pass --column kind=HEADER."
        ),
    )
    check_fleet_size(table, raw.name)


def _not_listed(name: str, units: pd.DataFrame) -> str:
    lead = f'unit "{name}" is not in the asset list.'
    if (alike := spelt_as(name, units.index)) != name:
        return f'{lead} Spell it "{alike}" in both.'
    for heading, column in units.items():
        if column.dtype.kind != "M" and (column.map(as_text) == name).sum() == 1:
            return f'{lead} Its column "{heading}" has that name: pass --column "units.unit={heading}".'
    return f"{lead} Add it."


def check_fleet_size(table: pd.DataFrame, name: str) -> None:
    for column in ("unit", "type"):
        if column in table and (count := table[column].nunique()) > limit(f"{column}s"):
            raise InputError(
                f"{name} has {count:,} {column}s, over the limit of {limit(f'{column}s'):,}. "
                f"Check that the {column} column is the right one, or split the file."
            )
