"""Plans one unit's life from a fit or a curve."""

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.decisions.planning import assessment
from bathtub.decisions.planning.assessment import Policy
from bathtub.decisions.planning.curves import LifeCurve, life_curve
from bathtub.decisions.planning.layout import Layout, lay_out, rule_layout
from bathtub.decisions.planning.network import Segments
from bathtub.decisions.planning.problem import Customise
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.search import DrawSet, Found, Search, split_draws
from bathtub.decisions.planning.settings import LIFECYCLE_ONLY, PlanSettings
from bathtub.decisions.planning.today import Today, fixed_period_instead, judge, todays_policy
from bathtub.decisions.verdict import FEWEST_TO_HALVE, HELD_OUT, Verdict
from bathtub.disk.assets import limit
from bathtub.errors import BathtubError, announce
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.phrasing.numerals import duration

_FEWEST_VISITS = 4  # for the usual overhauls


@dataclass(frozen=True)
class Choice:
    curve: LifeCurve
    search: Search
    layout: Layout
    found: Found
    reported_on: DrawSet
    today: Today

    def verdict(self) -> Verdict:
        """An optimiser flatters the draws that it has seen. With none to spare, it is run again on half of them."""
        plan, draws, seen = self.found.segments, self.reported_on, self.search.draws
        if draws is seen and self.curve.spare is not None and not self.search.settings.count_noise:
            draws = DrawSet(self.curve.spare, self.curve.spare)
        elif draws is seen and seen.expected.n_draws >= FEWEST_TO_HALVE:
            half, other = (DrawSet(seen.expected.take(one), seen.risk.take(one)) for one in np.s_[::2, 1::2])
            with suppress(BathtubError):  # a limit may be out of reach on half the draws
                plan, draws = replace(self.search, draws=half).best(self.layout).segments, other
        verdict = judge(plan, self.today, self.search.settings, self.curve, draws)
        if draws is not self.reported_on:
            verdict = replace(verdict, evidence=(*verdict.evidence, HELD_OUT))
        if verdict.change and (plain := self.plainer):
            fixed = Segments((0.0, self.curve.life), (len(plain.ages),))
            verdict = judge(fixed, self.today, self.search.settings, self.curve, draws)
            why = "to a fixed period, which beats the best plan around these overhauls"
            verdict = replace(verdict, headline=verdict.headline.replace("to this plan", why))
        return verdict

    @property
    def plainer(self) -> Today | None:
        if self.search.customise:
            return None
        return fixed_period_instead(self.found.segments, self.today, self.search.settings, self.curve)


def choose(source: Fit | np.ndarray, settings: PlanSettings, customise: Customise | None = None) -> Choice:
    scope = Scope(settings.type, settings.unit)
    curve = life_curve(source, settings.life, scope, settings.draws_needed, spare=not settings.uses_risk)
    visits = settings.visit_budget(curve.life, curve.time_unit)
    today = todays_policy(settings, curve.life, curve.time_unit)
    optimised_on, reported_on = split_draws(curve, settings)
    search = Search(settings, optimised_on, curve.life, visits, customise)
    layout = lay_out(settings, optimised_on.expected, curve.life, visits)
    return Choice(curve, search, layout, search.best(layout), reported_on, today)


def _with_recorded_interval(source: Fit | np.ndarray, settings: PlanSettings) -> tuple[PlanSettings, list[str]]:
    """Where nothing says what is done today, the services on record do."""
    if not isinstance(source, Fit) or settings.model_fields_set & {"visits", "current", "current_visits"}:
        return settings, []
    usual, life = source.model.practices.of("service").usual, source.model.observed.life(settings.life)
    if not usual or not _FEWEST_VISITS <= life / usual <= limit("visits"):
        return settings, []
    every = duration(usual, source.model.time_unit)
    return settings.model_copy(update={"current": usual}), [
        f"that today's policy is a visit every {every}, as the records suggest (--current)"
    ]


