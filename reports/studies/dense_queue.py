"""The repair shop's full generator, solved directly: the independent check on the matrix-geometric method."""

from itertools import product

import numpy as np

from bathtub.decisions.queues.phase_type import PhaseType


def dense_generator(
    rate: float, repair: PhaseType, size: int, spares: int, lines: int, finite: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The generator and each state's level. A state lists the phase of every busy line."""
    phases, cap = range(len(repair.initial)), size + spares
    states = [(level, busy) for level in range(cap + 1) for busy in product(phases, repeat=min(level, lines))]
    number = {state: i for i, state in enumerate(states)}
    generator = np.zeros((len(states), len(states)))

    def add(source: int, level: int, busy: tuple, flow: float) -> None:
        if len(busy) == min(level, lines):
            generator[source, number[level, busy]] += flow
        else:  # a line is free and a unit is waiting
            for phase in phases:
                generator[source, number[level, (*busy, phase)]] += flow * repair.initial[phase]

    for source, (level, busy) in enumerate(states):
        if level < cap:
            add(source, level + 1, busy, rate * (min(size, cap - level) / size if finite else 1))
        for line, phase in enumerate(busy):
            add(source, level - 1, busy[:line] + busy[line + 1 :], -repair.generator[phase].sum())
            for other in set(phases) - {phase}:
                add(source, level, (*busy[:line], other, *busy[line + 1 :]), repair.generator[phase, other])
    return generator - np.diag(generator.sum(axis=1)), np.array([level for level, _ in states])


def stationary(generator: np.ndarray) -> np.ndarray:
    equations = generator.T.copy()
    equations[-1] = 1
    return np.linalg.solve(equations, np.r_[np.zeros(len(generator) - 1), 1])


def dense_measures(rate: float, repair: PhaseType, size: int, spares: int, lines: int, finite: bool) -> list[float]:
    """P(all up), P(no spare) and the mean number down."""
    generator, levels = dense_generator(rate, repair, size, spares, lines, finite)
    chances = stationary(generator)
    return [chances @ (levels <= spares), chances @ (levels >= spares), chances @ np.maximum(levels - spares, 0)]
