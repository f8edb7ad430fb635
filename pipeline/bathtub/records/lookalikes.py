"""Tells apart the kinds of table whose headers look alike."""

from dataclasses import replace

import pandas as pd

from bathtub.errors import InputError
from bathtub.records.builders.bounds import bound, is_open
from bathtub.records.clock import Clock
from bathtub.records.meaning.roles import MARKERS
from bathtub.records.options import ReadOptions
from bathtub.records.tables.grids import Source
from bathtub.records.tables.layout import open_table
from bathtub.records.tables.schema import header_key, schema
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import unit_named_in

_TIMED = ("events", "work_orders", "lifetimes", "installations")


def open_as_meant(source: Source, kinds: list[str], options: ReadOptions, units: RawTable | None) -> RawTable:
    """The header decides, but for the layouts that look alike."""
    raw = open_table(source, kinds, options)

    if _unit_is_of_measure(raw):
        options = options.model_copy(update={"columns": {**options.columns, "time_unit": raw.heading("unit")}})
        raw = open_table(source, kinds, options)

    def fits(kind: str) -> bool:
        return kind in kinds and not schema(kind).missing(schema(kind).match(raw.header, options.columns))

    if raw.schema.name == "counts" and _counts_only_by_a_hint(raw):
        if timed := list(filter(fits, _TIMED)):
            raw = open_table(source, timed, options)
        elif len(kinds) > 1 and 1 < len(raw.lines) == raw.texts(raw.found["unit"][0]).nunique():
            raise InputError(
                f"{raw.name} has one row for each unit, with 0 or 1 failures. If those are lifetimes, pass "
                f'--table lifetimes --column time="{raw.heading("age")}". If they are counts, pass --table counts.'
            )
    if raw.schema.name == "work_orders" and _counts_by_date(raw):
        if "counts" not in kinds:
            raise InputError(f"{raw.name} holds counts by period, not events. Read it as counts.")
        dated = options.model_copy(update={"columns": {**options.columns, "period_start": raw.heading("date")}})
        return open_table(source, ["counts"], dated)
    has_dates = options.observed_to is not None or (units is not None and "observed_to" in units.found)
    if raw.schema.name == "work_orders" and units is None and fits("installations"):
        return open_table(source, ["installations"], options)
    if raw.schema.name == "work_orders" and options.columns.get("time"):
        return open_table(source, ["events"], options)
    if raw.schema.name == "events" and fits("work_orders") and not _is_timed_by_age(raw, has_dates):
        return open_table(source, ["work_orders"], options)
    if "lifetimes" in kinds and units is None and _has_one_row_a_unit(raw):
        raw = open_table(source, ["lifetimes"], options)
    if raw.schema.name in ("lifetimes", "events") and fits("inspections") and _has_bounds(raw, options):
        is_log = raw.schema.name == "events" and _tiles(raw)
        return raw if is_log or "lifetimes" not in kinds else open_table(source, ["inspections"], options)
    if raw.schema.name == "inspections":
        if not _has_bounds(raw, options):
            raise InputError(
                f'{raw.name}: if each item failed between "{raw.heading("lower")}" and "{raw.heading("upper")}", pass '
                f'--column lower="{raw.heading("lower")}". If those are the readings of a meter at fitting and at '
                "failure, pass --column start_reading=HEADER --column lower= instead. If they are dates, name them "
                "installed and removed.",
                setting="columns",
            )
        if "events" in kinds and "unit" in schema("events").match(raw.header, options.columns):
            log = open_table(source, ["events"], options) if "time" in schema("events").match(raw.header, {}) else raw
            return log if log is not raw and _tiles(log) else raw
    return raw


def _has_bounds(raw: RawTable, options: ReadOptions) -> bool:
    """A start and an end may as well be an entry and an exit, unless one is open or the rows are of several items."""
    found = schema("inspections").match(raw.header, options.columns)
    own = replace(raw, schema=schema("inspections"), found=found)
    if own.is_mapped("lower") or not own.is_fallback("upper"):
        return not options.columns.get("time")
    if header_key(own.heading("lower")) not in ("start", "start_time", "from", "l"):
        return raw.schema.name == "inspections"
    cells = [cell for name in ("lower", "upper") for cell in pd.unique(raw.cells[:, found[name][0]])]
    is_marked = bool(found.keys() & {"event", "censored"})
    return "*" in cells or (not is_marked and ("quantity" in found or any(map(is_open, cells))))


