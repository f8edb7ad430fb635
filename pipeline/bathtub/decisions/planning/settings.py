"""What a user can ask of a plan."""

import math
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.models.options import OVERHAUL_EFFECT, SERVICE_EFFECT, Stated
from bathtub.settings import (
    CURRENT,
    REPAIR_TIME,
    SEED,
    SOLVER,
    TIME_LIMIT,
    TYPE,
    UNIT,
    USAGE_PER_YEAR,
    Group,
    Unit,
    downtime_cost,
    flag,
)
from bathtub.validation import NonNegative, Positive, Seed, Settings, as_list, split_numbers

RULES = ("period", "failures", "optimize")
EVEN = ("even", "relative")
LIFECYCLE_ONLY = (
    *("failure_cost", "downtime_cost", "repair_time", "visit_time", "overhaul_time", "replacement_cost", "discount"),
    *("usage_per_year", "risk_weight", "segment_gain", "service_effect", "overhaul_effect", "from_new"),
)
LIMITS = ("min_spacing", "max_spacing", "min_interval", "max_interval")
_USUAL_RISK = 0.1
_AS_RECORDED = "for lifecycle, as the orders show"
_OVERHAUL_RULES = {"optimize": "where they are best", "period": "at equal periods", "failures": "at equal failures"}
_OBJECTIVES = {
    "even": "even loads",
    "relative": "even loads",
    "cvar": "the peak load in the worst cases",
    "visits": "the fewest visits",
    "cost": "the cost of visits and overloads",
    "lifecycle": "the life-cycle cost",
}
_limit = partial(Group.LIMITS.setting, unit=Unit.TIME)
_cost = partial(Group.COSTS.setting, unit=Unit.COST, otherwise=_AS_RECORDED)
_shop_time = partial(Group.COSTS.setting, unit=Unit.TIME, otherwise="as recorded, or 0")


