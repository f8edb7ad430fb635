"""Whom a programme is for, what they do today, and what limits it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.devices import DeviceTest, device_tests, tolerated_by_device
from bathtub.decisions.programme.finding_prices import stated_finding_costs
from bathtub.decisions.programme.intervals import Ladder, ladders, meter_ladders, recorded_task, stated_task
from bathtub.decisions.programme.paces import standing_for
from bathtub.decisions.programme.priced import Priced, prices_of
from bathtub.decisions.programme.prices import (
    by_name,
    failure_costs,
    proposed_replacements,
    task_hours,
    unpriced_tasks,
)
from bathtub.decisions.programme.settings import EVERY_ONE, ProgrammeSettings
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasComponents
from bathtub.models.components.machine import Machine
from bathtub.notes import Note, assumption
from bathtub.phrasing.text import listing
from bathtub.policies.draws import Split, split_draws
from bathtub.policies.evaluator import Basis, Form, Measure
from bathtub.policies.objections import FURTHEST_STEP
from bathtub.policies.policy import Policy, Task
from bathtub.policies.programme import NewUnit, ProgrammeEvaluator
from bathtub.policies.rule import SLACK, Limits, Rule
from bathtub.policies.timetable import Nesting
from bathtub.policies.upkeep import Component, Job
from bathtub.records.kinds import Events
from bathtub.records.time_units import HOURS_IN
from bathtub.settings import flag

_CHOSEN_ON = 150  # draws
_CEILINGS = ("budget", "labour_hours", "min_availability")
_RISE_WORTH_SAYING = 0.015  # in prices, a year
_USAGE = "pass --usage-per-year"


def year_of(events: Events, settings: ProgrammeSettings) -> float:
    """How much of the records' time one unit runs in a year."""
    usage = settings.usage_per_year
    recorded = events.table.get("usage_per_year")
    if usage is None and events.clock.is_usage and recorded is not None and recorded.dtype.kind == "f":
        usage = float(recorded.groupby(events.table["unit"]).last().mean())
    return HOURS_IN["years"] / events.clock.calendar_hours(usage, _USAGE)[0]


def stated_tasks(machine: Machine, settings: ProgrammeSettings, setting: str) -> dict[str, Task]:
    proposed = proposed_replacements(machine, settings) if setting == "statutory" else {}
    stated = by_name(getattr(settings, setting), [*(task.name for task in machine.tasks), *proposed], setting)
    year = year_of(machine.events, settings)
    meter = machine.use.meter if machine.use else None
    return {name: stated_task(name, text, machine.events.clock, year, meter, setting) for name, text in stated.items()}


def check(machine: Machine, settings: ProgrammeSettings) -> None:
    """Refuse what cannot work before sampling, not after."""
    _check_limits_have_costs(machine, settings)
    task_hours(machine, settings, None)
    for setting in ("current", "statutory"):
        stated_tasks(machine, settings, setting)
    tolerated_by_device(machine, settings)
    stated_finding_costs(machine, settings)


def _check_limits_have_costs(machine: Machine, settings: ProgrammeSettings) -> None:
    """Without costs there is no search, and so nothing would keep them."""
    has_failure_costs = failure_costs(machine, settings) is not None
    unpriced = unpriced_tasks(machine, settings)
    for limit in ("statutory", *_CEILINGS):
        if not getattr(settings, limit):
            continue
        if not has_failure_costs:
            raise InputError(
                f"{flag(limit)} needs --failure-cost, since the orders have no costs.", setting="failure_cost"
            )
        if unpriced and (limit == "budget" or len(unpriced) == len(machine.tasks)):
            raise InputError(
                f"{flag(limit)} needs --pm-cost, since the orders give none for {listing(unpriced)}.",
                setting="task_cost",
            )


