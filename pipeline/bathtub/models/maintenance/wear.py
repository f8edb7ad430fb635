"""The response of a virtual age to a schedule."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from bathtub.models.lifetimes.weibull import Weibull
from bathtub.models.maintenance.effects import KINDS, SERVICE
from bathtub.models.maintenance.response import ASSUMED, Projection, Start

_NEVER = 1e300  # a restarting interval that makes every failure be simulated


@dataclass(frozen=True, eq=False)
class Wear:
    """Arrays by draw. Units of several scales are mixed, by `weights`."""

    shape: np.ndarray
    scales: np.ndarray  # by draw and node
    weights: np.ndarray
    effects: np.ndarray  # by draw and kind
    memory: str
    sources: Mapping[str, str]
    running_share: float = 1.0  # of the time that the scales and ages are in
    batch: float = 1.0  # the mean number of failures at one moment
    start: Start = field(default_factory=Start)
    virtual_age: np.ndarray | float = 0.0
    gained: float = 0.0  # since the last work that acts

    @property
    def n_draws(self) -> int:
        return len(self.shape)

    @property
    def is_simulated(self) -> bool:
        return True

    @property
    def longest(self) -> Mapping[str, float]:
        return {}

    @cached_property
    def in_force(self) -> np.ndarray:
        """The effects. Larger work that has none of its own counts as a service."""
        return self.effects[:, [i if kind in self.sources else min(i, SERVICE) for i, kind in enumerate(KINDS)]]

    @cached_property
    def acting(self) -> np.ndarray:
        return self.in_force.max(axis=0) > 0

    def first_life(self) -> Weibull:
        """In running time: from new to a first failure, at the mean rate."""
        shape = self.shape[:, None]
        largest = self.scales.max(axis=1, keepdims=True)
        rates = (self.weights * (self.scales / largest) ** -shape).sum(axis=1, keepdims=True)
        return Weibull.plain(shape, largest * rates ** (-1 / shape) * self.running_share)

    def assuming(self, kind: str, effects: np.ndarray) -> "Wear":
        changed = self.effects.copy()
        changed[:, KINDS.index(kind)] = effects
        return replace(self, effects=changed, sources={**self.sources, kind: ASSUMED})

    def lives(self, draws: np.ndarray, count: int = 1, seed: int = 0) -> "SimulatedLives":
        from bathtub.models.maintenance import kernel

        scales, nodes = self.scales[draws], self.scales.shape[1]
        state = np.zeros((len(draws), nodes, 2 ** int(np.log2(max(count // nodes, 1))), 6))
        ages = np.broadcast_to(self.virtual_age, self.n_draws)[draws, None]
        for place, time in ((kernel.AGE, ages), (kernel.GAINED, self.gained), (kernel.SINCE, self.start.since_repair)):
            state[..., place] = (time / scales)[..., None]
        state[..., kernel.LEFT] = -1
        keys = np.random.default_rng(seed).integers(2**62, size=self.scales.shape)[draws]
        effects = np.ascontiguousarray(self.in_force[draws])
        shapes = self.shape[draws]
        kept = (1 - effects) ** shapes[:, None]
        fixed = keys, scales, self.weights[draws], shapes, effects, kept, self.acting, self.memory == "all"
        return SimulatedLives(self.start.age, state, fixed, self.batch)


@dataclass(frozen=True, eq=False)
class SimulatedLives:
    age: float
    state: np.ndarray
    fixed: tuple[Any, ...]  # what the kernel takes after the state
    batch: float

    @cached_property
    def wear(self) -> float:
        return float(np.mean(self.state[..., 0].mean(axis=2) * self.fixed[1]))

    def through(self, ends: np.ndarray, work: np.ndarray, restart_after: np.ndarray | float = np.inf) -> Projection:
        from bathtub.models.maintenance.kernel import run_lives

        state = self.state.copy()
        failures, services = np.zeros((2, len(state), len(ends)))
        lengths = np.maximum(np.diff(ends, prepend=self.age), 0.0)
        pieces = lengths, work.astype(np.int64), restart_after + 0.0 * lengths
        arguments: Any = (state, *self.fixed, *pieces, failures, services)
        run_lives(*arguments)
        after = replace(self, age=float(ends[-1]), state=state)
        return Projection(np.minimum(self.batch * failures.T, 1e100), services.T, after)

    def counted(self, ends: np.ndarray, work: np.ndarray, restart_after: float) -> tuple[np.ndarray, "SimulatedLives"]:
        """The moments of failure that one life of each draw has on the way."""
        from bathtub.models.maintenance.kernel import FAILURES

        after = self.through(ends, work, min(restart_after, _NEVER)).after
        assert isinstance(after, SimulatedLives)
        return np.round(after.state[:, 0, 0, FAILURES] - self.state[:, 0, 0, FAILURES]), after


def two_kinds_of_unit(levels: np.ndarray, shares: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two multipliers and their weights, for units at these `levels` (by draw) times a gamma of mean 1.

    They are Gauss's rule in the multiplier's root, so its mean is exact, and its lower powers nearly so.
    """
    precision = 1 / np.maximum(variance, 1e-4)
    first, second, third = (
        (levels**power @ shares) * special.poch(precision, power) / precision**power for power in (0.5, 1, 1.5)
    )
    spread = np.sqrt(np.maximum(second - first**2, 1e-12 * second))
    half_skew = (third - 3 * first * spread**2 - first**3) / spread**3 / 2
    offsets = half_skew[:, None] + np.sqrt(1 + half_skew[:, None] ** 2) * np.array([-1, 1])
    weights = np.abs(offsets[:, ::-1]) / np.ptp(offsets, axis=1, keepdims=True)
    return np.maximum(first[:, None] + spread[:, None] * offsets, 1e-6 * first[:, None]) ** 2, weights
