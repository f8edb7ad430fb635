"""The policies that users name: an interval, no visits, today's, or a schedule."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.planning.result import Plan
from bathtub.errors import InputError
from bathtub.models.maintenance.effects import OVERHAUL, SERVICE
from bathtub.models.maintenance.schedule import Schedule
from bathtub.phrasing.numerals import figure
from bathtub.policies.policy import Policy
from bathtub.records.side_tables import read_json
from bathtub.validation import only_given, split_numbers

_FORMS = 'an interval, "none", "today", a plan.json, or a list of ages'


@dataclass(frozen=True)
class Named:
    """With neither an interval nor a schedule, it is today's. An infinite interval is no visits."""

    name: str
    interval: float | None = None
    schedule: Schedule | None = None
    life: float | None = None  # that a plan was made for, like the next two
    time_unit: str | None = None
    start: float = 0.0
    settings: dict[str, Any] = field(default_factory=dict)
    tasks: Policy | None = None  # for a fit of components, in place of all the rest

    @property
    def is_todays(self) -> bool:
        return self.interval is None and self.schedule is None

    def policy(self, today: Policy, life: float) -> Policy:
        """Another interval keeps today's overhauls."""
        if self.schedule is not None:
            if (self.schedule.ages > life * (1 + 1e-9)).any():
                raise InputError(
                    f'The policy "{self.name}" has a visit after the life of {figure(life)}. Give a longer --life.'
                )
            return Policy.of_schedule(self.schedule.between(0, life * (1 - 1e-9)))
        if self.interval == np.inf:
            return Policy()
        if self.interval is None:
            return today
        return Policy.every(self.interval, today.restarts).with_overhauls(today.overhauls)


def named(name: str, given: Any) -> Named:
    if isinstance(given, Plan | LifecyclePlan):
        return _of_plan(name, given.to_dict())
    if isinstance(given, str) and given.strip().casefold() in ("none", "today"):
        return Named(name, np.inf if given.strip().casefold() == "none" else None)
    if isinstance(given, str | Path) and Path(given).suffix == ".json":
        return _of_plan(name, read_json(Path(given)))
    values = split_numbers(given) if isinstance(given, str) else given
    try:
        ages = np.array(values, float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f'The policy "{name}" is "{str(given)[:60]}". Give {_FORMS}.') from None
    if ages.ndim > 1 or not (np.isfinite(ages) & (np.diff(ages, prepend=0) > 0)).all():
        raise InputError(f'The policy "{name}" needs an interval above 0, or ages that rise.')
    if len(ages) == 1 and not isinstance(given, list | tuple | np.ndarray):
        return Named(name, float(ages[0]))
    return Named(name, schedule=Schedule(ages, np.full(len(ages), SERVICE)))


def _of_plan(name: str, plan: Any) -> Named:
    try:
        ages = np.array([visit["age"] for visit in plan["schedule"]], float)
        work = np.array([OVERHAUL if visit["kind"] == "overhaul" else SERVICE for visit in plan["schedule"]], int)
        made_for = (float(plan["life"]), plan["time_unit"], plan.get("start", 0.0), only_given(plan["settings"]))
        return Named(name, None, Schedule(ages, work), *made_for)
    except (KeyError, TypeError, ValueError):
        raise InputError(f'The policy "{name}" is not a plan.json with a schedule. Give {_FORMS}.') from None
