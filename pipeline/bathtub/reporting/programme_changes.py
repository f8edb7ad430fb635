"""What a programme changes, and why that pays."""

import numpy as np

from bathtub.decisions.programme.result import TypeProgramme
from bathtub.models.components.machine import AFTERMATH
from bathtub.phrasing.text import listing
from bathtub.records.time_units import HOURS_IN
from bathtub.reporting import plots
from bathtub.reporting.policies import interval_beside, task_words

_NEARLY_ALL = 0.9


def task_changes(own: TypeProgramme) -> tuple[list[str], list[str]]:
    """A sentence for each task that changes, and the words for each that is kept."""
    unit = own.situation.basis.time_unit
    changes = []
    kept = []
    for name in reversed(own.situation.nesting.largest_first):
        old, new = (policy.named(name) for policy in (own.verdict.today, own.verdict.advised))
        if old == new:
            kept += [task_words(new, unit)] if new else []
        elif not new:
            changes.append(f"Stop {name}.")
        elif not old:
            changes.append(f"Start: {task_words(new, unit)}.")
        else:
            joint = ", not" if len(new) == 1 else ". Today it is"
            changes.append(f"Do {task_words(new, unit)}{joint} every {interval_beside(old[0], new[0], unit)}.")
    return changes, kept


def source_of_the_saving(own: TypeProgramme) -> str:
    fewer = own.saved_by_component[own.saved_by_component > 0].sort_values(ascending=False)
    less_work = own.planned_work(own.verdict.today) - own.planned_work(own.verdict.advised)
    if less_work > fewer.sum() or fewer.empty:
        return "less planned work"
    main = fewer[fewer.cumsum().shift(fill_value=0) < _NEARLY_ALL * fewer.sum()].index
    if main[0] == AFTERMATH:
        return "fewer of the failures that follow visits"
    if main.isin(own.situation.model.machine.own).all():
        return f"fewer failures of {listing(main, 4)}"
    return "fewer failures"


def cost_curves(own: TypeProgramme) -> list["plots.programme.IntervalPanel"]:
    """One for each task that has a choice of intervals, in the unit that a planner would enter."""
    found = []
    unit = own.situation.basis.time_unit
    for task, best in own.information.best.items() if own.information else ():
        if np.isfinite(best.costs["interval"]).sum() < 2:
            continue
        axis, scale = unit, 1.0
        if best.meter:
            axis, scale = best.meter
        elif unit in HOURS_IN and not own.situation.clock_is_meter:
            axis, scale = "months", HOURS_IN[str(unit)] / HOURS_IN["months"]
        advised = own.verdict.advised.named(task)
        is_on_the_curve = own.situation.goes_by_meter(task) == bool(best.meter)
        today = own.situation.todays_intervals.get(task, np.inf) if is_on_the_curve else np.nan
        found.append(
            plots.programme.IntervalPanel(
                task=task,
                title=f"{task} ({own.type})" if own.type else task,
                unit=axis,
                costs=best.costs.assign(interval=best.costs["interval"] * scale),
                best=best.draws * scale,
                today=today * scale,
                advised=[one.interval * scale for one in advised if one.interval and own.verdict.change],
            )
        )
    return found
