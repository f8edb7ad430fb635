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
from bathtub.phrasing.numerals import duration
from bathtub.phrasing.text import counted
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

    def in_words(self, time_unit: str | None) -> str:
        if self.schedule is not None:
            return f"{counted(len(self.schedule.ages), 'visit')} at set ages"
        if self.interval is None:
            return "as today"
        return "no visits" if self.interval == np.inf else f"every {duration(self.interval, time_unit)}"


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
        return Named(
            name,
            None,
            Schedule(ages, work),
            float(plan["life"]),
            plan["time_unit"],
            plan.get("start", 0.0),
            only_given(plan["settings"]),
        )
    except (KeyError, TypeError, ValueError):
        raise InputError(f'The policy "{name}" is not a plan.json with a schedule. Give {_FORMS}.') from None
