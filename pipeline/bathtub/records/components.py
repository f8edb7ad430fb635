"""Splits one file into the records of each component."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.phrasing.text import choices, listing, spelt_as
from bathtub.records.builders.bounds import as_times
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Records
from bathtub.records.meaning.event_kinds import row_kinds
from bathtub.records.meaning.filters import describes_units, position_of, with_fleet_of
from bathtub.records.meaning.modes import named_modes
from bathtub.records.readers import build_records, read_with
from bathtub.records.settling import Settled
from bathtub.records.tables.bad_rows import BadRows
from bathtub.records.tables.files import Sources
from bathtub.records.tables.schema import Column
from bathtub.records.tables.table import RawTable

Shares = dict[str, tuple[RawTable, pd.DataFrame | None]]  # each with its units


def read_by(source: Sources, by: str, **reading: Any) -> dict[str, Records | InputError]:
    """The records for each value of the column `by`, or what is wrong with them."""
    return _with_shared_services(read_with(source, reading, partial(_build_each, by)))


def _build_each(by: str, settled: Settled) -> dict[str, Records | InputError]:
    raw = settled.raw
    position = position_of(raw, by)
    parts = _by_units(raw, settled.units, by) if position is None else _by_column(raw, settled.units, by, position)
    components: dict[str, Records | InputError] = {}
    for name, (part, units) in parts.items():
        try:
            records = build_records(
                replace(settled, raw=part, units=units, usage=_usage_of(settled, part, units, name))
            )
            components[name] = replace(records, source=f"{records.source} ({name})")
        except InputError as error:
            if isinstance(error, BadRows) and raw.options.skip_bad_rows:
                raise
            components[name] = error.as_refusal() if isinstance(error, BadRows) else error
    return components


def _usage_of(settled: Settled, part: RawTable, units: pd.DataFrame | None, name: str) -> RawTable | None:
    """Of the part's own units, if it has not all of them."""
    usage = settled.usage
    if usage is None or part.fleet is None or (part.fleet is settled.raw.fleet and units is settled.units):
        return usage and usage.rows()
    own = part.fleet.readable("unit") if units is None else units.index
    is_own = usage.readable("unit").isin(own)
    if units is None and "type" in usage.found:
        is_own |= usage.readable("type") == name
    return usage.rows(is_own.to_numpy())


def _with_shared_services(components: dict[str, Records | InputError]) -> dict[str, Records | InputError]:
    """Notes in each one's records how many components have the very same visits."""
    serviced = {name: one for name, one in components.items() if isinstance(one, Records) and one.services}
    if len(serviced) < 2:
        return components
    visits = pd.concat({name: one.maintenance.drop_duplicates() for name, one in serviced.items()})
    copies = visits.groupby(list(visits), dropna=False)["unit"].transform("size").groupby(level=0).median()
    for name, records in serviced.items():
        if copies[name] > 1:
            shared = caution(RecordCode.SERVICES_SHARED, components=round(copies[name]))
            components[name] = records.with_table(records.table, shared)
    return components


def _check_count(names: pd.Series, by: str) -> None:
    if (count := names.nunique()) > limit("components"):
        raise InputError(f'"{by}" has {count:,} values, over the limit of {limit("components"):,}. Check --by.')


def _by_units(raw: RawTable, units: pd.DataFrame | None, by: str) -> Shares:
    """By a column of the asset list. Every part gets the rows of unlisted units, and so refuses them."""
    theirs = [] if units is None or "unit" not in raw.found else list(units)
    if units is None or (column := spelt_as(by, theirs)) not in theirs:
        raise InputError(
            f'{raw.name} has no column "{by}" for --by. {choices(by, [*filter(None, raw.header), *theirs])}'
        )
    names = units[column].map(
        lambda value: "" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)
    )
    if len(blank := names.index[names == ""]):
        raise InputError(f"The units {listing(blank)} have no {by} in the asset list. Fill it in, for --by.")
    _check_count(names, by)
    of_row = raw.texts(raw.found["unit"][0]).map(names)
    return {
        name: (raw.rows((of_row.isna() | (of_row == name)).to_numpy()), units[names == name]) for name in names.unique()
    }


def _by_column(raw: RawTable, units: pd.DataFrame | None, by: str, position: int) -> Shares:
    role = next((name for name, places in raw.found.items() if position in places), None)
    names = pd.Series(raw.column(position, by, Column(kind="name" if role == "unit" else "level", blank=True)))
    _check_count(names, by)
    parts = _by_mode(raw, named_modes(names)) if role == "mode" else _by_rows(raw, names, by, position, role)

    if not describes_units(raw, position):
        return {name: (part, units) for name, part in parts.items()}

    def of_its_own_units(name: str, part: RawTable) -> tuple[RawTable, pd.DataFrame | None]:
        """Other units never had this unit's, this type's or this site's failures to have."""
        listed = set(part.texts(part.found["unit"][0]))
        if units is None:
            return with_fleet_of(part, listed), None
        heading = "type" if role == "type" else spelt_as(by, map(str, units))
        own = units[units.index.isin(listed) | (units.get(heading, "") == name)]
        return with_fleet_of(part, listed), own

    return {name: of_its_own_units(name, part) for name, part in parts.items()}


def _by_mode(raw: RawTable, modes: pd.Series) -> dict[str, RawTable]:
    """Every row tells of every mode."""
    if raw.options.mode is not None:
        raise InputError("--by already takes each mode in turn. Leave out --mode.")
    kinds = as_times(raw.rows())[1] if "upper" in raw.found else row_kinds(raw.rows())
    failed = modes[(kinds == "failure") & (modes != "")]
    if failed.empty:
        raise InputError(f"No failure in {raw.name} names a mode.")
    return {
        name: replace(raw.rows(), options=raw.options.model_copy(update={"mode": name})) for name in failed.unique()
    }


def _by_rows(raw: RawTable, names: pd.Series, by: str, position: int, role: str | None) -> dict[str, RawTable]:
    """In a history, an end or a service that names no component is of them all."""
    shared = (names == "").to_numpy()
    if shared.any():
        is_history = raw.schema.name in ("events", "work_orders")
        own = row_kinds(raw.rows()) == "failure" if is_history else True
        hint = "" if raw.schema.name == "counts" else f' If it says how an item failed, pass --column mode="{by}".'
        why = finding(RecordCode.CELL_EMPTY, heading=by)
        raw.reject(shared & own, f"{by} is empty. Name the component on every row.{hint}", why)
    if role in (None, "component"):
        raw = replace(raw, found={name: at for name, at in raw.found.items() if name != role})
        header = [cell if i != position else "" for i, cell in enumerate(raw.header)]
        raw = replace(raw, header=header, cells=np.where(np.arange(len(header)) == position, "", raw.cells))
    return {name: raw.rows(shared | (names == name).to_numpy()) for name in names[~shared].unique()}
