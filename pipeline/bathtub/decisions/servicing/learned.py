"""The best steady interval, for a fit that has learned what a service does."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import summarise
from bathtub.decisions.lifecycle.constraints import constraints_of
from bathtub.decisions.lifecycle.evaluation import evaluator_of, verdict_on, with_fewer_lives
from bathtub.decisions.lifecycle.search import Search
from bathtub.decisions.lifecycle.situation import Situation, situation_of
from bathtub.decisions.lifecycle.steps import step_intervals, stretches_of
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.servicing.result import Intervals, Scenario, interval_columns, saving_columns
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import RespondsToMaintenance
from bathtub.models.codes import ModelCode
from bathtub.models.registry import require
from bathtub.models.scenarios import named_scenarios
from bathtub.notes import Role, caution
from bathtub.policies.evaluator import Outcome
from bathtub.policies.policy import Policy
from bathtub.policies.rule import Rule
from bathtub.policies.saving import Saving, p_near_best
from bathtub.policies.verdict import Verdict
from bathtub.records.cells import as_text

_SCALES = np.geomspace(0.25, 4, 57)  # times the best number of stretches
_WORTH_A_RULE = 0.02  # what restarting the interval at each repair must save
_EVENTS = 3e5
_OF_OVERHAULS = ("overhaul_cost", "overhaul_effect", "overhaul_time")


def learned_intervals(fit: Fit, listed: pd.DataFrame | None, settings: IntervalSettings) -> Intervals:
    columns = require(fit.model, RespondsToMaintenance, "Pricing services").scenario_columns()
    table = named_scenarios(listed, columns)
    notes = list(fit.cautions)
    if unused := table.columns.difference(["name", *columns]).tolist():
        notes.append(caution(ModelCode.SCENARIO_COLUMNS_IGNORED, names=unused))
    found = []
    for row in table.to_dict("records"):
        values = {name: row[name] for name in columns if name in row and pd.notna(row[name]) and row[name] != ""}
        scope: dict[str, str] = {name: as_text(values.pop(name)) for name in ("type", "unit") if name in values}
        situation = situation_of(fit, _as_plan(settings, scope), values)
        if "service" not in situation.response.sources:
            raise InputError(
                "The records hold overhauls but no services, so no service interval can be found. Use plan."
            )
        found.append(_scenario(row["name"], situation, settings))
        notes += [*situation.with_role(Role.CAUTION), *situation.extrapolation_notes()]
    kinds = {"age-replacement" if one.row["restarts_at_repair"] else "minimal-repair" for one in found}
    policy = " or ".join(sorted(kinds))
    return Intervals(found, policy, fit.model.time_unit, fit, tuple(notes), settings, listed, is_learned=True)


def _as_plan(settings: IntervalSettings, scope: Mapping[str, str]) -> PlanSettings:
    same = settings.model_dump(include={"current", "type", "unit", "downtime_cost", "repair_time"})
    taken = None if settings.repair_time is None else settings.pm_time_ratio * settings.repair_time
    costs = {"failure_cost": settings.cm_cost, "visit_cost": settings.pm_cost, "visit_time": taken}
    life = {"life": settings.horizon, "from_new": True, "overhauls": "period", "n_overhauls": 0}
    return PlanSettings.parse({**same, **scope, **costs, **life})


def _ladder(search: Search, settings: IntervalSettings, restarts: bool) -> list[Policy]:
    """By falling interval, with today's overhauls. The first has no service."""
    situation = search.situation
    stretches = situation.span / search.interval
    floor = settings.min_reliability
    while floor and situation.reliability(Policy.every(situation.span / stretches)) < floor:
        stretches *= 1.5
        if stretches > 2000:
            raise InputError(f"No interval reaches --min-reliability {floor:g}. Lower it.", setting="min_reliability")
    if restarts:
        counts = max(stretches, situation.span / search.restarting_interval) * _SCALES[::2]
        counts = counts[counts > 1.02]
    else:
        counts = np.unique(np.r_[stretches * _SCALES, 2, 3].round().clip(2))
    intervals = [None, *situation.span / counts]
    return [Policy.every(interval, restarts).with_overhauls(situation.today.overhauls) for interval in intervals]


