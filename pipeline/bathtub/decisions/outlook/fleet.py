"""Which units run in each coming period, and through which ages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub.decisions.outlook.codes import OutlookCode
from bathtub.decisions.outlook.settings import OutlookSettings
from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.models.base import Model
from bathtub.notes import Note, assumption, caution
from bathtub.phrasing.text import listing, spelt_as
from bathtub.records.clock import YEAR, Clock, later
from bathtub.records.derived.coverage import last_days, retirement_days
from bathtub.records.kinds import DEFAULT_TYPE
from bathtub.records.time_units import HOURS_IN, years_in_period

_SPANS = ("unit", "period", "start", "end", "born")
_USAGE = "pass --usage-per-year, or give --assets a column usage_per_year for every unit"


@dataclass(frozen=True)
class Ahead:
    """The coming periods. Each lasts some `years` of the calendar, or else some `usage` in the fit's unit."""

    spans: pd.DataFrame  # a `period`, and what `failures_during` takes
    periods: int
    years: float | None
    usage: float | None
    start: pd.Timestamp | None
    leaving: Sequence[str] = ()  # the units that retire within the periods

    def numbered(self) -> dict[str, Any]:
        """The first columns of a table by period."""
        columns: dict[str, Any] = {"period": np.arange(1, self.periods + 1)}
        if self.start is not None and self.years:
            columns["period_start"] = [
                f"{later(self.start, step * self.years):%Y-%m-%d}" for step in range(self.periods)
            ]
        return columns


def look_ahead(
    model: Model, ages: pd.Series, listed: pd.DataFrame | None, settings: OutlookSettings, notes: list[Note]
) -> Ahead:
    clock = model.clock
    listed = pd.DataFrame(index=pd.Index([], dtype=object)) if listed is None else listed
    units = _units(model, ages, listed, notes)
    until = last_days(model.records).reindex(units.index)
    is_overruled = units.index.isin(listed.index) & ("retired" in listed)
    if until.notna().any():
        coming = retirement_days(model.records).drop(list(model.out_of_service), errors="ignore")
        units["retired"] = units["retired"].where(is_overruled, coming.reindex(units.index))
    start = _start(until, units, model, settings)
    pace, band = _paces(model, units, settings, notes)
    length = years_in_period(settings.period or model.records.reading.options.get("period", "")) or clock.period_years
    periods = settings.periods or max(round(1 / length), 1)

    def years_from_start(dates: pd.Series) -> pd.Series:
        return (dates - start) / YEAR if start is not None else pd.Series(np.nan, dates.index)

    stopped = units.index.isin(model.out_of_service)
    gone = units.index[stopped & ~is_overruled]
    if len(gone):
        notes.append(assumption(OutlookCode.UNITS_TAKEN_AS_RETIRED, setting="units", units=gone.tolist()))
    if until.isna().all() and "retired" not in listed and not model.records.reading.retired:
        notes.append(assumption(OutlookCode.NO_UNIT_RETIRES, setting="units"))
    if length < min(clock.period_years, 1) - 1e-9:
        notes.append(assumption(OutlookCode.NO_SHORTER_SEASON, setting="period", years=length))
    enters = years_from_start(units["commissioned"]).where(units["is_new"]).fillna(0)
    leaves = years_from_start(units["retired"] + pd.Timedelta(days=1)).fillna(np.inf)
    at_start = (units["age"] - pace * years_from_start(until).fillna(0)).fillna(-pace * enters)
    if len(units) * periods > limit("outlook_rows"):
        raise InputError(
            f"That is over {limit('outlook_rows'):,} units times periods. Ask for fewer --periods.", setting="periods"
        )
    edges = np.clip(
        np.arange(periods + 1) * length, enters.to_numpy()[:, None], np.maximum(leaves, enters).to_numpy()[:, None]
    )
    reached = np.maximum(at_start.to_numpy()[:, None] + pace.to_numpy()[:, None] * edges, 0)
    stated = units[["type", "size"]].join(listed.drop(columns=[*units.columns, *_SPANS], errors="ignore"))
    if start is not None and not clock.is_usage:
        stated["born"] = start - (at_start / pace * YEAR).where(units["is_new"])
    spans = stated.loc[units.index.repeat(periods)].rename_axis("unit").reset_index()
    spans = spans.assign(
        period=np.tile(np.arange(1, periods + 1), len(units)), start=reached[:, :-1].ravel(), end=reached[:, 1:].ravel()
    )
    spans = spans[
        (spans["end"] > spans["start"] + 1e-9 * pace.max()) & ~spans["unit"].isin(gone) & (spans["size"] != 0)
    ]
    if spans.empty:
        raise InputError(
            "No unit is in service in these periods. Check --start, and the dates in --assets.", setting="start"
        )
    model.observed.life(float(spans["end"].max()))
    leaving = leaves.index[leaves < periods * length].intersection(spans["unit"]).tolist()
    return Ahead(spans.reset_index(drop=True), periods, None if band else length, band, start, leaving)


