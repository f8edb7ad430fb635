"""Opens CSV text, workbooks and DataFrames as grids of uninterpreted cells."""

import csv
import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from bathtub.assets import limit
from bathtub.errors import InputError
from bathtub.records.decoding import decode, read_bytes
from bathtub.records.options import ReadOptions
from bathtub.text import choices

Source = str | os.PathLike[str] | pd.DataFrame
Row = tuple[int, Sequence[Any]]
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Grid:
    """One way to read a source: one sheet of a workbook, or a text file with one delimiter."""

    name: str
    rows: Callable[[], Iterator[Row]]
    sheet: str | None = None
    delimiter: str | None = None
    notes: tuple[str, ...] = ()


def open_grids(source: Source, options: ReadOptions) -> list[Grid]:
    if isinstance(source, pd.DataFrame):
        return [Grid("DataFrame", partial(_frame_rows, source))]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a file's path or a DataFrame.")
    path = Path(source)
    content = read_bytes(path)
    if content.startswith(_WORKBOOK_MARKS):
        return _sheets(content, path.name, options.sheet)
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


def _sheets(content: bytes, name: str, wanted: str | None) -> list[Grid]:
    try:
        if content.startswith(b"PK"):
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
            if unpacked > limit("file_megabytes") * 2**20:
                raise InputError(
                    f"{name} unpacks to over {limit('file_megabytes')} MB. Save the table as CSV."
                )
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            names = [
                sheet for sheet in book.sheet_names if sheet.strip().casefold() == wanted.strip().casefold()
            ]
            if not names:
                raise InputError(f'{name} has no sheet "{wanted}". {choices(wanted, book.sheet_names)}')
        cells = {sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False) for sheet in names}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name} is not a readable workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    return [Grid(name, partial(_sheet_rows, rows), sheet=sheet) for sheet, rows in cells.items()]


def _sheet_rows(rows: list[list[Any]]) -> Iterator[Row]:
    return enumerate(rows, start=1)
