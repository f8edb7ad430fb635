"""The Programme, and its table for a maintenance system."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, summarise
from bathtub.decisions.advice import Advice
from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.devices import DeviceTest
from bathtub.decisions.programme.field_trial import FieldTrial
from bathtub.decisions.programme.information import Information
from bathtub.decisions.programme.inspecting import Inspected, inspected
from bathtub.decisions.programme.judging import Readings
from bathtub.decisions.programme.replacement import Replacement
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.decisions.programme.situation import Situation
from bathtub.decisions.programme.task_table import as_entered_by, task_table, trial_table
from bathtub.decisions.programme.written import written_policy
from bathtub.fitting.result import Fit
from bathtub.models.components.machine import AFTERMATH, POOL
from bathtub.notes import Note, distinct, finding
from bathtub.policies.policy import Policy
from bathtub.policies.programme import ProgrammeEvaluator
from bathtub.policies.saving import Saving
from bathtub.policies.verdict import Verdict

_LONG_RUN = 20  # lives


@dataclass(frozen=True, eq=False)
class TypeProgramme:
    """For the units of one type, or for all. Sums of money are for those units, a year, on average over their lives."""

    situation: Situation
    evaluator: ProgrammeEvaluator
    verdict: Verdict
    information: Information | None = None
    readings: Readings | None = None
    field_trial: FieldTrial | None = None
    replacement: Replacement | None = None
    notes: tuple[Note, ...] = ()

    @property
    def type(self) -> str | None:
        return self.situation.type

    @property
    def is_priced(self) -> bool:
        return self.situation.priced.has_failure_costs

    @property
    def best_other(self) -> Policy:
        """What is advised or, where today's is kept, its nearest rival. Today's, if none was weighed."""
        return self.verdict.candidate if self.verdict.trial else self.verdict.advised

    def yearly_cost(self, policy: Policy) -> np.ndarray:
        """By draw, as the verdict weighs it."""
        outcome = self.evaluator.evaluate(policy)
        trial = self.verdict.trial
        return np.asarray(self.situation.fleet_yearly(trial.cost_of(outcome) if trial else outcome.cost))

    def planned_work(self, policy: Policy) -> float:
        """NaN unless every task that is done has a cost."""
        if any(policy.named(task) for task in self.situation.priced.unpriced):
            return np.nan
        return float(self.situation.fleet_yearly(self.evaluator.evaluate(policy).totals["budget"]))

    @property
    def todays_planned_work(self) -> float:
        """At its steady pace. Over a life it is a little less, since no visit is due at either end."""
        situation, today = self.situation, self.verdict.today

        def spending(lives: int) -> float:
            timetables = {
                unit: situation.nesting.timetable(today.at_pace(unit.pace), lives * situation.life)
                for unit in self.evaluator.units
            }
            spent = [
                unit.share * self.evaluator.work.spending(one).sum(axis=1).mean() for unit, one in timetables.items()
            ]
            return float(sum(spent) / lives)

        return self.planned_work(today) + float(situation.fleet_yearly(spending(_LONG_RUN) - spending(1)))

    @cached_property
    def sharing_visits(self) -> dict[str, list[str]]:
        """By task, the others whose visits it must share for the advice to cost what it says."""
        work = self.evaluator.work
        if not (work.setup or work.downtime_cost or work.failures_after or self.situation.rule.ceilings):
            return {}
        return (
            self.situation.nesting.sharing_visits(self.verdict.advised, self.situation.life)
            if self.verdict.change
            else {}
        )

    @cached_property
    def saved_by_component(self) -> pd.Series:
        """In failures, by the fit alone. It is the median, which a few draws that credit a task cannot move."""
        evaluator, old, new = self.evaluator, self.verdict.today, self.verdict.advised
        by_source = evaluator.failure_costs(old) - evaluator.failure_costs(new)
        of_defects = {one.name: one.host for one in self.situation.model.defects.sources if one.host != POOL}
        saved = by_source.rename(columns=of_defects).T.groupby(level=0).sum().T
        if evaluator.work.failures_after:
            saved[AFTERMATH] = evaluator.aftermath_cost(old) - evaluator.aftermath_cost(new)
        return pd.Series(self.situation.fleet_yearly(saved.median()))

    def schedule(self, on_the_meter: bool) -> list[dict[str, Any]]:
        """Of a unit of average use. On a meter beside the calendar, it goes as far as the busiest unit will."""
        situation = self.situation
        use = situation.model.machine.use if on_the_meter else None
        end = situation.life * (situation.nesting.paces[1] if use else 1)
        timetable = situation.nesting.unfailing.timetable(self.verdict.advised.at_pace(1), end)
        return [
            {"age": age * use.meter.rate if use else situation.as_age(age), "tasks": timetable.tasks_at(visit)}
            for visit, age in enumerate(timetable.ages)
        ]

    def tasks(self) -> pd.DataFrame:
        best = self.information.best if self.information else {}
        return task_table(self.situation, self.verdict.advised, best, self.sharing_visits)

    @cached_property
    def inspected(self) -> list[Inspected]:
        """While the question of the orders after visits is open, these are for if they are findings."""
        return inspected(self.situation.other_reading or self.situation, self.evaluator.other_reading or self.evaluator)

    @property
    def aftermath_cost(self) -> np.ndarray:
        """By draw: of the failures that follow today's visits."""
        return np.asarray(self.situation.fleet_yearly(self.evaluator.aftermath_cost(self.verdict.today)))