class PlanSettings(Settings):
    life: Positive | None = Group.PLAN.setting(
        "Life", "The life to plan.", unit=Unit.TIME, common=True, otherwise="the oldest observed age"
    )
    visits: int | None = Group.PLAN.setting(
        "Visits",
        "Visits over the life, overhauls included.",
        ge=1,
        le=limit("visits"),
        common=True,
        otherwise="as many as today, or else two a year, or 20 if time is not in years; for lifecycle, the best number",
    )
    overhauls: Any = Group.PLAN.setting(
        "Overhauls",
        "Ages like 9,18,27, or period, failures, optimize or none.",
        "period",
        unit=Unit.TIME,
        common=True,
        otherwise="period; for lifecycle, the best if their cost and effect are known, or else as today",
        choices=_OVERHAUL_RULES,
        written="AGES|RULE",
    )
    n_overhauls: int | None = Group.PLAN.setting(
        "Number of overhauls",
        "How many overhauls a rule places.",
        ge=0,
        le=limit("overhauls"),
        otherwise="3; for lifecycle, the best number",
    )
    current: Positive | None = CURRENT
    current_visits: tuple[Annotated[int, Field(ge=1, le=limit("visits"))], ...] | None = Group.TODAY.setting(
        "Today's visits between overhauls", "Or today's visits between its overhauls.", written="A,B,C"
    )
    current_overhauls: tuple[Positive, ...] | None = Group.TODAY.setting(
        "Today's overhauls", "The ages of today's overhauls.", unit=Unit.TIME, written="AGES"
    )
    type: str | None = TYPE
    unit: str | None = UNIT
    grid: Positive | None = _limit("Grid", "Overhauls fall on multiples of this.")
    min_spacing: NonNegative | None = _limit("Shortest segment", "The shortest segment between overhauls.")
    max_spacing: Positive | None = _limit("Longest segment", "The longest segment between overhauls.")
    min_interval: NonNegative | None = _limit("Shortest interval", "The shortest time between visits.")
    max_interval: Positive | None = _limit("Longest interval", "The longest time between visits.")
    objective: Literal["even", "relative", "cvar", "visits", "cost", "lifecycle"] = Group.COSTS.setting(
        "What to optimise",
        "What to optimise: even or relative loads, cvar, visits, cost or lifecycle.",
        "even",
        common=True,
        otherwise="relative for a fit; even for a curve; lifecycle with --failure-cost or a virtual-age fit",
        choices=_OBJECTIVES,
        written="NAME",
    )
    cvar_level: float = Group.RISK.setting(
        "The worst cases are those above", "The quantile where the worst cases begin.", 0.9, ge=0, lt=1, unit=Unit.SHARE
    )
    peak_limit: Positive | None = Group.RISK.setting(
        "Most that the peak load may average in the worst cases", "A limit on the peak load's CVaR.", unit=Unit.FAILURES
    )
    capacity: NonNegative | None = Group.RISK.setting(
        "What one visit can handle", "The load that one visit can handle.", unit=Unit.FAILURES
    )
    risk: float | None = Group.RISK.setting(
        "Allowed chance of exceeding that",
        "The allowed chance that any load exceeds the capacity.",
        ge=0,
        lt=1,
        unit=Unit.SHARE,
        otherwise=f"{_USUAL_RISK}, or no limit with --objective cost",
    )
    count_noise: bool = Group.RISK.setting("Count noise", "Risk includes the randomness of counts.", False)
    visit_cost: NonNegative | None = _cost("Cost of a visit", "The cost of a visit.", common=True)
    overhaul_cost: NonNegative = _cost(
        "Further cost of an overhaul", "An overhaul's cost on top of a visit's.", 0.0, otherwise=f"0; {_AS_RECORDED}"
    )
    excess_cost: NonNegative | None = Group.RISK.setting(
        "Cost of each failure above the capacity", "The cost of each failure above the capacity.", unit=Unit.COST
    )
    frontier: bool = Group.RISK.setting(
        "Frontier", "Add the frontier of visits against peak load.", False, reported=False
    )
    plan_draws: int = Group.RISK.setting(
        "Draws", "How many possible curves (posterior draws) to plan for.", 1000, ge=1, le=20_000, reported=False
    )
    solver: str = SOLVER
    time_limit: Positive = TIME_LIMIT
    seed: Seed = SEED
    failure_cost: Positive | None = _cost("Cost of a failure", "The cost of a failure.", common=True)
    downtime_cost: NonNegative | None = downtime_cost(otherwise="0")
    repair_time: NonNegative | None = REPAIR_TIME
    visit_time: NonNegative | None = _shop_time("Visit time", "The time that a visit takes.")
    overhaul_time: NonNegative | None = _shop_time("Overhaul time", "The time that an overhaul takes.")
    replacement_cost: Positive | None = Group.LIFECYCLE.setting(
        "Cost of a new unit", "The price of a new unit, to find when to replace one.", unit=Unit.COST
    )
    discount: float | None = Group.COSTS.setting(
        "Yearly discount rate", "The yearly discount rate, like 0.05.", ge=0, lt=1, unit=Unit.SHARE, otherwise="0"
    )
    usage_per_year: Positive | None = USAGE_PER_YEAR
    risk_weight: float | None = Group.COSTS.setting(
        "Weight on the worst cases",
        "The weight on the life-cycle cost in the worst cases (CVaR).",
        ge=0,
        le=1,
        unit=Unit.SHARE,
        otherwise="0",
    )
    segment_gain: float | None = Group.LIFECYCLE.setting(
        "Least that a change of interval must save",
        "The share of the life-cycle cost that a change of interval must save.",
        ge=0,
        lt=1,
        unit=Unit.SHARE,
        otherwise="0.005",
    )
    service_effect: Stated | None = SERVICE_EFFECT
    overhaul_effect: Stated | None = OVERHAUL_EFFECT
    from_new: bool | None = Group.LIFECYCLE.setting("From new", "Take a unit's whole life, not the rest of it.")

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
            ages = tuple(sorted(float(age) for age in as_list(given)))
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
        return as_list(given)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.current is not None and self.current_visits is not None:
            raise InputError("Give today's policy as --current or as --current-visits, not both.", setting="current")
        if self.risk is not None and self.capacity is None:
            raise InputError(
                "--risk is the chance that a load exceeds --capacity. Give --capacity too.", setting="capacity"
            )
        if self.objective == "cost" and None in (self.visit_cost, self.excess_cost, self.capacity):
            raise InputError("--objective cost needs --pm-cost, --excess-cost and --capacity.", setting="objective")
        if isinstance(self.overhauls, tuple) and self.n_overhauls not in (None, len(self.overhauls)):
            raise InputError(
                "--n-overhauls differs from the number of ages in --overhauls. Leave it out.", setting="n_overhauls"
            )
        for low, high in (LIMITS[:2], LIMITS[2:]):
            if (getattr(self, low) or 0) > (getattr(self, high) or math.inf):
                raise InputError(f"{flag(low)} is above {flag(high)}. Lower the one, or raise the other.", setting=low)
        return self

    @property
    def chance_limit(self) -> float | None:
        """A capacity alone means a 10% risk, unless load above it is priced instead."""
        if self.risk is None and self.capacity is not None and self.objective != "cost":
            return _USUAL_RISK
        return self.risk

    @property
    def states_today(self) -> bool:
        return self.current is not None or bool(self.current_visits)

    @property
    def uses_risk(self) -> bool:
        return self.objective not in EVEN or self.capacity is not None or self.peak_limit is not None

    @property
    def draws_needed(self) -> int:
        """Risk is optimised on one set of draws and reported on another."""
        return self.plan_draws * (2 if self.uses_risk else 1)

    def is_lifecycle(self, model: Any) -> bool:
        """The default for a class of model with no curve apart from its maintenance. Stray settings are refused."""
        from bathtub.models.capabilities import HasLifeCurve, RespondsToMaintenance  # too slow to load for --help

        is_default = model and issubclass(model, RespondsToMaintenance) and not issubclass(model, HasLifeCurve)
        if self.objective == "lifecycle" or (is_default and "objective" not in self.model_fields_set):
            self._refuse({"excess_cost", "count_noise"}, "is not for --objective lifecycle")
            return True
        if self.objective != "cost" and (self.visit_cost or self.excess_cost or self.overhaul_cost):
            message = "Costs are used only by --objective cost or lifecycle. Add one, or leave the costs out."
            raise InputError(message, setting="objective")
        self._refuse(set(LIFECYCLE_ONLY) - {"usage_per_year"}, "is for --objective lifecycle")
        return False

    def _refuse(self, names: set[str], reason: str) -> None:
        for name in sorted(names):
            if getattr(self, name):
                raise InputError(f"{flag(name)} {reason}. Leave it out.", setting=name)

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
