"""The calendar's periods, and the slots that each visit could take."""

import numpy as np
import pandas as pd

from bathtub.decisions.calendars.settings import CalendarSettings

_DAY = np.timedelta64(1, "D")


def as_days(dates: object) -> np.ndarray:
    return np.asarray(dates, dtype="datetime64[D]")


def period_of(days: np.ndarray, shop: CalendarSettings) -> np.ndarray:
    """Calendar months, or weeks from the first day, counted from 0."""
    if shop.period == "week":
        return np.asarray((days - as_days(shop.start)).astype(int) // 7)
    return np.asarray((days.astype("datetime64[M]") - np.datetime64(shop.start, "M")).astype(int))


def period_starts(count: int, shop: CalendarSettings) -> np.ndarray:
    if shop.period == "week":
        return np.asarray(as_days(shop.start) + 7 * np.arange(count) * _DAY)
    return as_days(np.datetime64(shop.start, "M") + np.arange(count) * np.timedelta64(1, "M"))


def slot_table(visits: pd.DataFrame, shop: CalendarSettings) -> pd.DataFrame:
    """Rows of visit, start, first and last period, and cost. A fixed visit has its one slot.

    Of the start days that occupy the same periods, only the one nearest the due date can be best.
    """
    is_free = (visits["status"] == "planned").to_numpy()
    shifts = np.array(sorted(range(-shop.tolerance_days, shop.tolerance_days + 1), key=abs))
    visit, shift = np.repeat(np.flatnonzero(is_free), len(shifts)), np.tile(shifts, is_free.sum())
    start = as_days(visits["due"])[visit] + shift * _DAY
    end = start + (visits["kind"].map(shop.days).to_numpy(int)[visit] - 1) * _DAY
    is_open = start >= as_days(shop.start)
    for first, last in shop.blackouts:
        is_open &= (end < as_days(first)) | (start > as_days(last))

    def table(visit: np.ndarray, start: np.ndarray, end: np.ndarray, cost: np.ndarray | float) -> pd.DataFrame:
        periods = {"first": period_of(start, shop), "last": period_of(end, shop)}
        return pd.DataFrame({"visit": visit, "start": start, "end": end, **periods, "cost": cost})

    free = table(visit, start, end, np.abs(shift) * visits["weight"].to_numpy()[visit])[is_open]
    free = free.drop_duplicates(["visit", "first", "last"])
    fixed = table(np.flatnonzero(~is_free), as_days(visits["start"][~is_free]), as_days(visits["end"][~is_free]), 0.0)
    units = visits["unit"].to_numpy()
    pairs = (
        free.assign(unit=units[free["visit"]]).reset_index().merge(fixed.assign(unit=units[fixed["visit"]]), on="unit")
    )
    clashing = pairs.loc[(pairs["first_x"] <= pairs["last_y"]) & (pairs["first_y"] <= pairs["last_x"]), "index"]
    return (
        pd.concat([free.drop(index=clashing.unique()), fixed])
        .sort_values("visit", kind="stable")
        .reset_index(drop=True)
    )


def occupancy(slots: pd.DataFrame) -> pd.DataFrame:
    """A row for each period that each slot touches, with the share of the visit's work that falls in it."""
    lengths = (slots["last"] - slots["first"] + 1).to_numpy()
    slot = np.repeat(np.arange(len(slots)), lengths)
    period = slots["first"].to_numpy()[slot] + np.arange(len(slot)) - (np.cumsum(lengths) - lengths)[slot]
    table = pd.DataFrame(
        {"slot": slot, "visit": slots["visit"].to_numpy()[slot], "period": period, "share": 1 / lengths[slot]}
    )
    return table[table["period"] >= 0]


def in_fleet(units: pd.DataFrame, count: int, shop: CalendarSettings) -> pd.DataFrame:
    """Whether each unit (column) is commissioned and not yet retired in each period (row)."""
    period = np.arange(count)[:, None]
    first, last = (period_of(as_days(units[name]), shop) for name in ("commissioned", "retires"))
    return pd.DataFrame((first <= period) & (period <= last), columns=units.index)
