"""The priors and the data of components.stan."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.models.components.defects.data import defects_data
from bathtub.models.components.defects.kinds import Defects
from bathtub.models.components.defects.spans import Spans, spans_of
from bathtub.models.components.effects import effects_in
from bathtub.models.components.machine import RANDOM, Machine
from bathtub.models.components.pool import Pool, pool_of
from bathtub.models.components.stretches import Stretches, stretches_of
from bathtub.models.components.tasks import REPAIR
from bathtub.models.maintenance.problem import assumed_entry_age
from bathtub.models.options import ComponentSettings
from bathtub.records.kinds import Events
from bathtub.validation import Positive, Settings


class ComponentPriors(Settings):
    typical_time: Positive | None = None
    log_scale_sd: Positive = 2.0
    log_shape_sd: Positive = 1.1
    unit_sd: Positive = 0.4
    series_sd: Positive = 0.4
    type_sd: Positive = 0.5
    latent_shape: Positive = 2.5
    latent_log_shape_sd: Positive = 0.3
    share_odds_sd: Positive = 3.0
    log_delay_sd: Positive = 1.2


@dataclass(frozen=True)
class Unseen:
    """What each series is taken to have been through before its records. Times are relative."""

    age: np.ndarray  # by series, when its records began
    repair_rate: np.ndarray
    repair: np.ndarray  # the number of that effect
    # By task and series. A series with fewer tasks than the others is padded with ones that were not done.
    effect: np.ndarray
    was_done: np.ndarray
    interval: np.ndarray
    since: np.ndarray


@dataclass(frozen=True, eq=False)
class Problem:
    events: Events
    settings: ComponentSettings
    lumped: tuple[str, ...] | None = None  # the names that stand for several parts, if a fit has settled that

    @cached_property
    def machine(self) -> Machine:
        return Machine.of(self.events, self.settings, self.lumped)

    @cached_property
    def defects(self) -> Defects:
        return Defects(self.machine, self.settings.findings_on_visits)

    @cached_property
    def spans(self) -> Spans:
        return spans_of(self.defects, self.age_at_entry)

    @cached_property
    def pooled_sources(self) -> list[str]:
        """What a pooled failure may have come from: a latent process, or else a defect."""
        defects = self.defects.pooled_source
        return [*self.machine.latent, defects.name] if defects else self.machine.latent

    @cached_property
    def pool(self) -> Pool:
        return pool_of(self.machine)

    @cached_property
    def pooled_places(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For every pooled failure in each latent process in turn: its series, its stretch, and the time into that."""
        failures = self.pool.failures
        numbers = [self.stretches.numbers(process, failures["unit"]) for process in self.machine.latent]
        series = np.array(numbers, int).ravel()
        rows, into = self.stretches.holding(series, np.tile(failures["time"], len(numbers)))
        return series, rows, (into / self.typical_time).astype("f4").astype(float)

    @cached_property
    def priors(self) -> ComponentPriors:
        return ComponentPriors.parse(self.settings.priors, "--prior")

    @cached_property
    def effects(self) -> pd.DataFrame:
        return effects_in(self.machine, self.settings.effects)

    @cached_property
    def stretches(self) -> Stretches:
        return stretches_of(self.machine, self.effects)

    @cached_property
    def windows(self) -> pd.DataFrame:
        return self.machine.events.windows

    @cached_property
    def types(self) -> pd.Index:
        return pd.Index(self.windows["type"].unique())

    @cached_property
    def component_of(self) -> np.ndarray:
        """By series, as are `unit_of` and `type_of`."""
        return self.machine.components.get_indexer(self.stretches.series["component"])

    @cached_property
    def unit_of(self) -> np.ndarray:
        return self.windows.index.get_indexer(self.stretches.series["unit"])

    @cached_property
    def type_of(self) -> np.ndarray:
        return self.types.get_indexer(self.stretches.series["type"])

    @cached_property
    def failures(self) -> np.ndarray:
        """By component, of those that are watched. A latent process has none of its own."""
        return np.bincount(self.component_of, self.stretches.series["failures"])

    @cached_property
    def exposure(self) -> float:
        return float((self.windows["end"] - self.windows["entry"]).sum())

    @cached_property
    def typical_time(self) -> float:
        """Between the failures of an average component. Relative times are in this unit."""
        return self.priors.typical_time or self.exposure * len(self.failures) / len(self.machine.failures)

    @cached_property
    def lengths(self) -> np.ndarray:
        """Single precision makes the data, and so the draws, nearly always the same in any unit of time."""
        return (self.stretches.table["length"].to_numpy() / self.typical_time).astype("f4").astype(float)

    @cached_property
    def row_component(self) -> np.ndarray:
        """By stretch."""
        return np.asarray(self.component_of[self.stretches.table["series"].to_numpy()])

    @cached_property
    def series_pace(self) -> np.ndarray:
        use = self.machine.unequal_use
        return use.paces.to_numpy()[self.unit_of] if use else np.ones(len(self.unit_of))

    @cached_property
    def entry_age(self) -> float | None:
        return assumed_entry_age(self.machine.events, self.settings.entry_age)

    @cached_property
    def age_at_entry(self) -> pd.Series:
        return self.windows["entry"] + (self.entry_age or 0)

    @cached_property
    def last_done(self) -> dict[str, pd.DataFrame]:
        return {task.name: task.last_done(self.age_at_entry) for task in self.machine.tasks}

    @cached_property
    def unseen(self) -> Unseen:
        series, effects = self.stretches.series, self.effects
        planned = effects[effects["work"] != REPAIR]
        slots = planned.groupby("component").cumcount()
        size = (int(slots.max()) + 1 if len(slots) else 1, len(series))
        effect, interval, since = np.zeros(size, int), np.full(size, np.nan), np.full(size, np.nan)
        for task in self.machine.tasks:
            usual = series["type"].map({name: task.on_record(name).usual for name in self.types}).to_numpy(float)
            usual = usual / task.speeds(series["type"], self.series_pace)
            elapsed = (series["entry"] - series["unit"].map(self.last_done[task.name]["before"])).to_numpy(float)
            for number, component in planned.loc[planned["work"] == task.name, "component"].items():
                own = (series["component"] == component).to_numpy()
                effect[slots[number], own] = number
                interval[slots[number], own] = usual[own] / self.typical_time
                since[slots[number], own] = elapsed[own] / self.typical_time
        # A wait longer than the usual one says nothing of when the task was done before.
        since = np.where(since > 0, since, since * 0 + interval / 2)
        was_done = np.isfinite(interval + since)
        return Unseen(
            age=self.age_at_entry.to_numpy()[self.unit_of] / self.typical_time,
            repair_rate=self.failures[self.component_of] / self.exposure * self.typical_time,
            repair=np.flatnonzero(effects["work"] == REPAIR)[self.component_of],
            effect=effect,
            was_done=was_done.astype(float),
            interval=np.where(was_done, interval, 1.0),
            since=np.where(was_done, since, 1.0),
        )

    def stan_data(self) -> dict[str, Any]:
        stretches, unseen, priors = self.stretches, self.unseen, self.priors
        totals = stretches.series["failures"].to_numpy(int)
        machine = self.machine
        is_own = machine.components.isin(machine.own)
        has_peers = len(self.windows) > 1
        return {
            "N": len(stretches.table),
            "n_steps": len(stretches.running),
            "n_series": len(totals),
            "n_components": len(self.failures),
            "n_units": len(self.windows),
            "n_types": len(self.types),
            "n_effects": len(self.effects),
            "n_patterns": len(stretches.patterns),
            "n_tasks": len(unseen.effect),
            "n_own": len(machine.own),
            "n_own_series": int(is_own[self.component_of].sum()),
            "most_failures": int(totals.max()),
            "own_series": np.flatnonzero(is_own[self.component_of]) + 1,
            "is_own": is_own.astype(float),
            "is_watched": stretches.table["is_watched"].to_numpy(float),
            "running": stretches.running,
            "first_row": stretches.running.cumsum() - stretches.running + 1,
            "duration": self.lengths,
            "has_use": int(machine.unequal_use is not None),
            "pace": stretches.table["pace"].to_numpy(),
            "row_component": self.row_component + 1,
            "series_pace": self.series_pace,
            "failures": stretches.table["failures"].to_numpy(float),
            "pattern": stretches.table["pattern"].to_numpy() + 1,
            "work_done": stretches.patterns,
            "component": self.component_of + 1,
            "unit": self.unit_of + 1,
            "component_type": self.component_of * len(self.types) + self.type_of + 1,
            "by_component": np.argsort(self.component_of, kind="stable") + 1,
            "series_failures": totals.astype(float),
            "component_failures": self.failures[is_own],
            "series_reaching": np.bincount(totals)[::-1].cumsum()[::-1][1:].astype(float),
            "entry_age": unseen.age,
            "repair_rate": unseen.repair_rate,
            "repair": unseen.repair + 1,
            "task": unseen.effect + 1,
            "was_done": unseen.was_done,
            "usual_interval": unseen.interval,
            "time_since": unseen.since,
            **{name: self.effects[name].to_numpy(float) for name in ("least", "most", "lowest_odds", "highest_odds")},
            "is_learned": (~self.effects["is_stated"]).to_numpy(float),
            "log_scale_sd": priors.log_scale_sd,
            "log_shape_sd": priors.log_shape_sd,
            "unit_sd_scale": priors.unit_sd * has_peers,
            "series_sd_scale": priors.series_sd * has_peers,
            "type_sd_scale": priors.type_sd * (len(self.types) > 1),
            "log_delay_sd": priors.log_delay_sd,
            **self._pool_data(),
            **defects_data(self.defects, self.spans, stretches, self.pool, self.typical_time),
        }

    def _pool_data(self) -> dict[str, Any]:
        machine, pool = self.machine, self.pool
        series, rows, into = self.pooled_places
        before_process = len(pool.failures) * np.arange(len(self.pooled_sources))[:, None]
        wears = machine.components.isin(machine.latent) & (machine.components != RANDOM)
        return {
            "n_pooled": len(pool.failures),
            "n_groups": len(pool.bands),
            "n_bands": pool.bands.shape[1],
            "pooled_series": series + 1,
            "pooled_row": rows + 1,
            "into_row": into,
            "before_group": (before_process + pool.edges[:-1]).ravel() + 1,
            "group_end": (before_process + pool.edges[1:]).ravel() + 1,
            "cost_band": pool.bands,
            "latent_log_shape": wears * np.log(self.priors.latent_shape),
            "latent_log_shape_sd": wears * self.priors.latent_log_shape_sd,
            "share_odds_sd": self.priors.share_odds_sd,
        }
