"""R-hat and effective sample sizes, by Vehtari and others (2021). Arrays are by quantity, chain and draw.

The figures are ArviZ's, which takes one quantity at a time and longer to load than a small fleet takes to fit.
"""

import numpy as np
import pandas as pd
from scipy import fft, special

_FEWEST_DRAWS = 4
_AT_ONCE = 500_000  # numbers


def mixing(draws: np.ndarray) -> pd.DataFrame:
    """R-hat and bulk and tail ESS for each quantity of an array by chain, draw and quantity."""
    table = pd.DataFrame(np.nan, range(draws.shape[2]), ["rhat", "ess_bulk", "ess_tail"])
    usable = np.flatnonzero(~np.isnan(draws).any(axis=(0, 1)) & (draws.shape[1] >= _FEWEST_DRAWS))
    size = max(_AT_ONCE // (draws.shape[0] * draws.shape[1]), 1)
    with np.errstate(all="ignore"):  # of constant chains
        for first in range(0, len(usable), size):
            rows = usable[first : first + size]
            table.iloc[rows] = _figures(np.moveaxis(draws[..., rows], 2, 0).astype(float, order="C"))
    return table if len(draws) > 1 else table.assign(rhat=np.nan)


def _figures(draws: np.ndarray) -> np.ndarray:
    halves = _halves(draws)
    scores = _normal_scores(halves)
    folded = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
    tails = [_ess((halves <= end) * 1.0) for end in np.quantile(draws, [0.05, 0.95], axis=(1, 2), keepdims=True)]
    return np.column_stack([np.fmax(_rhat(scores), _rhat(_normal_scores(folded))), _ess(scores), np.minimum(*tails)])


def _halves(draws: np.ndarray) -> np.ndarray:
    """Each as a chain of its own, so that a chain which drifts disagrees with itself."""
    half = draws.shape[2] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=1)


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Ties share the mean of their ranks, so a rank is a whole number of halves."""
    flat = draws.reshape(len(draws), -1)
    count = flat.shape[1]
    order = np.argsort(flat, axis=1)
    ordered = np.take_along_axis(flat, order, axis=1)
    is_new = np.column_stack([np.ones(len(flat), bool), ordered[:, 1:] != ordered[:, :-1]])
    firsts = np.flatnonzero(is_new)
    tied = np.diff(firsts, append=flat.size)
    halves = np.repeat(2 * (firsts % count) + tied - 1, tied).reshape(flat.shape)
    ranks = 1 + np.arange(2 * count - 1) / 2
    scores = np.empty_like(flat)
    np.put_along_axis(scores, order, special.ndtri((ranks - 3 / 8) / (count + 1 / 4))[halves], axis=1)
    return scores.reshape(draws.shape)


def _rhat(draws: np.ndarray) -> np.ndarray:
    length = draws.shape[2]
    within, between = draws.var(axis=2, ddof=1).mean(axis=1), draws.mean(axis=2).var(axis=1, ddof=1)
    return np.asarray(np.sqrt(between / within + (length - 1) / length))


def _ess(draws: np.ndarray) -> np.ndarray:
    """Geyer's sum: of the autocorrelations in pairs, for as long as those are positive, and made never to rise."""
    quantities, chains, length = draws.shape
    correlations = _autocorrelations(draws)
    count = max((length - 1) // 2, 1)
    even = correlations[:, : 2 * count : 2]
    pairs = even + correlations[:, 1 : 2 * count : 2]
    is_summed = np.logical_and.accumulate(pairs > 0, axis=1) & (np.arange(count) < count - 1)
    rows, after = np.arange(quantities), is_summed.sum(axis=1)
    last = np.where((pairs[rows, after] >= 0) | (even[rows, after] > 0), even[rows, after], 0)
    time = 2 * np.sum(np.minimum.accumulate(pairs, axis=1), axis=1, where=is_summed) + last - 1
    size = chains * length
    return np.where(np.ptp(draws, axis=(1, 2)) > 0, size / np.maximum(time, 1 / np.log10(size)), size)


def _autocorrelations(draws: np.ndarray) -> np.ndarray:
    """By quantity and lag, over all the chains."""
    length = draws.shape[2]
    means = draws.mean(axis=2, keepdims=True)
    padded = fft.next_fast_len(2 * length)
    power = (np.abs(fft.rfft(draws - means, padded)) ** 2).mean(axis=1)
    covariances = fft.irfft(power, padded)[:, :length] / length
    within = covariances[:, :1] * length / (length - 1)
    correlations = 1 - (within - covariances) / (covariances[:, :1] + means.var(axis=1, ddof=1))
    correlations[:, 0] = 1
    return np.asarray(correlations)
