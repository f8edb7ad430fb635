"""What a size or a covariate is taken to be after the records end, judged by how it has behaved in them."""

from typing import Literal

import numpy as np
import pandas as pd

Habit = Literal["lasting", "seasonal", "passing"]


def habit(table: pd.DataFrame, name: str, in_year: int) -> Habit:
    """By whether a value is most like the one before it, the one a year before, or neither."""
    values = table.groupby("unit")[name]
    longest = min(in_year, int(values.size().max()) - 1)

    def change(lag: int) -> float:
        before = values.shift(lag).dropna()
        now = table.loc[before.index, name]
        return float(np.mean((now - before) ** 2 if now.dtype.kind in "fiu" else now != before))

    if longest < 2:
        return "lasting"
    if longest == in_year and change(in_year) < 0.5 * change(in_year // 2):
        return "seasonal"
    return "lasting" if change(1) <= max(0.5, 1.5 / longest) * change(longest) else "passing"


def last_year(table: pd.DataFrame, habits: dict[str, Habit], in_year: int) -> pd.DataFrame:
    """Each unit's last year of records, with whatever is lasting at its latest value."""
    recent = table.groupby("unit").tail(in_year).copy()
    for name in (name for name, kind in habits.items() if kind == "lasting"):
        recent[name] = recent.groupby("unit")[name].transform("last")
    return recent


def with_seasons(rows: pd.DataFrame, recent: pd.DataFrame, habits: dict[str, Habit], in_year: int) -> pd.DataFrame:
    """Fills the blanks of what is seasonal from the same part of each unit's last year."""
    for name in (name for name, kind in habits.items() if kind == "seasonal"):
        known = recent.groupby(["unit", recent["age"] % in_year])[name].last()
        usual = known.reindex(pd.MultiIndex.from_arrays([rows["unit"], rows["age"].round().astype(int) % in_year]))
        given = rows[name] if name in rows else pd.Series(np.nan, rows.index)
        rows = rows.assign(**{name: given.where(given.notna() & (given != ""), usual.to_numpy())})
    return rows
