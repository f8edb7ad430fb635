"""Rows that two files or sheets both hold, as exports that overlap do."""

import numpy as np
import pandas as pd

from bathtub.notes import finding
from bathtub.records.codes import RecordCode
from bathtub.records.tables.table import RawTable


def without_copies(raw: RawTable) -> RawTable:
    """Two items may well have the same life, so rows that name no item and no unit are never copies."""
    is_named = raw.found.keys() & {"unit", "id", "order"} or raw.schema.name == "work_orders" or raw.is_wide
    if len(raw.grids) == 1 or not is_named:
        return raw
    why = finding(RecordCode.COPY_OF_A_ROW)
    rows = pd.DataFrame({position: raw.texts(position) for position in range(len(raw.header))})
    rows["kind"] = raw.kinds_of_parts
    content = rows.groupby(list(rows), sort=False).ngroup()
    # The second such row of one part is no copy of the first such row of another.
    nth = content.groupby([content, raw.origins]).cumcount()
    raw = raw.without(pd.DataFrame({"content": content, "nth": nth}).duplicated(), why)
    return raw.without(_is_superseded(raw), why) if "order" in raw.found else raw


def _is_superseded(raw: RawTable) -> np.ndarray:
    """An order that a later export has again, with the same date, has moved on: its status or its cost is newer."""
    dates = raw.readable("date")
    keys = [order_numbers(raw), dates, raw.kinds_of_parts, *([raw.readable("unit")] if "unit" in raw.found else [])]
    lateness = dates.groupby(raw.origins).max().rank(method="first").reindex(raw.origins).reset_index(drop=True)
    return np.asarray(lateness < lateness.groupby(keys).transform("max"))


def order_numbers(raw: RawTable) -> pd.Series:
    """Missing where there is only a stand-in, such as 0 or TBC."""
    orders = raw.readable("order")
    return orders.where(orders.str.contains("[1-9]"))
