"""Step 2: the rows, what each column means, and the mending of rows that cannot be read."""

from collections.abc import Mapping
from dataclasses import dataclass

import flask
from flask import request
from flask.typing import ResponseReturnValue

from bathtub.app import corrections
from bathtub.app.forms import Input, changed
from bathtub.app.pages.layout import needs_files, onward_from, reading_page
from bathtub.app.pages.reading import FORM, options_in, save_reading, set_or_remove
from bathtub.app.problems import Remarks, page_of, settings_in, to_mend_on
from bathtub.app.project import Sections
from bathtub.app.workbench import workbench
from bathtub.errors import InputError
from bathtub.phrasing.text import listing
from bathtub.records.options import ORIGIN_COLUMNS
from bathtub.records.previews import ShownTable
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


@pages.get("/columns")
@needs_files
def show(refusal: InputError | None = None) -> ResponseReturnValue:
    bench = workbench()
    sections = bench.project.sections()
    preview = bench.preview(sections)
    error = to_mend_on("columns", preview.error)
    fields = FORM.fields(sections)
    options = options_in(sections)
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
        tables=[_shown(table, options.columns) for table in preview.tables],
        records=preview.records,
        error=error,
        notes=notes,
        remedies=[one for one in fields if one.name in remedies],
        suggestions={f"{name}={heading}": column_choice(name, heading) for name, heading in suggested},
        others=[one for one in own if one.name not in remedies],
        corrections=corrections.listed(options),
        has_choices=bool(sections["records"].get("columns")),
    )


@pages.post("/columns")
@needs_files
def save() -> ResponseReturnValue:
    refusal = save_reading(_save_columns)
    return show(refusal) if refusal else onward_from("columns")


def _shown(table: ShownTable, stated: Mapping[str, str]) -> Shown:
    own = schema(table.layout).columns
    every = {name for group in LAYOUTS.values() for layout in group for name in schema(layout).columns}
    choices = {name: label for name, label in COLUMN_LABELS.items() if name in own}
    others = {name: label for name, label in COLUMN_LABELS.items() if name in every - own.keys()}
    roles = _roles(table, stated)
    menus = [
        Input(f"column:{table.name}:{heading}", roles[heading], "Other", heading, choices)
        if heading and table.headings.index(heading) == position
        else None
        for position, heading in enumerate(table.headings[:_MOST_COLUMNS])
    ]
    return Shown(_TITLES[table.name], table, menus, others if table.name == "records" else {})


def _save_columns(sections: Sections) -> None:
    stated = options_in(sections).columns
    columns = {} if "forget" in request.form else _columns(stated, workbench().preview(sections).tables)
    for name, _, heading in (one.partition("=") for one in request.form.getlist("suggestion")):
        columns[name] = heading
    set_or_remove(sections["records"], "columns", columns)


def _columns(stated: Mapping[str, str], tables: list[ShownTable]) -> dict[str, str]:
    """As `--column` takes them. Only the menus that were changed are stated: the rest is left to the reader."""
    choices = changed(request.form)
    if not any(key.startswith("column:") for key in choices):
        return dict(stated)
    known = {"", *ORIGIN_COLUMNS, *(heading for table in tables for heading in table.headings)}
    columns = {name: own for name, own in stated.items() if own in known or set(own.split("+")) <= known}
    for table in tables:
        before = _roles(table, stated)
        after = {heading: choices.get(f"column:{table.name}:{heading}", role) for heading, role in before.items()}
        moved = [heading for heading in before if after[heading] != before[heading]]
        for name in {role for heading in moved for role in (before[heading], after[heading])} - {""}:
            headings = [heading for heading in after if after[heading] == name]
            columns[_prefix(table) + name] = _one_or_their_sum(name, headings, moved)
            if table.name == "records":
                columns = _as_in_side_tables(name, tables) | columns
    return columns


def _prefix(table: ShownTable) -> str:
    return "" if table.name == "records" else f"{table.name}."


def _roles(table: ShownTable, stated: Mapping[str, str]) -> dict[str, str]:
    """By heading. A choice stays in view even while the table is taken for a kind that has no use for it."""
    chosen = {heading: name for name, heading in stated.items() if "." not in name and table.name == "records"}
    roles: dict[str, str] = {}
    for heading, role in zip(table.headings, table.roles, strict=True):
        if heading:
            roles.setdefault(heading, chosen.get(heading, role))
    return roles


def _as_in_side_tables(name: str, tables: list[ShownTable]) -> dict[str, str]:
    """A choice for the records would reach the other tables too."""
    sides = [table for table in tables if table.name != "records" and name in table.roles]
    return {_prefix(table) + name: table.headings[table.roles.index(name)] for table in sides}


def _one_or_their_sum(name: str, headings: list[str], moved: list[str]) -> str:
    """A newly chosen column takes over from the one that had its meaning."""
    if any(name in (own := schema(layout).columns) and own[name].adds_up for layout in LAYOUTS["events"]):
        return "+".join(headings)
    chosen = [heading for heading in headings if heading in moved] or headings
    if len(chosen) > 1:
        raise InputError(f"{listing(chosen)} are each chosen as “{column_label(name)}”. Choose it for only one.")
    return chosen[0] if chosen else ""
