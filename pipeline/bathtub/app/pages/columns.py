"""Step 2: the rows, what each column means, and the mending of rows that cannot be read."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import flask
from flask import request
from flask.typing import ResponseReturnValue

from bathtub.app.forms import Input, changed
from bathtub.app.pages.layout import needs_files, onward_from, reading_page
from bathtub.app.pages.reading import FORM, options_in, save_reading
from bathtub.app.problems import Remarks, page_of, page_to_mend, settings_in
from bathtub.app.project import Sections
from bathtub.app.workbench import workbench
from bathtub.errors import InputError
from bathtub.phrasing.text import listing
from bathtub.records.options import ORIGIN_COLUMNS
from bathtub.records.previews import ShownRow, ShownTable
from bathtub.records.settling import LAYOUTS
from bathtub.records.tables.bad_rows import RowsAtFault
from bathtub.records.tables.schema import schema
from bathtub.reporting.column_labels import COLUMN_LABELS, column_label
from bathtub.reporting.on_a_form import column_choice, columns_suggested_in

pages = flask.Blueprint("columns", __name__)
_MOST_COLUMNS = 80
_TITLES = {"records": "Records", "units": "Asset list", "usage": "Usage"}


@dataclass(frozen=True)
class Shown:
    title: str
    table: ShownTable
    menus: list[Input | None]  # by column. One with no heading of its own cannot be named.
    other_choices: Mapping[str, str]  # the columns of other kinds of records

    def as_written(self, row: ShownRow) -> str:
        """By which a correction finds it again."""
        return json.dumps({menu.label: cell for menu, cell in zip(self.menus, row.cells, strict=False) if menu})


@pages.get("/columns")
@needs_files
def show(refusal: InputError | None = None) -> ResponseReturnValue:
    bench = workbench()
    sections = bench.project.sections()
    preview = bench.preview(sections)
    error = preview.error if preview.error and page_to_mend(preview.error) == "columns" else None
    fields = FORM.fields(sections)
    remarks = Remarks()
    if refusal:
        remarks.add_error(refusal, (one.name for one in fields))
    notes = [note for note in preview.notes if page_of(note.setting) == "columns"]
    remedies = [*(settings_in(error) if error else ()), *remarks.errors]
    if error and not isinstance(error, RowsAtFault):  # any answer that was given may be the cause
        remedies += [one.name for one in fields if one.is_set]
    suggested = columns_suggested_in(" ".join(map(str, [error or "", *notes])))
    own = [one for one in fields if page_of(one.name) == "columns"]
    return reading_page(
        "columns",
        sections,
        remarks,
        422 if refusal else 200,
        tables=list(map(_shown, preview.tables)),
        records=preview.records,
        error=error,
        notes=notes,
        remedies=[one for one in fields if one.name in remedies],
        suggestions={f"{name}={heading}": column_choice(name, heading) for name, heading in suggested},
        others=[one for one in own if one.name not in remedies],
        corrections={json.dumps(one): _in_brief(one) for one in _corrections(sections)},
        has_choices=bool(sections["records"].get("columns")),
    )


@pages.post("/columns")
@needs_files
def save() -> ResponseReturnValue:
    refusal = save_reading(_save_columns_and_cells)
    return show(refusal) if refusal else onward_from("columns")


def _shown(table: ShownTable) -> Shown:
    own = schema(table.layout).columns
    every = {name for group in LAYOUTS.values() for layout in group for name in schema(layout).columns}
    choices = {name: label for name, label in COLUMN_LABELS.items() if name in own}
    others = {name: label for name, label in COLUMN_LABELS.items() if name in every - own.keys()}
    menus = [
        Input(f"column:{table.name}:{heading}", role, "Other", heading, choices)
        if heading and table.headings.index(heading) == position
        else None
        for position, (heading, role) in enumerate(zip(table.headings[:_MOST_COLUMNS], table.roles, strict=False))
    ]
    return Shown(_TITLES[table.name], table, menus, others if table.name == "records" else {})


def _save_columns_and_cells(sections: Sections) -> None:
    records = sections["records"]
    choices = changed(request.form)
    tables = workbench().preview(sections).tables
    columns = {} if "forget" in request.form else _columns(options_in(sections).columns, tables, choices)
    for name, _, heading in (one.partition("=") for one in request.form.getlist("suggestion")):
        columns[name] = heading
    undone = request.form.getlist("undo")
    corrections = [one for one in _corrections(sections) if json.dumps(one) not in undone] + _new_corrections(choices)
    for name, value in (("columns", columns), ("corrections", corrections)):
        records[name] = value
        if not value:
            del records[name]


def _columns(stated: Mapping[str, str], tables: list[ShownTable], choices: Mapping[str, str]) -> dict[str, str]:
    """As `--column` takes them. Only the menus that were changed are stated: the rest is left to the reader."""
    columns = dict(stated)
    if not any(key.startswith("column:") for key in choices):
        return columns
    known = {"", *ORIGIN_COLUMNS, *(heading for table in tables for heading in table.headings)}
    columns = {
        name: heading for name, heading in columns.items() if heading in known or set(heading.split("+")) <= known
    }
    for table in tables:
        prefix = "" if table.name == "records" else f"{table.name}."
        before = dict(zip(table.headings, table.roles, strict=True))
        chosen = {heading: choices.get(f"column:{table.name}:{heading}", role) for heading, role in before.items()}
        moved = [heading for heading in before if chosen[heading] != before[heading]]
        for name in {role for heading in moved for role in (before[heading], chosen[heading])} - {""}:
            headings = [heading for heading in before if chosen[heading] == name]
            columns[prefix + name] = _one_or_their_sum(name, headings, moved)
            for other in tables if not prefix else ():  # a choice for the records would reach the other tables too
                if other is not table and name in other.roles:
                    columns.setdefault(f"{other.name}.{name}", other.headings[other.roles.index(name)])
    return columns


def _one_or_their_sum(name: str, headings: list[str], moved: list[str]) -> str:
    """A newly chosen column takes over from the one that had its meaning."""
    if any(name in (own := schema(layout).columns) and own[name].adds_up for layout in LAYOUTS["events"]):
        return "+".join(headings)
    chosen = [heading for heading in headings if heading in moved] or headings
    if len(chosen) > 1:
        raise InputError(f"{listing(chosen)} are each chosen as “{column_label(name)}”. Choose it for only one.")
    return chosen[0] if chosen else ""


def _corrections(sections: Sections) -> list[dict[str, Any]]:
    return [one.model_dump() for one in options_in(sections).corrections]


def _in_brief(correction: Mapping[str, Any]) -> str:
    row = correction["row"]
    cells = [f"{heading}: “{row.get(heading, '')}” to “{text}”" for heading, text in correction["cells"].items()]
    return f"{'; '.join(cells)}, in the row that begins {', '.join(list(row.values())[:3])}"


def _new_corrections(choices: Mapping[str, str]) -> list[dict[str, Any]]:
    """A cell's key is cell:ROW:HEADING, and row:ROW has that row as it was."""
    cells: dict[str, dict[str, str]] = {}
    for key, text in choices.items():
        if key.startswith("cell:"):
            number, _, heading = key.removeprefix("cell:").partition(":")
            cells.setdefault(number, {})[heading] = text
    try:
        return [{"row": json.loads(request.form[f"row:{number}"]), "cells": own} for number, own in cells.items()]
    except ValueError:
        flask.abort(400)
