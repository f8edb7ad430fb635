"""Puts right the errors, uncomputed formulas and times in an xls file. Records are named as in [MS-XLS]."""

import io
import struct
from collections.abc import Iterator

import olefile

from bathtub.records.books.durations import clock_duration, is_clock_format
from bathtub.records.books.sheet import UNSPELLED_FORMULA, Sheet

_BOF, _EOF, _BOUND_SHEET, _FORMAT, _XF, _RECALC_ID = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x1C1
_FORMULA, _BOOL_ERR, _NUMBER, _RK, _MUL_RK = 0x06, 0x205, 0x203, 0x27E, 0xBD
_BIFF8 = b"\x00\x06"
_NOT_A_NUMBER = b"\xff\xff"
_ERROR_RESULT, _BLANK_RESULT = 2, 3
_RECALCULATION_FLAGS = 0b11
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def repair_xls(content: bytes, sheets: list[Sheet | None]) -> None:
    """`sheets` is in the workbook's order, with None for those not read."""
    with olefile.OleFileIO(io.BytesIO(content)) as container:
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    book = list(_records(stream, 0, {_BOUND_SHEET, _FORMAT, _XF, _RECALC_ID}))
    starts = [struct.unpack_from("<I", body)[0] for kind, body in book if kind == _BOUND_SHEET]
    clocks = _clock_styles(book, is_unicode=stream[4:6] == _BIFF8)
    # Excel and LibreOffice sign what they compute. Older versions did not, and show it by any real result.
    is_computed = any(kind == _RECALC_ID and any(body[4:]) for kind, body in book) or not all(
        _may_be_placeholder(body) for start in starts for _, body in _records(stream, start, {_FORMULA})
    )
    kinds = {_FORMULA, _BOOL_ERR} | ({_NUMBER, _RK, _MUL_RK} if clocks else set())
    for sheet, start in zip(sheets, starts, strict=True):
        if sheet:
            for kind, body in _records(stream, start, kinds):
                _repair_record(sheet, kind, body, clocks, is_computed)


def _records(stream: bytes, offset: int, kinds: set[int]) -> Iterator[tuple[int, bytes]]:
    """Those of one sheet, without those of the charts nested in it."""
    depth, header = 0, struct.Struct("<HH")
    while True:
        kind, size = header.unpack_from(stream, offset)
        offset += header.size + size
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1 and kind in kinds:
            yield kind, stream[offset - size : offset]


def _clock_styles(book: list[tuple[int, bytes]], is_unicode: bool) -> set[int]:
    codes = {}
    for kind, body in book:
        if kind == _FORMAT:
            encoding = "utf-16-le" if is_unicode and body[4] & 1 else "latin-1"
            codes[struct.unpack_from("<H", body)[0]] = body[5 if is_unicode else 3 :].decode(encoding, "replace")
    formats = [struct.unpack_from("<H", body, 2)[0] for kind, body in book if kind == _XF]
    return {style for style, number in enumerate(formats) if is_clock_format(number, codes)}


def _may_be_placeholder(formula: bytes) -> bool:
    result, flags = formula[6:14], formula[14]
    if result.endswith(_NOT_A_NUMBER):
        return result[0] == _BLANK_RESULT
    return not any(result) and bool(flags & _RECALCULATION_FLAGS)


def _repair_record(sheet: Sheet, kind: int, body: bytes, clocks: set[int], is_computed: bool) -> None:
    row, column = struct.unpack_from("<HH", body)
    if kind == _BOOL_ERR:
        if body[7]:
            sheet.put(row, column, _ERRORS.get(body[6], "#ERROR!"))
    elif kind == _FORMULA and not is_computed:
        sheet.put(row, column, UNSPELLED_FORMULA)
    elif kind == _FORMULA and body[12:14] == _NOT_A_NUMBER:
        if body[6] == _ERROR_RESULT:
            sheet.put(row, column, _ERRORS.get(body[8], "#ERROR!"))
    else:
        for place, (style, days) in enumerate(_styled_numbers(kind, body), start=column):
            if style in clocks and (duration := clock_duration(days)) is not None:
                sheet.put(row, place, duration)


def _styled_numbers(kind: int, body: bytes) -> list[tuple[int, float]]:
    if kind in (_NUMBER, _FORMULA):
        return [struct.unpack_from("<Hd", body, 4)]
    packed = body[4:10] if kind == _RK else body[4:-2]
    return [(style, _unpack_rk(bits)) for style, bits in struct.iter_unpack("<Hi", packed)]


def _unpack_rk(bits: int) -> float:
    """Thirty bits of an integer or of a double's upper half, and two that say which and whether in hundredths."""
    number = bits >> 2 if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
    return number / 100 if bits & 1 else number
