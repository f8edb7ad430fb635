"""When each unit of a table of work orders was new, and from when to when it was watched."""

import datetime

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.phrasing.text import listing
from bathtub.records.builders.timed import drop
from bathtub.records.builders.usage import Usage
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import DEFAULT_TYPE, SOLE_UNIT
from bathtub.records.meaning.statuses import has_happened
from bathtub.records.tables.table import RawTable

DAY = pd.Timedelta(days=1)
_MISSED = 10  # orders that the units' silent years should have had, before the records are taken to begin later
_FEWEST_SILENT = 3  # units. One or two may just be good ones.


def fleet_rows(raw: RawTable, *names: str) -> pd.DataFrame:
    """Those columns of every row that shows a unit, whether or not its event is wanted. Bad cells are missing."""
    fleet = raw.fleet or raw
    rows = pd.DataFrame({name: fleet.readable(name) for name in ("unit", "type", *names) if name in raw.found})
    rows["happened"] = has_happened(fleet) | np.isin(fleet.keys, raw.keys)
    return rows.assign(unit=rows.get("unit", SOLE_UNIT))


def units_of(raw: RawTable, fleet: pd.DataFrame, listed: pd.DataFrame | None, usage: Usage | None) -> pd.DataFrame:
    """Each with its type: those of the asset list, or else all that the files name."""
    named = fleet[(fleet["unit"] != "") & fleet["date"].notna()]
    if usage is not None:
        named = pd.concat([named, usage.units])
    units = listed
    if units is None:
        units = pd.DataFrame(index=pd.Index(named["unit"].unique(), name="unit"))
        if usage is None:
            raw.notes.append(caution(RecordCode.NO_UNITS_TABLE, setting="units"))
    if "type" in units:
        return units
    if "type" not in named:
        return units.assign(type=DEFAULT_TYPE)
    types = named["type"].where(named["type"] != "").groupby(named["unit"].to_numpy()).first().reindex(units.index)
    if types.nunique() > 1 and types.isna().any():
        unknown = listing(units.index[types.isna()])
        raise InputError(f"Units {unknown} have no work orders, and so no type. Add a type column to the asset list.")
    return units.assign(type=types.fillna(next(iter(types.dropna()), DEFAULT_TYPE)))


def with_windows(
    raw: RawTable, orders: pd.DataFrame, fleet: pd.DataFrame, units: pd.DataFrame, usage: Usage | None
) -> pd.DataFrame:
    """The units with `commissioned`, `observed_from` and `observed_to` filled in. `fleet` has their every row."""
    dates = fleet.loc[fleet["happened"], ["unit", "date"]].dropna()
    span = pd.concat([dates["date"].dt.normalize(), pd.Series(usage.span if usage else [], dtype="datetime64[s]")])
    until = _last_days(raw, orders, units, span.max())
    if usage is not None:
        last_order = dates.groupby("unit")["date"].max().dt.normalize().reindex(units.index)
        ran_until = pd.concat([usage.last_days.reindex(units.index), last_order], axis=1).max(axis=1)
        until = until.mask(units.index.isin(usage.last_days.index) & (ran_until < until), ran_until)
    since = _first_days(raw, dates, units, until, span.min())
    return units.assign(commissioned=units.get("commissioned", since), observed_from=since, observed_to=until)


def _for_all(units: pd.DataFrame, day: datetime.date | None) -> pd.Series:
    return pd.Series(day, units.index, "datetime64[s]")


def _column(units: pd.DataFrame, name: str) -> pd.Series:
    return units.get(name, _for_all(units, None))


def _last_days(raw: RawTable, orders: pd.DataFrame, units: pd.DataFrame, latest: pd.Timestamp) -> pd.Series:
    ends = orders[orders["kind"] == "end"].groupby("unit")["date"].min().reindex(units.index)
    stated = _for_all(units, raw.options.observed_to)
    until = pd.concat([_column(units, "observed_to"), ends, stated], axis=1).min(axis=1)
    if (until.isna() & ~(_column(units, "retired") <= latest)).any():
        last = max(latest, until.max()) if until.notna().any() else latest
        raw.notes.append(caution(RecordCode.ENDS_WITH_LAST_ORDER, setting="observed_to", day=f"{last:%Y-%m-%d}"))
        until = until.fillna(last)
    return pd.concat([until, _column(units, "retired")], axis=1).min(axis=1)


def _first_days(
    raw: RawTable, dates: pd.DataFrame, units: pd.DataFrame, until: pd.Series, earliest: pd.Timestamp
) -> pd.Series:
    stated = _for_all(units, raw.options.observed_from)
    since = pd.concat([_column(units, "observed_from"), stated], axis=1).max(axis=1)
    day = f"{earliest:%Y-%m-%d}"
    if "commissioned" not in units:
        if since.isna().any():
            raw.notes.append(caution(RecordCode.BEGINS_WITH_FIRST_ORDER, setting="observed_from", day=day))
        raw.notes.append(caution(RecordCode.NO_COMMISSIONING_DATES, setting="units"))
        return since.fillna(earliest)
    if since.isna().all() and _orders_missed(dates, units["commissioned"], until, earliest) > _MISSED:
        raw.notes.append(caution(RecordCode.BEGINS_AFTER_COMMISSIONING, setting="observed_from", day=day))
        since = since.fillna(earliest)
    return pd.concat([since, units["commissioned"]], axis=1).max(axis=1)


def _orders_missed(dates: pd.DataFrame, born: pd.Series, until: pd.Series, earliest: pd.Timestamp) -> float:
    """Those expected before the first order of all, at the rate that other units had at the same ages."""
    ages = ((dates["date"] - dates["unit"].map(born)) / DAY).dropna().to_numpy()
    silent_until = np.sort((earliest - born) / DAY)
    watched_until = np.sort(np.maximum(until + DAY - born, earliest - born) / DAY)
    if np.sum(silent_until > 0) < _FEWEST_SILENT:
        return 0.0
    silent = len(born) - np.searchsorted(silent_until, ages, side="right")
    watched = len(born) - np.searchsorted(watched_until, ages) - silent
    return float(np.sum(silent / np.maximum(watched, 1)))


def within_windows(raw: RawTable, table: pd.DataFrame, units: pd.DataFrame) -> tuple[RawTable, pd.DataFrame]:
    if raw.options.observed_from is not None:
        is_early = table["date"] < pd.Timestamp(raw.options.observed_from)
        raw, table = drop(raw, table, is_early, finding(RecordCode.BEFORE_FIRST_DAY, setting="observed_from"))
    if raw.options.observed_to is not None:
        is_late = table["date"] >= pd.Timestamp(raw.options.observed_to) + DAY
        raw, table = drop(raw, table, is_late, finding(RecordCode.AFTER_LAST_DAY, setting="observed_to"))
    names = table["unit"]
    dates = table["date"]
    window = units.reindex(names).reset_index(drop=True)
    first = window["observed_from"]
    last = window["observed_to"].dt.normalize()
    raw.reject(
        ((dates < first) | (dates >= last + DAY)) & (table["kind"] != "end"),
        lambda row: (
            f'unit "{names[row]}" has a work order on {dates[row]:%Y-%m-%d}, '
            f"{'before the start' if dates[row] < first[row] else 'after the end'} of its observation "
            f"({first[row]:%Y-%m-%d} to {last[row]:%Y-%m-%d}). Correct the date, or give --assets a table that is up "
            "to date. To use only some of the orders, pass --observed-from and --observed-to."
        ),
        finding(RecordCode.OUTSIDE_ITS_WINDOW),
    )
    return raw, table
