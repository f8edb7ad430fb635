"""What an event log implies: counts with true exposure. spells.py has the spells."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.records.clock import YEAR, Clock, usual_band
from bathtub.records.codes import RecordCode
from bathtub.records.derived.metering import per_usage
from bathtub.records.derived.tallies import birth_dates, named, of_units, tally
from bathtub.records.kinds import DEFAULT_TYPE, FAILED_AFTER, SOLE_UNIT, Counts, Events, Lifetimes, Records
from bathtub.records.tables.schema import header_key
from bathtub.records.time_units import HOURS_IN, years_in_period
from bathtub.records.words import names_gaps

_SHORTER_PERIODS = {"week": 0.5, "month": 2.01}  # each for ages that span up to so many years


def with_usual_period(records: Records) -> Records:
    """Records of only a year or two show no trend in yearly counts."""
    if not isinstance(records, Events) or records.time_unit not in HOURS_IN or "period" in records.reading.options:
        return records
    windows = records.windows
    years = (windows["end"].max() - windows["entry"].min()) * HOURS_IN[str(records.time_unit)] / HOURS_IN["years"]
    period = next((name for name, longest in _SHORTER_PERIODS.items() if years <= longest), None)
    if period is None:
        return records
    reading = replace(records.reading, options=records.reading.options | {"period": period})
    note = caution(RecordCode.PERIOD_CHOSEN, setting="period", period=period, years=float(years))
    return replace(records, reading=reading, notes=(*records.notes, note))


def counting(records: Events, year_length: float | None, band: float | None) -> tuple[Clock, float, list[Note]]:
    """The clock of the counts, the length of its period in the log's unit, and what that assumes."""
    clock, period = records.clock, years_in_period(records.reading.options.get("period", "year")) or 1.0
    if clock.is_usage and year_length is None and "period" in records.reading.options:
        raise InputError(f"{records.source} is in {clock.unit}, so --period needs --year-length. Or use --band.")
    if band is not None and (year_length is not None or not clock.is_usage):
        raise InputError("--band is for a log of usage, such as km, and without --year-length. Check --time-unit.")
    if year_length is not None:
        notes = []
        if clock.is_usage:
            notes.append(
                caution(RecordCode.YEAR_LENGTH_GIVEN, setting="year_length", length=year_length, time_unit=clock.unit)
            )
        return replace(clock, unit="years", period=period), year_length * period, notes
    if clock.is_usage:
        band = band or usual_band(records.table["time"].max())
        return replace(clock, period=band), band, []
    if clock.unit is None:
        raise InputError(
            f"{records.source} is an event log, and a curve needs to know its time unit. Pass --time-unit with days, "
            'years, km, cycles or "operating hours", say. Or fit it with --model power-law.'
        )
    notes = []
    if clock.unit == "hours":
        notes.append(caution(RecordCode.LOG_ROUND_THE_CLOCK, setting="time_unit"))
    length = period * HOURS_IN["years"] / HOURS_IN[clock.unit]
    return replace(clock, unit="years", period=period), length, notes


def as_counts(
    records: Records, year_length: float | None = None, band: float | None = None, covariates: Sequence[str] = ()
) -> Counts:
    """Failures by period of life, or by band of usage. `year_length` is a year in an event log's time unit."""
    if isinstance(records, Counts):
        return records
    if not isinstance(records, Events):
        raise InputError(
            f"{records.source} holds lifetimes, not counts or events by unit, so it has no curve by age. "
            "Lifetimes are for: bathtub fit --model weibull.",
            setting="model",
        )
    clock, length, notes = counting(records, year_length, band)
    windows = records.windows
    entry, end = (np.round(windows[name].to_numpy() / length, 9) for name in ("entry", "end"))
    if end.max() > clock.most_periods:
        raise InputError(
            f"{records.source} would reach an age of {end.max():,.0f} {clock.period_name}s, over the limit of "
            f"{clock.most_periods:,}. Check --time-unit, --year-length or --band."
        )
    failed = records.table[records.table["event"] == 1]
    cells = tally(entry, end, windows.index.get_indexer(failed["unit"]), failed["time"].to_numpy() / length)
    table = named(cells, windows).rename(columns={"period": "age"})
    if (born := birth_dates(records)) is not None and year_length is None:
        starts = table["unit"].map(born) + (table["age"] - 1) * clock.period * YEAR
        table["period_start"] = starts.dt.round("D").astype("datetime64[s]")
    table = table.join(of_units(records, covariates), on="unit")
    table, on_usage = per_usage(table, records, (cells["period"] - 1) * length, cells["period"] * length)
    return Counts(table, records.source, (*records.notes, *notes, *on_usage), clock, records.reading)


def ending_on_whole_periods(records: Events, length: float) -> tuple[Events, pd.Series]:
    """With each unit made older by under a period, so that periods count back from its end; and by how many."""
    ends = np.round(records.windows["end"] / length, 9)
    added = (np.ceil(ends) - ends) * length

    def older(table: pd.DataFrame) -> pd.DataFrame:
        by_row = table["unit"].map(added)
        table = table.assign(**{name: table[name] + by_row for name in ("time", "entry") if name in table})
        if "commissioned" in table and birth_dates(records) is not None:
            table["commissioned"] -= by_row * pd.Timedelta(hours=HOURS_IN[str(records.time_unit)])
        return table

    readings = older(records.readings) if len(records.readings) else records.readings
    return replace(records.with_history(older(records.history)), readings=readings), added / length


def as_events(records: Records) -> Events:
    """A list of rising times is one system's log."""
    if isinstance(records, Events):
        return records
    table = records.table
    if not isinstance(records, Lifetimes):
        raise InputError(
            f"This model needs an event log or work orders, but {records.source} holds counts. Use --model spline.",
            setting="model",
        )
    is_log = table["time"].is_monotonic_increasing and table["event"].iloc[:-1].all() and table["entry"].nunique() == 1
    is_log &= not any(role == "time" and names_gaps(heading) for heading, role in records.reading.roles.items())
    if not is_log or {"unit", "id"} & {header_key(name) for name in table}:
        raise InputError(
            f"This model needs an event log, but {records.source} was read as the lifetimes of separate items, for "
            "which there is --model weibull. If its times are the ages at which one system failed, pass "
            "--table events, and if they are the gaps between its failures, --gaps too. "
            "If a column names several systems, pass --column unit=HEADER."
        )
    notes = [caution(RecordCode.LIFETIMES_READ_AS_LOG)]
    history = table.assign(unit=SOLE_UNIT, type=DEFAULT_TYPE, kind=np.where(table["event"] == 1, "failure", "end"))
    reading = records.reading
    if FAILED_AFTER in history:
        history = history.rename(columns={FAILED_AFTER: "lower"})
        reading = replace(reading, roles=reading.roles | {FAILED_AFTER: "lower"})
    if table["event"].all():
        history = pd.concat([history, history.tail(1)[["unit", "type", "time", "entry"]].assign(kind="end")])
        notes.append(caution(RecordCode.ENDS_AT_LAST_FAILURE))
    return Events(table, records.source, (*records.notes, *notes), records.clock, reading).with_history(history)
