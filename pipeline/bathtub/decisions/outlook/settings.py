"""What a user can ask of an outlook."""

import datetime

from pydantic import Field, field_validator

from bathtub.records.options import ReadOptions
from bathtub.validation import NonNegative, Positive, Seed, Settings


class OutlookSettings(Settings):
    periods: int | None = Field(default=None, ge=1, le=600)
    period: str | None = None
    start: datetime.date | None = None
    failure_cost: NonNegative | None = None
    usage_per_year: Positive | None = None
    seed: Seed = 1
    replace: bool | None = None  # like the next, only for lifetimes
    current: Positive | None = None
    period_length: Positive | None = None

    @field_validator("period")
    @classmethod
    def _known_period(cls, given: str) -> str | None:
        return ReadOptions.parse({"period": given}).period
