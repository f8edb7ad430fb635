"""What a comparison finds, before it is priced."""

from dataclasses import dataclass, field
from enum import StrEnum, auto

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.fitting.result import Fit

_BY_CHANCE = 0.05  # the share of comparisons without an effect in which one may be claimed


class Effect(StrEnum):
    BETTER = auto()
    WORSE = auto()
    NOT_SHOWN = auto()


class Kind(StrEnum):
    BESIDE_UNCHANGED_UNITS = auto()  # or those not yet changed
    ALL_CHANGED_AT_ONCE = auto()
    GROUPS_OF_UNITS = auto()
    GROUPS_OF_ITEMS = auto()
    ITEMS_BY_DATE = auto()


class Picked(StrEnum):
    """How the changed units were chosen."""

    WORST = auto()
    OTHERWISE = auto()


def widest(draws: list[np.ndarray]) -> dict[str, float]:
    """The first one's median, in a band that holds the bands of them all."""
    bands = [quantiles(one) for one in draws]
    return {"q05": min(one["q05"] for one in bands), "q50": bands[0]["q50"], "q95": max(one["q95"] for one in bands)}


@dataclass(frozen=True, eq=False)
class Estimate:
    """One group, or the time after a change, against the baseline."""

    name: str
    ratios: dict[Picked, np.ndarray]  # of failure rates, by draw, under each reading; the likelier first
    raw_ratio: float  # with nothing allowed for
    # Of the `units` at stake, in one unit of time. After a change those are the changed ones, at the rate that they now
    # have. Between groups they are the baseline's, as they are.
    failures: np.ndarray | float
    units: int
    is_after: bool = False
    use_ratio: float | None = None  # how much more they run, if it is open whether to count by time or by usage
    life_ratios: dict[str, np.ndarray] = field(default_factory=dict)  # "mean" and "b10"

    @property
    def _readings(self) -> list[np.ndarray]:
        by_time = list(self.ratios.values())
        return by_time if self.use_ratio is None else [*by_time, *(one / self.use_ratio for one in by_time)]

    @property
    def ratio(self) -> dict[str, float]:
        return widest(self._readings)

    @property
    def p_lower(self) -> float:
        """Under the reading that is least sure either way."""
        return min((float(np.mean(one < 1)) for one in self._readings), key=lambda chance: abs(chance - 0.5))

    def effect(self, comparisons: int = 1) -> Effect:
        """It must be sure under every reading, and the surer the more groups are compared."""
        doubt = _BY_CHANCE / 2 / comparisons
        if all(np.mean(one >= 1) <= doubt for one in self._readings):
            return Effect.BETTER
        if all(np.mean(one <= 1) <= doubt for one in self._readings):
            return Effect.WORSE
        return Effect.NOT_SHOWN

    @property
    def avoided(self) -> list[np.ndarray]:
        """Failures in one unit of time, under each reading."""
        return [self.failures * (1 / one - 1 if self.is_after else 1 - one) for one in self._readings]


@dataclass(frozen=True, eq=False)
class Found:
    kind: Kind
    baseline: str
    estimates: list[Estimate]
    counts: pd.DataFrame  # name, units, failures and time, of each side
    rates: pd.DataFrame | None = None  # name, place, failures and time, in each period
    changed_at: float | None = None  # the usual place of the change
    is_dated: bool = False
    fit: Fit | None = None  # of lifetimes
    ages_compared: float | None = None  # the oldest of them
