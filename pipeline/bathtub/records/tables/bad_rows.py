"""Rows that cannot be read, which --skip-bad-rows leaves out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from bathtub.errors import InputError
from bathtub.notes import Note
from bathtub.records.cells import as_text
from bathtub.records.tables.grids import Grid


class BadRows(InputError):
    """A fault of some rows, without which the rest could be read."""

    def __init__(self, message: str, why: Note, grids: tuple[Grid, ...] = (), keys: ArrayLike = ()) -> None:
        super().__init__(message)
        self.why = why
        self.grids = grids
        self.keys = keys  # see RawTable.keys

    def as_refusal(self) -> InputError:
        return InputError(f"{self} Or leave out such rows with --skip-bad-rows.", setting="skip_bad_rows")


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
