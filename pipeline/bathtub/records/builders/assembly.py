"""Puts a built table together with the account of how it was read."""

from collections.abc import Mapping
from typing import Any

from bathtub.notes import Note, distinct
from bathtub.records.clock import Clock
from bathtub.records.reading import Reading
from bathtub.records.tables.table import RawTable

_MEANING = {"columns", "kinds", "where", "mode", "renewed_by", "grouped", "period", "currency"}


def account(
    raw: RawTable, clock: Clock, others: Mapping[str, str], reasons: Mapping[str, Note], questions: Mapping[str, Note]
) -> dict[str, Any]:
    """The fields of Records, but for its table. `others` has the role of each column that is not one of ours."""
    ours = {places[0]: name for name, places in raw.found.items()}
    roles = {
        heading: ours.get(i) or others[heading]
        for i, heading in enumerate(raw.header)
        if i in ours or heading in others
    }
    options = raw.options.model_dump(mode="json", include=_MEANING, exclude_defaults=True)
    reading = Reading(
        roles | {n: r for n, r in others.items() if n not in roles},
        dict(reasons),
        tuple(raw.left_out),
        options,
        dict(questions),
    )
    notes = distinct([*raw.grid.notes, *raw.notes, *raw.left_out])
    return {"source": raw.name, "notes": notes, "clock": clock, "reading": reading}
