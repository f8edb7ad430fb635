"""Tells the covariates of a lifetimes table from the columns that would only leak or distort the answer."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bathtub.disk.assets import declared
from bathtub.notes import Note, caution, finding
from bathtub.records.cells import is_missing, read_flag
from bathtub.records.codes import RecordCode
from bathtub.records.tables.dates import date_readings, split_clock
from bathtub.records.tables.schema import header_key, schema
from bathtub.records.time_units import unit_named_in

NUMBERS_ROWS = finding(RecordCode.NUMBERS_THE_ROWS)
MOST_LEVELS = 50
FEWEST_ROWS = 8  # below which values give nothing away
_OURS = ("time", "event", "entry", "id", "mode", "repair_time")
_FAILURE_WORDS = re.compile(r"fail|fault|dead|died|broke|defect|error|replaced|removed|scrap")
_BY_NAME = {
    RecordCode.NUMBERS_THE_ROWS: r"|(row|index|idx|item|record|obs|observation|specimen|sample|seq|rank"
    r"|order|line|case|unnamed|sn|s_n|serial|wonum|part|unit|no|nr|num|number)(_(no|nr|num|number|\d+))?|(?!subset_id$).*_id|id",
    RecordCode.ABOUT_INSPECTIONS: r".*inspect(ed|ion)(_(time|age|at|date|hours|days))?",
    RecordCode.KNOWN_AFTER_FAILURE: r".*(cost|downtime|repair|symptom|failure_(mode|cause|desc)).*",
}


def most_levels(records: int) -> int:
    return min(MOST_LEVELS, max(records // 2, 2))


def screen(table: pd.DataFrame, names: Sequence[str]) -> tuple[dict[str, Note], list[Note]]:
    """Why each column that is no covariate is none, and a question wherever leaving one out may be wrong too."""
    reasons = {}
    questions = []
    marks = _marks_of_failures(table, [name for name in names if name not in _OURS])
    for name in names:
        column = table[name]
        if name in _OURS:  # `table` has our column under that name, and not the file's
            reasons[name] = finding(RecordCode.MEASURES_THE_LIFE if name == "time" else RecordCode.HAS_OUR_NAME)
        elif name in marks:
            reasons[name] = _by_name(name) or finding(RecordCode.TELLS_FAILURES_APART)
        elif ours := _misplaced(table, column):
            reasons[name] = finding(RecordCode.LOOKS_LIKE_OURS, name=ours)
            questions.append(caution(RecordCode.MAY_BE_OURS, setting="columns", heading=name, name=ours))
        elif reason := _by_name(name) or _by_values(table, column):
            reasons[name] = reason
    return reasons, questions


def only_failures_have(table: pd.DataFrame, name: str) -> pd.Series | None:
    """The rows on which the column is set, if it is 0, no or blank for every survivor."""
    column = table[name]
    unset = [one for one in column.unique() if pd.isna(one) or is_missing(one) or _is_no(one)]
    is_set = ~column.isin(unset)
    failed = table["event"] == 1
    return is_set if is_set.any() and (~failed).sum() >= 3 and failed[is_set].all() else None


def _is_no(cell: object) -> bool:
    return read_flag(cell, {"t"}, yes_is_failure=True) == 0


def _marks_of_failures(table: pd.DataFrame, names: Sequence[str]) -> set[str]:
    """A harsh condition may be found among failures alone too. But it is not named for them, nor found in them all."""
    rows = {name: is_set for name in names if (is_set := only_failures_have(table, name)) is not None}
    failed = table["event"] == 1
    if rows and failed.sum() >= 3 and pd.DataFrame(rows).any(axis=1)[failed].all():
        return set(rows)
    return {name for name in rows if _FAILURE_WORDS.search(header_key(name))}


def holds_codes(name: str, column: pd.Series) -> bool:
    """Whole numbers that are labels, such as a supplier's. Two of them need no telling from a quantity."""
    words = re.sub(r"_(no|nr|num|number)$", "", header_key(name)).split("_")
    if column.dtype.kind not in "fiu" or words[-1] not in declared("words")["headings"]["codes"]:
        return False
    return bool((column.dropna() % 1 == 0).all() and 3 <= column.nunique() <= most_levels(len(column)))


