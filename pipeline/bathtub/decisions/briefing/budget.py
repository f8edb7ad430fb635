"""A saving as a budget has it: a yearly sum, for the units in service."""

from dataclasses import dataclass

import numpy as np

from bathtub.decisions.briefing.what_if import Advice
from bathtub.decisions.in_service import retired, running_shares
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.numerals import rounded
from bathtub.text import counted

_EVENLY_RETIRED = 0.25  # how far the types' shares in service may differ


@dataclass(frozen=True)
class YearlySaving:
    """An average over a life from new, for so many `units`. A life-cycle plan has the cost of its planned `work` too."""

    units: int
    whose: str
    mean: float
    q05: float
    q95: float
    work: float | None = None
    today_work: float | None = None

    def __str__(self) -> str:
        mean, low, high = map(rounded, (self.mean, self.q05, self.q95))
        band = f" (90% interval: {low} to {high})" * (low != high)
        line = f"For {self.whose} that saves {mean} a year{band}, on average over a life."
        if self.work is not None and self.today_work is not None:
            line += f" Planned work then costs {rounded(self.work)} a year, against {rounded(self.today_work)}."
        return line

    def to_dict(self) -> dict[str, float | None]:
        return {name: value for name, value in vars(self).items() if name != "whose"}


def saves_money(advice: Advice) -> bool:
    """And not as a present value, which is no yearly sum."""
    saving = advice.verdict.saving
    if isinstance(advice, Plan) or not (advice.verdict.change and saving and 0 < saving.share < 1):
        return False
    return isinstance(advice, Intervals) or (advice.situation.prices.is_money and not advice.asked.discount)


def yearly_saving(fit: Fit, advice: Advice | None, outlook: Outlook | None) -> YearlySaving | None:
    if advice is None or advice.asked is None or advice.verdict.saving is None or not saves_money(advice):
        return None
    if (year := running_in_a_year(advice.time_unit, advice.asked.usage_per_year)) is None:
        return None
    saving, (count, whose), work = advice.verdict.saving, _for_how_many(fit, advice, outlook), {}
    scale = count * year
    if isinstance(advice, LifecyclePlan):
        scale /= advice.situation.span
        rows = advice.policies.set_index("policy")
        planned = scale * (rows["cost"] - advice.situation.prices.failure * rows["failures"])
        work = {"work": planned["recommended"], "today_work": planned["current"]}
    low, high = saving.gain
    return YearlySaving(count, whose, scale * (saving.today - saving.new), scale * low, scale * high, **work)


def scope_of(advice: Advice) -> Scope:
    return Scope(advice.asked.type, advice.asked.unit) if advice.asked else Scope()


def _for_how_many(fit: Fit, advice: Advice, outlook: Outlook | None) -> tuple[int, str]:
    """The units in service for which the saving holds on average, and their name."""
    scope, each = scope_of(advice), (1, "each one")
    if outlook is None or scope.unit is not None:
        return (1, "it") if scope.unit else each
    if isinstance(advice, Intervals) and (advice.listed is not None or advice.only_for):
        return each
    if scope.type is not None:
        count = int((outlook.units["type"] == scope.spelt_as_in(fit.model.observed.units).type).sum())
        return (count, f"its {counted(count, 'unit')} in service") if count else each
    counts_retired = isinstance(advice, Intervals) and "restarts_at_repair" not in advice.scenarios
    if counts_retired and retired(fit.model) and np.ptp(running_shares(fit.model)) > _EVENLY_RETIRED:
        return each
    return outlook.size, outlook.whose
