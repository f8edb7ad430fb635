"""What a programme of several tasks costs over the life of a new machine of several components."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bathtub.models.components.kernel import NewLives
from bathtub.policies.cost_curve import CostCurve, Stretches
from bathtub.policies.evaluator import Basis, Outcome
from bathtub.policies.policy import Policy
from bathtub.policies.timetable import Nesting, Timetable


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
    failures_of_a_visit: np.ndarray  # by draw: those that follow it
    such_a_failure: Job

    def in_draws(self, draws: np.ndarray) -> "Work":
        return replace(
            self,
            tasks={name: job.in_draws(draws) for name, job in self.tasks.items()},
            failures_of_a_visit=self.failures_of_a_visit[draws],
            such_a_failure=self.such_a_failure.in_draws(draws),
        )

    def with_downtime(self, repair: Job) -> np.ndarray:
        return repair.cost + self.downtime_cost * repair.hours

    @property
    def aftermath_cost(self) -> np.ndarray:
        return np.asarray(self.failures_of_a_visit * self.with_downtime(self.such_a_failure))

    @property
    def aftermath_hours(self) -> float:
        return float(self.failures_of_a_visit.mean() * self.such_a_failure.hours)

    def hours_down(self, timetable: Timetable) -> np.ndarray:
        """By visit."""
        hours = [self.tasks[task].hours * done for task, done in timetable.done.items()]
        return np.max([np.zeros(len(timetable.ages)), *hours], axis=0)

    def labour(self, timetable: Timetable) -> float:
        return sum(self.tasks[task].hours * count for task, count in timetable.counts.items())

    def spending(self, timetable: Timetable) -> np.ndarray:
        """By draw and visit, without the downtime."""
        spent = np.full((len(self.failures_of_a_visit), len(timetable.ages)), self.setup, float)
        for task, done in timetable.done.items():
            spent[:, done] += self.tasks[task].cost[:, None]
        return spent

    def costs(self, timetable: Timetable) -> np.ndarray:
        return np.asarray(self.spending(timetable) + self.downtime_cost * self.hours_down(timetable))


class Upkeep(NamedTuple):
    """Of one component over a life, by draw."""

    failures: np.ndarray
    replacements: Mapping[str, np.ndarray]  # by the task that goes by its age, if it has one


@dataclass(frozen=True, eq=False)
class Component:
    lives: NewLives
    repair: Job
    _known: dict[object, Upkeep] = field(default_factory=dict, init=False)

    def upkeep(self, timetable: Timetable, life: float) -> Upkeep:
        """Visits whose tasks do not reach it make no difference."""
        done = {task: at for task, at in timetable.done.items() if task in self.lives.effects}
        is_reached = np.any([np.zeros(len(timetable.ages), bool), *done.values()], axis=0)
        ends = np.r_[timetable.ages[is_reached], life]
        done = {task: np.r_[at[is_reached], False] for task, at in done.items()}
        own = [(task, every) for task, every in timetable.by_age.items() if task in self.lives.effects]
        by_age = min(own, key=lambda pair: pair[1], default=None)  # the shortest restarts any other
        key = by_age, b"".join(one.tobytes() for one in (ends, *done.values()))
        if key not in self._known:
            failures, replaced = self.lives.failures_and_replacements(ends, done, by_age)
            self._known[key] = Upkeep(failures.sum(axis=1), {by_age[0]: replaced} if by_age else {})
        return self._known[key]

    def totals(self, timetable: Timetable, life: float, work: Work) -> dict[str, float]:
        """Its part in the mean cost, and in an outcome's `totals`."""
        failures, replacements = self.upkeep(timetable, life)
        hours = failures.mean() * self.repair.hours
        hours += sum(count.mean() * work.tasks[task].hours for task, count in replacements.items())
        spent = sum((count * (work.tasks[task].cost + work.setup)).mean() for task, count in replacements.items())
        cost = (failures * self.repair.cost).mean() + spent + work.downtime_cost * hours
        return {"cost": cost, "budget": spent, "labour_hours": hours, "min_availability": hours}


def failures_up_to(lives: NewLives, timetable: Timetable, ages: np.ndarray) -> np.ndarray:
    """By draw and age."""
    ends, done = timetable.cut_at(ages)
    is_reached = ends <= ages[-1]
    failures = lives.failures(ends[is_reached], {task: at[is_reached] for task, at in done.items()})
    return np.asarray(failures.cumsum(axis=1)[:, np.searchsorted(ends, ages)])


