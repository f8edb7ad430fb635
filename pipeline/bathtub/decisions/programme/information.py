"""What is not known about the best programme: each draw's own best intervals, and what knowing them would be worth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices, summarise
from bathtub.decisions.programme.options import is_movable, steady_options, with_tasks
from bathtub.decisions.programme.search import Found, Search
from bathtub.models.components.use import Meter
from bathtub.policies.policy import Policy
from bathtub.policies.saving import p_near_best

_DRAWS = 150
_LIVES = 10  # in each draw


@dataclass(frozen=True)
class BestInterval:
    """Of one task. An interval is infinite where the task is not done."""

    draws: np.ndarray
    costs: pd.DataFrame  # the yearly cost at each `interval`, with the other tasks at their best
    meter: Meter | None  # by which those intervals go
    step: float  # that they are whole numbers of

    @property
    def p_longest(self) -> float:
        """That it is the longest allowed, and so may truly be longer."""
        return float(np.mean(self.draws == self.costs["interval"].max()))

    @property
    def p_shortest(self) -> float:
        """The same for the shortest, unless that is only the shortest in whole steps."""
        shortest = self.costs["interval"].min()
        return float(np.mean(self.draws == shortest)) if shortest > 1.5 * self.step else 0.0


@dataclass(frozen=True)
class Information:
    best: dict[str, BestInterval]  # by task that may move
    value: float  # a year, of knowing the truth
    p_today_is_near_best: float


def information(search: Search, found: Found) -> Information:
    """Each draw's best is chosen on one set of simulated lives and priced on another, so noise has no value."""
    situation = search.situation
    judged_on = situation.draws.judged_on
    draws = judged_on[spread_indices(len(judged_on), _DRAWS)]
    choosing, pricing = (situation.evaluator(draws, _LIVES, stream) for stream in ("each draw's best", "its price"))
    tests = {one.device.test for one in situation.devices}  # a limit sets those
    best = {}
    gains = np.zeros(len(draws))  # of each draw's best on what was found
    for family, options in steady_options(situation, found.ladders).items():
        meter = found.ladders[family].meter
        alike = [option for option in options if not option.tasks or option.is_by_meter == bool(meter)]
        policies = [with_tasks(found.policy, family, option) for option in alike]
        by_task = {
            task: _cheapest(search, policies, task)
            for task in family
            if is_movable(situation, task) and task not in tests
        }
        for task, rivals in by_task.items():
            if rivals:
                costs = np.array([choosing.evaluate(policy).cost for policy in rivals.values()])
                curve = pd.DataFrame({"interval": list(rivals), **summarise(situation.fleet_yearly(costs.T))})
                best[task] = BestInterval(
                    np.array(list(rivals))[costs.argmin(axis=0)], curve, meter, found.ladders[family].step
                )
        rivals_of_all = list(dict.fromkeys([found.policy, *(one for own in by_task.values() for one in own.values())]))
        picks = np.argmin([choosing.evaluate(policy).cost for policy in rivals_of_all], axis=0)
        for pick in np.unique(picks):
            gain = pricing.evaluate(found.policy).cost - pricing.evaluate(rivals_of_all[pick]).cost
            gains += gain * (picks == pick)
    is_near = p_near_best(pricing.evaluate(situation.today).cost, pricing.evaluate(found.policy).cost - gains)
    return Information(best, situation.fleet_yearly(max(float(gains.mean()), 0.0)), is_near)


def _cheapest(search: Search, policies: list[Policy], task: str) -> dict[float, Policy]:
    """For each of the task's intervals, the shortest first, among the policies that keep the limits."""
    found = {}
    for policy in sorted(policies, key=search.cost, reverse=True):
        if not search.situation.rule.breaches(search.evaluator.evaluate(policy)):
            found[next((one.interval or np.inf for one in policy.named(task)), np.inf)] = policy
    return dict(sorted(found.items()))
