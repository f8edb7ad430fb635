"""Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry, 2017).

ArviZ's takes a row for each item and smooths every one. This takes groups, and smooths only where it matters.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.held_out import is_clear
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.groups import ITEMS, log_likelihoods

_GROUPS_AT_ONCE, _SLIGHT_SPREAD = 2000, 0.1  # the second is an SD of log weights
_UNSURE_TAIL = 0.7


def _pareto(excesses: np.ndarray) -> tuple[float, float]:
    """Zhang and Stephens's estimate for rising values, with the tail's shape drawn towards a half."""
    count, size = len(excesses), 30 + int(np.sqrt(len(excesses)))
    grid = 1 / excesses[-1] + (1 - np.sqrt(size / (np.arange(size) + 0.5))) / (3 * excesses[int(count / 4 + 0.5) - 1])
    shapes = np.log1p(-np.outer(grid, excesses)).mean(axis=1)
    best = special.softmax(count * (np.log(-grid / shapes) - shapes - 1)) @ grid
    shape = np.log1p(-best * excesses).mean()
    return float((count * shape + 5) / (count + 10)), float(-shape / best)


def smoothed(log_weights: np.ndarray) -> tuple[np.ndarray, float]:
    """With the shape of their tail."""
    found = log_weights - log_weights.max()
    order = np.argsort(found)[-int(np.ceil(min(len(found) / 5, 3 * np.sqrt(len(found))))) - 1 :]
    cut = np.exp(found[order[0]])
    tail = order[np.exp(found[order]) > cut]
    if len(tail) < 5:
        return found, np.inf
    with np.errstate(all="ignore"):
        shape, scale = _pareto(np.exp(found[tail]) - cut)
    if not np.isfinite(shape):
        return found, np.inf
    hazards = -np.log1p(-(np.arange(len(tail)) + 0.5) / len(tail))
    found[tail] = np.minimum(np.log(cut + scale * hazards * special.exprel(shape * hazards)), 0)
    return found, shape


def left_out(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each column of draws: its log predictive density without it, and whether that can be trusted."""
    weights, is_sure = -log_likelihood, np.ones(log_likelihood.shape[1], bool)
    for column in np.flatnonzero(log_likelihood.std(axis=0) > _SLIGHT_SPREAD):
        weights[:, column], shape = smoothed(weights[:, column])
        is_sure[column] = shape <= _UNSURE_TAIL
    return special.logsumexp(weights + log_likelihood, axis=0) - special.logsumexp(weights, axis=0), is_sure


def compare(
    lives: Mapping[str, Callable[[pd.DataFrame], Lifetime]], groups: pd.DataFrame, handicaps: Mapping[str, float]
) -> list[dict[str, Any]]:
    """A row for each family, the best first. One is `plausible` unless the best is clearly better.

    To show that, the best must also make up any handicap that it has beyond the other's.
    """
    items, scores, unsure = groups[ITEMS].to_numpy(), {}, {}
    pieces = [groups.iloc[first : first + _GROUPS_AT_ONCE] for first in range(0, len(groups), _GROUPS_AT_ONCE)]
    for name, life in lives.items():
        found = [left_out(np.maximum(log_likelihoods(life(piece), piece), -1e6)) for piece in pieces]
        scores[name], is_sure = map(np.concatenate, zip(*found, strict=True))
        unsure[name] = int(items @ ~is_sure)
    order, rows = sorted(scores, key=lambda name: -items @ scores[name]), []
    for name in order:
        losses = scores[order[0]] - scores[name]
        loss = float(items @ losses)
        error = float(np.sqrt(items @ (losses - loss / items.sum()) ** 2))
        rows.append(
            {
                "family": name,
                "elpd_loo": float(items @ scores[name]),
                "behind_best": loss,
                "standard_error": error,
                "plausible": not is_clear(loss - max(handicaps[order[0]] - handicaps[name], 0), error),
                "unreliable_items": unsure[name],
            }
        )
    return rows
