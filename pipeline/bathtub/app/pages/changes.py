"""What changed since the run before."""

import flask
from flask.typing import ResponseReturnValue

from bathtub.app import commands, main_job
from bathtub.app.jobs import Job
from bathtub.app.pages.results import finished, run_page
from bathtub.app.problems import label_of
from bathtub.app.runs import Run
from bathtub.app.workbench import workbench
from bathtub.reporting.blocks import Table
from bathtub.reporting.summary import side_by_side

pages = flask.Blueprint("changes", __name__)


@pages.get("/runs/<int:number>/changes")
def show(number: int) -> ResponseReturnValue:
    run = finished(number)
    earlier = run.previous or flask.abort(404, "This is the fleet's first run.")
    return run_page(
        "changes",
        run,
        commands.changes(earlier, run),
        earlier=earlier,
        figures=side_by_side("Figure", {one.title: one.summary.rows() for one in (earlier, run)}),
        settings=_settings_that_differ(earlier, run),
        has_same_records=bool(run.inputs and earlier.inputs and run.inputs.has_records_of(earlier.inputs)),
    )


@pages.post("/runs/<int:number>/changes")
def work_out(number: int) -> ResponseReturnValue:
    run = finished(number)
    step = main_job.changes_step(run.previous or flask.abort(404), run)
    workbench().jobs.start(Job([step], step.page))
    return flask.redirect("/progress", 303)


def _settings_that_differ(earlier: Run, later: Run) -> Table | None:
    """None unless the app made both."""
    if earlier.inputs is None or later.inputs is None:
        return None
    before, after = (
        {name: value for table in inputs.sections.values() for name, value in table.items()}
        for inputs in (earlier.inputs, later.inputs)
    )
    names = [name for name in after | before if before.get(name) != after.get(name)]
    columns = {earlier.title: before, later.title: after}
    return side_by_side(
        "Setting", {title: {label_of(name): own.get(name) for name in names} for title, own in columns.items()}
    )
