"""What a user can ask of a component's services."""

from typing import Literal

from pydantic import Field

from bathtub.disk.assets import limit
from bathtub.validation import NonNegative, Positive, Probability, Settings


class CostSettings(Settings):
    pm_cost: Positive
    cm_cost: Positive
    policy: Literal["age-replacement", "minimal-repair"] | None = None
    repair_time: NonNegative | None = None
    pm_time_ratio: NonNegative = 0.7
    downtime_cost: NonNegative = 0.0
    horizon: Positive | None = None
    current: Positive | None = None
    type: str | None = None
    unit: str | None = None

    @property
    def service_time_in_words(self) -> str:
        return f"that a service takes {self.pm_time_ratio:.0%} as long as a repair"

    def assumed_service_time(self, matters: object) -> list[str]:
        """Unless it was given."""
        is_ours = bool(matters) and "pm_time_ratio" not in self.model_fields_set
        return [f"{self.service_time_in_words} (--pm-time-ratio)"] * is_ours


class YearlyCostSettings(CostSettings):
    usage_per_year: Positive | None = None


class IntervalSettings(YearlyCostSettings):
    min_reliability: Probability | None = None
    near: float = Field(default=0.01, gt=0, lt=1)


class ConditionSettings(CostSettings):
    visits: int = Field(ge=0, le=limit("visits"))
    spend_all: bool = False
    recurring: bool = False
    solver: str = "highs"
    time_limit: Positive = 60.0
