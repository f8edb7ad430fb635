"""The advice solved again for other budgets or other costs of a failure."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.progress import track
from bathtub.decisions.intervals import find_intervals
from bathtub.decisions.lifecycle.planner import Choice, with_replacement
from bathtub.decisions.lifecycle.result import LifecyclePlan, advice_in_words
from bathtub.decisions.lifecycle.search import Effort
from bathtub.decisions.lifecycle.situation import situation_of
from bathtub.decisions.planning.planner import choose
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import EVEN
from bathtub.decisions.planning.today import segment_lines
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.verdict import Verdict
from bathtub.disk.assets import limit
from bathtub.errors import BathtubError, BathtubWarning
from bathtub.fitting.result import Fit
from bathtub.phrasing.numerals import per
from bathtub.phrasing.text import counted
from bathtub.records.options import ReadOptions

Advice = Plan | LifecyclePlan | Intervals
Solved = tuple[Verdict, list[str], np.ndarray]  # with the advice in words, and the ages of its visits
_BUDGETS, _COSTS = (0.5, 0.75, 0.9, 1.1, 1.25, 1.5), (0.25, 0.5, 2, 4)
_SECONDS = 10.0  # for the solver, at each


@dataclass(frozen=True)
class WhatIf:
    """`table` has a row for each `value` of `setting`. The one that `is_given` is the result's own."""

    setting: str
    label: str
    measure: str
    table: pd.DataFrame
    baseline: str = "Today's"  # what each option is weighed against
    candidate: str = "Best plan"

    def to_dict(self) -> dict[str, Any]:
        return {
            "setting": self.setting,
            "label": self.label,
            "measure": self.measure,
            "baseline": self.baseline,
            "options": self.table,
        }


def what_if(advice: Advice) -> WhatIf | None:
    """None where there is nothing to move, or where a user's own constraints may not hold at another value."""
    if (fit := advice.fit) is None or getattr(advice, "is_customised", False):
        return None
    if isinstance(advice, Plan):
        return _budgets(fit, advice) if advice.settings["objective"] in (*EVEN, "cvar") else None
    return _life_costs(fit, advice) if isinstance(advice, LifecyclePlan) else _interval_costs(fit, advice)


def _other_budgets(visits: int) -> list[float]:
    return [
        count for count in {round(visits * share) for share in _BUDGETS} - {visits} if 1 <= count <= limit("visits")
    ]


def _other_costs(cost: float) -> list[float]:
    return [float(f"{cost * share:.2g}") for share in _COSTS]


def _budgets(fit: Fit, plan: Plan) -> WhatIf:
    def solve(visits: float) -> Solved:
        changed = {
            "visits": visits,
            "current": plan.settings["current"],
            "time_limit": min(plan.asked.time_limit, _SECONDS),
        }
        choice = choose(fit, plan.asked.for_fit().model_copy(update=changed))
        verdict, segments = choice.verdict(), choice.found.segments
        if instead := choice.plainer if verdict.change else choice.today:
            return verdict, instead.lines, instead.ages
        return verdict, segment_lines(segments, plan.curve.time_unit), segments.ages

    given, own = len(plan.schedule), (plan.verdict, plan.recommendation, plan.advised_ages)
    table = _solved(given, own, _other_budgets(given), solve)
    found = WhatIf("visits", "Visits over the life", "Failures met by the heaviest visit", table)
    if len(plan.chosen["overhauls"]):
        found = replace(found, candidate="Best plan around the overhauls")
    if plan.today.is_stated:
        return found
    # Each budget is then weighed against its own even spacing, which is not what is done today.
    better = {True: "is clearly better than", False: "does not clearly beat"}
    headlines = [
        f"With {counted(int(row.value), 'visit')}, the best plan {better[bool(row.change)]} even spacing."
        if row.recommendation
        else row.headline
        for row in table.itertuples()
    ]
    return replace(found, table=table.assign(headline=headlines), baseline="As many, evenly spaced")


def _life_costs(fit: Fit, plan: LifecyclePlan) -> WhatIf:
    prices = plan.situation.prices
    setting, given = ("failure_cost", prices.repair) if prices.is_money else ("visits", len(plan.schedule))

    def solve(value: float) -> Solved:
        settings = plan.asked.model_copy(update={setting: value, "time_limit": min(plan.asked.time_limit, _SECONDS)})
        situation, replacement = with_replacement(fit, situation_of(fit, settings))
        choice = Choice.of(situation, Effort())
        lines = advice_in_words(choice.verdict, choice.segments, situation, replacement)
        return choice.verdict, lines, (choice.policy if choice.verdict.change else situation.today).ages

    others = _other_costs(given) if prices.is_money else _other_budgets(int(given))
    table = _solved(given, (plan.verdict, plan.recommendation, plan.advised.ages), others, solve)
    if prices.is_money:
        return WhatIf(setting, "Cost of a failure", "Cost of a unit's life", table)
    return WhatIf(setting, "Visits over the life", "Failures in a unit's life", table)


def _interval_costs(fit: Fit, intervals: Intervals) -> WhatIf | None:
    if (asked := intervals.asked) is None:
        return None

    def solve(cost: float) -> Solved:
        settings = asked.model_copy(update={"cm_cost": cost})
        found = find_intervals(fit, intervals.listed, settings, ReadOptions())
        return found.verdict, found.steps, np.empty(0)

    table = _solved(
        asked.cm_cost, (intervals.verdict, intervals.steps, np.empty(0)), _other_costs(asked.cm_cost), solve
    )
    return WhatIf("cm_cost", "Cost of a failure", f"Cost {per(intervals.time_unit)}", table)


def _solved(given: float, own: Solved, others: list[float], solve: Callable[[float], Solved]) -> pd.DataFrame:
    rows = [_row(given, *own) | {"is_given": True}]
    with track("Solving for other values") as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", BathtubWarning)
        for value in others:
            try:
                rows.append(_row(value, *solve(value)) | {"is_given": False})
            except BathtubError as error:
                rows.append(_row(value, Verdict(False, str(error)), [], np.empty(0)) | {"is_given": False})
            advance((len(rows) - 1) / len(others))
    figures = dict.fromkeys(("new", "today", "saving", "saving_q05", "saving_q95", "p_better"), float)
    return pd.DataFrame(rows).astype(figures).sort_values("value", ignore_index=True)


def _row(value: float, verdict: Verdict, lines: list[str], ages: np.ndarray) -> dict[str, Any]:
    figures = {name: one for name, one in verdict.to_dict().items() if name not in ("text", "assumed", "measure")}
    return {
        "value": value,
        "headline": verdict.headline,
        "recommendation": lines,
        **figures,
        "doubt": verdict.saving and verdict.saving.objection,
        "ages": ages.round(6).tolist(),
    }
