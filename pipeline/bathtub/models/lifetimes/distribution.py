"""Draws of a lifetime distribution. A family gives its hazard and cumulative hazard, and inherits the rest."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

Times = np.ndarray | float
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
SHORTEST = 1e-200
LONGEST = 1e200
AT_B10 = -np.log(0.9)  # the cumulative hazard by which a tenth have failed
_PRECISION = 1e-14  # of the log of an age
_ALL_FAILED = 40.0  # a cumulative hazard


@dataclass(frozen=True)
class Lifetime(ABC):
    """A family is a frozen dataclass. Its arrays are by draw and scenario, and broadcast against times.

    It may replace any numerical method here by a closed form. Only the family itself reads its fields.
    """

    @abstractmethod
    def log_hazard(self, time: Times) -> np.ndarray: ...

    @abstractmethod
    def cumulative_hazard(self, time: Times) -> np.ndarray: ...

    def hazard(self, time: Times) -> np.ndarray:
        return np.exp(self.log_hazard(time))

    def survival(self, time: Times) -> np.ndarray:
        return np.exp(-self.cumulative_hazard(time))

    def age_at(self, cumulative_hazard: Times) -> np.ndarray:
        """By bisection in log time. Infinite where that hazard is never reached."""
        return self._age_between(SHORTEST, LONGEST, cumulative_hazard)

    def _age_between(self, low: Times, high: Times, cumulative_hazard: Times) -> np.ndarray:
        with np.errstate(all="ignore"):
            widest = np.max(np.log(high) - np.log(low), initial=_PRECISION)
            for _ in range(int(np.log2(widest / _PRECISION)) + 1):
                middle = np.sqrt(low) * np.sqrt(high)
                is_early = self.cumulative_hazard(middle) < cumulative_hazard
                low = np.where(is_early, middle, low)
                high = np.where(is_early, high, middle)
        return np.where(high < LONGEST / 2, high, np.inf)

    def time_in_service(self, time: Times) -> np.ndarray:
        """The integral of the survival from 0: by Gauss's rule in log time, on spans that the hazard sets."""
        edges = [np.minimum(self.age_at(hazard), time) for hazard in (1e-7, 0.01, 1.0, _ALL_FAILED)]
        total = edges[0]
        for low, high in pairwise(np.log(np.clip(edges, 1e-300, 1e300))):
            for node, weight in zip(_NODES, _WEIGHTS, strict=True):
                age = np.exp(low + (high - low) * (node + 1) / 2)
                total = total + weight * (high - low) / 2 * age * self.survival(age)
        return np.where(np.isinf(edges[-1]), np.inf, total)

    def mean(self) -> np.ndarray:
        return self.time_in_service(np.inf)

    def time_between_failures(self, renewed_at: float | None, oldest: float) -> np.ndarray:
        """In the long run, if an item is renewed when it fails, and at that age.

        Where the mean life has no end, the failures up to the `oldest` age on record stand for all.
        """
        age = renewed_at or (None if self.has_a_mean else oldest)
        with np.errstate(divide="ignore"):
            return np.asarray(1 / sum(share * life._long_run_rate(age) for life, share in self.by_machine))

    def _long_run_rate(self, renewed_at: float | None) -> np.ndarray:
        if renewed_at is None:
            return 1 / self.mean()
        return np.asarray(-np.expm1(-self.cumulative_hazard(renewed_at)) / self.time_in_service(renewed_at))

    @property
    def by_machine(self) -> list[tuple["Lifetime", np.ndarray | float]]:
        """The life in each kind of machine, and their shares. Long-run rates are the average of theirs."""
        return [(self, 1.0)]

    @property
    def has_a_mean(self) -> bool:
        """In most draws."""
        return bool(np.isfinite(self.mean()).mean() > 0.5)

    @property
    def modes(self) -> tuple["Lifetime", ...]:
        return (self,)

    @property
    def minimally_repaired(self) -> "Lifetime":
        """The life whose cumulative hazard is the expected failures, when a repair leaves an item as it was."""
        return self

    def expected_failures(self, time: Times) -> np.ndarray:
        """From new, under minimal repair."""
        return self.minimally_repaired.cumulative_hazard(time)

    @property
    def may_wear(self) -> np.ndarray:
        """Whether failures under minimal repair ever come faster with age."""
        life = self.minimally_repaired
        ages = [np.minimum(life.age_at(hazard), LONGEST) for hazard in np.geomspace(1e-4, _ALL_FAILED, 12)]
        with np.errstate(all="ignore"):
            rises = np.diff([life.log_hazard(age) for age in [ages[0] / 2, *ages]], axis=0)
        return np.asarray(np.any(rises > 1e-9, axis=0))

    def final_rate(self) -> np.ndarray:
        """What the rate of failures under minimal repair comes to, in a very old item."""
        life = self.minimally_repaired
        return life.hazard(np.minimum(life.age_at(1e12), LONGEST))

    @property
    def size(self) -> tuple[int, ...]:
        """The numbers of draws and of scenarios."""
        return self.cumulative_hazard(1.0).shape

    @property
    def n_draws(self) -> int:
        return self.size[0]

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> Self:
        """With `change` made to every array, also in the lifetimes that it is made of."""

        def changed(value: Any) -> Any:
            if isinstance(value, np.ndarray):
                return change(value)
            if isinstance(value, Lifetime):
                return value.mapped(change)
            if isinstance(value, tuple):
                return tuple(map(changed, value))
            return value

        return replace(self, **{name: changed(getattr(self, name)) for name in self.__dataclass_fields__})

    def take(self, draws: np.ndarray) -> Self:
        return self.mapped(lambda values: values[draws])

    def pick(self, draws: np.ndarray, scenarios: np.ndarray) -> Self:
        """Flat, with an entry for each pair."""
        size = self.size
        return self.mapped(lambda values: np.broadcast_to(values, size)[draws, scenarios])

    def frailer(self, factor: np.ndarray) -> "Lifetime":
        """With the hazard multiplied by `factor`."""
        return Frail(self, factor)

    def stretched(self, factor: float) -> "Lifetime":
        """With every age multiplied by `factor`, as for another unit of time."""
        return Stretched(self, factor)


