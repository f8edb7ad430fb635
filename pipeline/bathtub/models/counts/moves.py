"""A unit's moves about its own level: an AR(1) path with a step for each period, or for each few."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.models.counts.basis import autoregress

_MOST_STEPS, _MOST_STATES, _LEAST_STEPS = 60, 12_000, 3


@dataclass(frozen=True)
class States:
    """The steps of each unit, of `stride` periods. The last ends with its records. `units` has the longest first."""

    table: pd.DataFrame
    stride: int

    @classmethod
    def chosen_for(cls, table: pd.DataFrame) -> "States":
        """One period a step, unless that would make the fit too slow or too large."""
        lengths = cls(table, 1).units["steps"]
        needed = max(math.ceil(lengths.max() / _MOST_STEPS), round(lengths.sum() / _MOST_STATES))
        return cls(table, max(min(needed, int(lengths.max()) // _LEAST_STEPS), 1))

    @cached_property
    def units(self) -> pd.DataFrame:
        """`steps`, and the number of periods of life that lie `before` the first."""
        ages = self.table.groupby("unit", sort=False)["age"]
        steps = (ages.max() - ages.min()) // self.stride + 1
        units = pd.DataFrame({"steps": steps, "before": ages.max() - steps * self.stride})
        return units.sort_values("steps", ascending=False, kind="stable")

    @cached_property
    def step_start(self) -> np.ndarray:
        """States are numbered by step, and within a step by unit. The last entry is their number."""
        return np.r_[0, np.bincount(self.units["steps"])[::-1].cumsum()[::-1][1:].cumsum()]

    @cached_property
    def state_unit(self) -> np.ndarray:
        return np.arange(self.step_start[-1]) - np.repeat(self.step_start[:-1], np.diff(self.step_start))

    @cached_property
    def record_state(self) -> np.ndarray:
        unit = self.units.index.get_indexer(self.table["unit"])
        step = (self.table["age"].to_numpy() - 1 - self.units["before"].to_numpy()[unit]) // self.stride
        return np.asarray(self.step_start[step] + unit)

    def mean_factor(self, moves: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """By draw: what the moves on record multiplied the fleet's failures by. `levels` are by draw and unit."""
        exposure = np.bincount(self.record_state, self.table["exposure"], len(self.state_unit))
        factors = np.empty(len(moves))
        for draw, (own_moves, own_levels) in enumerate(zip(moves, np.exp(levels), strict=True)):
            weights = exposure * own_levels[self.state_unit]
            factors[draw] = weights @ np.exp(own_moves) / weights.sum()
        return factors

    def steps_ahead(self, unit: str, ages: np.ndarray) -> np.ndarray:
        """Of its last. 0 up to that one."""
        steps, before = self.units.to_numpy()[self.units.index.get_loc(unit)]
        return np.asarray(np.maximum(self._step_at(ages, before) + 1 - steps, 0))

    def _step_at(self, ages: np.ndarray, before: int) -> np.ndarray:
        """Counted from 0, for a unit with so many periods `before` its first."""
        return np.floor((ages - 0.5 - before) / self.stride).astype(int)

    def path(
        self,
        unit: str,
        ages: np.ndarray,
        moves: np.ndarray,
        sd: np.ndarray,
        persistence: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """By draw and age. `moves` is by draw and state, and what lies outside it is drawn from the prior."""
        backwards, forwards = rng.spawn(2)
        if unit in self.units.index:
            number = self.units.index.get_loc(unit)
            steps, before = self.units.to_numpy()[number]
            known = moves[:, self.step_start[:steps] + number]
        else:
            known, before = sd[:, None] * rng.standard_normal((len(sd), 1)), 0
        step = self._step_at(ages, before)
        earlier = autoregress(known[:, 0], sd, persistence, max(-step.min(), 0), backwards)
        later = autoregress(known[:, -1], sd, persistence, max(step.max() + 1 - known.shape[1], 0), forwards)
        return np.asarray(np.hstack([earlier[:, ::-1], known, later])[:, step + earlier.shape[1]])


@dataclass(frozen=True)
class Memory:
    """The bounds on how long a move lasts, in years, as in stan/functions/memory.stan."""

    shortest: float
    longest: float

    @classmethod
    def within(cls, states: States, period_years: float) -> "Memory":
        """From one period to twice the longest record."""
        return cls(period_years, 2.0 * states.units["steps"].max() * states.stride * period_years)

    def bounded(self, free: np.ndarray) -> np.ndarray:
        return np.asarray(np.sqrt(self.shortest**2 + 1 / (free**-2 + self.longest**-2)))

    def free(self, bounded: np.ndarray) -> np.ndarray:
        beyond_shortest = np.maximum(bounded**2 - self.shortest**2, 1e-12)
        return np.asarray(np.maximum(1 / beyond_shortest - self.longest**-2, 1e-12) ** -0.5)
