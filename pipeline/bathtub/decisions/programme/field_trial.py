"""A trial of another interval on a few units, where the records cannot tell or do not reach far enough.

Each posterior draw is taken in turn for the truth. The failures that a trial would then show reweigh the other draws,
and the advice that would follow is priced in that truth. A trial is worth what that gains over waiting without one.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
from scipy import special, stats

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.programme.intervals import Ladder
from bathtub.decisions.programme.options import Family, allowed_range, is_movable, tasks_of, with_tasks
from bathtub.decisions.programme.situation import Situation
from bathtub.policies.objections import FURTHEST_STEP
from bathtub.policies.policy import Policy
from bathtub.policies.programme import ProgrammeEvaluator
from bathtub.policies.rule import LEAST_SAVING, SURE_ENOUGH

_ARMS = (0.5, 0.7, 1.4, 2.0)  # times the advised interval
_LATER_CHOICES = (0.35, 0.6, 0.85, 1.2, 1.7, 2.5, 3.0)
_SHARES = (0.15, 0.25, 0.5)  # of the units
_YEARS = (1, 2, 3)
_FEWEST_UNITS = 2  # in a trial
_HORIZON = 6.0  # years from its start, in which what a trial teaches must repay it
_MOST_AT_RISK = 0.05  # of the fleet's cost while it lasts, with probability 95%
_WORTH_PROPOSING = 0.015  # of the fleet's cost in a year
_RESPONDS = 0.1  # of the largest change in the cost of any component, for its failures to be counted
_TRUTHS = 200
_CHECKS = 4


@dataclass(frozen=True, eq=False)
class FieldTrial:
    """Sums of money are for all the units, beside doing what is advised on all of them."""

    tasks: Policy  # on the trial's units
    control: Policy  # the same tasks, on the others
    units: list[str]
    years: int
    cost: np.ndarray  # over the whole trial or until it is stopped, by draw. Below 0, it saves.
    worth: float  # a year, once it is over
    counted: list[str]  # the components whose failures it goes by, or the pool
    stop_at: pd.DataFrame  # the `failures` on its units by so many `months`, which show that it does not pay

    @property
    def net_worth(self) -> float:
        """What it is expected to save while it lasts is no reason for it, or it would last as long as it could."""
        return self.worth * (_HORIZON - self.years) - max(float(self.cost.mean()), 0)


@dataclass(frozen=True, eq=False)
class _Worlds:
    """What a unit costs a year, and its counted failures a year: by policy and draw. The first policy is advised."""

    policies: list[Policy]
    intervals: np.ndarray
    costs: np.ndarray
    failures: np.ndarray
    counted: list[str]
    price: float  # of such a failure
    furthest: float  # that may be advised without a trial

    def cost_after(self, arm: int, in_trial: float, in_control: float, rng: np.random.Generator) -> float:
        """Of the advice that follows so many years of units' running on each."""
        truths = spread_indices(self.costs.shape[1], _TRUTHS)
        log_weights = np.zeros((len(truths), self.costs.shape[1]))
        for expected in (self.failures[arm] * in_trial + 1e-9, self.failures[0] * in_control + 1e-9):
            seen = stats.poisson.ppf(rng.random(len(truths)), expected[truths])
            log_weights += np.outer(seen, np.log(expected)) - expected
        log_weights[np.arange(len(truths)), truths] = -np.inf  # the truth itself is never among the draws
        weights = special.softmax(log_weights, axis=1)
        means = weights @ self.costs.T
        is_sure = weights @ (self.costs < self.costs[0]).T >= SURE_ENOUGH
        is_near = self.intervals <= max(self.furthest, FURTHEST_STEP * self.intervals[arm])
        may_be_advised = is_sure & is_near & (means <= (1 - LEAST_SAVING) * means[:, :1])
        return float(self.costs[np.where(may_be_advised, means, np.inf).argmin(axis=1), truths].mean())


def best_trial(
    situation: Situation, evaluator: ProgrammeEvaluator, advised: Policy, families: dict[Family, Ladder]
) -> FieldTrial | None:
    """Of one of these families. None if no trial is both safe and worth its cost."""
    found = []
    for family, ladder in families.items():
        own = tasks_of(advised, family)
        if own.tasks and not own.segments and all(is_movable(situation, task.name) for task in own.tasks):
            found += _trials(situation, family, _worlds(situation, evaluator, advised, family, ladder))
    return max(found, key=lambda trial: trial.net_worth, default=None)


