"""The shop's limits."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bathtub.disk.assets import limit
from bathtub.validation import NonNegative, Positive, Settings

EVERY_TYPE = "*"
Day = Annotated[datetime.date, Field(ge=datetime.date(1900, 1, 1), le=datetime.date(2200, 1, 1))]


def _next_month() -> datetime.date:
    return (datetime.date.today().replace(day=1) + datetime.timedelta(days=32)).replace(day=1)


class CalendarSettings(Settings):
    start: Day = Field(default_factory=_next_month)
    years: float = Field(default=5, ge=0.05, le=limit("calendar_years"))
    period: Literal["month", "week"] = "month"
    berths: int | None = Field(default=None, ge=0)
    berths_by: Literal["period", "day"] = "period"
    crew_hours: NonNegative | None = None
    visit_days: int = Field(default=10, ge=1, le=2000)
    overhaul_days: int = Field(default=45, ge=1, le=2000)
    visit_hours: NonNegative = 0.0
    overhaul_hours: NonNegative | None = None
    failure_hours: NonNegative = 0.0
    blackouts: list[tuple[Day, Day]] = Field(default_factory=list)
    min_in_service: dict[str, Annotated[int, Field(ge=0)]] = Field(default_factory=dict)
    tolerance_days: int = Field(default=45, ge=0, le=730)
    usage_per_year: Positive | None = None
    gap: float = Field(default=0.01, ge=0, lt=1)
    solver: str = "highs"
    time_limit: Positive = 60.0
    fleet: str | None = Field(default=None, min_length=1, max_length=200)

    @field_validator("blackouts", mode="before")
    @classmethod
    def _split_ranges(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple):
            return given
        ranges = [re.split(r"\s*(?:\.\.|/|:)\s*", one) if isinstance(one, str) else one for one in given]
        if any(not isinstance(one, list | tuple) or len(one) != 2 for one in ranges):
            raise ValueError("give each blackout as its first and last day, like 2027-12-20..2028-01-05.")
        return ranges

    @field_validator("min_in_service", mode="before")
    @classmethod
    def _one_number_for_all(cls, given: Any) -> Any:
        return {EVERY_TYPE: given} if isinstance(given, int) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(first > last for first, last in self.blackouts):
            raise ValueError("A blackout ends before it starts. Give its first day, then its last.")
        if self.crew_hours is not None and not (self.visit_hours or self.overhaul_hours or self.failure_hours):
            raise ValueError("--crew-hours needs the work to count: give --visit-hours or --failure-hours.")
        return self

    @property
    def horizon(self) -> datetime.date:
        """The first day after the span."""
        return self.start + datetime.timedelta(days=round(self.years * 365.25))

    @property
    def limits_units_by_day(self) -> bool:
        return self.berths_by == "day" and (self.berths is not None or any(self.min_in_service.values()))

    @property
    def on_berths(self) -> str:
        """Where short visits could share a berth within a period."""
        if self.berths_by == "day" or self.visit_days > (3 if self.period == "week" else 15):
            return ""
        return (
            f" A visit holds its berth for every {self.period} that it touches. To count by the day, pass --berths-by "
            "day."
        )

    def assumed(self, kinds: set[str]) -> list[str]:
        """The defaults that shape a calendar with these kinds of visit."""
        defaults = {"visit_days": f"that a visit takes {self.visit_days} days"}
        if "overhaul" in kinds:
            defaults["overhaul_days"] = f"that an overhaul takes {self.overhaul_days} days"
            if self.visit_hours:
                defaults["overhaul_hours"] = "that an overhaul needs no more crew hours than a visit"
        defaults["tolerance_days"] = f"that a visit may move by {self.tolerance_days} days"
        return [
            f"{what} (--{name.replace('_', '-')})"
            for name, what in defaults.items()
            if name not in self.model_fields_set
        ]

    def days(self, kind: str) -> int:
        return self.overhaul_days if kind == "overhaul" else self.visit_days

    def base_hours(self, kind: str) -> float:
        return self.overhaul_hours if kind == "overhaul" and self.overhaul_hours is not None else self.visit_hours

    def least_in_service(self, type_name: str) -> int:
        return self.min_in_service.get(type_name, self.min_in_service.get(EVERY_TYPE, 0))
