"""Fits the records' own cost curve for a programme, to the failures that the fit credits to any task."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from bathtub.decisions.programme.prices import failure_costs
from bathtub.decisions.programme.situation import Situation
from bathtub.models.components.defects.kinds import Evidence
from bathtub.models.components.kernel import NewLives
from bathtub.models.components.machine import POOL
from bathtub.policies.cost_curve import fit_cost_curve
from bathtub.policies.policy import Policy
from bathtub.policies.programme import ProgrammeEvaluator, SecondOpinion
from bathtub.records.kinds import Events

_CREDITED = 0.1  # the share of a component's failures that halving the work would add
_IN_PART = (0.02, 0.9)  # the shares of its wear that a task may undo and yet let it build up


def second_opinion(situation: Situation, evaluator: ProgrammeEvaluator) -> SecondOpinion | None:
    """None without learned tasks or failure costs. Components that no task helps would only add their noise."""
    machine = situation.model.machine
    learned = set(situation.basis.learned) - situation.nesting.by_age
    usual = {name: every for name, every in situation.todays_intervals.items() if name in learned}
    if not usual or not situation.priced.has_failure_costs:
        return None
    today, less = (evaluator.failure_costs(one).mean() for one in (situation.today, _half_as_often(situation, usual)))
    priced_by_fit = _priced_by_fit(situation, today)
    today, less = today.drop(priced_by_fit), less.drop(priced_by_fit)
    seen_as = {name: component for name, component in situation.model.seen_as.items() if name not in priced_by_fit}
    credited = set(_credited(today.groupby(seen_as).sum(), less.groupby(seen_as).sum())) & set(machine.own)
    if not credited:  # the fit says that no task helps, so check that against the components that wear
        trends = situation.model.trends()
        credited = {name for name in machine.own if name in seen_as and trends[name] > 0}
    records = _priced_failures(situation, credited)
    if records is None:
        return None
    sources = [name for name, component in seen_as.items() if component in {*credited, POOL}]
    effects = _partial_effects(evaluator, [name for name in _credited(today, less) if name in sources], usual)

    types = situation.fit.model.observed.types
    curve = fit_cost_curve(
        records,
        types.index[types.isin(situation.type_by_unit)],
        usual,
        0.0,
        of_tasks={task.name: task.records for task in machine.tasks if task.name in usual},
        paces=machine.unequal_use.paces if machine.unequal_use else None,
        unwatched=pd.Series(machine.aftermath, pd.MultiIndex.from_frame(machine.visits[["unit", "time"]]), float),
        effects=effects,
        counting=(1 - situation.model.sources_of_failures()[priced_by_fit].sum(axis=1)).clip(lower=0),
    )
    return SecondOpinion(curve, frozenset(sources), effects, frozenset(priced_by_fit))


def _priced_by_fit(situation: Situation, costs: pd.Series) -> list[str]:
    """The pool's defects, and components that fail mostly from defects, where the findings are on record.

    Findings show how many defects a visit leaves for the next. The curve sees neither, and would understate the gain.
    """
    defects = situation.model.defects
    found = []
    for source in defects.sources:
        if defects.kinds[source.kind].evidence == Evidence.NONE:
            continue
        if source.host == POOL:
            found.append(source.name)
        elif costs[source.name] > costs[source.host]:
            found += [source.name, source.host]
    return found


def _half_as_often(situation: Situation, usual: Mapping[str, float]) -> Policy:
    tasks = situation.today.tasks
    return Policy(tuple(replace(one, interval=2 * usual[one.name]) if one.name in usual else one for one in tasks))


def _credited(today: pd.Series, less: pd.Series) -> list[str]:
    """Those whose failures would cost more with less work, the most at stake first."""
    return list((less - today)[less > (1 + _CREDITED) * today].sort_values(ascending=False).index)


def _priced_failures(situation: Situation, credited: Collection[str]) -> Events | None:
    """The records with only the failures of these components and of the pool. None if there are none."""
    machine = situation.model.machine
    failures = machine.failures
    has_own_curve = failures["component"].isin(machine.own)
    is_counted = ~failures["follows_visit"] & (failures["component"].isin(credited) | ~has_own_curve)
    if not is_counted.any():
        return None
    costs = failure_costs(machine, situation.settings)
    assert costs is not None
    # The scatter of one component's costs would only add noise.
    costs = costs.mask(has_own_curve, costs.groupby(failures["component"]).transform("mean"))
    return machine.events.with_table(machine.events.table.assign(cost=costs).drop(failures.index[~is_counted]))


def _partial_effects(evaluator: ProgrammeEvaluator, credited: list[str], tasks: Collection[str]) -> dict[str, float]:
    """By task: its effect on the first of these that some task renews only in part. Empty if there is none."""
    for name in credited:
        lives = evaluator.units[0].components[name].lives
        effects = {task: pd.Series(lives.effects.get(task, 0.0)) for task in tasks}
        if isinstance(lives, NewLives) and any(one.between(*_IN_PART).mean() > 0.5 for one in effects.values()):
            return {task: float(draws.median()) for task, draws in effects.items()}
    return {}
