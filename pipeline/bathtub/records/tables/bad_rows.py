"""Rows that cannot be read: where they are, and the account of those that --skip-bad-rows leaves out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import Note
from bathtub.records.cells import as_text
from bathtub.records.tables.grids import Grid


@dataclass(frozen=True)
class FaultyRows:
    grids: tuple[Grid, ...]  # of their table
    keys: np.ndarray  # see RawTable.keys
    causes: Mapping[int, str]  # of the first of them, by key
    heading: str | None = None  # of the cells at fault, if they are of one column


class RowsAtFault(InputError):
    """`rows` is None for one that could not be put under the header."""

    def __init__(self, message: str, rows: FaultyRows | None = None, setting: str | None = None) -> None:
        super().__init__(message, setting=setting)
        self.rows = rows


class BadRows(RowsAtFault):
    """Without them, the rest could be read."""

    def __init__(self, message: str, why: Note, rows: FaultyRows | None = None) -> None:
        super().__init__(message, rows)
        self.why = why

    def as_refusal(self) -> InputError:
        return RowsAtFault(f"{self} Or leave out such rows with --skip-bad-rows.", self.rows, "skip_bad_rows")


@dataclass(frozen=True)
class SkippedRow:
    grid: Grid
    line: int
    why: Note
    header: Sequence[str]
    cells: Sequence[Any]


def skipped_table(rows: Sequence[SkippedRow]) -> pd.DataFrame:
    """Each row as it was written, and then where it is and why it was skipped."""
    written = [
        {
            name or f"column {i}": as_text(cell)
            for i, (name, cell) in enumerate(zip(row.header, row.cells, strict=False), 1)
        }
        for row in rows
    ]
    table = pd.DataFrame(written, dtype=object).fillna("")
    return table.assign(
        skipped_from=[row.grid.title for row in rows],
        skipped_line=[row.line for row in rows],
        skipped_because=[row.why.text for row in rows],
    ).sort_values(["skipped_from", "skipped_line"], ignore_index=True)
