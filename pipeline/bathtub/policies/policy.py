"""A policy: the tasks that are done, and when. Today's policy is one too."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from bathtub.models.components.due import BY_CALENDAR, DueRule
from bathtub.models.maintenance.effects import OVERHAUL, SERVICE
from bathtub.models.maintenance.response import Start
from bathtub.models.maintenance.schedule import Schedule, steady
from bathtub.records.work import RENEWING


@dataclass(frozen=True)
class Task:
    """Done at an `interval`, or at set `ages`. Times are on the fit's clock."""

    name: str  # "service" or "overhaul"; in a programme, the site's own code
    interval: float | None = None
    ages: tuple[float, ...] = ()
    between: tuple[float, float] | None = None  # the ages over which the interval holds, if not for the whole life
    restarts: bool = False  # the interval is counted from the last repair too
    is_steady: bool = field(default=True, compare=False)  # otherwise the interval is only the usual one
    rule: DueRule = BY_CALENDAR  # in a programme, whose records have both dates and a meter

    def at_pace(self, pace: float) -> "Task":
        """On the calendar, for a unit that is used so many times as much as the average."""
        if self.rule.meter is None or self.interval is None:
            return self
        return replace(self, interval=self.interval / float(self.rule.speed(pace)), rule=BY_CALENDAR)

    @property
    def on_the_meter(self) -> float | None:
        """Its interval in the meter's unit."""
        return self.interval * self.rule.meter.rate if self.rule.meter and self.interval else None

    @property
    def at_most(self) -> float | None:
        """The time after which it is done, if the meter has not come first."""
        return self.interval / self.rule.slow_pace if self.rule.slow_pace and self.interval else None

    @property
    def from_age(self) -> float:
        return self.between[0] if self.between else 0.0

    @property
    def visits(self) -> int:
        """Between its two ages. The last is at the end."""
        assert self.between is not None and self.interval is not None
        return round((self.between[1] - self.between[0]) / self.interval)


@dataclass(frozen=True)
class Policy:
    tasks: tuple[Task, ...] = ()

    @classmethod
    def every(cls, interval: float | None, restarts: bool = False, is_steady: bool = True) -> "Policy":
        """A service at this interval. None or infinity is no service."""
        if interval is None or interval == np.inf:
            return cls()
        return cls((Task("service", float(interval), restarts=restarts, is_steady=is_steady),))

    @classmethod
    def segmented(cls, bounds: Sequence[float], visits: Sequence[int]) -> "Policy":
        """So many equally spaced visits between each two of these ages."""
        segments = zip(pairwise(bounds), visits, strict=True)
        return cls(tuple(Task("service", (end - start) / n, between=(start, end)) for (start, end), n in segments if n))

    @classmethod
    def of_schedule(cls, schedule: Schedule) -> "Policy":
        services = Task("service", ages=tuple(schedule.ages[schedule.work == SERVICE].tolist()))
        return cls((services,) if services.ages else ()).with_overhauls(schedule.overhauls)

    def with_overhauls(self, overhauls: Sequence[float] | np.ndarray | float | None) -> "Policy":
        """At these ages or at this interval, in place of its own."""
        tasks = tuple(task for task in self.tasks if task.name != "overhaul")
        if isinstance(overhauls, float | int):
            return Policy((*tasks, Task("overhaul", float(overhauls))))
        if overhauls is None or not len(overhauls):
            return Policy(tasks)
        return Policy((*tasks, Task("overhaul", ages=tuple(map(float, overhauls)))))

    def at_pace(self, pace: float) -> "Policy":
        return Policy(tuple(task.at_pace(pace) for task in self.tasks))

    @property
    def is_by_meter(self) -> bool:
        """In part, at least."""
        return any(task.rule.meter for task in self.tasks)

    def named(self, name: str) -> tuple[Task, ...]:
        return tuple(task for task in self.tasks if task.name == name)

    @property
    def interval(self) -> float | None:
        """Of its service, if that has one for the whole life."""
        return next((task.interval for task in self.named("service") if task.between is None), None)

    @property
    def segments(self) -> tuple[Task, ...]:
        return tuple(task for task in self.tasks if task.between)

    @property
    def restarts(self) -> bool:
        return any(task.restarts for task in self.tasks)

    @property
    def overhauls(self) -> np.ndarray | float | None:
        """Their ages, or their interval."""
        return next((task.interval or np.array(task.ages) for task in self.named("overhaul")), None)

    def schedule(self, start: Start, end: float) -> Schedule:
        """The visits from `start`. There is none at the very end."""
        if others := {task.name for task in self.tasks} - set(RENEWING):
            raise ValueError(f"A schedule has only services and overhauls, not {sorted(others)}.")
        schedule = steady(start, end, self.interval, self.overhauls, self.restarts)
        if self.interval is not None:
            return schedule
        services: list[float] = []
        for task in self.named("service"):
            services.extend(np.linspace(*task.between, task.visits + 1)[1:] if task.between else task.ages)
        overhauls = schedule.overhauls
        ages = np.union1d(services, overhauls)
        work = np.where(np.isin(ages, overhauls), OVERHAUL, SERVICE)
        return Schedule(ages, work).between(start.age, end * (1 - 1e-9))


NO_WORK = Policy()
