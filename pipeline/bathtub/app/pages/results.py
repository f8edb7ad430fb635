"""Step 6: a run's report and downloads, what changed since the run before, and the backtests."""

from typing import Any

import flask
from flask.typing import ResponseReturnValue

from bathtub.app import commands, guards
from bathtub.app.differences import figures_side_by_side, settings_side_by_side
from bathtub.app.jobs import Job, Step
from bathtub.app.pages.layout import needs_files, page
from bathtub.app.runs import Inputs, Results, Run, comparison_of, finished_runs
from bathtub.app.workbench import workbench
from bathtub.records.kinds import Lifetimes

pages = flask.Blueprint("results", __name__)
_OF_A_RUN = {
    "report.html": "Report",
    "results.xlsx": "Workbook",
    "tasks.csv": "Task table",
    "schedule.csv": "Schedule",
    "intervals.csv": "Intervals",
    "calendar.ics": "Calendar",
}
_OTHER_FILES = ("trial.csv", "calendar.html", "calendar.xlsx", "calendar.csv", "changes.html")
_OF_A_COMPARISON = ("comparison.html", "comparison.csv")


def finished(number: int) -> Run:
    run = Run.numbered(workbench().project, number)
    return run if run.is_finished else flask.abort(404, f"This project has no run {number}.")


def run_page(template: str, run: Run, command: commands.Command | None, status: int = 200, **values: Any) -> Any:
    """Under the run's tabs and downloads."""
    project = run.project
    downloads = {name: title for name, title in _OF_A_RUN.items() if run.has(name)}
    if run.has("trial.csv") and run.path("trial.csv").read_bytes().count(b"\n") > 1:
        downloads["trial.csv"] = "Trial"
    shared = {
        "run": run,
        "runs": finished_runs(project),
        "tab": template,
        "downloads": downloads,
        "is_outdated": run.inputs is not None and run.inputs != Inputs.of(project, project.sections()),
    }
    return page(template, "results", command, status, **shared, **values)


@pages.get("/results")
def latest() -> ResponseReturnValue:
    runs = finished_runs(workbench().project)
    return report(runs[0].number) if runs else page("no_results", "results")


@pages.get("/runs/<int:number>")
def report(number: int) -> ResponseReturnValue:
    run = finished(number)
    return run_page("report", run, commands.again(run))


@pages.get("/runs/<int:number>/changes")
def changes(number: int) -> ResponseReturnValue:
    run = finished(number)
    earlier = next(iter(run.earlier), None) or flask.abort(404, "This is the first run.")
    return run_page(
        "changes",
        run,
        commands.changes(earlier, run),
        earlier=earlier,
        figures=figures_side_by_side(earlier, run),
        settings=settings_side_by_side(earlier, run),
        has_same_records=bool(run.inputs and earlier.inputs and run.inputs.has_records_of(earlier.inputs)),
    )


@pages.post("/runs/<int:number>/changes")
def work_out_changes(number: int) -> ResponseReturnValue:
    run = finished(number)
    earlier = next(iter(run.earlier), None) or flask.abort(404)
    own = f"/{run.name}/changes"
    workbench().jobs.start(Job("What changed", [Step(commands.changes(earlier, run))], own, own))
    return flask.redirect("/progress", 303)


@pages.get("/runs/<int:number>/compare")
@needs_files
def comparison(number: int) -> ResponseReturnValue:
    """It is of the project's present records, whichever run it is shown under."""
    bench = workbench()
    sections = bench.project.sections()
    results = comparison_of(bench.project)
    is_of_lives = isinstance(bench.preview(sections).records, Lifetimes)
    is_current = results.inputs is None or results.inputs.has_fit_of(Inputs.of(bench.project, sections))
    command = None if is_of_lives else commands.compare(sections, results)
    is_made = results.is_finished and is_current
    return run_page("compare", finished(number), command, is_made=is_made, is_of_lives=is_of_lives)


@pages.post("/runs/<int:number>/compare")
@needs_files
def compare(number: int) -> ResponseReturnValue:
    project = workbench().project
    sections = project.sections()
    results = comparison_of(project)
    inputs = Inputs.of(project, sections)
    own = f"/{finished(number).name}/compare"
    step = Step(commands.compare(sections, results), lambda: results.record(inputs))
    workbench().jobs.start(Job("The comparison", [step], own, own))
    return flask.redirect("/progress", 303)


@pages.get("/runs/<int:number>/files/<name>")
def file_of_a_run(number: int, name: str) -> ResponseReturnValue:
    return _sent(finished(number), name) if name in (*_OF_A_RUN, *_OTHER_FILES) else flask.abort(404)


@pages.get("/comparison/files/<name>")
def file_of_the_comparison(name: str) -> ResponseReturnValue:
    return _sent(comparison_of(workbench().project), name) if name in _OF_A_COMPARISON else flask.abort(404)


def _sent(results: Results, name: str) -> flask.Response:
    if not results.has(name):
        flask.abort(404)
    is_shown = name.endswith(".html") and "download" not in flask.request.args
    response = flask.send_file(results.path(name), as_attachment=not is_shown, conditional=False)
    response.headers["Content-Security-Policy"] = guards.STORED_PAGES
    return response
