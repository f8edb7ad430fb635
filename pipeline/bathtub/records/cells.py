"""Reads single cells as names, numbers and flags, however a spreadsheet wrote them."""

import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Collection
from typing import Any

from bathtub.disk.files import unguard_cell

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"}
_FAILED = {"f", "fail", "failed", "failure", "고장"}
_SURVIVED = {"s", "suspended", "suspension", "censored", "survived", "running", "end", "right"}
_YES = {"1", "true", "t", "yes", "y", "x", "예"}
_NO = {"0", "false", "no", "n", "아니오"}
_TOTAL = re.compile(r"((grand |sub ?-?)?totals?|sum|summe|gesamt|합계|총계|소계)\s*:?", re.IGNORECASE)
# Most cells are one of these, and need none of the care that the others get. 1.234 could be a thousand and more.
_PLAIN_TEXT = re.compile(r"(?:[A-Za-z0-9][A-Za-z0-9 ./:_-]*(?<! ))?")
_PLAIN_NUMBER = re.compile(r"[0-9]{1,15}(\.(?:[0-9]{1,2}|[0-9]{4,20}))?")
_NO_CURRENCY = str.maketrans("", "", "$€£¥₩₹")
_MEASURE = re.compile(r"(?<=\d) ?(km|mi|miles|h|hrs?|hours)\.?$", re.IGNORECASE)
_AMOUNT = r"(\d{1,9}(?:\.\d{1,15}|,\d\d?)?)\s?"
_DURATION = re.compile(
    rf"(?:{_AMOUNT}d(?:ays?)?,?\s*)?(?:{_AMOUNT}h(?:ours?|rs?)?\s*)?"
    rf"(?:{_AMOUNT}(?(2)m|min)(?:in)?(?:ute)?s?\s*)?"  # a lone m could be months
    rf"(?:{_AMOUNT}s(?:ec(?:ond)?s?)?)?(?:(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?"
)
_NOTATIONS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}|\d+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?%?"
    )
    for mark, group in ((".", ","), (",", r"\."))
}


def as_text(cell: Any) -> str:
    if isinstance(cell, str):
        if _PLAIN_TEXT.fullmatch(cell):
            return cell
        text = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\xa0", " ").strip()
        wrapped = re.fullmatch(r'="([^"]*)"', text)  # how exports make Excel keep leading zeros
        return wrapped[1] if wrapped else unguard_cell(text)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in MISSING


def is_among(cell: Any, values: Collection[str]) -> bool:
    """As text, or as a number."""
    if not values:
        return False
    numbers = {number_readings(value).get(".") for value in values} - {None}
    return as_text(cell) in values or not numbers.isdisjoint(number_readings(cell).values())


def is_dash(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip(" -–—")


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell.strip()))


def number_readings(cell: Any) -> dict[str, float]:
    """The cell's value under each decimal mark that can read it. Empty if it is not a number."""
    if isinstance(cell, str) and (plain := _PLAIN_NUMBER.fullmatch(cell)):
        return {".": float(cell)} if plain[1] else dict.fromkeys(".,", float(cell))
    if isinstance(cell, bool | datetime.date | datetime.timedelta):
        return {}
    if isinstance(cell, numbers.Real):
        readings = dict.fromkeys(".,", float(cell))
    else:
        text = unicodedata.normalize("NFKC", as_text(cell)).replace("−", "-").replace("’", "'").lstrip("'")
        readings = {
            mark: float(re.sub(f"[{group} '%]", "", text).replace(mark, ".")) / (100 if text[-1] == "%" else 1)
            for mark, group in (".,", ",.")
            if _NOTATIONS[mark].fullmatch(text)
        }
    return {mark: value for mark, value in readings.items() if math.isfinite(value)}


def hours_in(cell: Any) -> float | None:
    """Of a duration, such as 30:15, "1.2 Hrs" or "2 days 04:30:00"."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    parts = _DURATION.fullmatch(cell.strip().casefold()) if isinstance(cell, str) and not cell.isdecimal() else None
    if not parts or not any(parts.groups()):
        return None
    days, hours, minutes, seconds, *clock = (float((part or "0").replace(",", ".")) for part in parts.groups())
    return 24 * days + hours + clock[0] + (minutes + clock[1]) / 60 + (seconds + clock[2]) / 3600


def without_currency(cell: Any) -> Any:
    return cell.translate(_NO_CURRENCY).strip() if isinstance(cell, str) else cell


def split_measure(cell: Any) -> tuple[Any, str]:
    """The number and the unit of a cell such as "4,100 km"."""
    found = _MEASURE.search(cell) if isinstance(cell, str) else None
    return (cell[: found.start()], found[1]) if found else (cell, "")


def read_flag(cell: Any, words: set[str], *, yes_is_failure: bool) -> float | None:
    """1 for a failure, 0 for none, None if unreadable. `words` is all that the column holds."""
    word = re.sub(r"[.,]0+$", "", as_text(cell).casefold())
    if word == "f" and "t" in words:
        word = "false"
    if word in _YES or word in _NO:
        return float((word in _YES) == yes_is_failure)
    # Alone, C might be "corrective" as well as "censored".
    if word in _SURVIVED or (word == "c" and (words & _FAILED or not yes_is_failure)):
        return 0.0
    # Under "censored", a lone F might be "false" or "failed". Both mean a failure.
    return 1.0 if word in _FAILED else None
