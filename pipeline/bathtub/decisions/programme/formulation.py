"""The Pyomo model: one option for each family of tasks, at the least cost expected over the posterior draws."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from bathtub.computing.parallel import Workers
from bathtub.decisions.programme.options import Family, Options, joined
from bathtub.decisions.programme.tables import Table, failure_tables
from bathtub.decisions.solving.solver import Solver, SolverResult
from bathtub.policies.policy import Policy
from bathtub.policies.programme import ProgrammeEvaluator
from bathtub.policies.timetable import Timetable
from bathtub.policies.upkeep import Work


@dataclass(frozen=True)
class Solution:
    policy: Policy | None  # None if nothing keeps the ceilings
    solver: SolverResult
    is_exact: bool = False  # each component's failures fitted in one table


def solve(
    evaluator: ProgrammeEvaluator,
    options: Options,
    reference: Policy,
    ceilings: Mapping[str, float],
    solver: Solver,
    workers: Workers,
    minimise: str = "cost",
) -> Solution:
    """`ceilings` and `minimise` go by the names of an outcome's `totals`."""
    numbers = {family: number for number, family in enumerate(options)}
    model = pyo.ConcreteModel()
    model.rules = pyo.ConstraintList()
    model.shared = pyo.VarList(domain=pyo.NonNegativeReals)
    model.weights = pyo.VarList(domain=pyo.NonNegativeReals)
    model.chosen = pyo.Var([(numbers[f], o) for f in options for o in range(len(options[f]))], domain=pyo.Binary)
    chosen = {family: [model.chosen[numbers[family], o] for o in range(len(own))] for family, own in options.items()}
    for variables in chosen.values():
        model.rules.add(sum(variables) == 1)

    totals: dict[str, Any] = defaultdict(float)
    is_exact = True
    for unit in evaluator.units:
        by_component, timetables = failure_tables(evaluator, unit, options, reference, workers)
        tables = [table for own in by_component for table in own]
        is_exact &= all(len(own) <= 1 for own in by_component)
        held = evaluator.timetable(reference, unit.pace)
        parts = [_of_the_work(model, chosen, timetables, evaluator), *_changes(model, chosen, tables)]
        parts += [part.totals(held, evaluator.life, evaluator.work) for part in unit.components.values()]
        for name in parts[0]:
            totals[name] += unit.share * sum(part[name] for part in parts)
    for name, ceiling in ceilings.items():
        model.rules.add(totals[name] / ceiling <= 1)
    model.objective = pyo.Objective(expr=totals[minimise])

    ending = solver.renewed().solve(model)
    if ending.objective is None:
        return Solution(None, ending)
    picks = [own[int(np.argmax([variable.value for variable in chosen[family]]))] for family, own in options.items()]
    return Solution(joined(picks), ending, is_exact)


def _of_the_work(
    model: pyo.ConcreteModel,
    chosen: Mapping[Family, list[Any]],
    timetables: Mapping[Family, list[Timetable]],
    evaluator: ProgrammeEvaluator,
) -> dict[str, Any]:
    """The totals of one unit's visits, with the failures that follow them."""
    work = evaluator.work
    visits, hours_down = _shared_visits(model, chosen, timetables, work)
    spending = work.setup * visits + work.other_findings * evaluator.life
    labour = aftermath_cost = aftermath_hours = 0
    for family, own in timetables.items():
        for variable, timetable in zip(chosen[family], own, strict=True):
            spending += variable * sum(work.tasks[task].cost.mean() * n for task, n in timetable.counts.items())
            labour += variable * work.labour(timetable)
            aftermath_cost += variable * work.aftermath_costs(timetable).sum(axis=1).mean()
            aftermath_hours += variable * work.aftermath_hours(timetable)
    return {
        "cost": spending + work.downtime_cost * hours_down + aftermath_cost,
        "budget": spending,
        "labour_hours": labour + aftermath_hours,
        "min_availability": hours_down + aftermath_hours,
    }


def _shared_visits(
    model: pyo.ConcreteModel,
    chosen: Mapping[Family, list[Any]],
    timetables: Mapping[Family, list[Timetable]],
    work: Work,
) -> tuple[Any, Any]:
    """The number of visits, and their hours. Ages at which the same options are due share their variables."""
    due = defaultdict(list)
    for family, own in timetables.items():
        for option, timetable in enumerate(own):
            for age, hours in zip(timetable.ages, work.hours_down(timetable), strict=True):
                due[age].append((family, option, hours))
    visits = hours_down = 0
    for candidates, ages in Counter(map(tuple, due.values())).items():
        visit, lasts = model.shared.add(), model.shared.add()
        for family in dict.fromkeys(family for family, _, _ in candidates):
            own_options = [(chosen[family][option], hours) for other, option, hours in candidates if other == family]
            model.rules.add(visit >= sum(variable for variable, _ in own_options))
            model.rules.add(lasts >= sum(variable * hours for variable, hours in own_options))
        visits += ages * visit
        hours_down += ages * lasts
    return visits, hours_down


def _changes(model: pyo.ConcreteModel, chosen: Mapping[Family, list[Any]], tables: list[Table]) -> list[dict[str, Any]]:
    """Each table's chosen entry. Its weights agree with each family's choice, which leaves one entry with any."""
    found = []
    for table in tables:
        weights = chosen[table.families[0]]
        if len(table.families) > 1:
            entries = table.totals["cost"]
            weights = [model.weights.add() for _ in range(entries.size)]
            for family, options in zip(table.families, np.indices(entries.shape), strict=True):
                for option, variable in enumerate(chosen[family]):
                    model.rules.add(sum(weights[entry] for entry in np.flatnonzero(options == option)) == variable)
        found.append(
            {
                name: pyo.quicksum(value * weight for value, weight in zip(values.flat, weights, strict=True))
                for name, values in table.totals.items()
            }
        )
    return found
