"""The Briefing: what the main report opens with, and what can be explored in it."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.briefing.advice import what_to_do
from bathtub.decisions.briefing.advised import Advised, advised_by
from bathtub.decisions.briefing.answers import Answer, answers
from bathtub.decisions.briefing.budget import planned_work
from bathtub.decisions.briefing.curves import curves_of
from bathtub.decisions.briefing.what_if import Advice
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.outlook.totals import outlook
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.verdict import Verdict
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.errors import BathtubWarning, Extrapolation, InputError
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasItems
from bathtub.models.codes import ModelCode
from bathtub.notes import Role, texts
from bathtub.records.clock import usual_band
from bathtub.records.time_units import HOURS_IN
from bathtub.validation import only_given

_NEAR = 1.15


@dataclass(frozen=True, eq=False)
class Briefing:
    fit: Fit
    answers: list[Answer]
    outlook: Outlook | None
    planned_work: float | None  # its cost in the outlook's periods
    advised: list[Advised]  # the first is the main advice, unless they are by type
    curves: list[dict[str, Any]]
    warnings: tuple[str, ...]  # of the outlook, less those that the advice has already given of a later age

    @property
    def texts(self) -> dict[str, str]:
        return {answer.key: " ".join(answer.lines) for answer in self.answers}

    @property
    def verdict(self) -> Verdict | None:
        """Of the main advice. By type, a change is advised if it is for any."""
        if types := [one.advice.verdict for one in self.advised if one.type]:
            assumed = tuple(dict.fromkeys(what for one in types for what in one.assumed))
            return Verdict(any(one.change for one in types), self.texts["advice"], assumed=assumed)
        return self.advised[0].advice.verdict if self.advised else None

    def files(self) -> dict[str, bytes]:
        """The types' schedules take the place of the fleet's, which is not advised."""
        plans = {
            one.type: one.advice.schedule.assign(advised=one.advice.verdict.change)
            for one in self.advised
            if one.type and isinstance(one.advice, LifecyclePlan)
        }
        files = {"schedule.csv": csv_bytes(pd.concat(plans, names=["type"]).reset_index(level=0))} if plans else {}
        return files | {"briefing.json": json_bytes(self.to_dict())}

    def summary(self) -> dict[str, Any]:
        main = next((one for one in self.advised if not one.type), None)
        found = {
            "answers": self.texts,
            "planned_work": self.planned_work,
            "by_type": [one.to_dict() for one in self.advised if one.type],
            "outlook": self.outlook and self.outlook.to_dict(),
        }
        return dict(jsonable(found | (main.figures() if main else {"yearly_saving": None, "what_if": None})))

    def to_dict(self) -> dict[str, Any]:
        return self.summary() | {"curves": jsonable(self.curves)}


def brief(fit: Fit, *given: Advice, known: Outlook | None = None, **prices: Any) -> Briefing:
    """`prices` are settings of the outlook. What they leave open is taken from the main advice, which is the first."""
    advice = given[0] if given else None
    ahead: Outlook | str
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", BathtubWarning)  # they are shown with the outlook
            ahead = known or outlook(fit, **_or_by_band(fit, _as_advised(fit, advice) | only_given(prices)))
    except InputError as error:
        ahead = str(error)
    found = ahead if isinstance(ahead, Outlook) else None
    curves = curves_of(fit.model, _life(advice), [] if found is None else found.units["unit"].tolist())
    notes = found.warnings if found else ()
    if found and (
        any(isinstance(note, Extrapolation) for note in (advice.warnings if advice else ())) or _is_near(found)
    ):
        notes = texts([note for note in found.notes if note.code is not ModelCode.PAST_OLDEST_AGE], Role.CAUTION)
    main = advised_by(fit, advice, found) if advice else []
    stated = advice.asked.given() if advice and advice.asked else {}
    work = planned_work(found, stated.get("visit_cost", stated.get("pm_cost"))) if found else None
    notes += tuple(note for one in main if one.type for note in one.advice.warnings)
    told = answers(fit, ahead, work, what_to_do(fit, main))
    return Briefing(fit, told, found, work, [*main, *map(Advised, given[1:])], curves, notes)


def _life(advice: Advice | None) -> float | None:
    if isinstance(advice, Plan):
        return advice.curve.life
    return advice.situation.life if isinstance(advice, LifecyclePlan) else None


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
