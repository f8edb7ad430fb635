"""Lifetimes that are made of others: put off, limited to a share of the items, or mixed."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from bathtub.models.lifetimes.distribution import LONGEST, SHORTEST, Competing, Frail, Lifetime, Times

_NEVER = -700.0  # a log hazard


@dataclass(frozen=True)
class Delayed(Lifetime):
    """Nothing fails before the threshold."""

    life: Lifetime
    threshold: np.ndarray

    def _since(self, time: Times) -> np.ndarray:
        return np.asarray(np.maximum(time - self.threshold, 0))

    def cumulative_hazard(self, time: Times) -> np.ndarray:
        return self.life.cumulative_hazard(self._since(time))

    def log_hazard(self, time: Times) -> np.ndarray:
        since = self._since(time)
        return np.where(since > 0, self.life.log_hazard(np.maximum(since, SHORTEST)), _NEVER)

    def age_at(self, cumulative_hazard: Times) -> np.ndarray:
        return np.asarray(self.threshold + self.life.age_at(cumulative_hazard))

    def time_in_service(self, time: Times) -> np.ndarray:
        return np.asarray(np.minimum(time, self.threshold) + self.life.time_in_service(self._since(time)))

    def mean(self) -> np.ndarray:
        return np.asarray(self.threshold + self.life.mean())

    def frailer(self, factor: np.ndarray) -> Lifetime:
        return Delayed(self.life.frailer(factor), self.threshold)


@dataclass(frozen=True)
class Limited(Lifetime):
    """Only a `share` of the items have this life. The rest never fail."""

    life: Lifetime
    share: np.ndarray

    def cumulative_hazard(self, time: Times) -> np.ndarray:
        return np.asarray(-np.log1p(self.share * np.expm1(-self.life.cumulative_hazard(time))))

    def log_hazard(self, time: Times) -> np.ndarray:
        log_density = np.log(self.share) + self.life.log_hazard(time) - self.life.cumulative_hazard(time)
        return np.asarray(log_density + self.cumulative_hazard(time))

    def age_at(self, cumulative_hazard: Times) -> np.ndarray:
        failed = -np.expm1(-cumulative_hazard) / self.share  # of those that can
        with np.errstate(all="ignore"):
            return np.where(failed < 1, self.life.age_at(-np.log1p(-failed)), np.inf)

    def time_in_service(self, time: Times) -> np.ndarray:
        return np.asarray((1 - self.share) * time + self.share * self.life.time_in_service(time))

    def mean(self) -> np.ndarray:
        return np.full(self.size, np.inf)

    @property
    def minimally_repaired(self) -> Lifetime:
        """The weak items are repaired too, so they do not drop out."""
        return Frail(self.life.minimally_repaired, self.share)


@dataclass(frozen=True)
class Mixed(Lifetime):
    """An item is of one of several kinds, with these chances."""

    kinds: tuple[Lifetime, ...]
    shares: tuple[np.ndarray | float, ...]

    @property
    def _each(self) -> list[tuple[Lifetime, np.ndarray | float]]:
        return list(zip(self.kinds, self.shares, strict=True))

    def cumulative_hazard(self, time: Times) -> np.ndarray:
        hazards = [(kind.cumulative_hazard(time), share) for kind, share in self._each]
        failed = sum(-share * np.expm1(-hazard) for hazard, share in hazards)
        log_left = reduce(np.logaddexp, [np.log(share) - hazard for hazard, share in hazards])
        return np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -log_left)  # precise in both tails

    def log_hazard(self, time: Times) -> np.ndarray:
        left = [np.log(share) - kind.cumulative_hazard(time) for kind, share in self._each]
        all_left = reduce(np.logaddexp, left)
        each = [kind.log_hazard(time) + (own - all_left) for kind, own in zip(self.kinds, left, strict=True)]
        return np.asarray(reduce(np.logaddexp, each))

    def age_at(self, cumulative_hazard: Times) -> np.ndarray:
        """It lies between those of the kinds."""
        ages = [kind.age_at(cumulative_hazard).clip(SHORTEST, LONGEST) for kind in self.kinds]
        return self._age_between(reduce(np.minimum, ages), reduce(np.maximum, ages), cumulative_hazard)

    def time_in_service(self, time: Times) -> np.ndarray:
        return np.asarray(sum(share * kind.time_in_service(time) for kind, share in self._each))

    def mean(self) -> np.ndarray:
        return np.asarray(sum(share * kind.mean() for kind, share in self._each))

    @property
    def modes(self) -> tuple[Lifetime, ...]:
        by_mode = zip(*(kind.modes for kind in self.kinds), strict=True)
        return tuple(Mixed(kinds, self.shares) for kinds in by_mode)

    @property
    def minimally_repaired(self) -> Lifetime:
        """The weak items are repaired too, so they do not drop out."""
        return Competing(tuple(Frail(kind.minimally_repaired, share) for kind, share in self._each))


@dataclass(frozen=True)
class Machines(Mixed):
    """Each kind is the life in some of the machines. An item's replacement goes into the same one."""

    @property
    def by_machine(self) -> list[tuple[Lifetime, np.ndarray | float]]:
        return self._each
