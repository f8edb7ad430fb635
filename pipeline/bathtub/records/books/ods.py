"""Puts right the errors, uncomputed formulas and durations in an ods file, and finds its merged cells."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element

from bathtub.disk.assets import limit
from bathtub.records.books.durations import clock_duration
from bathtub.records.books.markup import PREFIX, elements, parse
from bathtub.records.books.sheet import Sheet, Span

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
_ERROR = re.compile(r"#[A-Z][A-Z/0]*[!?]?|Err:\d+")
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")
_TIME_OF_DAY = re.compile(r"\D*\d\d?\D+\d\d")


def repair_ods(archive: zipfile.ZipFile, sheets: dict[str, Sheet]) -> None:
    xml = archive.read("content.xml")
    signs = [sign for sign in map(re.compile, _SIGNS) if sign.search(xml)]
    if not signs:
        return
    null_dates = [parse(text).get("date-value") for _, text in elements(xml, b"null-date")]
    day_zero = datetime.datetime.fromisoformat(next(filter(None, null_dates), "1899-12-30"))
    for opening, table in elements(xml, b"table"):
        title = parse(opening[:-1].removesuffix(b"/") + b"/>").get("name", "")
        if sheet := sheets.get(title):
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
