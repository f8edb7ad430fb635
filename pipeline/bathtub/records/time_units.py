"""The names of units of time and usage, and of periods."""

import math
import re

from bathtub.disk.assets import declared
from bathtub.phrasing.numerals import figure

HOURS_IN = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": 730.5,
    "years": 8766.0,
}
YEARS_IN = {"week": 7 / 365.25, "month": 1 / 12, "quarter": 0.25, "half-year": 0.5, "year": 1.0}
KM_IN = {"km": 1.0, "miles": 1.609344}
_SHORT = {"s": "seconds", "d": "days", "w": "weeks"}


def years_in_period(text: str) -> float | None:
    """Of `month`, `monthly` or `3 years`."""
    found = re.fullmatch(r"([1-9]\d?)?[ -]?(week|month|quarter|half-year|year)(?:s|ly)?", text.strip().casefold())
    return int(found[1] or 1) * YEARS_IN[found[2]] if found else None


def parse_span(text: str) -> tuple[float, str | None]:
    """The number and the unit of `7d`, `36 hours` or `500 km`. A plain number has no unit."""
    found = re.fullmatch(r"(\d{1,9}(?:\.\d+)?)\s*([a-z ]*)", text.strip().casefold())
    unit = found and (_SHORT.get(found[2]) or unit_named_in(found[2]))
    if not found or (found[2] and not unit):
        raise ValueError(f'"{text[:60]}" is not a length of time. Write one like 7d, 36h or 30min.')
    return float(found[1]), unit


def period_in_words(years: float) -> str:
    """The inverse of `years_in_period`."""
    for name in reversed(YEARS_IN):
        if math.isclose(count := years / YEARS_IN[name], round(count)):
            return name if round(count) == 1 else f"{round(count)} {name}s"
    return f"{figure(years, 6)} years"


def unit_names() -> list[str]:
    return [*HOURS_IN, *declared("clocks")["usage"]]


def unit_named_in(heading: str) -> str | None:
    """None also for a multiple, such as thousands of hours."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).casefold()
    words = " " + " ".join(re.findall(r"[^\W_]+", spaced)) + " "
    if re.search(r"00 |thousand|hundred|million", words):
        return None
    units = declared("clocks")["usage"] | declared("clocks")["calendar"]
    return next((unit for unit, names in units.items() if any(f" {name} " in words for name in names)), None)
