"""Discounted credibility: a unit's recent rate, drawn towards its type's. It fits in a spreadsheet."""

from itertools import product

import numpy as np
from scipy import stats

from bathtub.evaluation.forecasters import LEVELS
from bathtub.evaluation.splits import Fold, cut_back

_DISCOUNTS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 1.0)
_WEIGHTS = (0.01, 0.1, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)  # of the type's rate, in periods
_SPREADS = list(product(np.geomspace(1e-3, 100, 26), (1, 1.5, 2)))  # variance = mean + first * mean ** second
_UNTUNED = (0.8, 1.0), (0.1, 2.0)


def expected_counts(fold: Fold, discount: float, weight: float) -> np.ndarray:
    """NaN for a unit without records."""
    train, test = fold.train, fold.test
    fading = discount ** (train.groupby("unit")["age"].transform("max") - train["age"])
    weighted = train[["failures", "exposure"]].mul(fading, axis=0)
    units, types = (weighted.groupby(train[name]).sum().reindex(test[name]).to_numpy() for name in ("unit", "type"))
    rates = (units[:, 0] + weight * types[:, 0] / types[:, 1]) / (units[:, 1] + weight)
    return np.asarray(rates * test["exposure"].to_numpy())


def credibility(fold: Fold) -> tuple[np.ndarray, np.ndarray]:
    """Expected counts, and negative binomial quantiles around them. All is tuned on the last training records."""
    inner, (tuning, spread) = cut_back(fold.train, 2, least_history=1), _UNTUNED
    if len(inner.test):
        observed = inner.test["failures"].to_numpy()
        tuning = min(
            product(_DISCOUNTS, _WEIGHTS), key=lambda pair: np.sum((expected_counts(inner, *pair) - observed) ** 2)
        )
        tuned = expected_counts(inner, *tuning)
        spread = max(_SPREADS, key=lambda pair: _around(tuned, *pair).logpmf(observed).sum())
    point = expected_counts(fold, *tuning)
    return point, _around(np.nan_to_num(point), *spread).ppf(LEVELS[:, None])


def _around(mean: np.ndarray, excess: float, power: float) -> stats.rv_discrete:
    mean = np.maximum(mean, 1e-3)
    shape = mean ** (2 - power) / excess
    return stats.nbinom(shape, shape / (shape + mean))
