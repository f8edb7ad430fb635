"""The Briefing: what the main report opens with, and what can be explored in it."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub.decisions.briefing.advice import by_type, what_to_do
from bathtub.decisions.briefing.answers import Answer, answers
from bathtub.decisions.briefing.budget import YearlySaving, planned_work, yearly_saving
from bathtub.decisions.briefing.curves import curves_of
from bathtub.decisions.briefing.what_if import Advice, WhatIf, is_left_to_types, what_if
from bathtub.decisions.in_service import types_in_service
from bathtub.decisions.lifecycle.planner import plan_lifecycle
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.outlook.totals import outlook
from bathtub.decisions.planning.result import Plan
from bathtub.errors import BathtubWarning, Extrapolation, InputError
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasItems
from bathtub.records.clock import HOURS_IN, usual_band
from bathtub.summaries import jsonable
from bathtub.validation import only_given

_NEAR, _MOST_TYPES = 1.15, 6


@dataclass(frozen=True, eq=False)
class Briefing:
    fit: Fit
    answers: list[Answer]
    outlook: Outlook | None
    planned_work: float | None  # its cost in the outlook's periods
    yearly_saving: YearlySaving | None
    by_type: list[tuple[LifecyclePlan, YearlySaving | None]]  # where the types are serviced differently
    what_if: WhatIf | None
    curves: list[dict[str, Any]]
    warnings: tuple[str, ...]  # of the outlook, less those that the advice has already given of a later age

    @property
    def texts(self) -> dict[str, str]:
        return {answer.key: " ".join(answer.lines) for answer in self.answers}

    def summary(self) -> dict[str, Any]:
        parts = {"outlook": self.outlook, "yearly_saving": self.yearly_saving, "what_if": self.what_if}
        types = [
            {"type": plan.asked.type, "verdict": plan.verdict.to_dict(), "recommendation": plan.recommendation}
            | {"schedule": plan.schedule, "yearly_saving": yearly and yearly.to_dict()}
            for plan, yearly in self.by_type
        ]
        return dict(
            jsonable(
                {"answers": self.texts, "planned_work": self.planned_work, "by_type": types}
                | {name: one and one.to_dict() for name, one in parts.items()}
            )
        )

    def to_dict(self) -> dict[str, Any]:
        return self.summary() | {"curves": jsonable(self.curves)}


def brief(fit: Fit, advice: Advice | None, known: Outlook | None = None, **prices: Any) -> Briefing:
    """`prices` are settings of the outlook. What they leave open is taken from the advice."""
    ahead: Outlook | str
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", BathtubWarning)  # they are shown with the outlook
            ahead = known or outlook(fit, **_or_by_band(fit, _as_advised(fit, advice) | only_given(prices)))
    except InputError as error:
        ahead = str(error)
    found = ahead if isinstance(ahead, Outlook) else None
    life = (
        advice.curve.life
        if isinstance(advice, Plan)
        else advice.situation.life
        if isinstance(advice, LifecyclePlan)
        else None
    )
    curves = curves_of(fit.model, life, [] if found is None else found.units["unit"].tolist())
    notes = found.warnings if found else ()
    if found and (
        any(isinstance(note, Extrapolation) for note in (advice.warnings if advice else ())) or _is_near(found)
    ):
        notes = tuple(note for note in notes if not isinstance(note, Extrapolation))
    yearly, parts = yearly_saving(fit, advice, found), _by_type(fit, advice, found)
    todo = by_type(advice, parts) if parts and isinstance(advice, LifecyclePlan) else what_to_do(fit, advice, yearly)
    stated = advice.asked.given() if advice and advice.asked else {}
    work = planned_work(found, stated.get("visit_cost", stated.get("pm_cost"))) if found else None
    notes += tuple(note for plan, _ in parts for note in plan.warnings)
    explored = what_if(advice) if advice else None
    return Briefing(fit, answers(fit, ahead, work, todo), found, work, yearly, parts, explored, curves, notes)


def _by_type(fit: Fit, advice: Advice | None, ahead: Outlook | None) -> list[tuple[LifecyclePlan, YearlySaving | None]]:
    if not (isinstance(advice, LifecyclePlan) and is_left_to_types(advice)) or advice.is_customised:
        return []
    plans = [
        plan_lifecycle(fit, advice.asked.model_copy(update={"type": name}))
        for name in types_in_service(fit.model)[:_MOST_TYPES]
    ]
    return [(plan, yearly_saving(fit, plan, ahead)) for plan in plans]


def _is_near(ahead: Outlook) -> bool:
    """Any outlook goes a little past the records."""
    return bool(ahead.ahead.spans.get("end", pd.Series([np.inf])).max() < _NEAR * ahead.fit.model.observed.oldest)


def _or_by_band(fit: Fit, settings: dict[str, Any]) -> dict[str, Any]:
    """Without a calendar, the next band of usage."""
    clock = fit.model.clock
    has_pace = settings["usage_per_year"] or "usage_per_year" in fit.records.table
    if clock.unit in HOURS_IN or clock.period != 1 or has_pace or isinstance(fit.model, HasItems):
        return settings
    return settings | {"period_length": usual_band(fit.model.observed.oldest)}


def _as_advised(fit: Fit, advice: Advice | None) -> dict[str, Any]:
    given = advice.asked.given() if advice and advice.asked else {}
    found = {
        "failure_cost": given.get("failure_cost", given.get("cm_cost")),
        "usage_per_year": given.get("usage_per_year"),
    }
    if isinstance(fit.model, HasItems) and advice:  # as its advice has it
        found |= {"replace": True, "current": given.get("current")}
    return found
