"""Reconciles one unit's plan with its visits that are done, booked or missed."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.overhauls import Overhauls, account_for_overhauls, overhaul_reach
from bathtub.decisions.calendars.pairing import best_pairs, days_apart
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.calendars.slots import as_day, as_days, period_of
from bathtub.notes import Note, caution

_NO_DATE = np.datetime64("NaT", "D")
_DAY = np.timedelta64(1, "D")
_NOTHING_LISTED = pd.DataFrame()
# More than any distance in days, so a done or fixed visit is paired before one that is only listed.
_PRIORITY = 1e7


@dataclass(eq=False)
class Visit:
    number: int  # in the plan, or 0
    kind: str
    due: np.datetime64
    first_due: np.datetime64  # before it was overdue, or as the fixed file has it
    covers: list[int]  # the rows of the plan whose failures it works off
    weight: float
    status: str = "planned"
    start: np.datetime64 = _NO_DATE
    end: np.datetime64 = _NO_DATE
    uid: str = ""  # from the fixed file
    load: float = 0.0
    reach: float = 0.0  # days within which a due date in an earlier calendar means this visit


def visit_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["unit", "type", *(field.name for field in fields(Visit))])
    types = dict.fromkeys(("due", "first_due", "start", "end"), "datetime64[s]")
    return table.drop(columns="covers").astype(types | {"number": int, "weight": float, "load": float, "reach": float})


def reconcile(
    unit: str, plan: pd.DataFrame, listed: pd.DataFrame | None, shop: CalendarSettings
) -> tuple[list[Visit], Overhauls, list[Note]]:
    """The unit's visits in order. `plan` has number, kind, due, load and interval (in days)."""
    start = as_day(shop.start)
    due = as_days(plan["due"])
    loads = plan["load"].to_numpy()
    intervals = plan["interval"].to_numpy()
    if listed is None:
        listed = _NOTHING_LISTED
        recorded_from = start
    else:
        listed = listed.assign(dated=listed["due"].fillna(listed["start"]))
        recorded_from = as_days(listed["dated"]).min() - shop.tolerance_days * _DAY
    overhauls = account_for_overhauls(unit, plan, listed, recorded_from, shop)
    # Failures a day: moving a visit of a unit that fails often misplaces more of them.
    weights = (loads + 1e-9) / intervals
    planned = [
        Visit(number, "overhaul" if row in overhauls.coming else "visit", due[row], due[row], [row], weights[row])
        for row, number in enumerate(plan["number"])
    ]
    kept = _pin(planned, intervals, listed, shop) if len(listed) else []
    taken = {row for visit in kept for row in visit.covers}
    left = [visit for visit in planned if visit.covers[0] not in taken]
    coming = [visit for visit in left if start <= visit.due < as_days(shop.horizon)]
    replaced = [visit for visit in left if visit.covers[0] in overhauls.missed]
    missed = [visit for visit in left if recorded_from <= visit.due < start and visit not in replaced]
    missed = sorted(replaced + _not_caught_up(missed, kept, start), key=lambda visit: visit.due)

    notes = list(overhauls.notes)
    if (missed or overhauls.overdue_since) and due[-1] >= start:  # a retired unit catches up on nothing
        overdue = _overdue(missed, overhauls, weights[min(int(due.searchsorted(start)), len(due) - 1)], start)
        since = overhauls.overdue_since[0] if overhauls.overdue_since else missed[0].due
        notes.append(
            caution(CalendarCode.WORK_OVERDUE, unit=unit, kind=overdue.kind, since=str(since), missed=len(missed))
        )
        for visit in _crowded_out(coming, overdue, shop):
            coming.remove(visit)
            overdue.covers += visit.covers
            overdue.kind = "overhaul" if visit.kind == "overhaul" else overdue.kind
            notes.append(caution(CalendarCode.JOINS_THE_OVERDUE, unit=unit, kind=visit.kind, due=str(visit.due)))
        coming.insert(0, overdue)
    for host in (visit for visit in kept if visit.first_due <= start and period_of(visit.start, shop) <= 0):
        for visit in _crowded_out(coming, host, shop):
            if visit.kind == "visit":
                coming.remove(visit)
                host.covers += visit.covers
                notes.append(
                    caution(CalendarCode.JOINS_A_KEPT_VISIT, unit=unit, due=str(visit.first_due), start=str(host.start))
                )

    visits, reach = sorted(kept + coming, key=lambda visit: visit.due), overhaul_reach(plan)
    for visit in visits:
        visit.load = loads[visit.covers].sum()
        own_interval = intervals[min(int(due.searchsorted(visit.first_due)), len(due) - 1)]
        visit.reach = max(own_interval / 2, reach if visit.kind == "overhaul" else 0)
    return visits, overhauls, notes


