"""Takes the records from under a header, and leaves the totals, remarks and repeated headers."""

from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.records.books.strays import ROW_GAP
from bathtub.records.books.workbooks import Repeated
from bathtub.records.cells import as_text, is_total
from bathtub.records.codes import RecordCode
from bathtub.records.options import ReadOptions
from bathtub.records.tables.bad_rows import BadRows, SkippedRow
from bathtub.records.tables.headers import Header, trimmed
from bathtub.records.tables.table import RawTable

_REMARKS_SHOWN = 5


def table_under(header: Header, options: ReadOptions) -> RawTable:
    """It may have no rows."""
    grid = header.grid
    table = RawTable((grid,), header.schema, header.cells, header.found, options, header.is_wide)
    table.notes += grid.notes
    lines: list[int] = []
    rows: list[Sequence[Any]] = []
    remarks: list[tuple[int, str]] = []
    written = header.written
    width = len(written)
    for line, whole_row in grid.rows():
        if line == header.line:
            width = len(written) if grid.delimiter == " " else len(whole_row)
        if line <= header.line or not (row := trimmed(whole_row)) or _is_header_again(row, written):
            continue
        filled = [cell for cell in row if cell != "" and not (isinstance(cell, str) and cell.isspace())]
        is_stray = len(filled) == 1 < len(written) and line > (lines or [header.line])[-1] + ROW_GAP
        if is_stray or _is_remark(filled, row, header):
            remarks.append((line, as_text(filled[0])))
        elif any(map(as_text, row[width:])) or (grid.delimiter == " " and len(row) < width):
            _skip_ragged(table, line, row, width)
        else:
            lines.append(line)
            rows.append(row[:width] if grid.sheet is None else _unmerged(table, line, row[:width]))
    if "unit" in header.found and _ends_in_a_total(rows, header.found["unit"][0]):
        remarks.append((lines.pop(), as_text(rows.pop()[header.found["unit"][0]])))
    table.lines = np.array(lines, int)
    table.origins = np.zeros(len(lines), int)
    table.cells = _as_cells(rows, len(written))
    table.header = [*header.cells, *[""] * (table.cells.shape[1] - len(written))]
    for position in range(len(written), len(header.cells)):
        name = PurePosixPath(grid.name).stem if header.cells[position] == "file" else grid.sheet or ""
        table.cells = np.insert(table.cells, position, name, axis=1)
    for line, text in remarks[:_REMARKS_SHOWN]:
        table.notes.append(caution(RecordCode.ROW_SKIPPED, place=grid.place(line), text=text[:60]))
    return table


def _as_cells(rows: list[Sequence[Any]], named: int) -> np.ndarray:
    """Past the `named` columns, only those that hold something: one far cell must not widen every row."""
    filled = sorted({at for row in rows for at in range(named, len(row)) if row[at] != ""})
    cells = np.full((len(rows), named + len(filled)), "", object)
    for number, row in enumerate(rows):
        own = row if len(row) <= named else [*row[:named], *(row[at] for at in filled if at < len(row))]
        cells[number, : len(own)] = own
    return cells


def _is_header_again(row: Sequence[Any], header: list[str]) -> bool:
    return len(row) == len(header) and as_text(row[0]) == header[0] and [*map(as_text, row)] == header


def _skip_ragged(table: RawTable, line: int, row: Sequence[Any], width: int) -> None:
    grid = table.grids[0]
    why = finding(RecordCode.ROW_RAGGED)
    if not table.options.skip_bad_rows:
        message = (
            f"{grid.place(line)}: {len(row)} cells under a header of {width}. "
            "Put quotes around any value that holds the separator, such as a decimal comma."
        )
        raise BadRows(message, why)
    headings = [*table.header, *[""] * (len(row) - len(table.header))]
    table.skipped.append(SkippedRow(grid, line, why, headings, row))


def _unmerged(table: RawTable, line: int, row: Sequence[Any]) -> Sequence[Any]:
    if Repeated not in map(type, row):
        return row
    for position, cell in enumerate(row):
        if isinstance(cell, Repeated):
            table.repeated.setdefault(position, table.grids[0].place(line))
    return [cell.value if isinstance(cell, Repeated) else cell for cell in row]


def _ends_in_a_total(rows: list[Sequence[Any]], unit: int) -> bool:
    """One with every column summed."""
    if not rows or unit >= len(rows[-1]) or not is_total(rows[-1][unit]):
        return False
    return sum(row[unit : unit + 1] == rows[-1][unit : unit + 1] for row in rows) == 1


def _is_remark(filled: list[Any], row: Sequence[Any], header: Header) -> bool:
    """A totals row, a comment or a footer."""
    first = filled[0]
    if not isinstance(first, str):
        return False
    if is_total(first):
        # A unit may be called Total. Its rows then have all that a record needs.
        names = ("type", "age", "time", "date", "commissioned")
        needed = [header.found[name][0] for name in names if name in header.found]
        is_unit = "unit" in header.found and header.found["unit"][0] == list(row).index(first)
        return not (is_unit and needed and all(i < len(row) and as_text(row[i]) for i in needed))
    if header.grid.delimiter == " ":
        return first.startswith("#")
    alone = len(filled) == 1 and sum(map(bool, header.written)) > 1
    return alone and (first.startswith("#") or (len(first.split()) > 2 and header.schema.name != "units"))


def check_has_rows(table: RawTable) -> None:
    if not len(table.lines):
        raise InputError(f"{table.name} has a header but no records. Add rows below the header.")
