"""Whether the programme that an earlier fit advised should change on a new fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub.computing.parallel import Workers
from bathtub.computing.summaries import spread_indices
from bathtub.decisions.programme.planner import plan_programme
from bathtub.decisions.programme.result import Programme, TypeProgramme
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.decisions.programme.written import read_policy, written_policy
from bathtub.errors import BathtubError
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasComponents
from bathtub.models.registry import require
from bathtub.policies.judge import judge
from bathtub.policies.policy import Policy, Task
from bathtub.policies.rule import Standing
from bathtub.policies.timetable import Nesting
from bathtub.policies.upkeep import course_up_to

_DRAWS = 200
_LIVES = 8  # in each draw


@dataclass(frozen=True, eq=False)
class Reprogramming:
    new: Programme | None
    old: Programme | None = None
    should_change: bool = True
    error: BathtubError | None = None  # why one of them is missing

    def figures(self) -> dict[str, Any]:
        return {
            "should_change": self.should_change,
            "before": self.old and self.old.tasks,
            "after": self.new and self.new.tasks,
        }


def reprogramme(earlier: Fit, fit: Fit, settings: ProgrammeSettings) -> Reprogramming:
    """No fault in the settings may cost the new fit."""
    new = None
    try:
        new = plan_programme(fit, settings, Workers(1))
        old = plan_programme(earlier, settings, Workers(1))
    except BathtubError as error:
        return Reprogramming(new, error=error)
    before = {own.type: own.verdict.advised for own in old.by_type}
    return Reprogramming(
        new, old, any(_is_outdated(before.get(own.type, before.get(None)), own) for own in new.by_type)
    )


def failures_from_new(fit: Fit, ages: np.ndarray) -> np.ndarray:
    """By draw and age, with each task at its usual interval."""
    model = require(fit.model, HasComponents, "A curve by component")
    tasks = model.machine.tasks
    usual = Policy(tuple(Task(task.name, task.usual()) for task in tasks if task.usual()))
    timetable = Nesting({task.name: task.nested_in for task in tasks}).timetable(usual, ages[-1])
    draws = spread_indices(fit.model.n_draws, _DRAWS)
    rng = fit.model.stream("from new")
    lives = [model.new_lives(name, fit.model.observed.types, draws, _LIVES, rng) for name in model.seen_as]
    return np.asarray(np.sum([course_up_to(one, timetable, ages).failures for one in lives], axis=0))


def _is_outdated(earlier: Policy | None, own: TypeProgramme) -> bool:
    """If the new advice surely beats it, or if the new fit objects to it."""
    verdict = own.verdict
    if earlier is None or not {task.name for task in earlier.tasks} <= own.situation.nesting.within.keys():
        return True
    use = own.situation.model.machine.use
    if use is not None:
        earlier = read_policy(written_policy(earlier), use)
    if earlier == verdict.advised or verdict.trial is None:
        return False
    rule = own.situation.rule
    against_today = judge(own.evaluator, verdict.today, [earlier], rule)[0]
    is_refused = against_today.standing != Standing.SAME and against_today.objection is not None
    return is_refused or judge(own.evaluator, earlier, [verdict.advised], rule)[0].change
