"""Plans one unit's life for even loads, from a fit or a curve."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.planning.curves import LifeCurve, life_curve
from bathtub.decisions.planning.layout import Layout, lay_out
from bathtub.decisions.planning.network import Segments
from bathtub.decisions.planning.problem import Customise
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.search import Search, load_draws, workload_prices
from bathtub.decisions.planning.settings import EVEN, PlanSettings
from bathtub.decisions.planning.today import rule_of, todays_policy
from bathtub.disk.assets import limit
from bathtub.errors import BathtubError
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.notes import Note, assumption, finding
from bathtub.policies.evaluator import Basis, Form, Measure
from bathtub.policies.judge import judge
from bathtub.policies.policy import Policy
from bathtub.policies.verdict import Verdict
from bathtub.policies.workload import LoadDraws, WorkloadEvaluator, visit_ages

_FEWEST_VISITS = 4  # for the usual overhauls
_FEWEST_TO_HALVE = 20
_MEASURES = {"visits": Measure.VISITS, "cost": Measure.COST}


def make_plan(source: Fit | np.ndarray, asked: PlanSettings, customise: Customise | None = None) -> Plan:
    """Where nothing says what is done today, the services on record do."""
    settings = asked.for_fit() if isinstance(source, Fit) else asked
    usual = _recorded_interval(source, settings)
    if usual is None:
        return replace(plan_as_stated(source, settings, customise), asked=asked)
    plan = plan_as_stated(source, settings.model_copy(update={"current": usual}), customise)
    terms = {"policy": Policy.every(usual), "form": Form.WORKLOAD, "time_unit": plan.time_unit}
    note = assumption(AdviceCode.TODAY_AS_RECORDED, setting="current", **terms)
    return replace(plan, asked=asked, verdict=plan.verdict.after(note))


def plan_as_stated(source: Fit | np.ndarray, settings: PlanSettings, customise: Customise | None = None) -> Plan:
    curve = curve_for(source, settings)
    visits = settings.visit_budget(curve.life, curve.time_unit)
    today = todays_policy(settings, curve.life, curve.time_unit)
    chosen_on, reported_on = load_draws(curve, settings)
    search = Search(settings, chosen_on, curve.life, visits, customise)
    layout = lay_out(settings, chosen_on.expected, curve.life, visits)
    found = search.best(layout)
    if settings.current_overhauls is None:  # not known, so they cost as much as the plan's
        today = today.with_overhauls(found.segments.bounds[1:-1])

    evaluator = workload_evaluator(curve, settings, chosen_on, reported_on)
    verdict = _verdict(evaluator, today, found.segments, search, layout)
    if verdict.change and _fixed_period_is_better(found.segments, today, search, curve):
        fixed = Policy.segmented((0.0, curve.life), [sum(found.segments.visits)])
        verdict = judge(evaluator, today, [fixed], rule_of(settings))[0].after(
            finding(AdviceCode.FIXED_PERIOD_IS_BETTER)
        )
    if evaluator.draws is not reported_on:
        verdict = verdict.after(finding(AdviceCode.CHECKED_ON_FRESH_DRAWS))
    verdict = verdict.after(*_assumptions(found.segments, visits, settings, curve))
    return Plan(verdict, settings, curve, search, layout, found, reported_on, evaluator)


def curve_for(source: Fit | np.ndarray, settings: PlanSettings) -> LifeCurve:
    scope = Scope(settings.type, settings.unit)
    return life_curve(source, settings.life, scope, settings.draws_needed, spare=not settings.uses_risk)


def workload_evaluator(
    curve: LifeCurve, settings: PlanSettings, chosen_on: LoadDraws, reported_on: LoadDraws
) -> WorkloadEvaluator:
    draws = reported_on
    if reported_on is chosen_on and curve.spare is not None and not settings.count_noise:
        draws = LoadDraws(curve.spare, curve.spare)
    measure = _MEASURES.get(settings.objective, Measure.PEAK_LOAD)
    basis = Basis(Form.WORKLOAD, measure, curve.time_unit, curve.fit, curve.life)
    return WorkloadEvaluator(basis, curve.life, draws, workload_prices(settings))


def _verdict(evaluator: WorkloadEvaluator, today: Policy, best: Segments, search: Search, layout: Layout) -> Verdict:
    rule = rule_of(search.settings)
    seen = search.draws
    if evaluator.draws is not seen or not search.settings.uses_risk or seen.expected.n_draws < _FEWEST_TO_HALVE:
        return judge(evaluator, today, [best.policy], rule)[0]
    # A tail of so few draws is easily flattered. So a plan is made on half of them, and judged on the others.
    half, others = (LoadDraws(seen.expected.take(some), seen.risk.take(some)) for some in np.s_[::2, 1::2])
    with suppress(BathtubError):  # a limit may be out of reach on half the draws
        stand_in = replace(search, draws=half).best(layout).segments
        verdict = judge(replace(evaluator, draws=others), today, [stand_in.policy], rule)[0]
        return replace(verdict, candidate=best.policy).after(finding(AdviceCode.CHECKED_ON_FRESH_DRAWS))
    return judge(evaluator, today, [best.policy], rule)[0]


def _fixed_period_is_better(best: Segments, today: Policy, search: Search, curve: LifeCurve) -> bool:
    """With another number of visits than today's, a plan can beat today's policy and still lose to plain spacing."""
    settings = search.settings
    if search.customise or settings.objective not in EVEN or settings.uses_risk:
        return False
    if len(visit_ages(today, curve.life)) == len(best.ages):
        return False
    ours = curve.expected.loads(best.ages)
    plain = curve.expected.loads(Segments((0.0, curve.life), (len(best.ages),)).ages)
    has_lower_peak = plain.max(axis=0).mean() < 0.999 * ours.max(axis=0).mean()
    return bool(has_lower_peak and plain.std(axis=0).mean() < ours.std(axis=0).mean())


def _recorded_interval(source: Fit | np.ndarray, settings: PlanSettings) -> float | None:
    if not isinstance(source, Fit) or settings.model_fields_set & {"visits", "current", "current_visits"}:
        return None
    usual = source.model.practices.of("service").usual
    if usual and _FEWEST_VISITS <= source.model.observed.life(settings.life) / usual <= limit("visits"):
        return usual
    return None


def _assumptions(best: Segments, visits: int, settings: PlanSettings, curve: LifeCurve) -> list[Note]:
    notes = []
    if settings.life is None and curve.fit:
        notes.append(assumption(AdviceCode.LIFE_AS_RECORDED, "life", life=curve.life, time_unit=curve.time_unit))
    if settings.visits is None and not settings.states_today:
        notes.append(assumption(AdviceCode.VISITS_ASSUMED, "visits", visits=visits))
    count = len(best.visits) - 1
    is_count_chosen = settings.objective == "cost" and settings.overhauls == "optimize"
    if count and "overhauls" not in settings.model_fields_set:
        notes.append(assumption(AdviceCode.OVERHAULS_ASSUMED, "overhauls", count=count, are_placed=True))
    elif count and isinstance(settings.overhauls, str) and settings.n_overhauls is None and not is_count_chosen:
        notes.append(assumption(AdviceCode.OVERHAULS_ASSUMED, "n_overhauls", count=count, are_placed=False))
    if not settings.states_today:
        notes.append(assumption(AdviceCode.TODAY_AT_A_FIXED_PERIOD, "current"))
    return notes
