"""Sums as a budget has them: yearly, and for the units in service."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub.decisions.briefing.what_if import Advice
from bathtub.decisions.in_service import job_weights, retired, running_shares
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import ItemOutlook, Outlook
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.recorded_costs import Recorded
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.phrasing.numerals import duration, interval_after, rounded
from bathtub.phrasing.text import counted

_EVENLY_RETIRED = 0.25  # how far the types' shares in service may differ


@dataclass(frozen=True)
class YearlySaving:
    """An average `over` a life, for so many `units`. It is after `more_work` has been spent on planned work."""

    units: int
    whose: str
    over: str
    mean: float
    q05: float
    q95: float
    more_work: float | None

    def __str__(self) -> str:
        mean, low, high = map(rounded, (self.mean, self.q05, self.q95))
        line = f"For {self.whose} that saves {mean} a year{interval_after(low, high)}, on average over {self.over}."
        if self.more_work:
            work, failures = (
                f"{rounded(abs(change))} {'more' if change > 0 else 'less'}"
                for change in (self.more_work, -self.mean - self.more_work)
            )
            line += f" Planned work then costs {work} a year, and failures {failures}."
        return line

    def to_dict(self) -> dict[str, Any]:
        return vars(self).copy()


def planned_work(outlook: Outlook, visit_cost: float | None) -> float | None:
    """What the services and overhauls of those periods will cost, at each type's usual intervals."""
    model, total = outlook.fit.model, 0.0
    service, overhaul = (Recorded.of(model.records, kind) for kind in ("service", "overhaul"))
    if isinstance(outlook, ItemOutlook):
        return outlook.renewals * (visit_cost or 0) or None
    if not (service or visit_cost):
        return None
    for name, running in outlook.running.items():
        weights = job_weights(model, Scope(str(name)))
        visit = visit_cost or (service.mean(weights)[0] if service else 0.0)
        for kind, cost in (("service", visit), ("overhaul", overhaul and overhaul.mean(weights)[0] - visit)):
            if (usual := model.practices.of(kind, None, str(name)).usual) and cost is None:
                return None  # a sum without the overhauls would mislead
            total += running / usual * (cost or 0) if usual else 0
    return total or None


def saves_money(advice: Advice) -> bool:
    """And not as a present value, which is no yearly sum."""
    saving = advice.verdict.saving
    if isinstance(advice, Plan) or not (advice.verdict.change and saving and 0 < saving.share < 1):
        return False
    return isinstance(advice, Intervals) or (advice.situation.prices.is_money and not advice.asked.discount)


def yearly_saving(fit: Fit, advice: Advice | None, outlook: Outlook | None) -> YearlySaving | None:
    if advice is None or advice.verdict.saving is None or not saves_money(advice):
        return None
    saving, (count, whose, running) = advice.verdict.saving, _in_service(fit, advice, outlook)
    if not running:
        return None
    over, more_work = "a life", None
    if isinstance(advice, LifecyclePlan):
        situation, rows = advice.situation, advice.policies.set_index("policy")
        running /= situation.span
        work = running * (rows["cost"] - situation.prices.failure * rows["failures"])
        more_work = float(work["recommended"] - work["current"])
        over = f"its last {duration(situation.span, situation.time_unit)}" if situation.start.age else over
    low, high = saving.gain
    return YearlySaving(
        count, whose, over, running * (saving.today - saving.new), running * low, running * high, more_work
    )


def scope_of(advice: Advice) -> Scope:
    return Scope(advice.asked.type, advice.asked.unit) if advice.asked else Scope()


def _in_service(fit: Fit, advice: Advice, outlook: Outlook | None) -> tuple[int, str, float | None]:
    """The units for which the saving holds on average: how many, their name, and all that they run in a year."""
    scope = scope_of(advice).spelt_as_in(fit.model.observed.units)
    year = running_in_a_year(advice.time_unit, advice.asked.usage_per_year if advice.asked else None)
    if scope.unit is not None:
        return 1, str(scope), year
    if isinstance(advice, Intervals):
        counts_retired = "restarts_at_repair" not in advice.scenarios and scope.type is None and retired(fit.model)
        if advice.only_for or advice.listed is not None:
            return 1, f"each item with {advice.only_for}" if advice.only_for else "each item in that scenario", year
        if counts_retired and np.ptp(running_shares(fit.model)) > _EVENLY_RETIRED:
            outlook = None
    if outlook is None:
        return 1, "each one", year
    if isinstance(outlook, ItemOutlook):
        return outlook.size, outlook.view.whose(), year and outlook.size * year
    spans = scope.rows(outlook.ahead.spans)
    spans = spans[~spans["unit"].isin(outlook.ahead.leaving)]
    if not (count := spans["unit"].nunique()):
        return 1, "each one", year
    running = float((spans["end"] - spans["start"]).sum()) if outlook.is_of_a_year else year and count * year
    staying = " that stay in service" * bool(outlook.ahead.leaving)
    return count, counted(count, "unit") + f" of {scope}" * bool(scope.type) + staying, running
