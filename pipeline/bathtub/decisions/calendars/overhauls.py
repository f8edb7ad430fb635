"""Accounts for each of a unit's overhauls: done or booked, still to come, overdue, or taken as done."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.pairing import days_apart, nearest_pairs
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.calendars.slots import as_days
from bathtub.notes import Note, caution


@dataclass(frozen=True)
class Overhauls:
    """Rows are positions in the unit's plan."""

    coming: list[int]  # rows that are still overhauls on their own dates
    missed: list[int]  # rows that the overdue overhaul replaces
    overdue_since: list[np.datetime64]
    taken_as_done: list[np.datetime64]
    notes: list[Note]


def overhaul_reach(plan: pd.DataFrame) -> float:
    """Days within which two dates mean the same overhaul: half the mean time between overhauls."""
    return float(plan["interval"].sum() / ((plan["kind"] == "overhaul").sum() + 1) / 2)


def account_for_overhauls(
    unit: str, plan: pd.DataFrame, listed: pd.DataFrame, recorded_from: np.datetime64, shop: CalendarSettings
) -> Overhauls:
    """`listed` holds the unit's rows of the fixed file, which say nothing of the days before `recorded_from`."""
    start = as_days(shop.start)
    reach = overhaul_reach(plan)
    due = as_days(plan["due"])
    rows = np.flatnonzero(plan["kind"] == "overhaul")
    if listed.empty:
        return Overhauls(rows[due[rows] >= start].tolist(), [], [], list(due[rows][due[rows] < start]), [])
    listed = listed[listed["kind"] == "overhaul"].sort_values("dated")
    kept = listed[listed["status"] != "planned"]
    waiting = _still_waiting(listed[listed["status"] == "planned"], kept, reach)
    free, row_of = _claim(plan, kept, waiting, recorded_from, shop)

    notes = []
    owed: dict[np.datetime64, int | None] = {}  # by the date it fell due, its row if it has one
    for place, date in enumerate(waiting):
        row = row_of.get(place)
        # An overhaul that was overdue in the earlier calendar is listed as due on that calendar's first day.
        has_lapsed = date < start or (date == start and (row is None or due[row] != start))
        if row is not None and due[row] < start:
            owed[date if date < start else due[row]] = row
        elif has_lapsed:
            owed[date] = None
            if row is not None and (due[row] - date).astype(int) > reach:
                free.append(row)
        elif row is None:
            notes.append(caution(CalendarCode.OVERHAUL_NO_LONGER_PLANNED, setting="fixed", unit=unit, day=str(date)))
        else:
            free.append(row)
            if date < as_days(shop.horizon) <= due[row]:
                notes.append(caution(CalendarCode.OVERHAUL_NOW_LATER, unit=unit, day=str(date), due=str(due[row])))
    owed |= {due[row]: row for row in free if recorded_from <= due[row] < start}
    done = as_days(kept.loc[kept["status"] == "done", "start"])
    for date in sorted(owed):
        if len(later := done[done >= date]):
            del owed[date]
            notes.append(caution(CalendarCode.OVERHAUL_MADE_UP, unit=unit, day=str(date), done=str(later.min())))
    return Overhauls(
        [row for row in free if due[row] >= start],
        [row for row in owed.values() if row is not None],
        sorted(owed),
        [due[row] for row in sorted(free) if due[row] < min(recorded_from, start)],
        notes,
    )


def _still_waiting(planned: pd.DataFrame, kept: pd.DataFrame, reach: float) -> np.ndarray:
    """The dates of the overhauls listed as planned, less those for which a done or fixed row was added."""
    distance = days_apart(planned["dated"], kept["dated"])
    is_another = kept["due"].notna().to_numpy() & (distance > 0)
    repeated = nearest_pairs(np.where(is_another, np.inf, distance), reach)
    return np.delete(as_days(planned["dated"]), list(repeated))


def _claim(
    plan: pd.DataFrame, kept: pd.DataFrame, waiting: np.ndarray, recorded_from: np.datetime64, shop: CalendarSettings
) -> tuple[list[int], dict[int, int]]:
    """The plan's overhauls that the file does not mention, and the one that each of `waiting` means."""
    due, reach, interval = as_days(plan["due"]), overhaul_reach(plan), float(plan["interval"].mean())
    free: list[int] = np.flatnonzero(plan["kind"] == "overhaul").tolist()

    def take(dates: np.ndarray, within: float) -> dict[int, int]:
        taken = {place: free[one] for place, one in nearest_pairs(days_apart(dates, due[free]), within).items()}
        free[:] = [row for row in free if row not in taken.values()]
        return taken

    dates, near = as_days(kept["dated"]), min(interval, reach)
    on_time, row_of = take(dates, near), take(waiting, near)
    soon = as_days(shop.start) + np.timedelta64(round(max(interval, shop.tolerance_days)), "D")
    for place, date in enumerate(dates):
        if place in on_time:
            continue
        behind = [row for row in free if recorded_from <= due[row] < date <= soon]
        if behind:
            free.remove(behind[-1])  # a late overhaul makes up for the missed one, even if the next is nearer
        else:
            take(dates[[place]], reach)
    rest = [place for place in range(len(waiting)) if place not in row_of]
    row_of |= {rest[place]: row for place, row in take(waiting[rest], 2 * reach).items()}
    return free, row_of
