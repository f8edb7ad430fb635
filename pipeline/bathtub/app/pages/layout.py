"""What every page shares: the steps, the job in hand, the command, and errors."""

import json
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import flask
import jinja2
from flask import request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from bathtub.app import commands
from bathtub.app.problems import Remarks, in_words, page_to_mend
from bathtub.app.project import Sections, addresses
from bathtub.app.runs import finished_runs
from bathtub.app.workbench import workbench
from bathtub.errors import BathtubError
from bathtub.phrasing.text import printable
from bathtub.reporting.html import templates

pages = flask.Blueprint("layout", __name__)
STEPS = {
    "files": "Files",
    "columns": "Columns",
    "codes": "Codes",
    "questions": "Questions",
    "costs": "Costs and today",
    "results": "Results",
}


def page(template: str, step: str, command: commands.Command | None = None, status: int = 200, **values: Any) -> Any:
    """A form that was refused is shown again as it was typed."""
    bench = workbench()
    shared = {
        "steps": STEPS,
        "step": step,
        "folder": bench.project.folder,
        "job": bench.jobs.latest,
        "command": command and commands.written(command),
        "posted": request.form if request.method == "POST" and status == 422 else {},
        "remarks": Remarks(),
        "elsewhere": None,
        "path": request.path,
    }
    return printable(_templates().get_template(f"app/{template}.html").render(shared | values)), status


def reading_page(step: str, sections: Sections, remarks: Remarks, status: int = 200, **values: Any) -> Any:
    """One of the steps that settle how the records are read. A problem of another step is pointed to."""
    error = workbench().preview(sections).error if addresses(sections, "data") else None
    owner = page_to_mend(error) if error else None
    is_behind = owner is not None and list(STEPS).index(owner) < list(STEPS).index(step)
    command = commands.check(sections) if addresses(sections, "data") else None
    return page(step, step, command, status, remarks=remarks, elsewhere=(owner, error) if is_behind else None, **values)


def onward_from(step: str) -> ResponseReturnValue:
    """To the next step, or to an earlier one that has something to mend."""
    bench = workbench()
    bench.jobs.forget_ending()
    steps = list(STEPS)
    following = steps[steps.index(step) + 1]
    if request.form.get("then") == "stay":
        return flask.redirect(f"/{step}", 303)
    error = bench.preview(bench.project.sections()).error
    return flask.redirect(f"/{min(following, page_to_mend(error), key=steps.index) if error else following}", 303)


def needs_files(view: Callable[..., ResponseReturnValue]) -> Callable[..., ResponseReturnValue]:
    @wraps(view)
    def guarded(*arguments: Any, **named: Any) -> ResponseReturnValue:
        has_files = addresses(workbench().project.sections(), "data")
        return view(*arguments, **named) if has_files else flask.redirect("/files", 303)

    return guarded


@pages.get("/")
def start() -> ResponseReturnValue:
    """Where the work was left. It does not redirect, since a client that keeps no cookie would lose the token."""
    bench = workbench()
    views = flask.current_app.view_functions
    if bench.jobs.latest and bench.jobs.latest.is_running:
        return flask.make_response(views["progress.show"]())
    return flask.make_response(views["results.latest" if finished_runs(bench.project) else "files.show"]())


@pages.app_errorhandler(Exception)
def fault(error: Exception) -> ResponseReturnValue:
    if isinstance(error, HTTPException):
        return page("fault", "", status=error.code or 500, message=error.description)
    if isinstance(error, BathtubError):
        return page("fault", "", status=400, message=str(error))
    flask.current_app.logger.exception(error)
    return page("fault", "", status=500, message=f"Unexpected {type(error).__name__}: {error}. Nothing saved is lost.")


@cache
def _templates() -> jinja2.Environment:
    environment = templates()
    environment.filters["in_words"] = in_words
    environment.filters["as_json"] = json.dumps
    return environment
