"""What a user can ask of an outlook."""

import datetime

from pydantic import field_validator

from bathtub.records.options import ReadOptions
from bathtub.settings import SEED, TRACK_RECORD, USAGE_PER_YEAR, Group, Unit
from bathtub.validation import NonNegative, Positive, Seed, Settings


class OutlookSettings(Settings):
    periods: int | None = Group.QUESTION.setting(
        "Periods", "How many periods ahead.", ge=1, le=600, common=True, otherwise="a year's"
    )
    period: str | None = Group.QUESTION.setting(
        "Period", "week, month, quarter or year.", common=True, otherwise="the fit's, or a year"
    )
    start: datetime.date | None = Group.QUESTION.setting(
        "Start", "The first day.", otherwise="the day after the records"
    )
    failure_cost: NonNegative | None = Group.COSTS.setting(
        "Cost of a failure", "One price for every failure.", unit=Unit.COST, common=True, otherwise="as the orders show"
    )
    usage_per_year: Positive | None = USAGE_PER_YEAR
    track_record: int | None = TRACK_RECORD
    seed: Seed = SEED
    replace: bool | None = Group.QUESTION.setting(
        "Replace", "For lifetimes: a failed item is replaced.", otherwise="yes for a history, or with --current"
    )
    current: Positive | None = Group.TODAY.setting(
        "Today's interval",
        "For lifetimes: the age at which an item is renewed unfailed.",
        unit=Unit.TIME,
        otherwise="as the records show, or never",
    )
    period_length: Positive | None = Group.QUESTION.setting(
        "Length of a period", "For usage or lifetimes: a period, in the fit's own unit.", unit=Unit.TIME
    )

    @field_validator("period")
    @classmethod
    def _known_period(cls, given: str) -> str:
        return ReadOptions.known_period(given)
