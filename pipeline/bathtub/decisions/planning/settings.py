"""What a user can ask of a plan."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from bathtub.decisions.solving.relaxing import flag
from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.models.capabilities import HasLifeCurve, RespondsToMaintenance
from bathtub.models.maintenance.effects import Stated
from bathtub.validation import NonNegative, Positive, Seed, Settings, split_numbers

RULES = ("period", "failures", "optimize")
EVEN = ("even", "relative")
LIFECYCLE_ONLY = (
    *("failure_cost", "downtime_cost", "repair_time", "visit_time", "overhaul_time", "replacement_cost", "discount"),
    *("usage_per_year", "risk_weight", "segment_gain", "service_effect", "overhaul_effect", "from_new"),
)
LIMITS = ("min_spacing", "max_spacing", "min_interval", "max_interval")


class PlanSettings(Settings):
    life: Positive | None = None
    visits: int | None = Field(default=None, ge=1, le=limit("visits"))
    overhauls: Any = "period"
    n_overhauls: int | None = Field(default=None, ge=0, le=limit("overhauls"))
    current: Positive | None = None
    current_visits: tuple[Annotated[int, Field(ge=1, le=limit("visits"))], ...] | None = None
    current_overhauls: tuple[Positive, ...] | None = None
    type: str | None = None
    unit: str | None = None
    grid: Positive | None = None
    min_spacing: NonNegative | None = None
    max_spacing: Positive | None = None
    min_interval: NonNegative | None = None
    max_interval: Positive | None = None
    objective: Literal["even", "relative", "cvar", "visits", "cost", "lifecycle"] = "even"
    cvar_level: float = Field(default=0.9, ge=0, lt=1)
    peak_limit: Positive | None = None
    capacity: NonNegative | None = None
    risk: float | None = Field(default=None, ge=0, lt=1)
    count_noise: bool = False
    visit_cost: NonNegative | None = None
    overhaul_cost: NonNegative = 0.0
    excess_cost: NonNegative | None = None
    frontier: bool = False
    plan_draws: int = Field(default=1000, ge=1, le=20_000)
    solver: str = "highs"
    time_limit: Positive = 60.0
    seed: Seed = 1
    failure_cost: Positive | None = None
    downtime_cost: NonNegative | None = None
    repair_time: NonNegative | None = None
    visit_time: NonNegative | None = None
    overhaul_time: NonNegative | None = None
    replacement_cost: Positive | None = None
    discount: float | None = Field(default=None, ge=0, lt=1)
    usage_per_year: Positive | None = None
    risk_weight: float | None = Field(default=None, ge=0, le=1)
    segment_gain: float | None = Field(default=None, ge=0, lt=1)
    service_effect: Stated | None = None
    overhaul_effect: Stated | None = None
    from_new: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _priced_failures_mean_lifecycle(cls, given: Any) -> Any:
        return {"objective": "lifecycle", **given} if "failure_cost" in given else given

    @field_validator("overhauls")
    @classmethod
    def _ages_or_rule(cls, given: Any) -> str | tuple[float, ...]:
        if isinstance(given, str):
            given = given.strip().casefold().replace("optimise", "optimize")
            if given in RULES:
                return str(given)
            given = [] if given in ("none", "") else split_numbers(given)
        try:
            ages = tuple(sorted(float(age) for age in np.atleast_1d(given)))
        except (TypeError, ValueError):
            raise ValueError("give ages such as 9,18,27, or one of period, failures, optimize and none.") from None
        if any(earlier == later for earlier, later in pairwise(ages)):
            raise ValueError("an age is given twice. List each overhaul once.")
        return ages

    @field_validator("current_visits", "current_overhauls", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        if isinstance(given, str):
            return [] if given.strip().casefold() == "none" else split_numbers(given)
        return np.atleast_1d(given).tolist()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.current is not None and self.current_visits is not None:
            raise ValueError("Give today's policy as --current or as --current-visits, not both.")
        if self.risk is not None and self.capacity is None:
            raise ValueError("--risk is the chance that a load exceeds --capacity. Give --capacity too.")
        if self.objective == "cost" and None in (self.visit_cost, self.excess_cost, self.capacity):
            raise ValueError("--objective cost needs --visit-cost, --excess-cost and --capacity.")
        if isinstance(self.overhauls, tuple) and self.n_overhauls not in (None, len(self.overhauls)):
            raise ValueError("--n-overhauls differs from the number of ages in --overhauls. Leave it out.")
        for low, high in (LIMITS[:2], LIMITS[2:]):
            if (getattr(self, low) or 0) > (getattr(self, high) or np.inf):
                raise ValueError(f"{flag(low)} is above {flag(high)}. Lower the one, or raise the other.")
        return self

    @property
    def chance_limit(self) -> float | None:
        """A capacity alone means a 10% risk, unless load above it is priced instead."""
        if self.risk is None and self.capacity is not None and self.objective != "cost":
            return 0.1
        return self.risk

    @property
    def uses_risk(self) -> bool:
        return self.objective not in EVEN or self.capacity is not None or self.peak_limit is not None

    @property
    def draws_needed(self) -> int:
        """Risk is optimised on one set of draws and reported on another."""
        return self.plan_draws * (2 if self.uses_risk else 1)

    def is_lifecycle(self, model: Any) -> bool:
        """The default for a class of model with no curve apart from its maintenance. Stray settings are refused."""
        is_default = model and issubclass(model, RespondsToMaintenance) and not issubclass(model, HasLifeCurve)
        found = self.objective == "lifecycle" or bool(is_default and "objective" not in self.model_fields_set)
        if not found and self.objective != "cost" and (self.visit_cost or self.excess_cost or self.overhaul_cost):
            raise InputError("Costs are used only by --objective cost or lifecycle. Add one, or leave the costs out.")
        for name in ("excess_cost", "count_noise") if found else set(LIFECYCLE_ONLY) - {"usage_per_year"}:
            if getattr(self, name):
                raise InputError(f"{flag(name)} is {'not ' * found}for --objective lifecycle. Leave it out.")
        return found

    def for_fit(self) -> Self:
        """A posterior's draws differ in level, and squared loads would let the highest set the plan."""
        return self if "objective" in self.model_fields_set else self.model_copy(update={"objective": "relative"})

    def visit_budget(self, life: float, time_unit: str | None) -> int:
        """As many as today, or two a year, unless `visits` is given."""
        today = sum(self.current_visits or ()) or (self.current and math.ceil(life / self.current - 1e-9))
        if today and today > limit("visits"):
            raise InputError(
                f"Today's policy has {today:,} visits, over the limit of {limit('visits'):,}. Check its unit: "
                f"{time_unit}."
            )
        return self.visits or int(today or 0) or (max(round(2 * life), 4) if time_unit == "years" else 20)
