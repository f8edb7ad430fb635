"""What time is measured in: the calendar or usage."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from bathtub.assets import declared
from bathtub.errors import InputError
from bathtub.text import figure, spans

HOURS_IN = {"minutes": 1 / 60, "hours": 1.0, "days": 24.0, "weeks": 168.0, "months": 730.5, "years": 8766.0}
_USUAL_BANDS = 20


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


def usual_band(oldest: float) -> float:
    """A round width that cuts the usage seen into about twenty bands."""
    wanted = oldest / _USUAL_BANDS
    widths = [step * 10.0 ** math.floor(math.log10(wanted)) for step in (1, 2, 5, 10)]
    return min(widths, key=lambda width: abs(math.log(width / wanted)))


@dataclass(frozen=True)
class Clock:
    """`period` is the length of one count, in `unit`. Without `from_new`, age 0 is when the records began."""

    unit: str | None = None
    period: float = 1.0
    from_new: bool = True

    @property
    def is_usage(self) -> bool:
        return self.unit is not None and self.unit not in HOURS_IN

    @property
    def period_name(self) -> str:
        return "band" if self.is_usage else "year"

    @property
    def per_period(self) -> str:
        return f"per {figure(self.period, 6)} {self.unit}" if self.is_usage else "a year"

    def ages(self, periods: Iterable[int]) -> str:
        """`ages 1 to 3, 7`, or `0 to 6,000 km`."""
        if not self.is_usage:
            return "ages " + ", ".join(str(a) if a == b else f"{a} to {b}" for a, b in spans(periods))
        bands = (f"{figure((a - 1) * self.period, 6)} to {figure(b * self.period, 6)}" for a, b in spans(periods))
        return f"{', '.join(bands)} {self.unit}"

    def calendar_hours(self, usage_per_year: float | None, remedy: str) -> tuple[float, list[str]]:
        """The hours of the calendar that one unit of this clock takes, and what that rests on."""
        if usage_per_year is not None:
            if not self.is_usage and self.unit not in (None, "hours"):
                raise InputError(f"The fit is in {self.unit} of the calendar, so it needs no usage rate. Leave it out.")
            return HOURS_IN["years"] / usage_per_year, []
        if self.unit is None:
            raise InputError(f"The fit does not name its time unit. Fit again with --time-unit. For usage, {remedy}.")
        if self.is_usage:
            raise InputError(f"The fit is in {self.unit}, and this needs the {self.unit} in a year: {remedy}.")
        doubt = (
            f"The fit's hours are taken to run round the clock, 8,766 a year. If they are operating hours, {remedy}."
        )
        return HOURS_IN[self.unit], [doubt] * (self.unit == "hours")

    def to_dict(self) -> dict[str, Any]:
        kind = None if self.unit is None else "usage" if self.is_usage else "calendar"
        return {"kind": kind, "unit": self.unit, "origin": "new" if self.from_new else "start of the records"}

    def __str__(self) -> str:
        what = f"{self.unit} of {'usage' if self.is_usage else 'the calendar'}" if self.unit else "an unnamed unit"
        return f"Time is in {what}, since {'new' if self.from_new else 'the records began'}."


YEARS = Clock("years")
