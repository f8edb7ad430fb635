"""Exports that name an order, or a unit, only on the first of its rows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.notes import finding
from bathtub.records.codes import RecordCode
from bathtub.records.tables.table import RawTable

_OF_THE_ORDER = ("order", "date", "time_of_day", "kind", "event", "status", "completed")


def filled_down(raw: RawTable) -> RawTable:
    """Only by --fill-down, since a row that has just a cost may as well be a subtotal."""
    if raw.schema.name != "work_orders" or "unit" not in raw.found:
        return raw
    has_no_unit = _is_blank(raw, "unit")
    is_a_line = has_no_unit & _is_blank(raw, "date") & ("order" in raw.found)
    if not raw.options.fill_down:
        raw.reject(
            is_a_line & ("cost" in raw.found),
            "the row has no unit and no date. If it is a further line of the order above, pass --fill-down.",
            finding(RecordCode.CELL_EMPTY, heading=raw.heading("unit")),
        )
        return raw
    cells = raw.cells.copy()
    for names, is_filled in ((("unit", "type"), has_no_unit), (_OF_THE_ORDER, is_a_line)):
        own = pd.Series(np.arange(len(cells)))
        above = own.mask(is_filled).groupby(raw.origins).ffill().fillna(own).to_numpy(int)
        for name in filter(raw.found.__contains__, names):
            rows = is_filled & _is_blank(raw, name)
            cells[rows, raw.found[name][0]] = raw.cells[above[rows], raw.found[name][0]]
    return replace(raw, cells=cells)


def _is_blank(raw: RawTable, name: str) -> np.ndarray:
    return np.asarray(raw.texts(raw.found[name][0]) == "")
