"""Puts right the stray cells, errors, uncomputed formulas and durations in an ods file, and finds its merged cells."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from bathtub.disk.assets import limit
from bathtub.records.books.durations import clock_duration
from bathtub.records.books.markup import PREFIX, elements, parse
from bathtub.records.books.sheet import Sheet, Span
from bathtub.records.books.strays import Cell, find_strays, without_spans

# A row with none of these is right as calamine read it.
_SIGNS = (
    rb"-spanned\s*=",
    rb"error[\"']",
    rb">#",
    rb">Err:",
    rb"formula\s*=(?![^<]*+<%sp>[^<])" % PREFIX,
    rb"time-value\s*=(?!\"PT(?:[01]\d|2[0-3])H[0-5]\dM[0-5]\dS\")",
)
_ROWS_REPEATED = re.compile(rb"""number-rows-repeated\s*=\s*["'](\d+)""")
_REPEATED = re.compile(rb"""-repeated\s*=\s*["'](\d{1,9})""")
_ROW_OR_CELL = re.compile(
    rb"<table:(?:(?P<row>table-row)|(?:covered-)?table-cell)(?=[\s/>])(?P<attributes>[^<>]*+)>"
    rb"(?(row)|(?:(?<=/>)|(?P<content>(?:[^<]++|<(?!/?table:))*+)(?:</table:[a-z-]*cell>)?))"
)
_ERROR = re.compile(r"#[A-Z][A-Z/0]*[!?]?|Err:\d+")
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")
_TIME_OF_DAY = re.compile(r"\D*\d\d?\D+\d\d")


def strays_of_ods(archive: zipfile.ZipFile) -> tuple[dict[str, bytes], dict[str, list[Cell]]]:
    """The member that had stray cells, without them; and those cells, by sheet."""
    xml = archive.read("content.xml")
    strays = {}
    for opening, table in list(elements(xml, b"table")):
        cells = np.fromiter(_filled_cells(table), np.dtype((int, 4))).reshape(-1, 4)
        far = cells[find_strays(cells[:, 0], cells[:, 1])].tolist()
        if far:
            spans = [(cell[2], cell[3]) for cell in far]
            xml = xml.replace(table, without_spans(table, spans, b"<table:table-cell/>"), 1)
            strays[_title(opening)] = [(cell[0], cell[1]) for cell in far]
    return {"content.xml": xml} if strays else {}, strays


def _filled_cells(table: bytes) -> Iterator[tuple[int, int, int, int]]:
    """The last row and column of each, and where its XML starts and ends."""
    row = column = -1
    for tag in _ROW_OR_CELL.finditer(table):
        repeated = _REPEATED.search(tag["attributes"])
        count = int(repeated[1]) if repeated else 1
        if tag["row"]:
            row += count
            column = -1
            continue
        column += count
        if b"value-type" in tag["attributes"] or tag["content"]:
            yield row, column, *tag.span()


def _title(opening: bytes) -> str:
    return parse(opening[:-1].removesuffix(b"/") + b"/>").get("name", "")


def repair_ods(archive: zipfile.ZipFile, sheets: dict[str, Sheet]) -> None:
    xml = archive.read("content.xml")
    signs = [sign for sign in map(re.compile, _SIGNS) if sign.search(xml)]
    if not signs:
        return
    null_dates = [parse(text).get("date-value") for _, text in elements(xml, b"null-date")]
    day_zero = datetime.datetime.fromisoformat(next(filter(None, null_dates), "1899-12-30"))
    for opening, table in elements(xml, b"table"):
        if sheet := sheets.get(_title(opening)):
            _repair_sheet(sheet, _cells_of_rows_with(signs, table), day_zero)


def _cells_of_rows_with(signs: list[re.Pattern[bytes]], table: bytes) -> Iterator[tuple[range, range, Element]]:
    rows = range(0)
    for opening, text in elements(table, b"table-row"):
        repeated = _ROWS_REPEATED.search(opening)
        rows = range(rows.stop, rows.stop + (int(repeated[1]) if repeated else 1))
        if any(sign.search(text) for sign in signs):
            columns = range(0)
            for cell in parse(text):
                columns = range(columns.stop, columns.stop + int(cell.get("number-columns-repeated", 1)))
                yield rows, columns, cell


def _repair_sheet(sheet: Sheet, cells: Iterator[tuple[range, range, Element]], day_zero: datetime.datetime) -> None:
    arrays = []
    for rows, columns, cell in cells:
        formula = _uncomputed_formula(cell)
        value = formula or _error(cell) or _time(cell, day_zero)
        is_merged = "number-rows-spanned" in cell.attrib or "number-columns-spanned" in cell.attrib
        if value is None and not (is_merged and sheet.get(rows.start, columns.start) != ""):
            continue
        if len(rows) * len(columns) > limit("rows"):
            raise ValueError("a cell is repeated millions of times")
        for row, column in product(rows, columns):
            if value is not None:
                sheet.put(row, column, value)
            if is_merged:
                sheet.merges.append(_span(row, column, cell, "number"))
            if formula:
                arrays.append((_span(row, column, cell, "number-matrix"), formula))
    for span, formula in arrays:
        sheet.mark_uncomputed_array(span, formula)


def _span(row: int, column: int, cell: Element, kind: str) -> Span:
    height, width = (int(cell.get(f"{kind}-{axis}-spanned", 1)) for axis in ("rows", "columns"))
    return (row, column), (row + height - 1, column + width - 1)


def _shown(cell: Element) -> str:
    return "".join(text for paragraph in cell.findall("p") for text in paragraph.itertext()).strip()


def _uncomputed_formula(cell: Element) -> str | None:
    """A program that computes also writes the result as shown, even when that is an empty paragraph."""
    if "formula" not in cell.attrib or cell.find("p") is not None:
        return None
    has_result = any(cell.get(f"{kind}-value") for kind in ("string", "date", "time", "boolean"))
    if has_result or float(cell.get("value") or 0):
        return None
    return "=" + re.sub(r"^(\w+:(?==))?=?", "", cell.attrib["formula"])


def _error(cell: Element) -> str | None:
    if cell.get("value-type") == "error":
        return _shown(cell) or cell.get("string-value") or "#ERROR!"
    # OpenOffice stores 0, so that only the text tells.
    return _shown(cell) if "formula" in cell.attrib and _ERROR.fullmatch(_shown(cell)) else None


def _time(cell: Element, day_zero: datetime.datetime) -> Any:
    if not (parts := _DURATION.fullmatch(cell.get("time-value", ""))):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    length = datetime.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds) * (-1 if parts[1] else 1)
    is_timestamp = clock_duration(length.days) is None and _TIME_OF_DAY.match(_shown(cell))
    return day_zero + length if is_timestamp else length
