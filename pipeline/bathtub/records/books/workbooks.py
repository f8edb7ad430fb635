"""Reads the cells of a workbook."""

import datetime
import io
import struct
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.phrasing.text import choices
from bathtub.records.books.merges import copies
from bathtub.records.books.ods import repair_ods, strays_of_ods
from bathtub.records.books.sheet import Sheet
from bathtub.records.books.strays import Cell, cell_name
from bathtub.records.books.xls import repair_xls, strays_of_xls
from bathtub.records.books.xlsx import repair_xlsx, strays_of_xlsx

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
DAMAGE = (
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


def is_pattern(wanted: str | None) -> bool:
    """A sheet's title cannot hold these signs."""
    return wanted is not None and ("*" in wanted or "?" in wanted)


def read_sheets(content: bytes, name: str, wanted: str | None, without: Collection[str] = ()) -> dict[str, Sheet]:
    """The `wanted` sheet, the visible ones that match it as a pattern, or every visible one."""
    with _refusing_damage(name):
        sheets = _open_sheets(content, name, wanted, without)
    for sheet in sheets.values():
        _turn_times_into_durations(sheet.rows)
        _fill_merged_cells(sheet)
    return sheets


def sheet_titles(content: bytes, name: str) -> list[str]:
    """Of the visible ones. Only an xlsx can give them without being read."""
    with _refusing_damage(name):
        if (
            content.startswith(b"PK")
            and "xl/workbook.xml" in (archive := zipfile.ZipFile(io.BytesIO(content))).namelist()
        ):
            check_unpacked_size(archive, name)
            return _titles(_book(content), name, None, ())
        return list(_open_sheets(content, name, None, ()))


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{name} is not a readable workbook ({error}). Save it again as xlsx or CSV.") from None


def check_unpacked_size(archive: zipfile.ZipFile, name: str) -> None:
    if sum(member.file_size for member in archive.infolist()) > limit("file_megabytes") * 2**20:
        raise InputError(f"{name} unpacks to over {limit('file_megabytes')} MB. Split it, or export fewer columns.")


def _open_sheets(content: bytes, name: str, wanted: str | None, without: Collection[str]) -> dict[str, Sheet]:
    # calamine reads all of an xls or ods file as it opens it, so the strays must be gone by then.
    # It also reads an error or an uncomputed formula as blank or 0, which would pass for an observation.
    if not content.startswith(b"PK"):
        content, in_order = strays_of_xls(content)
        book = _book(content)
        sheets = _sheets(book, _titles(book, name, wanted, without), dict(zip(book.sheet_names, in_order, strict=True)))
        repair_xls(content, [sheets.get(title) for title in book.sheet_names])
        return sheets
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked_size(archive, name)
    if "content.xml" in archive.namelist():
        members, strays = strays_of_ods(archive)
        content = _with_members(content, members)
        book = _book(content)
        sheets = _sheets(book, _titles(book, name, wanted, without), strays)
        repair_ods(zipfile.ZipFile(io.BytesIO(content)), sheets)
        return sheets
    book = _book(content)
    titles = _titles(book, name, wanted, without)
    if "xl/workbook.bin" in archive.namelist():  # xlsb, which holds no XML
        return _sheets(book, titles, {})
    members, strays = strays_of_xlsx(archive, titles)
    content = _with_members(content, members)
    sheets = _sheets(_book(content) if members else book, titles, strays)
    repair_xlsx(zipfile.ZipFile(io.BytesIO(content)), sheets)
    return sheets


def _book(content: bytes) -> CalamineWorkbook:
    return CalamineWorkbook.from_filelike(io.BytesIO(content))


def _titles(book: CalamineWorkbook, name: str, wanted: str | None, without: Collection[str]) -> list[str]:
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        key = wanted.strip().casefold()
        if is_pattern(wanted):
            titles = [title for title in titles if fnmatchcase(title.strip().casefold(), key)]
        else:
            titles = [title for title in book.sheet_names if title.strip().casefold() == key]
        if not titles:
            raise InputError(f'{name} has no sheet "{wanted}". {choices(wanted, book.sheet_names)}')
    return [title for title in titles if title not in without]


def _sheets(book: CalamineWorkbook, titles: list[str], strays: dict[str, list[Cell]]) -> dict[str, Sheet]:
    sheets = {}
    for title in titles:
        cells = book.get_sheet_by_name(title)
        left_out = [cell_name(cell) for cell in strays.get(title, [])]
        sheets[title] = Sheet(cells.to_python(skip_empty_area=False), cells.merged_cell_ranges or [], left_out)
    return sheets


def _with_members(content: bytes, changed: dict[str, bytes]) -> bytes:
    if not changed:
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for member in dict.fromkeys(old.namelist()):
            new.writestr(member, changed.get(member) or old.read(member))
    return buffer.getvalue()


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
