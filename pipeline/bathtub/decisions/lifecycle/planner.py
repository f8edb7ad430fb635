"""Plans a life for the least expected cost."""

from dataclasses import replace

import numpy as np

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.lifecycle.constraints import constraints_of, lifecycle_rule
from bathtub.decisions.lifecycle.evaluation import evaluator_of, verdict_on
from bathtub.decisions.lifecycle.replacement import Replacement, replacement_of
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.lifecycle.search import FULL, Effort, Search
from bathtub.decisions.lifecycle.situation import Situation, situation_of
from bathtub.decisions.lifecycle.steps import steps_towards
from bathtub.decisions.planning.problem import Customise
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.policies.policy import Policy


def plan_lifecycle(
    source: Fit | np.ndarray, settings: PlanSettings, customise: Customise | None = None
) -> LifecyclePlan:
    situation = situation_of(source, settings)
    if not settings.replacement_cost:
        return plan_for(situation, FULL, customise)
    replacement = _replacement(source, situation)
    return replace(plan_for(_until(replacement, situation), FULL, customise), replacement=replacement)


def plan_for(situation: Situation, effort: Effort, customise: Customise | None = None) -> LifecyclePlan:
    constraints = constraints_of(situation)
    prices = situation.prices
    if prices.is_money and not prices.visit and constraints.has_services and constraints.visits is None:
        raise InputError("With visits that cost nothing there is no best number. Give --pm-cost, or --visits.")
    search = Search(constraints, effort, customise)
    found = search.best()
    # A step would not keep to the user's own constraints.
    steps = [] if customise else steps_towards(constraints, constraints.schedule(found.legs))
    best = Policy.of_schedule(constraints.schedule(found.legs))
    legs = {Policy.of_schedule(constraints.schedule(step)): step for step in steps} | {best: found.legs}
    evaluator = evaluator_of(situation, effort.judged)
    verdict = verdict_on(constraints, evaluator, best, list(legs), lifecycle_rule(situation))
    return LifecyclePlan(verdict, legs[verdict.candidate], search, found, evaluator)


def _replacement(source: Fit | np.ndarray, own: Situation) -> Replacement:
    """A unit is replaced by a new one of its type."""
    if own.fit is None or own.scope.unit is None:
        return replacement_of(own, own)
    kin = {"unit": None, "type": own.fit.model.observed.types[own.scope.unit]}
    return replacement_of(own, situation_of(source, own.settings.model_copy(update=kin)))


def _until(replacement: Replacement, situation: Situation) -> Situation:
    """Unless the life is given, it ends at the replacement."""
    life = situation.life
    if situation.is_life_assumed and (np.isfinite(replacement.age) or life <= situation.start.age):
        life = float(np.fmin(replacement.age, situation.furthest))
        notes = tuple(note for note in situation.notes if note.code != AdviceCode.LIFE_AS_RECORDED)
        situation = replace(situation, notes=notes)
    return situation.ending_at(max(life, situation.start.age + 1e-3 * situation.furthest))
