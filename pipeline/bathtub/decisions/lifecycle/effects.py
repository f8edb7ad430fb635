"""How a unit answers to work: as the fit has learned, or as the user states."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.lifecycle.today import intervals_by_age, is_stated
from bathtub.decisions.planning.curves import life_curve
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import LooksAhead, RespondsToMaintenance
from bathtub.models.maintenance.curve_response import CurveResponse
from bathtub.models.maintenance.effects import KINDS, NOTHING, one, stated_in
from bathtub.models.maintenance.response import LEARNED, Response, Start
from bathtub.models.registry import require
from bathtub.notes import Note, assumption
from bathtub.policies.policy import Policy
from bathtub.records.kinds import Events, Records

_CURVE_STEPS = 300


def response_of(
    source: Fit | np.ndarray,
    scope: Scope,
    settings: PlanSettings,
    today: Policy,
    life: float,
    until: float,
    values: Mapping[str, object] | None,
) -> Response:
    """The model's own, or else its curve, of units that were maintained as today."""
    model: Any = source.model if isinstance(source, Fit) else None
    from_today = scope.unit is not None and not settings.from_new
    own = model.response(scope, until, from_today, values) if isinstance(model, RespondsToMaintenance) else None
    intervals = intervals_by_age(today, life)
    if isinstance(own, CurveResponse):
        return replace(own, todays_interval=intervals)
    if own is not None:
        has_recorded_work = any(model.practices.of(task, scope.unit, scope.type).count for task in KINDS[1:])
        if has_recorded_work or not intervals or not is_stated(settings):
            return own
    start = _start_today(model, str(scope.unit), today) if from_today else Start()
    if own is None:
        curve = life_curve(source, until, scope, 2 * settings.plan_draws).expected
        return CurveResponse(curve.values, curve.step, start, todays_interval=intervals)
    # The visits of today were not recorded, so the fit's curve already has their effect in it.
    ends = np.linspace(0, until, _CURVE_STEPS + 1)
    lives = model.response(scope, until, False, values).lives(np.arange(own.n_draws), 16)
    rises = lives.through(ends, np.full(len(ends), NOTHING)).failures
    return CurveResponse(rises.cumsum(axis=0), until / _CURVE_STEPS, start, todays_interval=intervals)


def _start_today(model: Any, unit: str, today: Policy) -> Start:
    """Where the records do not show the last work, it was done by today's policy."""
    age = float(require(model, LooksAhead, "A plan from today").ages_reached()[unit])
    recorded = [model.practices.since(task, unit) for task in KINDS[1:]]
    done = today.schedule(Start(), age)
    usual = [age - np.max(ages, initial=0) for ages in (done.ages, done.overhauls)]
    return Start(age, 0.0, *np.where(np.isnan(recorded), usual, recorded))


def with_stated_effects(response: Response, settings: PlanSettings, fit: Fit | None) -> tuple[Response, list[Note]]:
    records = fit.model.records if fit else None
    stated = stated_in(fit and fit.model.settings) | stated_in(settings)
    stated.pop("repair", None)
    for task in stated:
        if response.sources.get(task) == LEARNED:
            raise InputError(
                f"This fit has learned what {one(task)} does, and its other figures go with that. Leave out "
                f"--{task}-effect here, or give it to fit --model virtual-age."
            )
    if not stated and not response.sources and not settings.replacement_cost:
        raise unknown_effect(records)
    if (stated or response.sources) and not is_stated(settings) and not isinstance(records, Events):
        raise InputError(
            "The curve already holds the effect of any visits that these units had. Say what those were, with "
            "--current INTERVAL, or pass --current-visits none."
        )
    rng = np.random.default_rng(settings.seed)
    notes = []
    for task, (low, high) in stated.items():
        shares = (rng.permutation(response.n_draws) + 0.5) / response.n_draws
        response = response.assuming(task, low + (high - low) * shares)
        of_curve = isinstance(response, CurveResponse) and task in response.todays_interval
        setting = f"{task}_effect"
        notes.append(assumption(AdviceCode.EFFECT_ASSUMED, setting, task=task, bounds=(low, high), of_curve=of_curve))
    return response, notes


def unknown_effect(records: Records | None) -> InputError:
    why = "The records hold no services or overhauls, so what one does is not known. Add them, with a column kind"
    if records is not None and records.by_kind.keys() & set(KINDS[1:]):
        why = (
            "This fit has not learned what the recorded services do. Fit --model virtual-age, or spline with "
            "--maintenance"
        )
    today = "" if isinstance(records, Events) else ", and today's interval with --current"
    return InputError(
        f"{why}; or state it with --service-effect, as a share such as 0.5 or a range such as 0.3..0.7{today}."
    )
