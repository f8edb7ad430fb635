"""Step 4: what the reader had to assume, or could not tell, each beside the setting that settles it."""

import flask
from flask.typing import ResponseReturnValue

from bathtub.app.pages.layout import needs_files, onward_from, reading_page
from bathtub.app.pages.reading import FORM, save_reading
from bathtub.app.problems import Remarks, page_of, to_mend_on
from bathtub.app.workbench import workbench
from bathtub.errors import InputError
from bathtub.notes import distinct

pages = flask.Blueprint("questions", __name__)


@pages.get("/questions")
@needs_files
def show(refusal: InputError | None = None) -> ResponseReturnValue:
    bench = workbench()
    sections = bench.project.sections()
    preview = bench.preview(sections)
    fields = [one for one in FORM.fields(sections) if page_of(one.name) == "questions"]
    notes = list(preview.notes)
    if preview.records:
        notes = [*bench.intake(sections).questions, *preview.records.reading.questions.values(), *notes]
    queried = [table for table in preview.tables if table.queried_rows]
    beside_rows = {row.fault for table in queried for row in table.queried_rows}
    notes = [note for note in notes if note.text not in beside_rows]
    remarks = Remarks()
    remarks.add_notes(note for note in distinct(notes) if page_of(note.setting) == "questions")
    unread = to_mend_on("questions", preview.error)
    if error := refusal or unread:
        remarks.add_error(error, (one.name for one in fields))
    order = [*remarks.errors, *remarks.notes]
    return reading_page(
        "questions",
        sections,
        remarks,
        422 if refusal else 200,
        records=preview.records,
        queried=queried,
        asked=sorted((one for one in fields if one.name in order), key=lambda one: order.index(one.name)),
        answered=[one for one in fields if one.is_set and one.name not in order],
        others=[one for one in fields if not one.is_set and one.name not in order],
        # The reader notes nothing until it can read the whole, so those of earlier steps may not have been seen.
        notes=[note for note in distinct(notes) if note.setting not in remarks.notes],
    )


@pages.post("/questions")
@needs_files
def save() -> ResponseReturnValue:
    refusal = save_reading()
    return show(refusal) if refusal else onward_from("questions")
