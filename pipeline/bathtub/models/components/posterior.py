"""What follows from the draws of components.stan: each series' present state, and its coming failures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.components.ageing import walk
from bathtub.models.components.ahead import ComingTask, Lives
from bathtub.models.components.machine import REPAIR, Machine
from bathtub.models.components.problem import Problem
from bathtub.models.options import ComponentSettings
from bathtub.models.repairable import RepairableModel

_AT_ONCE = 2_000_000  # numbers in an array


@dataclass(frozen=True)
class State:
    """By draw and series, at the end of the records."""

    age: np.ndarray
    multiplier: np.ndarray  # of the series' own


@dataclass(frozen=True, eq=False)
class ComponentPosterior(RepairableModel):
    settings: ComponentSettings

    @cached_property
    def problem(self) -> Problem:
        return Problem(Machine(self.events), self.settings)

    @property
    def components(self) -> pd.Index:
        return self.problem.machine.components

    def series_rates(self, draws: np.ndarray) -> np.ndarray:
        """By draw and series, before its own multiplier."""
        problem = self.problem
        logs = self.draws("log_rate")[draws][:, problem.component_of]
        logs = logs + self.draws("unit_levels")[draws][:, problem.unit_of]
        return np.asarray(np.exp(logs + self.draws("type_levels")[draws][:, problem.component_of, problem.type_of]))

    @cached_property
    def state(self) -> State:
        problem = self.problem
        ages, expected = [], []
        for draws in np.array_split(np.arange(self.n_draws), 1 + self.n_draws * len(problem.lengths) // _AT_ONCE):
            found = walk(problem, self.draws("effects")[draws], self.draws("shape")[draws])
            ages.append(found.final)
            expected.append(self.series_rates(draws) * found.wear)
        weight = not self.settings.prior_only
        failures = problem.stretches.series["failures"].to_numpy()
        prior = self._inverse_variance[:, None]
        multiplier = self.stream("series").gamma(prior + weight * failures) / (prior + weight * np.vstack(expected))
        return State(np.vstack(ages), multiplier)

    @property
    def _inverse_variance(self) -> np.ndarray:
        return 1 / (1e-10 + self.draws("series_sd") ** 2)

    def component_failures(
        self, component: str, spans: pd.DataFrame, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `failures_during`, for one component."""
        expected, counts, peers = np.empty((3, self.n_draws, len(spans)))
        spans = spans.reset_index(drop=True).sort_values("start", kind="stable")
        names = spans["unit"].unique()
        for batch in np.array_split(names, min(len(names), 1 + self.n_draws * len(names) // _AT_ONCE)):
            own = spans[spans["unit"].isin(batch)]
            units = own.drop_duplicates("unit").set_index("unit")["type"]
            lives, own_level = self._lives(component, units, rng)
            reached = self.windows["end"].reindex(units.index).fillna(0.0)
            for _, rows in own.groupby(own.groupby("unit").cumcount()):
                for edge in ("start", "end"):  # the records may end some time before the span
                    until = np.fmax(rows.set_index("unit")[edge].reindex(units.index), reached)
                    length = np.tile((until - reached) / self.problem.typical_time, self.n_draws)
                    hazard, failures = (values.reshape(self.n_draws, -1) for values in lives.run(length))
                    reached = until
                places = units.index.get_indexer(rows["unit"])
                expected[:, rows.index] = hazard[:, places]
                counts[:, rows.index] = failures[:, places]
                peers[:, rows.index] = hazard[:, places] / own_level[:, places]
        return expected, counts, peers

    def _lives(self, component: str, units: pd.Series, rng: np.random.Generator) -> tuple[Lives, np.ndarray]:
        """One for each draw and unit, of the types in `units`; and each one's rate over that of its type."""
        problem, number = self.problem, self.components.get_loc(component)
        series = problem.stretches.series
        rows = pd.Series(series.index, series["unit"])[(series["component"] == component).to_numpy()]
        rows = rows.reindex(units.index, fill_value=-1).to_numpy()
        size = (self.n_draws, len(units))
        prior = self._inverse_variance[:, None]
        multiplier = np.where(rows >= 0, self.state.multiplier[:, rows], rng.gamma(prior, 1 / prior, size))
        own_level = multiplier * np.exp(np.column_stack([self._unit_level(unit) for unit in units.index]))
        types = {name: self._type_level(number, name) for name in units.unique()}
        rate = own_level * np.exp(self.draws("log_rate")[:, [number]] + np.column_stack([types[t] for t in units]))

        def effect_of(work: str) -> np.ndarray:
            is_it = (problem.effects["component"] == component) & (problem.effects["work"] == work)
            return np.repeat(self.draws("effects")[:, is_it.idxmax()], len(units))

        tasks = []
        for task in problem.machine.tasks:
            if task.reaches(component):
                usual = units.map(task.usual).astype(float).fillna(np.inf)
                last = problem.last_done[task.name]["end"].fillna(self.windows["entry"] - problem.age_at_entry)
                since = (self.windows["end"] - last).reindex(units.index).fillna(0.0)
                scale = usual / special.gamma(1 + 1 / task.regularity)
                since, scale = (np.tile(times / problem.typical_time, self.n_draws) for times in (since, scale))
                tasks.append(ComingTask(effect_of(task.name), since, scale, task.regularity))
        age = np.where(rows >= 0, self.state.age[:, rows], 0.0)
        shape = np.repeat(self.draws("shape")[:, number], len(units))
        return Lives(age.ravel(), rate.ravel(), shape, effect_of(REPAIR), tasks, rng), own_level

    def _unit_level(self, unit: str) -> np.ndarray:
        if unit in self.windows.index:
            return self.draws("unit_levels")[:, self.windows.index.get_loc(unit)]
        return self.stream("new unit", unit).normal(0, self.draws("unit_sd"))

    def _type_level(self, component: int, name: str) -> np.ndarray:
        if name in self.problem.types:
            return self.draws("type_levels")[:, component, self.problem.types.get_loc(name)]
        return self.stream("new type", name, component).normal(0, self.draws("type_sd"))
