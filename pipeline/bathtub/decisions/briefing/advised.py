"""Whom a run advises: its one scope, or each type where one plan would not suit them all."""

from dataclasses import dataclass

from bathtub.decisions.briefing.budget import YearlySaving, yearly_saving
from bathtub.decisions.briefing.what_if import MainAdvice, WhatIf, what_if
from bathtub.decisions.in_service import types_in_service
from bathtub.decisions.lifecycle.planner import plan_lifecycle
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.lifecycle.situation import situation_of
from bathtub.decisions.outlook.result import Outlook
from bathtub.errors import BathtubError
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope

_MOST_TYPES = 6
_EVENTS = 2e3
_FAR_APART = 3.0  # in what failures cost for what a visit costs. The best intervals then differ by about half.


@dataclass(frozen=True, eq=False)
class Advised:
    advice: MainAdvice
    type: str | None = None  # named only where the types are advised apart
    yearly_saving: YearlySaving | None = None
    what_if: WhatIf | None = None


def advised_by(fit: Fit, advice: MainAdvice, ahead: Outlook | None) -> list[Advised]:
    parts: dict[str | None, MainAdvice] = {None: advice}
    if isinstance(advice, LifecyclePlan) and _is_for_unlike_types(fit, advice):
        names = types_in_service(fit.model)[:_MOST_TYPES]
        parts = {name: _for_type(fit, advice, name) for name in names}
    return [Advised(one, name, yearly_saving(fit, one, ahead), what_if(one)) for name, one in parts.items()]


def _for_type(fit: Fit, plan: LifecyclePlan, name: str) -> LifecyclePlan:
    try:
        return plan_lifecycle(fit, plan.asked.model_copy(update={"type": name}))
    except BathtubError as error:
        error.args = (f'For type "{name}", which is planned on its own: {error}',)
        raise


def _is_for_unlike_types(fit: Fit, plan: LifecyclePlan) -> bool:
    situation = plan.situation
    names = types_in_service(fit.model)[:_MOST_TYPES]
    if plan.search.customise or situation.scope != Scope() or len(names) < 2:
        return False
    if situation.unlike_intervals or set(names) & set(fit.model.unlike_types()):
        return True
    if not situation.prices.is_money or plan.asked.visits is not None:
        return False
    stakes = []
    for name in names:
        own = situation_of(fit, plan.asked.model_copy(update={"type": name, "life": situation.life}))
        failures = own.price(own.lives(own.draws.chosen_on, _EVENTS), situation.todays_schedule).failures.mean()
        stakes.append(failures * own.prices.failure / max(own.prices.visit, 1e-300))
    return bool(max(stakes) > _FAR_APART * min(stakes))
