"""Puts the tables of several files or sheets one under another."""

from collections import Counter
from dataclasses import replace

import numpy as np

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.phrasing.text import folded
from bathtub.records.codes import RecordCode
from bathtub.records.tables.grids import check_row_count
from bathtub.records.tables.schema import currency_in
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import unit_named_in

_Key = tuple[str, str, int]


def stacked(tables: list[RawTable]) -> RawTable:
    """Columns are matched by what they are for, or else by their headings. Those that a table lacks are blank."""
    first = tables[0]
    if len(tables) == 1:
        return first
    keys = [_column_keys(table) for table in tables]
    headings: dict[_Key, str] = {}
    for table, own in zip(tables, keys, strict=True):
        for key, heading in zip(own, table.header, strict=True):
            _check_same_measure(table, heading, headings.setdefault(key, heading))
            if key[0] == "role" and table.is_mapped(key[1]):
                headings[key] = heading
    position = {key: number for number, key in enumerate(headings)}
    check_row_count(sum(len(table.lines) for table in tables), first.name)
    blocks = []
    found: dict[str, list[int]] = {}
    repeated: dict[int, str] = {}
    for table, own in zip(tables, keys, strict=True):
        places = [position[key] for key in own]
        blocks.append(np.full((len(table.lines), len(headings)), "", object))
        blocks[-1][:, places] = table.cells
        for name, columns in table.found.items():
            found[name] = sorted({*found.get(name, []), *(places[at] for at in columns)})
        repeated |= {places[at]: place for at, place in table.repeated.items()}
    offsets = np.cumsum([0, *(len(table.grids) for table in tables)])
    whole = replace(
        first,
        grids=tuple(grid for table in tables for grid in table.grids),
        header=list(headings.values()),
        found=found,
        origins=np.concatenate([table.origins + offset for table, offset in zip(tables, offsets, strict=False)]),
        lines=np.concatenate([table.lines for table in tables]),
        cells=np.concatenate(blocks),
        notes=[note for table in tables for note in table.notes],
        skipped=[row for table in tables for row in table.skipped],
        repeated=repeated,
    )
    for name in found:
        lacking = [table.grids[0].title for table in tables if name not in table.found and not table.grids[0].kind]
        if lacking:
            whole.notes.append(caution(RecordCode.PARTS_LACK_A_COLUMN, parts=lacking, heading=whole.heading(name)))
    return whole


def _column_keys(table: RawTable) -> list[_Key]:
    roles = {places[0]: name for name, places in table.found.items() if len(places) == 1}
    seen: Counter[tuple[str, str]] = Counter()
    keys = []
    for position, heading in enumerate(table.header):
        key = ("role", roles[position]) if position in roles else ("heading", folded(heading))
        seen[key] += 1
        keys.append((*key, seen[key]))
    return keys


def _check_same_measure(table: RawTable, heading: str, earlier: str) -> None:
    for measure in (unit_named_in, currency_in):
        if None not in (measure(heading), measure(earlier)) and measure(heading) != measure(earlier):
            raise InputError(
                f'{table.grids[0].title} has "{heading}" where an earlier table has "{earlier}". Convert one of them.'
            )
