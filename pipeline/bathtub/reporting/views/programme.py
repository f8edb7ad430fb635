"""How a programme is shown."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.decisions.programme.replacement import Replacement
from bathtub.decisions.programme.result import Programme, TypeProgramme
from bathtub.decisions.programme.scenario import scenario_of
from bathtub.notes import Role
from bathtub.phrasing.numerals import figure, interval_after, percent, probability, rounded, with_its_unit
from bathtub.phrasing.text import counted, joined, listing
from bathtub.policies.codes import PolicyCode
from bathtub.policies.rule import Standing
from bathtub.reporting import looking, plots, verdicts
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, table
from bathtub.reporting.overview import of_a_programme
from bathtub.reporting.overview.parts import Chart, Overview, Panel
from bathtub.reporting.policies import interval_words, programme_words
from bathtub.reporting.programme_changes import cost_curves, source_of_the_saving, task_changes
from bathtub.reporting.views.advice import AdviceView

_OFTEN = 0.1
_MOST_PANELS = 6


def _for_type(own: TypeProgramme, lines: list[str]) -> list[str]:
    return [f'Type "{own.type}": {lines[0]}', *lines[1:]] if own.type and lines else lines


class ProgrammeView(AdviceView[Programme]):
    title = "Maintenance programme"

    def recommendation(self) -> list[str]:
        return [
            line
            for own in self.result.by_type
            for line in _for_type(
                own,
                [programme_words(own.verdict.advised, self.time_unit()) + ("" if own.verdict.change else ", as today")],
            )
        ]

    def what_to_do(self) -> list[str]:
        """The change, what it saves and how sure that is; or why there is none."""
        programme = self.result
        decisions = [self._decision(own) for own in programme.by_type]
        lines = [line for line in decisions[0] if len(decisions) > 1 and all(line in one for one in decisions)]
        common = set(lines)
        for own, decision in zip(programme.by_type, decisions, strict=True):
            lines += _for_type(own, [line for line in decision if line not in common])
        changed = sum(own.verdict.change for own in programme.by_type)
        if changed > 1 and (saving := programme.yearly_saving):
            low, high = (rounded(end, 2) for end in saving.gain)
            lines.append(
                f"Together that saves about {rounded(saving.today - saving.new, 2)} a year{interval_after(low, high)}."
            )
        return lines

    def _decision(self, own: TypeProgramme) -> list[str]:
        verdict = own.verdict
        found = [note.text for note in verdict.with_role(Role.FINDING) if note.code != PolicyCode.BY_THE_COST_CURVE]
        found += [
            f"Replacing {part} at fixed intervals does not surely pay."
            for name, part in own.situation.proposed.items()
            if not verdict.advised.named(name)
        ]
        found += looking.on_the_question(own)
        if not verdict.change:
            return [verdict.headline, *found]
        if verdict.trial is None:
            return [
                f"{_changes(own)} That is for the tolerated unavailability. As for the rest:",
                verdict.headline,
                *found,
            ]
        lines = [verdict.headline if verdict.trial.breach else _changes(own), self._saving(own)]
        if own.sharing_visits:
            lines.insert(
                1, f"Bring {joined(own.sharing_visits)} into step, so that they share visits: the saving rests on that."
            )
        return [" ".join(lines), *verdicts.on_the_step(verdict), *found, *verdicts.weighty_assumptions(verdict)]

    def _saving(self, own: TypeProgramme) -> str:
        saving = own.verdict.saving
        assert saving is not None
        sign = 1 if saving.share >= 0 else -1
        amount = rounded(abs(own.situation.fleet_yearly(saving.today - saving.new)), 2)
        low, high = (rounded(end, 2) for end in sorted(sign * own.situation.fleet_yearly(end) for end in saving.gain))
        text = f"{amount} a year{interval_after(low, high)}, or {percent(abs(saving.share))} of today's cost"
        if sign < 0:
            return f"That costs a further {text}."
        if own.verdict.standing == Standing.NOT_BELIEVED:
            return f"The fit puts the saving at {text}."
        sureness = f"It pays with probability {probability(saving.p_better)}."
        return f"That saves about {text}, by {source_of_the_saving(own)}. {sureness}"

    def findings(self) -> list[str]:
        lines = []
        for own in self.result.by_type:
            own_lines = [*_on_the_work(own), *self._on_what_is_unknown(own)]
            own_lines += [note.text for note in own.verdict.notes if note.code == PolicyCode.BY_THE_COST_CURVE]
            lines += _for_type(own, own_lines)
        return lines

    def _on_what_is_unknown(self, own: TypeProgramme) -> list[str]:
        if own.information is None:
            return []
        lines = []
        for task, best in own.information.best.items():
            ends = [quantiles(best.draws)[end] for end in ("q05", "q95")]
            words = dict.fromkeys(
                "never" if np.isinf(end) else interval_words(end, self.time_unit(), best.meter) for end in ends
            )
            text = f"The true best interval of {task} is probably {' to '.join(words)}"
            beyond = max(best.p_shortest, best.p_longest * np.isfinite(ends[1]))
            if beyond >= _OFTEN:
                text += f". With probability {probability(beyond)} it lies beyond what may be advised now"
            lines.append(f"{text}.")
        lines.append(f"Knowing the truth would be worth about {rounded(own.information.value, 2)} a year more.")
        return lines

    def _of_each_type(self, words: Callable[[TypeProgramme], list[str]]) -> list[str]:
        return [line for own in self.result.by_type for line in _for_type(own, words(own))]

    def on_visits(self) -> list[str]:
        """What they find, and what they cause."""
        situation = self.result.by_type[0].situation
        lines = (situation.other_reading or situation).fit.view.of_model.on_defects()
        lines += self._of_each_type(looking.on_what_visits_find)
        if lines and situation.other_reading:
            lines.insert(0, "If the repairs that follow visits are their findings:")
        return [*lines, *self._of_each_type(looking.on_what_visits_cause)]

    def on_devices(self) -> list[str]:
        situation = self.result.by_type[0].situation
        return [looking.on_a_device(test, situation) for test in situation.devices]

    def on_trials(self) -> list[str]:
        return self._of_each_type(looking.on_the_trial)

    def on_replacing(self) -> list[str]:
        lines = [
            line
            for own in self.result.by_type
            if own.replacement
            for line in _for_type(own, [_replacing(own.replacement)])
        ]
        if lines:
            return lines
        is_priced = self.result.by_type[0].is_priced
        return [
            "Not known. Give the price of a new unit with --replacement-cost."
            if is_priced
            else "Not known, without costs."
        ]

    def scenario(self, fit_file: str) -> dict[str, Any]:
        """For `simulate`, with a note of what it leaves out."""
        scenario = scenario_of(self.result, fit_file)
        jobs = [job for group in scenario["group"] for job in (*group["part"], *group["service"])]
        lines = [
            "One new unit over its life, on the advised programme. Raise count, and add crews and spares, for a fleet."
        ]
        if untimed := [job["name"] for job in jobs if not job.get("repair", job.get("duration"))]:
            lines.append(
                f"The hours of {listing(untimed)} are not known and are 0 here: fill them in before you read "
                "the availability."
            )
        if len(scenario["group"]) > 1:
            lines.append("There is one unit of each type, and the availability is the time that all are up.")
        if any(own.sharing_visits for own in self.result.by_type):
            lines.append("Each task has its own visit here, with its own set-up.")
        if self.result.by_type[0].situation.model.defects.kinds:
            lines.append(
                "Defects fail at random here, as often as under this programme. Another interval will not move them."
            )
        if self.result.by_type[0].situation.model.machine.unequal_use:
            lines.append("The unit has the fleet's average rates, and its tasks by the meter come at the average pace.")
        if any(own.verdict.advised.segments for own in self.result.by_type):
            lines.append("A task whose interval changes with age has that of its longest stretch.")
        return {"name": "The advised programme", "note": " ".join(lines), **scenario}

    def summary(self) -> list[str]:
        return self.what_to_do()

    def main_table(self) -> pd.DataFrame:
        tasks = self.result.tasks
        unused = ["at_most", "at_most_unit"] if tasks["at_most"].isna().all() else []
        if (tasks["todays_unit"].fillna(tasks["interval_unit"]) == tasks["interval_unit"]).all():
            unused.append("todays_unit")
        shown = tasks.drop(columns=["best_q05", "best_q50", "best_q95", "part", *unused])
        return shown.rename(columns={"interval": "how_often"})

    def overview(self) -> Overview:
        return of_a_programme.overview(self.result)

    def chart(self, to_a_year: float | None = None) -> Chart | None:
        return of_a_programme.chart(self.result)

    def panels(self) -> list[Panel]:
        return of_a_programme.panels(self.result)

    def cost_curves(self) -> list["plots.programme.IntervalPanel"]:
        return [curve for own in self.result.by_type for curve in cost_curves(own)][:_MOST_PANELS]

    def plot(self) -> "plots.Figure":
        if not self.cost_curves():
            raise TypeError("No task's interval was searched, so this programme has no plot.")
        return plots.programme.advice_figure(self.cost_curves(), None)

    def sections(self) -> list[Section]:
        tasks = self.result.tasks
        if tasks.empty:
            return []
        blocks: list[Block] = []
        if self.cost_curves():
            caption = (
                "The yearly cost of all units at each steady interval, with the other tasks at their best. Much of the "
                "band is shared by all intervals, so the saving is surer than the cost."
            )
            blocks.append(picture(self.plot(), caption))
        columns: dict[str, Cell] = {
            **({"Type": "type"} if "type" in tasks else {}),
            "Task": "task",
            "Action": "action",
            "Every": lambda row: (
                None if np.isnan(row["interval"]) else with_its_unit(row["interval"], row["interval_unit"], 6)
            ),
            "Or after": lambda row: (
                None if np.isnan(row["at_most"]) else with_its_unit(row["at_most"], row["at_most_unit"])
            ),
            "Today": lambda row: (
                None if np.isnan(row["todays_interval"]) else with_its_unit(row["todays_interval"], row["todays_unit"])
            ),
            "From age": "from_age",
            "To age": "to_age",
            "Restarted by": lambda row: row["restarted_by"] or None,
            "Shares visits with": lambda row: row["shares_visits_with"] or None,
            "Cost of one": "cost",
        }
        blocks += [table(tasks, columns, tasks["action"] != "keep"), Lines(self.findings())]
        return [Section("The tasks, and the cost at each interval", blocks)]

    def assumptions(self) -> list[str]:
        return self.result.verdict.assumptions


def _changes(own: TypeProgramme) -> str:
    changes, kept = task_changes(own)
    return " ".join([*changes, *([f"Keep {joined(kept)}."] if kept else [])])


def _on_the_work(own: TypeProgramme) -> list[str]:
    verdict = own.verdict
    if not (verdict.change and verdict.trial):
        return []
    situation = own.situation
    new, today = verdict.trial.new, verdict.trial.today
    life = with_its_unit(situation.life / situation.year, "years")
    lines = [
        f"Over a life of {life}, a unit then has {counted(round(new.visits), 'visit')} against {round(today.visits)}, "
        f"and {figure(new.failures.mean())} failures against {figure(today.failures.mean())}. Sums a year are for "
        f"{counted(len(situation.type_by_unit), 'unit')}, on average over such a life."
    ]
    work = [own.planned_work(policy) for policy in (verdict.advised, verdict.today)]
    if np.isfinite(work).all():
        lines.append(f"Planned work costs {rounded(work[0])} a year against {rounded(work[1])}, on the same average.")
    return lines


def _replacing(found: Replacement) -> str:
    price = f"At a price of {rounded(found.price)}"
    furthest = f"{figure(found.searched_to, 2)} years"
    low, high = (quantiles(found.draws)[end] for end in ("q05", "q95"))
    if np.isinf(found.age):
        earliest = f" The best age is unlikely to be under {figure(low, 2)}." if np.isfinite(low) else ""
        return f"{price}, keeping a unit is probably still cheaper at {furthest}.{earliest}"
    band = interval_after(
        figure(min(low, found.searched_to), 2), f"over {furthest}" if np.isinf(high) else figure(high, 2)
    )
    text = f"{price}, at about {figure(found.age, 2)} years{band}"
    text += f', mainly for the rising cost of "{found.driver}".' if found.driver else "."
    past = found.units_past
    text += f" Past that: {counted(len(past), 'unit')} ({listing(past)})." if past else " No unit is that old."
    if found.age > found.oldest:
        text += f" The records reach {figure(found.oldest, 2)} years, so this takes wear to go on as it has."
    return text
