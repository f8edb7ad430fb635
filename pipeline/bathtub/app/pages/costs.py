"""Step 5: the costs and today's policy, and the button that runs the job."""

import flask
from flask import request
from flask.typing import ResponseReturnValue

from bathtub.app import main_job
from bathtub.app.forms import in_groups
from bathtub.app.jobs import Job
from bathtub.app.pages.layout import needs_files, page
from bathtub.app.problems import Remarks, label_of, page_to_mend
from bathtub.app.runs import Inputs, next_run
from bathtub.app.workbench import workbench
from bathtub.errors import InputError
from bathtub.settings import Group

pages = flask.Blueprint("costs", __name__)
_FIRST = (Group.TODAY, Group.INTERVAL, Group.PLAN, Group.COSTS, Group.LIMITS)
_ALWAYS_SHOWN = ("current",)
_FOR_EXPERTS = ("model", "formula", "objective", "lead_time", "shape")


@pages.get("/costs")
@needs_files
def show(refusal: InputError | None = None) -> ResponseReturnValue:
    bench = workbench()
    project = bench.project
    sections = project.sections()
    preview = bench.preview(sections)
    if preview.records is None:
        assert preview.error is not None
        return page("costs", "costs", elsewhere=(page_to_mend(preview.error), preview.error), records=None)
    intake = bench.intake(sections)
    form = main_job.form_for(preview.records, intake)
    fields = [one for one in form.fields(sections) if one.inputs]
    remarks = Remarks()
    remarks.add_notes(note for note in preview.notes if note.setting != "formula" or not intake.machine)
    last = next_run(project).previous
    if last and last.inputs and last.inputs.has_records_of(Inputs.of(project, sections)):
        for point in last.summary.open:
            remarks.notes.setdefault(point.setting, []).append(point.sentence(last.title))
    if error := refusal or bench.jobs.error_on("/costs"):
        remarks.add_error(error, (one.name for one in fields))
    main = [
        one
        for one in fields
        if one.is_set
        or one.name in remarks.errors
        or one.name in _ALWAYS_SHOWN
        or ((one.about.common or one.name in remarks.notes) and one.name not in _FOR_EXPERTS)
    ]
    return page(
        "costs",
        "costs",
        main_job.steps_of(project, sections, intake, next_run(project))[0].command,
        422 if refusal else 200,
        remarks=remarks,
        records=preview.records,
        strays={key: label_of(name) for key, name in main_job.without_a_field(form, sections, intake).items()},
        last=last,
        is_advice=intake.machine is not None,
        main=in_groups(main, _FIRST),
        others=in_groups((one for one in fields if one not in main), _FIRST),
    )


@pages.post("/costs")
@needs_files
def save() -> ResponseReturnValue:
    bench = workbench()
    project = bench.project
    try:
        with project.editing() as sections:
            records = bench.preview(sections).records
            if records is None:
                return show()
            intake = bench.intake(sections)
            main_job.form_for(records, intake).apply(request.form, sections)
            for section, _, name in (key.partition(".") for key in request.form.getlist("remove")):
                sections.get(section, {}).pop(name, None)
            with bench.computing():
                main_job.check(project, sections, records, intake)
        bench.jobs.forget_ending()
        if request.form.get("then") == "stay":
            return flask.redirect("/costs", 303)
        run = next_run(project)
        last = run.previous
        if last and last.inputs and last.inputs.is_same_as(Inputs.of(project, sections)):  # it would come out the same
            return flask.redirect(f"/{last.name}", 303)
        steps = main_job.steps_of(project, sections, intake, run)
        bench.jobs.start(Job(steps, steps[-1].page if len(steps) > 1 else f"/{run.name}", sections))
    except InputError as refusal:
        return show(refusal)
    return flask.redirect("/progress", 303)