def _pin(planned: list[Visit], intervals: np.ndarray, listed: pd.DataFrame, shop: CalendarSettings) -> list[Visit]:
    """Each done or fixed visit stands in for the due visit nearest to it, but not for an overhaul still to come."""
    is_kept = (listed["status"] != "planned").to_numpy()
    distance = days_apart(listed["dated"], [visit.due for visit in planned])
    gain = np.where(distance <= intervals, intervals.max() + 1 - distance + _PRIORITY * is_kept[:, None], 0)
    gain[:, [visit.kind == "overhaul" for visit in planned]] = 0
    # Planned rows hold their places, so that a late visit does not use up the next. A row without a due date
    # was added by hand, and may be the very visit that a planned row still lists.
    is_repeated = (
        days_apart(listed["dated"], listed["start"][is_kept & listed["due"].isna()]) <= intervals.mean()
    ).any(1)
    gain[~is_kept & is_repeated] = 0
    gain[~is_kept] *= distance[~is_kept] <= intervals / 2
    pairs, kept = best_pairs(gain), []
    for place, row in enumerate(listed.itertuples()):
        if is_kept[place]:
            start, dated = as_day(row.start), as_day(row.dated)
            end = start + (shop.days(row.kind) - 1) * _DAY if pd.isna(row.end) else as_day(row.end)
            own = planned[pairs[place]] if place in pairs else Visit(0, row.kind, start, start, [], planned[0].weight)
            kept.append(
                Visit(own.number, row.kind, own.due, dated, [*own.covers], own.weight, row.status, start, end, row.uid)
            )
    return sorted(kept, key=lambda visit: visit.start)


def _not_caught_up(missed: list[Visit], kept: list[Visit], start: np.datetime64) -> list[Visit]:
    """A missed visit's failures go to the next visit that has begun, or that is booked in place of an overdue one."""
    hosts = [visit for visit in kept if min(visit.start + _DAY, visit.due + _DAY, visit.first_due) <= start]
    left = []
    for visit in missed:
        later = (
            host for host in hosts if visit.due <= max(host.due, host.end if host.start < start else host.first_due)
        )
        if host := next(later, None):
            host.covers += visit.covers
        else:
            left.append(visit)
    return left


def _overdue(missed: list[Visit], overhauls: Overhauls, weight: float, start: np.datetime64) -> Visit:
    covers = [row for visit in missed for row in visit.covers]
    number = missed[-1].number if missed else 0
    if overhauls.overdue_since:
        return Visit(number, "overhaul", start, overhauls.overdue_since[-1], covers, weight)
    return Visit(number, "visit", start, missed[-1].due, covers, weight)


def _crowded_out(coming: list[Visit], first: Visit, shop: CalendarSettings) -> list[Visit]:
    """The visits that cannot wait until `first`, which opens the calendar, has left the shop."""
    end = first.due + (shop.days(first.kind) - 1) * _DAY if first.status == "planned" else first.end
    last = period_of(end, shop)
    return [visit for visit in coming if period_of(visit.due + shop.tolerance_days * _DAY, shop) <= last]
