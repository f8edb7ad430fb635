"""Mends cells as they are read, so that the export itself stays as it came."""

import numpy as np

from bathtub.notes import caution
from bathtub.records.cells import as_text
from bathtub.records.codes import RecordCode
from bathtub.records.options import Correction
from bathtub.records.tables.table import RawTable


def apply_corrections(table: RawTable) -> None:
    """In their order. One whose row is not in this table does nothing, as when a later export has it mended."""
    corrected: dict[tuple[int, str], None] = {}
    for correction in table.options.corrections:
        if not {*correction.row, *correction.cells} <= set(table.header):
            continue
        for row in _rows_like(table, correction):
            for heading, text in correction.cells.items():
                table.cells[row, table.header.index(heading)] = text
                corrected[row, heading] = None
    if corrected:
        row, heading = next(iter(corrected))
        where = {"place": table.place(row), "heading": heading}
        table.notes.append(caution(RecordCode.CELLS_CORRECTED, "corrections", count=len(corrected), **where))


def _rows_like(table: RawTable, correction: Correction) -> np.ndarray:
    rows = np.arange(len(table.lines))
    for heading, text in correction.row.items():
        cells = table.cells[rows, table.header.index(heading)]
        rows = rows[np.array([as_text(cell) == text for cell in cells], bool)]
    return rows
