"""The tails of common distributions, for checks of records. Importing scipy.stats takes longer than reading a file."""

import numpy as np
import scipy  # which loads `special` when it is first used


def binomial_at_least(count: int, trials: int, chance: float) -> float:
    return float(scipy.special.bdtrc(count - 1, trials, chance))


def poisson_at_most(count: int, mean: float) -> float:
    return float(scipy.special.pdtr(count, mean))


def normal_below(scores: np.ndarray) -> np.ndarray:
    return np.asarray(scipy.special.ndtr(scores))


def f_above(ratio: float, freedom_above: int, freedom_below: int) -> float:
    return float(scipy.special.fdtrc(freedom_above, freedom_below, ratio))
