"""Draws of a unit's cumulative failures by age."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Cumulative:
    """F at 0, step, 2·step, … by age and draw. It is linear in between, or, for counts, taken from the nearest."""

    values: np.ndarray
    step: float = 1.0
    is_counts: bool = False

    @classmethod
    def from_rates(cls, rates: np.ndarray, step: float = 1.0) -> "Cumulative":
        """`rates` is by draw and step."""
        return cls(np.vstack([np.zeros(len(rates)), np.cumsum(np.ascontiguousarray(rates.T), axis=0)]), step)

    @property
    def n_draws(self) -> int:
        return int(self.values.shape[1])

    def take(self, draws: Any) -> "Cumulative":
        return replace(self, values=np.ascontiguousarray(self.values[:, draws]))

    @cached_property
    def mean(self) -> "Cumulative":
        return replace(self, values=self.values.mean(axis=1, keepdims=True))

    def at(self, ages: np.ndarray) -> np.ndarray:
        """By age and draw. `ages` is one list for all draws, or a column for each."""
        position = np.asarray(ages) / self.step
        if self.is_counts:
            return self.values[np.rint(position).astype(int)].astype(float)
        cell = np.minimum(position.astype(int), len(self.values) - 2)
        if position.ndim == 1:
            return self.values[cell] + (position - cell)[:, None] * self._rises[cell]
        flat = cell * self.n_draws + np.arange(self.n_draws)
        return self.values.take(flat) + (position - cell) * self._rises.take(flat)

    def relative(self, life: float) -> "Cumulative":
        """Each draw as a share of its own total."""
        return replace(self, values=self.values / np.maximum(self.at(np.array([life])), 1e-300))

    def loads(self, visit_ages: np.ndarray) -> np.ndarray:
        """The rise of F up to each visit, by visit and draw."""
        return np.diff(self.at(visit_ages), axis=0, prepend=0)

    def equal_failure_ages(self, life: float, parts: int) -> np.ndarray:
        """The ages that cut each draw's failures into equal parts, by part and draw. The last is `life`."""
        ages = np.minimum(np.arange(len(self.values)) * self.step, life)
        # A trace of slope keeps F invertible across ages without failures.
        values = self.at(ages)
        values = values + 1e-12 * np.maximum(values[-1], 1e-100) * ages[:, None] / life
        shares = np.arange(1, parts + 1) / parts
        cuts = np.array([np.interp(shares * column[-1], column, ages) for column in values.T]).T
        cuts[-1] = life
        return cuts

    @cached_property
    def _rises(self) -> np.ndarray:
        return np.diff(self.values, axis=0)
