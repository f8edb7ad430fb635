"""The Weibull distribution, and the Weibull–inverse-gamma, whose items differ."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bathtub.models.lifetimes.distribution import Lifetime, Times

_PLAIN_BELOW = 1e-9  # a heterogeneity


@dataclass(frozen=True)
class Weibull(Lifetime):
    """R(t) = (1 + heterogeneity · (t / scale)^shape)^(−1 / heterogeneity), which at 0 is a plain Weibull."""

    shape: np.ndarray
    scale: np.ndarray
    heterogeneity: np.ndarray

    @classmethod
    def plain(cls, shape: np.ndarray, scale: np.ndarray) -> "Weibull":
        return cls(shape, scale, np.zeros_like(shape))

    @classmethod
    def fixed(cls, shape: float, scale: float, heterogeneity: float = 0.0) -> "Weibull":
        """One draw."""
        return cls(*(np.full((1, 1), float(value)) for value in (shape, scale, heterogeneity)))

    @classmethod
    def published(cls, alpha: float, shape: float, log_m: float) -> "Weibull":
        """From the paper's α, β and xB."""
        heterogeneity = 1 / (alpha + 1)
        return cls.fixed(shape, np.exp((log_m + np.log1p(-heterogeneity)) / shape), heterogeneity)

    def _log_power(self, time: Times) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.asarray(self.shape * (np.log(time) - np.log(self.scale)))

    def _power(self, time: Times) -> np.ndarray:
        return np.exp(np.minimum(self._log_power(time), 600))

    def log_hazard(self, time: Times) -> np.ndarray:
        plain = np.log(self.shape / time) + self._log_power(time)
        return np.asarray(plain - np.log1p(self.heterogeneity * self._power(time)))

    def cumulative_hazard(self, time: Times) -> np.ndarray:
        power = self._power(time)
        if not self.heterogeneity.any():
            return power
        spread = np.maximum(self.heterogeneity, 1e-200)
        return np.where(self.heterogeneity < _PLAIN_BELOW, power, np.log1p(spread * power) / spread)

    def age_at(self, cumulative_hazard: Times) -> np.ndarray:
        power = cumulative_hazard * special.exprel(self.heterogeneity * cumulative_hazard)
        return self.scale * power ** (1 / self.shape)

    def mean(self) -> np.ndarray:
        """Infinite where the tail is too heavy: shape ≤ heterogeneity."""
        a = 1 / self.shape
        spread = np.maximum(self.heterogeneity, _PLAIN_BELOW)
        finite = 1 / spread > a
        tail = special.betaln(a, np.where(finite, 1 / spread - a, 1)) - a * np.log(spread) + np.log(a)
        log_ratio = np.where(self.heterogeneity < _PLAIN_BELOW, special.gammaln(1 + a), tail)
        return np.where(finite, self.scale * np.exp(log_ratio), np.inf)

    def time_in_service(self, time: Times) -> np.ndarray:
        power = self._power(time)
        a, spread, mean, power, time = np.broadcast_arrays(1 / self.shape, self.heterogeneity, self.mean(), power, time)
        odds = spread * power
        plain = spread < _PLAIN_BELOW
        heavy = np.isinf(mean)
        rest = ~plain & ~heavy
        result = np.empty(power.shape)
        result[plain] = mean[plain] * special.gammainc(a[plain], power[plain])
        result[rest] = mean[rest] * special.betainc(a[rest], 1 / spread[rest] - a[rest], odds[rest] / (1 + odds[rest]))
        result[heavy] = time[heavy] * special.hyp2f1(1 / spread[heavy], a[heavy], 1 + a[heavy], -odds[heavy])
        return np.where(power < 1e-14, time, result)

    def frailer(self, factor: np.ndarray) -> "Weibull":
        return Weibull(self.shape, self.scale * factor ** (-1 / self.shape), self.heterogeneity / factor)

    @property
    def minimally_repaired(self) -> "Weibull":
        """The weak items are repaired too, so they do not drop out."""
        return replace(self, heterogeneity=0 * self.heterogeneity)

    @property
    def may_wear(self) -> np.ndarray:
        return self.shape > 1

    def final_rate(self) -> np.ndarray:
        return np.select([self.shape > 1, self.shape < 1], [np.inf, 0], 1 / self.scale)
