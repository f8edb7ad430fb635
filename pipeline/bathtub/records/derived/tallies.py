"""Counts an event log's failures in periods, with the share of each period that was observed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.phrasing.text import listing
from bathtub.records.derived.metering import per_usage
from bathtub.records.kinds import Events, Records
from bathtub.records.time_units import HOURS_IN

_A_MONDAY = pd.Timestamp("1900-01-01")


def tally(entry: np.ndarray, end: np.ndarray, whose: np.ndarray, when: np.ndarray) -> pd.DataFrame:
    """Times are in periods, and period p ends at p. Gives unit (a position), period, failures and exposure."""
    first = np.floor(entry).astype(int) + 1
    lengths = np.maximum(np.ceil(end).astype(int) - first + 1, 1)
    start, unit = np.cumsum(lengths) - lengths, np.repeat(np.arange(len(entry)), lengths)
    period = np.arange(lengths.sum()) - start[unit] + first[unit]
    place = np.clip(np.ceil(np.round(when, 9)).astype(int) - first[whose], 0, lengths[whose] - 1)
    failures = np.bincount(start[whose] + place, minlength=len(unit))
    exposure = np.maximum(np.minimum(period, end[unit]) - np.maximum(period - 1, entry[unit]), 1e-9)
    return pd.DataFrame({"unit": unit, "period": period, "failures": failures, "exposure": exposure})


def named(cells: pd.DataFrame, windows: pd.DataFrame) -> pd.DataFrame:
    names = windows[["type"]].reset_index().iloc[cells["unit"]].reset_index(drop=True)
    return names.join(cells.drop(columns="unit"))


def birth_dates(records: Events) -> pd.Series | None:
    """When each unit was of age 0, if the log's times can be dated."""
    dates = records.table.groupby("unit")["commissioned"].first() if "commissioned" in records.table else None
    is_dated = dates is not None and dates.dtype.kind == "M" and dates.notna().all()
    return dates if is_dated and records.time_unit in HOURS_IN else None


def of_units(records: Events, covariates: Sequence[str]) -> pd.DataFrame:
    """The size and these covariates, by unit. One that changes within a unit has no one value for a period."""
    table, kept = records.table, pd.DataFrame(index=records.table["unit"].unique())
    if "size" in table and table["size"].dtype.kind == "f":
        sizes = table.groupby("unit")["size"]
        kept = kept.assign(size=sizes.first()) if (sizes.nunique() == 1).all() and (sizes.first() > 0).all() else kept
    for name in table.columns.intersection(covariates).difference(["unit", "type", "time", "event", "entry"]):
        history = records.history
        values = history[name].where(history[name] != "").groupby(history["unit"])
        if (changes := values.nunique() > 1).any():
            raise InputError(
                f'The covariate "{name}" changes within the units {listing(changes.index[changes], 3)}. Make counts '
                "with bathtub derive, add its value in each period, and fit those."
            )
        kept[name] = values.first()
    return kept


def by_calendar(records: Records, period: float) -> pd.DataFrame:
    """Weeks begin on Mondays, and longer periods in January. Age 1 is the period in which the unit was new."""
    if not isinstance(records, Events) or (born := birth_dates(records)) is None:
        raise InputError(f"--calendar needs dated work orders, and {records.source} has no dates. Leave it out.")
    windows, failed = records.windows, records.table[records.table["event"] == 1]
    step, months = pd.Timedelta(hours=HOURS_IN[str(records.time_unit)]), round(12 * period)
    born = born[windows.index]
    size = f"{months}MS" if np.isclose(months, 12 * period) else f"{round(period * 365.25)}D"
    last = (born + windows["end"] * step).max() + pd.Timedelta(days=370 * period + 1)
    edges = pd.date_range(min(_A_MONDAY, born.min().to_period("Y").start_time), last, freq=size)

    def in_periods(dates: pd.Series) -> np.ndarray:
        seconds = (dates.dt.round("s") - edges[0]).dt.total_seconds()
        return np.interp(seconds, (edges - edges[0]).total_seconds(), np.arange(len(edges)))

    # A failure at midnight belongs to the day that begins then.
    when = in_periods(failed["unit"].map(born) + failed["time"] * step + pd.Timedelta(seconds=1))
    entry, end = (in_periods(born + windows[name] * step) for name in ("entry", "end"))
    cells = tally(entry, end, windows.index.get_indexer(failed["unit"]), when)
    ages = cells["period"] - np.floor(in_periods(born)).astype(int)[cells["unit"]]
    table = named(cells.assign(period=ages), windows).rename(columns={"period": "age"})
    table["period_start"] = edges[cells["period"] - 1].astype("datetime64[s]")
    first_days = table["unit"].map(born)
    starts, ends = ((pd.Series(edges[cells["period"] - before]) - first_days) / step for before in (1, 0))
    return per_usage(table.join(of_units(records, []), on="unit"), records, starts, ends)[0]