def _worlds(
    situation: Situation, evaluator: ProgrammeEvaluator, advised: Policy, family: Family, ladder: Ladder
) -> _Worlds:
    own = tasks_of(advised, family)
    smallest = own.tasks[-1]
    assert smallest.interval is not None
    rungs = np.array(ladder.between(0, 0.8 * situation.life))
    by_interval = {smallest.interval: advised}
    for factor in (*_ARMS, *_LATER_CHOICES) if len(rungs) else ():
        interval = rungs[np.argmin(np.abs(np.log(rungs / (factor * smallest.interval))))]
        policy = with_tasks(advised, family, _stretched(own, interval / smallest.interval))
        if not situation.rule.breaches(evaluator.evaluate(policy)):
            by_interval.setdefault(interval, policy)
    policies = list(by_interval.values())

    seen_as = situation.model.seen_as
    failures = [evaluator.failures(policy).T.groupby(seen_as).sum() for policy in policies]
    paid_for = [evaluator.failure_costs(policy).T.groupby(seen_as).sum() for policy in policies]
    changes = pd.concat([(one - paid_for[0]).median(axis=1).abs() for one in paid_for], axis=1).max(axis=1)
    counted = list(changes.index[changes >= _RESPONDS * changes.max()])
    counts = np.array([one.loc[counted].sum() for one in failures])
    paid = np.array([one.loc[counted].sum().mean() for one in paid_for])
    price = np.ptp(paid) / np.ptp(counts.mean(axis=1)) if np.ptp(paid) else paid[0] / counts[0].mean()
    outcomes = [evaluator.evaluate(policy) for policy in policies]
    costs = np.array([outcome.cost for outcome in outcomes])
    if evaluator.basis.averages_with_cost_curve and all(outcome.by_cost_curve is not None for outcome in outcomes):
        # The records' own cost curve is then as likely to be right as the fit.
        by_curve = np.array([outcome.pooled_cost for outcome in outcomes])[:, costs.shape[1] :]
        beyond_the_fit = by_curve - costs.mean(axis=1, keepdims=True)
        implied = counts.mean(axis=1, keepdims=True) + (beyond_the_fit - beyond_the_fit[0]) / price
        costs, counts = np.hstack([costs, by_curve]), np.hstack([counts, implied.clip(0)])
    years = situation.life / situation.year
    furthest = max(allowed_range(situation, smallest.name, ladder)[1], FURTHEST_STEP * smallest.interval)
    return _Worlds(policies, np.array(list(by_interval)), costs / years, counts / years, counted, price, furthest)


def _stretched(tasks: Policy, factor: float) -> Policy:
    return Policy(tuple(replace(task, interval=factor * (task.interval or 0), is_steady=True) for task in tasks.tasks))


def _trials(situation: Situation, family: Family, worlds: _Worlds) -> list[FieldTrial]:
    units = len(situation.type_by_unit)
    yearly = units * worlds.costs[0].mean()
    factors = worlds.intervals / worlds.intervals[0]
    nearest = {int(np.argmin(np.abs(np.log(factors / factor)))) for factor in _ARMS}
    arms = [arm for arm in nearest if arm and min(_ARMS) <= round(factors[arm], 6) <= max(_ARMS)]
    sizes = {int(share * units) for share in _SHARES}
    seed = int(situation.fit.model.stream("trial", situation.settings.seed).integers(2**31))

    def cost_after(arm: int, size: int, years: int) -> float:
        """Every design meets the same luck."""
        return units * worlds.cost_after(arm, size * years, (units - size) * years, np.random.default_rng(seed))

    without = {years: cost_after(0, 0, years) for years in _YEARS}
    found = []
    for arm, size, years in product(sorted(arms), sorted(sizes), _YEARS):
        stop_at = _stopping_rule(worlds, arm, size, years)
        lasts = _years_until_stopped(stop_at, size * worlds.failures[arm], np.random.default_rng(seed))
        cost = size * lasts * (worlds.costs[arm] - worlds.costs[0])
        is_long_enough = worlds.intervals[arm] <= years * situation.year * (1 + 1e-9)
        if size < _FEWEST_UNITS or not is_long_enough or np.quantile(cost, 0.95) > _MOST_AT_RISK * yearly * years:
            continue
        worth = without[years] - cost_after(arm, size, years)
        tasks, control = (tasks_of(worlds.policies[number], family) for number in (arm, 0))
        trial = FieldTrial(tasks, control, _drawn(situation, size), years, cost, worth, worlds.counted, stop_at)
        if trial.net_worth > _WORTH_PROPOSING * yearly:
            found.append(trial)
    return found


def _stopping_rule(worlds: _Worlds, arm: int, size: int, years: int) -> pd.DataFrame:
    """More failures than chance would bring, one time in twenty, if the trial's interval just broke even."""
    saved = (worlds.costs[0] - worlds.costs[arm]).mean()
    break_even = max(worlds.failures[arm].mean() + saved / worlds.price, 1e-6)
    months = 12 * years * np.arange(1, _CHECKS + 1) // _CHECKS
    most = stats.poisson.ppf(SURE_ENOUGH, break_even * size * months / 12)
    return pd.DataFrame({"months": months, "failures": most.astype(int) + 1})


def _years_until_stopped(stop_at: pd.DataFrame, yearly_failures: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """By draw."""
    checks = stop_at["months"].to_numpy() / 12
    failures = rng.poisson(np.outer(yearly_failures, np.diff(checks, prepend=0))).cumsum(axis=1)
    return np.asarray(np.where(failures >= stop_at["failures"].to_numpy(), checks, checks[-1]).min(axis=1))


def _drawn(situation: Situation, size: int) -> list[str]:
    """At random, but evenly over the types and the ages."""
    table = situation.type_by_unit.to_frame("type").assign(age=situation.model.true_ages())
    rng = situation.fit.model.stream("trial units", situation.settings.seed)
    in_order = table.sample(frac=1, random_state=rng).sort_values(["type", "age"], kind="stable").index
    return sorted(in_order[((np.arange(size) + rng.random()) * len(in_order) / size).astype(int)])
