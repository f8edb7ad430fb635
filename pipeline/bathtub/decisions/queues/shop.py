"""The repair shop as a quasi-birth-death process, solved by the matrix-geometric method.

A level is the number of units in the shop, at most fleet + spares. Each level's probabilities are the last
one's times a rate matrix R. With a constant failure rate and no cap R is one matrix, as in the paper. Here it
may vary by level, which covers the cap, a finite fleet and several repair lines. R depends only on how many
units are *not* in the shop, so one sweep down from the full shop serves every number of spares.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from bathtub.decisions.queues.phase_type import PhaseType
from bathtub.disk.assets import limit
from bathtub.errors import InputError

MEASURES = ("p_all_up", "p_no_spare", "mean_down")


@dataclass(frozen=True)
class _Level:
    """What lies at and above one level, by draw and phase: the R from below, and sums weighted by it."""

    passage: np.ndarray  # (−U)⁻¹: time spent in this level before first dropping below it
    sums: np.ndarray  # last axis: total mass, then MEASURES
    unit: np.ndarray  # what a mass of 1 has been rescaled to


class Shop:
    def __init__(self, failure_rate: np.ndarray, repair: PhaseType, fleet_size: int, lines: int, finite: bool) -> None:
        """`failure_rate` is by draw, for the whole fleet with every unit up."""
        phases = len(repair.initial)
        if math.comb(lines + phases - 1, lines) > limit("queue_states_per_level"):
            raise InputError(
                f"{lines} repair lines with {phases} phases make "
                f"{math.comb(lines + phases - 1, lines):,} states a level, "
                f"over the limit of {limit('queue_states_per_level')}. Use fewer phases or lines."
            )
        self.failure_rate, self.fleet_size, self.lines, self.finite = failure_rate, fleet_size, lines, finite
        repair = replace(repair, generator=repair.generator.reshape(-1, phases, phases))
        states = [list(combinations_with_replacement(range(phases), busy)) for busy in range(lines + 1)]
        self.begin = [_begin(states[busy], states[busy + 1], repair) for busy in range(lines)]
        self.move = [_move(states[busy], repair) for busy in range(lines + 1)]
        self.finish = {busy: _finish(states[busy], states[busy - 1], repair) for busy in range(1, lines + 1)}
        self.finish_and_begin = self.finish[lines] @ self.begin[lines - 1]

    def measures(self) -> Iterator[np.ndarray]:
        """MEASURES by draw, for 0, 1, 2, … spares."""
        # `top` is the lowest level with every line busy and the level above it still queueing.
        top, outside = None, 0
        for spares in range(limit("spares") + 1):
            size = self.fleet_size + spares
            while outside < size - self.lines:
                top = self._step_down(top, self.lines + 1, outside)
                outside += 1
            level = top
            for in_shop in range(min(size, self.lines), -1, -1):
                level = self._step_down(level, in_shop, size - in_shop)
            assert level is not None
            yield level.sums[:, 0, 1:] / level.sums[:, 0, :1]

    def _step_down(self, above: _Level | None, in_shop: int, outside: int) -> _Level:
        busy = min(in_shop, self.lines)
        local = self.move[busy] + np.zeros((len(self.failure_rate), 1, 1))
        own = np.array([1, outside >= self.fleet_size, outside <= self.fleet_size, max(self.fleet_size - outside, 0)])
        unit, sums = np.ones((len(local), 1, 1)), np.zeros((*local.shape[:2], 4))
        if above is not None:
            rate = self.failure_rate[:, None, None] * (min(outside / self.fleet_size, 1) if self.finite else 1)
            queues = in_shop >= self.lines
            rate_matrix = rate * (above.passage if queues else self.begin[busy] @ above.passage)
            local = local + rate_matrix @ (self.finish_and_begin if queues else self.finish[busy + 1])
            unit, sums = above.unit, rate_matrix @ above.sums
        sums = sums + unit * own
        # In an overloaded shop the sums grow geometrically.
        scale = np.maximum(sums[:, :, :1].max(axis=1, keepdims=True), 1)
        if busy == 0:
            return _Level(local, sums, unit)
        # The diagonal comes from the row sums, which avoids cancellation (Grassmann, Taksar and Heyman).
        diagonal = np.arange(local.shape[1])
        local[:, diagonal, diagonal] = 0
        local[:, diagonal, diagonal] = -local.sum(axis=2) - self.finish[busy].sum(axis=2)
        return _Level(np.linalg.inv(-local), sums / scale, unit / scale)


State = tuple[int, ...]  # the phases of the busy lines, sorted


def _begin(states: list[State], more: list[State], repair: PhaseType) -> np.ndarray:
    matrix = np.zeros((len(states), len(more)))
    for row, state in enumerate(states):
        for phase, chance in enumerate(repair.initial):
            matrix[row, more.index(tuple(sorted((*state, phase))))] += chance
    return matrix


def _move(states: list[State], repair: PhaseType) -> np.ndarray:
    matrix = np.zeros((len(repair.generator), len(states), len(states)))
    for row, state in enumerate(states):
        for line, phase in enumerate(state):
            for other in np.flatnonzero(repair.generator[:, phase].max(axis=0) > 0).tolist():
                column = states.index(tuple(sorted((*state[:line], other, *state[line + 1 :]))))
                matrix[:, row, column] += repair.generator[:, phase, other]
    return matrix


def _finish(states: list[State], fewer: list[State], repair: PhaseType) -> np.ndarray:
    matrix, exits = np.zeros((len(repair.generator), len(states), len(fewer))), repair.exits
    for row, state in enumerate(states):
        for line, phase in enumerate(state):
            matrix[:, row, fewer.index(state[:line] + state[line + 1 :])] += exits[:, phase]
    return matrix
