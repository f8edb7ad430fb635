"""Policies and savings in words."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.decisions.programme.intervals import in_whole_units
from bathtub.models.components.use import Meter
from bathtub.phrasing.numerals import (
    age_span,
    duration,
    figure,
    interval_after,
    less,
    less_between,
    rounded,
    with_its_unit,
)
from bathtub.phrasing.text import counted, joined
from bathtub.policies.evaluator import Form
from bathtub.policies.policy import Policy, Task
from bathtub.policies.saving import Saving
from bathtub.policies.workload import visit_ages
from bathtub.records.time_units import HOURS_IN

_MOST_TASKS = 4  # that one sentence names


def saving_words(saving: Saving) -> str:
    """`7.2 against 10.4, or 31% less (90% interval: 22% to 38% less)`."""
    text = f"{rounded(saving.new)} against {rounded(saving.today)}, or {less(saving.share)}"
    ends = less_between(saving.q05, saving.q95)
    return f"{text} (90% interval: {ends})" if ends else text


def mean_with_interval(draws: np.ndarray) -> str:
    band = quantiles(draws)
    noise = 1e-9 * np.abs(draws).max()
    low, high = (rounded(band[end] if abs(band[end]) > noise else 0) for end in ("q05", "q95"))
    return rounded(float(draws.mean())) + interval_after(low, high)


def visits_every(count: int, interval: float, time_unit: str | None) -> str:
    return f"{counted(count, 'visit')}, one every {duration(interval, time_unit)}"


def visit_every(intervals: Iterable[float], time_unit: str | None) -> str:
    """`visit every 6.0 months to 2.5 years, by age`."""
    ordered = sorted(intervals)
    ends = dict.fromkeys(duration(end, time_unit) for end in (ordered[0], ordered[-1]))
    return f"visit every {' to '.join(ends)}{', by age' if len(ends) > 1 else ''}"


def segment_lines(policy: Policy, life: float, time_unit: str | None) -> list[str]:
    if policy.interval:
        visits = visits_every(len(visit_ages(policy, life)), policy.interval, time_unit)
        return [f"{age_span(0, life, time_unit)}: {visits}"]
    return [
        f"{age_span(*task.between, time_unit)}: {visits_every(task.visits, task.interval, time_unit)}"
        for task in policy.segments
        if task.between and task.interval
    ]


def workload_words(policy: Policy, life: float, time_unit: str | None) -> str:
    if len(policy.segments) > 1:
        return "; ".join(segment_lines(policy, life, time_unit))
    count = len(visit_ages(policy, life))
    return visits_every(count, policy.interval or life / count, time_unit)


def renewal_words(interval: float | None, time_unit: str | None, restarts: bool = False) -> str:
    if interval is None:
        return "run to failure"
    text = f"service every {duration(interval, time_unit)}"
    return f"{text}, counted from the last repair too" if restarts else text


def policy_words(policy: Policy | None, form: Form, time_unit: str | None) -> str:
    """None is that of a fleet whose types each have their own."""
    if policy is None:
        return "each type at its own interval"
    if form == Form.RENEWAL:
        return renewal_words(policy.interval, time_unit)
    if form == Form.PROGRAMME:
        tasks = len({task.name for task in policy.tasks})
        return programme_words(policy, time_unit) if tasks <= _MOST_TASKS else counted(tasks, "task")
    if form == Form.LIFECYCLE:
        return _lifecycle_words(policy, time_unit)
    if policy.interval is None:
        return "no visits, run to failure"
    return f"{'a' if form == Form.WORKLOAD else 'one'} visit every {duration(policy.interval, time_unit)}"


def _lifecycle_words(policy: Policy, time_unit: str | None) -> str:
    if policy.segments:
        return "; ".join(segment_lines(policy, np.nan, time_unit))
    parts = []
    for task in policy.named("service"):
        if task.interval is None:
            parts.append(f"{counted(len(task.ages), 'service')} at set ages")
        elif task.restarts:
            parts.append(f"a service {duration(task.interval, time_unit)} after the last work")
        else:
            parts.append(
                f"a service {'every' if task.is_steady else 'about every'} {duration(task.interval, time_unit)}"
            )
    for task in policy.named("overhaul"):
        if task.interval:
            parts.append(f"an overhaul every {duration(task.interval, time_unit)}")
        else:
            parts.append(f"overhauls at {'; '.join(figure(age, 4) for age in task.ages)} {time_unit or 'time units'}")
    return " and ".join(parts) or "no visits"


def interval_words(interval: float, time_unit: str | None, meter: Meter | None = None) -> str:
    """As a planner would enter it: `4 months`, `18 weeks` or `20,000 km`."""
    count, unit = in_whole_units(interval, time_unit, meter)
    if meter:
        return with_its_unit(count, unit, 4)
    if (unit == "days" and (count != round(count) or count > 90)) or (unit == "months" and count > 36):
        return duration(interval * HOURS_IN[str(time_unit)] / HOURS_IN["years"], "years")
    return with_its_unit(count, unit)


def due_words(task: Task, time_unit: str | None) -> str:
    """`4 months`, or `20,000 km or 9 months, whichever comes first`."""
    words = interval_words(task.interval or 0, time_unit, task.rule.meter)
    return f"{words} or {interval_words(task.at_most, time_unit)}, whichever comes first" if task.at_most else words


def interval_beside(task: Task, other: Task, time_unit: str | None) -> str:
    """`16 weeks (3.7 months)`, if the other goes by months."""
    assert task.interval and other.interval
    words = due_words(task, time_unit)
    if task.rule.meter or other.rule.meter:
        return words
    count, unit = in_whole_units(other.interval, time_unit)
    if words.split()[-1].removesuffix("s") == str(unit).removesuffix("s") or time_unit not in HOURS_IN:
        return words
    return f"{words} ({with_its_unit(count * task.interval / other.interval, unit, 2)})"


def task_words(segments: Sequence[Task], time_unit: str | None) -> str:
    """`PM-A every 6 months until age 4 years, then every 4 months`."""
    parts = []
    for task in segments:
        every = f"{'every' if task.is_steady else 'about every'} {due_words(task, time_unit)}"
        if task.between and task is not segments[-1]:
            age = task.between[1]
            is_calendar = time_unit in HOURS_IN and time_unit != "hours"
            until = (
                duration(age * HOURS_IN[str(time_unit)] / HOURS_IN["years"], "years")
                if is_calendar
                else with_its_unit(age, time_unit)
            )
            every += f" until age {until}"
        parts.append(every)
    return f"{segments[0].name} {', then '.join(parts)}"


def programme_words(policy: Policy, time_unit: str | None) -> str:
    names = dict.fromkeys(task.name for task in policy.tasks)
    return "; ".join(task_words(policy.named(name), time_unit) for name in names) or "no planned work"


def changes_words(new: Policy, today: Policy, time_unit: str | None) -> str:
    """Only the tasks that differ."""
    names = dict.fromkeys(task.name for task in (*new.tasks, *today.tasks))
    changed = [name for name in names if new.named(name) != today.named(name)] or list(names)
    words = [task_words(new.named(name), time_unit) if new.named(name) else f"no {name}" for name in changed]
    if len(words) > _MOST_TASKS:
        words[_MOST_TASKS - 1 :] = [f"{len(words) - _MOST_TASKS + 1} more changes"]
    return "; ".join(words) or "no planned work"


def intervals_by_type(intervals: Mapping[str, float | None], time_unit: str | None) -> str:
    return joined(
        f'"{name}" every {duration(interval, time_unit)}' if interval else f'"{name}" never'
        for name, interval in intervals.items()
    )
