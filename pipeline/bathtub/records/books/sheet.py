"""A sheet's cells while they are being put right."""

import datetime
from dataclasses import dataclass, field
from typing import Any

# The first and the last cell, each as (row, column) from 0.
Span = tuple[tuple[int, int], tuple[int, int]]
# Stands for an uncomputed formula whose cell does not spell it out.
UNSPELLED_FORMULA = "=formula"
_MOST_ROWS, _MOST_COLUMNS = 2**24, 2**14  # LibreOffice's largest sheet


@dataclass(frozen=True)
class Sheet:
    rows: list[list[Any]]
    merges: list[Span]
    strays: list[str] = field(default_factory=list)  # the names of cells that were left out

    def get(self, row: int, column: int) -> Any:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""

    def put(self, row: int, column: int, value: Any) -> None:
        if not (0 <= row < _MOST_ROWS and 0 <= column < _MOST_COLUMNS):
            raise ValueError("a cell lies outside the sheet")
        self.rows.extend([] for _ in range(row + 1 - len(self.rows)))
        cells = self.rows[row]
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = value

    def mark_uncomputed_array(self, span: Span, formula: str) -> None:
        """Only an array's first cell holds the formula. Its other placeholders look like plain blanks and zeros."""
        (top, left), (bottom, right) = span
        for row in range(top, min(bottom + 1, len(self.rows))):
            for column in range(left, min(right + 1, _MOST_COLUMNS)):
                value = self.get(row, column)
                if not value or value == datetime.time.min:
                    self.put(row, column, formula)
