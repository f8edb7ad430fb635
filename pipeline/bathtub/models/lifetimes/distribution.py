"""Draws of a lifetime distribution: Weibull with or without heterogeneity, log-normal, or the first of several."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import special

_WEIBULL_BELOW = 1e-9
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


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

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> Self:
        return replace(
            self, shape=change(self.shape), scale=change(self.scale), heterogeneity=change(self.heterogeneity)
        )

    def take(self, draws: np.ndarray) -> Self:
        return self.mapped(lambda values: values[draws])

    def pick(self, draws: np.ndarray, scenarios: np.ndarray) -> Self:
        """Flat, with an entry for each pair."""
        return self.mapped(lambda values: np.broadcast_to(values, self.scale.shape)[draws, scenarios])

    def stretched(self, factor: float) -> Self:
        return replace(self, scale=self.scale * factor)

    @property
    def modes(self) -> tuple["Lifetime", ...]:
        return (self,)

    @property
    def may_wear(self) -> np.ndarray:
        """Whether failures under minimal repair ever come faster with age."""
        return self.shape > 1

    def standard(self, time: np.ndarray | float) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.asarray(self.shape * (np.log(time) - np.log(self.scale)))

    def log_hazard(self, time: np.ndarray | float) -> np.ndarray:
        return np.asarray(
            np.log(self.shape / time) + self.standard(time) - np.log1p(self.heterogeneity * self.power(time))
        )

    def power(self, time: np.ndarray | float) -> np.ndarray:
        """(t / scale)^shape: the expected failures by t under minimal repair."""
        return np.exp(np.minimum(self.standard(time), 600))

    def cumulative_hazard(self, time: np.ndarray | float) -> np.ndarray:
        power, spread = self.power(time), np.maximum(self.heterogeneity, 1e-200)
        if not self.heterogeneity.any():
            return power
        return np.where(self.heterogeneity < _WEIBULL_BELOW, power, np.log1p(spread * power) / spread)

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


@dataclass(frozen=True)
class LogNormal(Lifetime):
    """`scale` is the median, and `shape` is 1 / σ."""

    @property
    def may_wear(self) -> np.ndarray:
        return np.ones(self.shape.shape, bool)

    def power(self, time: np.ndarray | float) -> np.ndarray:
        return np.asarray(-special.log_ndtr(-self.standard(time)))

    def log_hazard(self, time: np.ndarray | float) -> np.ndarray:
        density = np.log(self.shape / time) - (self.standard(time) ** 2 + np.log(2 * np.pi)) / 2
        return np.asarray(density + self.power(time))

    def age_at(self, cumulative_hazard: np.ndarray | float) -> np.ndarray:
        return np.asarray(self.scale * np.exp(np.minimum(-special.ndtri_exp(-cumulative_hazard) / self.shape, 400)))

    def mean(self) -> np.ndarray:
        return np.asarray(self.scale * np.exp(np.minimum(0.5 / self.shape**2, 400)))

    def time_in_service(self, time: np.ndarray | float) -> np.ndarray:
        z = self.standard(time)
        failed = np.exp(0.5 / self.shape**2 + special.log_ndtr(z - 1 / self.shape))
        return np.asarray(time * special.ndtr(-z) + self.scale * failed)


@dataclass(frozen=True)
class Competing(Lifetime):
    """An item fails by whichever of its independent modes comes first. Its own fields are the first mode's."""

    causes: tuple[Lifetime, ...]

    @classmethod
    def of(cls, causes: list[Lifetime]) -> Lifetime:
        first = causes[0]
        return first if len(causes) == 1 else cls(first.shape, first.scale, first.heterogeneity, tuple(causes))

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> Self:
        return replace(super().mapped(change), causes=tuple(cause.mapped(change) for cause in self.causes))

    def stretched(self, factor: float) -> Self:
        return replace(super().stretched(factor), causes=tuple(cause.stretched(factor) for cause in self.causes))

    @property
    def modes(self) -> tuple[Lifetime, ...]:
        return self.causes

    @property
    def may_wear(self) -> np.ndarray:
        return np.asarray(np.any([cause.may_wear for cause in self.causes], axis=0))

    def power(self, time: np.ndarray | float) -> np.ndarray:
        return np.asarray(sum(cause.cumulative_hazard(time) for cause in self.causes))

    def log_hazard(self, time: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.logaddexp.reduce([cause.log_hazard(time) for cause in self.causes]))

    def age_at(self, cumulative_hazard: np.ndarray | float) -> np.ndarray:
        """Newton's method in logs, where a Weibull is straight, kept between the ages that bracket the answer."""
        wanted = np.maximum(cumulative_hazard, 1e-200)
        with np.errstate(over="ignore"):
            low, age = (
                np.min([cause.age_at(wanted / share) for cause in self.causes], axis=0).clip(1e-200, 1e200)
                for share in (len(self.causes), 1)
            )
        for _ in range(8):
            reached = np.maximum(self.power(age), 1e-300)
            slope = np.maximum(np.exp(self.log_hazard(age)) * age / reached, 1e-3)
            age = np.maximum(age * np.exp(np.clip(np.log(wanted / reached) / slope, -100, 100)), low)
        return np.asarray(age)

    def mean(self) -> np.ndarray:
        return self.time_in_service(np.inf)

    def time_in_service(self, time: np.ndarray | float) -> np.ndarray:
        """By Gauss's rule in log time, on spans that the cumulative hazard sets."""
        edges = [np.minimum(self.age_at(hazard), time) for hazard in (1e-7, 0.01, 1.0, 40.0)]
        total = edges[0]
        for low, high in pairwise(np.log(np.maximum(edges, 1e-300))):
            for node, weight in zip(_NODES, _WEIGHTS, strict=True):
                age = np.exp(low + (high - low) * (node + 1) / 2)
                total = total + weight * (high - low) / 2 * age * self.survival(age)
        return np.asarray(total)
