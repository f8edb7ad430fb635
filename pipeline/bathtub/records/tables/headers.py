"""Finds a grid's header row, and the kind of table that it fits best."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.phrasing.text import choices, listing
from bathtub.records.books.workbooks import Repeated
from bathtub.records.cells import as_text, number_readings
from bathtub.records.options import ORIGIN_COLUMNS
from bathtub.records.tables.dates import date_readings, split_clock
from bathtub.records.tables.grids import Grid
from bathtub.records.tables.period_labels import period_label
from bathtub.records.tables.refusals import missing_column
from bathtub.records.tables.schema import Schema, header_key, schema

_ROWS_SEARCHED = 60
_LAST_RESORTS = ("inspections", "shipments")  # never the guess at a header that lacks a column
# Whether a table can do without these depends on what its other columns hold.
_SETTLED_BY_VALUES = {"events": ("unit", "event"), "lifetimes": ("event",), "work_orders": ("unit",)}


@dataclass(frozen=True, eq=False)
class Header:
    grid: Grid
    line: int
    cells: list[str]
    schema: Schema
    found: dict[str, list[int]]
    mapped: Mapping[str, str]  # what the user has stated
    added: int = 0  # the last cells, "file" or "sheet", if they are not in the grid

    @classmethod
    def of(cls, grid: Grid, line: int, cells: list[str], kind: str, mapped: Mapping[str, str]) -> "Header":
        keys = set(map(header_key, cells))
        added = [heading for heading in ORIGIN_COLUMNS if heading in mapped.values() and heading not in keys]
        cells = [*cells, *added]
        return cls(grid, line, cells, schema(kind), schema(kind).match(cells, mapped), mapped, len(added))

    @property
    def written(self) -> list[str]:
        return self.cells[: len(self.cells) - self.added]

    @property
    def missing(self) -> list[str]:
        return [] if self.is_wide else self.schema.missing(self.found)

    @property
    def needed(self) -> list[str]:
        """The missing columns that it cannot do without."""
        return [name for name in self.missing if name not in _SETTLED_BY_VALUES.get(self.schema.name, ())]

    @cached_property
    def is_wide(self) -> bool:
        if self.schema.name != "counts" or "failures" in self.found:
            return False
        if "unit" in self.found:
            return "age" not in self.found and sum(map(names_a_period, self.cells)) >= 2
        others = schema("curve").match(self.cells, {}).keys() | schema("events").match(self.cells, {}).keys()
        named = sum(map(bool, self.cells))
        rivals = {"rate", "event", "censored", "kind"}
        if "age" in self.found and header_key(self.cells[self.found["age"][0]]) in self.schema.columns["age"].fallbacks:
            others |= schema("work_orders").match(self.cells, {}).keys()
            rivals |= {"time", "date"}
        return set(self.found) == {"age"} and named > 1 and not others & rivals

    @property
    def rank(self) -> tuple[int, bool, bool, int, int]:
        """What the user states comes first."""
        width = sum(bool(cell) and not number_readings(cell) for cell in self.cells)
        required = len(self.schema.required)
        if self.missing and self.schema.name in _LAST_RESORTS:
            return 0, False, False, -9, 0
        if not self.missing:
            return self._stated(), True, not self.is_wide, required, width
        return self._stated(), False, False, required - 2 * len(self.missing), len(self.found) * 100 + width

    def _stated(self) -> int:
        """How many of the columns that give it its clock the user has named."""
        if self.needed:
            return 0
        clocks = {"date", "time", "age", "period_start", "installed", "lower"} & self.schema.required_names
        headings = {name: header_key(self.cells[self.found[name][0]]) for name in clocks if name in self.found}
        return sum(key == header_key(self.mapped.get(name, "\0")) for name, key in headings.items())

    def check(self) -> None:
        place = self.grid.place(self.line)
        named = [cell for cell in self.cells if cell]
        for name in self.missing:
            if given := self.mapped.get(name):
                message = f'{place}: there is no column "{given}" to read as {name}. {choices(given, named)}'
                raise InputError(message, setting="columns")
        if self.needed:
            message = missing_column(self.needed[0], self.schema, named, self.found)
            raise InputError(f"{place}: {message}", setting="columns")
        for name, places in self.found.items():
            if len(places) > 1 and not (self.schema.columns[name].adds_up and "+" in self.mapped.get(name, "")):
                raise InputError(
                    f"{place}: {listing(self.cells[i] for i in places)} could each be the {name} column. "
                    f"Rename one, or pass --column {name}=HEADER.",
                    setting="columns",
                )


def names_a_period(heading: str) -> bool:
    return bool(heading.isdecimal() or period_label(heading) or date_readings(split_clock(heading)[0]))


def best_of(headers: Sequence[Header]) -> Header:
    return max(headers, key=lambda header: header.rank)


def find_header(grid: Grid, kinds: Sequence[str], mapped: Mapping[str, str]) -> Header | None:
    """As the first of `kinds` (names in data_schema/) that a row fits best. None if the grid is empty."""
    rows = _first_rows(grid)
    if grid.delimiter == " ":
        rows = _heading_a_block(rows)
    headers = [Header.of(grid, line, cells, kind, mapped) for line, cells in rows for kind in kinds]
    if not headers:
        return None
    if not headers[0].schema.required:
        # With no column to look for, the header is the first row that is as wide as the table.
        return max(headers, key=lambda header: sum(map(bool, header.cells)))
    return best_of(headers)


def _first_rows(grid: Grid) -> list[tuple[int, list[str]]]:
    rows = []
    try:
        for line, row in islice(grid.rows(), 1 if isinstance(grid.file.content, pd.DataFrame) else _ROWS_SEARCHED):
            if cells := [as_text(cell.value if isinstance(cell, Repeated) else cell) for cell in trimmed(row)]:
                rows.append((line, cells))
    except InputError:
        if not rows and grid.delimiter != " ":
            raise
    if grid.delimiter != " " and any(len(cells) > limit("columns") for _, cells in rows):
        raise InputError(f"{grid.name} has over {limit('columns'):,} columns. Use one row a record.")
    return rows


def trimmed(row: Sequence[Any]) -> Sequence[Any]:
    """Without the blank cells that end it."""
    width = len(row)
    while width and isinstance(row[width - 1], str) and not row[width - 1].strip():
        width -= 1
    return row[:width]


def _heading_a_block(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Spaces also part the words of a heading. They part columns only if the rows below have as many."""
    found = []
    for number, (line, cells) in enumerate(rows):
        below = [len(later) == len(cells) for _, later in rows[number + 1 :]]
        if len(cells) > 1 and 2 * sum(below) > len(below) and not set("".join(cells)) & set(",;\t|"):
            found.append((line, cells))
    return found[:1]


def bare_list(header: Header) -> Header | None:
    """One column of numbers, under any heading or none."""
    rows = [(line, trimmed(row)) for line, row in islice(header.grid.rows(), _ROWS_SEARCHED) if trimmed(row)]
    numbers = [line for line, row in rows if number_readings(row[0])]
    if len(numbers) < 2 or any(len(row) != 1 for _, row in rows):
        return None
    line, (heading,) = max(((line, row) for line, row in rows if line < numbers[0]), default=(0, ["time"]))
    if "failures" in schema("counts").match([as_text(heading)], {}):
        return None
    return Header(header.grid, line, [as_text(heading)], schema("lifetimes"), {"time": [0]}, header.mapped)
