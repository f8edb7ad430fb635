"""Reads the bounds of an age, either of which may be open."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.records.cells import as_text, is_missing
from bathtub.records.tables.schema import Column
from bathtub.records.tables.table import RawTable

_OPEN = {"*", ".", "-", "inf", "+inf", "-inf", "infinity", "∞"}
_BOUND = Column(kind="number", blank=True, least=0, duration=True, remedy="A bound is an age, 0 or more, or empty.")


def is_open(cell: object) -> bool:
    return is_missing(cell) or as_text(cell).casefold() in _OPEN


def cleared(raw: RawTable, name: str) -> np.ndarray:
    cells = raw.cells[:, raw.found[name][0]]
    return np.where(pd.Series(cells).isin([cell for cell in pd.unique(cells) if is_open(cell)]), "", cells)


def bound(raw: RawTable, name: str) -> np.ndarray:
    """NaN where it is open."""
    cells = raw.cells.copy()
    cells[:, raw.found[name][0]] = cleared(raw, name)
    return replace(raw, cells=cells, whole=None).column(raw.found[name][0], name, _BOUND)
