"""Dates for a run's visits."""

import flask
from flask import request
from flask.typing import ResponseReturnValue

from bathtub.app import commands, data_files
from bathtub.app.forms import Form, Input
from bathtub.app.jobs import Job, Step
from bathtub.app.pages.results import finished, run_page
from bathtub.app.problems import Remarks
from bathtub.app.workbench import workbench
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.errors import InputError
from bathtub.records.derived.coverage import dates_covered

pages = flask.Blueprint("calendar", __name__)
_FORM = Form([("calendar", CalendarSettings)], without=("fleet",))


@pages.get("/runs/<int:number>/calendar")
def show(number: int, refusal: InputError | None = None) -> ResponseReturnValue:
    bench = workbench()
    run = finished(number)
    sections = bench.project.sections()
    fields = _FORM.fields(sections)
    files = {file: file.partition("/")[2] for file in data_files.stored_files(bench.project)}
    remarks = Remarks()
    if dates := dates_covered(bench.fit(run.path("fit.nc")).records):
        remarks.notes["start"] = [
            f"The records are from {dates}. Work that falls due from then until the start is taken as done, and is not "
            "listed. To have it listed, start on the day after the records."
        ]
    if error := refusal or bench.jobs.error_on(request.path):
        remarks.add_error(error, ["units", *(one.name for one in fields)])
    chosen = run.calendar_units if run.calendar_units in files else ""
    main = [one for one in fields if one.about.common or one.is_set or remarks.are_on(one.name)]
    return run_page(
        "calendar",
        run,
        commands.calendar(run, sections.get("calendar", {}), chosen),
        422 if refusal else 200,
        remarks=remarks,
        main=main,
        others=[one for one in fields if one not in main],
        units=Input("units", chosen, "Those in the run's records", "Assets", files),
        suffixes=",".join(data_files.SUFFIXES),
    )


@pages.post("/runs/<int:number>/calendar")
def make(number: int) -> ResponseReturnValue:
    bench = workbench()
    project = bench.project
    run = finished(number)
    try:
        with project.editing() as sections:
            _FORM.apply(request.form, sections)
            shop = sections.get("calendar", {})
            CalendarSettings.parse(shop)
        units = request.form.get("units", "")
        if (upload := request.files.get("files")) and upload.filename:
            units = data_files.store(project, upload.filename, upload.read())
        if units and units not in data_files.stored_files(project):
            flask.abort(404)
        run.keep_calendar_units(units)
        step = Step("The calendar", commands.calendar(run, shop, units), request.path)
        bench.jobs.start(Job([step], request.path))
    except InputError as refusal:
        return show(number, refusal)
    return flask.redirect("/progress", 303)
