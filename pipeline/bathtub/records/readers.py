"""The readers of failure records."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.notes import Note, caution, warn_of
from bathtub.records.builders.assembly import Built
from bathtub.records.builders.counts import build_counts
from bathtub.records.builders.events import build_events
from bathtub.records.builders.lifetimes import build_lifetimes
from bathtub.records.builders.metered_orders import wanted_meter
from bathtub.records.builders.shipments import build_shipments
from bathtub.records.builders.usage import read_usage
from bathtub.records.builders.work_orders import build_work_orders
from bathtub.records.checks.all_checks import checked
from bathtub.records.codes import RecordCode
from bathtub.records.derived.coverage import with_retirements
from bathtub.records.derived.derivation import as_counts
from bathtub.records.derived.metering import on_the_meter
from bathtub.records.derived.spells import as_lifetimes
from bathtub.records.derived.tallies import by_calendar
from bathtub.records.kinds import Counts, Events, Lifetimes, Records
from bathtub.records.meaning.event_kinds import row_kinds
from bathtub.records.meaning.roles import HISTORIES
from bathtub.records.options import ReadOptions, SourceOptions
from bathtub.records.settings_file import reading_from
from bathtub.records.settling import LAYOUTS, Settled, check_column_names, settle
from bathtub.records.site import settled_options
from bathtub.records.sources import Tables, open_tables
from bathtub.records.tables.bad_rows import BadRows, SkippedRow, skipped_table
from bathtub.records.tables.files import Source, Sources, is_stored
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import period_in_words
from bathtub.records.work import INSPECTION
from bathtub.validation import by_field_names, only_given

T = TypeVar("T")


def read(
    source: Sources,
    *,
    units: Source | None = None,
    table: str | None = None,
    config: PathLike | None = None,
    **options: Any,
) -> Records:
    """Read counts, an event log, work orders or lifetimes, whichever the header shows.

    `source` is a CSV file, a workbook, a zip or a DataFrame, or a list of them. `assets` gives types and dates, `usage`
    a meter's readings or each period's usage, and `replacements` the parts replaced. `table` forces "counts", "events"
    or "lifetimes". `config` is a file of options, as `save_settings` writes it. The options are `columns` (ours to
    theirs, such as `{"unit": "Hull"}`), `kinds`, `where`, `skip_bad_rows` and the other flags of `bathtub check`.
    """
    return read_to_fit(*reading_from(config, source, {"units": units, "table": table, **options}))


def read_to_fit(source: Sources, reading: Mapping[str, Any], drop_partial: object = False) -> Records:
    """As `read`, but without advising what is about to be done."""
    reading = by_field_names(reading, SourceOptions.model_fields)
    records = read_with(source, reading, build_records)
    warn_of(records.without_note(RecordCode.LAST_PERIODS_PARTIAL).notes if drop_partial else records.notes)
    return replace(records, origin=only_given({"data": source if is_stored(source) else None, **reading}))


def read_with(
    source: Sources,
    reading: Mapping[str, Any],
    build: Callable[[Settled], T],
    own: Mapping[str, Any] | None = None,
    show: Callable[[Tables], None] = lambda tables: None,
) -> T:
    """Open the source, settle what it means, and `build` from that. Each kind of bad row is skipped in one go.

    For an addition to stored records, `own` has the options that it did not inherit from them. `show` is for a preview.
    """
    beside, kinds, options = reading_options(reading)
    check_column_names(options, kinds)
    stated = options if own is None else ReadOptions.parse(own)
    try:
        tables = open_tables(source, beside, kinds, options)
        while True:
            try:
                return build(settle(tables.copy(), kinds, stated, own is not None, show))
            except BadRows as bad:
                if not options.skip_bad_rows:
                    raise
                tables = tables.without(bad)
    except BadRows as bad:
        raise bad.as_refusal() from None


def reading_options(reading: Mapping[str, Any]) -> tuple[SourceOptions, list[str], ReadOptions]:
    """With the layouts that the records may then have."""
    beside = SourceOptions.parse({name: reading.get(name) for name in SourceOptions.model_fields})
    options = ReadOptions.parse({name: one for name, one in reading.items() if name not in SourceOptions.model_fields})
    kinds = LAYOUTS[beside.table] if beside.table else [kind for group in LAYOUTS.values() for kind in group]
    return beside, kinds, options


def build_records(settled: Settled) -> Records:
    """Built, checked, and on the clock that is wanted."""
    raw = settled.raw
    units = settled.units
    again = settled_options(raw, settled.raw_units)
    raw.left_out += _skipped_by_cause(raw.skipped)
    records = checked(_built_without_faulty_inspections(settled))
    if units is not None and "retired" in units:
        records = with_retirements(records, units["retired"])
    if isinstance(records, Events) and raw.schema.name == "work_orders" and wanted_meter(raw):
        records = on_the_meter(records)
    return replace(records, skipped=skipped_table(raw.skipped), site_options=again | {"table": records.kind})


def _built_without_faulty_inspections(settled: Settled) -> Built:
    """Most commands make no use of inspections, so a bad date on one is left out and counted, not refused."""
    raw = settled.raw
    while True:
        try:
            return _built(replace(settled, raw=raw))
        except BadRows as bad:
            assert bad.rows is not None
            is_faulty = np.isin(raw.keys, bad.rows.keys) & (bad.rows.grids == raw.grids)
            if raw.schema.name not in HISTORIES or not (is_faulty := is_faulty & _are_inspections(raw)).any():
                raise
            raw = raw.without(is_faulty, bad.why)


def _are_inspections(raw: RawTable) -> np.ndarray:
    return np.asarray(row_kinds(raw.rows()) == INSPECTION)


def _built(settled: Settled) -> Built:
    raw = settled.raw
    if raw.schema.name == "counts":
        return build_counts(raw, settled.units)
    if raw.schema.name == "events":
        return build_events(raw, settled.units)
    if raw.schema.name == "work_orders":
        return build_work_orders(raw, settled.units, None if settled.usage is None else read_usage(settled.usage))
    return build_shipments(raw) if raw.schema.name == "shipments" else build_lifetimes(raw)


def _skipped_by_cause(rows: list[SkippedRow]) -> list[Note]:
    causes = {repr(row.why): row.why for row in rows}
    counts = Counter(repr(row.why) for row in rows)
    return [
        caution(RecordCode.ROWS_LEFT_OUT, "skip_bad_rows", rows=counts[key], why=why) for key, why in causes.items()
    ]


def read_counts(source: Source, *, units: Source | None = None, **options: Any) -> Counts:
    """Read failure counts, long or wide. The options are those of `read`."""
    return cast(Counts, read(source, units=units, table="counts", **options))


def read_events(source: Source, *, units: Source | None = None, **options: Any) -> Events:
    """Read an event log, or dated work orders with their `units` table. The options are those of `read`."""
    return cast(Events, read(source, units=units, table="events", **options))


def read_lifetimes(source: Source, **options: Any) -> Lifetimes:
    """Read lifetimes with their covariates. The options are those of `read`."""
    return cast(Lifetimes, read(source, table="lifetimes", **options))


def as_records(source: Records | Sources, period: str | None = None, drop_partial: object = False) -> Records:
    if not isinstance(source, Records):
        return read_to_fit(source, {"period": period}, drop_partial)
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
