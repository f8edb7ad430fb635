"""Cells that are corrected on a page. A box's key is cell:ROW:HEADING, and row:ROW has that row as it was."""

import json
from collections.abc import Mapping
from typing import Any

from werkzeug.datastructures import MultiDict

from bathtub.app.forms import changed
from bathtub.errors import InputError
from bathtub.records.options import Correction, ReadOptions


def listed(options: ReadOptions) -> dict[str, str]:
    """Each in brief, by the value of the box that undoes it."""
    return {one.model_dump_json(): _in_brief(one) for one in options.corrections}


def as_posted(options: ReadOptions, posted: MultiDict[str, str]) -> list[dict[str, Any]]:
    """The saved ones that were not undone, and then the new."""
    kept = [one.model_dump() for one in options.corrections if one.model_dump_json() not in posted.getlist("undo")]
    cells: dict[str, dict[str, str]] = {}
    for key, text in changed(posted).items():
        if key.startswith("cell:"):
            row, _, heading = key.removeprefix("cell:").partition(":")
            cells.setdefault(row, {})[heading] = text
    return kept + [{"row": _row(posted, row), "cells": own} for row, own in cells.items()]


def _row(posted: Mapping[str, str], row: str) -> Any:
    try:
        return json.loads(posted[f"row:{row}"])
    except (KeyError, ValueError):
        raise InputError("The corrected row was not sent whole. Load the page again.") from None


def _in_brief(correction: Correction) -> str:
    row = correction.row
    cells = [f"{heading}: “{row.get(heading, '')}” to “{text}”" for heading, text in correction.cells.items()]
    return f"{'; '.join(cells)}, in the row that begins {', '.join(list(row.values())[:3])}"
