"""Step 3: the site's codes, sorted into failures, tasks and the rest."""

import flask
from flask import request
from flask.typing import ResponseReturnValue

from bathtub.app.forms import Input, changed
from bathtub.app.pages.layout import needs_files, onward_from, reading_page
from bathtub.app.pages.reading import options_in, save_reading, set_or_remove
from bathtub.app.problems import Remarks, page_of, to_mend_on
from bathtub.app.project import Sections
from bathtub.app.workbench import workbench
from bathtub.errors import InputError
from bathtub.records.meaning.event_kinds import SiteCode
from bathtub.reporting.column_labels import KIND_LABELS

pages = flask.Blueprint("codes", __name__)
_FOR_ORDERS = ("failure", "service", "overhaul", "inspection", "finding", "ignore")
_FOR_LOGS = (*_FOR_ORDERS, "end", "change")
_FOR_LIVES = ("failure", "end", "left", "ignore")
_THE_REST = "*"


@pages.get("/codes")
@needs_files
def show(refusal: InputError | None = None) -> ResponseReturnValue:
    bench = workbench()
    sections = bench.project.sections()
    preview = bench.preview(sections)
    stated = options_in(sections).kinds
    layout = preview.tables[0].layout if preview.tables else ""
    usual = {"work_orders": _FOR_ORDERS, "events": _FOR_LOGS}.get(layout, _FOR_LIVES)
    choices = {kind: KIND_LABELS[kind] for kind in (*usual, *stated.values())}
    rows: list[tuple[SiteCode | None, Input]] = [
        (one, Input(f"code:{one.code}", stated.get(one.code, ""), _as_read(one, stated), one.code, choices))
        for one in preview.codes
    ]
    absent = [code for code in stated if code not in {_THE_REST, *(one.code for one in preview.codes)}]
    rows += [(None, Input(f"code:{code}", stated[code], "Forget it", code, choices)) for code in absent]
    if rows:
        rows.append((None, Input(f"code:{_THE_REST}", stated.get(_THE_REST, ""), "Ask me", "Any other code", choices)))
    error = to_mend_on("codes", preview.error)
    are_unsorted = error is not None and not all(one.kinds for one in preview.codes)
    return reading_page(
        "codes",
        sections,
        Remarks(general=str(refusal or error) if refusal or (error and not are_unsorted) else None),
        422 if refusal else 200,
        rows=rows,
        heading=preview.codes[0].heading if preview.codes else None,
        layout=layout,
        are_unsorted=are_unsorted,
        notes=[note for note in preview.notes if page_of(note.setting) == "codes"],
    )


@pages.post("/codes")
@needs_files
def save() -> ResponseReturnValue:
    refusal = save_reading(_save_kinds)
    return show(refusal) if refusal else onward_from("codes")


def _as_read(code: SiteCode, stated: dict[str, str]) -> str:
    """What the menu says while nothing is chosen."""
    if code.code in stated or not code.kinds:
        return "Choose…"
    return " or ".join(KIND_LABELS[kind] for kind in code.kinds) + ", as read"


def _save_kinds(sections: Sections) -> None:
    chosen = {key.removeprefix("code:"): kind for key, kind in changed(request.form).items() if key.startswith("code:")}
    kinds = {code: kind for code, kind in (options_in(sections).kinds | chosen).items() if kind}
    set_or_remove(sections["records"], "kinds", kinds)
