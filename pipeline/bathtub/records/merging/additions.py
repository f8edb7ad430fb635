"""Reads the records that a refit adds, and those that it starts from."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import DEFAULT_TYPE, Counts, Events, Records
from bathtub.records.options import ReadOptions, SourceOptions
from bathtub.records.readers import build_records, read_with
from bathtub.records.reading import KEPT
from bathtub.records.tables.files import Sources
from bathtub.records.tables.schema import schema
from bathtub.records.time_units import period_in_words
from bathtub.validation import by_field_names, only_given


def read_addition(source: Sources, stored: Records, given: Mapping[str, Any]) -> Records:
    """Read more records as the `stored` ones were read, but for what is `given`."""
    # A fit may come from anyone, and these options can name no file.
    earlier = ReadOptions.parse(stored.reading.options, "The fit's reading").model_dump(exclude_defaults=True)
    if isinstance(stored, Counts) and not stored.clock.is_yearly:
        earlier["period"] = period_in_words(stored.clock.period)
    given = only_given(by_field_names(given, SourceOptions.model_fields))
    beside = {"table": stored.kind} | {name: given.pop(name) for name in SourceOptions.model_fields if name in given}
    own = ReadOptions.parse(given).model_dump(exclude_defaults=True)
    merged = {name: earlier.get(name, {}) | own.get(name, {}) for name in ("columns", "kinds")}
    merged["columns"] = dict.fromkeys(_unused_columns(stored), "") | merged["columns"]
    return read_with(source, earlier | own | merged | beside, build_records, own)


def _unused_columns(stored: Records) -> list[str]:
    """Those that the stored records had, but did without. To read them now would shift the rows that both hold."""
    roles = stored.reading.roles
    kept = [heading for heading, role in roles.items() if role == KEPT]
    known = schema("units").match(kept, {})
    is_unused = {
        "time_of_day": isinstance(stored, Events) and "time_of_day" not in roles.values(),
        "parent": isinstance(stored, Events) and "parent" not in roles.values(),
        "job_plan": isinstance(stored, Events) and "job_plan" not in roles.values(),
        "commissioned": "commissioned" in known and not stored.clock.from_new,
        "type": "type" in known and "type" in stored.table and (stored.table["type"] == DEFAULT_TYPE).all(),
    }
    return [name for name in is_unused if is_unused[name]]


def read_again(stored: Records) -> Records:
    """Records from a fit of format 1, which has no account of their columns, as they are understood today."""
    if stored.reading.roles or isinstance(stored, Counts):
        return stored
    try:
        table = stored.table.drop(columns="commissioned", errors="ignore")
        again = read_with(table, {"table": stored.kind, "time_unit": stored.time_unit}, build_records)
    except InputError as error:
        raise InputError(
            f"The stored records have a column that release 1 did not understand. {error} Fit the original "
            f"files afresh."
        ) from None
    if isinstance(again, Events) and "commissioned" in stored.table:
        history, origins = again.history, stored.table.groupby("unit")["commissioned"].first()
        again = again.with_history(history.assign(commissioned=history["unit"].map(origins)))
    notes = []
    if again.failures != stored.failures:
        notes.append(caution(RecordCode.READ_ANEW, failures=again.failures, stored=stored.failures))
    return replace(again, source=stored.source, notes=tuple(notes))
