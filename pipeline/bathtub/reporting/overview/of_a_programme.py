"""The overview of a programme."""

from collections.abc import Iterator

import numpy as np

from bathtub.decisions.programme.codes import ProgrammeCode
from bathtub.decisions.programme.result import Programme, TypeProgramme
from bathtub.notes import Role
from bathtub.phrasing.numerals import figure, with_its_unit
from bathtub.phrasing.text import counted, joined, with_unit
from bathtub.policies.policy import Policy
from bathtub.reporting import plots, verdicts
from bathtub.reporting.overview import decision as decided
from bathtub.reporting.overview.parts import Call, Chart, Decision, Overview, Panel
from bathtub.reporting.policies import due_words
from bathtub.reporting.programme_changes import cost_curves, source_of_the_saving, task_changes

_MOST_CHANGES = 2  # in a headline
_MOST_TIMELINES = 6
_INTERVALS_SHOWN = 4  # of the rarest task


def _p_near_best(own: TypeProgramme) -> float | None:
    return own.information.p_today_is_near_best if own.information else None


def _decision(own: TypeProgramme) -> Decision:
    verdict = own.verdict
    if not verdict.change or (verdict.trial and verdict.trial.breach):
        return decided.decision_of(verdict, _p_near_best(own))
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
    for note in verdict.notes:
        if note.code == ProgrammeCode.LIFE_IS_OLDEST_AGE:
            yield f"That assumes {verdicts.assumed([note])[0]}."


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
    """Of the task whose interval matters most."""
    own = _leader(programme)
    curves = [one for one in cost_curves(own) if np.isfinite(one.costs["interval"]).sum() > 1]
    if not curves:
        return None
    verdict = own.verdict

    def at_stake(curve: "plots.programme.IntervalPanel") -> tuple[bool, float]:
        costs = curve.costs.sort_values("interval")
        today = np.interp(np.fmin(curve.today, 1e300), costs["interval"].clip(upper=1e300), costs["mean"])
        return verdict.candidate.named(curve.task) != verdict.today.named(curve.task), today - costs["mean"].min()

    curve = max(curves, key=at_stake)

    def said(interval: float) -> str:
        return "never" if np.isinf(interval) else with_its_unit(float(f"{interval:.3g}"), curve.unit)

    marks = []
    if not np.isnan(curve.today):
        marks.append(plots.overview.Mark(f"Today: {said(curve.today)}", curve.today, is_today=True))
    if verdict.change and at_stake(curve)[0]:
        intervals = sorted(set(curve.advised)) or [np.inf]
        name = " to ".join(dict.fromkeys([figure(intervals[0]), figure(intervals[-1])]))
        name = said(intervals[0]) if len(intervals) == 1 else f"{name} {curve.unit}, by age"
        marks.append(plots.overview.Mark(f"Advised: {name}", float(np.median(intervals))))
    currency = programme.fit.records.reading.currency
    axes = (
        with_unit(f"Interval of {plots.style.label(curve.title, 30)}", curve.unit),
        with_unit("Cost a year", currency),
    )
    others = ", with the other tasks at their best" if len(own.situation.nesting.largest_first) > 1 else ""
    caption = f"Failures and planned work in an average year of the units' lives{others}. The band is the 90% interval."
    return Chart(lambda: plots.overview.cost_figure(curve.costs, marks, *axes), caption)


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