@dataclass(frozen=True, eq=False, repr=False)
class Programme(Advice):
    """`tasks` has what to enter in a maintenance system: the new intervals, or today's where those should stay."""

    fit: Fit
    by_type: tuple[TypeProgramme, ...]  # one for the whole fleet, unless its types need their own
    asked: ProgrammeSettings

    @property
    def time_unit(self) -> str | None:
        return self.fit.model.time_unit

    @property
    def by(self) -> str:
        is_by_meter = any(one.situation.clock_is_meter or one.verdict.advised.is_by_meter for one in self.by_type)
        return "meter" if is_by_meter else "calendar"

    @property
    def notes(self) -> tuple[Note, ...]:
        return distinct([*self.fit.cautions, *(note for one in self.by_type for note in one.notes)])

    @cached_property
    def verdict(self) -> Verdict:
        if len(self.by_type) == 1:
            return self.by_type[0].verdict
        return Verdict.of_all([one.verdict for one in self.by_type], finding(ProgrammeCode.PROGRAMMES_BY_TYPE))

    @cached_property
    def yearly_saving(self) -> Saving | None:
        """Of what is advised, for all the units in service."""
        if not any(one.verdict.change and one.verdict.trial for one in self.by_type):
            return None
        new = [one.yearly_cost(one.verdict.advised) for one in self.by_type]
        today = [one.yearly_cost(one.verdict.today) for one in self.by_type]
        draws = max(map(len, new))
        return Saving.of(*(np.sum([np.resize(one, draws) for one in costs], axis=0) for costs in (new, today)))

    @cached_property
    def tasks(self) -> pd.DataFrame:
        if self.by_type[0].type is None:
            return self.by_type[0].tasks()
        tables = {one.type: one.tasks() for one in self.by_type}
        return pd.concat(tables, names=["type"]).reset_index(level=0).reset_index(drop=True)

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """The visits of one new unit's life, at ages in years or on the meter."""
        rows = [
            visit | ({"type": one.type} if one.type else {})
            for one in self.by_type
            for visit in one.schedule(self.by == "meter")
        ]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["age", "tasks"])

    @cached_property
    def trial(self) -> pd.DataFrame:
        """Each unit's arm and intervals. Empty if no trial is proposed."""
        tables = [trial_table(one.situation, one.field_trial) for one in self.by_type if one.field_trial]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["unit", "type", "arm", "task"])

    def advice(self) -> dict[str, Any]:
        """The verdict for JSON. By type, its figures are those of all that is advised."""
        found = self.verdict.to_dict()
        if len(self.by_type) > 1 and (saving := self.yearly_saving):
            found |= {"saving": saving.share, "saving_q05": saving.q05, "saving_q95": saving.q95}
            found["p_better"] = saving.p_better
        return found

    def figures(self) -> dict[str, Any]:
        saving = self.yearly_saving
        return {
            "by": self.by,
            "life": self.by_type[0].situation.life / self.by_type[0].situation.year,
            "tasks": self.tasks,
            "schedule": self.schedule,
            "yearly_saving": saving
            and {"mean": saving.today - saving.new, "q05": saving.gain[0], "q95": saving.gain[1]},
            "devices": [_of_a_device(one, self.by_type[0].situation) for one in self.by_type[0].situation.devices],
            "by_type": [_figures(one) for one in self.by_type],
            "settings": self.asked.given(),
        }


