"""Joins the start and stop rows of an item."""

import pandas as pd

from bathtub.records.kinds import CONTINUED, FAILED_AFTER, TRUNCATED_AT, WITHDRAWN

_OF_THE_END = ("time", "entry", "event", "mode", "repair_time", CONTINUED, FAILED_AFTER, TRUNCATED_AT, WITHDRAWN)


def whole_items(table: pd.DataFrame, covariates: list[str] | None = None) -> pd.DataFrame:
    """Rows of one id that follow on without a break are one, unless a covariate changes: by default, any column."""
    if CONTINUED not in table or "id" not in table:
        return table
    rows = table.sort_values(["id", "time"], kind="stable")
    before = rows.shift()
    same = (
        rows.columns.difference(_OF_THE_END) if covariates is None else rows.columns.intersection(["id", *covariates])
    )
    is_unchanged = ((rows[same] == before[same]) | (rows[same].isna() & before[same].isna())).all(axis=1)
    follows_on = is_unchanged & (rows["entry"] == before["time"])
    if not follows_on.any():
        return table
    stretch = (~follows_on).cumsum()
    joined = rows.assign(entry=rows["entry"].groupby(stretch).transform("first"))[~stretch.duplicated(keep="last")]
    return (joined if joined[CONTINUED].any() else joined.drop(columns=CONTINUED)).sort_index()
