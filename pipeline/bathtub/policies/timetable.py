"""The visits that a programme of several tasks comes to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from bathtub.policies.evaluator import Gaps
from bathtub.policies.policy import Policy

_WAITS = 0.25  # of its interval: how long a task waits for a larger one, or for the end of life
_DIGITS = 9


@dataclass(frozen=True, eq=False)
class Timetable:
    ages: np.ndarray  # of the visits
    done: Mapping[str, np.ndarray]  # by task: at which of them

    @property
    def counts(self) -> dict[str, int]:
        return {task: int(done.sum()) for task, done in self.done.items()}

    def tasks_at(self, visit: int) -> list[str]:
        return [task for task, done in self.done.items() if done[visit]]

    def cut_at(self, cuts: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The ends of the pieces between these ages and the visits, and `done` for those ends."""
        ends = np.union1d(self.ages, cuts)
        return ends, {task: np.isin(ends, self.ages[done]) for task, done in self.done.items()}


def together(timetables: Sequence[Timetable]) -> Timetable:
    """Of different families."""
    ages = np.unique(np.concatenate([one.ages for one in timetables]))
    done = {task: np.zeros(len(ages), bool) for task in timetables[0].done}
    for one in timetables:
        visits = np.searchsorted(ages, one.ages)
        for task, at in one.done.items():
            done[task][visits[at]] = True
    return Timetable(ages, done)


@dataclass(frozen=True)
class Start:
    """A unit's age, and that at which each task was last done. What is overdue is done at once."""

    age: float = 0.0
    last_done: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Nesting:
    """By task: the larger ones that restart its interval, each with whether it is booked beside that one."""

    within: Mapping[str, Mapping[str, bool]]
    statutory: frozenset[str] = frozenset()

    @property
    def largest_first(self) -> list[str]:
        return sorted(self.within, key=lambda task: len(self.within[task]))

    def restarting(self, task: str) -> tuple[str, ...]:
        """The tasks from which its interval counts: itself, and the larger."""
        return (task, *self.within[task])

    def replaces(self, larger: str, task: str) -> bool:
        """Whether that one is done in its place, and not beside it."""
        return self.within[task].get(larger) is False

    @property
    def binding(self) -> set[str]:
        """The statutory tasks and those that stand for them. These never wait."""
        return {name for task in self.statutory for name in self.restarting(task)}

    def families(self) -> list[tuple[str, ...]]:
        """Tasks that are nested in one another, each the largest first."""
        found: list[set[str]] = []
        for task, larger in self.within.items():
            joined = {task, *larger}
            found = [one for one in found if not one & joined] + [joined.union(*(one for one in found if one & joined))]
        return [tuple(task for task in self.largest_first if task in family) for family in found]

    def timetable(self, policy: Policy, end: float, start: Start | None = None) -> Timetable:
        due: dict[str, list[float]] = {}
        for task in self.largest_first:
            larger = {age: is_booked for name, is_booked in self.within[task].items() for age in due.get(name, ())}
            due[task] = self._ages(policy, task, larger, end, start or Start())
        ages = np.unique([age for own in due.values() for age in own])
        return Timetable(ages, {task: np.isin(ages, due[task]) for task in self.within})

    def gaps(self, policy: Policy, life: float) -> dict[str, Gaps]:
        """A task is in effect done whenever a larger one is."""
        found = {}
        for task in self.within:
            each = [[one.interval or life for one in policy.named(name)] or [life] for name in self.restarting(task)]
            found[task] = Gaps(min(life, *map(min, each)), min(life, *map(max, each)))
        return found

    def _ages(self, policy: Policy, task: str, larger: Mapping[float, bool], end: float, start: Start) -> list[float]:
        segments = policy.named(task)
        restarts = sorted(larger, reverse=True)
        is_binding = task in self.binding
        ages = []
        last = start.last_done.get(task, 0.0)
        while segments:
            begun = [one for one in segments if one.from_age <= last + 10**-_DIGITS * end]
            interval = (begun or segments[:1])[-1].interval
            assert interval is not None
            due = max(last + interval, start.age)
            latest = due + (10**-_DIGITS * end if is_binding else _WAITS * interval)
            if restarts and restarts[-1] <= latest:
                last = restarts.pop()
                if larger[last]:
                    ages.append(last)
            elif latest < end:
                last = due
                ages.append(round(due / end, _DIGITS) * end)  # so that tasks which fall together share a visit
            else:
                break
        return ages
