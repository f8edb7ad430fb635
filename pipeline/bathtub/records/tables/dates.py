"""Reads a cell as a date, under every order of day, month and year that fits it."""

import datetime
import re
from typing import Any

from bathtub.records.cells import as_text

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december"
MONTH_NUMBERS = {
    spelling: number for number, name in enumerate(_MONTHS.split(), 1) for spelling in (name, name[:3], name[:4])
}
_CLOCK = re.compile(r"[t\s,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(am|pm)?\s*(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$")
_FILLER = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|[년월일]")
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
# Smaller serial numbers could be years or ages.
_SERIALS = (3000, 110_000)


def split_clock(cell: Any) -> tuple[Any, float]:
    """The cell without its time of day, and that time in seconds. A zone is ignored: times stay local."""
    if not isinstance(cell, str) or not (clock := _CLOCK.search(text := as_text(cell).casefold())):
        return cell, 0
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if hour > 24 or minute > 59 or second > 60:
        return cell, 0
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "pm")
    return text[: clock.start()], 3600 * hour + 60 * minute + second


def date_readings(cell: Any) -> dict[str, datetime.datetime]:
    """The date under each order. One that says its own order gives the same under all."""
    if isinstance(cell, datetime.datetime):
        return dict.fromkeys(ORDERS, cell.replace(tzinfo=None))
    if isinstance(cell, datetime.date):
        return dict.fromkeys(ORDERS, datetime.datetime(cell.year, cell.month, cell.day))
    text = as_text(cell).casefold()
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