def _tiles(log: RawTable) -> bool:
    """Each unit's periods follow on from one another, as in the log of a repaired system."""
    if not {"unit", "lower"} <= log.found.keys() or any(map(is_open, log.cells[:, log.found["time"][0]])):
        return False
    rows = pd.DataFrame({name: bound(log, name) for name in ("lower", "time")})
    rows = rows.assign(unit=log.texts(log.found["unit"][0])).dropna().sort_values("time")
    before = rows.groupby("unit")["time"].shift()
    return bool(before.notna().any() and not (rows["lower"] < before).any())


def _counts_only_by_a_hint(raw: RawTable) -> bool:
    """An export of single events may have a column "month" too."""
    if raw.is_wide or not raw.is_fallback("age"):
        return False
    return set(raw.texts(raw.found["failures"][0]).str.casefold()) <= {"", "0", "1", "yes", "no", "x", "true", "false"}


def _counts_by_date(raw: RawTable) -> bool:
    """Dated rows with a number of failures each would otherwise count as one failure each."""
    headings = list(raw.other_columns())
    found = schema("counts").match(headings, raw.options.columns).get("failures")
    if not found or "unit" not in raw.found:
        return False
    heading = headings[found[0]]
    texts = raw.texts(raw.other_columns()[heading])
    if set(texts) <= {"", "1"} or not all(text.isdecimal() for text in set(texts) - {""}):
        return False
    dates = pd.Series(raw.column(raw.found["date"][0], "date", raw.schema.columns["date"]))
    gaps = dates.sort_values().groupby(raw.texts(raw.found["unit"][0])).diff().dropna().dt.days
    if (
        len(gaps)
        and gaps.min() >= 7
        and gaps.quantile(0.7) <= 1.15 * gaps.min()
        and not raw.found.keys() & set(MARKERS)
    ):
        return True
    if header_key(heading) not in ("count", "counts"):
        raise InputError(
            f'{raw.name}: "{heading}" looks like counts, but each row would be read as one failure. If a row covers a '
            f'period, pass --column period_start="{raw.heading("date")}". If it is one order, pass --column '
            f"failures= alone.",
            setting="columns",
        )
    return False


def _unit_is_of_measure(raw: RawTable) -> bool:
    """SAP heads the unit of a duration "Unit", and so do people."""
    if "unit" not in raw.found or "time_unit" not in raw.schema.columns or raw.is_mapped("unit"):
        return False
    values = [text for text in raw.texts(raw.found["unit"][0]).unique() if text]
    is_word = [bool(unit_named_in(text)) and text.isalpha() for text in values[:20]]
    others = [cell for i, cell in enumerate(raw.header) if i != raw.found["unit"][0]]
    return bool(values) and all(is_word) and ("unit" in raw.schema.match(others, {}) or min(map(len, values)) > 1)


def _is_timed_by_age(raw: RawTable, has_dates: bool) -> bool:
    """In a table with a date too, a column of hours may as well be the length of the job."""
    key = header_key(raw.heading("time"))
    is_flagged = any(name in raw.found and header_key(raw.heading(name)) != "status" for name in ("event", "censored"))
    if raw.is_mapped("time") or raw.has_durations(raw.found["time"][0]):
        return raw.is_mapped("time")
    if is_flagged and not raw.is_fallback("time") and not raw.is_fallback("event"):
        return True
    return not has_dates and (key in ("time", "age") or Clock(unit_named_in(key)).is_usage)


def _has_one_row_a_unit(raw: RawTable) -> bool:
    """Then no unit is seen again after a failure: these are lifetimes with names, not an event log."""
    if raw.schema.name != "events" or "unit" not in raw.found:
        return False
    return 1 < len(raw.lines) == len(pd.unique(raw.cells[:, raw.found["unit"][0]]))
