"""The visits that a programme of several tasks comes to."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bathtub.policies.evaluator import Gaps
from bathtub.policies.policy import Policy, Task

_WAITS = 0.25  # of its interval: how long a task waits for a larger one, or for the end of life
_DIGITS = 9


@dataclass(frozen=True, eq=False)
class Timetable:
    ages: np.ndarray  # of the visits
    done: Mapping[str, np.ndarray]  # by task: at which of them
    by_age: Mapping[str, float] = field(default_factory=dict)  # the intervals of tasks that have no set ages

    @property
    def counts(self) -> dict[str, int]:
        return {task: int(done.sum()) for task, done in self.done.items()}

    def tasks_at(self, visit: int) -> list[str]:
        return [task for task, done in self.done.items() if done[visit]]

    def joined_within(self, length: float) -> "Timetable":
        """A task that falls due so soon after a visit begins is done in that visit."""
        firsts: list[int] = []
        for visit, age in enumerate(self.ages):
            if not firsts or age - self.ages[firsts[-1]] >= length:
                firsts.append(visit)
        if len(firsts) == len(self.ages):
            return self
        done = {task: np.logical_or.reduceat(at, firsts) for task, at in self.done.items()}
        return Timetable(self.ages[firsts], done, self.by_age)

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
    return Timetable(ages, done, {task: every for one in timetables for task, every in one.by_age.items()})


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
    by_age: frozenset[str] = frozenset()  # replacements whose interval a repair restarts, and which share no visits
    paces: tuple[float, float] = (1.0, 1.0)  # of the least and the most used unit

    @property
    def unfailing(self) -> "Nesting":
        """With set ages for every task: those that it has if nothing fails."""
        return replace(self, by_age=frozenset())

    @property
    def largest_first(self) -> list[str]:
        return sorted(self.within, key=lambda task: len(self.within[task]))

    def restarting(self, task: str) -> tuple[str, ...]:
        """The tasks from which its interval counts: itself, and the larger."""
        return (task, *self.within[task])

    def restarts(self, task: str, timetable: Timetable) -> np.ndarray:
        """By visit: whether its interval counts from that one."""
        return np.asarray(np.any([timetable.done[name] for name in self.restarting(task)], axis=0))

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
        """A task by the meter is that of the average unit. For another, give `Policy.at_pace`."""
        due: dict[str, list[float]] = {}
        for task in self.largest_first:
            larger = {age: is_booked for name, is_booked in self.within[task].items() for age in due.get(name, ())}
            due[task] = [] if task in self.by_age else self._ages(policy, task, larger, end, start or Start())
        ages = np.unique([age for own in due.values() for age in own])
        by_age = {task.name: task.interval for task in policy.tasks if task.name in self.by_age and task.interval}
        return Timetable(ages, {task: np.isin(ages, due[task]) for task in self.within}, by_age)

    def sharing_visits(self, policy: Policy, life: float) -> dict[str, list[str]]:
        """By task: those of other families that fall due with it at some visits."""
        done = self.timetable(policy, life).done
        family = {task: own for own in self.families() for task in own}
        shared = {
            task: [other for other in done if other not in family[task] and (done[task] & done[other]).sum() > 1]
            for task in done
        }
        return {task: others for task, others in shared.items() if others}

    def in_step(self, policy: Policy, start: Start, tasks: Collection[str]) -> Start:
        """With the first of each of these tasks, and of their families, brought forward so that they share visits."""
        names = [
            name for family in self.families() if set(family) & set(tasks) for name in family if policy.named(name)
        ]
        if not names:
            return start
        intervals = {name: _interval_at(policy.named(name), start.age) for name in names}
        due = {name: max(start.last_done.get(name, 0.0) + intervals[name], start.age) for name in names}
        first, step = min(due.values()), min(intervals.values())
        moved = {name: first + (due[name] - first + 10**-_DIGITS) // step * step - intervals[name] for name in names}
        return Start(start.age, {**start.last_done, **moved})

    def gaps(self, policy: Policy, life: float) -> dict[str, Gaps]:
        """A task is in effect done whenever a larger one is."""
        slowest, fastest = self.paces

        def intervals(task: str, pace: float) -> list[list[float]]:
            own = [[one.at_pace(pace).interval or life for one in policy.named(name)] for name in self.restarting(task)]
            return [[life], *filter(None, own)]

        found = {}
        for task in self.within:
            slow, fast = intervals(task, slowest), intervals(task, fastest)
            found[task] = Gaps(min(map(min, fast)), min(map(max, slow)), fastest * min(map(max, fast)))
        return found

    def _ages(self, policy: Policy, task: str, larger: Mapping[float, bool], end: float, start: Start) -> list[float]:
        segments = policy.named(task)
        restarts = sorted(larger, reverse=True)
        is_binding = task in self.binding
        ages = []
        last = start.last_done.get(task, 0.0)
        while segments:
            interval = _interval_at(segments, last + 10**-_DIGITS * end)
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


def _interval_at(segments: Sequence[Task], age: float) -> float:
    interval = ([one for one in segments if one.from_age <= age] or segments[:1])[-1].interval
    assert interval is not None
    return interval
