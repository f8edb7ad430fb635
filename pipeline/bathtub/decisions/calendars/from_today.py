"""One unit's visits of least life-cycle cost, from the wear that it has on the calendar's first day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.lifecycle.planner import plan_for
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.lifecycle.search import LIGHT
from bathtub.decisions.lifecycle.situation import Situation, situation_of
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import LooksAhead
from bathtub.models.maintenance.effects import OVERHAUL, SERVICE
from bathtub.models.maintenance.schedule import Schedule, steady
from bathtub.models.registry import require
from bathtub.notes import Note, assumption
from bathtub.policies.verdict import Verdict

_DAY = pd.Timedelta(days=1)
GAP_OF_NOTE = 31  # days


def visits_from_today(
    fit: Fit,
    scope: Scope,
    plan: PlanSettings,
    listed: pd.DataFrame | None,
    shop: CalendarSettings,
    origin: pd.Timestamp,
    days_in_unit: float,
) -> tuple[pd.DataFrame, np.ndarray, list[Note], Verdict]:
    """Rows of number, age, kind, load and interval: the visits that are done, those to come, and the end of life."""
    if plan.replacement_cost:
        raise InputError("A calendar replaces no units. Find the age with plan, and give it here as --life.")
    life, now = fit.model.observed.life(plan.life), float((pd.Timestamp(shop.start) - origin) / _DAY / days_in_unit)
    done, coming, loads = Schedule(), Schedule(), np.zeros((1, 1))
    if listed is not None:
        rows = listed[(listed["status"] == "done") & (listed["start"] < pd.Timestamp(shop.start))].sort_values("start")
        ages = ((rows["start"] - origin) / _DAY / days_in_unit).to_numpy()
        done = Schedule(ages, np.where(rows["kind"] == "overhaul", OVERHAUL, SERVICE)).between(0, life)
    is_over = now >= life or (
        scope.unit is not None and require(fit.model, LooksAhead, "A calendar").ages_reached()[scope.unit] >= life
    )
    given = {"unit": scope.unit, "type": scope.type, "from_new": is_over or None}
    situation = situation_of(fit, plan.model_copy(update=given))
    verdict, notes = Verdict(False), []
    if not is_over:
        choice = _choice(_brought_to(now, situation, done, days_in_unit), scope)
        situation, verdict, notes = choice.situation, choice.verdict, list(choice.solver.notes)
        today = situation.today
        start = situation.start
        coming = situation.schedule(verdict.advised)
        if coming.restart_after < np.inf:  # dated as if nothing failed
            coming = steady(replace(start, since_service=start.since_repair), life, today.interval, today.overhauls)
        loads = situation.price(choice.evaluator.lives, coming).loads
    draws = len(situation.draws.judged_on)
    loads = np.vstack([np.zeros((len(done.ages), draws)), loads * np.ones(draws)])
    kinds = np.where(np.r_[done.work, coming.work, SERVICE] == OVERHAUL, "overhaul", "visit")
    ages = np.r_[done.ages, coming.ages, life]
    table = pd.DataFrame(
        {"number": np.arange(1, len(ages) + 1), "age": ages, "kind": kinds, "load": loads.mean(axis=1)}
    )
    # The visits before are not all listed, so the first takes its interval from the others.
    gaps = np.diff(ages)
    table["interval"] = np.r_[np.median(gaps) if len(gaps) else life, gaps].clip(1 / days_in_unit)
    return table, loads, notes, verdict


def _brought_to(now: float, situation: Situation, done: Schedule, days_in_unit: float) -> Situation:
    """Between the end of the records and today, the work listed as done, or else today's policy."""
    last = situation.start.age
    if now <= last:
        return situation
    work = done.between(last, now)
    if len(work.ages) or (now - last) * days_in_unit <= GAP_OF_NOTE:
        return situation.later(now, work)
    later = situation.later(now, situation.today.schedule(situation.start, now))
    return replace(later, notes=(*later.notes, assumption(AdviceCode.TODAY_KEPT_UNTIL_START)))


def _choice(situation: Situation, scope: Scope) -> LifecyclePlan:
    """A number of visits is for a whole life, so a unit has its share of it."""
    if visits := situation.settings.visits:
        share = max(round(visits * situation.span / situation.life), len(situation.todays_schedule.overhauls))
        situation = replace(situation, settings=situation.settings.model_copy(update={"visits": share}))
    try:
        return plan_for(situation, LIGHT)
    except InputError as error:
        error.args = (f"For {scope}: {error}",)
        raise
