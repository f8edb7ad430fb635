"""The response of a life curve to a schedule. A repair leaves the unit as it was."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from bathtub.models.maintenance.effects import KINDS, NOTHING, PLANNED, SERVICE
from bathtub.models.maintenance.response import ASSUMED, Projection, Start

# From the times since the work, the ages and the numbers of the draws, to factors on the rate by time and draw.
Factor = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
_FEWEST_STEPS, _STEPS_IN_ALL = 3, 48


@dataclass(frozen=True, eq=False)
class CurveResponse:
    """Work that the curve's units had acts by a factor, which averages 1 as they had it. Other work turns age back."""

    cumulative: np.ndarray  # by step of age from 0, and draw
    step: float
    start: Start = field(default_factory=Start)
    sources: Mapping[str, str] = field(default_factory=dict)
    factors: Mapping[str, Factor] = field(default_factory=dict)
    turns_back: Mapping[str, np.ndarray] = field(default_factory=dict)
    longest: Mapping[str, float] = field(default_factory=dict)
    todays_interval: Mapping[str, Callable[[np.ndarray], np.ndarray]] = field(default_factory=dict)  # by age

    @property
    def n_draws(self) -> int:
        return int(self.cumulative.shape[1])

    @property
    def is_simulated(self) -> bool:
        return False

    def assuming(self, kind: str, effects: np.ndarray) -> "CurveResponse":
        """Of work that is done today, the effect is the share of failures that grows with the time since it."""
        longest = {other: limit for other, limit in self.longest.items() if other != kind}
        stated = replace(self, sources={**self.sources, kind: ASSUMED}, longest=longest)
        if kind not in self.todays_interval:
            return replace(stated, turns_back={**self.turns_back, kind: effects})

        def factor(since: np.ndarray, ages: np.ndarray, draws: np.ndarray) -> np.ndarray:
            return np.asarray(1 + np.outer(2 * since / self.todays_interval[kind](ages) - 1, effects[draws]))

        return replace(stated, factors={**self.factors, kind: factor})

    def lives(self, draws: np.ndarray, count: int = 1, seed: int = 0) -> "CurveLives":
        since = self.start.since_service, self.start.since_overhaul
        values = np.ascontiguousarray(self.cumulative[:, draws])
        return CurveLives(self, draws, values, self.start.age, np.zeros(len(draws)), since)


@dataclass(frozen=True, eq=False)
class CurveLives:
    response: CurveResponse
    draws: np.ndarray
    cumulative: np.ndarray
    age: float
    undone: np.ndarray  # by draw: how far the virtual age is behind
    since: tuple[float, ...]  # each kind of planned work

    @property
    def wear(self) -> float:
        clocks = (since for kind, since in zip(PLANNED, self.since, strict=True) if kind in self.response.factors)
        return float(self.age - self.undone.mean() + sum(min(since, 1e100) for since in clocks))

    def through(self, ends: np.ndarray, work: np.ndarray, restart_after: np.ndarray | float = np.inf) -> Projection:
        response, begins = self.response, np.r_[self.age, ends[:-1]]
        steps = max(_STEPS_IN_ALL // len(ends), _FEWEST_STEPS) if response.factors else 1
        edges = begins[:, None] + (ends - begins)[:, None] * np.linspace(0, 1, steps + 1)
        undone = self._undone(ends, work)
        failures = np.diff(self._at(edges, undone[:-1]), axis=1)
        middles, since = (edges[:, 1:] + edges[:, :-1]) / 2, []
        for kind, before in enumerate(self.since, SERVICE):
            last = np.maximum.accumulate(
                np.r_[self.age - before, np.where((work >= kind) & (work != NOTHING), ends, -np.inf)]
            )
            since.append(float(ends[-1] - last[-1]))
            if factor := response.factors.get(KINDS[kind]):
                failures *= factor((middles - last[:-1, None]).ravel(), middles.ravel(), self.draws).reshape(
                    failures.shape
                )
        after = replace(self, age=float(ends[-1]), undone=undone[-1], since=tuple(since))
        return Projection(failures.sum(axis=1), np.zeros((len(ends), len(self.draws))), after)

    def _undone(self, ends: np.ndarray, work: np.ndarray) -> np.ndarray:
        """Before each piece, and after the last."""
        turns_back = self.response.turns_back
        effects = {KINDS.index(kind): turns_back.get(kind, turns_back.get(KINDS[SERVICE])) for kind in PLANNED}
        undone = np.tile(self.undone, (len(ends) + 1, 1))
        for piece in range(len(ends)) if turns_back else ():
            effect, behind = effects.get(work[piece]), undone[piece]
            undone[piece + 1] = behind if effect is None else behind + effect[self.draws] * (ends[piece] - behind)
        return undone

    def _at(self, edges: np.ndarray, undone: np.ndarray) -> np.ndarray:
        """The curve, by piece, edge and draw. It is linear between steps, and goes on so past the last."""
        values, is_shared = self.cumulative, not self.response.turns_back
        position = (edges[..., None] - (0 if is_shared else undone[:, None])) / self.response.step
        cell = np.clip(position.astype(int), 0, len(values) - 2)
        rows, columns = (cell[..., 0], slice(None)) if is_shared else (cell, np.arange(values.shape[1]))
        low = values[rows, columns]
        return np.asarray(low + (position - cell) * (values[rows + 1, columns] - low))
