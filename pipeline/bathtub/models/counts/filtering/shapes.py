"""How a filter takes the rate to move with age and season. Each is learnt from the panel alone."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from bathtub.models.counts.filtering.panel import Panel

_KNOTS = 12
_BEND_SD = 0.15  # of the change in the log rate's slope, from one knot to the next
_STEP_SD = 0.7
_LEVEL_SD = 10.0
_ROUNDS = 15
_SEASON_SD = 0.3
_YEARS_OF_A_SEASON = 1.5  # with fewer, it cannot be told from a trend
_STRETCHES_OF_A_TREND = 4  # between knots
_TREND_KEPT = 0.9  # from one period past the oldest age to the next


@dataclass(frozen=True)
class Shape:
    ageing: float  # the power of the curve by age
    goes_on: bool  # whether that curve's last trend goes on past the oldest age
    is_seasonal: bool


def shapes_for(seasons: int) -> list[Shape]:
    by_age = [(0.0, False), (0.5, False), (1.0, False), (1.0, True)]
    return [Shape(*age, is_seasonal) for age, is_seasonal in product(by_age, [False, True][: 1 + (seasons > 1)])]


@dataclass(frozen=True, eq=False)
class Curves:
    panel: Panel
    knots: np.ndarray  # ages
    logs: np.ndarray  # of the rate at each
    by_season: np.ndarray

    @classmethod
    def of(cls, panel: Panel) -> "Curves":
        """By penalised Poisson regression within units, on the season and the age in turn."""
        ages = panel.ages(panel.lags)[panel.exposure > 0]
        knots = np.linspace(ages.min(), ages.max(), min(_KNOTS, np.ptp(ages) + 1))
        curves = cls(panel, knots, np.zeros(len(knots)), np.ones(panel.seasons))
        shows_seasons = len(panel.lags) >= _YEARS_OF_A_SEASON * panel.seasons
        for _ in range(_ROUNDS):
            if shows_seasons:
                curves = replace(curves, by_season=curves._better_seasons())
            curves = replace(curves, logs=curves._better_logs())
        return curves

    def factors(self, shape: Shape, lags: np.ndarray) -> np.ndarray:
        """By unit and lag."""
        ages = self.panel.ages(lags)
        logs = np.interp(ages, self.knots, self.logs)
        if shape.goes_on:
            beyond = np.maximum(ages - self.knots[-1], 0)
            periods, slope = (1 - _TREND_KEPT**beyond) / (1 - _TREND_KEPT), self._lasting_slope()
            # A rise goes on by its last step, not by its last factor, since wear does not compound for long.
            logs += np.log1p(-np.expm1(-slope) * periods) if slope > 0 else slope * periods
        season = self.by_season[self.panel.season(lags)] if shape.is_seasonal else 1.0
        return np.asarray(np.exp(shape.ageing * logs) * season)

    def _lasting_slope(self) -> float:
        """That which each of the last stretches has at least, so that one step is not taken for a trend."""
        slopes = (np.diff(self.logs) / np.diff(self.knots))[-_STRETCHES_OF_A_TREND:]
        return float(np.clip(0, slopes.min(), slopes.max())) if len(slopes) else 0.0

    def _expected(self) -> np.ndarray:
        return self.panel.expected_by(self.factors(Shape(1.0, False, True), self.panel.lags))

    def _better_seasons(self) -> np.ndarray:
        """With a mean of 1."""
        panel = self.panel
        seasons = panel.season(panel.lags).ravel()
        seen, expected = (
            np.bincount(seasons, one.ravel(), panel.seasons) for one in (panel.failures, self._expected())
        )
        prior = panel.dispersion / _SEASON_SD**2
        ratios = (seen + prior) / (expected / self.by_season + prior)
        return np.asarray(ratios / ratios.mean())

    def _better_logs(self) -> np.ndarray:
        """After one of Newton's steps."""
        panel, identity = self.panel, np.eye(len(self.knots))
        is_seen = panel.exposure > 0
        ages, at_age = np.unique(panel.ages(panel.lags)[is_seen], return_inverse=True)
        failures = np.bincount(at_age, panel.failures[is_seen]) / panel.dispersion
        expected = np.bincount(at_age, self._expected()[is_seen]) / panel.dispersion
        design = np.column_stack([np.interp(ages, self.knots, one) for one in identity])
        steps = np.diff(identity, axis=0) / _STEP_SD
        bends = np.diff(identity, 2, axis=0) / _BEND_SD
        penalty = steps.T @ steps + bends.T @ bends + identity / _LEVEL_SD**2
        pull = design.T @ (failures - expected) - penalty @ self.logs
        return np.asarray(self.logs + np.linalg.solve(design.T * expected @ design + penalty, pull).clip(-1, 1))
