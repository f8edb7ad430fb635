"""All the prices of a programme, by draw."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.finding_prices import finding_job, other_findings_rate, stated_finding_costs
from bathtub.decisions.programme.prices import (
    FEWEST_TASKS,
    by_name,
    failure_costs,
    needs_hours,
    paid_for,
    proposed_replacements,
    repair_hours,
    task_hours,
)
from bathtub.decisions.programme.settings import EVERY_ONE, ProgrammeSettings
from bathtub.models.capabilities import HasComponents
from bathtub.models.components.defects.kinds import Evidence
from bathtub.models.components.machine import AFTERMATH
from bathtub.notes import Note, assumption
from bathtub.policies.upkeep import Job, Work


@dataclass(frozen=True)
class Priced:
    """Where a cost is not known, it is 1, so that failures and tasks can still be counted."""

    repairs: Mapping[str, Job]  # by source, as are the findings
    findings: Mapping[str, Job]
    work: Work
    unpriced: tuple[str, ...]  # tasks
    has_failure_costs: bool
    has_finding_costs: bool
    notes: list[Note]


def prices_of(
    model: HasComponents, settings: ProgrammeSettings, type_name: str | None, rng: np.random.Generator
) -> Priced:
    machine = model.machine
    draws = model.n_draws
    notes = []
    ones = pd.Series(1.0, machine.failures.index)
    costs = failure_costs(machine, settings)
    hours = repair_hours(machine, settings)
    each = model.per_failure(ones if costs is None else costs, type_name)
    lasting = model.per_failure(0 * ones if hours is None else hours, type_name)
    repairs = {name: Job(one.mean, float(np.nan_to_num(lasting[name].mean.mean()))) for name, one in each.items()}
    if borrowed := [name for name, one in each.items() if one.is_borrowed]:
        notes.append(assumption(ProgrammeCode.COST_IS_BORROWED, "failure_cost", names=borrowed))

    stated = by_name(settings.task_cost, [task.name for task in machine.tasks], "task_cost")
    durations = task_hours(machine, settings, type_name)
    tasks, recorded, unpriced = {}, {}, []
    for task in machine.tasks:
        paid = paid_for(task, type_name)
        cost = np.full(draws, stated.get(task.name, 1.0))
        if task.name not in stated and len(paid) >= FEWEST_TASKS:
            error = paid.sem() / paid.mean()
            split = model.defects.splits.get(task.name)
            recorded[task.name] = float(paid.mean() * (split.base if split else 1))
            cost = recorded[task.name] * rng.lognormal(-(error**2) / 2, error, draws)
        elif task.name not in stated:
            unpriced.append(task.name)
        tasks[task.name] = Job(cost, durations[task.name])
    for task_name, part in proposed_replacements(machine, settings).items():
        price = by_name(settings.replace_part, machine.own, "replace_part")[part]
        tasks[task_name] = Job(np.full(draws, price), repairs[part].hours)
    if recorded:
        notes.append(assumption(ProgrammeCode.TASK_COSTS_AS_RECORDED, "task_cost", costs=recorded))
    if needs_hours(settings) and not (EVERY_ONE in settings.task_hours and EVERY_ONE in settings.repair_hours):
        notes.append(assumption(ProgrammeCode.HOURS_AS_RECORDED, "task_hours", hours=durations))
    such_a_failure = repairs.pop(AFTERMATH, Job(np.zeros(draws)))
    defects = model.defects
    others = other_findings_rate(defects, settings)
    work = Work(tasks, settings.setup_cost, settings.downtime_cost, model.failures_after, such_a_failure, others)
    by_component = stated_finding_costs(machine, settings)
    by_kind = [finding_job(defects, kind, settings, draws, rng) for kind in defects.kinds]
    findings = {source.name: by_kind[source.kind] or Job(np.zeros(draws)) for source in defects.sources}
    for source in defects.sources:
        if defects.kinds[source.kind].evidence != Evidence.ORDERS and source.host in by_component:
            findings[source.name] = Job(np.full(draws, by_component[source.host]))
    notes += _on_findings(model, settings)
    return Priced(repairs, findings, work, tuple(unpriced), costs is not None, all(by_kind), notes)


def _on_findings(model: HasComponents, settings: ProgrammeSettings) -> list[Note]:
    notes = []
    for task, split in model.defects.splits.items():
        terms = {"task": task, "base": split.base * split.usual, "each": split.each * split.usual}
        notes.append(assumption(ProgrammeCode.FINDINGS_ARE_ON_THE_VISIT, "findings_on_visits", **terms))
    for kind in model.defects.kinds:
        if kind.evidence == Evidence.NONE and EVERY_ONE not in settings.finding_cost:
            tasks = [task.name for task in kind.finders]
            notes.append(assumption(ProgrammeCode.FINDINGS_COST_NO_MORE, "finding_cost", tasks=tasks))
    return notes
