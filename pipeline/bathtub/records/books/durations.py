"""Reads cells formatted as a time of day, such as h:mm, which hides whole days."""

import datetime
import re

EAST_ASIAN_CLOCKS = {32, 33}  # built-in formats that calamine takes for plain numbers
_BUILT_IN_CLOCKS = {18, 19, 20, 21, 45, 47} | EAST_ASIAN_CLOCKS
_ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]")
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|am/pm|a/p')
_CLOCK = re.compile(r"[^a-z0#?]*(?:h|m{0,2}[^a-z]*s)[^a-gi-ln-rt-z]*")
_TIMESTAMPS_FROM_DAYS = 70 * 365


def is_clock_format(number: int, codes: dict[int, str]) -> bool:
    if number not in codes:
        return number in _BUILT_IN_CLOCKS
    code = codes[number].lower()
    return not _ELAPSED.search(code) and bool(_CLOCK.fullmatch(_DECORATION.sub("", code).split(";")[0]))


def clock_duration(days: float) -> datetime.timedelta | None:
    """None for a value so large that it is a date and time, of which the format shows only the time."""
    return datetime.timedelta(milliseconds=round(days * 86_400_000)) if abs(days) < _TIMESTAMPS_FROM_DAYS else None
