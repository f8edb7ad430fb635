"""Prices a policy over operating conditions, such as seasons, each with its own lifetime."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bathtub.computing.summaries import spread_indices
from bathtub.policies.cost_rates import CostRate
from bathtub.policies.evaluator import Basis, Gaps, Outcome
from bathtub.policies.own_hazard import correction_for
from bathtub.policies.policy import Policy
from bathtub.policies.renewal import hazard_falls

_DRAWS = 200
_ITEMS = 100_000
_CYCLES_FOLLOWED = 20  # of a condition. Any before those are costed at the long-run rate.


class Condition(NamedTuple):
    length: float
    rate: CostRate  # with that length as its horizon

    def cost(self, interval: float | None) -> np.ndarray:
        """By draw. Under minimal repair, an interval longer than the condition is no visit in it."""
        if interval and self.rate.minimal_repair and interval > self.length * (1 + 1e-9):
            interval = None
        return self.length * self.rate.of(interval)


@dataclass(frozen=True)
class ConditionsEvaluator:
    basis: Basis
    conditions: Sequence[Condition]
    checks_one_pass: bool = False  # long-run rates mislead when conditions are short, and do not recur

    def evaluate(self, policy: Policy) -> Outcome:
        intervals = self._intervals(policy)
        timing = np.array([interval or np.inf for interval in intervals])
        by_own_hazard = None
        if correction := correction_for(self.basis.fit, renews=True):
            corrected = [Condition(length, rate.corrected(correction)) for length, rate in self.conditions]
            by_own_hazard = _total_cost(corrected, intervals).item()
        over_one_pass = None
        if self.checks_one_pass:
            over_one_pass = float(one_pass(self.conditions, intervals, shared=policy.interval is None).mean())
        return Outcome(
            cost=_total_cost(self.conditions, intervals),
            timing=timing,
            gaps={"service": Gaps(timing.min(), timing.max())},
            visits=float(np.sum([length for length, _ in self.conditions] / timing)),
            by_own_hazard=by_own_hazard,
            over_one_pass=over_one_pass,
        )

    def shows_only_early_failures(self) -> bool:
        return any(hazard_falls(rate, self.basis.practices["service"].longest) for _, rate in self.conditions)

    def _intervals(self, policy: Policy) -> list[float | None]:
        by_end = {task.between[1]: task.interval for task in policy.tasks if task.between}
        ends = np.cumsum([length for length, _ in self.conditions])
        return [by_end.get(end, policy.interval) for end in ends]


def _total_cost(conditions: Sequence[Condition], intervals: Sequence[float | None]) -> np.ndarray:
    return np.sum([one.cost(interval) for one, interval in zip(conditions, intervals, strict=True)], axis=0)


def one_pass(conditions: Sequence[Condition], intervals: Sequence[float | None], *, shared: bool = False) -> np.ndarray:
    """The cost of taking one item from new through the conditions in turn, under age replacement, by draw.

    With `shared`, a condition has no more services than its intervals fit in it, though the first may come early.
    """
    draws = spread_indices(conditions[0].rate.life.n_draws, _DRAWS)
    shape = (len(draws), _ITEMS // len(draws))
    rng = np.random.default_rng(0)
    age, left, cost = np.zeros((3, *shape))
    for (length, every_draw), interval in zip(conditions, intervals, strict=True):
        rate = every_draw.take(draws)
        longest = interval or np.inf
        cycle = min(float(np.median(rate.life.age_at(1.0))), longest)
        settled = max(np.floor(length / cycle) - _CYCLES_FOLLOWED, 0) * cycle
        cost += settled * rate.of(interval)[:, None]
        left += length - settled
        services = np.full(shape, np.ceil((length - settled) / longest - 1e-9) if shared else np.inf)
        while (running := left > 1e-9 * length).any():
            due = np.where(services > 0, longest, np.inf)
            fails_at = rate.life.age_at(rate.life.cumulative_hazard(age) + rng.exponential(size=shape))
            wait = np.maximum(np.minimum(fails_at, due) - age, 0)
            renewed = running & (wait <= left + 1e-9 * length)
            failed = fails_at < due
            services -= renewed & ~failed
            cost += renewed * np.where(failed, rate.failure_cost, rate.service_cost)
            age = np.where(renewed, 0, age + running * left)
            in_shop = np.where(failed, rate.repair_time, rate.service_time)
            left = np.where(renewed, left - wait - in_shop, np.minimum(left, 0))
    return np.asarray(cost.mean(axis=1))
