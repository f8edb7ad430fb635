"""Reads a cell as a date, under every order of day, month and year that fits it."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from bathtub.records.cells import as_text

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december"
MONTH_NUMBERS = {
    spelling: number for number, name in enumerate(_MONTHS.split(), 1) for spelling in (name, name[:3], name[:4])
}
_CLOCK = re.compile(
    r"[t\s,]{1,8}(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s{0,3}(am|pm)?\s{0,3}"
    r"(?P<zone>z|utc|gmt|(?:utc|gmt)?\s?(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?$"
)
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|[년월일]")
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
_UNIX_EPOCH = datetime.datetime(1970, 1, 1)
# Smaller serial numbers could be years or ages.
_SERIALS = (3000, 110_000)
# What maintenance systems write for "not yet" and for "not known".
_NEVER = re.compile(r"(?<!\d)(?:9999|2999|3000|4000|4712|0001|0000|1753)(?!\d)|^(?:99991231|0+|2958465)$")
_LAST_REAL_YEAR = 2098
_DAYS_ZERO = {datetime.date(1899, 12, 30), datetime.date(1899, 12, 31), datetime.date(1900, 1, 1)}
_DAY = 86400


def split_clock(cell: Any) -> tuple[Any, float]:
    """The cell without its time of day, and that time in seconds, by the local clock."""
    if not isinstance(cell, str) or ":" not in cell or not (clock := _CLOCK.search(text := as_text(cell).casefold())):
        return cell, 0
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if hour > 24 or minute > 59 or second > 60:
        return cell, 0
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "pm")
    return text[: clock.start()], 3600 * hour + 60 * minute + second


def utc_offset(cell: Any) -> float:
    """In seconds. NaN if the cell gives none."""
    if isinstance(cell, datetime.datetime) and (offset := cell.utcoffset()) is not None:
        return offset.total_seconds()
    clock = _CLOCK.search(f" {as_text(cell).casefold()}") if isinstance(cell, str) and ":" in cell else None
    if not clock or not clock["zone"]:
        return np.nan
    seconds = 3600 * int(clock["hours"] or 0) + 60 * int(clock["minutes"] or 0)
    return -seconds if clock["sign"] == "-" else seconds


def time_of_day(cell: Any) -> float:
    """In seconds. NaN if the cell is none."""
    if isinstance(cell, datetime.datetime | datetime.time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second
    if isinstance(cell, datetime.date):  # a spreadsheet's midnight
        return 0
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() if 0 <= cell.total_seconds() <= _DAY else np.nan
    rest, seconds = split_clock(f"t {as_text(cell)}")
    return seconds if rest == "" else np.nan


def stand_in_days(days: Sequence[Any], readings: list[dict[str, datetime.datetime]], may_be_empty: bool) -> np.ndarray:
    """Marks those such as 2099-12-31, and a day from which computers count, unless other dates are about as old."""
    dates = [min(reading.values()).date() if reading else None for reading in readings]
    zeros = _DAYS_ZERO | ({_UNIX_EPOCH.date()} if may_be_empty else set())
    earliest = min((date.year for date in dates if date and date.year > 1753 and date not in zeros), default=9999)
    marks = []
    for day, date in zip(days, dates, strict=True):
        if date is None:
            marks.append(day == datetime.timedelta(0) or bool(_NEVER.search(as_text(day))))
        else:
            marks.append(not 1753 < date.year <= _LAST_REAL_YEAR or (date in zeros and earliest > date.year + 15))
    return np.array(marks, bool)


def date_readings(cell: Any) -> dict[str, datetime.datetime]:
    """The date under each order. One that says its own order gives the same under all."""
    if isinstance(cell, datetime.datetime):
        return dict.fromkeys(ORDERS, cell.replace(tzinfo=None))
    if isinstance(cell, datetime.date):
        return dict.fromkeys(ORDERS, datetime.datetime(cell.year, cell.month, cell.day))
    return _text_readings(as_text(cell).casefold())


@lru_cache(maxsize=2**15)
def _text_readings(text: str) -> dict[str, datetime.datetime]:
    if stamp := re.fullmatch(r"(?:/date\()?(\d{9,19})(?:\.\d+)?(?:[+-]\d{4})?(?:\)/)?", text):
        moment = _from_digits(stamp[1])
        return dict.fromkeys(ORDERS, moment) if moment else {}
    if re.fullmatch(r"\d{4,6}([.,]\d+)?", text):
        serial = float(text.replace(",", "."))
        moment = _EXCEL_EPOCH + datetime.timedelta(seconds=round(serial * 86400))
        return dict.fromkeys(ORDERS, moment) if _SERIALS[0] <= serial <= _SERIALS[1] else {}
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[^\W\d_]+", _FILLER.sub(" ", text))
    if len(parts) != 3:
        return {}
    readings = {order: date for order in ORDERS if (date := _assemble(dict(zip(order, parts, strict=True))))}
    if parts[1] in MONTH_NUMBERS and "dmy" in readings:
        return dict.fromkeys(ORDERS, readings["dmy"])  # 03-Apr-21 is Excel's own format
    if readings and (len(parts[0]) == 4 or parts[0] in MONTH_NUMBERS):
        return dict.fromkeys(ORDERS, next(iter(readings.values())))
    return readings


def _from_digits(digits: str) -> datetime.datetime | None:
    """Of 202101130830, or of the seconds since 1970, or their thousandths, millionths or billionths."""
    if len(digits) in (10, 12, 14) and digits.startswith(("19", "20")):
        with suppress(ValueError):
            return datetime.datetime.strptime(digits.ljust(14, "0"), "%Y%m%d%H%M%S")
    seconds = int(digits) // 1000 ** ((len(digits) - 8) // 3)
    return _UNIX_EPOCH + datetime.timedelta(seconds=seconds) if 10**8 <= seconds < 5 * 10**9 else None


def _assemble(parts: dict[str, str]) -> datetime.datetime | None:
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    try:
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 2000 if year < 50 else 1900
        date = datetime.datetime(year, MONTH_NUMBERS.get(parts["m"]) or int(parts["m"]), int(parts["d"]))
    except ValueError:
        return None
    return date if 1800 <= year <= 2200 else None
