"""Puts right the stray cells, errors, uncomputed formulas and times in an xlsx file."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element

import numpy as np

from bathtub.records.books.durations import EAST_ASIAN_CLOCKS, clock_duration, is_clock_format
from bathtub.records.books.markup import PREFIX, elements, parse
from bathtub.records.books.sheet import UNSPELLED_FORMULA, Sheet
from bathtub.records.books.strays import ROW_GAP, Cell, find_strays, without_spans

_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["'](\d+)""")
_NUMBERED_ROW = re.compile(rb"""row\s(?:[^<>]*?\s)?r\s*=\s*["'](\d+)""")
_EMPTY_ROW = re.compile(rb"row\s[^<>]*+(?<=/)>|row(?<=[<:]row)\s[^<>]*+>(?:<%sc\s[^<>]*+(?<=/)>)*+</" % PREFIX)
_FAR_COLUMN = re.compile(rb"""r=["']\$?[A-Za-z]{2}""")
_ROW_OR_CELL = re.compile(
    rb"""<%s(?:(?P<row>row)(?=[\s/>])(?:[^<>]*?\sr\s*=\s*["'](?P<number>\d+))?"""
    rb"""|c(?=[\s/>])(?:[^<>]*?\sr\s*=\s*["']\$?(?P<letters>[A-Za-z]+)\$?(?P<digits>\d+))?[^<>]*+"""
    rb"""(?:(?<=/)>|>(?P<content>(?:[^<]++|<(?!/?%sc[\s/>]))*+)</%sc>))""" % (PREFIX, PREFIX, PREFIX)
)
_FORMULA = rb"f(?<=[<:]f)(?<!/f)[\s/>]"
_UP_TO_ITS_VALUE = rb"[^<]*+(?:</%sf>)?<%sv>" % (PREFIX, PREFIX)


class _Package:
    """The parts of an xlsx file, whose paths match in any letter case."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self.book_path = "xl/workbook.xml"
        if self.book_path not in self.members:
            self.book_path = {kind: target for _, kind, target in self.links("")}["officeDocument"]
        self.book = parse(self.read(self.book_path))

    def read(self, path: str) -> bytes:
        return self.archive.read(self.members[path.lower()])

    def links(self, path: str) -> Iterator[tuple[str, str, str]]:
        folder, file = posixpath.split(path)
        for link in parse(self.read(posixpath.join(folder, "_rels", f"{file}.rels"))):
            target = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/")
            yield link.attrib["Id"], link.get("Type", "").rpartition("/")[2], target

    def sheet_paths(self) -> dict[str, str]:
        """By title."""
        paths = {key: target for key, _, target in self.links(self.book_path)}
        return {
            entry.get("name", ""): paths.get(entry.attrib["id"], "") for entry in self.book.iterfind("sheets/sheet")
        }


def strays_of_xlsx(archive: zipfile.ZipFile, titles: list[str]) -> tuple[dict[str, bytes], dict[str, list[Cell]]]:
    """The members that had stray cells, without them; and those cells, by sheet."""
    package = _Package(archive)
    members = {}
    strays = {}
    for title, path in package.sheet_paths().items():
        if title in titles and _may_have_strays(xml := package.read(path)):
            cells = np.fromiter(_filled_cells(xml), np.dtype((int, 4))).reshape(-1, 4)
            far = cells[find_strays(cells[:, 0], cells[:, 1])].tolist()
            if far:
                members[package.members[path.lower()]] = without_spans(xml, [(cell[2], cell[3]) for cell in far])
                strays[title] = [(cell[0], cell[1]) for cell in far]
    return members, strays


def _may_have_strays(xml: bytes) -> bool:
    rows = np.array(_NUMBERED_ROW.findall(xml), dtype=int)
    return bool(_FAR_COLUMN.search(xml) or (np.abs(np.diff(rows)) > ROW_GAP).any() or _EMPTY_ROW.search(xml))


def _filled_cells(xml: bytes) -> Iterator[tuple[int, int, int, int]]:
    """The row and column of each, and where its XML starts and ends."""
    row = column = -1
    for tag in _ROW_OR_CELL.finditer(xml):
        if tag["row"]:
            row = int(tag["number"]) - 1 if tag["number"] else row + 1
            column = -1
            continue
        column = _column_number(tag["letters"].decode()) if tag["letters"] else column + 1
        if tag["content"]:
            yield int(tag["digits"]) - 1 if tag["digits"] else row, column, *tag.span()


def repair_xlsx(archive: zipfile.ZipFile, sheets: dict[str, Sheet]) -> None:
    package = _Package(archive)
    links = package.links(package.book_path)
    styles = [target for _, kind, target in links if kind == "styles" and target.lower() in package.members]
    clocks = _clock_styles(parse(package.read(styles[0]))) if styles else {}
    # A program that cannot compute asks for this. One that has computed saves the workbook without it.
    awaits_computing = any(node.get("fullCalcOnLoad") in ("1", "true") for node in package.book.iter("calcPr"))
    for title, path in package.sheet_paths().items():
        if sheet := sheets.get(title):
            _repair_sheet(sheet, package.read(path), clocks, awaits_computing)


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
    return int(reference[len(letters) :]) - 1, _column_number(letters)


@lru_cache(maxsize=2**14)
def _column_number(letters: str) -> int:
    column = 0
    for letter in letters.upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return column - 1
