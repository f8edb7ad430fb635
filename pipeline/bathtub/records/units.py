"""The units table, and the checks on unit and type names that all tables share."""

import numpy as np
import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.phrasing.text import folded, listing, spelt_as
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import DEFAULT_TYPE
from bathtub.records.meaning.roles import drop_misfits
from bathtub.records.options import ReadOptions
from bathtub.records.tables.grids import Source
from bathtub.records.tables.layout import open_table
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
    units = raw.typed()
    names = units["unit"]
    raw.refuse(names.duplicated(), lambda row: f'unit "{names[row]}" is listed twice. Keep one row for it.')
    empty = units[list(needs)].isna()
    raw.refuse(empty.any(axis=1), lambda row: f'unit "{names[row]}" has no {empty.loc[row].idxmax()}. Fill it in.')
    if "commissioned" in units:
        first = units.get("observed_from", units["commissioned"]).fillna(units["commissioned"])
        units["observed_from"] = np.maximum(first, units["commissioned"])
        if "observed_to" in units:
            raw.refuse(
                units["observed_to"] < units["observed_from"],
                lambda row: f'observation of unit "{names[row]}" ends before it starts. Correct its dates.',
            )
    check_fleet_size(units, raw.name)
    units = units.join(raw.covariates().drop(columns=units.columns, errors="ignore"))
    return units.set_index("unit"), [*raw.grid.notes, *raw.notes]


def assign_types(raw: RawTable, table: pd.DataFrame, units: pd.DataFrame | None) -> None:
    """Give `table` a type column in which each unit has one type."""
    names = table["unit"]
    if units is not None:
        raw.refuse(~names.isin(units.index), lambda row: _not_listed(names[row], units.index))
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
    distinct = pd.Series(names.unique() if units is None else units.index)
    if len(alike := distinct[distinct.map(folded).duplicated(keep=False)]):
        raw.notes.append(caution(RecordCode.UNITS_ALIKE, units=list(alike)))


def _not_listed(name: str, listed: pd.Index) -> str:
    alike = spelt_as(name, listed)
    return f'unit "{name}" is not in the units table. ' + (
        "Add it." if alike == name else f'Spell it "{alike}" in both.'
    )


def check_fleet_size(table: pd.DataFrame, name: str) -> None:
    for column in ("unit", "type"):
        if column in table and (count := table[column].nunique()) > limit(f"{column}s"):
            raise InputError(
                f"{name} has {count:,} {column}s, over the limit of {limit(f'{column}s'):,}. "
                f"Check that the {column} column is the right one, or split the file."
            )
