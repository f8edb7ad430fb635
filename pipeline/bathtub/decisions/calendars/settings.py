"""The shop's limits."""

import datetime
import re
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.codes import AdviceCode
from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import Note, assumption, finding
from bathtub.settings import SOLVER, TIME_LIMIT, USAGE_PER_YEAR, Group, Unit, pairs
from bathtub.validation import NonNegative, Positive, Settings

EVERY_TYPE = "*"
Day = Annotated[datetime.date, Field(ge=datetime.date(1900, 1, 1), le=datetime.date(2200, 1, 1))]
_days = partial(Group.SHOP.setting, unit=Unit.DAYS, common=True)
_hours = partial(Group.SHOP.setting, unit=Unit.HOURS)


def _next_month() -> datetime.date:
    return (datetime.date.today().replace(day=1) + datetime.timedelta(days=32)).replace(day=1)


class CalendarSettings(Settings):
    start: Day = Group.QUESTION.setting(
        "Start", "The first day.", default_factory=_next_month, common=True, otherwise="the first of next month"
    )
    years: float = Group.QUESTION.setting(
        "Time ahead", "How far ahead.", 5, ge=0.05, le=limit("calendar_years"), unit=Unit.YEARS, common=True
    )
    period: Literal["month", "week"] = Group.SHOP.setting("Period", "What capacity is counted in.", "month")
    berths: int | None = Group.SHOP.setting(
        "Berths", "The most units in the shop in a period, or on a day.", ge=0, common=True
    )
    berths_by: Literal["period", "day"] = Group.SHOP.setting(
        "Berths by", "When berths and units in service are counted.", "period"
    )
    crew_hours: NonNegative | None = _hours("Most work in a period", "The most work in a period.")
    visit_days: int = _days("Length of a visit", "How long a visit lasts.", 10, ge=1, le=2000)
    overhaul_days: int = _days("Length of an overhaul", "How long an overhaul lasts.", 45, ge=1, le=2000)
    visit_hours: NonNegative = _hours("Work of a visit", "Crew hours of a visit, before its failures.", 0.0)
    overhaul_hours: NonNegative | None = _hours(
        "Work of an overhaul", "Crew hours of an overhaul, before its failures.", otherwise="those of a visit"
    )
    failure_hours: NonNegative = _hours("Further work for each failure", "Crew hours for each failure met.", 0.0)
    blackouts: list[tuple[Day, Day]] = Group.SHOP.setting(
        "The shop is shut",
        "Days on which the shop is shut.",
        default_factory=list,
        flag="--blackout",
        written="FIRST..LAST",
        repeated=list,
    )
    min_in_service: dict[str, Annotated[int, Field(ge=0)]] = Group.SHOP.setting(
        "Fewest units in service",
        "Units that must stay in service.",
        default_factory=dict,
        written="[TYPE=]N",
        repeated=partial(pairs, example="--min-in-service frigate=4", unnamed=EVERY_TYPE),
    )
    tolerance_days: int = _days(
        "Furthest that a visit may move", "How far a visit may move from its due date.", 45, ge=0, le=730
    )
    usage_per_year: Positive | None = USAGE_PER_YEAR
    gap: float = Group.SOLVER.setting("Gap", "Stop within this share of the best.", 0.01, ge=0, lt=1, unit=Unit.SHARE)
    solver: str = SOLVER
    time_limit: Positive = TIME_LIMIT
    fleet: str | None = Group.QUESTION.setting(
        "Fleet",
        "A name that keeps events apart from other fleets'.",
        min_length=1,
        max_length=200,
        otherwise="the fit's first file",
        reported=False,
    )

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
            raise InputError(
                "A blackout ends before it starts. Give its first day, then its last.", setting="blackouts"
            )
        if self.crew_hours is not None and not (self.visit_hours or self.overhaul_hours or self.failure_hours):
            raise InputError(
                "--crew-hours needs the work to count: give --visit-hours or --failure-hours.", setting="visit_hours"
            )
        return self

    @property
    def horizon(self) -> datetime.date:
        """The first day after the span."""
        return self.start + datetime.timedelta(days=round(self.years * 365.25))

    @property
    def limits_units_by_day(self) -> bool:
        return self.berths_by == "day" and (self.berths is not None or any(self.min_in_service.values()))

    @property
    def on_berths(self) -> list[Note]:
        """Where short visits could share a berth within a period."""
        if self.berths_by == "day" or self.visit_days > (3 if self.period == "week" else 15):
            return []
        return [finding(CalendarCode.BERTH_HELD_ALL_PERIOD, setting="berths_by", period=self.period)]

    def assumed(self, kinds: set[str]) -> list[Note]:
        """The defaults that shape a calendar with these kinds of visit."""
        names = ["visit_days"]
        if "overhaul" in kinds:
            names += ["overhaul_days", "overhaul_hours"] if self.visit_hours else ["overhaul_days"]
        return [
            assumption(AdviceCode.SHOP_DEFAULT, name, name=name, value=getattr(self, name))
            for name in (*names, "tolerance_days")
            if name not in self.model_fields_set
        ]

    def days(self, kind: str) -> int:
        return self.overhaul_days if kind == "overhaul" else self.visit_days

    def base_hours(self, kind: str) -> float:
        return self.overhaul_hours if kind == "overhaul" and self.overhaul_hours is not None else self.visit_hours

    def least_in_service(self, type_name: str) -> int:
        return self.min_in_service.get(type_name, self.min_in_service.get(EVERY_TYPE, 0))
