"""The readers of failure records."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution, warn_of
from bathtub.phrasing.text import choices
from bathtub.records.builders.counts import build_counts
from bathtub.records.builders.events import build_events
from bathtub.records.builders.lifetimes import build_lifetimes
from bathtub.records.builders.shipments import build_shipments
from bathtub.records.builders.work_orders import build_work_orders
from bathtub.records.codes import RecordCode
from bathtub.records.derived.coverage import with_retirements
from bathtub.records.derived.derivation import as_counts
from bathtub.records.derived.spells import as_lifetimes
from bathtub.records.derived.tallies import by_calendar
from bathtub.records.kinds import Counts, Events, Lifetimes, Records
from bathtub.records.lookalikes import open_as_meant
from bathtub.records.meaning.filters import filtered, without_cancelled
from bathtub.records.meaning.roles import settle_roles
from bathtub.records.options import ReadOptions, SourceOptions
from bathtub.records.tables.grids import Source
from bathtub.records.tables.layout import check_mappings
from bathtub.records.tables.schema import schema
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import period_in_words
from bathtub.records.units import open_units, read_units
from bathtub.validation import only_given

_TABLES = {
    "counts": ["counts"],
    "events": ["events", "work_orders"],
    "lifetimes": ["lifetimes", "installations", "inspections", "shipments"],
}
_TIMED, _DATED = (*_TABLES["events"], *_TABLES["lifetimes"][:-1]), ("work_orders", "installations")
_UNIT_DATES = ("commissioned", "observed_from", "observed_to")
_ONLY_FOR = {
    "period": ("counts", *_TABLES["events"]),
    "kinds": _TIMED,
    "mode": _TIMED,
    "renewed_by": _TABLES["events"],
    "grouped": ("events", "lifetimes"),
    "observed_from": _DATED,
    "observed_to": _DATED,
}


def read(source: Source, *, units: Source | None = None, table: str | None = None, **options: Any) -> Records:
    """Read counts, an event log, work orders or lifetimes, whichever the header shows.

    `source` is a CSV file, a workbook or a DataFrame. `units` gives types and dates. `table` forces
    "counts", "events" or "lifetimes". The options are `columns` (ours to theirs, such as
    `{"unit": "Hull"}`), `sheet`, `encoding`, `decimal`, `date_order`, `time_unit`, `period`, `kinds`, `where`, `mode`,
    `renewed_by`, `grouped`, `observed_from`, `observed_to` and `currency`. docs/inputs.md and histories.md describe
    them.
    """
    return read_to_fit(source, False, {"units": units, "table": table, **options})


def read_to_fit(source: Source, drop_partial: object, reading: Mapping[str, Any]) -> Records:
    """As `read`, but without advising what is about to be done."""
    options = dict(reading)
    records = build_records(*open_records(source, options.pop("units", None), options.pop("table", None), options))
    warn_of(records.without_note(RecordCode.LAST_PERIODS_PARTIAL).notes if drop_partial else records.notes)
    is_file = not isinstance(source, pd.DataFrame)
    return replace(records, origin=only_given({"data": source if is_file else None, **reading}))


def read_counts(source: Source, *, units: Source | None = None, **options: Any) -> Counts:
    """Read failure counts, long or wide. The options are those of `read`."""
    return cast(Counts, read(source, units=units, table="counts", **options))


def read_events(source: Source, *, units: Source | None = None, **options: Any) -> Events:
    """Read an event log, or dated work orders with their `units` table. The options are those of `read`."""
    return cast(Events, read(source, units=units, table="events", **options))


def read_lifetimes(source: Source, **options: Any) -> Lifetimes:
    """Read lifetimes with their covariates. The options are those of `read`."""
    return cast(Lifetimes, read(source, table="lifetimes", **options))


def as_records(source: Records | Source, period: str | None = None, drop_partial: object = False) -> Records:
    if not isinstance(source, Records):
        return read_to_fit(source, drop_partial, {"period": period})
    period = ReadOptions.parse({"period": period}).period
    if period is None or (isinstance(source, Counts) and period == period_in_words(source.clock.period)):
        return source
    if not isinstance(source, Events):
        raise InputError(f"{source.source} was read as {source.kind} with no such period. Pass period= to read.")
    return replace(source, reading=replace(source.reading, options=source.reading.options | {"period": period}))


def derive(
    records: Records,
    to: str = "counts",
    *,
    period: str | None = None,
    year_length: float | None = None,
    band: float | None = None,
    calendar: bool = False,
) -> Records:
    """An event log as "counts" with their exposure, by `period` or by `band` of usage, or as "spells".

    Periods are those of each unit's life or, with `calendar`, the calendar's.
    """
    records = as_records(records, period)
    if to not in ("counts", "spells"):
        raise InputError(f'Cannot derive "{to}". Choose counts or spells.')
    for name, length in (("year-length", year_length), ("band", band)):
        if length is not None and not 0 < length < np.inf:
            raise InputError(f"--{name} is {length}. It must be greater than 0.")
    if calendar and (to != "counts" or year_length or band):
        raise InputError("--calendar gives counts by --period. Leave out --to, --year-length and --band.")
    derived: Records = as_counts(records, year_length, band) if to == "counts" else as_lifetimes(records)
    if calendar:
        derived = derived.with_table(by_calendar(records, derived.clock.period))
    if to == "counts" and (clock := derived.clock).is_usage:
        ends = derived.table["age"] * clock.period
        derived = derived.with_table(
            derived.table.assign(time_from=ends - clock.period, time_to=ends, time_unit=clock.unit)
        )
    elif to == "counts" and not derived.clock.is_yearly:
        derived = derived.with_table(derived.table.assign(period=period_in_words(derived.clock.period)))
    return derived.announced()


def read_addition(source: Source, stored: Records, given: Mapping[str, Any]) -> Records:
    """Read more records as the `stored` ones were read, but for what is `given`."""
    earlier, given = stored.reading.options, only_given(given)
    if isinstance(stored, Counts) and not stored.clock.is_yearly:
        earlier = earlier | {"period": period_in_words(stored.clock.period)}
    units, table = given.pop("units", None), given.pop("table", stored.kind)
    options = ReadOptions.parse(given).model_dump(exclude_defaults=True)
    merged = {name: earlier.get(name, {}) | options.get(name, {}) for name in ("columns", "kinds")}
    return build_records(*open_records(source, units, table, earlier | options | merged, options.get("columns", {})))


def open_records(
    source: Source, units: Source | None, table: str | None, given: dict[str, Any], new: dict[str, str] | None = None
) -> tuple[RawTable, pd.DataFrame | None]:
    """For an addition to stored records, `new` holds the mappings that it was given itself."""
    options = ReadOptions.parse(given)
    table = SourceOptions.parse({"table": table}).table
    kinds = _TABLES[table] if table else [kind for group in _TABLES.values() for kind in group]
    known = dict.fromkeys(name for kind in (*kinds, "units") for name in schema(kind).columns)
    for name in options.columns.keys() - known.keys():
        raise InputError(
            f'--column {name}=…: "{name}" is not one of our columns. {choices(name, known)}', setting="columns"
        )
    raw_units = None if units is None else open_units(units, options.for_side_table())
    raw = open_as_meant(source, kinds, options, raw_units)
    raw.is_addition = new is not None
    check_mappings(options if new is None else ReadOptions(columns=new), *filter(None, [raw, raw_units]))
    _check_options(raw)
    settle_roles(raw)
    raw, raw_units = filtered(raw, raw_units)
    raw = without_cancelled(raw)
    if raw_units is None:
        return raw, None
    is_for_types = raw.schema.name == "counts" and not raw_units.found.keys() & {"size", *_UNIT_DATES}
    is_for_types &= not raw_units.other_columns()  # which may be covariates
    unit_table, notes = read_units(raw_units, ("type",) if is_for_types else ())
    raw.notes.extend(notes)
    if raw.schema.name == "events" and {"observed_from", "observed_to"} & set(unit_table):
        raw.notes.append(caution(RecordCode.UNIT_DATES_UNUSED, source=raw.name, units=raw_units.name))
    if raw.schema.name in _TABLES["lifetimes"]:
        raw.notes.append(caution(RecordCode.UNITS_TABLE_UNUSED, source=raw.name, units=raw_units.name))
    return raw, unit_table


def _check_options(raw: RawTable) -> None:
    """An option that cannot apply would otherwise be dropped unnoticed."""
    for name, tables in _ONLY_FOR.items():
        if getattr(raw.options, name) not in (None, {}) and raw.schema.name not in tables:
            raise InputError(f"--{name.replace('_', '-')} does not apply to {raw.name}, which is {raw.schema.title}.")
    if "left" in raw.options.kinds.values() and raw.schema.name != "lifetimes":
        raise InputError(f"The kind left is for a table of lifetimes, and {raw.name} is {raw.schema.title}.")


def build_records(raw: RawTable, units: pd.DataFrame | None) -> Records:
    records = _built(raw, units)
    return with_retirements(records, units["retired"]) if units is not None and "retired" in units else records


def _built(raw: RawTable, units: pd.DataFrame | None) -> Records:
    if raw.schema.name == "counts":
        return build_counts(raw, units)
    if raw.schema.name == "shipments":
        return build_shipments(raw)
    if raw.schema.name in _TABLES["lifetimes"]:
        return build_lifetimes(raw)
    return build_events(raw, units) if raw.schema.name == "events" else build_work_orders(raw, units)


def read_again(stored: Records) -> Records:
    """Records from a fit of format 1, which has no account of their columns, as they are understood today."""
    if stored.reading.roles or isinstance(stored, Counts):
        return stored
    try:
        table = stored.table.drop(columns="commissioned", errors="ignore")
        again = build_records(*open_records(table, None, stored.kind, {"time_unit": stored.time_unit}))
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
