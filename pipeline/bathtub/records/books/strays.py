"""Takes out lone cells that lie far from a sheet's table.

calamine fills in every cell up to the last one, so a single value in row 1,048,576 would take gigabytes.
"""

import numpy as np

Cell = tuple[int, int]  # row and column, from 0
ROW_GAP = 100
COLUMN_GAP = 26
_MOST_STRAYS = 100
_MOST_EMPTY_CELLS = 20_000_000


def find_strays(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Marks them among a sheet's filled cells. A row of several cells is a record, however far down it is."""
    is_stray = _past_a_gap(columns, COLUMN_GAP)
    _, row_of, cells_in_row = np.unique(rows, return_inverse=True, return_counts=True)
    is_stray |= _past_a_gap(rows, ROW_GAP) & (cells_in_row[row_of] == 1)
    area = (rows[~is_stray].max(initial=0) + 1) * (columns[~is_stray].max(initial=0) + 1)
    if area > _MOST_EMPTY_CELLS + 20 * len(rows):
        raise ValueError(f"its cells are scattered over {rows.max() + 1:,} rows and {columns.max() + 1:,} columns")
    return is_stray


def _past_a_gap(places: np.ndarray, gap: int) -> np.ndarray:
    """Those beyond the first wide gap that has only a few cells beyond it."""
    used, counts = np.unique(places, return_counts=True)
    beyond = len(places) - np.cumsum(counts)[:-1]
    edges = used[:-1][(np.diff(used) > gap) & (beyond <= min(_MOST_STRAYS, len(places) / 2))]
    return places > edges[0] if len(edges) else np.zeros(len(places), bool)


def cell_name(cell: Cell) -> str:
    """Such as AB12."""
    letters = ""
    number = cell[1] + 1
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{cell[0] + 1}"


def without_spans(text: bytes, spans: list[tuple[int, int]], stand_in: bytes = b"") -> bytes:
    """`spans` are in order."""
    starts = [0, *(end for _, end in spans)]
    ends = [*(start for start, _ in spans), len(text)]
    return stand_in.join(text[start:end] for start, end in zip(starts, ends, strict=True))
