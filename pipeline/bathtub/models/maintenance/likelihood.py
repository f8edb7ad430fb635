"""The likelihood of virtual_age.stan with its gradient, for maximum likelihood and for cross-validation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bathtub.models.maintenance.effects import KINDS, PLANNED
from bathtub.models.maintenance.stretches import NEARLY_ALL, Stretches
from bathtub.models.maximising import maximise

Bounds = Mapping[str, tuple[float, float]]  # of the effects that are not free
FLOOR = 1e-30
# Places in a point, after its log shape and its level
EFFECTS = slice(2, 2 + len(KINDS))
VARIANCE = EFFECTS.stop
COEFFICIENTS = slice(VARIANCE + 1, None)
_LOG_SHAPES, _LEAST_VARIANCE, _MOST_VARIANCE = (-3.5, 3.5), 1e-9, 20.0
_STARTS = ((0.5, 0.4, 0.6), (0.7, 0.02, 0.9), (0.3, 0.01, 0.02), (-0.2, 0.9, 0.5))  # log shape, repair, other work


@dataclass(frozen=True, eq=False)
class Ageing:
    """Virtual ages under one memory. Work whose effect is fixed at 0 is no action, and so starts no new memory."""

    stretches: Stretches
    memory: str
    bounds: Bounds

    @cached_property
    def limits(self) -> np.ndarray:
        return np.array([self.bounds.get(kind, (0.0, 1.0)) for kind in KINDS])

    @cached_property
    def acting(self) -> np.ndarray:
        return (self.limits[:, 1] > 0).astype(float)

    @cached_property
    def undone_before(self) -> np.ndarray:
        return self.stretches.sums_before(self.stretches.undone(self.acting))

    @cached_property
    def work_before(self) -> np.ndarray:
        return np.roll(self.stretches.work, 1, axis=0)

    def keep(self, effects: np.ndarray) -> np.ndarray:
        return np.asarray(self.stretches.continues * np.exp(self.work_before @ np.log1p(-NEARLY_ALL * effects)))

    def starts(self, effects: np.ndarray) -> np.ndarray:
        """The virtual age at which each stretch begins."""
        if self.memory == "last":
            return np.asarray(self.stretches.age - self.undone_before @ (NEARLY_ALL * effects)).clip(0)
        keep = self.keep(effects)
        return self.stretches.carried(keep, keep * np.roll(self.stretches.length, 1))

    def slopes(self, effects: np.ndarray, starts: np.ndarray, by_start: np.ndarray) -> np.ndarray:
        """A gradient with respect to the starts, as one with respect to the effects."""
        if self.memory == "last":
            return np.asarray(-by_start @ self.undone_before)
        pulled = self.stretches.carried(self.keep(effects), by_start, backwards=True)
        return np.asarray(-(pulled * starts) @ self.work_before / (1 - NEARLY_ALL * effects))


@dataclass(frozen=True)
class Estimate:
    """`point` is log shape, level, each kind's effect, the units' variance and the coefficients."""

    point: np.ndarray
    log_rate: float  # of the expected failures by the typical time
    by_unit: np.ndarray  # log likelihoods, in the records' unit of time
    height: float  # of what was maximised


@dataclass(frozen=True, eq=False)
class Likelihood:
    """With `prior_sd`, which has the log shape's, the units' and the coefficients', it is a posterior density."""

    ageing: Ageing
    design: np.ndarray
    typical_time: float
    prior_sd: np.ndarray | None = None

    @cached_property
    def _counts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        table, unit = self.ageing.stretches.table, self.ageing.stretches.unit
        failures = table["failures"].to_numpy(float)
        totals = np.bincount(unit, failures)
        whose = np.repeat(np.arange(len(totals)), totals.astype(int))
        earlier = np.arange(len(whose)) - (np.cumsum(totals) - totals)[whose]
        return table["is_seen"].to_numpy(float), failures, totals, whose, earlier

    def at(self, point: np.ndarray, used: np.ndarray) -> tuple[Estimate, np.ndarray]:
        """With the gradient, over the units `used`. The level is the log of their expected over actual failures."""
        (is_seen, failures, totals, whose, earlier), stretches = self._counts, self.ageing.stretches
        shape, effects, variance, unit = np.exp(point[0]), point[EFFECTS], point[VARIANCE], stretches.unit
        starts = self.ageing.starts(effects)
        low, high = (ages / self.typical_time + FLOOR for ages in (starts, starts + stretches.length))
        log_low, log_high, predictor = np.log(low), np.log(high), self.design @ point[COEFFICIENTS]
        before, after = (is_seen * np.exp(predictor + shape * logs) for logs in (log_low, log_high))
        raw, weight = np.bincount(unit, after - before), used[unit]
        total = used @ raw
        log_rate = point[1] + np.log(max(used @ totals, 0.5) / total)
        expected = np.exp(log_rate) * raw
        timing = failures * (point[0] + log_rate + predictor + (shape - 1) * log_high - np.log(self.typical_time))
        spread = np.log1p(variance * expected)
        by_unit = np.bincount(unit, timing) + np.bincount(whose, np.log1p(variance * earlier), len(totals))
        by_unit -= (totals + 1 / variance) * spread
        own = (1 + variance * totals) / (1 + variance * expected)
        by_level = used @ (totals - own * expected)
        by_raw, failed = -weight * (own[unit] * np.exp(log_rate) + by_level / total), weight * failures
        by_start = (by_raw * shape * (after / high - before / low) + failed * (shape - 1) / high) / self.typical_time
        by_variance = used[whose] @ (earlier / (1 + variance * earlier)) + used @ np.where(
            variance * expected < 1e-5,
            expected**2 / 2 - totals * expected,
            (spread / variance - own * expected) / variance,
        )
        gradient = np.r_[
            failed @ (1 + shape * log_high) + shape * by_raw @ (after * log_high - before * log_low),
            by_level,
            self.ageing.slopes(effects, starts, by_start * stretches.continues),
            by_variance,
            (failed + by_raw * (after - before)) @ self.design,
        ]
        height = float(used @ by_unit)
        if self.prior_sd is not None:
            normal = np.r_[0, VARIANCE + 1 : len(point)]
            precision = np.delete(self.prior_sd, 1) ** -2
            height -= (precision @ point[normal] ** 2 + variance / self.prior_sd[1] ** 2) / 2
            gradient[normal] -= precision * point[normal]
            gradient[VARIANCE] -= 0.5 / self.prior_sd[1] ** 2
        return Estimate(point, float(log_rate), by_unit, height), gradient

    def climb(self, start: np.ndarray, used: np.ndarray, tolerance: float = 1e-9) -> Estimate:
        def height_and_gradient(point: np.ndarray) -> tuple[float, np.ndarray]:
            found, gradient = self.at(point, used)
            return found.height, gradient

        units_differ = self.prior_sd is not None and len(used) > 1
        variances = (_LEAST_VARIANCE, _MOST_VARIANCE if units_differ else _LEAST_VARIANCE)
        bounds = [_LOG_SHAPES, (-9, 9), *self.ageing.limits, variances, *[(-30, 30)] * self.design.shape[1]]
        point, _ = maximise(height_and_gradient, start, bounds, self._counts[2].sum(), tolerance, 300)
        with np.errstate(all="ignore"):
            return self.at(point, used)[0]

    def peaks(self, tolerance: float = 1e-9) -> list[Estimate]:
        """From several starts, the highest first. Wear that work undoes can mimic early failures that it renews."""
        used, rest = np.ones(len(self._counts[2])), np.zeros(self.design.shape[1])
        starts = [
            np.r_[log_shape, 0, repair, [other] * len(PLANNED), 0.05, rest] for log_shape, repair, other in _STARTS
        ]
        has_choice = (np.ptp(self.ageing.limits, axis=1) > 0).any()
        found = [self.climb(start, used, tolerance) for start in starts[: None if has_choice else 1]]
        return sorted(found, key=lambda peak: -np.nan_to_num(peak.height, nan=-np.inf))
