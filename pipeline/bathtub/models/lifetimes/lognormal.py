"""The log-normal distribution."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bathtub.models.lifetimes.distribution import Lifetime, Times


@dataclass(frozen=True)
class LogNormal(Lifetime):
    shape: np.ndarray  # 1 / σ
    median: np.ndarray

    def _z(self, time: Times) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.asarray(self.shape * (np.log(time) - np.log(self.median)))

    def cumulative_hazard(self, time: Times) -> np.ndarray:
        return np.asarray(-special.log_ndtr(-self._z(time)))

    def log_hazard(self, time: Times) -> np.ndarray:
        log_density = np.log(self.shape / time) - (self._z(time) ** 2 + np.log(2 * np.pi)) / 2
        return np.asarray(log_density + self.cumulative_hazard(time))

    def age_at(self, cumulative_hazard: Times) -> np.ndarray:
        return np.asarray(self.median * np.exp(np.minimum(-special.ndtri_exp(-cumulative_hazard) / self.shape, 400)))

    def mean(self) -> np.ndarray:
        return np.asarray(self.median * np.exp(np.minimum(0.5 / self.shape**2, 400)))

    def time_in_service(self, time: Times) -> np.ndarray:
        z = self._z(time)
        failed = np.exp(0.5 / self.shape**2 + special.log_ndtr(z - 1 / self.shape))
        return np.asarray(time * special.ndtr(-z) + self.median * failed)

    @property
    def may_wear(self) -> np.ndarray:
        return np.ones(self.shape.shape, bool)
