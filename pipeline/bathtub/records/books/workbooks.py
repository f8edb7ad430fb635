"""Reads the cells of a workbook."""

import datetime
import io
import struct
import zipfile
import zlib
from dataclasses import dataclass
from typing import Any
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.phrasing.text import choices
from bathtub.records.books.merges import copies
from bathtub.records.books.ods import repair_ods
from bathtub.records.books.sheet import Sheet
from bathtub.records.books.xls import repair_xls
from bathtub.records.books.xlsx import repair_xlsx

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAMAGE = (
    CalamineError,
    EOFError,
    ExpatError,
    LookupError,
    OSError,
    OverflowError,
    RuntimeError,  # zipfile's word for an encrypted member or an unknown compression
    ValueError,
    struct.error,
    zipfile.BadZipFile,
    zlib.error,
)


@dataclass(frozen=True)
class Repeated:
    """A copy of a merged number: right as an age or a unit's number, but counted twice as a count."""

    value: Any


def read_sheets(content: bytes, name: str, wanted: str | None) -> dict[str, list[list[Any]]]:
    """The rows of the `wanted` sheet, or of every visible one."""
    try:
        sheets = _open_sheets(content, name, wanted)
    except InputError:
        raise
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{name} is not a readable workbook ({error}). Save it again as xlsx or CSV.") from None
    for sheet in sheets.values():
        _turn_times_into_durations(sheet.rows)
        _fill_merged_cells(sheet)
    return {title: sheet.rows for title, sheet in sheets.items()}


def _open_sheets(content: bytes, name: str, wanted: str | None) -> dict[str, Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive and sum(member.file_size for member in archive.infolist()) > limit("file_megabytes") * 2**20:
        raise InputError(f"{name} unpacks to over {limit('file_megabytes')} MB. Save the table as CSV.")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        titles = [title for title in book.sheet_names if title.strip().casefold() == wanted.strip().casefold()]
        if not titles:
            raise InputError(f'{name} has no sheet "{wanted}". {choices(wanted, book.sheet_names)}')
    sheets = {}
    for title in titles:
        cells = book.get_sheet_by_name(title)
        sheets[title] = Sheet(cells.to_python(skip_empty_area=False), cells.merged_cell_ranges or [])
    # calamine reads an error or an uncomputed formula as blank or 0, which would pass for an observation.
    if archive is None:
        repair_xls(content, [sheets.get(title) for title in book.sheet_names])
    elif "content.xml" in archive.namelist():
        repair_ods(archive, sheets)
    else:
        repair_xlsx(archive, sheets)
    return sheets


def _turn_times_into_durations(rows: list[list[Any]]) -> None:
    day = datetime.date.min
    for row in rows:
        if datetime.time in map(type, row):
            row[:] = [
                datetime.datetime.combine(day, cell) - datetime.datetime.min if type(cell) is datetime.time else cell
                for cell in row
            ]


def _fill_merged_cells(sheet: Sheet) -> None:
    for row, column, value in copies(sheet):
        sheet.put(row, column, Repeated(value) if type(value) in (int, float, datetime.timedelta) else value)
