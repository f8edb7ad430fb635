"""The advised programme as a scenario for `simulate`: one new unit of each type, over its life."""

from typing import Any

import numpy as np

from bathtub.decisions.programme.result import Programme, TypeProgramme
from bathtub.policies.policy import Task
from bathtub.records.time_units import HOURS_IN


def scenario_of(programme: Programme, fit_file: str) -> dict[str, Any]:
    """Hours that are not known are 0. A task with several intervals has that of its longest segment."""
    situation = programme.by_type[0].situation
    return {
        "horizon": round(situation.life / situation.year * HOURS_IN["years"]),
        "runs": 10,
        "downtime_cost": programme.asked.downtime_cost,
        "group": [_group(own, fit_file) for own in programme.by_type],
    }


def _group(own: TypeProgramme, fit_file: str) -> dict[str, Any]:
    situation = own.situation
    hours_in_unit = HOURS_IN["years"] / situation.year
    source = {"fit": fit_file, "hours_per_unit": hours_in_unit} | ({"type": own.type} if own.type else {})
    evaluator, advised = own.evaluator, own.verdict.advised.at_pace(1)
    of_defects = {source.name for source in situation.model.defects.sources}
    parts = []
    for name, repair in situation.priced.repairs.items():
        orders = evaluator.units[0].components[name].lives.orders_each
        cost = repair.cost.mean() if own.is_priced else 0.0
        life = source | {"component": name}
        if (
            name in of_defects
        ):  # the simulator knows no defects, so they fail at random as often as under this programme
            failures = max(evaluator.failures(own.verdict.advised)[name].mean() / orders, 1e-6)
            life = {"dist": "exponential", "mean": _short(situation.life * hours_in_unit / failures)}
        parts.append(
            {"name": name, "life": life, "repair": _short(orders * repair.hours), "cost": _short(orders * cost)}
        )

    work = situation.priced.work
    services = []
    tasks = [name for name in situation.nesting.largest_first if advised.named(name)]
    for name in tasks:
        task = max(advised.named(name), key=_length)
        cost = 0.0 if name in situation.priced.unpriced else work.tasks[name].cost.mean()
        following = float(np.mean(work.failures_after.get(name, 0.0)))
        aftermath = following * work.such_a_failure.cost.mean() if own.is_priced else 0.0
        service = {
            "name": _named(name, own),
            "every": round((task.interval or 0) * hours_in_unit, 2),
            "by": "calendar-hours",
            "duration": _short(work.tasks[name].hours + following * work.such_a_failure.hours),
            "cost": _short(cost + work.setup + aftermath + _cost_of_findings(own, name)),
            "replaces": [_named(one, own) for one in tasks if situation.nesting.replaces(name, one)],
        }
        if name in situation.nesting.by_age:
            service |= {"reset_on_repair": True, "parts": [situation.parts_replaced[name]]}
        services.append(
            service | ({"parts": [situation.proposed[name]]} if name in situation.proposed else {"task": name})
        )
    return {"name": own.type or "unit", "part": parts, "service": services}


def _cost_of_findings(own: TypeProgramme, task: str) -> float:
    """In one such visit. The tasks that find a kind of defect share them out by how likely each is to."""
    evaluator, advised = own.evaluator, own.verdict.advised
    counts = evaluator.evaluate(advised).counts
    cost = 0.0
    for name, findings in evaluator.findings(advised).mean().items():
        part = evaluator.units[0].components[str(name)]
        chances = {finder: chance.mean() for finder, chance in part.lives.effects.items()}
        if findings and task in chances:
            looks = sum(chance * counts[finder] for finder, chance in chances.items())
            cost += findings * part.finding.cost.mean() * chances[task] / looks
    return cost


def _named(task: str, own: TypeProgramme) -> str:
    return f"{task} ({own.type})" if own.type else task


def _length(task: Task) -> float:
    return task.between[1] - task.between[0] if task.between else 0.0


def _short(value: float) -> float:
    return float(f"{value:.4g}")
