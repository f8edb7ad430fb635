"""Puts named policies before the judge, with the first in the place of today's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.config import settings_from
from bathtub.decisions.lifecycle.constraints import lifecycle_rule
from bathtub.decisions.lifecycle.evaluation import evaluator_of
from bathtub.decisions.lifecycle.situation import situation_of
from bathtub.decisions.planning.planner import curve_for, workload_evaluator
from bathtub.decisions.planning.search import load_draws
from bathtub.decisions.planning.settings import EVEN, LIFECYCLE_ONLY, PlanSettings
from bathtub.decisions.planning.today import rule_of, todays_policy
from bathtub.decisions.plans import has_effects
from bathtub.decisions.programme.settings import ProgrammeSettings
from bathtub.decisions.programme.stored import advice_config
from bathtub.decisions.servicing.components import open_component
from bathtub.decisions.servicing.settings import YearlyCostSettings
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.decisions.weighing.named import Named, named
from bathtub.decisions.weighing.programmes import weigh_programmes
from bathtub.decisions.weighing.result import Weighing
from bathtub.decisions.whose_costs import with_costs_placed
from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasComponents, HasItems
from bathtub.models.registry import learns_maintenance
from bathtub.notes import Role, assumption, caution, distinct, finding
from bathtub.phrasing.numerals import figure, with_its_unit
from bathtub.policies.judge import judge
from bathtub.policies.objections import furthest_interval
from bathtub.policies.policy import Policy
from bathtub.policies.rule import Rule
from bathtub.records.settings_file import section_of
from bathtub.settings import flag
from bathtub.validation import by_field_names, only_given

_INHERITED = {"type", "unit", "current", "current_visits", "visit_cost", "overhaul_cost", *LIFECYCLE_ONLY}
_INHERITED -= {"risk_weight", "segment_gain", "replacement_cost"}


def weigh(
    fit: Fit | PathLike, policies: Mapping[str, Any], *, config: PathLike | None = None, **settings: Any
) -> Weighing:
    """Named policies side by side, each with its paired difference from the first.

    A policy is an interval, "none", "today", a list of ages, or a plan or its plan.json. `settings` are those of
    `plan`, or `pm_cost` and `failure_cost` with the others of `interval`.

    For a fit of components it is "today", "none", a programme or its advice.json, or the intervals that differ from
    today's, like `{"PM-A": "4months"}`. `settings` are then `type` and those of `advise`, as beside a saved fit.
    """
    source = fit
    fit = as_fit(source).best
    given = only_given(settings)
    if not isinstance(policies, Mapping) or len(policies) < 2:
        raise InputError(
            'Give two or more policies with a name each, like --policy "Now=0.5" --policy "New=plan.json".'
        )
    if isinstance(fit.model, HasComponents):
        type_name = given.pop("type", None)
        asked = settings_from(ProgrammeSettings, "advise", advice_config(source, config), given)
        found = weigh_programmes(fit, policies, asked, type_name)
    else:
        found = _of_one_process(fit, [named(str(name), one) for name, one in policies.items()], config, given)
    assumed = [note for verdict in found.verdicts for note in verdict.with_role(Role.ASSUMPTION)]
    return replace(found, notes=distinct([*found.notes, *assumed])).announced()


def _of_one_process(fit: Fit, listed: list[Named], config: PathLike | None, given: dict[str, Any]) -> Weighing:
    unit = fit.model.time_unit
    for one in listed:
        if unit and one.time_unit and one.time_unit != unit:
            raise InputError(f'The plan "{one.name}" is in {one.time_unit}, but the fit is in {unit}.')

    is_an_item = isinstance(fit.model, HasItems) and not has_effects(fit)
    stored = section_of(config, "interval") if is_an_item else {}
    if not stored and ("life" in given or any(one.life is not None for one in listed)) and "cm_cost" not in given:
        given = by_field_names(given, PlanSettings.model_fields)  # only a plan has a life
    given = with_costs_placed(given, fit.model.settings, section_of(config, "plan"), stored)
    if stored or "cm_cost" in given:
        costs = {name: value for name, value in stored.items() if name in YearlyCostSettings.model_fields}
        return _by_cost_rate(fit, listed, YearlyCostSettings.parse(costs | by_field_names(given, ["cm_cost"])))
    if is_an_item:
        raise InputError("A component's policies are weighed by their cost. Give --pm-cost and --failure-cost.")
    given = by_field_names(given, PlanSettings.model_fields)
    asked = settings_from(PlanSettings, "plan", config, _inherited(listed, given) | given)
    weigh_by = _by_life_cycle if asked.is_lifecycle(type(fit.model)) else _by_loads
    return replace(weigh_by(fit, listed, asked), asked=asked)


def _inherited(listed: list[Named], given: Mapping[str, Any]) -> dict[str, Any]:
    """Whose plans they are, and what they were priced with, unless that is given."""
    plans = [one.settings for one in listed if one.life is not None]
    names = _INHERITED - given.keys()
    if "current" in given:
        names -= {"current_visits"}
    found = {}
    for name in names:
        values = [plan.get(name) or None for plan in plans]
        if any(value != values[0] for value in values):
            message = f"The plans were made with different values of {flag(name)}. Give the one to weigh them with."
            raise InputError(message, setting=name)
        if any(values):
            found[name] = values[0]
    if any(plan.get("objective") == "lifecycle" for plan in plans):
        return found | {"objective": "lifecycle"}
    return {name: value for name, value in found.items() if not name.endswith("_cost")}


def _with_life(settings: PlanSettings, listed: list[Named]) -> PlanSettings:
    lives = {round(life, 6): life for life in (settings.life, *(one.life for one in listed)) if life}
    if len(lives) > 1:
        raise InputError(
            f"The policies are for different lives: {' and '.join(map(figure, lives))}. Plan them for one."
        )
    return settings.model_copy(update={"life": next(iter(lives.values()))}) if lives else settings


def _check_intervals(listed: list[Named], settings: PlanSettings, life: float, time_unit: str | None) -> None:
    """Refuses one in the wrong unit."""
    for one in listed:
        settings.model_copy(update={"current": one.interval, "current_visits": None}).visit_budget(life, time_unit)


def _by_loads(fit: Fit, listed: list[Named], settings: PlanSettings) -> Weighing:
    settings = _with_life(settings, listed).for_fit()
    if settings.objective not in EVEN:  # no cost is counted here
        settings = settings.model_copy(update={"objective": "relative"})
    curve = curve_for(fit, settings)
    _check_intervals(listed, settings, curve.life, curve.time_unit)
    for one in listed:
        if one.is_todays and not settings.states_today:
            raise InputError(f'"{one.name}" is today\'s policy, which is not known here. Give its interval instead.')
    today = todays_policy(settings, curve.life, curve.time_unit)
    policies = [one.policy(today, curve.life) for one in listed]
    evaluator = workload_evaluator(curve, settings, *load_draws(curve, settings))

    notes = [assumption(AdviceCode.VISITS_PREVENT_NOTHING), *curve.notes]
    if settings.life is None:
        notes.append(assumption(AdviceCode.LIFE_ASSUMED, "life", life=curve.life, time_unit=curve.time_unit))
    if curve.scope != Scope():
        notes.append(assumption(AdviceCode.CURVE_OF_SCOPE, scope=curve.scope))
    for one in listed:
        if one.settings.get("objective") == "cost":
            notes.append(caution(AdviceCode.PLANNED_FOR_ANOTHER_AIM, name=one.name))
    return Weighing(listed, judge(evaluator, policies[0], policies, rule_of(settings)), tuple(notes), settings, fit)


def _by_life_cycle(fit: Fit, listed: list[Named], settings: PlanSettings) -> Weighing:
    situation = situation_of(fit, _with_life(settings, listed))
    if settings.life is None and not any("life" in one.settings for one in listed):  # it was assumed for the plans too
        situation = replace(situation, is_life_assumed=True)
    unit = situation.time_unit
    _check_intervals(listed, settings, situation.life, unit)
    for one in listed:
        if one.life is not None and not np.isclose(one.start, situation.start.age):
            raise InputError(
                f'The plan "{one.name}" starts at age {with_its_unit(one.start, unit)}. '
                "Give the --asset and --from-new that it had."
            )
        if one.is_todays and situation.unlike_intervals:
            refusal = finding(AdviceCode.NO_ONE_POLICY_TODAY, intervals=situation.unlike_intervals, time_unit=unit)
            raise InputError(refusal.text, setting="type")
    policies = [one.policy(situation.today, situation.life) for one in listed]
    evaluator = evaluator_of(situation)
    outcomes = list(map(evaluator.evaluate, policies))
    if situation.prices.is_money and situation.prices.overhaul is None and len({o.overhauls for o in outcomes}) > 1:
        raise InputError("The policies differ in their number of overhauls. Give --overhaul-cost.")

    notes = [*situation.notes, *situation.extrapolation_notes()]
    known = furthest_interval(
        situation.practices["service"], situation.gaps(situation.todays_schedule)["service"].longest
    )
    for one, outcome in zip(listed, outcomes, strict=True):
        longest = outcome.gaps["service"].longest
        if longest > known * (1 + 1e-9):
            notes.append(caution(AdviceCode.POLICY_BEYOND_PRACTICE, name=one.name, longest=longest, time_unit=unit))
    verdicts = judge(evaluator, policies[0], policies, lifecycle_rule(situation))
    return Weighing(listed, verdicts, tuple(notes), settings, fit)


def _by_cost_rate(fit: Fit, listed: list[Named], settings: YearlyCostSettings) -> Weighing:
    if learns_maintenance(fit.model.settings):
        raise InputError(
            "This fit knows what a service does. Give the cost of a failure as --failure-cost, not --cm-cost."
        )
    component = open_component(fit, None, settings)
    for one in listed:
        if one.schedule is not None:
            raise InputError(
                f'"{one.name}" is a schedule, but a component is serviced at one interval. Give that, without commas.'
            )
    policies = [one.policy(Policy.every(settings.current or component.usual_interval), np.inf) for one in listed]
    first, *others = (policy.interval for policy in policies)
    evaluator = component.evaluator(0, first, others)

    notes = [assumption(AdviceCode.SERVICE_RENEWS), *component.on_service_time(), *component.notes]
    if evaluator.over_horizon and settings.horizon is None:
        notes.append(
            assumption(AdviceCode.LIFE_ASSUMED, "horizon", life=evaluator.basis.span, time_unit=component.time_unit)
        )
    for interval in filter(None, (first, *others)):
        notes += fit.model.extrapolation_notes(0, interval)
    year = settings.usage_per_year and running_in_a_year(component.time_unit, settings.usage_per_year)
    return Weighing(listed, judge(evaluator, policies[0], policies, Rule()), tuple(notes), settings, fit, year)
