"""How counts scatter about the filter's forecasts, as they did about its past ones."""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy import special

from bathtub.models.counts.filtering.averaged import RECENCY, AveragedFilter

_LINEAR = (0, 0.1, 0.3, 0.6, 1, 2, 4, 8, 16)
_SQUARE = (0.003, 0.01, 0.03, 0.06, 0.1, 0.2, 0.4, 0.8, 1.6)
_GROWTH = (1, 1.25, 1.5, 2)
_STEPS_OF_GROWTH = 3  # it is measured over one, and cannot be trusted to go on for ever
_LEAST_MEAN = 1e-3


@dataclass(frozen=True)
class Spread:
    """A count of mean m has the variance m + (linear m + square m²) growth^(step - 1), with steps from 1."""

    linear: float
    square: float
    growth: float

    @classmethod
    def of(cls, averaged: AveragedFilter) -> Self:
        rows = []
        for cut, forecast in averaged.past_forecasts.items():
            backtest = averaged.backtests[cut]
            is_seen = backtest.exposure > 0
            steps = np.nonzero(is_seen)[1] + 1
            rows.append([backtest.failures[is_seen], forecast[is_seen], steps, np.full(len(steps), RECENCY**cut)])
        if not rows:
            return cls(0, 0.4, 1.25)
        failures, means, steps, weights = np.hstack(rows)
        means = np.maximum(means, _LEAST_MEAN)

        def log_likelihood(spread: "Spread") -> float:
            shape = 1 / spread._excess(means, steps)
            ways = special.gammaln(failures + shape) - special.gammaln(shape)
            return float(weights @ (ways - shape * np.log1p(means / shape) - failures * np.log1p(shape / means)))

        return max((cls(*values) for values in product(_LINEAR, _SQUARE, _GROWTH)), key=log_likelihood)

    def _excess(self, means: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The variance beyond the Poisson's, over the squared mean."""
        return np.asarray((self.linear / means + self.square) * self.growth ** np.minimum(steps - 1, _STEPS_OF_GROWTH))

    def counts(
        self, means: np.ndarray, steps: np.ndarray, shock_sd: float, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        """By draw and row. A shock that all rows share takes the place of as much of their own scatter."""
        own = np.maximum((1 + self._excess(np.maximum(means, _LEAST_MEAN), steps)) / (1 + shock_sd**2) - 1, 1e-6)
        shocks = rng.gamma(shock_sd**-2, shock_sd**2, (draws, 1))
        return np.asarray(rng.poisson(means * shocks * rng.gamma(1 / own, own, (draws, len(means)))), float)
