"""The scenario file. All times are in hours. docs/reference/scenario.md describes every key."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bathtub.disk.assets import limit
from bathtub.phrasing.text import choices
from bathtub.settings import REQUIRED, Unit
from bathtub.settings import Group as SettingGroup
from bathtub.validation import NonNegative, Positive, Probability, Settings, by_field_names

MOST_STAGES = 8
MOST_SERVICES = 50  # of a group
_setting = SettingGroup.QUESTION.setting
PARAMETERS = {
    "fixed": ("value",),
    "exponential": ("mean",),
    "weibull": ("shape", "scale"),
    "weibull-ig": ("shape", "scale", "alpha"),
    "lognormal": ("mean", "sd"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
    "stages": ("rates",),
}
LIVES = ("exponential", "weibull", "weibull-ig", "lognormal")
_FROM_FIT = ("fit", "component", "scenario", "age", "type", "unit", "hours_per_unit", "usage_per_year")


class Distribution(Settings):
    """A number, a named distribution, or a saved fit."""

    dist: str | None = None
    value: NonNegative | None = None
    mean: Positive | None = None
    sd: Positive | None = None
    shape: float | None = Field(default=None, ge=0.05, le=1000)
    scale: Positive | None = None
    alpha: Positive | None = None
    low: NonNegative | None = None
    mode: NonNegative | None = None
    high: NonNegative | None = None
    rates: list[Positive] | None = Field(default=None, min_length=1, max_length=MOST_STAGES)
    fit: Any = None
    component: str | None = None
    scenario: dict[str, Any] | None = None
    age: Positive | None = None
    type: str | None = None
    unit: str | None = None
    hours_per_unit: Positive | None = None
    usage_per_year: Positive | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return by_field_names(given, ["unit"])
        return given if isinstance(given, cls) else {"dist": "fixed", "value": given}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.fit is not None:
            if extra := self.model_fields_set - set(_FROM_FIT):
                raise ValueError(f"{min(extra)} does not go with fit. Remove one.")
            return self
        if self.dist not in PARAMETERS:
            raise ValueError(f'dist is "{self.dist}". {choices(self.dist, PARAMETERS)}')
        if self.model_fields_set - {"dist"} != set(PARAMETERS[self.dist]):
            raise ValueError(f"the {self.dist} distribution takes exactly {' and '.join(PARAMETERS[self.dist])}.")
        bounds = [bound for bound in (self.low, self.mode, self.high) if bound is not None]
        if bounds != sorted(bounds):
            raise ValueError("low, mode and high are out of order. Make them rise.")
        return self


NO_TIME = Distribution.parse({"dist": "fixed", "value": 0})


class Part(Settings):
    name: str
    life: Distribution
    repair: Distribution
    cost: NonNegative = 0.0
    restoration: float | None = Field(default=None, ge=0, le=1)
    service_restoration: float | None = Field(default=None, ge=0, le=1)
    kijima: Literal[1, 2] = 2
    spares: int | None = Field(default=None, ge=0, le=limit("spares"))
    resupply: Distribution | None = None

    @field_validator("life")
    @classmethod
    def _has_a_hazard(cls, life: Distribution) -> Distribution:
        if life.fit is None and life.dist not in LIVES:
            raise ValueError(f'a life must be {", ".join(LIVES)} or a fit, like {{dist = "exponential", mean = 500}}.')
        return life

    @model_validator(mode="after")
    def _resupplied(self) -> Self:
        if (self.spares is None) != (self.resupply is None):
            raise ValueError("spares and resupply go together. Give both, or neither for unlimited spares.")
        return self


class Service(Settings):
    name: str
    every: Positive
    by: Literal["operating-hours", "calendar-hours", "sorties"] = "operating-hours"
    duration: Distribution
    cost: NonNegative = 0.0
    parts: list[str] | None = None
    reset_on_repair: bool = False
    on_site: bool = False
    overhaul: bool = False
    task: str | None = None
    replaces: list[str] = Field(default_factory=list)
    sweep: list[Positive] = Field(default_factory=list, max_length=200)
    search: tuple[Positive, Positive] | None = None

    @field_validator("search")
    @classmethod
    def _rises(cls, bounds: tuple[float, float]) -> tuple[float, float]:
        if bounds[0] >= bounds[1]:
            raise ValueError("give the shortest interval, then a longer one.")
        return bounds


class Phase(Settings):
    name: str
    duration: Distribution
    powered: bool = True
    on_station: bool = False


class Duty(Settings):
    operating: Positive
    standby: NonNegative


class Group(Settings):
    name: str
    count: int = Field(default=1, ge=1)
    needed: int = Field(default=1, ge=1)
    duty: Duty | None = None
    travel: Distribution = NO_TIME
    crews: int | None = Field(default=None, ge=1)
    operating_cost: NonNegative = 0.0
    phase: list[Phase] = Field(default_factory=list)
    part: list[Part] = Field(min_length=1, max_length=500)
    service: list[Service] = Field(default_factory=list, max_length=MOST_SERVICES)

    @property
    def operating_share(self) -> float | None:
        """Of the calendar, for one unit while nothing is down. None for a relay, whose share only a run can show."""
        duty = self.duty.operating / (self.duty.operating + self.duty.standby) if self.duty else 1.0
        return None if self.phase else duty * self.needed / self.count

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.needed > self.count:
            raise ValueError(f"needed is {self.needed}, but count is only {self.count}. Raise count.")
        if self.phase and (self.duty or self.needed > 1):
            raise ValueError("a group with phases keeps one vehicle on station at all hours. Remove duty and needed.")
        if self.phase and sum(phase.on_station for phase in self.phase) != 1:
            raise ValueError("exactly one phase must have on_station = true.")
        names = _unique("part", [part.name for part in self.part])
        for service in self.service:
            if service.by == "sorties" and not self.phase:
                raise ValueError(
                    f'service "{service.name}" is due by sorties, but the group has no phases. Change "by".'
                )
            others = [one.name for one in self.service if one is not service]
            for name in set(service.replaces) - set(others):
                raise ValueError(
                    f'service "{service.name}" replaces "{name}", not another of its group. {choices(name, others)}'
                )
            for name in set(service.parts or ()) - set(names):
                raise ValueError(
                    f'service "{service.name}" renews "{name}", not one of the parts. {choices(name, names)}'
                )
        return self


class Scenario(Settings):
    name: str = "Scenario"
    note: str = ""
    horizon: float = _setting(
        "Horizon", "The length of a run.", REQUIRED, gt=0, le=limit("simulation_hours"), unit=Unit.HOURS, reported=False
    )
    warmup: float = Field(default=0.0, ge=0, le=limit("simulation_hours"))
    runs: int = _setting(
        "Runs", "Runs, for each sample of a fit.", 50, ge=2, le=limit("simulation_runs"), common=True, reported=False
    )
    draws: int = _setting("Draws", "Samples of the fits.", 100, ge=2, le=4000, reported=False)
    crews: int | None = _setting("Crews", "The crews that all groups share.", ge=1)
    crew_cost: NonNegative = _setting("Cost of an hour of a crew's work", "For each crew.", 0.0, unit=Unit.COST)
    target: Probability | None = _setting(
        "Target availability", "The availability to reach.", unit=Unit.SHARE, common=True
    )
    downtime_cost: NonNegative = _setting("Cost of an hour of downtime", "Of the system.", 0.0, unit=Unit.COST)
    group: list[Group] = Field(min_length=1, max_length=100)

    @property
    def services(self) -> list[Service]:
        return [service for group in self.group for service in group.service]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _unique("group", [group.name for group in self.group])
        _unique("service", [service.name for service in self.services])
        if (units := sum(group.count for group in self.group)) > limit("simulation_units"):
            raise ValueError(
                f"count adds up to {units:,} units, over the limit of {limit('simulation_units'):,}. Use fewer."
            )
        return self


def _unique(kind: str, names: list[str]) -> list[str]:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f'two of {kind} are named "{name}". Give each its own name.')
    return names
