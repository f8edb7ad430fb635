"""The project's main job, `advise` or `run`: its form, the check of its settings, and its steps."""

import math
from collections.abc import Mapping
from dataclasses import replace

from bathtub.app import commands
from bathtub.app.forms import Form
from bathtub.app.jobs import Step
from bathtub.app.project import Project, Sections
from bathtub.app.runs import Inputs, Run
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.programme.settings import EVERY_ONE, ProgrammeSettings
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.models.lifetimes.settings import WeibullSettings
from bathtub.models.options import ComponentSettings, SplineOptions
from bathtub.phrasing.numerals import rounded
from bathtub.policies.policy import Task
from bathtub.records.kinds import Lifetimes, Records
from bathtub.reporting.policies import due_words
from bathtub.workflows.advice_job import AdviceJob
from bathtub.workflows.intake import Intake
from bathtub.workflows.job import Job as RunJob

_NOT_ASKED = ("prior_only", "engine")
_MOST_COMPONENTS = 24  # with a box of their own


def form_for(records: Records, intake: Intake) -> Form:
    if intake.machine:
        entries = _entries(intake, records.time_unit)
        form = Form([("advise", ProgrammeSettings), ("fit", ComponentSettings)], ("model", *_NOT_ASKED), entries)
    elif isinstance(records, Lifetimes):
        form = Form([("interval", IntervalSettings), ("fit", WeibullSettings)], _NOT_ASKED)
    else:
        form = Form([("plan", PlanSettings), ("fit", SplineOptions)], _NOT_ASKED)
    return replace(form, time_unit=records.time_unit, currency=records.reading.currency)


def without_a_field(form: Form, sections: Sections, intake: Intake) -> dict[str, str]:
    """Saved settings that the job would read, such as those for other records. Each name is by SECTION.NAME."""
    read = ("advise", "fit") if intake.machine else ("plan", "interval", "fit", "run")
    return {
        f"{section}.{name}": name
        for section in read
        for name in sections.get(section, {})
        if not form.has(section, name)
    }


def check(project: Project, sections: Sections, records: Records, intake: Intake) -> None:
    """Refuses what the command would refuse before it samples."""
    config = project.as_config(sections)
    if intake.machine:
        AdviceJob.parse(config, {}).checked(records)
    else:
        RunJob.parse(config, False, {}).checked(records)


def steps_of(project: Project, sections: Sections, intake: Intake, run: Run) -> list[Step]:
    """Other costs need no new fit. Other records are set beside those of the run before."""
    inputs = Inputs.of(project, sections)
    is_advice = intake.machine is not None
    last = run.previous
    has_fit = is_advice and last and last.has_programme and last.inputs and last.inputs.has_fit_of(inputs)
    command = commands.advise_or_run(is_advice, run, last if has_fit else None)
    steps = [Step(run.title, command, "/costs", lambda: run.record(inputs))]
    if last and last.inputs and last.inputs.files != inputs.files:
        steps.append(changes_step(last, run))
    return steps


def changes_step(earlier: Run, run: Run) -> Step:
    return Step(f"The comparison with run {earlier.number}", commands.changes(earlier, run), f"/{run.name}/changes")


def _entries(intake: Intake, time_unit: str | None) -> dict[str, dict[str, str]]:
    """A box for each task or component, which shows what the records have."""
    components = dict(list(intake.failure_costs.items())[:_MOST_COMPONENTS])
    each_task = dict.fromkeys(intake.intervals, "")
    each_component = dict.fromkeys(components, "")
    any_other = {EVERY_ONE: ""}
    return {
        "current": {task: _todays(by_type, time_unit) for task, by_type in intake.intervals.items()},
        "failure_cost": {name: _cost(mean) for name, mean in components.items()} | any_other,
        "task_cost": {name: _cost(mean) for name, mean in intake.task_costs.items()},
        "statutory": each_task,
        "task_hours": each_task,
        "replace_part": each_component,
        **dict.fromkeys(("finding_cost", "repair_hours"), each_component | any_other),
    }


def _cost(mean: float) -> str:
    """Written as it would have to be typed."""
    return "not on record" if math.isnan(mean) else f"{rounded(mean).replace(',', '')} on average"


def _todays(by_type: Mapping[str | None, Task], time_unit: str | None) -> str:
    words = [f"{f'{name}: ' if name else ''}{due_words(task, time_unit)}" for name, task in by_type.items()]
    return "; ".join(words) or "not done lately"
