"""The readers of failure records."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from bathtub.assets import limit
from bathtub.errors import InputError, announce
from bathtub.records.counts import build_counts
from bathtub.records.events import build_events, build_lifetimes, build_work_orders
from bathtub.records.grids import Source
from bathtub.records.kinds import Counts, Events, Lifetimes, Records
from bathtub.records.layout import open_table
from bathtub.records.options import ReadOptions
from bathtub.records.schema import Column, header_key, schema
from bathtub.records.table import RawTable
from bathtub.records.units import read_units
from bathtub.text import choices

_TABLES = {"counts": ["counts"], "events": ["events", "work_orders"], "lifetimes": ["lifetimes"]}


def read(source: Source, *, units: Source | None = None, table: str | None = None, **options: Any) -> Records:
    """Read counts, an event log, work orders or lifetimes, whichever the header shows.

    `source` is a CSV file, a workbook or a DataFrame. `units` gives types and dates. `table` forces
    "counts", "events" or "lifetimes". The options are `columns` (ours to theirs, such as
    `{"unit": "Hull"}`), `sheet`, `encoding`, `decimal`, `date_order` and `time_unit`.
    """
    records = build_records(*open_records(source, units, table, options))
    announce(records.warnings)
    return records


def read_counts(source: Source, *, units: Source | None = None, **options: Any) -> Counts:
    """Read yearly failure counts, long or wide. The options are those of `read`."""
    return cast(Counts, read(source, units=units, table="counts", **options))


def read_events(source: Source, *, units: Source | None = None, **options: Any) -> Events:
    """Read an event log, or dated work orders with their `units` table. The options are those of `read`."""
    return cast(Events, read(source, units=units, table="events", **options))


def read_lifetimes(source: Source, **options: Any) -> Lifetimes:
    """Read lifetimes with their covariates. The options are those of `read`."""
    return cast(Lifetimes, read(source, table="lifetimes", **options))


def read_by(
    source: Source, by: str, *, units: Source | None = None, table: str | None = None, **options: Any
) -> dict[str, Records | InputError]:
    """The records for each value of the column `by`, or what is wrong with them."""
    raw, unit_table = open_records(source, units, table, options)
    named = [i for i, cell in enumerate(raw.header) if cell == by] or [
        i for i, cell in enumerate(raw.header) if header_key(cell) == header_key(by)
    ]
    if not (positions := named or raw.found.get(by)):
        raise InputError(f'{raw.name} has no column "{by}" for --by. {choices(by, filter(None, raw.header))}')
    position = positions[0]
    names = raw.column(position, by, Column(kind="name", blank=True))
    # In an event log, one closing row without a component ends the observation of them all.
    shared = names == ""
    closing = (
        raw.typed()["event"].to_numpy() == 0
        if shared.any() and raw.schema.name == "events" and "event" in raw.found
        else False
    )
    raw.refuse(shared & ~np.asarray(closing), lambda row: f"{by} is empty. Name the component on every row.")
    groups = pd.Series(names[~shared]).groupby(names[~shared], sort=False).indices
    if len(groups) > limit("components"):
        raise InputError(f'"{by}" has {len(groups):,} values, over the limit of {limit("components"):,}. Check --by.')
    is_known = any(position in places for places in raw.found.values())
    header = [cell if is_known or i != position else "" for i, cell in enumerate(raw.header)]
    cells = raw.cells if is_known else np.where(np.arange(len(header)) == position, "", raw.cells)
    components: dict[str, Records | InputError] = {}
    for name, own in groups.items():
        rows = np.union1d(np.flatnonzero(~shared)[own], np.flatnonzero(shared))
        part = replace(raw, header=header, lines=raw.lines[rows], cells=cells[rows], whole=raw)
        try:
            records = build_records(part, unit_table)
            components[name] = replace(records, source=f"{records.source} ({name})")
        except InputError as error:
            components[name] = error
    return components


def as_records(source: Records | Source) -> Records:
    return source if isinstance(source, Records) else read(source)


def open_records(
    source: Source, units: Source | None, table: str | None, given: dict[str, Any]
) -> tuple[RawTable, pd.DataFrame | None]:
    options = ReadOptions.parse(given)
    if table is not None and table not in _TABLES:
        raise InputError(f'"{table}" is not a kind of table. {choices(table, _TABLES)}')
    kinds = _TABLES[table] if table else [kind for group in _TABLES.values() for kind in group]
    known = dict.fromkeys(name for kind in (*kinds, "units") for name in schema(kind).columns)
    for name in options.columns.keys() - known.keys():
        raise InputError(f'--column {name}=…: "{name}" is not one of our columns. {choices(name, known)}')
    raw = open_table(source, kinds, options)
    if table is None and units is None and _has_one_row_a_unit(raw):
        raw = open_table(source, ["lifetimes"], options)
    dated = raw.schema.name == "work_orders"
    if units is None:
        if dated:
            raise InputError(
                f"{raw.name} holds dated work orders, which need each unit's dates. Pass --units FILE with the "
                "columns unit, commissioned and observed_to."
            )
        return raw, None
    needs = ("commissioned", "observed_to") if dated else ("type",)
    unit_table, notes = read_units(units, options.for_side_table(), needs)
    raw.notes.extend(notes)
    return raw, unit_table


def _has_one_row_a_unit(raw: RawTable) -> bool:
    """Then no unit is seen again after a failure: these are lifetimes with names, not an event log."""
    return raw.schema.name == "events" and 1 < len(raw.lines) == len(pd.unique(raw.cells[:, raw.found["unit"][0]]))


def build_records(raw: RawTable, units: pd.DataFrame | None) -> Records:
    raw = replace(raw, notes=list(raw.notes))
    if raw.schema.name == "counts":
        return build_counts(raw, units)
    if raw.schema.name == "lifetimes":
        return build_lifetimes(raw)
    return build_events(raw, units) if raw.schema.name == "events" else build_work_orders(raw, units)