def _figures(own: TypeProgramme) -> dict[str, Any]:
    verdict = own.verdict
    information = own.information
    policies = {"today": verdict.today, "advised": verdict.advised}
    best = information.best if information else {}
    return {
        "type": own.type,
        "units": len(own.situation.type_by_unit),
        "verdict": verdict.to_dict(),
        "best": written_policy(own.best_other),
        "yearly_cost": {name: summarise(own.yearly_cost(one)) for name, one in policies.items()}
        if own.is_priced
        else None,
        "planned_work": {name: own.planned_work(one) for name, one in policies.items()},
        "saved_by_component": own.saved_by_component.to_dict() if verdict.change and verdict.trial else None,
        "best_intervals": {
            task: quantiles(one.draws * (one.meter.rate if one.meter else 1)) | {"p_longest": one.p_longest}
            for task, one in best.items()
        },
        "value_of_information": information and information.value,
        "replacement": own.replacement and own.replacement.to_dict(),
        "defects": [one.to_dict() for one in own.inspected],
        "failures_after_visits": summarise(own.aftermath_cost) if own.evaluator.work.failures_after else None,
        "readings": own.readings and {name: _of_a_reading(one) for name, one in vars(own.readings).items()},
        "trial": own.field_trial and _of_a_trial(own.field_trial, own.situation.basis.time_unit),
    }


def _intervals(policy: Policy, time_unit: str | None) -> list[dict[str, Any]]:
    return [{"task": task.name, **as_entered_by(task, time_unit)} for task in policy.tasks]


def _of_a_reading(verdict: Verdict | None) -> dict[str, Any] | None:
    if verdict is None or verdict.basis is None:
        return None
    return {
        "change": verdict.change,
        **verdict.figures(),
        "tasks": _intervals(verdict.advised, verdict.basis.time_unit),
    }


def _of_a_trial(trial: FieldTrial, time_unit: str | None) -> dict[str, Any]:
    return {
        "tasks": _intervals(trial.tasks, time_unit),
        "control": _intervals(trial.control, time_unit),
        "cost": summarise(trial.cost),
        **{name: getattr(trial, name) for name in ("units", "years", "worth", "counted", "stop_at")},
    }


def _of_a_device(test: DeviceTest, situation: Situation) -> dict[str, Any]:
    """Times are on the fit's clock."""
    today = situation.longest_today(test.device.test)
    return {
        "component": test.device.name,
        "task": test.device.test,
        "failures": test.device.failures,
        "mtbf": quantiles(1 / test.rates),
        "unavailability_today": summarise(test.unavailability(today)),
        "tolerated": test.tolerated,
        "longest_interval": test.tolerated and test.longest,
        "true_longest_interval": test.tolerated and quantiles(test.intervals),
    }
