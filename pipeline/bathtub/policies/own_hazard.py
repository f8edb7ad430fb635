"""A fit of a fixed shape, bent to the records' own cumulative hazard. It is NaN where they say nothing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate

from bathtub.computing.summaries import spread_indices
from bathtub.fitting.result import Fit
from bathtub.models.lifetimes.distribution import Lifetime

Correction = Callable[[np.ndarray], np.ndarray]
_NEARLY_ALL_FAILED = 3.0  # a cumulative hazard


def correction_for(fit: Fit | None, renews: bool) -> Correction | None:
    """From the fitted cumulative hazard to the records'. None if the fit reproduces them."""
    if fit is None or fit.predictive_check["fits"].all():
        return None
    hazards = fit.model.hazard_by_records()
    if hazards is None:
        return None
    fitted, observed = hazards

    def corrected(hazard: np.ndarray) -> np.ndarray:
        is_known = (hazard <= 1.05 * fitted[-1]) | (renews and observed[-1] > _NEARLY_ALL_FAILED)
        return np.where(is_known, np.interp(hazard, fitted, observed) + np.maximum(hazard - fitted[-1], 0), np.nan)

    return corrected


@dataclass(frozen=True)
class Corrected(Lifetime):
    """One draw. It serves to price a given interval, not to search for one."""

    corrected: Callable[[np.ndarray], np.ndarray]
    end: float  # by which all have failed

    @classmethod
    def of(cls, life: Lifetime, correction: Correction, minimal_repair: bool) -> "Corrected":
        some = life.take(spread_indices(life.n_draws, 20))
        fitted = some.expected_failures if minimal_repair else some.cumulative_hazard
        return cls(
            lambda time: correction(fitted(time).mean(axis=0, keepdims=True)),
            float(np.median(some.age_at(12))),
        )

    def cumulative_hazard(self, time: np.ndarray | float) -> np.ndarray:
        return self.corrected(np.atleast_1d(time))

    def log_hazard(self, time: np.ndarray | float) -> np.ndarray:
        return np.log((self.cumulative_hazard(1.05 * time) - self.cumulative_hazard(0.95 * time)) / (0.1 * time))

    def mean(self) -> np.ndarray:
        return self.time_in_service(self.end)

    def time_in_service(self, time: np.ndarray | float) -> np.ndarray:
        ages = np.geomspace(1e-9, 1, 4000) * np.max(time)
        return np.asarray(integrate.trapezoid(self.survival(ages), ages))[:, None]
