"""Sums as a budget has them: yearly, and for the units in service."""

from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np

from bathtub.decisions.briefing.what_if import MainAdvice
from bathtub.decisions.in_service import job_weights, running_shares
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import ItemOutlook, Outlook
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.recorded_costs import Recorded
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope

_EVENLY_RETIRED = 0.25  # how far the types' shares in service may differ


class Whom(StrEnum):
    ONE_UNIT = auto()
    EACH_IN_SCENARIO = auto()
    EACH_ONE = auto()  # since it is not known how many are in service
    ITEMS = auto()
    UNITS = auto()
    STAYING_UNITS = auto()


@dataclass(frozen=True)
class YearlySaving:
    """An average over a life, for so many `units`. It is after `more_work` has been spent on planned work."""

    units: int
    whom: Whom
    scope: Scope
    mean: float
    q05: float
    q95: float
    more_work: float | None


def planned_work(outlook: Outlook, visit_cost: float | None) -> float | None:
    """What the services and overhauls of those periods will cost, at each type's usual intervals."""
    if isinstance(outlook, ItemOutlook):
        return outlook.renewals * (visit_cost or 0) or None
    model = outlook.fit.model
    services = Recorded.of(model.records, "service")
    overhauls = Recorded.of(model.records, "overhaul")
    total = 0.0
    for name, running in outlook.running.items():
        weights = job_weights(model, Scope(str(name))) if services or overhauls else None
        visit = visit_cost or (services and services.mean(weights).value)
        if not visit:
            return None
        if usual := model.practices.of("service", None, str(name)).usual:
            total += running / usual * visit
        if usual := model.practices.of("overhaul", None, str(name)).usual:
            if overhauls is None:
                return None  # a sum without them would mislead
            total += running / usual * (overhauls.mean(weights).value - visit)
    return total / model.records.sharing_visits or None


def saves_money(advice: MainAdvice) -> bool:
    """And not as a present value, which is no yearly sum."""
    saving = advice.verdict.saving
    if isinstance(advice, Plan) or not (advice.verdict.change and saving and 0 < saving.share < 1):
        return False
    return isinstance(advice, Intervals) or (advice.situation.prices.is_money and not advice.asked.discount)


def yearly_saving(fit: Fit, advice: MainAdvice, outlook: Outlook | None) -> YearlySaving | None:
    saving = advice.verdict.saving
    if saving is None or not saves_money(advice):
        return None
    scope = Scope(advice.asked.type, advice.asked.unit).spelt_as_in(fit.model.observed.units)
    count, whom, running = _in_service(fit, advice, scope, outlook)
    if not running:
        return None
    more_work = None
    if isinstance(advice, LifecyclePlan):
        running /= advice.situation.span
        more_work = running * (advice.new.work_cost - advice.today.work_cost)
    low, high = saving.gain
    return YearlySaving(
        count, whom, scope, running * (saving.today - saving.new), running * low, running * high, more_work
    )


def _in_service(fit: Fit, advice: MainAdvice, scope: Scope, outlook: Outlook | None) -> tuple[int, Whom, float | None]:
    """The units for which the saving holds on average, and all that they run in a year."""
    year = running_in_a_year(advice.time_unit, advice.asked.usage_per_year)
    if scope.unit is not None:
        return 1, Whom.ONE_UNIT, year
    if isinstance(advice, Intervals):
        if advice.only_for or advice.listed is not None:
            return 1, Whom.EACH_IN_SCENARIO, year
        counts_retired = not advice.is_learned and scope.type is None and fit.model.retired
        if counts_retired and np.ptp(running_shares(fit.model)) > _EVENLY_RETIRED:
            return 1, Whom.EACH_ONE, year
    if outlook is None:
        return 1, Whom.EACH_ONE, year
    if isinstance(outlook, ItemOutlook):
        return outlook.size, Whom.ITEMS, year and outlook.size * year
    spans = scope.rows(outlook.ahead.spans)
    spans = spans[~spans["unit"].isin(outlook.ahead.leaving)]
    count = spans["unit"].nunique()
    if not count:
        return 1, Whom.EACH_ONE, year
    running = float((spans["end"] - spans["start"]).sum()) if outlook.is_of_a_year else year and count * year
    return count, Whom.STAYING_UNITS if outlook.ahead.leaving else Whom.UNITS, running
