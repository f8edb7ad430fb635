"""Each component's failures from now on, from each unit's present state."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.components.ahead import ComingTask, Lives
from bathtub.models.components.kernel import NewLives
from bathtub.models.components.levels import Levels, changes_of_level, levels_of
from bathtub.models.components.machine import AFTERMATH, POOL, Machine
from bathtub.models.components.posterior import ComponentPosterior
from bathtub.models.components.pricing import PerFailure, per_failure
from bathtub.models.components.running import Running
from bathtub.models.components.tasks import REPAIR
from bathtub.notes import Note


@dataclass(frozen=True, eq=False)
class ComponentForecast(ComponentPosterior):
    @cached_property
    def running(self) -> Running:
        return Running(self)

    @cached_property
    def levels(self) -> Levels:
        return levels_of(self.running, self.n_draws, self.stream("levels"))

    def changes_of_level(self) -> list[Note]:
        return changes_of_level(self.levels, self.events)

    @property
    def machine(self) -> Machine:
        return self.problem.machine

    def true_ages(self) -> pd.Series:
        """At the end of each unit's records, with any age that it is taken to have had before them."""
        return self.windows["end"] + (self.problem.entry_age or 0)

    def sources(self) -> list[str]:
        return [*self.components, AFTERMATH] if self.problem.machine.aftermath else list(self.components)

    @cached_property
    def _in_the_aftermath(self) -> tuple[np.ndarray, np.ndarray]:
        """By draw: the failures soon after visits; and by component too, those that would have come anyway."""
        recorded = self.machine.failures["follows_visit"].sum()
        anyway = self.running.by_component(self.running.after_visits)
        return self.stream("aftermath").gamma(recorded, size=self.n_draws), np.resize(
            anyway, (self.n_draws, anyway.shape[1])
        )

    @cached_property
    def failures_of_a_visit(self) -> np.ndarray:
        """By draw: those that follow it, beyond what the curves expect."""
        recorded, anyway = self._in_the_aftermath
        return np.asarray(np.maximum(recorded - anyway.sum(axis=1), 0) / max(len(self.problem.machine.visits), 1))

    @cached_property
    def repeats(self) -> pd.Series:
        """By component: the further orders that each failure brings, because its repair is done again."""
        failures, running = self.machine.failures, self.running
        recorded = failures.groupby("component")["is_repeat"].sum().reindex(self.components, fill_value=0)
        anyway, in_all = (running.by_component(one).mean(axis=0) for one in (running.after_repairs, running.in_all))
        return pd.Series((recorded - anyway).clip(lower=0) / in_all)

    def sources_of_failures(self) -> pd.DataFrame:
        pool = self.problem.pool
        source = self.machine.counted_under
        chances = pd.DataFrame({name: (source == name) * 1.0 for name in self.sources()})
        for number, name in enumerate(self.machine.latent):
            by_group = (self.state.process == number).mean(axis=0)
            chances.loc[pool.failures.index, name] = by_group[pool.failures["group"]]
        return chances

    def fitted_rates(self) -> pd.DataFrame:
        running = self.running
        failures = pd.DataFrame(running.by_component(running.in_all), running.draws, self.components) * (
            1 + self.repeats
        )
        if self.machine.aftermath:
            failures[AFTERMATH] = self.failures_of_a_visit[running.draws] * len(self.machine.visits)
        return failures / self.problem.exposure

    def per_failure(self, values: pd.Series, type_name: str | None = None) -> dict[str, PerFailure]:
        found = per_failure(self, values, type_name)
        if AFTERMATH in found:
            recorded, anyway = self._in_the_aftermath
            means = np.column_stack([found[name].mean for name in self.components])
            further = np.maximum(recorded * found[AFTERMATH].mean - (anyway * means).sum(axis=1), 0)
            found[AFTERMATH] = replace(found[AFTERMATH], mean=further / np.maximum(recorded - anyway.sum(axis=1), 1))
        return found

    def rates(self, component: str, units: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """By draw and unit, of the types in `units`: the rate from now on, and that over the rate of its type."""
        number = self.components.get_loc(component)
        rows = self.problem.stretches.numbers(component, units.index)
        own_level = np.exp(np.column_stack([self._unit_level(unit) for unit in units.index]))
        own_level *= self.levels.of_units.reindex(columns=units.index, fill_value=1.0).to_numpy()
        is_own = component in self.problem.machine.own
        if is_own:
            prior = self.inverse_variance[:, None]
            unknown = self.stream("new series", component, *units.index[rows < 0]).gamma(
                prior, 1 / prior, own_level.shape
            )
            own_level *= np.where(rows >= 0, self.state.multiplier[:, rows], unknown)
        types = {name: self._type_level(number, name) for name in units.unique()}
        of_type = np.exp(self.state.log_rate[:, [number]] + np.column_stack([types[name] for name in units]))
        of_type *= self.levels.of_components[[component if is_own else POOL]].to_numpy()
        return own_level * of_type, own_level

    def new_lives(
        self, component: str, units: pd.Series, draws: np.ndarray, lives: int, rng: np.random.Generator
    ) -> NewLives:
        """Each life has the mean rate of an equal share of these units, from the best to the worst."""
        rates = np.sort(self.rates(component, units)[0][draws], axis=1)
        edges = np.linspace(0, len(units), lives + 1)
        so_far = [np.interp(edges, np.arange(len(units) + 1), np.r_[0, row.cumsum()]) for row in rates]
        effects = self.problem.effects
        works = effects.loc[(effects["component"] == component) & (effects["work"] != REPAIR), "work"]
        return NewLives(
            np.diff(so_far) / np.diff(edges),
            self.draws("shape")[draws, self.components.get_loc(component)],
            self.effect(REPAIR, component)[draws],
            {work: self.effect(work, component)[draws] for work in works},
            self.problem.typical_time,
            1 + self.repeats[component],
            *NewLives.random_numbers(len(draws), lives, rng),
        )

    def _virtual_ages(self, component: str, units: pd.Index) -> np.ndarray:
        """By draw and unit: the virtual age at the end of its records, in relative time."""
        rows = self.problem.stretches.numbers(component, units)
        return np.where(rows >= 0, self.state.age[:, rows], 0.0)

    def time_since(self, task: str) -> pd.Series:
        """By unit, at the end of its records."""
        last = self.problem.last_done[task]["end"].fillna(self.windows["entry"] - self.problem.age_at_entry)
        return self.windows["end"] - last

    def component_failures(
        self,
        component: str,
        spans: pd.DataFrame,
        rng: np.random.Generator,
        intervals: Mapping[str, float] | None = None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        intervals = intervals or {}
        if component == AFTERMATH:
            visits = self._visit_rate(intervals) * (spans["end"] - spans["start"])
            expected = np.outer(self.failures_of_a_visit, visits)
            return expected, rng.poisson(expected).astype(float), expected
        expected, counts, peers = np.empty((3, self.n_draws, len(spans)))
        spans = spans.reset_index(drop=True).sort_values("start", kind="stable")
        units = spans.drop_duplicates("unit").set_index("unit")["type"]
        rates, own_level = self.rates(component, units)
        lives = self._lives(component, units, rates, intervals, rng)
        reached = self.windows["end"].reindex(units.index).fillna(0.0)
        for _, rows in spans.groupby(spans.groupby("unit").cumcount()):
            for edge in ("start", "end"):  # the records may end some time before the span
                until = np.fmax(rows.set_index("unit")[edge].reindex(units.index), reached)
                length = np.tile((until - reached) / self.problem.typical_time, self.n_draws)
                hazard, failures = (values.reshape(self.n_draws, -1) for values in lives.run(length))
                reached = until
            places = units.index.get_indexer(rows["unit"])
            expected[:, rows.index] = hazard[:, places]
            counts[:, rows.index] = failures[:, places]
            peers[:, rows.index] = hazard[:, places] / own_level[:, places]
        repeats = self.repeats[component]
        return expected * (1 + repeats), counts + rng.poisson(counts * repeats), peers * (1 + repeats)

    def _visit_rate(self, intervals: Mapping[str, float]) -> float:
        """That on record, in step with how often the tasks are done today."""
        tasks = self.machine.tasks
        then = sum(1 / (task.on_record().usual or np.inf) for task in tasks)
        now = sum(1 / (intervals.get(task.name) or task.usual() or np.inf) for task in tasks)
        return len(self.machine.visits) / self.problem.exposure * now / then

    def _lives(
        self,
        component: str,
        units: pd.Series,
        rates: np.ndarray,
        intervals: Mapping[str, float],
        rng: np.random.Generator,
    ) -> Lives:
        """One for each draw and unit."""
        problem = self.problem
        reaching = [task for task in problem.machine.tasks if task.reaches(component)]
        tasks = []
        for task in reaching:
            usual = (
                units.map({name: intervals.get(task.name) or task.usual(name) for name in units.unique()})
                .astype(float)
                .fillna(np.inf)
            )
            since = self.time_since(task.name).reindex(units.index).fillna(0.0)
            scale = usual / special.gamma(1 + 1 / task.regularity)
            since, scale = (np.tile(times / problem.typical_time, self.n_draws) for times in (since, scale))
            smaller = {
                number: one.nested_in[task.name] for number, one in enumerate(reaching) if task.name in one.nested_in
            }
            effect = np.repeat(self.effect(task.name, component), len(units))
            tasks.append(ComingTask(effect, since, scale, task.regularity, smaller, task.is_by_age))
        shape = np.repeat(self.draws("shape")[:, self.components.get_loc(component)], len(units))
        repair = np.repeat(self.effect(REPAIR, component), len(units))
        return Lives(self._virtual_ages(component, units.index).ravel(), rates.ravel(), shape, repair, tasks, rng)

    def _unit_level(self, unit: str) -> np.ndarray:
        if unit in self.windows.index:
            return self.draws("unit_levels")[:, self.windows.index.get_loc(unit)]
        return self.stream("new unit", unit).normal(0, self.draws("unit_sd"))

    def _type_level(self, component: int, name: str) -> np.ndarray:
        if name in self.problem.types:
            return self.draws("type_levels")[:, component, self.problem.types.get_loc(name)]
        return self.stream("new type", name, component).normal(0, self.draws("type_sd"))
