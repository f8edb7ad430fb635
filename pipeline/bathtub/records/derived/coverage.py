"""The dates that records cover, and the units whose records stop early."""

import pandas as pd

from bathtub.records.clock import HOURS_IN, YEAR, later
from bathtub.records.kinds import Events, Records

_SLACK = 0.25  # years by which a unit's records may stop short of the fleet's


def _dated(records: Records, edge: str) -> pd.Series | None:
    """Of each unit's "entry" or "end", in work orders."""
    if not isinstance(records, Events) or "commissioned" not in records.table or records.time_unit not in HOURS_IN:
        return None
    born = records.table.groupby("unit")["commissioned"].last()
    hours = HOURS_IN[str(records.time_unit)]
    return born + records.windows[edge] * pd.Timedelta(hours=hours) if born.dtype.kind == "M" else None


def last_days(records: Records) -> pd.Series:
    """When each unit's records end, if they are dated."""
    if (ends := _dated(records, "end")) is not None:
        return ends
    last = records.table.groupby("unit").last()
    if "period_start" in last:
        lengths = (last["exposure"] * records.clock.period).round(9)
        return pd.Series([later(*row) for row in zip(last["period_start"], lengths, strict=True)], last.index)
    return pd.Series(pd.NaT, last.index, "datetime64[s]")


def stopped_early(records: Records) -> pd.Index:
    """Those that are taken to be retired."""
    if "unit" not in records.table or (ends := last_days(records)).isna().all():
        return pd.Index([])
    period_years = records.clock.period_years * (records.kind == "counts")
    return ends.index[(ends.max() - ends) / YEAR > max(_SLACK, period_years / 2)]


def dates_covered(records: Records) -> str | None:
    starts = _dated(records, "entry")
    starts = records.table.get("period_start") if starts is None else starts
    if starts is None or starts.dtype.kind != "M" or starts.isna().all():
        return None
    first, last = starts.min().round("h"), last_days(records).max().round("h") - pd.Timedelta(days=1)
    return f"{first:%Y-%m-%d} to {last.ceil('D'):%Y-%m-%d}"
