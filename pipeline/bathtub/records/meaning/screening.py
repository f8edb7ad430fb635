"""Tells the covariates of a lifetimes table from the columns that would only leak or distort the answer."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from bathtub.records.tables.cells import is_missing
from bathtub.records.tables.dates import date_readings, split_clock
from bathtub.records.tables.schema import header_key, schema
from bathtub.records.time_units import unit_named_in

NUMBERS_ROWS = "it numbers the rows or names the items"
MOST_LEVELS = 50
_FEWEST_ROWS = 8  # below which values give nothing away
_BY_NAME = {
    NUMBERS_ROWS: r"|(row|index|idx|item|record|obs|observation|specimen|sample|seq|rank"
    r"|order|line|case|unnamed|sn|s_n|serial|wonum|part|unit|no|nr|num|number)(_(no|nr|num|number|\d+))?|(?!subset_id$).*_id|id",
    "it is about inspections": r".*inspect(ed|ion)(_(time|age|at|date|hours|days))?",
    "it is known only once an item has failed": r".*(cost|downtime|repair|symptom|failure_(mode|cause|desc)).*",
}


def most_levels(records: int) -> int:
    return min(MOST_LEVELS, max(records // 2, 2))


def screen(table: pd.DataFrame, names: Iterable[str]) -> tuple[dict[str, str], str | None]:
    """Why each column that is no covariate is none, and a question if leaving one out may be wrong too."""
    reasons, questions = {}, []
    for name in names:
        column = table[name]
        if doubt := _misplaced(table, column):
            reasons[name] = f"it looks like {doubt[0]}"
            questions.append(f'"{name}" looks like {doubt[0]}. {doubt[1].format(name)}')
        elif reason := _by_name(name) or _by_values(table, column):
            reasons[name] = reason
    return reasons, " ".join(questions) or None


def query_outcomes(table: pd.DataFrame, covariates: Iterable[str]) -> list[str]:
    """A strong cause and a consequence of the life look alike, so these stay, with a warning."""
    return [
        f'"{name}" follows the times closely (rank correlation {strength:.2f}). If it was measured at the end of each '
        "life, as wear is, it is no cause, and using it overstates the shape: leave it out with --formula."
        for name in covariates
        if table[name].dtype.kind in "fiu" and table[name].nunique() >= _FEWEST_ROWS
        if abs(strength := table[name].rank().corr(table["time"].rank())) > 0.7
    ]


def _by_name(name: str) -> str | None:
    key = header_key(name)
    for reason, pattern in _BY_NAME.items():
        if re.fullmatch(pattern, key):
            return reason
    if key != "subset_id" and (
        ours := next(iter(schema("events").match([name], {}).keys() & {"unit", "part", "mode"}), None)
    ):
        return f"it names the {ours}"
    is_clock = "time" in schema("lifetimes").match([name], {}) and unit_named_in(name)
    return "it is another measure of the life itself" if is_clock else None


def _by_values(table: pd.DataFrame, column: pd.Series) -> str | None:
    blank = column.isna() | column.isin([v for v in column.unique() if is_missing(v)])
    filled, failed = column[~blank], table["event"] == 1
    if filled.nunique() <= 1:
        return "it never varies"
    enough = min(failed.sum(), (~failed).sum()) >= 3 and len(column) >= _FEWEST_ROWS
    shared = set(column[failed & ~blank]) & set(column[~failed & ~blank])
    if enough and not shared and column[~failed].nunique() <= 1:
        return "it tells failures from survivors, as a mode does"
    if column.dtype.kind in "fiu":
        return _by_numbers(filled, table["time"][~blank])
    if pd.to_numeric(filled, errors="coerce").notna().mean() >= 0.8:
        # Numbers with a slip among them stay, for the fit to refuse by name.
        return NUMBERS_ROWS if filled.str.match(r"0\d").any() and filled.is_unique else None
    if all(date_readings(split_clock(cell)[0]) for cell in filled.unique()[:20]):
        return "it holds dates"
    if len(filled) <= len(column) / 2 or filled.nunique() > most_levels(len(column)):
        return "it is free text, or names the items"
    return None


def _by_numbers(values: pd.Series, times: pd.Series) -> str | None:
    if len(values) < _FEWEST_ROWS:
        return None
    if values.is_unique and (values % 1 == 0).all():
        is_dense = np.ptp(values) < 1.5 * len(values)
        is_sorted = values.is_monotonic_increasing or values.is_monotonic_decreasing
        if is_dense or is_sorted or values.min() >= 1e5:
            return NUMBERS_ROWS
    if times.nunique() > 1 and abs(values.rank().corr(times.rank())) > 0.98:
        return "it follows the times almost exactly"
    if _always_below(-values.to_numpy(), -times.to_numpy()):
        return "it is never below the time, like a planned end"
    return None


def _misplaced(table: pd.DataFrame, column: pd.Series) -> tuple[str, str] | None:
    """What an unnamed column of ours seems to be, and the remedy."""
    if len(column) < _FEWEST_ROWS or column.nunique() <= 1:
        return None
    failed, times = table["event"] == 1, table["time"]
    if column.dtype.kind in "fiu":
        values = column.fillna(0)
        is_whole = (values % 1 == 0).all() and values.min() >= 1 and failed.any() and (~failed).any()
        if (
            is_whole
            and "quantity" not in table
            and values[failed].median() == 1
            and values[~failed].mean() > 5 * values[failed].mean()
        ):
            return "a quantity", 'If each row stands for that many items, pass --column quantity="{}".'
        is_age = values.min() >= 0 and not table["entry"].any() and _always_below(values.to_numpy(), times.to_numpy())
        if is_age and _by_numbers(column.dropna(), times[column.notna()]) != NUMBERS_ROWS:
            return "an age before the end of each life", (
                'If it is the own age of each item when observation began, pass --column entry="{0}". If it is the '
                "reading, when the item was fitted, of the meter that the times come from, pass "
                '--column start_reading="{0}". If it is the last inspection before a failure, '
                'pass --column lower="{0}".'
            )
    if 3 <= column.nunique() <= len(column) / 2:
        last = times.groupby(column).transform("max")
        if ((~failed).groupby(column).sum() == 1).all() and (times == last)[~failed].all():
            return "the unit of an event log", 'If the times are ages since new, pass --column unit="{}".'
    return None


def _always_below(values: np.ndarray, times: np.ndarray) -> bool:
    """On every row, though with the rows shuffled several would not be."""
    by_chance = np.searchsorted(np.sort(times), values).sum() / len(times)
    return bool((values <= times).all() and by_chance >= 5)
