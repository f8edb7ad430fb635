"""What the fit makes of the failures on record: their sources, their repeats, and those that visits bring."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.models.components.defects.kinds import Defects
from bathtub.models.components.levels import Levels, changes_of_level, levels_of
from bathtub.models.components.machine import AFTERMATH, POOL, Machine
from bathtub.models.components.posterior import ComponentPosterior
from bathtub.models.components.pricing import PerFailure, per_failure
from bathtub.models.components.running import Running
from bathtub.notes import Note
from bathtub.records.derived.findings import visit_before


@dataclass(frozen=True, eq=False)
class ComponentsOnRecord(ComponentPosterior):
    @property
    def machine(self) -> Machine:
        return self.problem.machine

    @property
    def defects(self) -> Defects:
        return self.problem.defects

    @cached_property
    def running(self) -> Running:
        return Running(self)

    @cached_property
    def levels(self) -> Levels:
        return levels_of(self.running, self.n_draws, self.stream("levels"))

    def changes_of_level(self) -> list[Note]:
        return changes_of_level(self.levels, self.events)

    @cached_property
    def seen_as(self) -> dict[str, str]:
        """By source but the aftermath: the component that its failures are recorded under, or the pool."""
        machine = self.machine
        of_defects = {source.name: source.host for source in self.defects.sources}
        return {name: name for name in machine.own} | dict.fromkeys(machine.latent, POOL) | of_defects

    def sources(self) -> list[str]:
        return [*self.seen_as, AFTERMATH] if self.machine.is_crowded else list(self.seen_as)

    @cached_property
    def _in_the_aftermath(self) -> tuple[np.ndarray, np.ndarray]:
        """By draw: the failures soon after visits; and by source too, those that would have come anyway."""
        machine = self.machine
        recorded = self.stream("aftermath").gamma(machine.failures["follows_visit"].sum(), size=self.n_draws)
        not_findings = 1 - (machine.findings_window or 0) / machine.aftermath
        anyway = self.running.after_visits[list(self.seen_as)].to_numpy() * not_findings
        return recorded, np.resize(anyway, (self.n_draws, anyway.shape[1]))

    @cached_property
    def failures_after(self) -> dict[str, np.ndarray]:
        """By task and draw: those that follow one, beyond what the curves expect."""
        machine = self.machine
        if not machine.is_crowded:
            return {}
        recorded, anyway = self._in_the_aftermath
        visits = machine.visits
        following = machine.failures[machine.failures["follows_visit"]]
        before = following[["unit"]].assign(time=visit_before(following, visits, self.clock)["visit"])
        seen = before.merge(visits)["task"].value_counts(normalize=True)
        by_chance = visits["task"].value_counts(normalize=True)
        further = {
            name: np.maximum(recorded * seen.get(name, 0) - anyway.sum(axis=1) * share, 0)
            for name, share in by_chance.items()
        }
        # Chance alone gives some tasks an excess, which must not add to that of all.
        scale = np.maximum(recorded - anyway.sum(axis=1), 0) / np.maximum(sum(further.values()), 1e-300)
        return {
            task.name: further[task.name] * scale / len(task.visits) for task in machine.tasks if task.name in further
        }

    @cached_property
    def repeats(self) -> pd.Series:
        """By source: the further orders that each failure brings, because its repair is done again."""
        seen_as = pd.Series(self.seen_as)
        recorded = self.machine.failures.groupby("component")["is_repeat"].sum()
        anyway, in_all = (
            one.mean().groupby(seen_as).sum() for one in (self.running.after_repairs, self.running.in_all)
        )
        return seen_as.map((recorded - anyway).clip(lower=0) / in_all).fillna(0.0)

    def sources_of_failures(self) -> pd.DataFrame:
        pool = self.problem.pool
        chances = pd.DataFrame({name: (self.machine.counted_under == name) * 1.0 for name in self.sources()})
        for number, name in enumerate(self.problem.pooled_sources):
            by_group = (self.state.process == number).mean(axis=0)
            chances.loc[pool.failures.index, name] = by_group[pool.failures["group"]]
        for number, source in enumerate(self.defects.sources):
            if source.host != POOL:
                chances[source.name] = chances[source.host] * self.draws("defect_share")[:, number].mean()
                chances[source.host] -= chances[source.name]
        return chances

    def fitted_rates(self) -> pd.DataFrame:
        running = self.running
        failures = running.in_all * (1 + self.repeats)
        if self.machine.is_crowded:
            counts = {task.name: len(task.visits) for task in self.machine.tasks}
            failures[AFTERMATH] = sum(each[running.draws] * counts[task] for task, each in self.failures_after.items())
        return failures / self.problem.exposure

    def per_failure(self, values: pd.Series, type_name: str | None = None) -> dict[str, PerFailure]:
        found = per_failure(self, values, type_name)
        if AFTERMATH in found:
            recorded, anyway = self._in_the_aftermath
            means = np.column_stack([found[name].mean for name in self.seen_as])
            further = np.maximum(recorded * found[AFTERMATH].mean - (anyway * means).sum(axis=1), 0)
            found[AFTERMATH] = replace(found[AFTERMATH], mean=further / np.maximum(recorded - anyway.sum(axis=1), 1))
        return found
