"""How counts scatter about their mean: more than Poisson, or less."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

_LEAST_Z, _LEAST_SHARE = 3.0, 0.1


def excess_variance(relative: np.ndarray, joins: np.ndarray, scalars: Mapping[str, Any]) -> np.ndarray:
    """Over the squared mean, as in spline.stan."""
    usual = scalars["dispersion"] ** 2 * np.exp((scalars["variance_power"] - 2) * relative)
    return np.asarray(1e-6 + usual + scalars["joining_dispersion"] ** 2 * joins)


def regularity(table: pd.DataFrame, exposure: np.ndarray) -> float:
    """The counts' variance as a share of the Poisson's, where they clearly vary less. Otherwise 1.

    Given the sum of two Poisson counts in a row, the first is binomial whatever the unit's rate. A change of rate
    only adds to the scatter, and the bound is an upper one, so the share errs towards 1.
    """
    units = table.groupby("unit")["age"]
    first = np.flatnonzero((units.cumcount() % 2 == 0) & (units.diff(-1) == -1))
    counts = table["failures"].to_numpy()
    total, chance = counts[first] + counts[first + 1], exposure[first] / (exposure[first] + exposure[first + 1])
    variance = total * chance * (1 - chance)
    of_square = variance * (1 - 6 * chance * (1 - chance)) + 2 * variance**2
    if of_square.sum() <= 1e-9:
        return 1.0
    share = np.sum((counts[first] - total * chance) ** 2) / variance.sum()
    error = of_square.sum() ** 0.5 / variance.sum()
    return float(max(share * (1 + error), _LEAST_SHARE)) if share < 1 - _LEAST_Z * error else 1.0


def draw_counts(mean: np.ndarray, excess: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """Negative binomial, but with binomial noise in place of the Poisson's where `share` is under 1."""
    expected = np.minimum(rng.gamma(1 / excess) * mean * excess, 1e15)
    if share == 1:
        return np.asarray(rng.poisson(expected), float)
    trials = np.maximum(np.ceil(expected / (1 - share)), 1)
    return np.asarray(rng.binomial(trials.astype("int64"), expected / trials), float)
