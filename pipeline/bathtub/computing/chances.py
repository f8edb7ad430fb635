"""The tails of common distributions, for checks of records. Importing scipy.stats takes longer than reading a file."""

import numpy as np
import scipy  # which loads `special` when it is first used


def binomial_at_least(count: int, trials: int, chance: float) -> float:
    """Summed here, as most files ask it, and even `special` is slow to load."""
    counts = np.arange(trials + 1)
    ways = np.r_[0, np.log((trials - counts[:-1]) / counts[1:]).cumsum()]
    return float(np.exp(ways + counts * np.log(chance) + (trials - counts) * np.log1p(-chance))[count:].sum())


def poisson_at_most(count: int, mean: float) -> float:
    return float(scipy.special.pdtr(count, mean))


def normal_below(scores: np.ndarray) -> np.ndarray:
    return np.asarray(scipy.special.ndtr(scores))


def f_above(ratio: float, freedom_above: int, freedom_below: int) -> float:
    return float(scipy.special.fdtrc(freedom_above, freedom_below, ratio))
