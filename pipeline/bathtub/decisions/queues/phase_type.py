"""Phase-type distributions: the time to absorption of a small Markov chain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from bathtub.errors import InputError

MOST_PHASES_A_STAGE = 10


@dataclass(frozen=True)
class PhaseType:
    """`generator` may have a leading axis of draws."""

    initial: np.ndarray
    generator: np.ndarray

    @classmethod
    def checked(cls, initial: Sequence[float], generator: Sequence[Sequence[float]]) -> "PhaseType":
        if not initial or any(len(row) != len(initial) for row in generator) or len(generator) != len(initial):
            raise InputError("The phase-type generator must be square, with a row for each initial probability.")
        start, rates = np.array(initial, float), np.array(generator, float)
        if (start < 0).any() or not math.isclose(start.sum(), 1, abs_tol=1e-6):
            raise InputError(
                f"The phase-type initial probabilities must be 0 or more and sum to 1, not {start.sum():g}."
            )
        scale = np.abs(rates).max()
        if (rates - np.diag(np.diag(rates)) < 0).any() or (rates.sum(axis=1) > 1e-9 * scale).any():
            raise InputError(
                "In the phase-type generator, rates off the diagonal must be 0 or more, and no row may sum above 0."
            )
        if np.linalg.eigvals(rates).real.max() >= -1e-12 * scale:
            raise InputError("With this phase-type generator a repair may never end. Let every phase lead to an exit.")
        return cls(start / start.sum(), rates)

    @classmethod
    def stages(cls, rates: Sequence[float]) -> "PhaseType":
        return cls(np.eye(len(rates))[0], np.diag(np.negative(rates, dtype=float)) + np.diag(rates[:-1], 1))

    @classmethod
    def matching(cls, mean: float, variation: float) -> "PhaseType":
        """The smallest usual form with this mean and squared coefficient of variation (Tijms's)."""
        if variation > 1:  # two exponentials with balanced means
            first = (1 + math.sqrt((variation - 1) / (variation + 1))) / 2
            shares = np.array([first, 1 - first])
            return cls(shares, np.diag(-2 * shares / mean))
        variation = max(variation, 1 / MOST_PHASES_A_STAGE)
        phases = max(math.ceil(1 / variation - 1e-9), 2)
        root = math.sqrt(max(phases * (1 + variation) - phases**2 * variation, 0))
        skips_one = max((phases * variation - root) / (1 + variation), 0)
        initial = np.r_[1 - skips_one, skips_one, np.zeros(phases - 2)]
        return cls(initial, cls.stages([(phases - skips_one) / mean] * phases).generator)

    @property
    def exits(self) -> np.ndarray:
        return np.asarray(np.maximum(-self.generator.sum(axis=-1), 0))

    @property
    def mean(self) -> np.ndarray:
        return np.asarray(np.linalg.inv(-self.generator).sum(axis=-1) @ self.initial)

    def then(self, other: "PhaseType") -> "PhaseType":
        """This followed by `other`."""
        size = len(self.initial)
        generator = np.zeros((*self.generator.shape[:-2], *[size + len(other.initial)] * 2))
        generator[..., :size, :size], generator[..., size:, size:] = self.generator, other.generator
        generator[..., :size, size:] = self.exits[..., None] * other.initial
        return PhaseType(np.r_[self.initial, 0 * other.initial], generator)

    def cdf_table(self, longest: float) -> tuple[np.ndarray, np.ndarray]:
        """The distribution function on a fine grid up to `longest`."""
        times = np.linspace(0, longest, 1025)
        states, step = self.initial[None], linalg.expm(self.generator * times[1])
        while len(states) < len(times):
            states, step = np.vstack([states, states @ step]), step @ step
        return times, 1 - states[: len(times)].sum(axis=1)
