"""A programme's tasks, and a trial's, as rows to enter in a maintenance system."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.decisions.programme.field_trial import FieldTrial
from bathtub.decisions.programme.information import BestInterval
from bathtub.decisions.programme.intervals import in_whole_units
from bathtub.decisions.programme.situation import Situation
from bathtub.models.components.tasks import REPAIR
from bathtub.policies.policy import Policy, Task

_COLUMNS = (
    *("task", "action", "interval", "interval_unit", "at_most", "at_most_unit", "from_age", "to_age"),
    *("todays_interval", "todays_unit", "best_q05", "best_q50", "best_q95"),
    *("part", "restarted_by", "shares_visits_with", "cost", "hours"),
)


def as_entered_by(task: Task, time_unit: str | None) -> dict[str, Any]:
    """Its interval, and the time after which it is done if the meter has not come first."""
    assert task.interval is not None
    row = dict(
        zip(("interval", "interval_unit"), in_whole_units(task.interval, time_unit, task.rule.meter), strict=True)
    )
    if task.at_most:
        row["at_most"], row["at_most_unit"] = in_whole_units(task.at_most, time_unit)
    return row


def task_table(
    situation: Situation, advised: Policy, best: Mapping[str, BestInterval], sharing: Mapping[str, list[str]]
) -> pd.DataFrame:
    rows = []
    for name in situation.nesting.largest_first:
        today = next(iter(situation.today.named(name)), None)
        for task in advised.named(name) or ([Task(name)] if today else []):
            rows.append(_timing(situation, task, today, best.get(name)) | _what_it_is(situation, name, sharing))
    return pd.DataFrame(rows, columns=list(_COLUMNS))


def _timing(situation: Situation, task: Task, today: Task | None, best: BestInterval | None) -> dict[str, Any]:
    """Today's interval and the best are in the unit of the new one, if they go by the same clock."""
    time_unit = situation.basis.time_unit
    shown = task if task.interval else today
    assert shown is not None and shown.interval is not None
    row = {"task": task.name, "action": _action(task, today), **as_entered_by(shown, time_unit)}
    in_unit = row["interval"] / shown.interval
    if today and today.interval and today.rule.meter == shown.rule.meter:
        row["todays_interval"] = float(f"{today.interval * in_unit:.3g}")
        row["todays_unit"] = row["interval_unit"]
    elif today and today.interval:
        row["todays_interval"], row["todays_unit"] = in_whole_units(today.interval, time_unit, today.rule.meter)
    if best and best.meter == shown.rule.meter:
        row |= {f"best_{end}": float(f"{one * in_unit:.3g}") for end, one in quantiles(best.draws).items()}
    if task.between:
        row["from_age"] = round(situation.as_age(task.between[0]), 2)
        row["to_age"] = round(situation.as_age(task.between[1]), 2) if task.between[1] < situation.life else np.nan
    return row if task.interval else row | {"interval": np.nan, "at_most": np.nan}


def _action(task: Task, today: Task | None) -> str:
    if task.interval is None or today is None or today.interval is None:
        return "start" if task.interval else "stop"
    if task.rule.meter != today.rule.meter:
        return "go by meter" if task.rule.meter else "go by calendar"
    new, old = (np.array([one.interval, one.at_most or np.inf]) for one in (task, today))
    are_shorter = (new < old)[~np.isclose(new, old)]
    if len(set(are_shorter)) != 1:
        return "change" if len(are_shorter) else "keep"
    return "shorten" if are_shorter[0] else "lengthen"


def _what_it_is(situation: Situation, task: str, sharing: Mapping[str, list[str]]) -> dict[str, Any]:
    job = situation.priced.work.tasks[task]
    nesting = situation.nesting
    return {
        "part": situation.parts_replaced.get(task, ""),
        "restarted_by": REPAIR if task in nesting.by_age else ", ".join(nesting.within[task]),
        "shares_visits_with": ", ".join(sharing.get(task, ())),
        "cost": np.nan if task in situation.priced.unpriced else float(f"{job.cost.mean():.3g}"),
        "hours": round(job.hours, 2) or np.nan,
    }


def trial_table(situation: Situation, trial: FieldTrial) -> pd.DataFrame:
    rows = []
    for unit, type_name in situation.type_by_unit.items():
        arm, policy = ("trial", trial.tasks) if unit in trial.units else ("control", trial.control)
        for task in policy.tasks:
            named = {"unit": unit, "type": type_name, "arm": arm, "task": task.name}
            rows.append(named | as_entered_by(task, situation.basis.time_unit))
    return pd.DataFrame(rows).sort_values("arm", ascending=False, kind="stable")
