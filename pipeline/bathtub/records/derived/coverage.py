"""The dates that records cover, and the units that are out of service."""

from dataclasses import replace

import pandas as pd

from bathtub.notes import caution
from bathtub.records.clock import YEAR, later
from bathtub.records.codes import RecordCode
from bathtub.records.derived.tallies import birth_dates
from bathtub.records.kinds import Events, Lifetimes, Records
from bathtub.records.time_units import HOURS_IN

_DAY = pd.Timedelta(days=1)
_SLACK = 0.25  # years by which a unit's records may stop short of the fleet's


def _dated(records: Records, edge: str) -> pd.Series | None:
    """Of each unit's "entry" or "end", in work orders."""
    if not isinstance(records, Events) or (born := birth_dates(records)) is None:
        return None
    return born + records.windows[edge] * pd.Timedelta(hours=HOURS_IN[str(records.time_unit)])


def last_days(records: Records) -> pd.Series:
    """When each unit's records end, if they are dated."""
    if (ends := _dated(records, "end")) is not None:
        return ends
    last = records.table.groupby("unit").last()
    if "period_start" in last:
        lengths = (last["exposure"] * records.clock.period).round(9)
        return pd.Series([later(*row) for row in zip(last["period_start"], lengths, strict=True)], last.index)
    return pd.Series(pd.NaT, last.index, "datetime64[s]")


def ages_at_the_end(events: Events) -> pd.Series:
    """Each unit's age when the fleet's records end, though its own may end sooner. Undated ones all end together."""
    ends = events.windows["end"]
    days = last_days(events).reindex(ends.index)
    if days.isna().any():
        return ends
    return ends + (days.max() - days) / pd.Timedelta(hours=HOURS_IN[str(events.time_unit)])


def with_retirements(records: Records, days: pd.Series) -> Records:
    """Records without dates cannot place a day that is still to come."""
    if "unit" not in records.table or isinstance(records, Lifetimes):
        return records
    days = pd.to_datetime(days[days.index.isin(records.table["unit"])])
    notes = []
    end = last_days(records).max()
    if days.notna().all() and pd.notna(end) and (is_last := days == end.round("h").normalize() - _DAY).any():
        days = days.mask(is_last)
        notes.append(caution(RecordCode.RETIRED_ON_LAST_DAY, count=int(is_last.sum())))
    if pd.isna(end) and len(coming := days.index[days > pd.Timestamp.today()]):
        days = days.mask(days.index.isin(coming))
        notes.append(caution(RecordCode.RETIREMENT_UNDATED, units=list(coming)))
    reading = replace(records.reading, retired=days.dt.strftime("%Y-%m-%d").fillna("").to_dict())
    return replace(records, reading=reading, notes=(*records.notes, *notes))


def retirement_days(records: Records) -> pd.Series:
    return pd.to_datetime(pd.Series(records.reading.retired, dtype=object).loc[lambda days: days != ""])


def out_of_service(records: Records) -> pd.Index:
    """Those that the asset list has retired, or whose records stop early. If that is all, none stands apart."""
    if "unit" not in records.table:
        return pd.Index([])
    ends, days = last_days(records), retirement_days(records)
    period_years = records.clock.period_years * (records.kind == "counts")
    is_out = (ends.max() - ends) / YEAR > max(_SLACK, period_years / 2)
    is_out |= ends.index.isin(days.index[~(days >= ends.max())])
    return ends.index[is_out & ~is_out.all()]


def dates_covered(records: Records) -> str | None:
    starts = _dated(records, "entry")
    starts = records.table.get("period_start") if starts is None else starts
    if starts is None or starts.dtype.kind != "M" or starts.isna().all():
        return None
    first, last = starts.min().round("h"), last_days(records).max().round("h") - _DAY
    return f"{first:%Y-%m-%d} to {last.ceil('D'):%Y-%m-%d}"
