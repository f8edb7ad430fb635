"""The calendar's periods, and the slots that each visit could take."""

import datetime
from collections.abc import Callable

import numpy as np
import pandas as pd

from bathtub.decisions.calendars.settings import CalendarSettings

_DAY = np.timedelta64(1, "D")
_START_DAYS_AT_ONCE = 500_000


def as_days(dates: object) -> np.ndarray:
    return np.asarray(dates, dtype="datetime64[D]")


def as_day(date: datetime.date) -> np.datetime64:
    return np.datetime64(date, "D")


def period_of(days: np.ndarray | np.datetime64, shop: CalendarSettings) -> np.ndarray:
    """Calendar months, or weeks from the first day, counted from 0."""
    if shop.period == "week":
        return np.asarray((days - as_days(shop.start)).astype(int) // 7)
    return np.asarray((days.astype("datetime64[M]") - np.datetime64(shop.start, "M")).astype(int))


def period_starts(count: int, shop: CalendarSettings) -> np.ndarray:
    if shop.period == "week":
        return np.asarray(as_days(shop.start) + 7 * np.arange(count) * _DAY)
    return as_days(np.datetime64(shop.start, "M") + np.arange(count) * np.timedelta64(1, "M"))


def berth_step_of(days: np.ndarray, shop: CalendarSettings) -> np.ndarray:
    """The day or the period, counted from 0, in which berths and units in service are counted."""
    return (days - as_days(shop.start)).astype(int) if shop.berths_by == "day" else period_of(days, shop)


def slot_table(
    visits: pd.DataFrame, shop: CalendarSettings, on_progress: Callable[[], None], one_a_period: bool = True
) -> pd.DataFrame:
    """Rows of visit, start, end, first and last period, and cost. A fixed visit has its one slot."""
    is_free = (visits["status"] == "planned").to_numpy()
    kept = visits[~is_free]
    fixed = _slots(np.flatnonzero(~is_free), as_days(kept["start"]), as_days(kept["end"]), 0.0, shop)
    units = pd.factorize(visits["unit"])[0]
    held = occupancy(fixed, shop)
    held = pd.MultiIndex.from_arrays([units[held["visit"]], held["period"]])
    tables = [fixed]
    batches = is_free.sum() * (2 * shop.tolerance_days + 1) // _START_DAYS_AT_ONCE + 1
    for batch in np.array_split(np.flatnonzero(is_free), batches):
        on_progress()
        free = _free_slots(visits, batch, shop)
        if not one_a_period:
            free = free[~_during_fixed_visits(free, fixed, units)]
        elif len(held):
            used = occupancy(free, shop)
            clashes = pd.MultiIndex.from_arrays([units[used["visit"]], used["period"]]).isin(held)
            free = free.drop(index=used.loc[clashes, "slot"].unique())
        tables.append(free)
    return pd.concat(tables).sort_values("visit", kind="stable").reset_index(drop=True)


def _during_fixed_visits(free: pd.DataFrame, fixed: pd.DataFrame, units: np.ndarray) -> np.ndarray:
    ours, theirs = (slots.assign(unit=units[slots["visit"]]) for slots in (free.reset_index(names="slot"), fixed))
    pairs = ours.merge(theirs, on="unit", suffixes=("", "_fixed"))
    overlap = (pairs["start"] <= pairs["end_fixed"]) & (pairs["end"] >= pairs["start_fixed"])
    return np.asarray(free.index.isin(pairs.loc[overlap, "slot"]))


def _free_slots(visits: pd.DataFrame, batch: np.ndarray, shop: CalendarSettings) -> pd.DataFrame:
    """Of the start days that no limit can tell apart, only the one nearest the due date can be best."""
    shifts = np.array(sorted(range(-shop.tolerance_days, shop.tolerance_days + 1), key=abs))
    visit, shift = np.repeat(batch, len(shifts)), np.tile(shifts, len(batch))
    start = as_days(visits["due"])[visit] + shift * _DAY
    end = start + (visits["kind"].map(shop.days).to_numpy(int)[visit] - 1) * _DAY
    is_open = start >= as_days(shop.start)
    for first, last in shop.blackouts:
        is_open &= (end < as_days(first)) | (start > as_days(last))
    slots = _slots(visit, start, end, np.abs(shift) * visits["weight"].to_numpy()[visit], shop)[is_open]
    if not shop.limits_units_by_day:
        splits_hours = (slots["first"] != slots["last"]) & (shop.crew_hours is not None)
        slots = slots[splits_hours | ~slots.duplicated(["visit", "first", "last"])]
    return slots.reset_index(drop=True)


def _slots(
    visit: np.ndarray, start: np.ndarray, end: np.ndarray, cost: np.ndarray | float, shop: CalendarSettings
) -> pd.DataFrame:
    periods = {"first": period_of(start, shop), "last": period_of(end, shop)}
    return pd.DataFrame({"visit": visit, "start": start, "end": end, **periods, "cost": cost})


def occupancy(slots: pd.DataFrame, shop: CalendarSettings) -> pd.DataFrame:
    """A row for each period that each slot touches, with the share of the visit's days that fall in it."""
    slot, period = _each_between(slots["first"].to_numpy(), slots["last"].to_numpy())
    start, after = as_days(slots["start"])[slot], as_days(slots["end"])[slot] + _DAY
    edges = period_starts(int(period.max(initial=0)) + 2, shop)
    share = (np.minimum(after, edges[period + 1]) - np.maximum(start, edges[period])) / (after - start)
    return pd.DataFrame({"slot": slot, "visit": slots["visit"].to_numpy()[slot], "period": period, "share": share})


def berth_use(slots: pd.DataFrame, visits: pd.DataFrame, shop: CalendarSettings) -> pd.DataFrame:
    """A row for each step in which each slot holds a berth. A unit's fixed visits in one step share theirs."""
    slot, step = _each_between(*(berth_step_of(as_days(slots[name]), shop) for name in ("start", "end")))
    used = pd.DataFrame({"slot": slot, "visit": slots["visit"].to_numpy()[slot], "step": step})
    kept = used[(visits["status"] != "planned").to_numpy()[used["visit"]]]
    is_repeat = kept.assign(unit=visits["unit"].to_numpy()[kept["visit"]]).duplicated(["unit", "step"])
    return used.drop(index=kept.index[is_repeat])


def _each_between(first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each position, with each number from its first to its last that is not before the calendar."""
    first = np.maximum(first, 0)
    lengths = np.maximum(last - first + 1, 0)
    place = np.repeat(np.arange(len(first)), lengths)
    return place, first[place] + np.arange(len(place)) - (np.cumsum(lengths) - lengths)[place]
