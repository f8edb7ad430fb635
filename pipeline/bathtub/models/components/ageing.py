"""The virtual ages of components.stan, in NumPy. Every array has draws first, and times are relative."""

from dataclasses import dataclass

import numpy as np

from bathtub.models.components.problem import Problem, Unseen
from bathtub.models.components.use import speeds

NEARLY_ALL = 1 - 1e-12


@dataclass(frozen=True)
class Walk:
    start: np.ndarray  # by stretch: the virtual age at which it begins
    speed: np.ndarray  # by stretch: at which it grows
    wear: np.ndarray  # by series: the sum of end^shape - start^shape, over the stretches that are watched
    final: np.ndarray  # by series: the virtual age at the end of its records


def age_at_entry(unseen: Unseen, effects: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Unseen work takes wear away at a steady rate. For one task that has long been done, the result is exact."""
    # Wear-out spaces failures evenly, which leaves a part younger on average than random ones would.
    rate = effects[:, unseen.repair] * unseen.repair_rate * 2 / (1 + shapes**-2)
    for task, was_done, interval, since in zip(
        unseen.effect, unseen.was_done, unseen.interval, unseen.since, strict=True
    ):
        undone = effects[:, task]
        rate = rate + was_done * undone / (interval * (1 - undone) + since * undone)
    return np.asarray(-np.expm1(-(rate + 1e-9) * unseen.age) / (rate + 1e-9))


def walk(problem: Problem, effects: np.ndarray, shapes: np.ndarray, by_use: np.ndarray | None = None) -> Walk:
    """`by_use` is by component, as the shapes are. Without it, all wear goes by time."""
    stretches = problem.stretches
    shapes = shapes[:, problem.component_of]
    speed = np.broadcast_to(1.0, (len(effects), len(problem.lengths)))
    kept = np.exp(np.log1p(-NEARLY_ALL * effects) @ stretches.patterns.T)
    pattern = stretches.table["pattern"].to_numpy()
    is_watched = stretches.table["is_watched"].to_numpy()
    age = age_at_entry(problem.unseen, effects, shapes)
    if by_use is not None and problem.machine.unequal_use:
        speed = speeds(by_use[:, problem.row_component], stretches.table["pace"].to_numpy())
        age *= speeds(by_use[:, problem.component_of], problem.series_pace)
    start = np.empty((len(effects), len(pattern)))
    wear = np.zeros_like(age)
    for rows, series in stretches.steps():
        start[:, rows] = age[:, series]
        end = age[:, series] + problem.lengths[rows] * speed[:, rows]
        wear[:, series] += is_watched[rows] * (end ** shapes[:, series] - age[:, series] ** shapes[:, series])
        age[:, series] = end * kept[:, pattern[rows]]
    return Walk(start, speed, wear, age)
