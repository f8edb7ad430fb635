"""The average of the filters, each weighted by how well it would have forecast the last periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from bathtub.models.counts.filtering.members import Members
from bathtub.models.counts.filtering.panel import Panel

_CUTS = 10
_STEPS_SCORED = 2
RECENCY = 0.85  # the weight of a backtest beside the next
_TEMPER = 8.0  # a likelihood would have 2, but the errors are far from independent
_USUAL_SHOCK = 0.1
_WEIGHT_OF_USUAL = 1.0  # in backtests


@dataclass(frozen=True, eq=False)
class Backtest:
    """Of the periods after one cut, for the units that had records by then. Arrays are by unit and step."""

    members: Members
    failures: np.ndarray
    exposure: np.ndarray

    def forecast(self, weights: np.ndarray) -> np.ndarray:
        return _averaged(self.members, weights, self.exposure.shape[1]) * self.exposure

    @cached_property
    def scores(self) -> np.ndarray:
        """By step, then the sums of squared errors, of forecasts, and of their products; then shape and weighing."""
        steps = self.exposure.shape[1]
        factors = self.members.factors_ahead(steps)
        by_step = []
        for step in range(steps):
            forecasts = self.members.levels * (factors[:, :, step] * self.exposure[:, step])[:, None]
            squares = (forecasts - self.failures[:, step]) ** 2 * (self.exposure[:, step] > 0)
            by_step.append([one.sum(axis=-1) for one in (squares, forecasts, squares * forecasts)])
        return np.array(by_step)


def _averaged(members: Members, weights: np.ndarray, steps: int) -> np.ndarray:
    levels = np.einsum("sw,swu->su", weights, members.levels)
    return np.asarray(np.einsum("su,suh->uh", levels, members.factors_ahead(steps)))


@dataclass(frozen=True, eq=False)
class AveragedFilter:
    panel: Panel

    def rates(self, steps: int) -> np.ndarray:
        """By unit and step: the failures in a period of unit exposure."""
        return _averaged(self._members, self.weights_at(0), steps)

    @cached_property
    def _members(self) -> Members:
        return Members(self.panel)

    @cached_property
    def backtests(self) -> dict[int, Backtest]:
        """By the periods cut back, the latest first."""
        panel, found = self.panel, {}
        for cut in range(1, min(2 * _CUTS, len(panel.lags) - 1) + 1):
            past = panel.cut_back(cut)
            is_known = past.exposure.any(axis=1, keepdims=True)
            lags = np.arange(cut - 1, max(cut - 1 - _STEPS_SCORED, -1), -1)
            if is_known.any():
                found[cut] = Backtest(
                    Members(past), panel.failures[:, lags] * is_known, panel.exposure[:, lags] * is_known
                )
        return found

    def weights_at(self, cut: int) -> np.ndarray:
        """By shape and weighing, from only what was known so many periods back."""
        scores = np.zeros((3, *self._members.levels.shape[:2]))
        for earlier, backtest in self.backtests.items():
            if 0 < earlier - cut <= _CUTS:
                scores += RECENCY ** (earlier - cut - 1) * backtest.scores[: earlier - cut].sum(axis=0)
        squares, forecasts, products = scores
        best = np.unravel_index(squares.argmin(), squares.shape)
        variance = products[best] / forecasts[best] if products[best] > 0 else np.inf
        return np.asarray(special.softmax(-squares / (_TEMPER * variance)))

    @cached_property
    def past_forecasts(self) -> dict[int, np.ndarray]:
        """What it would have said at each of the last cuts, by unit and step."""
        return {cut: one.forecast(self.weights_at(cut)) for cut, one in self.backtests.items() if cut <= _CUTS}

    @cached_property
    def shock_sd(self) -> float:
        """Of the log of the fleet's total, beyond the scatter of its counts. A small total says little of it."""
        excess, weights = [_USUAL_SHOCK**2], [_WEIGHT_OF_USUAL]
        for cut, forecast in self.past_forecasts.items():
            expected, actual = forecast.sum(), self.backtests[cut].failures.sum()
            noise = self.panel.dispersion / max(expected, 1e-9)
            excess.append(np.log((actual + 0.5) / (expected + 0.5)) ** 2 - noise)
            weights.append(RECENCY ** (cut - 1) * _USUAL_SHOCK**2 / (_USUAL_SHOCK**2 + noise))
        return float(np.sqrt(max(np.average(excess, weights=weights), _USUAL_SHOCK**2 / 4)))
