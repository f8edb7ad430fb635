"""What the steps that settle the reading share: its settings as a form, and saving them."""

from collections.abc import Callable
from typing import Any

from flask import request

from bathtub.app import corrections
from bathtub.app.forms import Form
from bathtub.app.project import Sections
from bathtub.app.workbench import workbench
from bathtub.errors import InputError
from bathtub.records.options import ReadOptions, SourceOptions
from bathtub.records.readers import reading_options

# Those left out have menus of their own.
FORM = Form(
    [("records", SourceOptions), ("records", ReadOptions)], without=("sheet", "columns", "kinds", "corrections")
)


def options_in(sections: Sections) -> ReadOptions:
    return reading_options({name: value for name, value in sections["records"].items() if name != "data"})[2]


def set_or_remove(table: dict[str, Any], name: str, value: Any) -> None:
    if value:
        table[name] = value
    else:
        table.pop(name, None)


def save_reading(also: Callable[[Sections], None] = lambda sections: None) -> InputError | None:
    """A value that no file could be read with is refused. One that does not suit this file is kept, to be mended."""
    try:
        with workbench().project.editing() as sections:
            also(sections)
            set_or_remove(sections["records"], "corrections", corrections.as_posted(options_in(sections), request.form))
            FORM.apply(request.form, sections)
            options_in(sections)
    except InputError as refusal:
        return refusal
    return None
