"""What the tasks of a timetable cost one unit, and what each of its components does."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from bathtub.models.components.defects.waiting import ComingDefects
from bathtub.models.components.kernel import Course, NewLives
from bathtub.policies.timetable import Timetable


@dataclass(frozen=True)
class Job:
    """A repair or a task."""

    cost: np.ndarray  # by draw
    hours: float = 0.0

    def in_draws(self, draws: np.ndarray) -> "Job":
        return replace(self, cost=self.cost[draws])


@dataclass(frozen=True)
class Work:
    """The tasks of one visit run side by side, so it lasts as long as the longest. Its set-up is paid once."""

    tasks: Mapping[str, Job]
    setup: float
    downtime_cost: float  # of an hour
    failures_after: Mapping[str, np.ndarray]  # by task and draw: those that follow one
    such_a_failure: Job
    other_findings: float = 0.0  # their cost in a unit of time, which no policy changes

    def in_draws(self, draws: np.ndarray) -> "Work":
        return replace(
            self,
            tasks={name: job.in_draws(draws) for name, job in self.tasks.items()},
            failures_after={task: each[draws] for task, each in self.failures_after.items()},
            such_a_failure=self.such_a_failure.in_draws(draws),
        )

    def with_downtime(self, repair: Job) -> np.ndarray:
        return repair.cost + self.downtime_cost * repair.hours

    def aftermath(self, timetable: Timetable) -> np.ndarray:
        """By draw and visit: the failures that follow it."""
        failures = np.zeros((len(self.such_a_failure.cost), len(timetable.ages)))
        for task, each in self.failures_after.items():
            failures[:, timetable.done[task]] += each[:, None]
        return failures

    def aftermath_costs(self, timetable: Timetable) -> np.ndarray:
        return np.asarray(self.aftermath(timetable) * self.with_downtime(self.such_a_failure)[:, None])

    def aftermath_hours(self, timetable: Timetable) -> float:
        return float(self.aftermath(timetable).sum(axis=1).mean() * self.such_a_failure.hours)

    def hours_down(self, timetable: Timetable) -> np.ndarray:
        """By visit."""
        hours = [self.tasks[task].hours * done for task, done in timetable.done.items()]
        return np.max([np.zeros(len(timetable.ages)), *hours], axis=0)

    def labour(self, timetable: Timetable) -> float:
        return sum(self.tasks[task].hours * count for task, count in timetable.counts.items())

    def spending(self, timetable: Timetable) -> np.ndarray:
        """By draw and visit, without the downtime."""
        spent = np.full((len(self.such_a_failure.cost), len(timetable.ages)), self.setup, float)
        for task, done in timetable.done.items():
            spent[:, done] += self.tasks[task].cost[:, None]
        return spent

    def costs(self, timetable: Timetable) -> np.ndarray:
        return np.asarray(self.spending(timetable) + self.downtime_cost * self.hours_down(timetable))


class Upkeep(NamedTuple):
    """Of one component over a life, by draw."""

    failures: np.ndarray
    replacements: Mapping[str, np.ndarray]  # by the task that goes by its age, if it has one
    findings: np.ndarray


@dataclass(frozen=True, eq=False)
class Component:
    """Or the defects of one, whose `finding` is the repair of one that a visit has found."""

    lives: NewLives | ComingDefects
    repair: Job
    finding: Job = field(default_factory=lambda: Job(np.zeros(1)))
    _known: dict[object, Upkeep] = field(default_factory=dict, init=False)

    def upkeep(self, timetable: Timetable, life: float) -> Upkeep:
        """Visits whose tasks do not reach it make no difference."""
        done = {task: at for task, at in timetable.done.items() if task in self.lives.effects}
        is_reached = np.any([np.zeros(len(timetable.ages), bool), *done.values()], axis=0)
        ends = np.append(timetable.ages[is_reached], life)
        done = {task: np.append(at[is_reached], False) for task, at in done.items()}
        own = [(task, every) for task, every in timetable.by_age.items() if task in self.lives.effects]
        by_age = min(own, key=lambda pair: pair[1], default=None)  # the shortest restarts any other
        key = by_age, b"".join(one.tobytes() for one in (ends, *done.values()))
        if key not in self._known:
            failures, replaced, findings = self.lives.course(ends, done, by_age)
            self._known[key] = Upkeep(
                failures.sum(axis=1), {by_age[0]: replaced} if by_age else {}, findings.sum(axis=1)
            )
        return self._known[key]

    def totals(self, timetable: Timetable, life: float, work: Work) -> dict[str, float]:
        """Its part in the mean cost, and in an outcome's `totals`. The repair of a finding is planned work."""
        failures, replacements, findings = self.upkeep(timetable, life)
        hours = failures.mean() * self.repair.hours + findings.mean() * self.finding.hours
        hours += sum(count.mean() * work.tasks[task].hours for task, count in replacements.items())
        spent = (findings * self.finding.cost).mean()
        spent += sum((count * (work.tasks[task].cost + work.setup)).mean() for task, count in replacements.items())
        cost = (failures * self.repair.cost).mean() + spent + work.downtime_cost * hours
        return {"cost": cost, "budget": spent, "labour_hours": hours, "min_availability": hours}


def course_up_to(lives: NewLives | ComingDefects, timetable: Timetable, ages: np.ndarray) -> Course:
    """With the failures and the findings so far, by draw and age."""
    ends, done = timetable.cut_at(ages)
    is_reached = ends <= ages[-1]
    failures, replaced, findings = lives.course(ends[is_reached], {task: at[is_reached] for task, at in done.items()})
    places = np.searchsorted(ends, ages)
    return Course(failures.cumsum(axis=1)[:, places], replaced, findings.cumsum(axis=1)[:, places])
