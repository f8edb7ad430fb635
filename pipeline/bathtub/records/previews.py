"""How an export is understood, as far as it can be read: for settling its columns and codes, and mending its rows."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.notes import Note
from bathtub.records.books.workbooks import Repeated, sheet_titles
from bathtub.records.cells import as_text
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Records
from bathtub.records.meaning.event_kinds import SiteCode, site_codes
from bathtub.records.readers import build_records, read_with, reading_options
from bathtub.records.settings_file import reading_from
from bathtub.records.sources import Tables, open_headers
from bathtub.records.tables.bad_rows import RowsAtFault
from bathtub.records.tables.files import Sources, files_of
from bathtub.records.tables.headers import Header
from bathtub.records.tables.schema import header_key
from bathtub.records.tables.table import RawTable
from bathtub.results import Result

_ROWS_SHOWN = 8
_MAY_BE_MISTYPED = (RecordCode.DATES_FAR_OFF, RecordCode.DATES_TO_COME, RecordCode.CELLS_READ_AS_BLANK)


@dataclass(frozen=True)
class ShownRow:
    place: str
    cells: list[str]
    fault: str = ""
    heading: str | None = None  # of the cell at fault


@dataclass(frozen=True)
class ShownTable:
    name: str  # "records", "units" or "usage"
    source: str
    layout: str  # its name in data_schema/
    headings: list[str]
    roles: list[str]  # by heading: our column, or ""
    rows: list[ShownRow]  # the first few
    faulty_rows: Sequence[ShownRow] = ()  # the first of those that `Preview.error` is about
    fault_count: int = 0
    queried_rows: Sequence[ShownRow] = ()  # that were read, but hold a cell that a note points to

    def by_heading(self, row: ShownRow) -> dict[str, str]:
        """As a correction names it. A column with no heading of its own cannot be named."""
        cells: dict[str, str] = {}
        for heading, cell in zip(self.headings, row.cells, strict=True):
            if heading:
                cells.setdefault(heading, cell)
        return cells


@dataclass(frozen=True, eq=False, repr=False)
class Preview(Result):
    """It has the `records`, or else the `error` that stops them being read."""

    tables: list[ShownTable]
    codes: list[SiteCode]  # of the kinds of work, the commonest first
    records: Records | None = None
    error: InputError | None = None

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.records.notes if self.records else ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "tables": list(map(asdict, self.tables)),
            "codes": list(map(asdict, self.codes)),
            "records": self.records and self.records.to_dict(),
            "error": self.error and str(self.error),
            "setting": self.error and self.error.setting,
        }


def preview(source: Sources | None, *, config: PathLike | None = None, **options: Any) -> Preview:
    """The first rows of each table, what each column and code is taken for, and the rows at fault.

    It takes the arguments of `read`. Where that would refuse the file, this gives the `error` instead.
    """
    source, reading = reading_from(config, source, options)
    seen: list[Tables] = []
    records = None
    error = None
    try:
        records = read_with(source, reading, build_records, show=seen.append)
    except InputError as refusal:
        error = refusal
    if not seen:
        return Preview(_unopened(source, reading), [], error=error)
    tables = [_shown(name, table, records, error) for name, table in vars(seen[-1]).items() if table]
    return Preview(tables, site_codes(seen[-1].records), records, error)


def sheets_of(path: PathLike) -> list[str]:
    """Empty unless it is a workbook that can be opened."""
    with suppress(InputError):
        file, *others = files_of(path)
        if file.is_workbook and not (others or file.archive):
            assert isinstance(file.content, bytes)
            return sheet_titles(file.content, file.name)
    return []


def headings_of(path: PathLike) -> set[str]:
    """Of its main table, by which a later export of the same table is known."""
    with suppress(InputError):
        beside, kinds, options = reading_options({"sheet": "*" if sheets_of(path) else None})
        return set(map(header_key, filter(None, open_headers(path, beside, kinds, options)["records"].cells)))
    return set()


def _shown(name: str, table: RawTable, records: Records | None, error: InputError | None) -> ShownTable:
    first = [_row_at(table, row) for row in range(min(len(table.lines), _ROWS_SHOWN))]
    source = table.grids[0].title if len(table.grids) == 1 else table.name
    shown = ShownTable(name, source, table.schema.name, table.header, _roles(table.header, table.found), first)
    if records:
        return replace(shown, queried_rows=[row for note in records.notes for row in _queried(table, note)])
    if not isinstance(error, RowsAtFault) or error.rows is None or error.rows.grids is not table.grids:
        return shown
    causes = error.rows.causes
    keys = table.keys
    rows = np.flatnonzero(np.isin(keys, list(causes)))
    faulty = [_row_at(table, row, causes[keys[row]], error.rows.heading) for row in rows]
    return replace(shown, faulty_rows=faulty, fault_count=len(pd.unique(error.rows.keys)))


def _row_at(table: RawTable, row: Any, fault: str = "", heading: str | None = None) -> ShownRow:
    return ShownRow(table.place(row), [as_text(cell) for cell in table.cells[row]], fault, heading)


def _queried(table: RawTable, note: Note) -> list[ShownRow]:
    """The first of the rows that it points to, if that is in this table."""
    if note.code not in _MAY_BE_MISTYPED or note.values["heading"] not in table.header:
        return []
    heading = note.values["heading"]
    is_alike = table.texts(table.header.index(heading)).str.startswith(note.values["example"])
    rows = (row for row in np.flatnonzero(is_alike) if table.place(int(row)) == note.values["place"])
    return [_row_at(table, row, note.text, heading) for row in islice(rows, 1)]


def _unopened(source: Sources, reading: Mapping[str, Any]) -> list[ShownTable]:
    """Such as tables that lack a column, which the user can then point out."""
    with suppress(InputError):
        headers = open_headers(source, *reading_options(reading))
        return [_under_header(name, header) for name, header in headers.items()]
    return []


def _under_header(name: str, header: Header) -> ShownTable:
    width = len(header.cells)
    below = ((line, row) for line, row in header.grid.rows() if line > header.line and any(row))
    rows = []
    with suppress(InputError):
        for line, row in islice(below, _ROWS_SHOWN):
            cells = [as_text(cell.value if isinstance(cell, Repeated) else cell) for cell in row[:width]]
            rows.append(ShownRow(header.grid.place(line), cells + [""] * (width - len(cells))))
    roles = _roles(header.cells, header.found)
    return ShownTable(name, header.grid.title, header.schema.name, header.cells, roles, rows)


def _roles(headings: Sequence[str], found: Mapping[str, list[int]]) -> list[str]:
    by_position = {position: name for name, places in found.items() for position in places}
    return [by_position.get(position, "") for position in range(len(headings))]
