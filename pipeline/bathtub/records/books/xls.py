"""Puts right the stray cells, errors, uncomputed formulas and times in an xls file. Names are those of [MS-XLS]."""

import io
import struct
from collections.abc import Iterator

import numpy as np
import olefile

from bathtub.records.books.durations import clock_duration, is_clock_format
from bathtub.records.books.sheet import UNSPELLED_FORMULA, Sheet
from bathtub.records.books.strays import Cell, find_strays

_BOF, _EOF, _BOUND_SHEET, _FORMAT, _XF, _RECALC_ID = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x1C1
_FORMULA, _BOOL_ERR, _NUMBER, _RK, _MUL_RK = 0x06, 0x205, 0x203, 0x27E, 0xBD
_LABEL, _LABEL_SST, _BLANK = 0x204, 0xFD, 0x201
_HEADER = struct.Struct("<HH")
_CELLS = {_FORMULA, _BOOL_ERR, _NUMBER, _RK, _MUL_RK, _LABEL, _LABEL_SST}
_BIFF8 = b"\x00\x06"
_NOT_A_NUMBER = b"\xff\xff"
_ERROR_RESULT, _BLANK_RESULT = 2, 3
_RECALCULATION_FLAGS = 0b11
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def strays_of_xls(content: bytes) -> tuple[bytes, list[list[Cell]]]:
    """The file with its stray cells turned into blanks; and those cells, for each sheet in the workbook's order."""
    buffer = io.BytesIO(content)
    with olefile.OleFileIO(buffer, write_mode=True) as container:
        name = "Workbook" if container.exists("Workbook") else "Book"
        stream = container.openstream(name).read()
        changed = bytearray(stream)
        strays = []
        for _, body in _records(stream, 0, {_BOUND_SHEET}):
            offsets = list(_offsets(stream, struct.unpack_from("<I", body)[0], _CELLS))
            cells = np.array([struct.unpack_from("<HH", stream, at + 4) for at in offsets], int).reshape(-1, 2)
            far = np.flatnonzero(find_strays(cells[:, 0], cells[:, 1]))
            for one in far:
                struct.pack_into("<H", changed, offsets[one], _BLANK)
            strays.append([(row, column) for row, column in cells[far].tolist()])
        if any(strays):
            container.write_stream(name, bytes(changed))
        return buffer.getvalue(), strays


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
    for at in _offsets(stream, offset, kinds):
        kind, size = _HEADER.unpack_from(stream, at)
        yield kind, stream[at + _HEADER.size : at + _HEADER.size + size]


def _offsets(stream: bytes, offset: int, kinds: set[int]) -> Iterator[int]:
    """Of one sheet's records, without those of the charts nested in it."""
    depth = 0
    while True:
        kind, size = _HEADER.unpack_from(stream, offset)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1 and kind in kinds:
            yield offset
        offset += _HEADER.size + size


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
