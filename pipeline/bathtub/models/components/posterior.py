"""What follows from the draws of components.stan about the time on record, and the state at its end."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.models.components.ageing import Walk, walk
from bathtub.models.components.defects.data import carrier
from bathtub.models.components.defects.kinds import DefectSource
from bathtub.models.components.defects.waiting import Waiting
from bathtub.models.components.problem import Problem
from bathtub.models.options import ComponentSettings
from bathtub.models.repairable import RepairableModel

_AT_ONCE = 2_000_000  # numbers in an array
_UNSEEN_FAILURES = 0.1  # the prior weight of a latent process to which no failure has been given


@dataclass(frozen=True)
class State:
    """Every array has draws first."""

    age: np.ndarray  # by series, at the end of the records
    multiplier: np.ndarray  # by series: its own
    log_rate: np.ndarray  # by component
    process: np.ndarray  # by group of pooled failures: which of the pooled sources it came from
    short: np.ndarray  # by kind of defect and unit, at the end of the records: see `Waiting`


@dataclass(frozen=True, eq=False)
class ComponentPosterior(RepairableModel):
    settings: ComponentSettings

    @cached_property
    def problem(self) -> Problem:
        return Problem(self.events, self.settings, tuple(self.structure.get("lumped", ())))

    @property
    def components(self) -> pd.Index:
        """Those with their own curves, and then the latent processes."""
        return self.problem.machine.components

    def series_rates(self, draws: np.ndarray) -> np.ndarray:
        """By draw and series, over the time on record."""
        rates = np.exp(self.state.log_rate[draws][:, self.problem.component_of] + self._levels(draws))
        return np.asarray(rates * self.state.multiplier[draws])

    def effect(self, work: str, component: str) -> np.ndarray:
        """By draw. 0 if that work does not reach it."""
        effects = self.problem.effects
        is_it = (effects["component"] == component) & (effects["work"] == work)
        return self.draws("effects")[:, is_it.idxmax()] if is_it.any() else np.zeros(self.n_draws)

    @cached_property
    def by_use(self) -> np.ndarray:
        """By draw, for each component and then each kind of defect: the share of its ageing that goes by use."""
        if "by_use" in self.posterior:
            return self.draws("by_use")
        return np.zeros((self.n_draws, len(self.components) + len(self.problem.defects.kinds)))

    def delay(self, kind: int) -> np.ndarray:
        return self.draws("delay")[:, kind]

    def detection(self, kind: int) -> dict[str, np.ndarray]:
        """By task and draw: the chance that it finds a defect of that kind, if one is there."""
        pairs = enumerate(self.problem.defects.detections)
        return {task: self.draws("detection")[:, number] for number, (its_kind, task) in pairs if its_kind == kind}

    def walk(self, draws: np.ndarray) -> Walk:
        return walk(self.problem, self.draws("effects")[draws], self.draws("shape")[draws], self.by_use[draws])

    def waiting(self, draws: np.ndarray) -> list[Waiting]:
        """By kind of defect."""
        return [
            Waiting(
                self.problem.spans,
                self.delay(kind)[draws],
                self.by_use[draws, len(self.components) + kind],
                {task: chance[draws] for task, chance in self.detection(kind).items()},
            )
            for kind in range(len(self.problem.defects.kinds))
        ]

    def series_of(self, source: DefectSource) -> np.ndarray:
        """By unit: the series whose levels that source of defects has."""
        return self.problem.stretches.numbers(carrier(source), self.problem.windows.index)

    def defect_rates(self, source: DefectSource, draws: np.ndarray) -> np.ndarray:
        """By draw and unit: at which they arose over the time on record, without the series' own multiplier."""
        rate = self.draws("defect_rate")[draws, self.problem.defects.sources.index(source)]
        return np.asarray(rate[:, None] * np.exp(self._levels(draws)[:, self.series_of(source)]))

    def _levels(self, draws: np.ndarray) -> np.ndarray:
        problem = self.problem
        of_types = self.draws("type_levels")[draws][:, problem.component_of, problem.type_of]
        return np.asarray(self.draws("unit_levels")[draws][:, problem.unit_of] + of_types)

    @cached_property
    def state(self) -> State:
        size = len(self.problem.lengths) + len(self.problem.pooled_places[0])
        size += sum(self.problem.spans.length.size for _ in self.problem.defects.kinds)
        batches = np.array_split(np.arange(self.n_draws), min(1 + self.n_draws * size // _AT_ONCE, self.n_draws))
        rng = self.stream("state")
        states = [vars(self._state(draws, rng)) for draws in batches]
        return State(**{name: np.vstack([state[name] for state in states]) for name in states[0]})

    def _state(self, draws: np.ndarray, rng: np.random.Generator) -> State:
        """Stan sums out each series' multiplier and each group's process, so they are drawn here."""
        problem = self.problem
        own = len(problem.machine.own)
        found = self.walk(draws)
        waiting = self.waiting(draws)
        raw = np.exp(self._levels(draws)) * found.wear
        totals = np.column_stack([raw[:, problem.component_of == c].sum(axis=1) for c in range(len(self.components))])
        log_rate = self.draws("log_rate")[draws] if own else np.empty((len(draws), 0))
        process = np.empty((len(draws), 0), np.int8)
        if problem.machine.latent:
            process = self._processes(draws, found, totals, waiting, rng)
            counts = np.column_stack([(process == k) @ problem.pool.sizes for k in range(totals.shape[1] - own)])
            log_rate = np.hstack([log_rate, np.log((rng.gamma(counts + _UNSEEN_FAILURES) + 1e-9) / totals[:, own:])])

        weight = not self.settings.prior_only
        prior = self.inverse_variance[draws, None]
        failures = problem.stretches.series["failures"].to_numpy()
        expected = np.exp(log_rate[:, problem.component_of]) * raw
        for source in problem.defects.sources:
            watched = (waiting[source.kind].failed - waiting[source.kind].failed_unwatched).sum(axis=1)
            expected[:, self.series_of(source)] += self.defect_rates(source, draws) * watched
        multiplier = rng.gamma(prior + weight * failures) / (prior + weight * expected)
        short = np.stack([one.short_at_the_end for one in waiting], 1) if waiting else np.empty((len(draws), 0, 0))
        return State(found.final, np.where(problem.component_of < own, multiplier, 1.0), log_rate, process, short)

    def _processes(
        self, draws: np.ndarray, found: Walk, totals: np.ndarray, waiting: list[Waiting], rng: np.random.Generator
    ) -> np.ndarray:
        problem = self.problem
        series, rows, into = problem.pooled_places
        component = problem.component_of[series]
        shapes = self.draws("shape")[draws]
        log_density = self._levels(draws)[:, series] + np.log(shapes / totals)[:, component]
        speed = found.speed[:, rows]
        log_density += (shapes[:, component] - 1) * np.log(found.start[:, rows] + into * speed + 1e-30) + np.log(speed)
        if source := problem.defects.pooled_source:
            defects, failures = waiting[source.kind], problem.pool.failures
            rates = self.defect_rates(source, draws)
            total = (rates * (defects.failed - defects.failed_unwatched).sum(axis=1)).sum(axis=1, keepdims=True)
            hazard = defects.hazard(failures["unit"], failures["time"].to_numpy())
            hazard *= rates[:, problem.windows.index.get_indexer(failures["unit"])] * problem.typical_time
            log_density = np.hstack([log_density, np.log(hazard / total)])
        log_density = log_density.reshape(len(draws), len(problem.pooled_sources), -1)
        by_group = np.add.reduceat(log_density, problem.pool.edges[:-1], axis=2)
        by_group += np.log(self.draws("shares")[draws] @ problem.pool.bands.T + 1e-300)
        return np.asarray((by_group + rng.gumbel(size=by_group.shape)).argmax(axis=1), np.int8)

    @property
    def inverse_variance(self) -> np.ndarray:
        """Of the series' multipliers."""
        return 1 / (1e-10 + self.draws("series_sd") ** 2)
