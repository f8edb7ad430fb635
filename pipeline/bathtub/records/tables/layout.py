"""Finds the table in a source: its sheet or delimiter, its header, and the rows that are records."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.phrasing.text import choices, listing
from bathtub.records.books.workbooks import Repeated
from bathtub.records.cells import as_text, is_total, number_readings
from bathtub.records.codes import RecordCode
from bathtub.records.options import ReadOptions
from bathtub.records.tables.dates import date_readings, split_clock
from bathtub.records.tables.grids import Grid, Source, open_grids
from bathtub.records.tables.period_labels import period_label
from bathtub.records.tables.refusals import missing_column
from bathtub.records.tables.schema import Schema, header_key, schema
from bathtub.records.tables.table import RawTable

_HEADER_ROWS_SEARCHED = 60
_LAST_RESORTS = ("inspections", "shipments")  # never the guess at a header that lacks a column
# Whether a table can do without these depends on what its other columns hold.
_SETTLED_BY_VALUES = {"events": ("unit", "event"), "lifetimes": ("event",), "work_orders": ("unit",)}


@dataclass(frozen=True)
class _Header:
    grid: Grid
    line: int
    cells: list[str]
    schema: Schema
    found: dict[str, list[int]]

    @property
    def missing(self) -> list[str]:
        return [] if self.is_wide else self.schema.missing(self.found)

    @property
    def is_wide(self) -> bool:
        if self.schema.name != "counts" or "failures" in self.found:
            return False
        if "unit" in self.found:
            return "age" not in self.found and sum(map(_names_a_period, self.cells)) >= 2
        others = schema("curve").match(self.cells, {}).keys() | schema("events").match(self.cells, {}).keys()
        named = sum(map(bool, self.cells))
        rivals = {"rate", "event", "censored", "kind"}
        if "age" in self.found and header_key(self.cells[self.found["age"][0]]) in self.schema.columns["age"].fallbacks:
            others |= schema("work_orders").match(self.cells, {}).keys()
            rivals |= {"time", "date"}
        return set(self.found) == {"age"} and named > 1 and not others & rivals

    @property
    def rank(self) -> tuple[bool, bool, int, int]:
        width = sum(bool(cell) and not number_readings(cell) for cell in self.cells)
        if self.missing and self.schema.name in _LAST_RESORTS:
            return False, False, -9, 0
        if not self.missing:
            return True, not self.is_wide, len(self.schema.required), width
        return False, False, len(self.schema.required) - 2 * len(self.missing), len(self.found) * 100 + width


def _names_a_period(heading: str) -> bool:
    return bool(heading.isdecimal() or period_label(heading) or date_readings(split_clock(heading)[0]))


def open_table(source: Source, kinds: Sequence[str], options: ReadOptions) -> RawTable:
    """The table in `source`, as the first of `kinds` (names in data_schema/) that its header fits best."""
    grids = open_grids(source, options)
    headers = [header for grid in grids if (header := _best_header(grid, kinds, options))]
    if not headers:
        raise InputError(f"{grids[0].name if grids else source} is empty. It needs a header row and records.")
    best = max(headers, key=lambda header: header.rank)
    rivals = [header.grid.sheet for header in headers if header.rank[:3] == best.rank[:3]]
    if best.grid.sheet is not None and len(rivals) > 1 and not best.missing:
        raise InputError(
            f"{best.grid.name}: sheets {listing(rivals)} could each be the table. Pass --sheet NAME.", setting="sheet"
        )
    if "lifetimes" in kinds and best.missing and (bare := _bare_list(best.grid)):
        best = bare
    table = RawTable(best.grid, best.schema, best.cells, best.found, options, is_wide=best.is_wide)
    _check_header(best, table, options)
    _fill(table, best)
    return table


def _bare_list(grid: Grid) -> _Header | None:
    """One column of numbers, under any heading or none."""
    rows = [(line, row) for line, row in islice(grid.rows(), _HEADER_ROWS_SEARCHED) if any(map(as_text, row))]
    numbers = [line for line, row in rows if number_readings(row[0])]
    if len(numbers) < 2 or any(len(row) != 1 for _, row in rows):
        return None
    line, (heading,) = max(((line, row) for line, row in rows if line < numbers[0]), default=(0, ["time"]))
    is_count = "failures" in schema("counts").match([as_text(heading)], {})
    return None if is_count else _Header(grid, line, [as_text(heading)], schema("lifetimes"), {"time": [0]})


def check_mappings(options: ReadOptions, *tables: RawTable) -> None:
    """A mapping may serve any one of the tables that are read together, but must serve one."""
    for name, heading in options.columns.items():
        takers = [table for table in tables if name in table.schema.columns]
        if heading and takers and not any(table.is_mapped(name) for table in takers):
            known = filter(None, takers[0].header)
            raise InputError(f'{takers[0].name} has no column "{heading}" to read as {name}. {choices(heading, known)}')


def _best_header(grid: Grid, kinds: Sequence[str], options: ReadOptions) -> _Header | None:
    headers = []
    try:
        for line, row in islice(grid.rows(), 1 if grid.name == "DataFrame" else _HEADER_ROWS_SEARCHED):
            if len(row) > limit("columns"):
                raise OverflowError
            cells = [as_text(cell.value if isinstance(cell, Repeated) else cell) for cell in row]
            if any(cells):
                for kind in map(schema, kinds):
                    headers.append(_Header(grid, line, cells, kind, kind.match(cells, options.columns)))
    except OverflowError:
        raise InputError(f"{grid.name} has over {limit('columns'):,} columns. Use one row a record.") from None
    except InputError:
        if not headers:
            raise
    if headers and not headers[0].schema.required:
        # With no column to look for, the header is the first row that is as wide as the table.
        return max(headers, key=lambda header: sum(map(bool, header.cells)))
    return max(headers, key=lambda header: header.rank, default=None)


def _check_header(header: _Header, table: RawTable, options: ReadOptions) -> None:
    place = table.place(header.line)
    named = [cell for cell in header.cells if cell]
    for name in header.missing:
        if given := options.columns.get(name):
            raise InputError(f'{place}: there is no column "{given}" to read as {name}. {choices(given, named)}')
    if needed := [name for name in header.missing if name not in _SETTLED_BY_VALUES.get(header.schema.name, ())]:
        raise InputError(f"{place}: {missing_column(needed[0], header.schema, named, header.found)}")
    for name, places in header.found.items():
        if len(places) > 1:
            raise InputError(
                f"{place}: {listing(header.cells[i] for i in places)} could each be the {name} column. "
                f"Rename one, or pass --column {name}=HEADER.",
                setting="columns",
            )


def _fill(table: RawTable, header: _Header) -> None:
    width = len(header.cells)
    lines: list[int] = []
    flat: list[Any] = []
    remarks: list[tuple[int, str]] = []
    for line, row in header.grid.rows():
        if line <= header.line:
            continue
        filled = [cell for cell in row if cell != "" and not (isinstance(cell, str) and cell.isspace())]
        if not filled or (as_text(row[0]) == header.cells[0] and list(map(as_text, row)) == header.cells):
            continue
        if _is_remark(filled, row, header):
            remarks.append((line, as_text(filled[0])))
            continue
        if len(row) > width and any(map(as_text, row[width:])):
            raise InputError(
                f"{table.place(line)}: {len(row)} cells under a header of {width}. "
                "Put quotes around any value that holds the separator, such as a decimal comma."
            )
        if header.grid.sheet is not None:
            table.repeated |= {
                i: line for i, cell in enumerate(row) if isinstance(cell, Repeated) and i not in table.repeated
            }
            row = [cell.value if isinstance(cell, Repeated) else cell for cell in row]
        lines.append(line)
        flat.extend(row[:width])
        flat.extend([""] * (width - len(row)))
    units = flat[header.found["unit"][0] :: width] if "unit" in header.found else []
    if units and is_total(units[-1]) and units.count(units[-1]) == 1:  # a total with every column summed
        remarks.append((lines.pop(), as_text(units[-1])))
        del flat[-width:]
    if not lines:
        raise InputError(f"{table.name} has a header but no records. Add rows below the header.")
    table.lines, table.cells = np.array(lines), np.array(flat, dtype=object).reshape(-1, width)
    table.notes.extend(
        caution(RecordCode.ROW_SKIPPED, place=table.place(line), text=text[:60]) for line, text in remarks[:5]
    )


def _is_remark(filled: list[Any], row: Sequence[Any], header: _Header) -> bool:
    """A totals row, a comment or a footer."""
    first = filled[0]
    if not isinstance(first, str):
        return False
    if is_total(first):
        # A unit may be called Total. Its rows then have all that a record needs.
        needed = [
            header.found[name][0] for name in ("type", "age", "time", "date", "commissioned") if name in header.found
        ]
        is_unit = "unit" in header.found and header.found["unit"][0] == list(row).index(first)
        return not (is_unit and needed and all(i < len(row) and as_text(row[i]) for i in needed))
    alone = len(filled) == 1 and sum(map(bool, header.cells)) > 1
    return alone and (first.startswith("#") or (len(first.split()) > 2 and header.schema.name != "units"))
