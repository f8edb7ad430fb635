"""The change of variables that makes the scalars of spline.stan nearly standard normal: docs/methods/sampling.md."""

from dataclasses import dataclass

import numpy as np

# A scale is clear of 0 if its 5% quantile is over this share of its median.
_CLEAR_OF_ZERO, _FAR_FROM_ZERO = 0.3, 0.65
_UNBENT = 100.0  # a width at which the sinh is a straight line
_FAINT = 0.3  # a correlation


@dataclass(frozen=True)
class Straightening:
    """straight = centre + root @ turned, free = straight + bend @ straight², and a scalar is width sinh(free / width).

    `turned` has the rough draws.
    """

    width: np.ndarray
    centre: np.ndarray
    root: np.ndarray
    bend: np.ndarray
    turned: np.ndarray


def straighten(scales: np.ndarray, others: np.ndarray, may_vanish: np.ndarray) -> Straightening:
    """From rough draws. `may_vanish` marks scales that can stand in for one another, since their squares add up."""
    lowest = np.quantile(scales, 0.05, axis=0) / np.median(scales, axis=0)
    is_clear = lowest > np.where(may_vanish, _FAR_FROM_ZERO, _CLEAR_OF_ZERO)
    width = np.where(may_vanish, _UNBENT, np.median(scales, axis=0))
    free = np.column_stack([width * np.arcsinh(scales / width), others])
    is_signed = np.r_[~is_clear, np.zeros(others.shape[1], bool)]
    squares, plain = free[:, is_signed] ** 2, free[:, ~is_signed]
    # What a signed scale takes from the others goes by its square.
    joint, count = _covariance(np.column_stack([squares, plain])), squares.shape[1]
    slopes = np.linalg.solve(joint[:count, :count], joint[:count, count:])
    bend = np.zeros((free.shape[1],) * 2)
    bend[np.ix_(~is_signed, is_signed)] = slopes.T
    straight = free - free**2 @ bend.T
    root = np.diag(1.2 * straight.std(axis=0) + 1e-6)
    root[np.ix_(~is_signed, ~is_signed)] = np.linalg.cholesky(_covariance(straight[:, ~is_signed]))
    centre = straight.mean(axis=0)
    turned = np.linalg.solve(root, (straight - centre).T).T
    return Straightening(np.r_[width, np.full(others.shape[1], _UNBENT)], centre, root, bend, turned)


def _covariance(draws: np.ndarray) -> np.ndarray:
    """The draws are few, so only clear correlations count."""
    sd = draws.std(axis=0) + 1e-6
    standard = (draws - draws.mean(axis=0)) / sd
    found = standard.T @ standard / len(draws)
    correlation = found * (1 - np.exp(-((found / _FAINT) ** 2))) * 0.95
    np.fill_diagonal(correlation, 1)
    strengths, directions = np.linalg.eigh(correlation)
    return np.asarray(np.outer(sd, sd) * (directions * np.maximum(strengths, 0.1) @ directions.T))
