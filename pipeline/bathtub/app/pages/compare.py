"""The backtests. They are of the project's present records, whichever run they are shown under."""

import flask
from flask import request
from flask.typing import ResponseReturnValue

from bathtub.app import commands
from bathtub.app.jobs import Job, Step
from bathtub.app.pages.layout import needs_files
from bathtub.app.pages.results import finished, run_page, sent
from bathtub.app.runs import Inputs, comparison_of
from bathtub.app.workbench import workbench
from bathtub.records.kinds import Lifetimes

pages = flask.Blueprint("compare", __name__)
_FILES = ("comparison.html", "comparison.csv")


@pages.get("/runs/<int:number>/compare")
@needs_files
def show(number: int) -> ResponseReturnValue:
    bench = workbench()
    sections = bench.project.sections()
    results = comparison_of(bench.project)
    is_of_lives = isinstance(bench.preview(sections).records, Lifetimes)
    is_outdated = results.inputs is not None and not results.inputs.has_fit_of(Inputs.of(bench.project, sections))
    return run_page(
        "compare",
        finished(number),
        None if is_of_lives else commands.compare(sections, results),
        is_of_lives=is_of_lives,
        is_made=results.is_finished and not is_outdated,
        may_be_outdated=results.inputs is None,
    )


@pages.post("/runs/<int:number>/compare")
@needs_files
def make(number: int) -> ResponseReturnValue:
    project = workbench().project
    sections = project.sections()
    results = comparison_of(project)
    inputs = Inputs.of(project, sections)
    step = Step("The comparison", commands.compare(sections, results), request.path, lambda: results.record(inputs))
    workbench().jobs.start(Job([step], request.path, sections))
    return flask.redirect("/progress", 303)


@pages.get("/comparison/files/<name>")
def file(name: str) -> ResponseReturnValue:
    return sent(comparison_of(workbench().project), name) if name in _FILES else flask.abort(404)
