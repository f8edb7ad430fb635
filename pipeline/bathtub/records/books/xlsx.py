"""Puts right the errors, uncomputed formulas and times in an xlsx file."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from bathtub.records.books.durations import EAST_ASIAN_CLOCKS, clock_duration, is_clock_format
from bathtub.records.books.markup import PREFIX, elements, parse
from bathtub.records.books.sheet import UNSPELLED_FORMULA, Sheet

_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["'](\d+)""")
_FORMULA = rb"f(?<=[<:]f)(?<!/f)[\s/>]"
_UP_TO_ITS_VALUE = rb"[^<]*+(?:</%sf>)?<%sv>" % (PREFIX, PREFIX)


def repair_xlsx(archive: zipfile.ZipFile, sheets: dict[str, Sheet]) -> None:
    parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def read(path: str) -> bytes:
        return archive.read(parts[path.lower()])

    def links(path: str) -> Iterator[tuple[str, str, str]]:
        folder, file = posixpath.split(path)
        for link in parse(read(posixpath.join(folder, "_rels", f"{file}.rels"))):
            target = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/")
            yield link.attrib["Id"], link.get("Type", "").rpartition("/")[2], target

    if "xl/workbook.bin" in parts:  # xlsb, which holds no XML
        return
    book_path = "xl/workbook.xml"
    if book_path not in parts:
        book_path = {kind: target for _, kind, target in links("")}["officeDocument"]
    book = parse(read(book_path))
    paths = {key: target for key, _, target in links(book_path)}
    styles = [target for _, kind, target in links(book_path) if kind == "styles" and target.lower() in parts]
    clocks = _clock_styles(parse(read(styles[0]))) if styles else {}
    # A program that cannot compute asks for this. One that has computed saves the workbook without it.
    awaits_computing = any(node.get("fullCalcOnLoad") in ("1", "true") for node in book.iter("calcPr"))
    for entry in book.iterfind("sheets/sheet"):
        if sheet := sheets.get(entry.get("name", "")):
            _repair_sheet(sheet, read(paths[entry.attrib["id"]]), clocks, awaits_computing)


def _clock_styles(styles: Element) -> dict[str, int]:
    codes = {int(node.attrib["numFmtId"]): node.get("formatCode", "") for node in styles.iterfind("numFmts/numFmt")}
    formats = [int(node.get("numFmtId", 0)) for node in styles.iterfind("cellXfs/xf")]
    return {str(style): number for style, number in enumerate(formats) if is_clock_format(number, codes)}


def _signs(clocks: dict[str, int], awaits_computing: bool) -> list[bytes]:
    """A row with none of these is right as calamine read it."""
    signs = [rb'"e"', rb"'e'"]
    if awaits_computing:
        signs += [rb"%s(?!%s(?:0\.0*)?[^<\s0])" % (_FORMULA, _UP_TO_ITS_VALUE), rb"array", rb"dataTable"]
    else:
        signs.append(rb"%s(?!%s[^<\s])" % (_FORMULA, _UP_TO_ITS_VALUE))
    if clocks:
        styled = rb"""s(?<=\ss)\s*=\s*["'](?:%s)["']""" % "|".join(clocks).encode()
        unless_under_a_day = b"" if EAST_ASIAN_CLOCKS & set(clocks.values()) else rb"(?![^<]*+<v>0[.<])"
        signs.append(styled + unless_under_a_day)
    return signs


def _repair_sheet(sheet: Sheet, xml: bytes, clocks: dict[str, int], awaits_computing: bool) -> None:
    arrays = []
    for row, column, cell in _cells_of_rows_with(_signs(clocks, awaits_computing), xml):
        formula, value = cell.find("f"), cell.findtext("v", "").strip()
        is_clock = cell.get("s") in clocks and cell.get("t", "n") == "n"
        if cell.get("t") == "e" and value:
            sheet.put(row, column, value)
        elif formula is not None and _is_uncomputed(cell, awaits_computing):
            sheet.put(row, column, _spelled(formula))
        elif is_clock and value and (duration := clock_duration(float(value))) is not None:
            sheet.put(row, column, duration)
        is_array = formula is not None and formula.get("t") in ("array", "dataTable")
        if formula is not None and is_array and (awaits_computing or _is_uncomputed(cell, awaits_computing)):
            last = _position(formula.attrib["ref"].rpartition(":")[2]) if formula.get("ref") else (row, column)
            arrays.append((((row, column), last), _spelled(formula)))
    for span, text in arrays:
        sheet.mark_uncomputed_array(span, text)


def _cells_of_rows_with(signs: list[bytes], xml: bytes) -> Iterator[tuple[int, int, Element]]:
    """A row or cell that gives no position follows the one before it."""
    present = [sign for sign in map(re.compile, signs) if sign.search(xml)]
    if not present:
        return
    row = -1
    for opening, text in elements(xml, b"row"):
        row = int(number[1]) - 1 if (number := _ROW_NUMBER.search(opening)) else row + 1
        if any(sign.search(text) for sign in present):
            position = row, -1
            for cell in parse(text).findall("c"):
                position = _position(cell.attrib["r"]) if "r" in cell.attrib else (row, position[1] + 1)
                yield *position, cell


def _is_uncomputed(cell: Element, awaits_computing: bool) -> bool:
    value, kind = cell.findtext("v"), cell.get("t", "n")
    if value is None:
        return cell.find("is") is None
    if not value.strip():
        return awaits_computing or kind != "str"
    return awaits_computing and kind in ("n", "str") and bool(re.fullmatch(r"0(\.0*)?", value.strip()))


def _spelled(formula: Element) -> str:
    text = (formula.text or "").strip().removeprefix("=")
    return f"={text}" if text else UNSPELLED_FORMULA


def _position(reference: str) -> tuple[int, int]:
    reference = reference.replace("$", "").upper()
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1
