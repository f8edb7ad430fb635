"""A fitted lifetime bent to the records' own cumulative hazard. It is NaN where they say nothing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate

from bathtub.computing.summaries import spread_indices
from bathtub.models.lifetimes.distribution import Lifetime


@dataclass(frozen=True)
class Corrected(Lifetime):
    """One draw. It serves to price a given interval, not to search for one."""

    hazard: Callable[[np.ndarray], np.ndarray]
    end: float  # by which all have failed

    @classmethod
    def of(cls, life: Lifetime, correction: Callable[[np.ndarray], np.ndarray], minimal_repair: bool) -> "Corrected":
        some = life.take(spread_indices(len(life.shape), 20))
        fitted = some.power if minimal_repair else some.cumulative_hazard
        one = life.take(np.array([0]))
        return cls(
            one.shape,
            one.scale,
            one.heterogeneity,
            lambda time: correction(fitted(time).mean(axis=0, keepdims=True)),
            float(np.median(some.age_at(12))),
        )

    def power(self, time: np.ndarray | float) -> np.ndarray:
        return self.hazard(np.atleast_1d(time))

    def cumulative_hazard(self, time: np.ndarray | float) -> np.ndarray:
        return self.power(time)

    def mean(self) -> np.ndarray:
        return self.time_in_service(self.end)

    def time_in_service(self, time: np.ndarray | float) -> np.ndarray:
        ages = np.geomspace(1e-9, 1, 4000) * np.max(time)
        return np.asarray(integrate.trapezoid(self.survival(ages), ages))[:, None]