def _by_name(name: str) -> Note | None:
    key = header_key(name)
    for code, pattern in _BY_NAME.items():
        if re.fullmatch(pattern, key):
            return finding(code)
    if key != "subset_id" and (
        ours := next(iter(schema("events").match([name], {}).keys() & {"unit", "part", "mode"}), None)
    ):
        return finding(RecordCode.NAMES_OUR_COLUMN, name=ours)
    is_clock = "time" in schema("lifetimes").match([name], {}) and unit_named_in(name)
    return finding(RecordCode.MEASURES_THE_LIFE) if is_clock else None


def _by_values(table: pd.DataFrame, column: pd.Series) -> Note | None:
    blank = column.isna() | column.isin([v for v in column.unique() if is_missing(v)])
    filled, failed = column[~blank], table["event"] == 1
    if filled.nunique() <= 1:
        return finding(RecordCode.NEVER_VARIES)
    enough = min(failed.sum(), (~failed).sum()) >= 3 and len(column) >= FEWEST_ROWS
    shared = set(column[failed & ~blank]) & set(column[~failed & ~blank])
    if enough and not shared and column[~failed].nunique() <= 1:
        return finding(RecordCode.TELLS_FAILURES_APART)
    if column.dtype.kind in "fiu":
        return _by_numbers(filled, table["time"][~blank])
    if pd.to_numeric(filled, errors="coerce").notna().mean() >= 0.8:
        # Numbers with a slip among them stay, for the fit to refuse by name.
        return NUMBERS_ROWS if filled.str.match(r"0\d").any() and filled.is_unique else None
    if all(date_readings(split_clock(cell)[0]) for cell in filled.unique()[:20]):
        return finding(RecordCode.HOLDS_DATES)
    if len(filled) <= len(column) / 2 or filled.nunique() > most_levels(len(column)):
        return finding(RecordCode.FREE_TEXT)
    return None


def _by_numbers(values: pd.Series, times: pd.Series) -> Note | None:
    if len(values) < FEWEST_ROWS:
        return None
    if values.is_unique and (values % 1 == 0).all():
        is_dense = np.ptp(values) < 1.5 * len(values)
        is_sorted = values.is_monotonic_increasing or values.is_monotonic_decreasing
        if is_dense or is_sorted or values.min() >= 1e5:
            return NUMBERS_ROWS
    if times.nunique() > 1 and abs(values.rank().corr(times.rank())) > 0.98:
        return finding(RecordCode.FOLLOWS_THE_TIMES)
    if _always_below(-values.to_numpy(), -times.to_numpy()):
        return finding(RecordCode.NEVER_BELOW_THE_TIME)
    return None


def _misplaced(table: pd.DataFrame, column: pd.Series) -> str | None:
    """Which of our columns it seems to be."""
    if len(column) < FEWEST_ROWS or column.nunique() <= 1:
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
            return "quantity"
        is_age = values.min() >= 0 and not table["entry"].any() and _always_below(values.to_numpy(), times.to_numpy())
        if is_age and _by_numbers(column.dropna(), times[column.notna()]) != NUMBERS_ROWS:
            return "entry"
    if 3 <= column.nunique() <= len(column) / 2:
        last = times.groupby(column).transform("max")
        ends = table.get("quantity", 1) * ~failed
        if (ends.groupby(column).sum() == 1).all() and (times == last)[~failed].all():
            return "unit"
    return None


def _always_below(values: np.ndarray, times: np.ndarray) -> bool:
    """On every row, though with the rows shuffled several would not be."""
    by_chance = np.searchsorted(np.sort(times), values).sum() / len(times)
    return bool((values <= times).all() and by_chance >= 5)