def _units(model: Model, ages: pd.Series, listed: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Those of the fit, then the new ones."""
    fitted = model.observed.types
    new = listed.index.difference(fitted.index, sort=False)
    units = pd.DataFrame(index=fitted.index.append(new))
    for name in ("size", "usage_per_year"):
        units[name] = listed.get(name, pd.Series(dtype=float))
    recorded = model.records.table.get("usage_per_year")
    if recorded is not None and recorded.dtype.kind == "f":
        units["usage_per_year"] = units["usage_per_year"].fillna(recorded.groupby(model.records.table["unit"]).last())
    for name in ("commissioned", "retired"):
        units[name] = pd.to_datetime(listed.get(name, pd.Series())).reindex(units.index)
    for name in (name for name in new if spelt_as(name, fitted.index) != name):
        raise InputError(f'The unit "{name}" is not in the fit, but "{spelt_as(name, fitted.index)}" is. Spell it so.')
    stated = listed.get("type", pd.Series(dtype=object))
    types = stated[stated != ""].map(lambda name: spelt_as(name, fitted.unique())).astype(object).reindex(units.index)
    retyped = fitted.index[types[fitted.index].notna() & (types[fitted.index] != fitted) & (fitted != DEFAULT_TYPE)]
    if len(retyped):
        raise InputError(f"The units {listing(retyped)} have another type in the fit. Give a new unit a new name.")
    units["type"] = fitted.reindex(units.index).astype(object).where(units.index.isin(fitted.index), types)
    untyped = units.index[units["type"].isna()]
    if len(untyped):
        if fitted.nunique() > 1:
            raise InputError(
                f"The units {listing(untyped)} are not in the fit and have no type. Give it, or check the names."
            )
        units.loc[untyped, "type"] = fitted.iloc[0]
    if len(new):
        notes.append(caution(OutlookCode.UNITS_NOT_IN_FIT, units=new.tolist(), are_dated="commissioned" in listed))
    strange = units.loc[~units["type"].isin(fitted), "type"].unique().tolist()
    if strange:
        notes.append(caution(OutlookCode.TYPES_NOT_IN_FIT, types=strange))
    if units["size"].notna().any() and not model.structure.get("typical_size"):
        notes.append(caution(OutlookCode.SIZES_NOT_USED))
    return units.assign(age=ages, is_new=units.index.isin(new), observed_to=listed.get("observed_to"))


def _start(until: pd.Series, units: pd.DataFrame, model: Model, settings: OutlookSettings) -> pd.Timestamp | None:
    if settings.start is not None:
        if pd.Timestamp(settings.start) < until.max() - YEAR / 12:
            raise InputError(
                f"--start is before the end of the records, {until.max():%Y-%m-%d}. Give a later day.", setting="start"
            )
        return pd.Timestamp(settings.start)
    if until.notna().any():
        return until.max().round("D")
    if units["observed_to"].notna().any():
        return pd.to_datetime(units["observed_to"]).max() + pd.Timedelta(days=1)
    if units["retired"].notna().any() or units.loc[units["is_new"], "commissioned"].notna().any():
        raise InputError(
            f"{model.records.source} has no dates, so those in --assets cannot be placed. Pass --start with the day "
            "after the records end.",
            setting="units",
        )
    return None


def _paces(
    model: Model, units: pd.DataFrame, settings: OutlookSettings, notes: list[Note]
) -> tuple[pd.Series, float | None]:
    """How much of the fit's time each unit runs in a year. Without that, a period is one band of usage."""
    clock = model.clock
    usage = units["usage_per_year"]
    if not clock.is_usage and clock.unit not in (None, "hours"):
        usage = pd.Series(np.nan, units.index)
    usage = usage.fillna(settings.usage_per_year or np.nan)
    is_dated = settings.period or units["retired"].notna().any() or units["is_new"].any()
    if settings.period_length and (clock.unit in HOURS_IN or usage.notna().any() or is_dated):
        raise InputError(
            "--period-length is for a fit in usage, in place of dates, --period and a yearly usage.",
            setting="period_length",
        )
    band = settings.period_length or (clock.period if clock.is_usage and clock.period != 1 else None)
    if band and usage.isna().all() and not is_dated:
        notes.append(caution(OutlookCode.PERIOD_IS_USAGE, setting="usage_per_year", usage=band, time_unit=clock.unit))
        return pd.Series(band, units.index), band
    return yearly_paces(clock, usage, _USAGE, notes), None


def yearly_paces(clock: Clock, usage: pd.Series, remedy: str, notes: list[Note]) -> pd.Series:
    """The clock's time that passes in a year, at each usage a year. NaN is none stated."""
    paces = {0.0: 0.0}
    for rate in set(usage.fillna(-1)) - {0}:
        hours, doubts = clock.calendar_hours(rate if rate > 0 else None, remedy)
        paces[rate] = HOURS_IN["years"] / hours
        notes += doubts
    return usage.fillna(-1).map(paces)
