"""The overview of a programme."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.computing.summaries import summarise
from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.result import Programme, TypeProgramme
from bathtub.notes import Role
from bathtub.phrasing.text import counted, joined, with_unit
from bathtub.policies.policy import Policy
from bathtub.policies.verdict import Verdict
from bathtub.reporting import plots, verdicts
from bathtub.reporting.overview import decision as decided
from bathtub.reporting.overview.parts import Call, Chart, Decision, Overview, Panel
from bathtub.reporting.policies import due_words
from bathtub.reporting.programme_changes import cost_curves, source_of_the_saving, task_changes

_MOST_CHANGES = 2  # in a headline
_NEVER = 1e300
_MOST_TIMELINES = 6
_INTERVALS_SHOWN = 4  # of the rarest task


def _p_near_best(own: TypeProgramme) -> float | None:
    return own.information.p_today_is_near_best if own.information else None


def _decision(own: TypeProgramme) -> Decision:
    verdict = own.verdict
    if not verdict.change or (verdict.trial and verdict.trial.breach):
        decision = decided.decision_of(verdict, _p_near_best(own))
        break_even = [note.text for note in verdict.notes if note.code == ProgrammeCode.TURNING_POINT]
        return replace(decision, reasons=[*decision.reasons, *break_even[:_MOST_CHANGES]])
    changes, _ = task_changes(own)
    if verdict.trial is None:
        return Decision(" ".join(changes), ["That is for the tolerated unavailability.", verdict.headline], Call.CHANGE)
    reasons = [f"The saving comes from {source_of_the_saving(own)}.", *verdicts.on_the_step(verdict)]
    if own.sharing_visits:
        reasons.append(f"Bring {joined(own.sharing_visits)} into step, so that they share visits.")
    if len(changes) > _MOST_CHANGES:
        return Decision(f"Change {counted(len(changes), 'task')}.", [*changes, *reasons], Call.CHANGE)
    return Decision(" ".join(changes), reasons, Call.CHANGE)


def _provisos(own: TypeProgramme) -> Iterator[str]:
    verdict = own.verdict
    yield from (note.text for note in verdict.with_role(Role.QUESTION))
    if verdict.change:
        yield from verdicts.weighty_assumptions(verdict)
    if verdict.trial and verdict.trial.breach:
        yield "Intervals far longer than those on record were not weighed, even if they would keep the limit."
    for task, best in own.information.best.items() if own.information else ():
        if verdict.advised.named(task) and np.isinf(best.draws).mean() > 0.5:
            yield f"It may well be best to stop {task}, but the records do not show that surely."
    for note in verdict.notes:
        if note.code == ProgrammeCode.LIFE_IS_OLDEST_AGE:
            yield f"The advice assumes {verdicts.assumed([note])[0]}."


def overview(programme: Programme) -> Overview:
    decisions = {own.type or "": _decision(own) for own in programme.by_type}
    decision = decided.decision_of_all(decisions) if len(decisions) > 1 else next(iter(decisions.values()))
    leader = _leader(programme)
    saving = programme.yearly_saving
    if saving:
        tiles = [decided.saving_tile(saving, 1.0, "", programme.fit.records.reading.currency)]
    else:
        tiles = [] if programme.verdict.change else [decided.no_saving_tile(decision.call, leader.verdict)]
    if saving and len(decisions) > 1:
        sureness = [decided.chance_of_paying(saving)]
    else:
        sureness = decided.sureness_tiles(decision.call, leader.verdict, _p_near_best(leader))
    provisos = dict.fromkeys(line for own in programme.by_type for line in _provisos(own))
    return Overview(decision, tiles, list(provisos), sureness)


def _leader(programme: Programme) -> TypeProgramme:
    def prominence(own: TypeProgramme) -> tuple[bool, float]:
        saving = own.verdict.saving
        saved = own.situation.fleet_yearly(saving.today - saving.new) if saving else 0.0
        return decided.prominence(own.verdict, _p_near_best(own), saved)

    return max(programme.by_type, key=prominence)


def chart(programme: Programme) -> Chart | None:
    """Of the task whose interval matters most. Where limits leave no curve, it is of the two programmes' costs."""
    own = _leader(programme)
    verdict = own.verdict
    y_name = with_unit("Cost a year", programme.fit.records.reading.currency)
    caption = "Failures and planned work, in an average year of the units' lives."
    curves = cost_curves(own)
    if not curves:
        if not (verdict.change and verdict.trial):
            return None
        costs = {"Today": own.yearly_cost(verdict.today), "Advised": own.yearly_cost(verdict.advised)}
        rows = pd.DataFrame({"name": list(costs), **summarise(np.column_stack(list(costs.values())))})
        rows = rows.rename(columns={"mean": "value", "q05": "low", "q95": "high"})
        return Chart(lambda: plots.overview.bars_figure(rows, y_name), caption)
    curve = max(curves, key=lambda one: _at_stake(one, verdict))
    has_others = len(own.situation.nesting.largest_first) > 1
    policies = {"Today": verdict.today} | ({"Advised": verdict.advised} if verdict.change else {})
    marks = [_mark(name, policy, curve, own, has_others) for name, policy in policies.items()]
    caption += " The band is the 90% interval."
    if has_others:
        caption += " The line has the other tasks at their best; the marks are whole programmes."
    if decided.call_of(verdict, _p_near_best(own)) == Call.CANNOT_TELL:
        caption += " It is the model's estimate, which is too unsure to act on."
    line = _without_spikes(curve.costs) if has_others else curve.costs
    x_name = with_unit(f"Interval of {plots.style.label(curve.title, 30)}", curve.unit)
    shown = [mark for mark in marks if not np.isnan(mark.interval)]
    return Chart(lambda: plots.overview.cost_figure(line, shown, x_name, y_name), caption)


