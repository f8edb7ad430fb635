"""The fit beside simpler models of what maintenance does: by maximum likelihood, and by cross-validation."""

from collections.abc import Mapping
from enum import StrEnum
from itertools import product
from typing import Any

import numpy as np

from bathtub.models.held_out import is_clear
from bathtub.models.maintenance.effects import KINDS, REPAIR, SERVICE, one
from bathtub.models.maintenance.likelihood import EFFECTS, Bounds, Estimate, Likelihood
from bathtub.models.maintenance.problem import Problem

DECISIVE = 5.0  # a gain in log likelihood
_UNLIKE = 8.0  # a gain that chance gives 3 times in 1,000
_WEAKER = 0.25  # a difference in effect
_OTHER_SHAPE = 0.15  # a difference in the log of the shape
_MOST_TYPES = 12
_FEWEST_FAILURES = 5
_FOLDS = 10
_MANY_STRETCHES = 3000  # beyond which half the folds will do


class Rival(StrEnum):
    """The names under which saved fits and their JSON hold the rival models."""

    AS_FITTED = "as fitted"
    NO_EFFECT = "nothing has an effect (minimal repair)"
    RENEWAL = "everything renews (renewal)"
    RISING = "failures also rise with true age"
    FALLING = "failures also fall with true age"


def held_out(likelihood: Likelihood, seed: int, peak: Estimate | None = None) -> np.ndarray:
    """Each unit's log likelihood at the posterior mode of the folds without it. One unit has only its own."""
    peak = peak or likelihood.peaks(1e-8)[0]
    units, found = len(peak.by_unit), peak.by_unit.copy()
    folds = min(units, _FOLDS if len(likelihood.design) < _MANY_STRETCHES else _FOLDS // 2)
    fold_of = np.random.default_rng(seed).permutation(units) % folds
    for fold in range(folds if units > 1 else 0):
        found[fold_of == fold] = likelihood.climb(peak.point, 1.0 * (fold_of != fold), 1e-8).by_unit[fold_of == fold]
    return np.nan_to_num(found, nan=-1e6, neginf=-1e6)


def _gain(theirs: np.ndarray, ours: np.ndarray) -> tuple[float, float]:
    differences = theirs - ours
    return float(differences.sum()), float(differences.std(ddof=1) * len(ours) ** 0.5) if len(ours) > 1 else np.nan


def clearly_better(compared: list[dict[str, Any]]) -> list[str]:
    return [row["account"] for row in compared if is_clear(row["held_out_gain"] or 0, row["standard_error"])]


def compare(problem: Problem) -> tuple[str, list[dict[str, Any]]]:
    """The memory, which unless given is "all" but for a clear gain, and a row for the fit and for each rival."""
    seed = problem.settings.seed
    bounds = problem.bounds
    scores = {
        name: held_out(problem.likelihood(name, bounds, True), seed, problem.peaks(name)[0]) for name in ("all", "last")
    }
    memory = problem.settings.memory or _better_memory(problem, scores)
    other = "last" if memory == "all" else "all"

    def row(name: str, used: str, own: Bounds, score: np.ndarray, with_true_age: bool = False) -> dict[str, Any]:
        gain, error = _gain(score, scores[memory])
        validated = {"held_out_gain": gain if len(score) > 1 else np.nan, "standard_error": error}
        return {"account": str(name), "memory": used, **_maximum(problem, used, own, with_true_age), **validated}

    rows = [
        row(Rival.AS_FITTED, memory, bounds, scores[memory]),
        row(f"with memory {other}", other, bounds, scores[other]),
    ]
    for name, own in _restrictions(problem).items():
        score = scores[memory] if own == bounds else held_out(problem.likelihood(memory, own, True), seed)
        rows.append(row(name, memory, own, score))
    if len(scores[memory]) > 1:
        aged = problem.likelihood(memory, bounds, True, True)
        peak = aged.peaks(1e-8)[0]
        name = Rival.RISING if peak.point[-1] > 0 else Rival.FALLING
        rows.append(row(name, memory, bounds, held_out(aged, seed, peak), True))
    return memory, rows


def _restrictions(problem: Problem) -> dict[str, Bounds]:
    """Each kind of work does nothing, or renews; then all do."""
    done = [kind for kind in KINDS if problem.counts[kind]]
    found: dict[str, Bounds] = {}
    for kind, (effect, does) in product(done, ((0.0, "does nothing"), (1.0, "renews"))):
        if len(done) > 1 and problem.bounds.get(kind) != (effect, effect):
            found[f"{one(kind)} {does}"] = {**problem.bounds, kind: (effect, effect)}
    for effect, name in ((0.0, Rival.NO_EFFECT), (1.0, Rival.RENEWAL)):
        found[name] = {**problem.bounds, **dict.fromkeys([KINDS[REPAIR], *done], (effect, effect))}
    return found


def _better_memory(problem: Problem, scores: Mapping[str, np.ndarray]) -> str:
    gain, error = _gain(scores["last"], scores["all"])
    # With a few units, one that is left out can swing the gain by tens.
    is_better = (gain > DECISIVE and len(scores["all"]) >= _FOLDS) or is_clear(gain, error)
    # Under memory last, a weak service puts wear beyond the reach of the next repair, and so seems to do harm.
    # That is also how it looks when worse units are serviced more often, which is likelier.
    effects = problem.peaks("last")[0].point[EFFECTS]
    locks_wear_in = KINDS[SERVICE] not in problem.bounds and effects[SERVICE] < effects[REPAIR] - _WEAKER
    return "last" if is_better and not locks_wear_in else "all"


def _maximum(problem: Problem, memory: str, bounds: Bounds, with_true_age: bool) -> dict[str, float]:
    """As other tools give it: without priors, and with no differences between the units of a type."""
    best = problem.likelihood(memory, bounds, False, with_true_age).peaks(1e-15)[0]
    shape = float(np.exp(best.point[0]))
    with np.errstate(over="ignore"):
        scale = float(problem.typical_time * np.exp(-best.log_rate / shape))
    effects = {f"{kind}_effect": float(best.point[EFFECTS][i]) for i, kind in enumerate(KINDS) if problem.counts[kind]}
    return {"shape": shape, "scale": scale, **effects, "log_likelihood": best.height}


def unlike_types(problem: Problem, memory: str) -> dict[str, dict[str, float]]:
    """The own shape and effect of a service, of each type whose records the shared ones clearly do not describe."""
    table = problem.stretches.table
    failures = table.groupby("type")["failures"].sum().nlargest(_MOST_TYPES)
    if len(failures) < 2:
        return {}
    likelihood = problem.likelihood(memory, problem.bounds, True)
    types = table["type"].iloc[problem.stretches.last]
    shared = problem.peaks(memory)[0]
    found = {}
    for name in failures.index[failures >= _FEWEST_FAILURES]:
        used = (types == name).to_numpy(float)
        own = likelihood.climb(shared.point, used, 1e-8)
        moved = np.abs(own.point - shared.point)
        if used @ (own.by_unit - shared.by_unit) > _UNLIKE and (
            moved[0] > _OTHER_SHAPE or moved[EFFECTS][SERVICE] > _WEAKER
        ):
            found[str(name)] = {
                "shape": float(np.exp(own.point[0])),
                "service_effect": float(own.point[EFFECTS][SERVICE]),
            }
    return found
