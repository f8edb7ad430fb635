"""How much better than today's a policy must be, and the limits that any must keep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto

import numpy as np

from bathtub.policies.evaluator import Gaps, Outcome
from bathtub.policies.saving import Saving, cvar, tail_shares

SURE_ENOUGH = 0.95  # so the 90% interval of the saving lies above zero
LEAST_SAVING = 0.02
SLACK = 1e-9
_LEAST_BY_OBJECTIVE = {"even": 0.05, "relative": 0.05, "cvar": 0.05, "cost": 0.01}
_LIKELY = 0.8
_MUCH_WORSE = -0.05


class Standing(StrEnum):
    """Of a policy, beside today's."""

    BETTER = auto()
    SAME = auto()
    NO_BETTER = auto()
    WORSE = auto()
    UNSURE = auto()
    GAINS_TOO_LITTLE = auto()
    NOT_BELIEVED = auto()  # it seems to gain, but there is an objection
    LESS_EVEN = auto()
    HIGHER_PEAK = auto()
    RISK_FALLS_TOO_LITTLE = auto()
    NO_FEWER_VISITS = auto()


@dataclass(frozen=True)
class Limits:
    """On the time between overhauls, and between visits."""

    min_spacing: float = 0.0
    max_spacing: float = np.inf
    min_interval: float = 0.0
    max_interval: float = np.inf
    statutory: Mapping[str, float] = field(default_factory=dict, hash=False)  # the longest interval, by task
    statutory_use: Mapping[str, float] = field(default_factory=dict, hash=False)  # and the most use

    def of_a_plan(self) -> dict[str, float]:
        """By the names of its settings."""
        return {name: value for name, value in vars(self).items() if not name.startswith("statutory")}

    def breaches(self, gaps: Mapping[str, Gaps]) -> dict[str, float]:
        found = {}
        for task, name in (("service", "interval"), ("overhaul", "spacing")):
            if task in gaps and gaps[task].longest > getattr(self, f"max_{name}") * (1 + SLACK):
                found[f"max_{name}"] = gaps[task].longest
            if task in gaps and gaps[task].shortest < getattr(self, f"min_{name}") * (1 - SLACK):
                found[f"min_{name}"] = gaps[task].shortest
        for task in self.statutory.keys() & gaps.keys():
            if gaps[task].longest > self.statutory[task] * (1 + SLACK):
                found["statutory"] = gaps[task].longest
        for task in self.statutory_use.keys() & gaps.keys():
            if gaps[task].most_use > self.statutory_use[task] * (1 + SLACK):
                found["statutory"] = gaps[task].most_use
        return found

    def allows_length(self, length: np.ndarray) -> np.ndarray:
        return (length > 0) & (length >= self.min_spacing - SLACK) & (length <= self.max_spacing + SLACK)

    def visit_range(self, length: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
        fewest = np.maximum(np.ceil(length / self.max_interval - SLACK), 1)
        fitting = np.floor(length / max(self.min_interval, 1e-12) + SLACK)
        return fewest.astype(int), np.minimum(fitting, most).astype(int)


@dataclass(frozen=True)
class Rule:
    objective: str = "lifecycle"  # a plan's. Intervals too are for the least cost.
    limits: Limits = Limits()
    capacity: float | None = None
    chance_limit: float | None = None  # of any load above the capacity
    peak_limit: float | None = None
    cvar_level: float = 0.9
    risk_weight: float = 0.0
    min_reliability: float | None = None
    most_visits: int | None = None
    ceilings: Mapping[str, float] = field(default_factory=dict, hash=False)  # on an outcome's totals, by setting

    @property
    def limits_loads(self) -> bool:
        return self.chance_limit is not None or self.peak_limit is not None

    def weights(self, costs: np.ndarray) -> np.ndarray:
        """On the draws, so that their sum of these costs is what is minimised: the mean, or a mix with the CVaR."""
        return np.asarray((1 - self.risk_weight) / len(costs) + self.risk_weight * self.tail_weights(costs))

    def tail_weights(self, values: np.ndarray) -> np.ndarray:
        weights = np.empty(len(values))
        weights[np.argsort(-values, kind="stable")] = tail_shares(len(values), self.cvar_level)
        return weights

    def tail(self, values: np.ndarray | None) -> float:
        assert values is not None
        return float(cvar(values, self.cvar_level))

    def breaches(self, outcome: Outcome) -> dict[str, float]:
        """Each limit that is not kept, by its setting's name, with the value at which it would be."""
        found = {}
        if outcome.peaks is not None and self.capacity is not None and self.chance_limit is not None:
            needed = float(np.quantile(outcome.peaks, 1 - self.chance_limit, method="inverted_cdf"))
            if needed > self.capacity * (1 + SLACK):
                found["capacity"] = needed
        if outcome.peaks is not None and self.peak_limit and self.tail(outcome.peaks) > self.peak_limit * (1 + SLACK):
            found["peak_limit"] = self.tail(outcome.peaks)
        found |= self.limits.breaches(outcome.gaps)
        if self.min_reliability is not None and outcome.reliability < self.min_reliability - SLACK:
            found["min_reliability"] = outcome.reliability
        if self.most_visits is not None and outcome.visits > self.most_visits + 0.5:
            found["visits"] = outcome.visits
        for name, ceiling in self.ceilings.items():
            if outcome.totals[name] > ceiling * (1 + SLACK):
                found[name] = outcome.totals[name]
        return found

    def standing(self, new: Outcome, today: Outcome) -> Standing:
        saving = Saving.of(new.cost, today.cost)
        if new.is_like(today):
            return Standing.SAME
        if self.objective == "visits":
            return Standing.BETTER if new.visits < today.visits else Standing.NO_FEWER_VISITS
        if self.objective == "cvar":
            return self._by_peak_risk(new, today, saving)
        if self.objective in ("even", "relative"):
            return self._by_evenness(new, today, saving)
        if self.risk_weight and self._is_better_with_risk(new.cost, today.cost):
            return Standing.BETTER
        return self._by_saving(saving)

    def spread(self, loads: np.ndarray) -> np.ndarray:
        """How much the loads vary, by draw."""
        return relative_spread(loads) if self.objective == "relative" else np.asarray(loads.std(axis=0))

    @property
    def _least_saving(self) -> float:
        return _LEAST_BY_OBJECTIVE.get(self.objective, LEAST_SAVING)

    def _by_saving(self, saving: Saving, sureness: float = SURE_ENOUGH) -> Standing:
        if saving.share <= 0:
            return Standing.NO_BETTER if saving.share > _MUCH_WORSE else Standing.WORSE
        if saving.p_better < sureness:
            return Standing.UNSURE
        return Standing.BETTER if saving.share >= self._least_saving else Standing.GAINS_TOO_LITTLE

    def _by_peak_risk(self, new: Outcome, today: Outcome, saving: Saving) -> Standing:
        if saving.share < 0:
            return Standing.HIGHER_PEAK
        if self.tail(new.peaks) > self.tail(today.peaks) * (1 - self._least_saving):
            return Standing.RISK_FALLS_TOO_LITTLE
        return Standing.BETTER

    def _by_evenness(self, new: Outcome, today: Outcome, saving: Saving) -> Standing:
        ours = self.spread(new.loads)
        theirs = self.spread(today.loads)
        # The peak often lies at an end of life, where the curve is least known. Evenness is judged on all of it.
        evener = Saving.of(ours, theirs)
        is_surely_evener = evener.p_better >= SURE_ENOUGH and evener.share >= 0
        if self._by_saving(saving, _LIKELY if is_surely_evener else SURE_ENOUGH) != Standing.BETTER:
            return self._by_saving(saving)
        varies_more = root_mean_square(ours) > root_mean_square(theirs)
        if new.visits == today.visits and (varies_more or new.loads.std(0).mean() > today.loads.std(0).mean()):
            return Standing.LESS_EVEN
        return Standing.BETTER

    def _is_better_with_risk(self, new: np.ndarray, today: np.ndarray) -> bool:
        is_cheaper = self.weights(new) @ new <= (1 - self._least_saving) * (self.weights(today) @ today)
        return bool(is_cheaper and self.tail(new) < self.tail(today))


def relative_spread(loads: np.ndarray) -> np.ndarray:
    """The SD of the loads over their mean, by draw. The relative objective is the mean of its square."""
    return np.asarray(loads.std(axis=0) / np.maximum(loads.mean(axis=0), 1e-300))


def root_mean_square(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)).round(9))