def _best(search: Search, settings: IntervalSettings) -> tuple[Policy, list[Policy]]:
    """And the ladder that it is on."""
    situation = search.situation
    can_restart = situation.response.is_simulated
    if settings.policy == "age-replacement" and not can_restart:
        raise InputError("This fit leaves a unit as it was after a repair. Leave out --policy.", setting="policy")
    kinds = {False, can_restart} if settings.policy is None else {settings.policy == "age-replacement"}
    lives = search.lives(_EVENTS, 1000, search.events)

    def cost(policy: Policy) -> float:
        is_too_long = min(policy.interval or np.inf, situation.span) > search.constraints.limits.max_interval
        if is_too_long or (settings.min_reliability and situation.reliability(policy) < settings.min_reliability):
            return np.inf
        mean = float(situation.price(lives, situation.schedule(policy)).cost.mean())
        return mean * (1 + _WORTH_A_RULE) if policy.restarts else mean

    ladders = [_ladder(search, settings, restarts) for restarts in sorted(kinds)]
    return min(((policy, ladder) for ladder in ladders for policy in ladder), key=lambda pair: cost(pair[0]))


def _steps(search: Search, best: Policy) -> list[Policy]:
    span = search.situation.span
    counts = {stretches_of(span, step) for step in step_intervals(search.constraints, best.interval or span)} - {1}
    return [Policy.every(span / n, best.restarts).with_overhauls(best.overhauls) for n in sorted(counts)]


def _in_its_own_settings(verdict: Verdict, settings: IntervalSettings) -> Verdict:
    """The life is the horizon here, and overhauls are the same under every policy."""
    notes = [note for note in verdict.notes if note.setting not in _OF_OVERHAULS]
    notes = [replace(note, setting="horizon") if note.setting == "life" else note for note in notes]
    if settings.repair_time and settings.downtime_cost:
        notes += settings.on_service_time()
    return replace(verdict, notes=tuple(notes))


def _scenario(name: str, situation: Situation, settings: IntervalSettings) -> Scenario:
    search = Search(constraints_of(situation))
    best, ladder = _best(search, settings)
    evaluator = evaluator_of(situation, is_rate=True)
    rough = with_fewer_lives(evaluator, 3 / 8)
    evaluator = replace(evaluator, needs_reliability=True)
    rule = Rule(min_reliability=settings.min_reliability)
    verdict = verdict_on(search.constraints, evaluator, best, _steps(search, best), rule)

    def cost_of(outcome: Outcome) -> np.ndarray:
        return verdict.trial.cost_of(outcome) if verdict.trial else outcome.cost

    policy = verdict.candidate
    outcome = evaluator.evaluate(policy)
    own = cost_of(outcome)
    today = cost_of(evaluator.evaluate(situation.today))
    ladder = sorted({*ladder, policy}, key=lambda one: -(one.interval or np.inf))
    intervals = np.array([one.interval or np.inf for one in ladder])
    rates = np.array([cost_of(rough.evaluate(one)) for one in ladder])
    means = rates.mean(axis=1)
    optima = intervals[rates.argmin(axis=0)]
    near = intervals[means <= means[ladder.index(policy)] * (1 + settings.near)]
    row: dict[str, Any] = {
        "name": name,
        **interval_columns(policy.interval, own, rates[0], optima),
        "reliability": outcome.reliability if policy.interval else np.nan,
        "mean_life": situation.span / max(np.median(outcome.failures), 1e-300),
        "mean_repair": settings.repair_time or np.nan,
        "near_low": near.min() if policy.interval else np.nan,
        "near_high": near.max() if policy.interval else np.nan,
        **saving_columns("run_to_failure", Saving.of(rates[ladder.index(policy)], rates[0])),
        **saving_columns("current", Saving.of(own, today)),
        "current_cost_rate": today.mean(),
        "reliability_floor_binds": bool(settings.min_reliability and means[ladder.index(best)] > 1.001 * means.min()),
        "horizon": situation.life,
        "cost_rate_is_over_horizon": True,
        "restarts_at_repair": policy.restarts,
    }
    curve = pd.DataFrame({"interval": intervals[:0:-1], **summarise(rates[:0:-1].T)})
    is_near = p_near_best(cost_of(rough.evaluate(situation.today)), rates.min(axis=0))
    verdict = _in_its_own_settings(verdict, settings)
    return Scenario(row, curve, optima, verdict, None if settings.min_reliability else is_near)
