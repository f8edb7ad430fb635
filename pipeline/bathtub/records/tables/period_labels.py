"""Reads a cell that names a period of the calendar: 2023, 2023-04, Apr 2023, 2023 Q2, 2023-W14."""

import datetime
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from bathtub.records.cells import as_text
from bathtub.records.tables.dates import MONTH_NUMBERS, date_readings, split_clock

_YEAR = r"(?P<year>(?:19|20|21)\d\d)"
_PARTS = {
    "quarter": r"q(?:tr)? ?(?P<part>[1-4])",
    "week": r"wk? ?(?P<part>\d\d?)",
    "month": r"(?:m(?=\d))?(?P<part>\d\d?|[a-z]+)",
}


def period_label(cell: Any) -> tuple[datetime.datetime, str] | None:
    """The period's first day, and its name."""
    text = re.sub(r"^([a-z]{3,})[- ](\d\d)$", r"\1 20\2", as_text(cell).casefold())  # Excel writes Apr-23
    if re.fullmatch(_YEAR, text):
        return datetime.datetime(int(text), 1, 1), "year"
    for name, part in _PARTS.items():
        if found := re.fullmatch(f"{_YEAR}[-/. ]?{part}", text) or re.fullmatch(f"{part}[-/. ]{_YEAR}", text):
            if name == "month" and len(text) == 5:
                return None  # a spreadsheet's serial date
            start = first_day(int(found["year"]), found["part"], name)
            return (start, name) if start else None
    return None


def first_day(year: int, part: str, period: str) -> datetime.datetime | None:
    """Of the month, quarter or ISO week that `part` numbers or names."""
    try:
        number = MONTH_NUMBERS.get(part.casefold()) or int(part.casefold().lstrip("qw"))
        if period == "week":
            return datetime.datetime.fromisocalendar(year, number, 1)
        return datetime.datetime(year, 3 * number - 2 if period == "quarter" else number, 1)
    except ValueError:
        return None


def fiscal_years(cells: Iterable[Any]) -> list[tuple[datetime.datetime, str]]:
    """If every cell is like 2004-05 or FY2004/2005, and none otherwise."""
    found = [re.fullmatch(f"(?:fy ?)?{_YEAR}[-/](\\d\\d)?(\\d\\d)", as_text(cell).casefold()) for cell in cells]
    years = [int(one["year"]) for one in found if one and (int(one["year"]) + 1) % 100 == int(one[3])]
    return [(datetime.datetime(year, 1, 1), "year") for year in years] if len(years) == len(found) else []


def _year_last(text: str) -> str:
    """Excel also writes 23-Apr."""
    return re.sub(r"^(\d\d)-([^\W\d]{3,})$", r"\2 20\1", text)


def is_period_label(text: str) -> bool:
    is_date = not text.isdecimal() and date_readings(split_clock(text)[0])
    return bool(text.casefold().rstrip(".") in MONTH_NUMBERS or period_label(_year_last(text)) or is_date)


def label_series(first: list[str], second: list[str]) -> tuple[np.ndarray, np.ndarray, str] | None:
    """Two runs of labels, numbered on one scale, and the period's name. Months without a year run on from the first."""
    texts = [_year_last(text) for text in [*first, *second]]
    if not first:
        return None
    if all(text.casefold().rstrip(".") in MONTH_NUMBERS for text in texts):
        months = np.array([MONTH_NUMBERS[text.casefold().rstrip(".")] for text in texts])
        runs = [np.cumsum(np.diff(run, prepend=months[0]) % 12) for run in np.split(months, [len(first)])]
        return runs[0], runs[1], "month"
    labels = [period_label(text) for text in texts]
    if all(labels):
        readings = [[label[0] for label in labels if label]]
    else:
        dates = [date_readings(split_clock(text)[0]) for text in texts]
        orders = set.intersection(*(set(one) for one in dates)) if not any(map(str.isdecimal, texts)) else set()
        readings = [[one[order] for one in dates] for order in sorted(orders)]
    for starts in readings:
        days = np.array([start.toordinal() for start in starts])
        step = np.diff(np.unique(days)).min(initial=10**6)
        for name, length in (("week", 7), ("month", 30.44), ("quarter", 91.3), ("year", 365.25)):
            if abs(step / length - 1) < 0.09:
                numbers = np.round((days - days[0]) / length).astype(int)
                return numbers[: len(first)], numbers[len(first) :], name
    return None
