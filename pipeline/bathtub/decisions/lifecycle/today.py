"""Today's policy: as stated, or as the records show it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.planning.today import todays_policy
from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.models.maintenance.effects import OVERHAUL, SERVICE
from bathtub.models.maintenance.response import Start
from bathtub.models.maintenance.schedule import Schedule, steady
from bathtub.phrasing.numerals import duration, figure
from bathtub.records.derived.practice import Practice


@dataclass(frozen=True)
class Custom:
    """What is done today, at any age and for any life."""

    settings: PlanSettings
    service: Practice
    overhaul: Practice
    life: float
    time_unit: str | None
    by_type: str = ""  # the types' own intervals, where no one interval describes the fleet

    @property
    def is_stated(self) -> bool:
        return self.settings.current is not None or self.settings.current_visits is not None

    @property
    def interval(self) -> float | None:
        return self.settings.current if self.is_stated else self.service.usual

    @property
    def restarts(self) -> bool:
        return self.service.restarts and self.interval is not None

    @property
    def overhauls(self) -> np.ndarray | float | None:
        """Ages, or an interval. Those given for the plan are today's too, unless something says otherwise."""
        settings = self.settings
        if settings.current_overhauls is not None:
            return np.sort(settings.current_overhauls)
        if self.overhaul.usual or not isinstance(settings.overhauls, tuple):
            return self.overhaul.usual
        return np.array(settings.overhauls) if self.interval or settings.current_visits else None

    def policy(self, start: Start, end: float) -> Schedule:
        if visits := self.settings.current_visits:
            ages = todays_policy(self.settings, self.life, self.time_unit).ages[:-1]
            work = np.where(np.isin(np.arange(1, len(ages) + 1), np.cumsum(visits)), OVERHAUL, SERVICE)
            return Schedule(ages, work).between(start.age, end)
        if self.interval and (end - start.age) / self.interval > limit("visits"):
            raise InputError(
                f"Today's policy has over {limit('visits'):,} visits in this life. Check the unit of --life and "
                f"--current: {self.time_unit}."
            )
        return steady(start, end, self.interval, self.overhauls, self.restarts)

    def intervals_by_age(self) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
        """For each kind of work that is done."""
        policy, found = self.policy(Start(), self.life), {}
        for kind, ages, usual in (
            ("service", policy.ages, self.interval),
            ("overhaul", policy.overhauls, self.overhauls),
        ):
            if isinstance(usual, float):
                found[kind] = _stepwise(np.empty(0), np.array([usual]))
            elif len(ages):
                found[kind] = _stepwise(ages[:-1], np.diff(ages, prepend=0))
        return found

    def __str__(self) -> str:
        if self.by_type:
            return "each type at its own interval"
        if self.settings.current_visits:
            return "; ".join(todays_policy(self.settings, self.life, self.time_unit).lines)
        parts, overhauls = [], self.overhauls
        if self.interval:
            length = duration(self.interval, self.time_unit)
            about = "about " * (not self.is_stated and not self.service.is_steady)
            parts.append(
                f"a service {length} after the last work" if self.restarts else f"a service {about}every {length}"
            )
        if isinstance(overhauls, float):
            parts.append(f"an overhaul every {duration(overhauls, self.time_unit)}")
        elif overhauls is not None and len(overhauls):
            parts.append(
                f"overhauls at {'; '.join(figure(age, 4) for age in overhauls)} {self.time_unit or 'time units'}"
            )
        return " and ".join(parts) or "no visits"


def _stepwise(edges: np.ndarray, values: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    return lambda ages: values[np.searchsorted(edges, ages)]
