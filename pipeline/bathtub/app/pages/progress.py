"""The job in hand, and its cancel button."""

import time

import flask
from flask.typing import ResponseReturnValue

from bathtub.app.jobs import State
from bathtub.app.pages.layout import page
from bathtub.app.workbench import workbench

pages = flask.Blueprint("progress", __name__)


@pages.get("/progress")
def show() -> ResponseReturnValue:
    job = workbench().jobs.latest
    if job is None:
        return flask.redirect("/")
    if not job.is_running:
        return flask.redirect(job.result if job.state == State.DONE else job.step.page)
    return page("progress", "results", job.step.command)


@pages.get("/progress.json")
def status() -> ResponseReturnValue:
    job = workbench().jobs.latest
    if job is None:
        return {"state": None}
    return {"state": job.state, "doing": job.doing, "share": job.share, "seconds": time.monotonic() - job.started}


@pages.post("/progress/cancel")
def cancel() -> ResponseReturnValue:
    workbench().jobs.cancel()
    return flask.redirect("/progress", 303)
