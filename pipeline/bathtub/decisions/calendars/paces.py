"""Where each unit's ages fall on the calendar."""

import pandas as pd

from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.errors import InputError
from bathtub.models.base import Model
from bathtub.notes import Note, caution
from bathtub.phrasing.text import listing

_REMEDY = "pass --usage-per-year, or give the asset list a column usage_per_year"


def units_on_record(model: Model) -> pd.DataFrame:
    """Those in service, as an asset list would give them."""
    table = model.records.table
    columns = table.filter(["type", "commissioned", "usage_per_year"])
    units = columns.groupby(table["unit"], sort=False).last() if "unit" in table else pd.DataFrame()
    is_dated = (
        "commissioned" in units and units["commissioned"].dtype.kind == "M" and units["commissioned"].notna().all()
    )
    if not is_dated and (model.clock.from_new or "period_start" not in table):
        raise InputError(
            "The records do not say when each unit entered service. Give --assets a table of unit and commissioned.",
            setting="units",
        )
    return units.drop(list(model.out_of_service), errors="ignore")


def unit_paces(model: Model, units: pd.DataFrame, usage_per_year: float | None) -> tuple[pd.DataFrame, list[Note]]:
    """By unit: the days that one unit of the fit's time takes, the date of age 0, and when it entered the fleet."""
    clock = model.clock
    notes: list[Note] = []
    rates = pd.Series(float("nan"), units.index)
    # A column that only a usage clock needs is no reason to refuse a calendar one.
    if clock.is_usage or clock.unit in (None, "hours"):
        rates = units.get("usage_per_year", rates)
    rates = rates.fillna(usage_per_year or float("nan"))
    if rates.isna().any() and rates.notna().any():
        raise InputError(
            f"The units {listing(rates.index[rates.isna()])} have no usage_per_year. Fill it in, or pass "
            f"--usage-per-year for them.",
            setting="usage_per_year",
        )
    days = pd.Series(0.0, units.index)
    for name, rate in rates.items():
        hours, notes = clock.calendar_hours(None if pd.isna(rate) else rate, _REMEDY)
        days[name] = hours / 24
    origin = _origins(model, units)
    entered = origin
    if rates.notna().any():
        metered = units.reindex(columns=["meter", "meter_date"]).dropna()
        if len(metered):
            back = pd.to_timedelta((metered["meter"] * days[metered.index]).round(), unit="D")
            origin = origin.mask(origin.index.isin(metered.index), metered["meter_date"].dt.normalize() - back)
        if len(metered) < len(units):
            notes.append(caution(CalendarCode.USAGE_SINCE_COMMISSIONING, setting="units"))
    return pd.DataFrame({"days_in_unit": days, "origin": origin, "commissioned": entered}), notes


def _origins(model: Model, units: pd.DataFrame) -> pd.Series:
    if model.clock.from_new:
        return units["commissioned"].dt.normalize()
    dates = model.records.table.filter(["commissioned", "period_start"]).iloc[:, :1]
    began = dates.groupby(model.records.table["unit"]).first().squeeze(axis=1).reindex(units.index)
    if "observed_from" in units:
        began = began.fillna(units["observed_from"])
    if began.isna().any():
        raise InputError(
            f"The fit's ages count from the start of each unit's records, and {listing(began.index[began.isna()])} "
            "have none. Give them an observed_from."
        )
    return began.dt.normalize()
