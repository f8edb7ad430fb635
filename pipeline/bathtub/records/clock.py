"""What time is measured in: the calendar or usage."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.phrasing.numerals import figure
from bathtub.phrasing.text import counted, runs, spans
from bathtub.records.codes import RecordCode
from bathtub.records.time_units import HOURS_IN, YEARS_IN, period_in_words

Dates = TypeVar("Dates", pd.Timestamp, pd.Series)
YEAR = pd.Timedelta(hours=HOURS_IN["years"])
_USUAL_BANDS = 20


def later(dates: Dates, years: float) -> Dates:
    """By whole months of the calendar, where `years` is a number of those."""
    months = round(12 * years)
    return dates + (pd.DateOffset(months=months) if abs(months - 12 * years) < 1e-6 else (years * YEAR).round("D"))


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
    def day(self) -> float:
        """Its length, on a clock of the calendar."""
        return HOURS_IN["days"] / HOURS_IN[str(self.unit)]

    @property
    def is_yearly(self) -> bool:
        return not self.is_usage and self.period == 1

    @property
    def period_years(self) -> float:
        """For the priors, a band of usage stands for a year."""
        return 1.0 if self.is_usage else self.period

    @property
    def periods_in_year(self) -> int:
        return max(round(1 / self.period_years), 1)

    @property
    def most_periods(self) -> int:
        return math.ceil(limit("age") / self.period_years)

    @property
    def period_name(self) -> str:
        return "band" if self.is_usage else name if (name := period_in_words(self.period)) in YEARS_IN else "period"

    @property
    def per_period(self) -> str:
        if self.is_usage:
            return f"per {figure(self.period, 6)} {self.unit}"
        return f"{'per' if self.period_name == 'period' else 'a'} {period_in_words(self.period)}"

    def periods_to(self, age: float) -> int:
        """The number of the period that holds this age."""
        return max(math.ceil(round(age / self.period, 9)), 1)

    def ages(self, periods: Iterable[int]) -> str:
        """`ages 1 to 3, 7 years`, or `0 to 6,000 km`."""
        if self.is_yearly:
            first, *others = sorted(periods)
            return f"ages {runs([first, *others])} years" if others else f"age {counted(first, 'year')}"
        digits = 6 if self.is_usage else 3
        ends = [[figure(edge * self.period, digits) for edge in (a - 1, b)] for a, b in spans(periods)]
        return f"{', '.join(map(' to '.join, ends))} {self.unit}"

    def calendar_hours(self, usage_per_year: float | None, remedy: str) -> tuple[float, list[Note]]:
        """The hours of the calendar that one unit of this clock takes, and what that rests on."""
        if usage_per_year is not None:
            if not self.is_usage and self.unit not in (None, "hours"):
                raise InputError(f"The fit is in {self.unit} of the calendar, so it needs no usage rate. Leave it out.")
            return HOURS_IN["years"] / usage_per_year, []
        if self.unit is None:
            raise InputError(
                f"The fit does not name its time unit. Fit again with --time-unit. For usage, {remedy}.",
                setting="time_unit",
            )
        if self.is_usage:
            raise InputError(f"The fit is in {self.unit}, and this needs the {self.unit} in a year: {remedy}.")
        if self.unit == "hours":
            return 1.0, [caution(RecordCode.FIT_ROUND_THE_CLOCK, setting="usage_per_year")]
        return HOURS_IN[self.unit], []

    def on_shop_time(self, given: float | None) -> list[Note]:
        """A time in the shop that was given is in this unit too, which few would expect of km."""
        if not given or not self.is_usage or str(self.unit).endswith("hours"):
            return []
        return [caution(RecordCode.SHOP_TIME_IN_USAGE, time=given, time_unit=self.unit)]

    def to_dict(self) -> dict[str, Any]:
        kind = None if self.unit is None else "usage" if self.is_usage else "calendar"
        origin = "new" if self.from_new else "start of the records"
        return {"kind": kind, "unit": self.unit, "origin": origin, "period": self.period}


YEARS = Clock("years")
