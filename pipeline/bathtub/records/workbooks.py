"""Reads the cells of a workbook."""

import html
import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from bathtub.assets import limit
from bathtub.errors import InputError
from bathtub.text import choices

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]*)')
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def read_sheets(content: bytes, name: str, wanted: str | None) -> dict[str, list[list[Any]]]:
    """The rows of the `wanted` sheet, or of every visible one."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive and sum(member.file_size for member in archive.infolist()) > limit("file_megabytes") * 2**20:
            raise InputError(f"{name} unpacks to over {limit('file_megabytes')} MB. Save the table as CSV.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            names = [sheet for sheet in book.sheet_names if sheet.strip().casefold() == wanted.strip().casefold()]
            if not names:
                raise InputError(f'{name} has no sheet "{wanted}". {choices(wanted, book.sheet_names)}')
        sheets = {sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False) for sheet in names}
        if archive and "xl/workbook.xml" in archive.namelist():
            _show_broken_cells(archive, sheets)
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        raise InputError(f"{name} is not a readable workbook ({error}). Save it again as xlsx or CSV.") from None
    return sheets


def _show_broken_cells(archive: zipfile.ZipFile, sheets: dict[str, list[list[Any]]]) -> None:
    """calamine reads #DIV/0! and a formula with no saved value as empty, which would pass for "not observed"."""
    files = {
        link.get("Id"): link.get("Target", "")
        for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if (rows := sheets.get(sheet.get("name", ""))) is None:
            continue
        target = files[next(value for key, value in sheet.attrib.items() if key.endswith("}id"))]
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        for pattern, prefix in ((_ERROR, ""), (_UNCALCULATED, "=")):
            for letters, row, text in pattern.findall(xml):
                column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
                rows.extend([] for _ in range(int(row) - len(rows)))
                cells = rows[int(row) - 1]
                cells.extend([""] * (column - len(cells)))
                cells[column - 1] = prefix + html.unescape(text.decode())
