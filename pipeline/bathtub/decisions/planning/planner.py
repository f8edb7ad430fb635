"""Plans one unit's life from a fit or a curve."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.decisions.config import settings_from
from bathtub.decisions.planning import assessment
from bathtub.decisions.planning.assessment import Policy
from bathtub.decisions.planning.curves import CurveSource, LifeCurve, life_curve, open_source
from bathtub.decisions.planning.layout import Layout, lay_out, rule_layout
from bathtub.decisions.planning.problem import Customise
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.search import Found, Search, split_draws
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.errors import InputError, announce
from bathtub.files import PathLike
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.records.options import ReadOptions


def plan(
    source: CurveSource,
    *,
    config: PathLike | None = None,
    customise: Customise | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Plan:
    """The segmented plan that is best over all draws of a fit, a curve table or an array of yearly rates.

    The usual settings are `life`, `visits`, `overhauls` (ages, "period", "failures" or "optimize"), and
    `type` or `unit`; docs/plans.md lists the rest. They override those in the TOML file `config`.
    `customise` receives the Pyomo model before it is solved, to add constraints. `reading` holds
    the options of `read`.
    """
    chosen = settings_from(PlanSettings, "plan", config, settings)
    return make_plan(open_source(source, ReadOptions.parse(reading or {})), chosen, customise)


def make_plan(source: Fit | np.ndarray, settings: PlanSettings, customise: Customise | None = None) -> Plan:
    curve = life_curve(source, settings.life, Scope(settings.type, settings.unit), settings.draws_needed)
    visits = settings.visit_budget(curve.life, curve.time_unit)
    optimised_on, reported_on = split_draws(curve, settings)
    search = Search(settings, optimised_on, curve.life, visits, customise)
    layout = lay_out(settings, optimised_on.expected, curve.life, visits)
    found = search.best(layout)
    best = found.segments
    is_plain = not settings.uses_risk and customise is None
    recommended = Policy(layout.rule if is_plain else "recommended", best.ages, best)
    policies = [*_alternatives(search, layout, found, skip=recommended.name), recommended]
    table = assessment.policy_table(policies, reported_on.expected, recommended.name, layout.limits)
    schedules = {policy.name: assessment.schedule_table(policy, reported_on.expected) for policy in policies}
    optima, regret = assessment.draw_optima(layout, best, reported_on.expected)
    risk = assessment.risk_summary(best, search, reported_on)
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
        settings=settings.model_dump() | in_force,
        warnings=announce([*curve.warnings, *found.outcome.warnings(), *_risk_warnings(risk, curve)]),
        curve=curve,
        policy_schedules=schedules,
    )


def _alternatives(search: Search, layout: Layout, found: Found, skip: str) -> list[Policy]:
    """Today's fixed period, equal failures, and the most even plan under each overhaul rule."""
    life, curve = search.life, search.draws.expected
    visits, depth = sum(found.segments.visits), len(found.segments.visits)
    policies = [
        Policy("fixed_period", search.fixed_period_ages),
        Policy("equal_failures", curve.mean.equal_failure_ages(life, visits)[:, 0]),
    ]
    plain = Search(PlanSettings(solver=search.settings.solver), search.draws, life, visits)
    any_spacing = replace(layout.limits, min_spacing=0.0, max_spacing=np.inf)
    for rule in dict.fromkeys((layout.rule, "period", "failures")):
        if rule == skip:
            continue
        try:
            other = replace(layout, depth=depth)
            if rule != layout.rule:
                other = rule_layout(rule, curve, life, depth, any_spacing, layout.grid)
            segments = plain.best(other).segments
        except InputError:
            continue  # this rule cannot keep the interval limits or the grid
        policies.append(Policy(rule, segments.ages, segments))
    return policies


def _risk_warnings(risk: dict[str, Any], curve: LifeCurve) -> list[str]:
    notes = []
    if risk["risk_limit"] is not None and risk["p_exceed"] > risk["risk_limit"] + 1e-9:
        notes.append(
            f"On the held-out draws a load exceeds the capacity {risk['p_exceed']:.1%} of the time, over the "
            f"{risk['risk_limit']:.1%} that held on the draws optimised on. For a margin, lower --risk."
        )
    if risk["capacity"] is not None and risk["reported_on"] == curve.expected.n_draws == 1:
        notes.append("The curve has one draw, so it carries no uncertainty. Pass --count-noise for a risk in counts.")
    return notes
