"""Checks of an event log or of work orders."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bathtub.computing.chances import binomial_at_least, f_above
from bathtub.notes import Note, caution, question
from bathtub.records.builders.assembly import Built
from bathtub.records.builders.joining import failures_in_order, part_column
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Events
from bathtub.records.meaning.roles import MARKERS
from bathtub.records.time_units import HOURS_IN
from bathtub.records.words import names_wear, status_is
from bathtub.records.work import FAILURE, RENEWING

_PLANNED_WORK = re.compile(r"\b(pm|preventa?t?ive|scheduled|routine|inspection|overhaul|servic(e|ing))\b", re.I)
_REPEAT_WINDOWS = {"1h": 1, "1d": 24, "7d": 168}  # in hours
_WORTH_JOINING = 0.05  # of the failures
_BUSY_DAYS = 20  # with a failure, in a stretch as long as the silence next to it
_FAR = 4  # times


def _is_unmarked(built: Built) -> bool:
    """Every row is then taken for a failure."""
    raw = built.raw
    return not raw.found.keys() & set(MARKERS) and not any(grid.kind for grid in raw.grids)


def _failures(built: Built) -> pd.DataFrame:
    return failures_in_order(built.rows, built.records.clock, part_column(built.rows))


def measurements(built: Built) -> Iterator[Note]:
    """Two of three signs: the heading, a value that moves one way, and rows that keep to a timetable."""
    rows = built.rows.sort_values("time", kind="stable")
    if not _is_unmarked(built) or built.raw.options.columns.get("event") == "" or rows["unit"].duplicated().sum() < 6:
        return
    gaps = rows.groupby("unit")["time"].diff()
    usual = gaps.groupby(rows["unit"]).transform("median")
    is_regular = bool(((gaps - usual).abs() <= 0.12 * usual).sum() > 0.7 * gaps.count() and gaps.median() > 0)
    if is_regular and "meter" in built.raw.found:
        yield question(RecordCode.ROWS_ARE_MEASUREMENTS, "columns", heading=built.raw.heading("meter"))
    for name in built.raw.free_columns():
        if name in rows and rows[name].dtype.kind == "f" and rows[name].nunique() > 3:
            steps = np.sign(rows.groupby("unit")[name].diff())
            is_one_way = abs(steps.sum()) > 0.7 * steps.count() > 0
            is_a_number = (rows[name] % 1 == 0).all() and rows[name].is_unique  # as of an order
            if is_regular + names_wear(name) + (is_one_way and not is_a_number) >= 2:
                yield question(RecordCode.ROWS_ARE_MEASUREMENTS, "columns", heading=name)


def unmarked_planned_work(built: Built) -> Iterator[Note]:
    for name in built.raw.free_columns() if _is_unmarked(built) else ():
        texts = built.rows[name]
        if texts.dtype.kind not in "fiM":
            planned = texts[texts.isin([text for text in texts.unique() if _PLANNED_WORK.search(text)])]
            if len(planned) >= 0.05 * len(texts):
                found = {"count": len(planned), "heading": name, "example": planned.iloc[0][:40]}
                yield caution(RecordCode.PLANNED_WORK_UNMARKED, "where", **found)


def unknown_statuses(built: Built) -> Iterator[Note]:
    """Beside planned work that is plainly done, work of another status may not be."""
    raw = built.raw
    if "status" in raw.found:
        counts = raw.texts(raw.found["status"][0])[built.rows["kind"].isin(RENEWING)].value_counts()
        unknown = [status for status in counts.index if status and not status_is(status, "done")]
        if unknown and len(counts) > 1 and "completed" not in raw.found:
            found = {"heading": raw.heading("status"), "statuses": unknown[:8], "count": int(counts[unknown].sum())}
            yield caution(RecordCode.STATUSES_UNKNOWN, "where", **found)


def unlike_parts(built: Built) -> Iterator[Note]:
    """The files of one export differ in their months or in their units. Two that share both hold different things."""
    raw = built.raw
    if len(raw.grids) == 1 or not _is_unmarked(built):
        return
    spans = built.rows.groupby(["unit", raw.origins])["time"].agg(["min", "max"]).sort_values("min")
    is_within = spans["min"] < spans["max"].groupby("unit").cummax().groupby("unit").shift()
    if is_within.groupby("unit").any().mean() > 0.5:
        yield caution(RecordCode.PARTS_OVERLAP, "replacements", parts=[grid.title for grid in raw.grids][:8])


def falling_times(built: Built) -> Iterator[Note]:
    """Where a log has no dates, only the order of its rows can show gaps or a replaced meter."""
    raw = built.raw
    if raw.schema.name != "events" or "date" in raw.found or raw.options.gaps is not None:
        return
    rows = built.rows[built.rows["kind"].isin([FAILURE, "end"])]
    steps = rows["time"].groupby([rows["unit"], raw.origins[rows.index]]).diff()
    falls = (steps < 0) & (steps > 0).groupby(rows["unit"]).transform("any")
    if falls.any():
        cells = raw.cells_at(falls.reindex(built.rows.index, fill_value=False), raw.found["time"][0])
        yield caution(RecordCode.TIMES_FALL, "gaps", unit=rows["unit"][falls].iloc[0], **cells)


def unused_dates(built: Built) -> Iterator[Note]:
    """Work orders that have an odometer fit the layout of a log too, and differ only in having no ends."""
    raw = built.raw
    is_guess = raw.schema.name == "events" and "date" in raw.found and not raw.is_mapped("time")
    if is_guess and not (built.rows["kind"] == "end").any():
        yield caution(RecordCode.DATES_UNUSED, "columns", clock=raw.heading("time"), dates=raw.heading("date"))


def far_time(built: Built) -> Iterator[Note]:
    """A digit too many, in a log that has no dates to show it."""
    raw = built.raw
    times = built.rows["time"]
    if raw.schema.name == "events" and "date" not in raw.found and built.rows["unit"].nunique() >= 4:
        highest, second = times.nlargest(2)
        if highest > _FAR * second > 0 and times.count() >= 20:
            cells = raw.cells_at(times == highest, raw.found["time"][0])
            yield caution(
                RecordCode.TIME_FAR_OFF, unit=built.rows["unit"][times.idxmax()], second=float(second), **cells
            )


def late_start(built: Built) -> Iterator[Note]:
    """Under wear the wait for the first event is a few times the next. Far more suggests records that began late."""
    events = built.rows[built.rows["kind"] != "end"].drop_duplicates(["unit", "time"]).sort_values("time")
    if built.raw.schema.name == "work_orders":  # a burst of orders is one wait
        day = built.records.clock.day
        events = events[~(events.groupby("unit")["time"].diff() < 0.99 * day)]
    events = events[events.groupby("unit")["time"].transform("size") >= 3]
    first = events.groupby("unit").nth(0).set_index("unit")
    third = events.groupby("unit").nth(2).set_index("unit")
    wait = (first["time"] - first["entry"]).sum()
    gap = (third["time"] - first["time"]).sum() / 2
    if wait > 3 * gap and (not gap or f_above(wait / (3 * gap), 2 * len(first), 4 * len(first)) < 0.01):
        code = RecordCode.ORDERS_BEGIN_LATE if built.raw.schema.name == "work_orders" else RecordCode.LOG_BEGINS_LATE
        yield caution(code, ratio=float(wait / gap))


def silence(built: Built) -> Iterator[Note]:
    """A stretch without a failure in the whole fleet, between busy ones, is more likely one without records."""
    records = built.records
    if built.raw.schema.name != "work_orders" or built.units is None or not records.failures:
        return
    assert isinstance(records, Events)
    failed = records.table[records.table["event"] == 1]
    dates = failed["commissioned"] + failed["time"] * pd.Timedelta(hours=HOURS_IN[str(records.time_unit)])
    days = np.unique(dates.to_numpy("datetime64[D]"))
    units = built.units
    first, last = np.array([units["observed_from"].min(), units["observed_to"].max()], "datetime64[D]")
    edges = np.r_[first - 1, days, last + 1]
    lengths = np.diff(edges)
    before = np.arange(len(lengths)) - np.searchsorted(days, edges[:-1] - lengths)
    after = np.searchsorted(days, edges[1:] + lengths) - np.arange(len(lengths))
    busy = np.minimum(before, after)
    busy[-1] = before[-1]
    # New units may well be silent, but a late entry's are not new.
    is_new = records.clock.from_new and units["commissioned"].min() >= units["observed_from"].min()
    busy[0] = 0 if is_new else after[0]
    if busy.max() >= _BUSY_DAYS:
        at = int(np.argmax(busy))
        setting = {0: "observed_from", len(busy) - 1: "observed_to"}.get(at)
        yield caution(
            RecordCode.FLEET_FALLS_SILENT, setting, first=str(edges[at] + 1), last=str(edges[at + 1] - 1), edge=setting
        )


def silent_units(built: Built) -> Iterator[Note]:
    """A busy unit whose orders stop, or start only late, was probably not in the fleet all the time."""
    records = built.records
    if built.raw.schema.name != "work_orders" or built.raw.options.where:
        return
    assert isinstance(records, Events)
    day = records.clock.day
    days = built.rows[["unit"]].assign(time=built.rows["time"] // day * day).drop_duplicates()
    window = records.windows.reindex(days["unit"]).set_axis(days.index)
    first = days.groupby("unit")["time"].transform("min")
    last = days.groupby("unit")["time"].transform("max")
    # The orders in a stretch as long as the silence, and next to it. A new unit may well begin quietly.
    before_the_end = (days["time"] >= 2 * last - window["end"]).groupby(days["unit"]).sum()
    is_mid_life = (window["entry"] > 0) | (not records.clock.from_new)
    after_the_start = ((days["time"] <= 2 * first - window["entry"]) & is_mid_life).groupby(days["unit"]).sum()
    silent = before_the_end.index[np.maximum(before_the_end, after_the_start) >= _BUSY_DAYS]
    if 0 < len(silent) < records.units:
        yield caution(RecordCode.UNITS_FALL_SILENT, "units", units=list(silent[:8]), count=len(silent))


def ties(built: Built) -> Iterator[Note]:
    failed = built.rows[built.rows["kind"] == FAILURE]
    tied = failed.duplicated([name for name in ("unit", "time", "component", "part") if name in failed])
    if tied.any() and "quantity" not in built.raw.found:
        place = built.raw.place(tied.idxmax())
        yield caution(RecordCode.FAILURES_AT_ONE_TIME, "merge_within", place=place, count=int(tied.sum()))


def overlaps(built: Built) -> Iterator[Note]:
    if built.raw.schema.name != "work_orders":  # a log's clock may stop during repairs
        return
    failed = _failures(built)
    is_within = failed["began"] < failed["down"]
    if is_within.sum() >= max(2, _WORTH_JOINING * len(failed)):
        place = built.raw.place(is_within.sort_index().idxmax())
        yield caution(
            RecordCode.FAILURES_OVERLAP, "merge_within", place=place, count=int(is_within.sum()), failures=len(failed)
        )


def repeats(built: Built) -> Iterator[Note]:
    """Far more gaps are within some short time than in the two such times that follow."""
    raw = built.raw
    if raw.options.merge_within is not None or built.records.time_unit not in HOURS_IN or "quantity" in raw.found:
        return
    failed = _failures(built)
    gaps = (failed["gap"][~(failed["began"] < failed["down"])] * HOURS_IN[str(built.records.time_unit)]).round(6)
    usual = gaps.groupby([failed[name] for name in ("unit", *part_column(failed))]).transform("mean")
    found = []
    for within, window in _REPEAT_WINDOWS.items():
        hours = gaps[usual > 3 * window]  # a unit that fails more often than that has such gaps by chance
        soon = int(hours.between(0, window, inclusive="right").sum())
        later = int(hours.between(window, 3 * window, inclusive="right").sum())
        excess = soon - later / 2
        are_many = soon > 3 * later / 2 and excess >= _WORTH_JOINING * len(failed)
        if are_many and binomial_at_least(soon, soon + later, 0.4) < 0.001:
            found.append((excess, {"within": within, "count": soon, "expected": later / 2}))
    if found:
        yield caution(RecordCode.FAILURES_REPEAT, "merge_within", **max(found, key=lambda one: one[0])[1])