@dataclass(frozen=True)
class Stretched(Lifetime):
    life: Lifetime
    factor: float

    def log_hazard(self, time: Times) -> np.ndarray:
        return np.asarray(self.life.log_hazard(time / self.factor) - np.log(self.factor))

    def cumulative_hazard(self, time: Times) -> np.ndarray:
        return self.life.cumulative_hazard(time / self.factor)

    def age_at(self, cumulative_hazard: Times) -> np.ndarray:
        return self.factor * self.life.age_at(cumulative_hazard)

    def time_in_service(self, time: Times) -> np.ndarray:
        return self.factor * self.life.time_in_service(time / self.factor)

    def mean(self) -> np.ndarray:
        return self.factor * self.life.mean()

    @property
    def minimally_repaired(self) -> Lifetime:
        return self.life.minimally_repaired.stretched(self.factor)


@dataclass(frozen=True)
class Frail(Lifetime):
    """The hazard is `factor` times as high at every age."""

    life: Lifetime
    factor: np.ndarray | float

    def cumulative_hazard(self, time: Times) -> np.ndarray:
        return np.asarray(self.factor * self.life.cumulative_hazard(time))

    def log_hazard(self, time: Times) -> np.ndarray:
        return np.asarray(np.log(self.factor) + self.life.log_hazard(time))

    def age_at(self, cumulative_hazard: Times) -> np.ndarray:
        return self.life.age_at(cumulative_hazard / self.factor)

    @property
    def minimally_repaired(self) -> Lifetime:
        return Frail(self.life.minimally_repaired, self.factor)


@dataclass(frozen=True)
class Competing(Lifetime):
    """An item fails by whichever of its independent modes comes first."""

    causes: tuple[Lifetime, ...]

    @classmethod
    def of(cls, causes: list[Lifetime]) -> Lifetime:
        return causes[0] if len(causes) == 1 else cls(tuple(causes))

    @property
    def modes(self) -> tuple[Lifetime, ...]:
        return self.causes

    @property
    def may_wear(self) -> np.ndarray:
        return np.asarray(np.any([cause.may_wear for cause in self.causes], axis=0))

    def cumulative_hazard(self, time: Times) -> np.ndarray:
        return np.asarray(sum(cause.cumulative_hazard(time) for cause in self.causes))

    def log_hazard(self, time: Times) -> np.ndarray:
        return np.asarray(np.logaddexp.reduce([cause.log_hazard(time) for cause in self.causes]))

    def age_at(self, cumulative_hazard: Times) -> np.ndarray:
        """Newton's method in logs, where a Weibull is straight. It is far faster than bisection, where it works."""
        wanted = np.maximum(cumulative_hazard, 1e-200)
        with np.errstate(all="ignore"):
            low = self._first_to_reach(wanted / len(self.causes))
            age = self._first_to_reach(wanted)
            for _ in range(8):
                reached = np.maximum(self.cumulative_hazard(age), 1e-300)
                slope = np.maximum(self.hazard(age) * age / reached, 1e-3)
                age = np.maximum(age * np.exp(np.clip(np.log(wanted / reached) / slope, -100, 100)), low)
        is_found = np.isclose(reached, wanted, rtol=1e-6, atol=1e-100)
        if is_found.all():
            return np.asarray(age)
        return np.where(is_found, age, super().age_at(wanted))

    def _first_to_reach(self, hazard: np.ndarray) -> np.ndarray:
        return np.asarray(np.min([cause.age_at(hazard) for cause in self.causes], axis=0).clip(SHORTEST, LONGEST))
