"""Climbs a log likelihood."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import optimize


def maximise(
    height_and_gradient: Callable[[np.ndarray], tuple[float, np.ndarray]],
    start: np.ndarray,
    bounds: Sequence[Any],
    failures: float,
    tolerance: float,
    steps: int,
) -> tuple[np.ndarray, float]:
    """The peak and its height. It is climbed per failure, so that one tolerance suits records of any size."""
    size = max(failures, 1)

    def negated(point: np.ndarray) -> tuple[float, np.ndarray]:
        with np.errstate(all="ignore"):
            height, gradient = height_and_gradient(point)
        if np.isfinite(height) and np.isfinite(gradient).all():
            return -height / size, -gradient / size
        return 1e30, np.zeros(len(point))

    options = {"ftol": tolerance, "gtol": 1e-9, "maxiter": steps}
    best = optimize.minimize(negated, start.clip(*np.transpose(bounds)), jac=True, bounds=bounds, options=options)
    return best.x, -best.fun * size