@dataclass(frozen=True)
class SecondOpinion:
    """The records' own cost curve, of the components that the fit credits to any task."""

    curve: CostCurve
    components: frozenset[str]


@dataclass(frozen=True, eq=False)
class ProgrammeEvaluator:
    """The outcome's `totals` are over one unit's life, under the names of the settings that limit them.

    So `budget` is the spending on planned work, and `min_availability` the hours down. The Pyomo model repeats them.
    """

    basis: Basis
    life: float
    today: Policy
    nesting: Nesting
    work: Work
    components: Mapping[str, Component]
    second_opinion: SecondOpinion | None = None

    def timetable(self, policy: Policy) -> Timetable:
        return self.nesting.timetable(policy, self.life)

    def failure_costs(self, timetable: Timetable) -> dict[str, np.ndarray]:
        """By component and draw."""
        return {
            name: part.upkeep(timetable, self.life).failures * self.work.with_downtime(part.repair)
            for name, part in self.components.items()
        }

    def evaluate(self, policy: Policy) -> Outcome:
        work = self.work
        timetable = self.timetable(policy)
        visits = len(timetable.ages)
        upkeeps = [part.upkeep(timetable, self.life) for part in self.components.values()]
        replaced = {task: count for upkeep in upkeeps for task, count in upkeep.replacements.items()}
        planned = work.costs(timetable).sum(axis=1)
        for task, count in replaced.items():
            planned = planned + count * (work.with_downtime(work.tasks[task]) + work.setup)
        totals = {
            "budget": float(work.spending(timetable).sum(axis=1).mean()),
            "labour_hours": work.labour(timetable) + visits * work.aftermath_hours,
            "min_availability": float(work.hours_down(timetable).sum()) + visits * work.aftermath_hours,
        }
        for part in self.components.values():
            own = part.totals(timetable, self.life, work)
            totals = {name: total + own[name] for name, total in totals.items()}
        set_ages = [np.r_[timetable.ages[done], 0] for done in timetable.done.values()]
        return Outcome(
            cost=planned + visits * work.aftermath_cost + sum(self.failure_costs(timetable).values()),
            timing=np.concatenate([[timetable.by_age.get(task, 0.0) for task in timetable.done], *set_ages]),
            gaps=self.nesting.gaps(policy, self.life),
            visits=visits + sum(count.mean() for count in replaced.values()),
            counts=timetable.counts | {task: count.mean() for task, count in replaced.items()},
            failures=np.sum([upkeep.failures for upkeep in upkeeps], axis=0),
            work_cost=float(planned.mean()),
            totals=totals,
            by_cost_curve=self._by_cost_curve(timetable, float(planned.mean())),
        )

    def shows_only_early_failures(self) -> bool:
        """Those that follow a visit are priced as part of it."""
        return False

    @cached_property
    def _todays_timetable(self) -> Timetable:
        return self.timetable(self.today)

    def _by_cost_curve(self, timetable: Timetable, work_cost: float) -> np.ndarray | None:
        """The curve says by how much the cost of failures changes from today's. The fit knows its level."""
        if self.second_opinion is None:
            return None
        curve = self.second_opinion.curve
        today = self._todays_timetable
        if timetable.by_age != today.by_age or any(
            timetable.counts[task] != today.counts[task] for task in self.basis.stated
        ):
            return None
        new, old = self._stretches(timetable), self._stretches(today)
        ratio = curve.failure_cost(new) / np.maximum(curve.failure_cost(old), 1e-300)
        costs = {name: cost.mean() for name, cost in self.failure_costs(today).items()}
        moving = sum(costs[name] for name in self.second_opinion.components)
        further = curve.further_visits(new) - curve.further_visits(old)
        visit = self.work.tasks[curve.visit_task].cost.mean()
        aftermath = len(timetable.ages) * self.work.aftermath_cost.mean()
        return np.asarray(sum(costs.values()) + (ratio - 1) * moving + work_cost + aftermath + further * visit)

    def _stretches(self, timetable: Timetable) -> Stretches:
        last_done = {}
        for task in self.nesting.within:
            done = self.nesting.restarts(task, timetable)
            last_done[task] = np.maximum.accumulate(np.r_[0, timetable.ages * done])
        return Stretches(np.r_[0, timetable.ages], np.r_[timetable.ages, self.life], last_done)
