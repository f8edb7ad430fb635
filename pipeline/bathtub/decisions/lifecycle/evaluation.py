"""The evaluator on which every command judges the policies of a situation, so that they all agree."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.in_service import types_in_service
from bathtub.decisions.lifecycle.constraints import Constraints
from bathtub.decisions.lifecycle.situation import Situation
from bathtub.models.base import Model
from bathtub.models.maintenance.response import ASSUMED, LEARNED
from bathtub.notes import Role, finding
from bathtub.policies.cost_curve import CostCurve, fit_cost_curve
from bathtub.policies.evaluator import Basis, Form, Measure
from bathtub.policies.judge import best_that_passes, judge
from bathtub.policies.lifecycle import LifecycleEvaluator
from bathtub.policies.policy import Policy
from bathtub.policies.rule import Rule
from bathtub.policies.verdict import Verdict
from bathtub.records.kinds import Events

EVENTS = 1.6e6  # simulated, to price one policy
_FEWEST_IN_A_LIFE = 30
_CURVES: WeakKeyDictionary[Model, dict[object, CostCurve]] = WeakKeyDictionary()  # a calendar asks for each unit


def evaluator_of(situation: Situation, events: float = EVENTS, is_rate: bool = False) -> LifecycleEvaluator:
    model = situation.fit.model if situation.fit else None
    sources = situation.response.sources
    measure = Measure.COST_RATE if is_rate else Measure.LIFECYCLE_COST
    types: frozenset[str] = frozenset()
    if model:
        types = frozenset(situation.scope.rows(model.observed.units)["type"])
    basis = Basis(
        form=Form.LIFECYCLE,
        measure=measure if situation.prices.is_money else Measure.FAILURES,
        time_unit=situation.time_unit,
        fit=situation.fit,
        span=situation.span,
        practices={task: practice for task, practice in situation.practices.items() if practice.count},
        learned=tuple(task for task, source in sources.items() if source == LEARNED),
        models_wear=situation.response.is_simulated,
        types=types.intersection(types_in_service(model)) if model else types,
        stated=tuple(task for task, source in sources.items() if source == ASSUMED),
    )
    today = situation.price(situation.lives(situation.draws.chosen_on[:50], 0), situation.todays_schedule)
    each_life = max(today.visits + float(today.failures.mean()), _FEWEST_IN_A_LIFE)
    lives = situation.lives(situation.draws.judged_on, events, each_life, stream=1)
    return LifecycleEvaluator(basis, situation, lives, _cost_curve(situation, basis, types))


def _cost_curve(situation: Situation, basis: Basis, types: frozenset[str]) -> CostCurve | None:
    """Only where effects were learned from the same records. It knows nothing of intervals that repairs restart."""
    model = situation.fit.model if situation.fit else None
    if model is None or not isinstance(model.records, Events) or not basis.learned:
        return None
    only_type = min(types) if len(types) == 1 else None
    practices = [(task, model.practices.of(task, None, only_type)) for task in basis.learned]
    usual = {task: practice.usual for task, practice in practices if practice.usual}
    if not usual or any(practice.restarts for _, practice in practices):
        return None
    known = _CURVES.setdefault(model, {})
    key = (types, situation.prices.failure)
    if key not in known:
        units = model.observed.types.index[model.observed.types.isin(types)]
        known[key] = fit_cost_curve(model.records, units, usual, situation.prices.failure, model.practices.per)
    return known[key]


def verdict_on(
    constraints: Constraints, evaluator: LifecycleEvaluator, best: Policy, steps: Sequence[Policy], rule: Rule
) -> Verdict:
    """On `best`, or else on the best of the `steps` towards it that passes."""
    situation = constraints.situation
    assumed = [*situation.with_role(Role.ASSUMPTION), *constraints.assumed]
    if situation.unlike_intervals:
        terms = {"intervals": situation.unlike_intervals, "time_unit": situation.time_unit}
        ruling = finding(AdviceCode.TYPES_SERVICED_DIFFERENTLY, setting="type", **terms)
        return Verdict(False, tuple(assumed), ruling, evaluator.basis, situation.today, best)
    verdict = judge(evaluator, situation.today, [best], rule)[0]
    return best_that_passes(evaluator, verdict, steps).after(*assumed)


def with_fewer_lives(evaluator: LifecycleEvaluator, share: float) -> LifecycleEvaluator:
    """For curves of many policies, on which no verdict rests."""
    situation = evaluator.cycle
    today = evaluator.evaluate(situation.today)
    each_life = today.visits + float(today.failures.mean())
    lives = situation.lives(situation.draws.judged_on, share * EVENTS, each_life, stream=1)
    return replace(evaluator, lives=lives)
