"""The model `components`: what each task and repair does to the wear of each component."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from bathtub.disk.assets import asset
from bathtub.models.base import SURE, Check, Observed, Statistics
from bathtub.models.codes import MaintenanceCode
from bathtub.models.components.checks import component_checks
from bathtub.models.components.codes import ComponentCode
from bathtub.models.components.coming import ComponentForecast
from bathtub.models.components.machine import POOL, Machine
from bathtub.models.components.problem import Problem
from bathtub.models.components.sampling import SPREADS, sample
from bathtub.models.options import ComponentSettings
from bathtub.models.repairable import event_log
from bathtub.models.settings import Sampler
from bathtub.notes import Note, assumption, caution, finding
from bathtub.records.derived.derivation import as_events
from bathtub.records.derived.findings import with_findings_within
from bathtub.records.derived.metering import on_the_calendar
from bathtub.records.derived.practice import Doubts, Practices
from bathtub.records.derived.spells import check_timed
from bathtub.records.kinds import Events, Records
from bathtub.records.work import SERVICE

_AS_FINDINGS = "as_findings_"  # before the names of the other reading's draws


def _log_of(records: Records) -> Events:
    events = as_events(records)
    check_timed(events)
    return on_the_calendar(events)


@dataclass(frozen=True, eq=False)
class ComponentsModel(ComponentForecast):
    name = "components"
    program = asset("stan", "components.stan")
    Settings = ComponentSettings

    @classmethod
    def taken(cls, records: Records) -> Records:
        """With their inspections, and on the calendar if they have one, since the meter can be set beside that."""
        return as_events(records)

    @cached_property
    def observed(self) -> Observed:
        return super().observe(self.machine.events, self.settings)

    @cached_property
    def events(self) -> Events:
        return _log_of(self.records)

    @classmethod
    def observe(cls, records: Records, settings: ComponentSettings) -> Observed:
        return super().observe(Machine.of(_log_of(records), settings).events, settings)

    @classmethod
    def estimate(cls, records: Records, sampler: Sampler[ComponentSettings]) -> tuple[Self, Statistics]:
        problem = Problem(_log_of(records), sampler.settings)
        event_log(problem.machine.events)  # refuses one without a failure
        posterior, statistics = sample(cls.program, problem, sampler)
        structure = {
            "components": list(problem.machine.components),
            "effects": problem.effects[["work", "component"]].to_numpy().tolist(),
            "lumped": problem.machine.seem_lumped,
            "typical_time": problem.typical_time,
            "priors": problem.priors.model_dump(),
        }
        return cls(records, sampler.settings, structure, posterior), statistics

    def completed(self, sampler: Sampler[ComponentSettings]) -> Self:
        """With a short fit of the other reading, while it is not known what the orders after visits are."""
        if not self.machine.may_be_findings:
            return self
        short = Sampler(sampler.engine, self.settings.model_copy(update={"quick": True}))
        other = sample(self.program, Problem(*self._with_findings, self.problem.lumped), short)[0]
        other = other.rename({name: f"{_AS_FINDINGS}{name}" for name in (*other.data_vars, *other.dims)})
        return replace(self, posterior=self.posterior.merge(other))

    @property
    def _with_findings(self) -> tuple[Events, ComponentSettings]:
        """They then have orders of their own, so none is on the visit."""
        settings = self.settings.model_copy(update={"findings_on_visits": None})
        return with_findings_within(self.events, self.machine.aftermath), settings

    @cached_property
    def other_reading(self) -> Self | None:
        """In which the orders that crowd after visits are their findings. None if that is not in question."""
        other = self.posterior[[name for name in self.posterior.data_vars if str(name).startswith(_AS_FINDINGS)]]
        if not other.data_vars:
            return None
        names = {name: str(name).removeprefix(_AS_FINDINGS) for name in (*other.data_vars, *other.dims)}
        records, settings = self._with_findings
        return replace(self, records=records, settings=settings, posterior=other.rename(names))

    @cached_property
    def practices(self) -> Practices:
        return Practices(self.machine.events)

    def is_consistent(self) -> bool:
        return bool(self.structure["effects"] == self.problem.effects[["work", "component"]].to_numpy().tolist())

    def scales(self) -> np.ndarray:
        """By draw and component: the virtual age by which a typical unit expects one failure."""
        problem = self.problem
        shares = np.bincount(problem.type_of) / len(problem.type_of)
        typical = self.state.log_rate + self.draws("type_levels") @ shares
        typical += self.draws("unit_levels").mean(axis=1, keepdims=True)
        return np.asarray(problem.typical_time * np.exp(np.clip(-typical / self.draws("shape"), -200, 200)))

    def parameters(self) -> dict[str, np.ndarray]:
        named = {}
        for component, shape, scale in zip(self.components, self.draws("shape").T, self.scales().T, strict=True):
            named[f"shape[{component}]"] = shape
            if component in self.problem.machine.own:
                named[f"scale[{component}]"] = scale
        for process, failures in zip(self.problem.pooled_sources, self._pooled_failures().T, strict=True):
            named[f"failures[{process}]"] = failures
        for effect, draws in zip(self.problem.effects.itertuples(), self.draws("effects").T, strict=True):
            if effect.least != effect.most:
                named[f"effect[{effect.work}:{effect.component}]"] = draws
        for number, kind in enumerate(self.defects.kinds):
            named[f"delay[{kind.name}]"] = self.delay(number)
            named |= {f"detection[{task}:{kind.name}]": one for task, one in self.detection(number).items()}
        if self.machine.unequal_use:
            names = [*self.components, *(f"defects of {kind.name}" for kind in self.defects.kinds)]
            named |= {f"by_use[{name}]": one for name, one in zip(names, self.by_use.T, strict=True)}
        named |= {name: self.draws(name) for name in SPREADS if self.draws(name).any()}
        return {name: self.by_chain(draws) for name, draws in named.items()}

    def _pooled_failures(self) -> np.ndarray:
        """By draw and pooled source."""
        processes = len(self.problem.pooled_sources)
        sizes = self.problem.pool.sizes
        return np.array([np.bincount(row, sizes, processes) for row in self.state.process]).reshape(
            self.n_draws, processes
        )

    def failures_by_component(self) -> pd.Series:
        """On record. Those of a latent process are the mean of what the draws give it."""
        own = self.problem.failures[: len(self.problem.machine.own)]
        return pd.Series(np.r_[own, self._pooled_failures().mean(axis=0)][: len(self.components)], self.components)

    def monitored(self) -> dict[str, np.ndarray]:
        """A shape or an effect that is nearly always at one value has nothing left to converge."""
        return {name: draws for name, draws in self.parameters().items() if np.ptp(np.quantile(draws, [0.05, 0.95]))}

    def trends(self) -> pd.Series:
        """By component: 1 if it surely wears, -1 if it surely fails less with age, or else 0."""
        shape = self.draws("shape")
        return pd.Series(1 * ((shape > 1).mean(axis=0) >= SURE) - ((shape < 1).mean(axis=0) >= SURE), self.components)

    def on_ageing(self) -> Note | None:
        own = self.problem.machine.own
        if not own:
            return None
        return finding(ComponentCode.COMPONENTS_THAT_WEAR, names=[name for name in own if self.trends()[name] > 0])

    def checks(self) -> list[Check]:
        return component_checks(self)

    def failures_during(
        self, spans: pd.DataFrame, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        totals = np.zeros((3, self.n_draws, len(spans)))
        for component in self.sources():
            totals += self.component_failures(component, spans, rng)
        return totals[0], totals[1], totals[2]

    def stated_tasks(self) -> list[str]:
        """Those that the user says do undo some component's wear."""
        effects = self.problem.effects
        stated = effects.loc[effects["is_stated"] & (effects["least"] > 0), "work"]
        return [task.name for task in self.machine.tasks if task.name in set(stated)]

    def may_go_by_use(self) -> bool:
        has_no_wear = np.pad(self.draws("shape") == 1, ((0, 0), (0, len(self.defects.kinds))))
        return bool(((self.by_use > 0.5) & ~has_no_wear).mean(axis=0).max() > 1 - SURE)

    def doubts_on(self, task: str) -> Doubts:
        practices = next(one for one in self.machine.tasks if one.name == task).practices
        is_bunched = SERVICE in practices.bunched and not self._allows_for(practices.bunched[SERVICE])
        return replace(practices.doubts(SERVICE), is_bunched=is_bunched)

    def confounding_notes(self) -> list[Note]:
        of_inspections = [
            replace(note, values={**note.values, "kind": task.kind})
            for task in self.machine.tasks
            if not task.renews and (note := task.practices.bunched.get(SERVICE))
        ]
        return [note for note in [*super().confounding_notes(), *of_inspections] if not self._allows_for(note)]

    def _allows_for(self, note: Note) -> bool:
        return note.values.get("side") == "after" and self.machine.aftermath > 0

    def assumed_ahead(self) -> list[Note]:
        usual = {task.name: (task.usual(), task.rule()) for task in self.problem.machine.tasks if task.usual()}
        if not usual:
            return super().assumed_ahead()
        as_before = assumption(ComponentCode.TASKS_AS_BEFORE, intervals=usual, time_unit=self.time_unit)
        return [as_before, *super().assumed_ahead()]

    def notes(self) -> list[Note]:
        problem, notes = self.problem, []
        if problem.entry_age is not None:
            notes.append(caution(MaintenanceCode.ENTRY_AGE_ASSUMED, age=problem.entry_age, unit=self.time_unit))
        elif older := int((problem.age_at_entry > 0).sum()):
            notes.append(caution(MaintenanceCode.RECORDS_BEGIN_IN_MID_LIFE, count=older))
        pooled = problem.machine.failures.loc[problem.machine.failures["component"] == POOL, "named"]
        pooled_have_costs = bool(problem.machine.pooled["cost"].notna().any())
        if problem.machine.is_crowded:
            notes.append(self._on_crowding())
        notes += [
            caution(ComponentCode.DEVICE_NEVER_FAILED, "hidden", component=device.name)
            for device in problem.machine.devices
            if device.name not in set(problem.machine.failures["named"])
        ]
        if window := problem.machine.repeats:
            count = int(problem.machine.failures["is_repeat"].sum())
            notes.append(
                caution(ComponentCode.REPAIRS_ARE_REPEATED, count=count, window=window, time_unit=self.time_unit)
            )
        if lumped := problem.machine.lumped:
            notes.append(caution(ComponentCode.PARTS_ARE_LUMPED, "columns", names=lumped))
            pooled = pooled[~pooled.isin(lumped)]
        if kept := [name for name in problem.machine.seem_lumped if name not in lumped]:
            notes.append(caution(ComponentCode.LUMPED_PARTS_SHARE_A_CURVE, "effects", names=kept))
        if len(pooled) and problem.machine.column:
            names = [name for name in pooled.unique() if name]
            unnamed = int((pooled == "").sum())
            notes.append(caution(ComponentCode.RARE_COMPONENTS_POOLED, names=names, unnamed=unnamed))
        elif len(pooled):
            notes.append(caution(ComponentCode.NO_COMPONENT_NAMED, "columns", has_costs=pooled_have_costs))
        return [*notes, *super().notes(), *self.confounding_notes()]

    def _on_crowding(self) -> Note:
        machine = self.machine
        counts = {task.name: len(task.visits) for task in machine.tasks}
        each = sum(one.mean() * counts[task] for task, one in self.failures_after.items()) / len(machine.visits)
        code = ComponentCode.FAILURES_FOLLOW_VISITS
        if not self.machine.may_be_findings:
            code = ComponentCode.CROWDING_OUTLASTS_FINDINGS if machine.findings_window else ComponentCode.VISITS_CAUSE
        return caution(code, "findings_within", each=each, window=machine.aftermath, time_unit=self.time_unit)
