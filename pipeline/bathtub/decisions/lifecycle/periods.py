"""The best steady interval, for a fit that has learned what a service does."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, summarise
from bathtub.decisions.lifecycle.judging import judge
from bathtub.decisions.lifecycle.prices import Priced
from bathtub.decisions.lifecycle.rules import rules_of
from bathtub.decisions.lifecycle.search import Search
from bathtub.decisions.lifecycle.situation import Situation, situation_of
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.decisions.verdict import Saving, Verdict
from bathtub.errors import InputError, announce
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import RespondsToMaintenance
from bathtub.models.maintenance.schedule import Schedule, steady
from bathtub.models.registry import require
from bathtub.models.scenarios import named_scenarios
from bathtub.phrasing.numerals import duration, figure, per
from bathtub.phrasing.text import listing
from bathtub.records.cells import as_text

_SCALES = np.geomspace(0.25, 4, 57)  # times the best number of stretches
_WORTH_A_RULE = 0.02  # what restarting the interval at each repair must save
_EVENTS = 3e5


@dataclass(frozen=True)
class _Family:
    """Policies by falling interval. The first has no service."""

    intervals: np.ndarray
    policies: list[Schedule]
    best: int
    cost: float
    restarts: bool


def steady_intervals(fit: Fit, scenarios: pd.DataFrame | None, settings: IntervalSettings) -> Intervals:
    columns = require(fit.model, RespondsToMaintenance, "Pricing services").scenario_columns()
    table, notes = named_scenarios(scenarios, columns), list(map(str, fit.cautions))
    if len(unused := table.columns.difference(["name", *columns])):
        notes.append(f"The fit does not depend on {listing(unused)}, so the scenarios ignore that.")
    rows, results, rules = [], [], set()
    for row in table.to_dict("records"):
        values = {name: row[name] for name in columns if name in row and pd.notna(row[name]) and row[name] != ""}
        scope: dict[str, str] = {name: as_text(values.pop(name)) for name in ("type", "unit") if name in values}
        situation = situation_of(fit, _as_plan(settings, scope), values)
        if "service" not in situation.response.sources:
            raise InputError(
                "The records hold overhauls but no services, so no service interval can be found. Use plan."
            )
        search = Search(rules_of(situation))
        family = _best_family(search, settings)
        found, *others = _describe(search, family, settings)
        rows.append({"name": row["name"]} | found)
        results.append(others)
        notes += [*situation.warnings, *fit.model.extrapolation_warnings(0, situation.life, situation.scope)]
        rules.add("age-replacement" if family.restarts else "minimal-repair")
    curves, optima, verdicts, advice = (list[Any](column) for column in zip(*results, strict=True))
    policy = " or ".join(sorted(rules))
    return Intervals(
        pd.DataFrame(rows), curves, optima, policy, fit.model.time_unit, fit, announce(notes), verdicts, advice
    )


def _as_plan(settings: IntervalSettings, scope: dict[str, str]) -> PlanSettings:
    same = settings.model_dump(include={"current", "type", "unit", "downtime_cost", "repair_time"})
    taken = None if settings.repair_time is None else settings.pm_time_ratio * settings.repair_time
    costs = {"failure_cost": settings.cm_cost, "visit_cost": settings.pm_cost, "visit_time": taken}
    return PlanSettings.parse(
        same | scope | costs | {"life": settings.horizon, "from_new": True, "overhauls": "period", "n_overhauls": 0}
    )


def _reliability(situation: Situation, policy: Schedule, interval: float) -> float:
    """Of getting through an interval, if no repair has helped before it."""
    response = situation.response
    response = response.assuming("repair", np.zeros(response.n_draws)) if response.is_simulated else response
    fixed = steady(situation.start, situation.life, interval if np.isfinite(interval) else None, policy.overhauls)
    loads = situation.price(response.lives(situation.draws[0], 2), fixed).loads
    return float(np.exp(-loads[: max(len(loads) - 1, 1)]).mean())


def _best_family(search: Search, settings: IntervalSettings) -> _Family:
    situation, families = search.rules.situation, []
    lives, usual = search.lives(_EVENTS, 1000, search.events), situation.span / search.interval
    if settings.min_reliability is not None:
        while _reliability(situation, Schedule(), situation.span / usual) < settings.min_reliability:
            if (usual := 1.5 * usual) > 2000:
                raise InputError(f"No interval reaches --min-reliability {settings.min_reliability:g}. Lower it.")
    choices = [False, True] if settings.policy is None else [settings.policy == "age-replacement"]
    if choices == [True] and not situation.response.is_simulated:
        raise InputError("This fit leaves a unit as it was after a repair. Leave out --policy.")
    for restarts in choices[: 1 + situation.response.is_simulated]:
        counts = max(usual, restarts * situation.span / search.restarting_interval) * _SCALES[:: 1 + restarts]
        counts = counts[counts > 1.02] if restarts else np.unique(np.r_[counts, 2, 3].round().clip(2))
        intervals = np.r_[np.inf, situation.span / counts]
        overhauls = situation.custom.overhauls
        policies = [
            steady(situation.start, situation.life, one if one < np.inf else None, overhauls, restarts)
            for one in intervals
        ]
        if restarts:
            policies = [one.winding_down(situation.life, one.restart_after) for one in policies]
        costs = np.array([situation.price(lives, policy).cost.mean() for policy in policies])
        barred = intervals.clip(max=situation.span) > search.rules.limits.max_interval
        if settings.min_reliability is not None:
            barred |= [
                _reliability(situation, *pair) < settings.min_reliability
                for pair in zip(policies, intervals, strict=True)
            ]
        best = int(np.where(barred, np.inf, costs).argmin())
        families.append(_Family(intervals, policies, best, costs[best] * (1 + _WORTH_A_RULE * restarts), restarts))
    return min(families, key=lambda family: family.cost)


def _describe(
    search: Search, family: _Family, settings: IntervalSettings
) -> tuple[dict[str, Any], pd.DataFrame, np.ndarray, Verdict, str]:
    situation, interval, policy = search.rules.situation, family.intervals[family.best], family.policies[family.best]
    lives = situation.lives(situation.draws[1], 2 * _EVENTS, search.events, stream=1)

    def per_time(one: Schedule) -> Priced:
        priced = situation.price(lives, one)
        return replace(
            priced, running_costs=priced.running_costs / situation.span, work_costs=priced.work_costs / situation.span
        )

    rates, today = np.array([per_time(one).cost for one in family.policies]), per_time(situation.today)
    own, optima = rates[family.best], family.intervals[rates.argmin(axis=0)]
    near = family.intervals[rates.mean(axis=1) <= own.mean() * (1 + settings.near)]
    words = (
        f"service every {duration(interval, situation.time_unit)}"
        + ", counted from the last repair too" * family.restarts
    )
    words = words if family.best else "run to failure"
    verdict = judge(search.rules, policy, per_time(policy), today, words, "cost rate")
    verdict = replace(
        verdict,
        assumed=tuple(
            type(line)(line.replace("--life", "--horizon")) for line in verdict.assumed if "overhaul-" not in line
        ),
    )
    timing = settings.assumed_service_time(settings.repair_time and settings.downtime_cost)
    verdict = replace(verdict, assumed=(*verdict.assumed, *timing))
    floor, usual = settings.min_reliability, situation.custom.interval or np.inf
    if floor is not None and _reliability(situation, situation.today, usual) < floor:
        verdict = replace(
            verdict,
            change=True,
            headline=f"Change to {words}: today's policy ({situation.custom}) misses --min-reliability.",
        )
    row: dict[str, Any] = {
        "interval": interval if family.best else np.nan,
        "cost_rate": own.mean(),
        **{f"cost_rate_{end}": quantiles(own)[end] for end in ("q05", "q95")},
        "run_to_failure_cost_rate": rates[0].mean(),
        "p_run_to_failure": np.isinf(optima).mean(),
        **{f"optimum_{name}": value for name, value in quantiles(optima).items()},
        "reliability": _reliability(situation, policy, interval) if family.best else np.nan,
        "mean_life": situation.span / max(np.median(per_time(policy).failures), 1e-300),
        "mean_repair": settings.repair_time or np.nan,
        **dict(zip(("near_low", "near_high"), (near.min(), near.max()) if family.best else (np.nan,) * 2, strict=True)),
    }
    for name, other in (("run_to_failure", rates[0]), ("current", today.cost)):
        saving = Saving.of(own, other)
        row |= {f"saving_vs_{name}": saving.share, f"p_cheaper_than_{name}": saving.p_better}
    row |= {
        "current_cost_rate": today.cost.mean(),
        "reliability_floor_binds": floor is not None and own.mean() > 1.001 * rates.mean(axis=1).min(),
        "horizon": situation.life,
        "cost_rate_is_over_horizon": True,
        "change": verdict.change,
        "restarts_at_repair": family.restarts,
    }
    advised = (words, own) if verdict.change else (f"{situation.custom}, as today", today.cost)
    advice = (
        f"{advised[0]}, at a cost of {figure(advised[1].mean())} {per(situation.time_unit)} over a life of "
        f"{duration(situation.life, situation.time_unit)}"
    )
    return (
        row,
        pd.DataFrame({"interval": family.intervals[:0:-1], **summarise(rates[:0:-1].T)}),
        optima,
        verdict,
        advice,
    )
