"""Puts a built table together with the account of how it was read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bathtub.notes import Note, distinct
from bathtub.records.clock import Clock
from bathtub.records.kinds import Records
from bathtub.records.reading import Reading
from bathtub.records.tables.table import RawTable

# The options that a refit applies to its new records too.
_MEANING = {"columns", "kinds", "where", "mode", "renewed_by", "grouped", "period", "currency", "all_listed"}
_MEANING |= {"blank", "cumulative", "fill_down", "gaps", "merge_within", "findings_within", "mend_meter", "usage_holds"}


@dataclass(frozen=True)
class Built:
    """Records, with what they were built from, for the checks to point into."""

    records: Records
    raw: RawTable  # the rows that were used
    # Those rows as values, in the same order, with the columns of the records. A history's have a `kind`, no closing
    # rows that the file lacks, and ages on the calendar even if the meter is to be the clock.
    rows: pd.DataFrame
    units: pd.DataFrame | None = None


def account(
    raw: RawTable, clock: Clock, others: Mapping[str, str], reasons: Mapping[str, Note], questions: Mapping[str, Note]
) -> dict[str, Any]:
    """The fields of Records, but for its table. `others` has the role of each column that is not one of ours."""
    ours = {position: name for name, places in raw.found.items() for position in places}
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
    return {"source": raw.name, "notes": distinct([*raw.notes, *raw.left_out]), "clock": clock, "reading": reading}
