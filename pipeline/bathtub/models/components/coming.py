"""Each source's failures from now on, from each unit's present state, or from new."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.components.ahead import ComingTask, Lives
from bathtub.models.components.defects.data import carrier
from bathtub.models.components.defects.kinds import DefectSource
from bathtub.models.components.defects.waiting import ComingDefects
from bathtub.models.components.due import DueRule
from bathtub.models.components.kernel import NewLives
from bathtub.models.components.machine import AFTERMATH
from bathtub.models.components.on_record import ComponentsOnRecord
from bathtub.models.components.tasks import REPAIR, RecordedTask
from bathtub.models.components.use import speeds

StatedIntervals = Mapping[str, tuple[float, DueRule]]  # today's intervals, by task, where the user has given them


class _Coming(NamedTuple):
    """Of one task, by unit, on the calendar."""

    interval: np.ndarray  # infinite where it is not done
    since: np.ndarray


@dataclass(frozen=True, eq=False)
class ComponentForecast(ComponentsOnRecord):
    """`units` are given by their types, with their names as the index."""

    def true_ages(self) -> pd.Series:
        """At the end of each unit's records, with any age that it is taken to have had before them."""
        return self.windows["end"] + (self.problem.entry_age or 0)

    def paces(self, units: pd.Index) -> pd.Series:
        """From now on. A unit that is not on record has the average."""
        use = self.machine.unequal_use
        return use.paces_ahead.reindex(units, fill_value=1.0) if use else pd.Series(1.0, units)

    def time_since(self, task: str) -> pd.Series:
        """By unit, at the end of its records."""
        last = self.problem.last_done[task]["end"].fillna(self.windows["entry"] - self.problem.age_at_entry)
        return self.windows["end"] - last

    def use_since(self, task: str) -> pd.Series:
        """The same, in the time that the average unit takes to run as much."""
        since, use, end = self.time_since(task), self.machine.unequal_use, self.windows["end"]
        return since * use.between(self.windows["unit"], end - since, end) if use else since

    def _levels_ahead(self, component: str, units: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """By draw and unit: the multiplier of the component's rate, and the part of it that is the unit's own."""
        number = self.components.get_loc(component)
        rows = self.problem.stretches.numbers(component, units.index)
        own_level = np.exp(np.column_stack([self._unit_level(unit) for unit in units.index]))
        own_level *= self.levels.of_units.reindex(columns=units.index, fill_value=1.0).to_numpy()
        if component in self.machine.own:
            prior = self.inverse_variance[:, None]
            rng = self.stream("new series", component, *units.index[rows < 0])
            unknown = rng.gamma(prior, 1 / prior, own_level.shape)
            own_level *= np.where(rows >= 0, self.state.multiplier[:, rows], unknown)
        types = {name: self._type_level(number, name) for name in units.unique()}
        of_type = np.exp(np.column_stack([types[name] for name in units]))
        of_type *= self.levels.of_components[[self.seen_as[component]]].to_numpy()
        return own_level * of_type, own_level

    def _speeds(self, number: int, units: pd.Series, pace: float | None) -> np.ndarray:
        """By draw and unit: at their own paces, or all at this one."""
        paces = self.paces(units.index).to_numpy() if pace is None else np.full(len(units), pace)
        return speeds(self.by_use[:, [number]], paces)

    def _wear_rates(self, component: str, levels: np.ndarray, speed: np.ndarray) -> np.ndarray:
        """Of the virtual age on the calendar: to age twice as fast is to fail 2^shape times as often."""
        number = self.components.get_loc(component)
        return np.asarray(np.exp(self.state.log_rate[:, [number]]) * levels * speed ** self.draws("shape")[:, [number]])

    def _source_of_defects(self, name: str) -> DefectSource | None:
        return next((source for source in self.defects.sources if source.name == name), None)

    def new_lives(
        self,
        component: str,
        units: pd.Series,
        draws: np.ndarray,
        lives: int,
        rng: np.random.Generator,
        pace: float | None = None,
    ) -> NewLives | ComingDefects:
        """Each life has the mean rate of an equal share of these units, from the best to the worst."""
        if source := self._source_of_defects(component):
            levels = self._levels_ahead(carrier(source), units)[0].mean(axis=1)
            speed = self._speeds(len(self.components) + source.kind, units, pace).mean(axis=1)
            return self._coming_defects(source, levels, speed, draws)
        number = self.components.get_loc(component)
        rates = self._wear_rates(component, self._levels_ahead(component, units)[0], self._speeds(number, units, pace))
        edges = np.linspace(0, len(units), lives + 1)
        so_far = [np.interp(edges, np.arange(len(units) + 1), np.r_[0, row.cumsum()]) for row in np.sort(rates[draws])]
        effects = self.problem.effects
        works = effects.loc[(effects["component"] == component) & (effects["work"] != REPAIR), "work"]
        return NewLives(
            np.diff(so_far) / np.diff(edges),
            self.draws("shape")[draws, number],
            self.effect(REPAIR, component)[draws],
            {work: self.effect(work, component)[draws] for work in works},
            self.problem.typical_time,
            1 + self.repeats[component],
            *NewLives.random_numbers(len(draws), lives, rng),
        )

    def _coming_defects(
        self, source: DefectSource, level: np.ndarray, speed: np.ndarray, draws: np.ndarray
    ) -> ComingDefects:
        return ComingDefects(
            (self.draws("defect_rate")[:, self.defects.sources.index(source)] * level * speed)[draws],
            (self.delay(source.kind) / speed)[draws],
            {task: chance[draws] for task, chance in self.detection(source.kind).items()},
            1 + self.repeats[source.name],
            np.ones(len(draws)),
        )

    def component_failures(
        self, component: str, spans: pd.DataFrame, rng: np.random.Generator, intervals: StatedIntervals | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        spans = spans.reset_index(drop=True).sort_values("start", kind="stable")
        units = spans.drop_duplicates("unit").set_index("unit")["type"]
        tasks = {task.name: self._coming(task, units, intervals or {}) for task in self.machine.tasks}
        places = units.index.get_indexer(spans["unit"].sort_index())
        if component == AFTERMATH:
            lengths = (spans["end"] - spans["start"]).sort_index().to_numpy()
            expected = self._aftermath_rates(tasks, len(units))[:, places] * lengths
            return expected, rng.poisson(expected).astype(float), expected
        source = self._source_of_defects(component)
        levels, own_level = self._levels_ahead(carrier(source) if source else component, units)
        if source:
            expected = self._failures_of_defects(source, spans, units, levels, tasks)
            counts = rng.poisson(expected).astype(float)
        else:
            expected, counts = self._failures_of_wear(self._lives(component, units, levels, tasks, rng), spans, units)
        repeats = self.repeats[component]
        expected *= 1 + repeats
        return expected, counts + rng.poisson(counts * repeats), expected / own_level[:, places]

    def _coming(self, task: RecordedTask, units: pd.Series, stated: StatedIntervals) -> _Coming:
        paces = self.paces(units.index).to_numpy()
        time_since, use_since = (
            since(task.name).reindex(units.index).fillna(0.0).to_numpy() for since in (self.time_since, self.use_since)
        )
        coming = _Coming(np.full(len(units), np.inf), np.zeros(len(units)))
        for name in units.unique():
            interval, rule = stated.get(task.name, (task.usual(name), task.rule(name)))
            if interval:
                own = (units == name).to_numpy()
                coming.interval[own] = interval / rule.speed(paces[own])
                to_go = rule.time_to_go(interval, paces[own], time_since[own], use_since[own])
                coming.since[own] = np.maximum(coming.interval[own] - to_go, 0)
        return coming

    def _aftermath_rates(self, tasks: Mapping[str, _Coming], units: int) -> np.ndarray:
        """By draw and unit. Each task has as many orders as on record, in step with how often it is done today."""
        rates = np.zeros((self.n_draws, units))
        for task in self.machine.tasks:
            if task.name in self.failures_after and (then := task.on_record().usual):
                orders = len(task.visits) / self.problem.exposure * then / tasks[task.name].interval
                rates += np.outer(self.failures_after[task.name], orders)
        return rates

    def _failures_of_wear(self, lives: Lives, spans: pd.DataFrame, units: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        expected, counts = np.empty((2, self.n_draws, len(spans)))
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
        return expected, counts

    def _failures_of_defects(
        self,
        source: DefectSource,
        spans: pd.DataFrame,
        units: pd.Series,
        levels: np.ndarray,
        tasks: Mapping[str, _Coming],
    ) -> np.ndarray:
        """By draw and span, with each task on time. One that takes a smaller one's place does its looking."""
        finders = self.defects.kinds[source.kind].finders
        standing_in = {name for task in finders for name, is_booked in task.nested_in.items() if not is_booked}
        looking = {task.name: tasks[task.name] for task in finders if task.name not in standing_in}
        speed = self._speeds(len(self.components) + source.kind, units, None)
        expected = np.empty((self.n_draws, len(spans)))
        for unit, rows in spans.groupby("unit"):
            at = units.index.get_loc(unit)
            coming = self._coming_defects(source, levels[:, at], speed[:, at], np.arange(self.n_draws))
            edges = rows[["start", "end"]].to_numpy()
            if unit in self.windows.index:
                coming = replace(coming, short=self.state.short[:, source.kind, self.windows.index.get_loc(unit)])
                edges = np.maximum(edges - self.windows["end"][unit], 0)
            due = {
                name: np.arange(max(task.interval[at] - task.since[at], 0), edges.max(), task.interval[at])
                for name, task in looking.items()
                if np.isfinite(task.interval[at])
            }
            ends = np.unique(np.concatenate([edges.ravel(), *due.values()]))
            done = {name: np.isin(ends, ages) for name, ages in due.items()}
            so_far = replace(coming, orders_each=1.0).course(ends, done).failures.cumsum(axis=1)
            expected[:, rows.index] = np.diff(so_far[:, np.searchsorted(ends, edges)])[..., 0].clip(0)
        return expected

    def _lives(
        self,
        component: str,
        units: pd.Series,
        levels: np.ndarray,
        coming: Mapping[str, _Coming],
        rng: np.random.Generator,
    ) -> Lives:
        """One for each draw and unit."""
        reaching = [task for task in self.machine.tasks if task.renews and task.reaches(component)]
        tasks = []
        for task in reaching:
            interval, since = (np.tile(times / self.problem.typical_time, self.n_draws) for times in coming[task.name])
            scale = interval / special.gamma(1 + 1 / task.regularity)
            smaller = {
                number: one.nested_in[task.name] for number, one in enumerate(reaching) if task.name in one.nested_in
            }
            effect = np.repeat(self.effect(task.name, component), len(units))
            tasks.append(ComingTask(effect, since, scale, task.regularity, smaller, task.is_by_age))
        number = self.components.get_loc(component)
        speed = self._speeds(number, units, None)
        rows = self.problem.stretches.numbers(component, units.index)
        ages = np.where(rows >= 0, self.state.age[:, rows], 0.0) / speed
        shape = np.repeat(self.draws("shape")[:, number], len(units))
        repair = np.repeat(self.effect(REPAIR, component), len(units))
        return Lives(ages.ravel(), self._wear_rates(component, levels, speed).ravel(), shape, repair, tasks, rng)

    def _unit_level(self, unit: str) -> np.ndarray:
        if unit in self.windows.index:
            return self.draws("unit_levels")[:, self.windows.index.get_loc(unit)]
        return self.stream("new unit", unit).normal(0, self.draws("unit_sd"))

    def _type_level(self, component: int, name: str) -> np.ndarray:
        if name in self.problem.types:
            return self.draws("type_levels")[:, component, self.problem.types.get_loc(name)]
        return self.stream("new type", name, component).normal(0, self.draws("type_sd"))
