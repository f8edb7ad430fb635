"""The Programme, and its table for a maintenance system."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, summarise
from bathtub.decisions.advice import Advice
from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.information import Information
from bathtub.decisions.programme.intervals import in_whole_units
from bathtub.decisions.programme.replacement import Replacement
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.decisions.programme.situation import Situation
from bathtub.fitting.result import Fit
from bathtub.models.components.machine import AFTERMATH
from bathtub.models.components.tasks import REPAIR
from bathtub.notes import Note, distinct, finding
from bathtub.policies.policy import Policy, Task
from bathtub.policies.programme import ProgrammeEvaluator
from bathtub.policies.saving import Saving
from bathtub.policies.verdict import Verdict

_LONG_RUN = 20  # lives
_TASK_COLUMNS = (
    *("task", "action", "interval", "interval_unit", "from_age", "to_age", "todays_interval"),
    *("best_q05", "best_q50", "best_q95", "part", "restarted_by", "shares_visits_with", "cost", "hours"),
)


@dataclass(frozen=True, eq=False)
class TypeProgramme:
    """For the units of one type, or for all. Sums of money are for those units, a year, on average over their lives."""

    situation: Situation
    evaluator: ProgrammeEvaluator
    verdict: Verdict
    information: Information | None = None
    replacement: Replacement | None = None
    notes: tuple[Note, ...] = ()

    @property
    def type(self) -> str | None:
        return self.situation.type

    @property
    def is_priced(self) -> bool:
        return self.situation.priced.has_failure_costs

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
        of_a_life, in_the_long_run = (
            self.evaluator.work.spending(situation.nesting.timetable(today, lives * situation.life)).sum(axis=1).mean()
            / lives
            for lives in (1, _LONG_RUN)
        )
        return self.planned_work(today) + float(situation.fleet_yearly(in_the_long_run - of_a_life))

    @cached_property
    def sharing_visits(self) -> dict[str, list[str]]:
        """By task, the others whose visits it must share for the advice to cost what it says."""
        work = self.evaluator.work
        if not (work.setup or work.downtime_cost or work.aftermath_cost.any() or self.situation.rule.ceilings):
            return {}
        return (
            self.situation.nesting.sharing_visits(self.verdict.advised, self.situation.life)
            if self.verdict.change
            else {}
        )

    @cached_property
    def saved_by_component(self) -> pd.Series:
        """In failures, by the fit alone. It is the median, which a few draws that credit a task cannot move."""
        evaluator = self.evaluator
        old, new = (evaluator.timetable(policy) for policy in (self.verdict.today, self.verdict.advised))
        saved = pd.DataFrame(evaluator.failure_costs(old)) - pd.DataFrame(evaluator.failure_costs(new))
        if evaluator.work.aftermath_cost.any():
            saved[AFTERMATH] = (len(old.ages) - len(new.ages)) * evaluator.work.aftermath_cost
        return pd.Series(self.situation.fleet_yearly(saved.median()))

    def schedule(self) -> list[dict[str, Any]]:
        timetable = self.situation.nesting.unfailing.timetable(self.verdict.advised, self.situation.life)
        return [
            {"age": self.situation.as_age(age), "tasks": timetable.tasks_at(visit)}
            for visit, age in enumerate(timetable.ages)
        ]

    def tasks(self) -> pd.DataFrame:
        rows = []
        for name in self.situation.nesting.largest_first:
            stopped = [Task(name)] if name in self.situation.todays_intervals else []
            rows += [self._row(task) for task in self.verdict.advised.named(name) or stopped]
        return pd.DataFrame(rows, columns=list(_TASK_COLUMNS))

    def _row(self, task: Task) -> dict[str, Any]:
        situation = self.situation
        today = situation.todays_intervals.get(task.name, np.inf)
        count, unit = in_whole_units(task.interval or today, situation.basis.time_unit)
        in_unit = count / (task.interval or today)
        job = situation.priced.work.tasks[task.name]
        row = {
            "task": task.name,
            "action": _action(task.interval or np.inf, today),
            "interval": count if task.interval else np.nan,
            "interval_unit": unit,
            "todays_interval": float(f"{today * in_unit:.3g}") if today < np.inf else np.nan,
            "part": situation.parts_replaced.get(task.name, ""),
            "restarted_by": REPAIR
            if task.name in situation.nesting.by_age
            else ", ".join(situation.nesting.within[task.name]),
            "shares_visits_with": ", ".join(self.sharing_visits.get(task.name, ())),
            "cost": np.nan if task.name in situation.priced.unpriced else float(f"{job.cost.mean():.3g}"),
            "hours": round(job.hours, 2) or np.nan,
        }
        if task.between:
            row["from_age"] = round(situation.as_age(task.between[0]), 2)
            row["to_age"] = round(situation.as_age(task.between[1]), 2) if task.between[1] < situation.life else np.nan
        if self.information and (best := self.information.best.get(task.name)):
            row |= {f"best_{end}": float(f"{one * in_unit:.3g}") for end, one in quantiles(best.draws).items()}
        return row


def _action(interval: float, today: float) -> str:
    if np.isclose(interval, today):
        return "keep"
    if np.inf in (interval, today):
        return "stop" if interval == np.inf else "start"
    return "shorten" if interval < today else "lengthen"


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
        return "meter" if self.by_type[0].situation.is_by_meter else "calendar"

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
        if not self.verdict.change:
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
        rows = [visit | ({"type": one.type} if one.type else {}) for one in self.by_type for visit in one.schedule()]
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["age", "tasks"])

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
        "yearly_cost": {name: summarise(own.yearly_cost(one)) for name, one in policies.items()}
        if own.is_priced
        else None,
        "planned_work": {name: own.planned_work(one) for name, one in policies.items()},
        "saved_by_component": own.saved_by_component.to_dict() if verdict.change else None,
        "best_intervals": {task: quantiles(one.draws) | {"p_longest": one.p_longest} for task, one in best.items()},
        "value_of_information": information and information.value,
        "replacement": own.replacement and own.replacement.to_dict(),
    }
