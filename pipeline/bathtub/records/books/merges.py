"""Decides which cells of a merged range take its value. Merging that is only for looks must not make records."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from bathtub.records.books.sheet import Sheet
from bathtub.records.cells import is_total


def copies(sheet: Sheet) -> list[tuple[int, int, Any]]:
    """The row, column and value of each cell to fill."""
    return list(_Merges(sheet).copies()) if sheet.merges else []


class _Merges:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        height, width = len(sheet.rows), max(map(len, sheet.rows), default=0)
        self.ranges = {
            (top, left): (range(top, min(bottom + 1, height)), range(left, min(right + 1, width)))
            for (top, left), (bottom, right) in sheet.merges
            if sheet.get(top, left) != ""
        }
        covered: dict[int, set[int]] = defaultdict(set)
        for (top, _), (rows, columns) in self.ranges.items():
            for row in rows:
                covered[row].update(columns[1:] if row == top else columns)
        # For each row, the columns in which it has a value of its own.
        self.own = [
            [column for column, cell in enumerate(cells) if cell != "" and column not in covered.get(row, ())]
            for row, cells in enumerate(sheet.rows)
        ]
        self.used_columns = set().union(*self.own)
        self.first_column = min(self.used_columns, default=0)

    def copies(self) -> Iterator[tuple[int, int, Any]]:
        for (top, left), (rows, _) in self.ranges.items():
            columns = self._columns(top, left)
            if len(columns) > 1 and self._is_caption(top, left):
                columns = [left]
            value = self.sheet.get(top, left)
            for row in filter(self._may_be_record, rows):
                yield from ((row, column, value) for column in columns if (row, column) != (top, left))

    def _columns(self, row: int, column: int) -> list[int]:
        """Those that a cell spans, without any that only make it wider."""
        _, columns = self.ranges.get((row, column), (None, [column]))
        return [place for place in columns if place in self.used_columns]

    def _is_text(self, row: int, column: int) -> bool:
        return isinstance(self.sheet.get(row, column), str)

    def _may_be_record(self, row: int) -> bool:
        """Not an empty row, a total or a note."""
        if not self.own[row]:
            return False
        first = self.own[row][0]
        if not self._is_text(row, first):
            return True
        is_note = len(self.own[row]) == 1 and len(self._columns(row, first)) > 1
        return not is_note and not is_total(self.sheet.get(row, first))

    def _is_caption(self, row: int, column: int) -> bool:
        """A title, a label that leads its row, or the upper tier of a header, which would outrank the lower."""
        own = self.own[row]
        if not self._is_text(row, column):
            return own == [column] and column == self.first_column
        reaches_down = any(len(self.ranges[row, place][0]) > 1 for place in own if (row, place) in self.ranges)
        is_upper_tier = reaches_down and all(self._is_text(row, place) for place in own)
        return column == self.first_column or is_upper_tier
