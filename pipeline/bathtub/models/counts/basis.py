"""Cubic B-splines on equally spaced knots, which can be continued past the observed ages."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

_CLEAR_SLOPE = 1.5  # standard deviations


@dataclass(frozen=True)
class Basis:
    """With `clamped`, knots repeat at both ends as in the paper, and the curve is held flat outside them."""

    youngest: float
    oldest: float
    knots: int
    clamped: bool = False

    @property
    def size(self) -> int:
        return self.knots + 2

    @property
    def spacing(self) -> float:
        return (self.oldest - self.youngest) / (self.knots - 1)

    def overhang(self, ages: np.ndarray) -> tuple[int, int]:
        """How many more weights `ages` need, before the first and after the last."""
        if self.clamped:
            return 0, 0
        beyond = (self.youngest - ages.min(), ages.max() - self.oldest)
        before, after = (max(0, math.ceil(distance / self.spacing - 1e-9)) for distance in beyond)
        return before, after

    def matrix(self, ages: np.ndarray) -> np.ndarray:
        """Rows are ages. Columns are the weights, overhang included."""
        before, after = self.overhang(ages)
        positions = np.arange(-3.0 - before, self.knots + 3 + after)
        if self.clamped:
            positions = np.clip(positions, 0, self.knots - 1)
        at = np.clip((ages - self.youngest) / self.spacing, -before, self.knots - 1 + after)
        return BSpline.design_matrix(at, positions, 3).toarray()


def autocorrelation(size: int, persistence: float) -> np.ndarray:
    index = np.arange(size)
    return persistence ** np.abs(index[:, None] - index).astype(float)


def continue_deviation(
    deviation: np.ndarray,
    level_sd: np.ndarray,
    weights_sd: np.ndarray,
    persistence: float,
    overhang: tuple[int, int],
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw the further weights of a level plus AR(1) deviation, given its fitted ones (draws by weights)."""
    if overhang == (0, 0):
        return deviation
    for_level, *for_sides = rng.spawn(3)
    pull = np.linalg.solve(autocorrelation(deviation.shape[1], persistence), np.ones(deviation.shape[1]))
    share = level_sd**2 / (weights_sd**2 + level_sd**2 * pull.sum())
    level = share * (deviation @ pull) + np.sqrt(share) * weights_sd * for_level.standard_normal(len(share))
    sides = []
    for edge, steps, side in zip((deviation[:, 0], deviation[:, -1]), overhang, for_sides, strict=True):
        sides.append(level[:, None] + autoregress(edge - level, weights_sd, persistence, steps, side))
    return np.hstack([sides[0][:, ::-1], deviation, sides[1]])


def earned_trend(trend: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """Draws of the last step, less their mean unless the curve's last `slope` clearly has one sign. The doubt stays."""
    unearned = min((_CLEAR_SLOPE * slope.std()) ** 2 / (slope.mean() ** 2 + 1e-300), 1)
    return np.asarray(trend - unearned * trend.mean())


def autoregress(
    start: np.ndarray, sd: np.ndarray, persistence: float | np.ndarray, steps: int, rng: np.random.Generator
) -> np.ndarray:
    path = sd * np.sqrt(1 - persistence**2) * rng.standard_normal((steps, len(start)))
    for step in range(steps):
        path[step] += persistence * (path[step - 1] if step else start)
    return np.asarray(path.T)
