"""Draws of a Weibull–inverse-gamma lifetime distribution. Heterogeneity 0 is the plain Weibull."""

from dataclasses import dataclass

import numpy as np
from scipy import special

_WEIBULL_BELOW = 1e-9


@dataclass(frozen=True)
class Lifetime:
    """R(t) = (1 + heterogeneity · (t / scale)^shape)^(−1 / heterogeneity). The fields broadcast against t."""

    shape: np.ndarray
    scale: np.ndarray
    heterogeneity: np.ndarray

    @classmethod
    def published(cls, alpha: float, shape: float, log_m: float) -> "Lifetime":
        """From the paper's α, β and xB."""
        heterogeneity = 1 / (alpha + 1)
        scale = np.exp((log_m + np.log1p(-heterogeneity)) / shape)
        return cls(*(np.full((1, 1), float(value)) for value in (shape, scale, heterogeneity)))

    def take(self, draws: np.ndarray) -> "Lifetime":
        return Lifetime(self.shape[draws], self.scale[draws], self.heterogeneity[draws])

    def power(self, time: np.ndarray | float) -> np.ndarray:
        """(t / scale)^shape: the expected failures by t under minimal repair."""
        with np.errstate(divide="ignore"):
            return np.exp(np.minimum(self.shape * (np.log(time) - np.log(self.scale)), 600))

    def cumulative_hazard(self, time: np.ndarray | float) -> np.ndarray:
        spread = np.maximum(self.heterogeneity, 1e-200)
        return np.where(
            self.heterogeneity < _WEIBULL_BELOW,
            self.power(time),
            np.log1p(spread * self.power(time)) / spread,
        )

    def survival(self, time: np.ndarray | float) -> np.ndarray:
        return np.exp(-self.cumulative_hazard(time))

    def age_at(self, cumulative_hazard: np.ndarray | float) -> np.ndarray:
        power = cumulative_hazard * special.exprel(self.heterogeneity * cumulative_hazard)
        return self.scale * power ** (1 / self.shape)

    def mean(self) -> np.ndarray:
        """Infinite where the tail is too heavy: shape ≤ heterogeneity."""
        a, spread = 1 / self.shape, np.maximum(self.heterogeneity, _WEIBULL_BELOW)
        finite = 1 / spread > a
        tail = special.betaln(a, np.where(finite, 1 / spread - a, 1)) - a * np.log(spread) + np.log(a)
        log_ratio = np.where(self.heterogeneity < _WEIBULL_BELOW, special.gammaln(1 + a), tail)
        return np.where(finite, self.scale * np.exp(log_ratio), np.inf)

    def time_in_service(self, time: np.ndarray | float) -> np.ndarray:
        """The integral of R from 0 to t."""
        power = self.power(time)
        a, spread, mean, power, time = np.broadcast_arrays(1 / self.shape, self.heterogeneity, self.mean(), power, time)
        result = np.empty(power.shape)
        plain, heavy = spread < _WEIBULL_BELOW, np.isinf(mean)
        rest = ~plain & ~heavy
        result[plain] = mean[plain] * special.gammainc(a[plain], power[plain])
        odds = spread[rest] * power[rest]
        result[rest] = mean[rest] * special.betainc(a[rest], 1 / spread[rest] - a[rest], odds / (1 + odds))
        result[heavy] = time[heavy] * special.hyp2f1(
            1 / spread[heavy], a[heavy], 1 + a[heavy], -(spread * power)[heavy]
        )
        return np.where(power < 1e-14, time, result)
