"""Prices a policy by the loads of its visits, where visits prevent no failures."""

from dataclasses import dataclass

import numpy as np

from bathtub.models.maintenance.response import Start
from bathtub.policies.cumulative import Cumulative
from bathtub.policies.evaluator import Basis, Gaps, Measure, Outcome
from bathtub.policies.own_hazard import correction_for
from bathtub.policies.policy import Policy

_BANDS = 8  # of age, since the records' own curve is too rough to read visit by visit


@dataclass(frozen=True)
class LoadDraws:
    expected: Cumulative
    risk: Cumulative  # what risk is measured on: the same, or counted failures


@dataclass(frozen=True)
class WorkloadPrices:
    visit: float = 0.0
    overhaul: float = 0.0  # on top of its visit
    excess: float = 0.0  # for each failure above the capacity
    capacity: float = 0.0

    def parts(self, loads: np.ndarray, overhauls: int) -> dict[str, np.ndarray]:
        """By draw."""
        each_draw = np.ones(loads.shape[1])
        return {
            "visits": self.visit * len(loads) * each_draw,
            "overhauls": self.overhaul * overhauls * each_draw,
            "excess": self.excess * np.maximum(loads - self.capacity, 0).sum(axis=0),
        }


def visit_ages(policy: Policy, life: float) -> np.ndarray:
    """The last visit is at the end of life. Among regular visits, an overhaul takes the place of one."""
    if policy.interval is not None:
        return np.r_[np.arange(1, life / policy.interval - 1e-9) * policy.interval, life]
    if policy.segments:
        policy = policy.with_overhauls(None)
    return np.r_[policy.schedule(Start(), life).ages, life]


@dataclass(frozen=True)
class WorkloadEvaluator:
    basis: Basis
    life: float
    draws: LoadDraws
    prices: WorkloadPrices = WorkloadPrices()

    def evaluate(self, policy: Policy) -> Outcome:
        ages = visit_ages(policy, self.life)
        gaps = np.diff(ages, prepend=0)
        overhauls = sum(len(task.ages) for task in policy.named("overhaul"))
        by_own_hazard = None
        if correction := correction_for(self.basis.fit, renews=False):
            totals = correction(self.draws.expected.mean.at(np.linspace(0, self.life, _BANDS + 1)))
            own = Cumulative(totals, self.life / _BANDS)
            by_own_hazard = self._cost(LoadDraws(own, own), ages, overhauls).item()
        return Outcome(
            cost=self._cost(self.draws, ages, overhauls),
            timing=ages,
            gaps={"service": Gaps(gaps[:-1].min(initial=np.inf), gaps.max())},
            visits=len(ages),
            overhauls=overhauls,
            loads=self.draws.expected.loads(ages),
            peaks=self.draws.risk.loads(ages).max(axis=0),
            by_own_hazard=by_own_hazard,
        )

    def shows_only_early_failures(self) -> bool:
        return False

    def _cost(self, draws: LoadDraws, ages: np.ndarray, overhauls: int) -> np.ndarray:
        if self.basis.measure == Measure.VISITS:
            return np.array([float(len(ages))])
        if self.basis.measure == Measure.COST:
            return np.asarray(sum(self.prices.parts(draws.risk.loads(ages), overhauls).values()))
        return np.asarray(draws.expected.loads(ages).max(axis=0))
