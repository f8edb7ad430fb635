"""Tells apart the kinds of table whose headers look alike."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from bathtub.errors import InputError
from bathtub.records.clock import Clock
from bathtub.records.meaning.by_values import MOSTLY, share_readable
from bathtub.records.meaning.open_bounds import bound, is_open
from bathtub.records.meaning.roles import MARKERS
from bathtub.records.tables.opening import read_as
from bathtub.records.tables.schema import header_key, schema
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN, parse_span, unit_named_in
from bathtub.records.words import kind_of_word

_TIMED = ("events", "work_orders", "lifetimes", "installations")


def settle_layout(raw: RawTable, kinds: Sequence[str], units: RawTable | None, has_usage: bool) -> RawTable:
    """The header decides, but for the layouts that look alike. `kinds` are those that it may be."""
    if _unit_is_of_measure(raw):
        raw = read_as(raw, kinds, time_unit=raw.heading("unit"))
    if raw.schema.name == "counts":
        raw = _counts_or_single_events(raw, kinds)
    if raw.schema.name == "events" and _fits(raw, "work_orders", kinds) and not _is_timed_by_age(raw, units, has_usage):
        return read_as(raw, ["work_orders"])
    if raw.schema.name == "work_orders":
        return _orders_or_other_dated_rows(raw, kinds, units)
    if "lifetimes" in kinds and units is None and _has_one_row_a_unit(raw):
        raw = read_as(raw, ["lifetimes"])
    return _ages_or_bounds(raw, kinds)


def _fits(raw: RawTable, kind: str, kinds: Sequence[str]) -> bool:
    missing = schema(kind).missing(schema(kind).match(raw.header, raw.options.columns))
    return kind in kinds and all(raw.options.columns.get(name) == "" for name in missing)


def _counts_or_single_events(raw: RawTable, kinds: Sequence[str]) -> RawTable:
    if not _counts_only_by_a_hint(raw):
        return raw
    if timed := [kind for kind in _TIMED if _fits(raw, kind, kinds)]:
        return read_as(raw, timed)
    if len(kinds) > 1 and 1 < len(raw.lines) == raw.texts(raw.found["unit"][0]).nunique():
        raise InputError(
            f"{raw.name} has one row for each unit, with 0 or 1 failures. If those are lifetimes, pass "
            f'--table lifetimes --column time="{raw.heading("age")}". If they are counts, pass --table counts.'
        )
    return raw


def _orders_or_other_dated_rows(raw: RawTable, kinds: Sequence[str], units: RawTable | None) -> RawTable:
    if _counts_by_date(raw):
        if "counts" not in kinds:
            raise InputError(f"{raw.name} holds counts by period, not events. Read it as counts.")
        return read_as(raw, ["counts"], period_start=raw.heading("date"))
    if units is None and _fits(raw, "installations", kinds) and not raw.is_mapped("date"):
        return read_as(raw, ["installations"])
    return read_as(raw, ["events"]) if raw.options.columns.get("time") else raw


def _ages_or_bounds(raw: RawTable, kinds: Sequence[str]) -> RawTable:
    if raw.schema.name in ("lifetimes", "events") and _fits(raw, "inspections", kinds) and _has_bounds(raw):
        is_log = raw.schema.name == "events" and _tiles(raw)
        return raw if is_log or "lifetimes" not in kinds else read_as(raw, ["inspections"])
    if raw.schema.name != "inspections":
        return raw
    if not _has_bounds(raw):
        if header_key(raw.heading("upper")) == "stop":
            return read_as(raw, [kind for kind in kinds if kind != "inspections"])
        raise InputError(
            f'{raw.name}: if each item failed between "{raw.heading("lower")}" and "{raw.heading("upper")}", pass '
            f'--column lower="{raw.heading("lower")}". If those are the readings of a meter at fitting and at '
            "failure, pass --column start_reading=HEADER --column lower= instead. If they are dates, name them "
            "installed and removed.",
            setting="columns",
        )
    is_of_units = "events" in kinds and "unit" in schema("events").match(raw.header, raw.options.columns)
    if is_of_units and "time" in schema("events").match(raw.header, {}) and _tiles(log := read_as(raw, ["events"])):
        return log
    return raw


def _has_bounds(raw: RawTable) -> bool:
    """A start and an end may as well be an entry and an exit, unless one is open or the rows are of several items."""
    found = schema("inspections").match(raw.header, raw.options.columns)
    own = replace(raw, schema=schema("inspections"), found=found)
    if own.is_mapped("lower") or not own.is_fallback("upper"):
        return not raw.options.columns.get("time")
    if header_key(own.heading("lower")) not in ("start", "start_time", "from", "l"):
        return raw.schema.name == "inspections"
    cells = [cell for name in ("lower", "upper") for cell in pd.unique(raw.cells[:, found[name][0]])]
    if "*" in cells:
        return True
    if not found.keys() & {"event", "censored"}:
        return "quantity" in found or any(map(is_open, cells))
    # An exit is never open, but for a slip or two.
    return bool(raw.texts(found["upper"][0]).map(is_open).sum() > max(2, 0.02 * len(raw.lines)))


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
    dates = pd.Series(raw.rows().column(raw.found["date"][0], "date", raw.schema.columns["date"]))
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


def _is_timed_by_age(raw: RawTable, units: RawTable | None, has_usage: bool) -> bool:
    """In a table with a date too, the time may as well be the length of the job, a time of day or just a meter."""
    stated = raw.options.columns
    if raw.is_mapped("time"):
        return True
    is_dated = stated.get("date") or stated.get("meter") or has_usage or any(grid.kind for grid in raw.grids)
    time_of_day = schema("work_orders").columns["time_of_day"]
    position = raw.found["time"][0]
    if is_dated or raw.has_durations(position) or share_readable(raw, position, time_of_day) > MOSTLY:
        return False
    is_flagged = any(name in raw.found and header_key(raw.heading(name)) != "status" for name in ("event", "censored"))
    if is_flagged and not raw.is_fallback("time") and not raw.is_fallback("event"):
        return True
    units_have = set() if units is None else set(units.found)
    if raw.options.observed_from or raw.options.observed_to or "observed_to" in units_have:
        return False
    as_orders = schema("work_orders").match(raw.header, stated)
    is_like_orders = "commissioned" in units_have or bool(as_orders.keys() & {"order", "commissioned"})
    is_like_orders = is_like_orders or parse_span(raw.options.merge_within or "0")[1] in HOURS_IN
    if is_like_orders and not is_flagged and not _has_ends(raw):
        return False
    key = header_key(raw.heading("time"))
    return key in ("time", "age") or Clock(unit_named_in(key)).is_usage


def _has_ends(raw: RawTable) -> bool:
    return "kind" in raw.found and "end" in map(kind_of_word, raw.texts(raw.found["kind"][0]).unique())


def _has_one_row_a_unit(raw: RawTable) -> bool:
    """Then no unit is seen again after a failure: these are lifetimes with names, not an event log."""
    if raw.schema.name != "events" or "unit" not in raw.found:
        return False
    return 1 < len(raw.lines) == len(pd.unique(raw.cells[:, raw.found["unit"][0]]))
