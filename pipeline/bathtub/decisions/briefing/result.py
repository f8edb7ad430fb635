"""The Briefing: what the main report opens with, and what can be explored in it."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.briefing.advised import Advised, advised_by
from bathtub.decisions.briefing.budget import planned_work
from bathtub.decisions.briefing.curves import curves_of
from bathtub.decisions.briefing.what_if import MainAdvice
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.outlook.totals import outlook
from bathtub.decisions.servicing.result import Intervals
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.errors import BathtubWarning, InputError
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasAnchor, HasItems
from bathtub.models.codes import ModelCode
from bathtub.notes import Note, finding
from bathtub.policies.verdict import Verdict
from bathtub.records.clock import HOURS_IN, usual_band
from bathtub.results import Result
from bathtub.validation import only_given

_NEAR = 1.15  # times the oldest age. Any outlook goes a little past the records.


@dataclass(frozen=True, eq=False, repr=False)
class Briefing(Result):
    fit: Fit
    outlook: Outlook | None
    why_no_outlook: InputError | None
    planned_work: float | None  # its cost in the outlook's periods
    advised: list[Advised]  # the main advice, or one for each type
    further: list[Advised]
    curves: list[dict[str, Any]]
    notes: tuple[Note, ...]

    @property
    def by_type(self) -> list[Advised]:
        return [one for one in self.advised if one.type]

    @property
    def verdict(self) -> Verdict | None:
        """Of the main advice. By type, a change is advised if it is for any."""
        if self.by_type:
            return Verdict.of_all([one.advice.verdict for one in self.by_type], finding(AdviceCode.BY_TYPE))
        return self.advised[0].advice.verdict if self.advised else None

    def files(self) -> dict[str, bytes]:
        """The types' schedules take the place of the fleet's, which is not advised."""
        files = {"briefing.json": json_bytes(self.to_dict())}
        plans = {
            one.type: one.advice.schedule.assign(advised=one.advice.verdict.change)
            for one in self.by_type
            if isinstance(one.advice, LifecyclePlan)
        }
        if plans:
            return {"schedule.csv": csv_bytes(pd.concat(plans, names=["type"]).reset_index(level=0))} | files
        return files

    def summary(self) -> dict[str, Any]:
        found = {"planned_work": self.planned_work, "outlook": self.outlook and self.outlook.to_dict()}
        return dict(jsonable(found | self.view.worded_summary()))

    def to_dict(self) -> dict[str, Any]:
        return self.summary() | {"curves": jsonable(self.curves)}


def brief(fit: Fit, *given: MainAdvice, known: Outlook | None = None, **prices: Any) -> Briefing:
    """`prices` are settings of the outlook. What they leave open is taken from the main advice, which is the first."""
    advice = given[0] if given else None
    stated = advice.asked.given() if advice else {}
    ahead = known
    refusal = None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", BathtubWarning)  # they are shown with the outlook
            ahead = known or outlook(fit, **_outlook_settings(fit, stated, prices))
    except InputError as error:
        refusal = error
    advised = advised_by(fit, advice, ahead) if advice else []
    life = None if advice is None or isinstance(advice, Intervals) else advice.life
    notes = _outlook_notes(ahead, advice) if ahead else []
    notes += [note for one in advised if one.type for note in one.advice.notes]
    return Briefing(
        fit=fit,
        outlook=ahead,
        why_no_outlook=refusal,
        planned_work=planned_work(ahead, stated.get("visit_cost", stated.get("pm_cost"))) if ahead else None,
        advised=advised,
        further=list(map(Advised, given[1:])),
        curves=curves_of(fit.model, life, ahead.units["unit"].tolist() if ahead else []),
        notes=tuple(notes),
    )


def _outlook_notes(ahead: Outlook, advice: MainAdvice | None) -> list[Note]:
    """One warning of ages past the records is enough for a page."""
    is_said = advice is not None and any(note.code == ModelCode.PAST_OLDEST_AGE for note in advice.notes)
    is_near = ahead.ahead.spans.get("end", pd.Series([np.inf])).max() < _NEAR * ahead.fit.model.observed.oldest
    return [note for note in ahead.notes if note.code != ModelCode.PAST_OLDEST_AGE or not (is_said or is_near)]


def _outlook_settings(fit: Fit, stated: dict[str, Any], prices: dict[str, Any]) -> dict[str, Any]:
    failure_cost = stated.get("failure_cost", stated.get("cm_cost"))
    settings = {"failure_cost": failure_cost, "usage_per_year": stated.get("usage_per_year")} | only_given(prices)
    if isinstance(fit.model, HasAnchor) and fit.model.anchors_record():
        settings["track_record"] = 0  # refits would make the whole run half as long again
    if isinstance(fit.model, HasItems):
        return settings | {"replace": True, "current": stated.get("current")} if stated else settings
    clock = fit.model.clock
    if (
        clock.unit in HOURS_IN
        or clock.period != 1
        or settings["usage_per_year"]
        or "usage_per_year" in fit.records.table
    ):
        return settings
    return settings | {"period_length": usual_band(fit.model.observed.oldest)}  # there is no calendar