def make_plan(source: Fit | np.ndarray, settings: PlanSettings, customise: Customise | None = None) -> Plan:
    asked, settings = settings, settings.for_fit() if isinstance(source, Fit) else settings
    settings, recorded = _with_recorded_interval(source, settings)
    chosen = choose(source, settings, customise)
    verdict = chosen.verdict()
    curve, search, layout, found, reported_on = (
        chosen.curve,
        chosen.search,
        chosen.layout,
        chosen.found,
        chosen.reported_on,
    )
    best, visits = found.segments, search.visits
    is_plain = not settings.uses_risk and customise is None
    recommended = Policy(layout.rule if is_plain else "recommended", best.ages, best)
    policies = [
        *_alternatives(search, layout, found, skip=recommended.name),
        *[Policy("current", chosen.today.ages)] * chosen.today.is_stated,
        recommended,
    ]
    table = assessment.policy_table(policies, reported_on.expected, recommended.name, layout.limits)
    schedules = {policy.name: assessment.schedule_table(policy, reported_on.expected) for policy in policies}
    optima, regret = assessment.draw_optima(layout, best, reported_on.expected)
    risk = assessment.risk_summary(best, chosen.today.ages, search, reported_on)
    starts, ends = np.array(best.bounds[:-1]), np.array(best.bounds[1:])
    in_force = {"life": curve.life, "visits": visits, "grid": layout.grid, **asdict(layout.limits)}
    return Plan(
        segments=pd.DataFrame(
            {"start": starts, "end": ends, "visits": best.visits, "interval": (ends - starts) / best.visits}
        ),
        schedule=schedules[recommended.name],
        policies=table,
        draw_optima=optima,
        regret=regret,
        risk=risk,
        cost=assessment.cost_summary(best, settings, reported_on),
        frontier=assessment.frontier_table(best, layout, search, reported_on) if settings.frontier else None,
        solver=found.outcome,
        settings=settings.model_dump(exclude=set(LIFECYCLE_ONLY)) | in_force,
        warnings=announce([*curve.warnings, *found.outcome.warnings(), *_risk_warnings(risk, curve)]),
        curve=curve,
        verdict=replace(verdict, assumed=(*recorded, *verdict.assumed)),
        today=chosen.today,
        plainer=chosen.plainer,
        policy_schedules=schedules,
        asked=asked,
        is_customised=customise is not None,
    )


def _alternatives(search: Search, layout: Layout, found: Found, skip: str) -> list[Policy]:
    """Today's fixed period, equal failures, and the most even plan under each overhaul rule."""
    life, curve = search.life, search.draws.expected
    visits, depth = sum(found.segments.visits), len(found.segments.visits)
    policies = [
        Policy("fixed_period", search.fixed_period_ages),
        Policy("equal_failures", curve.mean.equal_failure_ages(life, visits)[:, 0]),
    ]
    settings = search.settings
    objective: Any = "relative" if settings.objective == "relative" else "even"
    plain = Search(
        PlanSettings(solver=settings.solver, time_limit=settings.time_limit, objective=objective),
        search.draws,
        life,
        visits,
    )
    any_spacing = replace(layout.limits, min_spacing=0.0, max_spacing=np.inf)
    for rule in dict.fromkeys((layout.rule, "period", "failures")):
        if rule == skip or depth == 1:
            continue
        try:
            other = replace(layout, depth=depth)
            if rule != layout.rule:
                other = rule_layout(rule, curve, life, depth, any_spacing, layout.grid)
            segments = plain.best(other).segments
        except BathtubError:
            continue  # this rule cannot keep the interval limits, the grid or the time limit
        policies.append(Policy(rule, segments.ages, segments))
    return policies


def _risk_warnings(risk: dict[str, Any], curve: LifeCurve) -> list[str]:
    notes = []
    if risk["risk_limit"] is not None and risk["p_exceed"] > risk["risk_limit"] + 1e-9:
        notes.append(
            f"On fresh samples of the curve a load exceeds the capacity {risk['p_exceed']:.1%} of the time, over the "
            f"{risk['risk_limit']:.1%} that held for the curves that it was chosen for. For a margin, lower --risk."
        )
    if risk["capacity"] is not None and risk["reported_on"] == curve.expected.n_draws == 1:
        notes.append("The curve has one draw, so it carries no uncertainty. Pass --count-noise for a risk in counts.")
    return notes