def _at_stake(curve: "plots.programme.IntervalPanel", verdict: Verdict) -> tuple[bool, bool, float]:
    """A task that gets a new interval comes before one that is stopped, whose curve says little."""
    new = verdict.advised.named(curve.task)
    is_changed = new != verdict.today.named(curve.task)
    costs = _without_spikes(curve.costs)
    today = np.interp(np.fmin(curve.today, _NEVER), costs["interval"].clip(upper=_NEVER), costs["mean"])
    return is_changed and bool(new), is_changed, float(today - costs["mean"].min())


def _without_spikes(costs: pd.DataFrame) -> pd.DataFrame:
    """A smaller task cannot nest well in 7 or 11 months, so those are dear for a reason that is not their length."""
    mean = costs["mean"].where(np.isfinite(costs["interval"]), np.inf)
    return costs[(mean <= mean.cummin()) | (mean <= mean[::-1].cummin()[::-1])]


def _mark(
    name: str, policy: Policy, curve: "plots.programme.IntervalPanel", own: TypeProgramme, has_others: bool
) -> "plots.overview.Mark":
    is_today = policy is own.verdict.today
    tasks = policy.named(curve.task)
    interval = curve.today if is_today else float(np.median(curve.advised or [np.inf]))
    words = "by age" if len(tasks) > 1 else due_words(tasks[0], own.situation.basis.time_unit) if tasks else "never"
    is_on_the_line = not has_others and curve.costs["interval"].min() <= interval <= curve.costs["interval"].max()
    cost = None if is_on_the_line else float(own.yearly_cost(policy).mean())
    return plots.overview.Mark(f"{name}: {words.partition(', whichever')[0]}", interval, cost, is_today)


def panels(programme: Programme) -> list[Panel]:
    """Today's visits beside the new."""
    own = _leader(programme)
    situation, verdict = own.situation, own.verdict
    if not verdict.today.tasks and not verdict.advised.tasks:
        return []
    policies = {"today": verdict.today} | ({"new": verdict.advised} if verdict.change else {})
    names = sorted(
        dict.fromkeys(task.name for policy in policies.values() for task in policy.tasks),
        key=lambda name: verdict.today.named(name) == verdict.advised.named(name),
    )
    timelines = []
    for name in names:
        is_changed = verdict.today.named(name) != verdict.advised.named(name)
        for when, policy in policies.items() if is_changed else [("today", verdict.today)]:
            how_often = ", then ".join(due_words(task, programme.time_unit) for task in policy.named(name)) or "never"
            title = f"{name}{f', {when}' if is_changed else ''}: {how_often}"
            timelines.append(plots.overview.Timeline(title, _ages_of(name, policy, own), when == "today"))
    longest = max(task.interval or situation.life for policy in policies.values() for task in policy.tasks)
    span = situation.life if verdict.advised.segments else min(situation.life, _INTERVALS_SHOWN * longest)
    axis = with_unit("Age", programme.time_unit if situation.clock_is_meter else "years")
    shown = timelines[:_MOST_TIMELINES]
    sentence = decided.on_the_visits(verdict)
    title = f"The programme of {own.type}" if own.type else "The programme"
    end = 1.02 * situation.as_age(span)
    return [Panel(title, sentence, lambda: plots.overview.timelines_figure(shown, (0, end), axis))]


def _ages_of(task: str, policy: Policy, own: TypeProgramme) -> np.ndarray:
    situation = own.situation
    timetable = situation.nesting.unfailing.timetable(policy.at_pace(1), situation.life)
    ages = [age for visit, age in enumerate(timetable.ages) if task in timetable.tasks_at(visit)]
    return np.array([situation.as_age(age) for age in ages])
