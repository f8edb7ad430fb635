"""In words: what visits find or cause, the tests of protective devices, and a trial."""

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.decisions.programme.devices import DeviceTest
from bathtub.decisions.programme.result import TypeProgramme
from bathtub.decisions.programme.situation import Situation
from bathtub.models.components.defects.kinds import COMMON, Evidence
from bathtub.models.components.machine import POOL
from bathtub.notes import Role
from bathtub.phrasing.numerals import duration, figure, interval_after, percent, rounded
from bathtub.phrasing.text import counted, joined, listing
from bathtub.policies.verdict import Verdict
from bathtub.reporting.policies import changes_words, interval_words, programme_words

_UNITS_NAMED = 12


def _money(draws: np.ndarray) -> str:
    band = quantiles(draws)
    return (
        rounded(float(draws.mean()), 2) + " a year" + interval_after(*(rounded(band[end], 2) for end in ("q05", "q95")))
    )


def on_the_question(own: TypeProgramme) -> list[str]:
    lines = [note.text for note in own.verdict.with_role(Role.QUESTION)]
    if own.readings is None:
        return lines
    for lead, verdict in (("found", own.readings.if_findings), ("caused", own.readings.if_caused)):
        lines.append(f"If they {lead} them: {_under_a_reading(own.situation, verdict)}.")
    return [*lines, "Until you say, only what loses under neither is advised."]


def _under_a_reading(situation: Situation, verdict: Verdict | None) -> str:
    if verdict is None:
        return "no programme can be given"
    if not verdict.change or verdict.saving is None:
        return "keep today's tasks"
    saving = verdict.saving
    amount = rounded(abs(situation.fleet_yearly(saving.today - saving.new)), 2)
    change = changes_words(verdict.advised, verdict.today, situation.basis.time_unit)
    verb = "saves" if saving.share >= 0 else "costs a further"
    return f"{change}, which {verb} {amount} a year ({percent(abs(saving.share))})"


def on_what_visits_find(own: TypeProgramme) -> list[str]:
    lines = []
    for one in own.inspected:
        if one.kind.evidence == Evidence.NONE:
            lines.append("No finding is on record, so that rests on the dates of failures alone, and may be far out.")
            continue
        caught = quantiles(one.caught)
        whose = (
            "those defects"
            if one.kind.name == COMMON and len(own.inspected) == 1
            else f"the defects of {one.kind.name}"
        )
        text = (
            f"Today's visits catch {percent(caught['q50'])} of {whose} before they fail "
            f"({percent(caught['q05'])} to {percent(caught['q95'])}): about {rounded(one.findings.mean(), 2)} a year"
        )
        if one.finding_cost:
            text += f", at {rounded(one.finding_cost, 2)} each"
        text += f". About {rounded(one.failures.mean(), 2)} a year fail first."
        lines.append(text)
    return lines


def on_what_visits_cause(own: TypeProgramme) -> list[str]:
    after = own.evaluator.work.failures_after
    if not after or not own.is_priced:
        return []
    each = [f"{figure(draws.mean(), 2)} after each {task}" for task, draws in after.items() if draws.mean() >= 0.005]
    which = (
        "Either way, the repairs that follow visits" if own.situation.other_reading else "Failures that visits cause"
    )
    return [f"{which} cost {_money(own.aftermath_cost)}{': ' if each else ''}{joined(each) if each else ''}."]


def _share(unavailability: float) -> str:
    return f"{figure(100 * unavailability, 2)}%"


def on_a_device(test: DeviceTest, situation: Situation) -> str:
    device = test.device
    time_unit = situation.basis.time_unit
    text = f"{device.name} was found failed at {device.failures:,} of {counted(len(device.spells), 'test')}."
    if np.isfinite(today := situation.longest_today(device.test)):
        draws = test.unavailability(today)
        band = interval_after(*(_share(quantiles(draws)[end]) for end in ("q05", "q95")))
        text += (
            f" With {device.test} every {interval_words(today, time_unit)}, it lies failed {_share(draws.mean())} of "
            f"the time{band}."
        )
    if test.tolerated is None:
        return f"{text} For the interval that it needs, give the share that you tolerate with --unavailability."
    low, high = (duration(float(f"{quantiles(test.intervals)[end]:.2g}"), time_unit) for end in ("q05", "q95"))
    every = interval_words(test.to_enter(situation.clock_ladders), time_unit)
    return (
        f"{text} For an expected {_share(test.tolerated)}, do {device.test} at least every {every}. The true limit is "
        f"probably {low} to {high}."
    )


def on_the_trial(own: TypeProgramme) -> list[str]:
    trial = own.field_trial
    if trial is None:
        return []
    time_unit = own.situation.basis.time_unit
    mean, worst = trial.cost.mean(), quantiles(trial.cost)["q95"]
    cost = f"It is expected to {'cost' if mean > 0 else 'save'} {rounded(abs(mean), 2)} in all"
    cost += f", with a chance of 1 in 20 that it costs over {rounded(worst, 2)}" if worst > 0 else ""
    named = [name for name in trial.counted if name != POOL]
    what = f"failures of {listing(named, 6)}"
    if POOL in trial.counted:
        others = [name for name in own.situation.model.machine.own if name not in named]
        what = f"failures, other than of {listing(others, len(others))}," if others else "failures"
    stops = [f"{row.failures} by month {row.months}" for row in trial.stop_at.itertuples()]
    return [
        f"For {counted(trial.years, 'year')}, do {programme_words(trial.tasks, time_unit)} on "
        f"{counted(len(trial.units), 'unit')} drawn at random ({listing(trial.units, _UNITS_NAMED)}), and "
        f"{programme_words(trial.control, time_unit)} on the others.",
        f"{cost}. What it shows is expected to be worth {rounded(trial.worth, 2)} a year.",
        f"Stop early if those units' {what} reach {', or '.join(stops)}. Then, or at its end, run advise on the "
        "longer records.",
    ]
