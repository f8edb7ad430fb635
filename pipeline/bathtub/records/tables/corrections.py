"""Mends cells as they are read, so that the export itself stays as it came."""

import numpy as np

from bathtub.notes import caution
from bathtub.records.cells import as_text
from bathtub.records.codes import RecordCode
from bathtub.records.options import Correction
from bathtub.records.tables.table import RawTable


def apply_corrections(records: RawTable, *others: RawTable) -> None:
    """In their order. The records' table keeps the account of them all."""
    corrected: dict[tuple[str, str], None] = {}
    unused = 0
    for correction in records.options.corrections:
        found = [(table, row) for table in (records, *others) for row in _rows_like(table, correction)]
        unused += not found
        for table, row in found:
            for heading, text in correction.cells.items():
                table.cells[row, table.header.index(heading)] = text
                corrected[table.place(row), heading] = None
    if corrected:
        place, heading = next(iter(corrected))
        records.notes.append(
            caution(RecordCode.CELLS_CORRECTED, "corrections", count=len(corrected), place=place, heading=heading)
        )
    if unused:
        records.notes.append(caution(RecordCode.CORRECTIONS_UNUSED, "corrections", count=unused))


def _rows_like(table: RawTable, correction: Correction) -> np.ndarray:
    if not {*correction.row, *correction.cells} <= set(table.header):
        return np.empty(0, int)
    rows = np.arange(len(table.lines))
    for heading, text in correction.row.items():
        cells = table.cells[rows, table.header.index(heading)]
        rows = rows[np.array([as_text(cell) == text for cell in cells], bool)]
    return rows
