"""Where costs are missing: the cost at which doing a task more often, or less, would begin to pay."""

from dataclasses import replace

import numpy as np

from bathtub.computing.summaries import summarise
from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.options import allowed_range
from bathtub.decisions.programme.situation import Situation
from bathtub.notes import Note, finding
from bathtub.policies.policy import Policy
from bathtub.policies.programme import ProgrammeEvaluator

_STEP = 1.4  # times today's interval, either way


def turning_point(situation: Situation, evaluator: ProgrammeEvaluator, task: str) -> Note:
    """Each step has what one such task is `worth`: the failures that it prevents, or their cost if that is known."""
    today = situation.todays_intervals[task]
    (as_done,) = situation.today.named(task)
    ladders = situation.ladders_like([as_done])[:2]
    rungs = np.array([rung for one in ladders for rung in one.between(*allowed_range(situation, task, one))])
    steps = {}
    for name, wanted, allowed in (("shorter", today / _STEP, rungs < today), ("longer", today * _STEP, rungs > today)):
        for interval in sorted(rungs[allowed], key=lambda rung: round(abs(np.log(rung / wanted)) / 0.2))[:1]:
            if (worth := _worth(evaluator, task, interval)) is not None:
                steps[name] = {"interval": float(interval), **summarise(worth)}
    return finding(
        ProgrammeCode.TURNING_POINT,
        task=task,
        steps=steps,
        meter=as_done.rule.meter,
        is_money=situation.priced.has_failure_costs,
        time_unit=situation.basis.time_unit,
    )


def _worth(evaluator: ProgrammeEvaluator, task: str, interval: float) -> np.ndarray | None:
    """By draw. None if the task would be done no more and no less often."""
    today = evaluator.today
    moved = Policy(tuple(replace(one, interval=interval) if one.name == task else one for one in today.tasks))
    old, new = (evaluator.evaluate(policy) for policy in (today, moved))
    further = new.counts[task] - old.counts[task]
    if not further:
        return None
    return np.asarray((_unplanned_cost(evaluator, today) - _unplanned_cost(evaluator, moved)) / further)


def _unplanned_cost(evaluator: ProgrammeEvaluator, policy: Policy) -> np.ndarray:
    """With that of the findings, which no task's own cost holds."""
    prices = {name: part.finding.cost for name, part in evaluator.units[0].components.items()}
    findings = sum(counts * prices[name] for name, counts in evaluator.findings(policy).items())
    return np.asarray(evaluator.failure_costs(policy).sum(axis=1) + findings + evaluator.aftermath_cost(policy))
