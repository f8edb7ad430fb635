"""Where the chains begin. Which work renews a component is a choice between peaks, which a chain seldom crosses."""

from typing import Any

import numpy as np
from scipy import optimize, sparse

from bathtub.models.components.ageing import walk
from bathtub.models.components.problem import Problem

_SHAPES = np.array([1.0, 1.3, 1.7, 2.2, 2.9, 3.8, 5.0])
_ROUNDS = 2
_FLATTENED = 0.5  # the power of the likelihood by which a chain picks, so that chains part where the records let them
_NO_WEAR = -0.25  # the shape's score up to which it is 1, as in components.stan


def inits(problem: Problem, chains: int, rng: np.random.Generator) -> list[dict[str, Any]]:
    return [_init(problem, rng) for _ in range(chains)]


def _init(problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
    """Sets each effect in turn to its least or its most, for all components at once."""
    effects, components = problem.effects, len(problem.failures)
    owner = problem.machine.components.get_indexer(effects["component"])
    turn = effects.groupby("component").cumcount().to_numpy()
    is_most = rng.random(len(effects)) < 0.5
    for now in np.unique(turn[owner < len(problem.machine.own)]).tolist() * _ROUNDS:
        least, most = (_fit(problem, np.where(turn == now, end, is_most)).max(axis=0) for end in (False, True))
        prefers_most = _FLATTENED * (most - least) > rng.logistic(size=components)
        is_most = np.where(turn == now, prefers_most[owner], is_most)
    shapes = _SHAPES[_fit(problem, is_most).argmax(axis=0)]
    machine, defects = problem.machine, problem.defects
    scores = [_score(np.log(shape) / problem.priors.log_shape_sd) for shape in shapes[: len(machine.own)]]
    is_most |= owner >= len(machine.own)
    lean = rng.uniform(1.6, 2.2, len(effects)) / np.where(effects["is_stated"], 2.2, 1)
    return {
        "shape_score": np.r_[scores, rng.normal(0, 0.3, len(machine.latent))],
        "level": rng.uniform(-0.05, 0.05, len(machine.own)),
        "effect_scores": np.where(is_most, lean, -lean),
        "unit_scores": rng.normal(0, 0.1, len(problem.windows)),
        "type_scores": rng.normal(0, 0.1, components * len(problem.types)),
        "spreads": rng.uniform(0.3, 0.8, 3),
        "share_scores": rng.normal(0, 0.2, problem.pool.bands.shape[1] * max(len(problem.pooled_sources) - 1, 0)),
        "use_scores": rng.uniform(-1, 1, (components + len(defects.kinds)) * bool(machine.unequal_use)),
        "delay_scores": rng.normal(0, 0.2, len(defects.kinds)),
        "detection": rng.uniform(0.6, 0.8, len(defects.detections)),
        "defect_scores": rng.uniform(-0.5, 0.5, len(defects.sources) - bool(defects.pooled_source)),
    }


def _fit(problem: Problem, is_most: np.ndarray) -> np.ndarray:
    """The log likelihood at the best rate, were all units alike: by shape and component."""
    effects = np.where(is_most, problem.effects["most"], problem.effects["least"])
    shapes = np.tile(_SHAPES[:, None], len(problem.failures))
    found = walk(problem, np.tile(effects, (len(_SHAPES), 1)), shapes, np.full(shapes.shape, 0.5))
    table = problem.stretches.table
    to_components = sparse.csr_array(np.eye(len(problem.failures))[problem.component_of])
    log_ages = np.log(found.start + problem.lengths * found.speed + 1e-30) * table["failures"].to_numpy()
    sums = log_ages @ to_components[table["series"].to_numpy()]
    return np.asarray(problem.failures * np.log(shapes / (found.wear @ to_components)) + (shapes - 1) * sums)


def _score(ramp: float) -> float:
    return _NO_WEAR + float(optimize.brentq(lambda excess: excess**2 / (excess + 0.5) - ramp, 0, 1e6))
