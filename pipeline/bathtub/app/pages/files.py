"""Step 1: the files, and what each is for."""

from dataclasses import dataclass
from pathlib import Path

import flask
from flask import request
from flask.typing import ResponseReturnValue

from bathtub.app import data_files, guards
from bathtub.app.examples import EXAMPLES
from bathtub.app.forms import Input, changed
from bathtub.app.pages.layout import onward_from, reading_page
from bathtub.app.pages.reading import FORM, options_in
from bathtub.app.problems import Remarks, page_of, to_mend_on
from bathtub.app.project import FILE_ROLES, Project, Sections, addresses, file_of
from bathtub.app.runs import go_back_to, set_aside, start_afresh
from bathtub.app.workbench import workbench
from bathtub.errors import InputError
from bathtub.records.previews import sheets_of

pages = flask.Blueprint("files", __name__)
_ROLES = {
    "data": "Records: work orders, counts or life data",
    "units": "Asset list",
    "usage": "Usage or meter readings",
    "replacements": "Replaced parts",
}
_NO_ASSET_LIST = "no_asset_list"


@dataclass(frozen=True)
class Listed:
    file: Input
    sheets: list[Input]


@pages.get("/files")
def show(refusal: InputError | None = None) -> ResponseReturnValue:
    bench = workbench()
    sections = bench.project.sections()
    remarks = Remarks(general=str(refusal) if refusal else None)
    notes = []
    if addresses(sections, "data"):
        preview = bench.preview(sections)
        notes = [note for note in preview.notes if page_of(note.setting) == "files"]
        if error := to_mend_on("files", preview.error):
            remarks.errors["files"] = str(error)
    new = request.args.getlist("new")
    last_day = [one for one in FORM.fields(sections) if one.name == "observed_to" and one.is_set and new]
    is_refused = sections["records"].get("units") == "none"
    return reading_page(
        "files",
        sections,
        remarks,
        422 if refusal else 200,
        listed=[_listed(bench.project, sections, file) for file in _every_file(bench.project, sections)],
        has_files=bool(addresses(sections, "data")),
        is_an_example=_is_an_example(sections),
        new=new,
        last_day=last_day,
        set_aside=set_aside(bench.project),
        examples=EXAMPLES,
        notes=notes,
        no_asset_list=Input(_NO_ASSET_LIST, "yes" if is_refused else "", "Yes", choices={"yes": "No"}),
        suffixes=",".join(data_files.SUFFIXES),
        most_bytes=guards.most_bytes(),
    )


@pages.post("/files/upload")
def upload() -> ResponseReturnValue:
    bench = workbench()
    project = bench.project
    uploads = [one for one in request.files.getlist("files") if one.filename]
    purpose = request.form.get("purpose", "add")
    try:
        if not uploads:
            raise InputError("No file was chosen.")
        names = [data_files.safe_name(str(one.filename)) for one in uploads]
    except InputError as refusal:
        return show(refusal)
    files = [data_files.store(project, name, one.read()) for name, one in zip(names, uploads, strict=True)]
    with project.editing() as sections:
        if purpose == "afresh":
            start_afresh(project, sections)
        had_files = bool(addresses(sections, "data"))
        records = bench.preview(sections).records if had_files else None
        data_files.take_in(project, sections, files, purpose == "replace", records)
    if had_files:  # which file took whose place was a guess, so it is shown
        return flask.redirect(flask.url_for("files.show", new=files), 303)
    return onward_from("files")


@pages.post("/files/example")
def example() -> ResponseReturnValue:
    project = workbench().project
    chosen = EXAMPLES.get(request.form.get("example", "")) or flask.abort(404)
    with project.editing() as sections:
        start_afresh(project, sections)
        chosen.copy_into(project, sections)
    return onward_from("files")


@pages.post("/files/back")
def go_back() -> ResponseReturnValue:
    project = workbench().project
    name = request.form.get("settings", "")
    if name not in set_aside(project):
        flask.abort(404)
    go_back_to(project, name)
    return flask.redirect("/files", 303)


@pages.post("/files")
def save() -> ResponseReturnValue:
    project = workbench().project
    choices = changed(request.form)
    with project.editing() as sections:
        roles = data_files.roles_of(sections)
        for file in _every_file(project, sections):
            listed = _listed(project, sections, file)
            chosen = {one.key: choices.get(one.key, one.saved) for one in (listed.file, *listed.sheets)}
            if not chosen.keys() & choices.keys():
                continue
            of_the_file = chosen.pop(file)
            roles = {address: role for address, role in roles.items() if file_of(address) != file}
            if of_the_file not in chosen.values():  # otherwise its sheets say which part is meant
                roles[file] = of_the_file
            roles |= chosen if of_the_file else {}
        if _NO_ASSET_LIST in choices and sections["records"].get("units", "none") == "none":
            sections["records"].pop("units", None)
        data_files.set_roles(sections, {address: role for address, role in roles.items() if role in FILE_ROLES})
        if choices.get(_NO_ASSET_LIST) == "yes":
            sections["records"].setdefault("units", "none")
        FORM.apply(request.form, sections)
        options_in(sections)
    return onward_from("files")


def _every_file(project: Project, sections: Sections) -> list[str]:
    """Those in use come first."""
    in_use = filter(None, map(file_of, data_files.roles_of(sections)))
    return list(dict.fromkeys([*in_use, *data_files.stored_files(project)]))


def _listed(project: Project, sections: Sections, file: str) -> Listed:
    roles = {address: role for address, role in data_files.roles_of(sections).items() if file_of(address) == file}
    own = roles.get(file) or next(iter(roles.values()), "")
    titles = sheets_of(project.inside(file)) if own else []
    sheets = [
        Input(f"{file}#{title}", roles.get(f"{file}#{title}", ""), "As bathtub finds", title, _ROLES)
        for title in titles
        if len(titles) > 1 and "#" not in title
    ]
    return Listed(Input(file, own, "Not used", Path(file).name, _ROLES), sheets)


def _is_an_example(sections: Sections) -> bool:
    names = [Path(address).name for address in addresses(sections, "data")]
    return any(names == [one.files["data"]] for one in EXAMPLES.values())
