"""What a user can say of a programme: costs, hours, limits, and today's intervals."""

import re
from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from bathtub.records.time_units import parse_span
from bathtub.settings import SEED, SOLVER, TIME_LIMIT, TRACK_RECORD, USAGE_PER_YEAR, Group, Unit, pairs
from bathtub.validation import NonNegative, Positive, Probability, Seed, Settings

EVERY_ONE = "*"


def _for_every_one(given: Any) -> Any:
    return given if isinstance(given, dict) else {EVERY_ONE: given}


def alternatives(text: str) -> list[str]:
    """Of an interval that ends with whichever comes first."""
    return re.split(r"\s+or\s+|/", text.strip(), flags=re.IGNORECASE)


def interval_text(text: str) -> str:
    for part in alternatives(text):
        try:
            length, unit = parse_span(part)
        except ValueError:
            length, unit = 0, None
        if not (length and unit):
            raise ValueError(
                f'"{text[:60]}" is not an interval. Write one like 6months, 26w, 20000km or 20000km/6months.'
            )
    return text


Shares = Annotated[dict[str, Probability], BeforeValidator(_for_every_one)]
Figures = Annotated[dict[str, NonNegative], BeforeValidator(_for_every_one)]
Intervals = Annotated[dict[str, Annotated[str, AfterValidator(interval_text)]], BeforeValidator(_for_every_one)]


def _named(group: Group, label: str, help: str, written: str, example: str, **details: Any) -> Any:
    """A value for each task or each component, as `written` shows."""
    repeated = partial(pairs, example=example, unnamed=EVERY_ONE)
    return group.setting(label, help, default_factory=dict, written=written, repeated=repeated, **details)


class ProgrammeSettings(Settings):
    life: Positive | None = Group.PLAN.setting(
        "Life", "How long a unit is kept.", unit=Unit.YEARS, common=True, otherwise="the oldest age on record"
    )
    segments: int = Group.PLAN.setting(
        "Segments", "The most stretches of age in which a task has its own interval.", 3, ge=1, le=6
    )
    current: Intervals = _named(
        Group.TODAY,
        "Today's intervals",
        "How often a task is done today, like PM-A=6months or PM-A=20000km/6months.",
        "TASK=INTERVAL",
        "--current PM-A=6months",
        otherwise="as the records show",
    )
    failure_cost: Figures = _named(
        Group.COSTS,
        "Cost of a failure",
        "What a failure costs: any, or one component's.",
        "[COMPONENT=]COST",
        "--failure-cost Engine=9000",
        common=True,
        otherwise="as the orders show",
    )
    task_cost: Figures = _named(
        Group.COSTS,
        "Cost of a task",
        "What planned work costs: any, or one task.",
        "[TASK=]COST",
        "--pm-cost PM-A=400",
        common=True,
        otherwise="as the orders show",
    )
    finding_cost: Figures = _named(
        Group.COSTS,
        "Cost of a finding",
        "What it costs to repair a defect that a visit found: any, or one component's.",
        "[COMPONENT=]COST",
        "--finding-cost Brakes=300",
        otherwise="as the orders show",
    )
    replace_part: Figures = _named(
        Group.COSTS,
        "Planned replacements to consider",
        "Consider replacing this component on a schedule, at this cost.",
        "COMPONENT=COST",
        "--replace-part Alternator=300",
    )
    setup_cost: NonNegative = Group.COSTS.setting(
        "Set-up of a visit",
        "What a visit costs beyond its tasks, however many it has.",
        0.0,
        unit=Unit.COST,
        common=True,
    )
    downtime_cost: NonNegative = Group.COSTS.setting(
        "Cost of an hour of downtime", "What an hour out of service costs.", 0.0, unit=Unit.COST, common=True
    )
    repair_hours: Figures = _named(
        Group.COSTS,
        "Hours of a repair",
        "How long a repair takes: any, or one component's.",
        "[COMPONENT=]HOURS",
        "--repair-hours Engine=30",
        otherwise="as the orders show",
    )
    task_hours: Figures = _named(
        Group.COSTS,
        "Hours of a task",
        "How long planned work takes: any, or one task.",
        "[TASK=]HOURS",
        "--pm-hours PM-A=4",
        otherwise="as the orders show",
    )
    replacement_cost: Positive | None = Group.COSTS.setting(
        "Price of a new unit",
        "For the age at which to replace one.",
        unit=Unit.COST,
        common=True,
        otherwise="a purchase price among the units' columns",
    )
    usage_per_year: Positive | None = USAGE_PER_YEAR
    statutory: Intervals = _named(
        Group.LIMITS,
        "Statutory tasks",
        "The longest interval that a task may have, like PM-B=12months.",
        "TASK=INTERVAL",
        "--statutory PM-B=12months",
        common=True,
    )
    unavailability: Shares = _named(
        Group.LIMITS,
        "Tolerated unavailability",
        "The share of the time that a device of --hidden may lie failed: any, or one.",
        "[COMPONENT=]SHARE",
        "--unavailability 0.01",
    )
    budget: Positive | None = Group.LIMITS.setting(
        "Budget", "The most that the fleet's planned work may cost a year.", unit=Unit.COST, common=True
    )
    labour_hours: Positive | None = Group.LIMITS.setting(
        "Labour", "The most hours a year for the fleet's tasks and repairs.", unit=Unit.HOURS
    )
    min_availability: Probability | None = Group.LIMITS.setting(
        "Least availability", "The least share of the calendar that a unit is not in the shop.", unit=Unit.SHARE
    )
    lead_time: Positive = Group.SHOP.setting(
        "Lead time", "How long a part takes to come.", 30.0, unit=Unit.DAYS, common=True
    )
    service_level: Probability = Group.SHOP.setting(
        "Service level", "The chance that the stock lasts a lead time.", 0.95, unit=Unit.SHARE
    )
    track_record: int | None = TRACK_RECORD
    solver: str = SOLVER
    time_limit: Positive = TIME_LIMIT
    seed: Seed = SEED
