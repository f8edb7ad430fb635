"""Prices a policy by its cost rate, where a service renews the item."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bathtub.policies.cost_rates import CostRate
from bathtub.policies.evaluator import Basis, Gaps, Outcome
from bathtub.policies.own_hazard import correction_for
from bathtub.policies.policy import Policy

SURELY_FALLS = 0.98  # of the draws


@dataclass(frozen=True)
class RenewalEvaluator:
    """Policies are compared all in the long run, or all over the rate's horizon."""

    basis: Basis
    rate: CostRate
    over_horizon: bool = False
    if_survivors_are_missing: CostRate | None = None
    other_families: Mapping[str, CostRate] = field(default_factory=dict)

    def evaluate(self, policy: Policy) -> Outcome:
        interval = policy.interval
        by_own_hazard = None
        if correction := correction_for(self.basis.fit, renews=True):
            by_own_hazard = self.rate.corrected(correction).of(interval, self.over_horizon).item()
        other = self.if_survivors_are_missing
        return Outcome(
            cost=self.rate.of(interval, self.over_horizon),
            timing=np.array([interval or np.inf]),
            gaps={"service": Gaps(interval or np.inf, interval or np.inf)},
            reliability=float(self.rate.reliability(interval).mean()) if interval else 0.0,
            by_other_families={
                family: float(rate.of(interval, self.over_horizon).mean())
                for family, rate in self.other_families.items()
            },
            by_own_hazard=by_own_hazard,
            if_survivors_are_missing=None if other is None else other.of(interval, self.over_horizon),
        )

    def shows_only_early_failures(self) -> bool:
        return hazard_falls(self.rate, self.basis.practices["service"].longest)


def hazard_falls(rate: CostRate, age: float) -> bool:
    return bool(np.mean(rate.life.cumulative_hazard(age) < 2 * rate.life.cumulative_hazard(age / 2)) > SURELY_FALLS)
