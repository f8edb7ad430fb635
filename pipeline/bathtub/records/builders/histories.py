"""The last steps that an event log and work orders share."""

import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import Note
from bathtub.records.builders.assembly import Built, account
from bathtub.records.builders.findings import with_findings_by_date
from bathtub.records.builders.joining import BEGAN, with_repeats_joined, with_replacements_joined
from bathtub.records.builders.timed import expanded
from bathtub.records.clock import Clock
from bathtub.records.kinds import SITE_KIND, Events
from bathtub.records.meaning.modes import for_mode
from bathtub.records.reading import KEPT
from bathtub.records.tables.schema import schema
from bathtub.records.tables.table import RawTable
from bathtub.records.work import VISITS


def as_history(
    raw: RawTable,
    table: pd.DataFrame,
    closing: pd.DataFrame,
    units: pd.DataFrame | None,
    clock: Clock,
    questions: dict[str, Note],
) -> Built:
    """`table` has a `kind` for each row of `raw`, and `closing` the ends that it lacks."""
    if raw.options.grouped and "lower" not in table:
        raise InputError(
            f"--grouped needs the number of failures at each time, and {raw.name} has no column quantity.",
            setting="grouped",
        )
    raw, table = with_replacements_joined(raw, table, clock)
    raw, table = with_repeats_joined(raw, table, clock)
    table = with_findings_by_date(raw, table, clock)
    table["kind"] = for_mode(raw, table)
    table = _with_site_codes(raw, table)
    others = list(raw.free_columns())
    history = expanded(raw, table.drop(columns=BEGAN, errors="ignore"))
    history = pd.concat([history, closing.assign(kind="end")] if len(closing) else [history], ignore_index=True)
    if units is not None:
        known = [name for name, column in schema("units").columns.items() if not column.keeps]
        theirs = units.drop(columns=[*known, *history.columns], errors="ignore")
        history = history.join(theirs, on="unit")
        others += list(theirs.columns)
    records = Events(history, **account(raw, clock, dict.fromkeys(others, KEPT), {}, questions))
    return Built(records.with_history(history), raw, table, units)


def _with_site_codes(raw: RawTable, table: pd.DataFrame) -> pd.DataFrame:
    """They tell one task from another. Under any heading but "kind", they are in the table already."""
    if "kind" not in raw.found or (raw.heading("kind") in table and raw.heading("kind") != "kind"):
        return table
    codes = raw.texts(raw.found["kind"][0])
    is_coded = table["kind"].isin(VISITS) & (codes.str.casefold() != table["kind"])
    return table.assign(**{SITE_KIND: codes.where(is_coded, "")}) if is_coded.any() else table
