"""Builds the Gaussian guide that stan/spline.stan samples through. See docs/methods/sampling.md."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from bathtub.models.counts.moves import States


@dataclass(frozen=True)
class Spreads:
    """Typical values of the hierarchy's priors. A root R stands for the covariance RRᵀ."""

    fleet_root: np.ndarray
    type_root: np.ndarray
    level_sd: float
    move_sd: float
    persistence: float
    block_sds: Sequence[float]


def guide_data(
    states: States,
    columns: sparse.csr_array,
    record_type: np.ndarray,
    weight: np.ndarray,
    spreads: Spreads,
    block_roots: Sequence[np.ndarray],
    type_correlation: np.ndarray,
) -> dict[str, Any]:
    """`columns` has, for each record, its B-splines, its shared effects and its response, of precision `weight`."""
    size = len(spreads.fleet_root)
    own, rest = slice(size), slice(size, None)
    rows, totals, above = [], np.zeros(2), np.zeros((columns.shape[1],) * 2)
    for number in range(record_type.max() + 1):
        chosen = np.flatnonzero(record_type == number)
        factors, levels = _without_units(states, columns[chosen], chosen, weight[chosen], spreads)
        rows.append(factors[:, own])
        totals += levels
        above += _integrated(factors.sum(axis=0), own, spreads.type_root)
    data = _blocks(_integrated(above, own, spreads.fleet_root)[rest, rest], block_roots, spreads.block_sds)
    types = [_in_coordinates(within, between, type_correlation) for within, between in rows]
    data |= {name: np.concatenate([one[name] for one in types]) for name in types[0]}
    return data | {"guide_within_total": totals[0], "guide_between_total": totals[1]}


def _in_coordinates(within: np.ndarray, between: np.ndarray, correlation: np.ndarray) -> dict[str, np.ndarray]:
    """A type's factor as an observation of its level, and one of each coordinate of its shape.

    The coordinates are independent both under the prior and in what the records say of the shape.
    """
    size = len(correlation)
    root = np.linalg.cholesky(correlation)
    flat = linalg.solve_triangular(root, np.ones(size), lower=True)
    contrasts = root @ linalg.null_space(flat[None])
    level = between.sum(axis=0)
    level_strength = level[:size].sum()
    between = between - np.outer(level[:size], level) / level_strength
    shape = within + between
    strength, directions = np.linalg.eigh(contrasts.T @ shape[:, :size] @ contrasts)
    strength = np.r_[0, np.maximum(strength, 0)]
    basis = np.column_stack([np.ones(size), contrasts @ directions])
    pulls = basis.T @ shape * (strength > 0)[:, None]
    return {
        "from_coordinates": basis[None],
        "to_coordinates": np.linalg.inv(basis),
        "type_wander": np.r_[1 / (flat @ flat), np.ones(size - 1)],
        "shape_strength": strength,
        "shape_between_share": np.clip(np.diag(basis.T @ between[:, :size] @ basis) / (strength + 1e-12), 0, 1),
        "shape_shift": pulls[:, -1],
        "shape_cross": pulls[:, size:-1],
        "level_loading": level[:size] @ basis / level_strength,
        "level_strength": level_strength[None],
        "level_response": level[[-1]] / level_strength,
        "level_cross": level[None, size:-1] / level_strength,
    }


def _integrated(factor: np.ndarray, part: slice, root: np.ndarray) -> np.ndarray:
    """What is left of a Gaussian factor when a normal deviation of `part` is integrated out."""
    pulls = root.T @ factor[part]
    return np.asarray(factor - pulls.T @ np.linalg.solve(np.eye(len(pulls)) + pulls[:, part] @ root, pulls))


def _without_units(
    states: States, columns: sparse.csr_array, records: np.ndarray, weight: np.ndarray, spreads: Spreads
) -> tuple[np.ndarray, np.ndarray]:
    """One type's factor in two parts, from within its units and from their levels, and the strength of each."""
    state = states.record_state[records]
    units, unit = np.unique(states.state_unit[state], return_inverse=True)
    steps = states.units["steps"].to_numpy()[units]
    first = np.cumsum(steps) - steps
    place = first[unit] + np.searchsorted(states.step_start, state, "right") - 1
    weighted = sparse.csr_array((weight, (place, np.arange(len(place)))), (steps.sum(), len(place)))
    state_weight, loads = weighted.sum(axis=1), (weighted @ columns).toarray()
    # The moves' prior precision is tridiagonal, with no link from one unit to the next.
    is_later = ~np.isin(np.arange(steps.sum()), first)
    link = is_later * spreads.persistence / (1 - spreads.persistence**2)
    diagonal = 1 + spreads.persistence * (link + np.roll(link, -1)) + spreads.move_sd**2 * state_weight
    moves = spreads.move_sd**2 * linalg.solve_banded((1, 1), np.array([-link, diagonal, np.roll(-link, -1)]), loads)
    whole = (columns.T @ columns.multiply(weight[:, None])).toarray() - loads.T @ moves
    by_level = np.add.reduceat(loads - state_weight[:, None] * moves, first)
    precision = by_level[:, : len(spreads.fleet_root)].sum(axis=1)  # B-splines sum to 1
    keep, scaled = 1 / (1 + spreads.level_sd**2 * precision), by_level / precision[:, None]
    factors = np.array([whole - by_level.T @ scaled, by_level.T @ (keep[:, None] * scaled)])
    return factors, np.array([precision.sum(), keep @ precision])


def _blocks(factor: np.ndarray, roots: Sequence[np.ndarray], sds: Sequence[float]) -> dict[str, Any]:
    """Each block given those before it, with those after it integrated out, in directions that are independent."""
    end = count = len(factor) - 1
    strength, shift, cross, loading = np.empty(count), np.empty(count), *np.zeros((2, count, count))
    for root, sd in zip(roots[::-1], sds[::-1], strict=True):
        block = slice(start := end - len(root), end)
        strength[block], directions = np.linalg.eigh(root.T @ factor[block, block] @ root)
        loading[block, block] = root @ directions
        pulls = loading[block, block].T @ factor[block]
        shift[block], cross[block, :start] = pulls[:, -1], pulls[:, :start]
        factor, end = _integrated(factor, block, sd * root), start
    parts = {"strength": np.maximum(strength, 0), "shift": shift, "cross": cross, "loading": loading}
    return {f"shared_{name}": values for name, values in parts.items()}
