"""Step 6: a run's report and downloads, and the frame that its other tabs share."""

from typing import Any

import flask
from flask.typing import ResponseReturnValue

from bathtub.app import commands, guards
from bathtub.app.pages.layout import page
from bathtub.app.runs import Inputs, Results, Run, finished_runs
from bathtub.app.workbench import workbench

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


def finished(number: int) -> Run:
    run = Run.numbered(workbench().project, number)
    return run if run.is_finished else flask.abort(404, f"This project has no run {number}.")


def run_page(template: str, run: Run, command: commands.Command | None, status: int = 200, **values: Any) -> Any:
    """Under the run's tabs and downloads. A tab has its template's name."""
    project = run.project
    downloads = {name: title for name, title in _OF_A_RUN.items() if run.has(name)}
    if run.has("trial.csv") and run.path("trial.csv").read_bytes().count(b"\n") > 1:
        downloads["trial.csv"] = "Trial"
    shared = {
        "run": run,
        "runs": finished_runs(project),
        "tab": template,
        "downloads": downloads,
        "is_outdated": run.inputs is not None and not run.inputs.is_same_as(Inputs.of(project, project.sections())),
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


@pages.get("/runs/<int:number>/files/<name>")
def file_of_a_run(number: int, name: str) -> ResponseReturnValue:
    return sent(finished(number), name) if name in (*_OF_A_RUN, *_OTHER_FILES) else flask.abort(404)


def sent(results: Results, name: str) -> flask.Response:
    if not results.has(name):
        flask.abort(404)
    is_shown = name.endswith(".html") and "download" not in flask.request.args
    response = flask.send_file(results.path(name), as_attachment=not is_shown, conditional=False)
    response.headers["Content-Security-Policy"] = guards.STORED_PAGES
    return response
