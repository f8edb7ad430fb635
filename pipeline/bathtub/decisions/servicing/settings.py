"""What a user can ask of a component's services."""

from typing import Literal

from bathtub.decisions.codes import AdviceCode
from bathtub.disk.assets import limit
from bathtub.notes import Note, assumption
from bathtub.settings import (
    CURRENT,
    REPAIR_TIME,
    REQUIRED,
    SOLVER,
    TIME_LIMIT,
    TYPE,
    UNIT,
    USAGE_PER_YEAR,
    Group,
    Unit,
    downtime_cost,
)
from bathtub.validation import NonNegative, Positive, Probability, Settings


class CostSettings(Settings):
    pm_cost: Positive = Group.COSTS.setting(
        "Cost of a service", "The cost of a PM: a planned service or visit.", REQUIRED, unit=Unit.COST, common=True
    )
    cm_cost: Positive = Group.COSTS.setting(
        "Cost of a failure", "The cost of a repair after failure.", REQUIRED, unit=Unit.COST, common=True
    )
    policy: Literal["age-replacement", "minimal-repair"] | None = Group.INTERVAL.setting(
        "Policy",
        "age-replacement, if a repair renews the item, or minimal-repair.",
        otherwise="age-replacement for lifetimes; minimal-repair for power-law; the better for learned effects",
        written="NAME",
    )
    repair_time: NonNegative | None = REPAIR_TIME
    pm_time_ratio: NonNegative = Group.INTERVAL.setting(
        "Time of a service, against a repair's", "Service time over repair time.", 0.7, unit=Unit.SHARE
    )
    downtime_cost: NonNegative = downtime_cost(0.0)
    horizon: Positive | None = Group.INTERVAL.setting(
        "Life", "Under minimal repair, the life to cost.", unit=Unit.TIME, otherwise="the oldest observed age"
    )
    current: Positive | None = CURRENT
    type: str | None = TYPE
    unit: str | None = UNIT

    def on_service_time(self) -> list[Note]:
        """Unless it was given."""
        if "pm_time_ratio" in self.model_fields_set:
            return []
        return [assumption(AdviceCode.SERVICE_TIME_ASSUMED, "pm_time_ratio", ratio=self.pm_time_ratio)]


class YearlyCostSettings(CostSettings):
    usage_per_year: Positive | None = USAGE_PER_YEAR


class IntervalSettings(YearlyCostSettings):
    min_reliability: Probability | None = Group.INTERVAL.setting(
        "Min reliability", "The least chance of getting through an interval.", unit=Unit.SHARE
    )
    near: float = Group.INTERVAL.setting(
        "Near-best is within", "Near-best intervals cost at most this share more.", 0.01, gt=0, lt=1, unit=Unit.SHARE
    )


class ConditionSettings(CostSettings):
    visits: int = Group.PLAN.setting("Visits", "The most visits to share out.", REQUIRED, ge=0, le=limit("visits"))
    spend_all: bool = Group.INTERVAL.setting("Spend all", "With conditions, use even visits that do not pay.", False)
    recurring: bool = Group.INTERVAL.setting("Recurring", "The conditions repeat, as seasons do.", False)
    solver: str = SOLVER
    time_limit: Positive = TIME_LIMIT