@dataclass(frozen=True, eq=False)
class Situation:
    fit: Fit
    settings: ProgrammeSettings
    type: str | None  # None is the whole fleet
    sharing_units: int | None = None  # that share the budget and the hours, if there are more than its own

    @property
    def model(self) -> HasComponents:
        return cast(HasComponents, self.fit.model)

    @cached_property
    def type_by_unit(self) -> pd.Series:
        """Of those in service."""
        types = self.fit.model.observed.types
        types = types if self.type is None else types[types == self.type]
        running = types[~types.index.isin(self.fit.model.retired)]
        return running if len(running) else types

    @cached_property
    def year(self) -> float:
        return year_of(self.model.machine.events, self.settings)

    @cached_property
    def life(self) -> float:
        if self.settings.life:
            return self.settings.life * self.year
        oldest = float(self.model.true_ages().max()) / self.year
        return self.year * (round(oldest) if oldest >= 3 else oldest)

    def fleet_yearly(self, of_a_life: Any) -> Any:
        """For all its units, on average over their lives."""
        return of_a_life * len(self.type_by_unit) * self.year / self.life

    @cached_property
    def _recorded(self) -> dict[str, float]:
        usual = {task.name: task.usual(self.type) for task in self.model.machine.tasks}
        return {name: interval for name, interval in usual.items() if interval}

    @cached_property
    def clock_is_meter(self) -> bool:
        clock = self.fit.model.clock
        return clock.is_usage or clock.unit == "hours" or self.settings.usage_per_year is not None

    def as_age(self, time: float) -> float:
        """In years, or on the meter."""
        return float(time if self.clock_is_meter else time / self.year)

    @cached_property
    def paces(self) -> pd.Series:
        """Of the units in service."""
        return self.model.paces(self.type_by_unit.index)

    @cached_property
    def _shortest_on_record(self) -> float:
        return min(self._recorded.values(), default=self.life / 10)

    @cached_property
    def clock_ladders(self) -> list[Ladder]:
        """On the records' own clock, the coarsest first."""
        return ladders(self.fit.model.clock, self.clock_is_meter, self._shortest_on_record)

    @cached_property
    def meter_ladders(self) -> list[Ladder]:
        """Where a meter runs beside the calendar, and there is a reason to go by it."""
        use = self.model.machine.use
        stated = [*self.stated_today.values(), *self._stated_statutory.values()]
        is_used = Policy(tuple(stated)).is_by_meter or any(
            task.rule(self.type).meter for task in self.model.machine.tasks
        )
        if use is None or not (is_used or self.model.may_go_by_use()):
            return []
        return meter_ladders(use.meter, self._shortest_on_record)

    def goes_by_meter(self, task: str) -> bool:
        """Today."""
        return any(one.rule.meter for one in self.today.named(task))

    def ladders_like(self, tasks: Sequence[Task]) -> list[Ladder]:
        """By the meter if any of these goes by it."""
        return self.meter_ladders if Policy(tuple(tasks)).is_by_meter else self.clock_ladders

    @cached_property
    def stated_today(self) -> dict[str, Task]:
        return stated_tasks(self.model.machine, self.settings, "current")

    @cached_property
    def today(self) -> Policy:
        tasks = self.model.machine.tasks
        recorded = {
            task.name: recorded_task(task, self.type, self.clock_ladders, self.meter_ladders)
            for task in tasks
            if task.name in self._recorded
        }
        return Policy(tuple((recorded | self.stated_today).values()))

    @cached_property
    def todays_intervals(self) -> dict[str, float]:
        return {task.name: task.interval for task in self.today.tasks if task.interval}

    def longest_today(self, task: str) -> float:
        """Its interval in the least used unit. Infinite if it is not done."""
        slowest = self.today.at_pace(float(self.paces.min()))
        return next((one.interval for one in slowest.named(task) if one.interval), np.inf)

    @cached_property
    def devices(self) -> list[DeviceTest]:
        return device_tests(self.model.machine, self.settings)

    @cached_property
    def _stated_statutory(self) -> dict[str, Task]:
        return stated_tasks(self.model.machine, self.settings, "statutory")

    @cached_property
    def limits(self) -> Limits:
        """A device's test is statutory too, at the interval that keeps its unavailability."""
        stated = self._stated_statutory.values()
        longest = {task.name: task.at_most if task.rule.meter else task.interval for task in stated}
        statutory = {name: interval for name, interval in longest.items() if interval}
        for one in self.devices:
            if one.tolerated is not None and self.today.named(one.device.test):
                today = self.longest_today(one.device.test)
                allowed = max(one.to_enter(self.clock_ladders), today if today <= one.longest else 0)
                statutory[one.device.test] = min(allowed, statutory.get(one.device.test, np.inf))
        most_use = {task.name: task.interval for task in stated if task.rule.meter and task.interval}
        return Limits(statutory=statutory, statutory_use=most_use)

    @cached_property
    def today_within_limits(self) -> Policy:
        """With any task that leaves too long done at its limit, by the calendar."""
        limits = self.limits.statutory
        is_late = {name: self.longest_today(name) > limit * (1 + SLACK) for name, limit in limits.items()}
        return Policy(
            tuple(Task(one.name, limits[one.name]) if is_late.get(one.name) else one for one in self.today.tasks)
        )

    @cached_property
    def nesting(self) -> Nesting:
        within = {task.name: task.nested_in for task in self.model.machine.tasks}
        return Nesting(
            within | {task: {} for task in self.proposed},
            frozenset({*self.limits.statutory, *self.limits.statutory_use}),
            frozenset(task.name for task in self.model.machine.tasks if task.is_by_age),
            (float(self.paces.min()), float(self.paces.max())),
        )

    @cached_property
    def proposed(self) -> dict[str, str]:
        """Planned replacements that are not on record, each with its component."""
        return proposed_replacements(self.model.machine, self.settings)

    @cached_property
    def parts_replaced(self) -> dict[str, str]:
        return {task.name: task.component for task in self.model.machine.tasks if task.component} | self.proposed

    @cached_property
    def priced(self) -> Priced:
        return prices_of(self.model, self.settings, self.type, self.fit.model.stream("prices", self.settings.seed))

    @cached_property
    def basis(self) -> Basis:
        tasks = self.model.machine.tasks
        stated = self.model.stated_tasks()
        return Basis(
            Form.PROGRAMME,
            Measure.LIFECYCLE_COST,
            self.fit.model.time_unit,
            self.fit,
            span=self.life,
            practices={task.name: task.practice(self.type) for task in tasks},
            most_use={
                task.name: FURTHEST_STEP * task.practice_by_use(self.type).q95
                for task in tasks
                if self.goes_by_meter(task.name)
            },
            inspections=tuple(task.name for task in tasks if not (task.renews or task.name in self.nesting.statutory)),
            learned=tuple(task.name for task in tasks if task.name not in stated),
            stated=(*stated, *self.proposed),
            models_wear=True,
            types=frozenset(self.type_by_unit),
            infers_components=2 * len(self.model.machine.pooled) > len(self.model.machine.failures),
            costs_are_stated=bool(self.settings.failure_cost.keys() - {EVERY_ONE}),
        )

    @cached_property
    def rule(self) -> Rule:
        given = {name: getattr(self.settings, name) for name in _CEILINGS}
        ceilings = {name: self.over_a_life(name, value) for name, value in given.items() if value is not None}
        return Rule(limits=self.limits, ceilings=ceilings)

    def over_a_life(self, limit: str, value: float) -> float:
        """A limit as the user gives it, as a ceiling on one of an outcome's `totals`."""
        years = self.life / self.year
        if limit == "min_availability":
            return (1 - value) * years * HOURS_IN["years"]
        return value * years / (self.sharing_units or len(self.type_by_unit))

    def as_given(self, limit: str, total: float) -> float:
        """The inverse of `over_a_life`."""
        zero = self.over_a_life(limit, 0)
        return (total - zero) / (self.over_a_life(limit, 1) - zero)

    @cached_property
    def draws(self) -> Split:
        return split_draws(self.fit.model.n_draws, _CHOSEN_ON)

    def evaluator(self, draws: np.ndarray, lives: int, stream: str) -> ProgrammeEvaluator:
        """With so many simulated lives in each draw."""
        units = [
            NewUnit(self._components(draws, math.ceil(lives * share), stream, pace), pace, share)
            for pace, share in standing_for(self.paces.to_numpy())
        ]
        work = self.priced.work.in_draws(draws)
        return ProgrammeEvaluator(self.basis, self.life, self.today, self.nesting, work, units)

    def _components(self, draws: np.ndarray, lives: int, stream: str, pace: float) -> dict[str, Component]:
        components = {}
        for name, repair in self.priced.repairs.items():
            rng = self.fit.model.stream("lives", name, stream, self.settings.seed)
            new = self.model.new_lives(name, self.type_by_unit, draws, max(lives, 2), rng, pace)
            replacing = {task: np.ones(len(draws)) for task, part in self.proposed.items() if part == name}
            finding = self.priced.findings.get(name, Job(np.zeros(self.model.n_draws)))
            new = replace(new, effects={**new.effects, **replacing})
            components[name] = Component(new, repair.in_draws(draws), finding.in_draws(draws))
        return components

    @cached_property
    def other_reading(self) -> "Situation | None":
        """If the orders that crowd after visits are their findings."""
        model = self.model.other_reading
        return replace(self, fit=replace(self.fit, model=model)) if model else None

    def assumptions(self) -> list[Note]:
        time_unit = self.fit.model.time_unit
        notes = []
        if self.settings.life is None:
            notes.append(assumption(ProgrammeCode.LIFE_IS_OLDEST_AGE, "life", years=self.life / self.year))
        if recorded := tuple(task for task in self.today.tasks if task.name not in self.stated_today):
            policy = replace(self.today, tasks=recorded)
            notes.append(assumption(ProgrammeCode.TASKS_AS_RECORDED, "current", policy=policy, time_unit=time_unit))
        for task, larger in self.nesting.within.items():
            for name, is_booked in larger.items():
                notes.append(assumption(ProgrammeCode.TASK_IS_NESTED, task=task, within=name, is_booked=is_booked))
        if self.model.machine.unequal_use:
            notes.append(assumption(ProgrammeCode.USE_STAYS_AS_IT_IS))
        if any(kind.found for kind in self.model.defects.kinds):
            notes.append(assumption(ProgrammeCode.DEFECTS_WOULD_FAIL))
        if (rise := math.expm1(self.model.machine.price_rise * self.year)) > _RISE_WORTH_SAYING:
            notes.append(assumption(ProgrammeCode.PRICES_STAY_AS_RECORDED, "failure_cost", share=rise))
        if self.proposed:
            notes.append(assumption(ProgrammeCode.REPLACING_RENEWS, parts=list(self.proposed.values())))
        if self.nesting.by_age:
            notes.append(assumption(ProgrammeCode.TASKS_GO_BY_AGE, tasks=sorted(self.nesting.by_age)))
        if len(self.nesting.families()) > 1 and not (self.settings.setup_cost or self.settings.downtime_cost):
            notes.append(assumption(ProgrammeCode.NO_SETUP_IS_SHARED, "setup_cost"))
        if self.rule.ceilings.keys() - {"min_availability"} and self.sharing_units:
            notes.append(assumption(ProgrammeCode.LIMITS_SHARED_BY_UNITS))
        return notes + self.priced.notes
