"""The fit beside simpler accounts of what maintenance does: by maximum likelihood, and by cross-validation."""

from typing import Any

import numpy as np

from bathtub.models.held_out import is_clear
from bathtub.models.maintenance.effects import KINDS, one
from bathtub.models.maintenance.likelihood import Bounds, Estimate, Likelihood
from bathtub.models.maintenance.problem import Problem

AS_FITTED, NO_EFFECT, RENEWAL = "as fitted", "nothing has an effect (minimal repair)", "everything renews (renewal)"
RISING, FALLING = "failures also rise with true age", "failures also fall with true age"
_WEAKER, DECISIVE = 0.25, 5.0  # a difference in effect; a gain in log likelihood
_UNLIKE, _OTHER_SHAPE = 8.0, 0.15  # a gain in log likelihood that chance gives 3 times in 1,000; a log of the shape
_MOST_TYPES, _FEWEST_FAILURES = 12, 5
_FOLDS, _FEWER_FOLDS, _MANY_STRETCHES = 10, 5, 3000


def held_out(likelihood: Likelihood, seed: int, peak: Estimate | None = None) -> np.ndarray:
    """Each unit's log likelihood at the posterior mode of the folds without it. One unit has only its own."""
    peak = peak or likelihood.peaks(1e-8)[0]
    units, found = len(peak.by_unit), peak.by_unit.copy()
    folds = min(units, _FOLDS if len(likelihood.design) < _MANY_STRETCHES else _FEWER_FOLDS)
    fold_of = np.random.default_rng(seed).permutation(units) % folds
    for fold in range(folds if units > 1 else 0):
        found[fold_of == fold] = likelihood.climb(peak.point, 1.0 * (fold_of != fold), 1e-8).by_unit[fold_of == fold]
    return np.nan_to_num(found, nan=-1e6, neginf=-1e6)


def _gain(theirs: np.ndarray, ours: np.ndarray) -> tuple[float, float]:
    differences = theirs - ours
    return float(differences.sum()), float(differences.std(ddof=1) * len(ours) ** 0.5) if len(ours) > 1 else np.nan


def clearly_better(accounts: list[dict[str, Any]]) -> list[str]:
    return [row["account"] for row in accounts if is_clear(row["held_out_gain"] or 0, row["standard_error"])]


def compare(problem: Problem) -> tuple[str, list[dict[str, Any]]]:
    """The memory, which unless given is "all" but for a clear gain, and a row for each account."""
    seed, bounds = problem.settings.seed, problem.bounds
    scores = {memory: held_out(problem.likelihood(memory, bounds, True), seed) for memory in ("all", "last")}
    gain, error = _gain(scores["last"], scores["all"])
    # With a few units, one that is left out can swing the gain by tens.
    is_last = ((gain > DECISIVE and len(scores["all"]) >= _FOLDS) or is_clear(gain, error)) and not _locks_wear_in(
        problem
    )
    memory = problem.settings.memory or ("last" if is_last else "all")
    other, done = "last" if memory == "all" else "all", [kind for kind in KINDS if problem.counts[kind]]
    accounts: dict[str, Bounds] = {AS_FITTED: bounds, f"with memory {other}": bounds}
    for kind in done if len(done) > 1 else ():
        for effect, words in ((0.0, "does nothing"), (1.0, "renews")):
            accounts[f"{one(kind)} {words}"] = {**bounds, kind: (effect, effect)}
    for effect, name in ((0.0, NO_EFFECT), (1.0, RENEWAL)):
        accounts[name] = {**bounds, **dict.fromkeys({"repair", *done}, (effect, effect))}
    rows = []
    for number, (name, own) in enumerate(accounts.items()):
        used = other if number == 1 else memory
        if number < 2 or own != bounds or name in (NO_EFFECT, RENEWAL):
            score = scores[used] if own == bounds else held_out(problem.likelihood(used, own, True), seed)
            gain, error = _gain(score, scores[memory])
            validated = {"held_out_gain": gain if len(score) > 1 else np.nan, "standard_error": error}
            rows.append({"account": name, "memory": used, **_maximum(problem, used, own, done), **validated})
    if len(scores[memory]) > 1:
        aged = problem.likelihood(memory, bounds, True, True)
        peak = aged.peaks(1e-8)[0]
        gain, error = _gain(held_out(aged, seed, peak), scores[memory])
        name = RISING if peak.point[-1] > 0 else FALLING
        best = _maximum(problem, memory, bounds, done, True)
        rows.append({"account": name, "memory": memory, **best, "held_out_gain": gain, "standard_error": error})
    return memory, rows


def _locks_wear_in(problem: Problem) -> bool:
    """Under memory last, a weak service puts wear beyond the reach of the next repair, and so seems to do harm.

    That is also how it looks when worse units are serviced more often, which is the likelier account.
    """
    repair, service = problem.likelihood("last", problem.bounds, True).peaks(1e-8)[0].point[2:4]
    return "service" not in problem.bounds and service < repair - _WEAKER


def _maximum(
    problem: Problem, memory: str, bounds: Bounds, done: list[str], with_true_age: bool = False
) -> dict[str, float]:
    """As other tools give it: without priors, and with no differences between the units of a type."""
    best = problem.likelihood(memory, bounds, False, with_true_age).peaks(1e-15)[0]
    shape = float(np.exp(best.point[0]))
    with np.errstate(over="ignore"):
        scale = float(problem.typical_time * np.exp(-best.log_rate / shape))
    effects = {f"{kind}_effect": float(best.point[2 + i]) for i, kind in enumerate(KINDS) if kind in done}
    return {"shape": shape, "scale": scale, **effects, "log_likelihood": best.height}


def unlike_types(problem: Problem, memory: str) -> dict[str, dict[str, float]]:
    """The own shape and effect of a service, of each type whose records the shared ones clearly do not describe."""
    table = problem.stretches.table
    failures = table.groupby("type")["failures"].sum().nlargest(_MOST_TYPES)
    if len(failures) < 2:
        return {}
    likelihood, types = problem.likelihood(memory, problem.bounds, True), table["type"].iloc[problem.stretches.last]
    shared, found = likelihood.peaks(1e-8)[0], {}
    for name in failures.index[failures >= _FEWEST_FAILURES]:
        used = (types == name).to_numpy(float)
        own = likelihood.climb(shared.point, used, 1e-8)
        moved = np.abs(own.point - shared.point)
        if used @ (own.by_unit - shared.by_unit) > _UNLIKE and (moved[0] > _OTHER_SHAPE or moved[3] > _WEAKER):
            found[str(name)] = {"shape": float(np.exp(own.point[0])), "service_effect": float(own.point[3])}
    return found
