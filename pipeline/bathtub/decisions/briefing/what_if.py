"""The advice solved again for other budgets or other costs of a failure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from bathtub.computing.progress import track
from bathtub.decisions.intervals import find_intervals
from bathtub.decisions.lifecycle.planner import plan_lifecycle
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.planning.planner import plan_as_stated
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import EVEN
from bathtub.decisions.servicing.result import Intervals
from bathtub.disk.assets import limit
from bathtub.errors import BathtubError
from bathtub.records.options import ReadOptions

MainAdvice = Plan | LifecyclePlan | Intervals
_BUDGETS = (0.5, 0.75, 0.9, 1.1, 1.25, 1.5)
_COSTS = (0.25, 0.5, 2, 4)
_SECONDS = 10.0  # for the solver, at each


class Option(NamedTuple):
    value: float
    advice: MainAdvice | BathtubError


@dataclass(frozen=True)
class WhatIf:
    setting: str
    given: MainAdvice
    options: list[Option]  # by rising value, the given one among them


def what_if(advice: MainAdvice) -> WhatIf | None:
    """None where there is nothing to move, or where a user's own constraints may not hold at another value."""
    fit = advice.fit
    if fit is None:
        return None
    if isinstance(advice, Intervals):
        listed = advice.listed
        return _solved(advice, "cm_cost", advice.asked.cm_cost, lambda s: find_intervals(fit, listed, s, ReadOptions()))
    if advice.search.customise:
        return None
    if isinstance(advice, Plan):
        if advice.search.settings.objective not in (*EVEN, "cvar"):
            return None
        return _solved(advice, "visits", len(advice.schedule), lambda settings: plan_as_stated(fit, settings))
    prices = advice.situation.prices
    setting, given = ("failure_cost", prices.repair) if prices.is_money else ("visits", len(advice.visits.ages))
    return _solved(advice, setting, given, lambda settings: plan_lifecycle(fit, settings))


def _solved(advice: MainAdvice, setting: str, given: float, solve: Callable[..., MainAdvice]) -> WhatIf:
    settings = advice.search.settings if isinstance(advice, Plan) else advice.asked
    if not isinstance(advice, Intervals):
        settings = settings.model_copy(update={"time_limit": min(advice.asked.time_limit, _SECONDS)})
    others: list[float] = [float(f"{given * share:.2g}") for share in _COSTS]
    if setting == "visits":
        others = [n for n in {round(given * share) for share in _BUDGETS} - {given} if 1 <= n <= limit("visits")]
    options = [Option(given, advice)]
    with track("Solving for other values") as advance:
        for value in others:
            try:
                options.append(Option(value, solve(settings.model_copy(update={setting: value}))))
            except BathtubError as error:
                options.append(Option(value, error))
            advance((len(options) - 1) / len(others))
    return WhatIf(setting, advice, sorted(options, key=lambda option: option.value))
