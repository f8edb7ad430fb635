"""All that a life-cycle plan is made from: whose life, how it responds to work, the prices and today's policy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.in_service import types_in_service, uneven_servicing, unlike_intervals
from bathtub.decisions.lifecycle.effects import response_of, with_stated_effects
from bathtub.decisions.lifecycle.pricing import prices_of
from bathtub.decisions.lifecycle.today import is_stated, todays_policy
from bathtub.decisions.planning.curves import TINY_LIFE
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import HasLifeCurve, RespondsToMaintenance
from bathtub.models.maintenance.effects import KINDS
from bathtub.models.registry import require
from bathtub.notes import Note, Role, assumption, caution
from bathtub.phrasing.numerals import duration, with_its_unit
from bathtub.policies.evaluator import Form
from bathtub.policies.lifecycle import LifeCycle
from bathtub.policies.policy import Policy
from bathtub.records.clock import YEARS
from bathtub.records.derived.practice import Practice
from bathtub.records.kinds import Events
from bathtub.settings import flag

_FURTHEST = 2.0  # times the life or the oldest age: how far to look for the age of replacement


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation(LifeCycle):
    settings: PlanSettings
    fit: Fit | None
    scope: Scope
    time_unit: str | None
    furthest: float
    practices: Mapping[str, Practice]  # by task
    unlike_intervals: Mapping[str, float | None]  # by type, where no one interval describes the fleet
    notes: tuple[Note, ...]

    def with_role(self, role: Role) -> list[Note]:
        return [note for note in self.notes if note.role == role]

    def ending_at(self, life: float) -> Self:
        if self.settings.current_visits and self.response.sources:  # they are spread over the life
            return replace(self, life=life, today=todays_policy(self.settings, self.practices, life, self.time_unit))
        return replace(self, life=life)

    def extrapolation_notes(self, until: float = 0) -> list[Note]:
        if self.fit is None:
            return []
        return self.fit.model.extrapolation_notes(self.start.age, max(self.life, until), self.scope)


def situation_of(
    source: Fit | np.ndarray, settings: PlanSettings, values: Mapping[str, object] | None = None
) -> Situation:
    fit = source if isinstance(source, Fit) else None
    model = fit.model if fit else None
    clock = model.clock if model else YEARS
    if model:
        scope, life, notes = _scope_and_life(model, settings)
        oldest = model.observed.oldest
        furthest = min(_FURTHEST * max(life, oldest), model.observed.longest_life)
        practices = _practices(model, scope)
    else:
        scope = Scope(settings.type, settings.unit)
        ages = float(np.asarray(source).shape[1])
        life = oldest = settings.life or ages
        furthest = max(life, ages)
        practices = dict.fromkeys(KINDS[1:], Practice())
        notes = []

    today = todays_policy(settings, practices, life, clock.unit)
    until = furthest if settings.replacement_cost else life
    response = response_of(source, scope, settings, today, life, until, values)
    response, on_effects = with_stated_effects(response, settings, fit)
    notes += [*on_effects, *(fit.cautions if fit else ())]
    if response.start.age >= life and not settings.replacement_cost:
        raise InputError(
            f"The records of {scope} reach age {with_its_unit(response.start.age, clock.unit, 6)}, which leaves "
            f"nothing of a life of {with_its_unit(life, clock.unit, 6)}. Give a longer --life, or plan it --from-new."
        )

    unlike: Mapping[str, float | None] = {}
    if not response.sources:  # only a replacement is asked about, and visits that do nothing are no part of that
        today = Policy()
        practices = dict.fromkeys(practices, Practice())
    elif not is_stated(settings):
        if model and scope == Scope():
            unlike = unlike_intervals(model)
        if model and scope.unit is None and not unlike:
            notes += uneven_servicing(model, scope.type)
        terms = {"policy": None if unlike else today, "form": Form.LIFECYCLE, "time_unit": clock.unit}
        notes.append(assumption(AdviceCode.TODAY_AS_RECORDED, setting="current", **terms))

    prices, on_prices = prices_of(settings, model, scope, "service" in response.sources and settings.visits is None)
    notes += on_prices
    _check_units_of_time(settings, today, life, oldest, clock.unit)
    if response.sources and (settings.current or 0) > life:
        notes.append(caution(AdviceCode.TODAY_OUTLASTS_LIFE, "current", every=settings.current, time_unit=clock.unit))
    notes += clock.on_shop_time(settings.repair_time or settings.visit_time or settings.overhaul_time)
    return Situation(
        response=response,
        start=response.start,
        life=life,
        prices=replace(prices, origin=response.start.age),
        today=today,
        is_life_assumed=settings.life is None,
        plan_draws=settings.plan_draws,
        seed=settings.seed,
        settings=settings,
        fit=fit,
        scope=scope,
        time_unit=clock.unit,
        furthest=furthest,
        practices=practices,
        unlike_intervals=unlike,
        notes=tuple(notes),
    )


def _scope_and_life(model: Model, settings: PlanSettings) -> tuple[Scope, float, list[Note]]:
    if not isinstance(model, RespondsToMaintenance):
        require(model, HasLifeCurve, "--objective lifecycle", ", or virtual-age, which learns what services do")
    units = model.observed.units
    scope = Scope(settings.type, settings.unit).spelt_as_in(units)
    scope.rows(units)  # refuses an unknown name
    life = model.observed.life(settings.life)
    notes = []
    if scope == Scope() and model.retired:
        scope = Scope(without=model.retired)
        notes.append(assumption(AdviceCode.FLEET_WITHOUT_RETIRED, units=len(units) - len(model.retired)))
    if settings.life is None:
        if scope.type and scope.unit is None and isinstance(model.records, Events):
            life = min(life, float(scope.rows(model.records.windows)["end"].max()))
        notes.append(assumption(AdviceCode.LIFE_AS_RECORDED, "life", life=life, time_unit=model.time_unit))
    return scope, life, notes


def _practices(model: Model, scope: Scope) -> dict[str, Practice]:
    running = types_in_service(model) if scope.without else []
    type_name = running[0] if len(running) == 1 else scope.type
    return {task: model.practices.of(task, scope.unit, type_name) for task in KINDS[1:]}


def _check_units_of_time(settings: PlanSettings, today: Policy, life: float, oldest: float, unit: str | None) -> None:
    """Refuses figures that make sense only in some other unit."""
    for name in ("repair_time", "visit_time", "overhaul_time"):
        span = min(life, today.interval or life) if name == "visit_time" else life
        taken = getattr(settings, name) or 0
        if taken >= span / 2:
            what = "a life" if span == life else "today's interval"
            raise InputError(
                f"{flag(name)} {taken:g} is half or more of {what} of {duration(span, unit)}. "
                f"Times are in {unit or 'the unit of the records'}.",
                setting=name,
            )
    if life < TINY_LIFE * oldest:
        raise InputError(caution(AdviceCode.LIFE_IS_TINY, life=life, oldest=oldest, time_unit=unit).text)
