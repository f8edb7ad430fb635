"""Opens CSV text, workbooks and DataFrames as grids of uninterpreted cells."""

import csv
import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import Note
from bathtub.records.books import workbooks
from bathtub.records.options import ReadOptions
from bathtub.records.tables.decoding import decode, read_bytes

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Row = tuple[int, Sequence[Any]]


@dataclass(frozen=True)
class Grid:
    """One way to read a source: one sheet of a workbook, or a text file with one delimiter."""

    name: str
    rows: Callable[[], Iterator[Row]]
    sheet: str | None = None
    delimiter: str | None = None
    notes: tuple[Note, ...] = ()


def open_grids(source: Source, options: ReadOptions) -> list[Grid]:
    if isinstance(source, pd.DataFrame):
        return [Grid("DataFrame", partial(_frame_rows, source))]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a file's path or a DataFrame.")
    path = Path(source)
    content = read_bytes(path)
    if content.startswith(workbooks.MARKS):
        sheets = workbooks.read_sheets(content, path.name, options.sheet)
        return [Grid(path.name, partial(enumerate, rows, 1), sheet=sheet) for sheet, rows in sheets.items()]
    text, notes = decode(content, path.name, options.encoding)
    check_row_count(max(text.count("\n"), text.count("\r")), path.name)
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE)
    return [
        Grid(path.name, partial(_text_rows, text, mark, path.name), delimiter=mark, notes=tuple(notes))
        for mark in (declared[1] if declared else ",;\t|")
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
