"""Opens CSV text, workbooks and DataFrames as grids of uninterpreted cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.records.books.workbooks import read_sheets
from bathtub.records.codes import RecordCode
from bathtub.records.options import ReadOptions
from bathtub.records.tables.decoding import decode
from bathtub.records.tables.files import File

Row = tuple[int, Sequence[Any]]


@dataclass(frozen=True, eq=False)
class Grid:
    """One way to read a file: one sheet of a workbook, or its text with one delimiter."""

    file: File
    rows: Callable[[], Iterator[Row]]
    sheet: str | None = None
    delimiter: str | None = None
    notes: tuple[Note, ...] = ()
    kind: str | None = None  # of its rows, if it is a table of failures alone or of replacements alone

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def title(self) -> str:
        return self.name if self.sheet is None else f'{self.name}, sheet "{self.sheet}"'

    def line_name(self, line: int) -> str:
        return f"row {line}" if self.delimiter is None else f"line {line}"

    def place(self, line: int) -> str:
        return f"{self.title}, {self.line_name(line)}" if line else self.title


def open_grids(file: File, options: ReadOptions) -> list[Grid]:
    if isinstance(file.content, pd.DataFrame):
        return [Grid(file, partial(_frame_rows, file.content))]
    if file.is_workbook:
        grids = []
        for title, sheet in read_sheets(file.content, file.name, file.sheet or options.sheet, file.taken).items():
            strays = caution(RecordCode.STRAY_CELLS, source=file.name, sheet=title, cells=sheet.strays)
            grids.append(Grid(file, partial(enumerate, sheet.rows, 1), title, notes=(strays,) if sheet.strays else ()))
        return grids
    text, notes = decode(file.content, file.name, options.encoding)
    check_row_count(max(text.count("\n"), text.count("\r")), file.name)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    return [
        Grid(file, partial(_text_rows, text, mark, file.name), delimiter=mark, notes=tuple(notes))
        for mark in (declared[1] if declared else ",;\t| ")
    ]


def check_row_count(rows: int, name: str) -> None:
    if rows > limit("rows") + 1:
        raise InputError(f"{name} has {rows:,} rows, over the limit of {limit('rows'):,}. Split it.")


def _text_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # An unclosed quote would silently swallow the records after it.
            if reader.line_num > line and any(_holds_records(cell, delimiter, len(cells)) for cell in cells):
                raise csv.Error("a quoted cell runs on over the next records")
            if line > 1 or not (cells and cells[0].lower().startswith("sep=")):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f'{name}, line {line}: {error}. Look for a " that is not closed.') from None


def _holds_records(cell: str, delimiter: str, width: int) -> bool:
    later_lines = cell.rstrip("\n").split("\n")[1:]
    whole = later_lines[:-1] or later_lines
    return bool(whole) and all(line.count(delimiter) >= max(width - 1, 1) for line in whole if line)


def _frame_rows(frame: pd.DataFrame) -> Iterator[Row]:
    check_row_count(len(frame), "DataFrame")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    yield 0, list(frame.columns)
    yield from enumerate(frame.astype(object).where(frame.notna(), "").to_numpy().tolist(), start=1)
