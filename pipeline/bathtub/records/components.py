"""Splits one file into the records of each component."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.assets import limit
from bathtub.errors import InputError
from bathtub.records.builders.bounds import as_times
from bathtub.records.kinds import Records
from bathtub.records.meaning.event_kinds import row_kinds
from bathtub.records.meaning.filters import position_of
from bathtub.records.meaning.modes import named_modes
from bathtub.records.readers import build_records, open_records
from bathtub.records.tables.grids import Source
from bathtub.records.tables.schema import Column
from bathtub.records.tables.table import RawTable
from bathtub.text import choices


def read_by(
    source: Source, by: str, *, units: Source | None = None, table: str | None = None, **options: Any
) -> dict[str, Records | InputError]:
    """The records for each value of the column `by`, or what is wrong with them."""
    raw, unit_table = open_records(source, units, table, options)
    if (position := position_of(raw, by)) is None:
        raise InputError(f'{raw.name} has no column "{by}" for --by. {choices(by, filter(None, raw.header))}')
    role = next((name for name, places in raw.found.items() if position in places), None)
    names = pd.Series(raw.column(position, by, Column(kind="name" if role == "unit" else "level", blank=True)))
    if (count := names.nunique()) > limit("components"):
        raise InputError(f'"{by}" has {count:,} values, over the limit of {limit("components"):,}. Check --by.')
    parts = _by_mode(raw, named_modes(names)) if role == "mode" else _by_rows(raw, names, by, position, role)
    components: dict[str, Records | InputError] = {}
    for name, part in parts.items():
        try:
            # Other units never had this unit's or this type's failures to have.
            own = unit_table
            if own is not None and role in ("unit", "type"):
                listed = part.texts(part.found["unit"][0])
                own = own[own.index.isin(listed) | (role == "type" and own.get("type", "") == name)]
            records = build_records(part, own)
            components[name] = replace(records, source=f"{records.source} ({name})")
        except InputError as error:
            components[name] = error
    return components


def _by_mode(raw: RawTable, modes: pd.Series) -> dict[str, RawTable]:
    """Every row tells of every mode."""
    if raw.options.mode is not None:
        raise InputError("--by already takes each mode in turn. Leave out --mode.")
    kinds = as_times(raw.rows(slice(None)))[1] if "upper" in raw.found else row_kinds(raw.rows(slice(None)))
    failed = modes[(kinds == "failure") & (modes != "")]
    if failed.empty:
        raise InputError(f"No failure in {raw.name} names a mode.")
    return {
        name: replace(raw.rows(slice(None)), options=raw.options.model_copy(update={"mode": name}))
        for name in failed.unique()
    }


def _by_rows(raw: RawTable, names: pd.Series, by: str, position: int, role: str | None) -> dict[str, RawTable]:
    """In a history, an end or a service that names no component is of them all."""
    shared = (names == "").to_numpy()
    if shared.any():
        is_history = raw.schema.name in ("events", "work_orders")
        own = row_kinds(raw.rows(slice(None))) == "failure" if is_history else True
        hint = f' If it says how an item failed, pass --column mode="{by}".' * (raw.schema.name != "counts")
        raw.refuse(shared & own, lambda row: f"{by} is empty. Name the component on every row.{hint}")
    if role is None:
        header = [cell if i != position else "" for i, cell in enumerate(raw.header)]
        raw = replace(raw, header=header, cells=np.where(np.arange(len(header)) == position, "", raw.cells))
    return {name: raw.rows(shared | (names == name).to_numpy()) for name in names[~shared].unique()}
