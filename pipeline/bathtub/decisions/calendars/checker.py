"""Verifies a finished calendar from its dates alone. It shares no code with the model, so a fault there shows."""

import datetime
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

import pandas as pd

from bathtub.decisions.calendars.settings import CalendarSettings


def violations(
    visits: pd.DataFrame, due: pd.DataFrame, units: pd.DataFrame, shop: CalendarSettings, one_a_period: bool = True
) -> list[str]:
    """Every way in which `visits` breaks a limit, or fails to carry out `due`."""

    def period(day: datetime.date) -> int:
        if shop.period == "week":
            return (day - shop.start).days // 7
        return 12 * (day.year - shop.start.year) + day.month - shop.start.month

    def step(day: datetime.date) -> int:
        return (day - shop.start).days if shop.berths_by == "day" else period(day)

    found = []
    if Counter(zip(visits["unit"], visits["due"], strict=True)) != Counter(zip(due["unit"], due["due"], strict=True)):
        found.append("the visits are not the ones that were due")
    placed = set(zip(visits["unit"], visits["start"], visits["end"], strict=True))
    found += [
        f"{v.unit}: a fixed visit moved"
        for v in due.itertuples()
        if v.status != "planned" and (v.unit, v.start, v.end) not in placed
    ]
    in_period: dict[int, list[Any]] = defaultdict(list)
    in_shop: dict[int, set[str]] = defaultdict(set)
    hours: dict[int, float] = defaultdict(float)
    for visit in visits.itertuples():
        days = [visit.start.date() + datetime.timedelta(days=n) for n in range((visit.end - visit.start).days + 1)]
        for day in days:
            hours[period(day)] += visit.hours / len(days)
            in_shop[step(day)].add(visit.unit)
        for number in {period(day) for day in days}:
            in_period[number].append(visit)
        if visit.status == "planned":
            found += [f"{visit.unit} on {visit.start:%Y-%m-%d}: {fault}" for fault in _date_faults(visit, shop)]
    for unit, own in visits[visits["status"] == "planned"].sort_values("due", kind="stable").groupby("unit"):
        found += [f"{unit}: visits out of order" for a, b in pairwise(own.itertuples()) if b.start <= a.end]
    for number in sorted(number for number in in_period if number >= 0):
        counts = Counter(visit.unit for visit in in_period[number])
        twice = [visit.unit for visit in in_period[number] if counts[visit.unit] > 1 and visit.status == "planned"]
        found += [f"period {number}: {unit} is in twice" for unit in twice if one_a_period]
        if shop.crew_hours is not None and hours[number] > shop.crew_hours * (1 + 1e-6) + 1e-5:
            found.append(f"period {number}: {hours[number]:g} crew hours")
    serves: dict[str, dict[str, range]] = defaultdict(dict)
    for unit in units.itertuples():
        serves[unit.type][unit.Index] = range(step(unit.commissioned.date()), step(unit.retires.date()) + 1)
    for number in sorted(number for number in in_shop if number >= 0):
        present = in_shop[number]
        if shop.berths is not None and len(present) > shop.berths:
            found.append(f"{shop.berths_by} {number}: {len(present)} berths")
        for name, kin in serves.items():
            if least := shop.least_in_service(name):
                serving = {unit for unit, steps in kin.items() if number in steps}
                if serving & present and len(serving - present) < least:
                    found.append(f"{shop.berths_by} {number}: too few of {name} in service")
    return found


def _date_faults(visit: Any, shop: CalendarSettings) -> list[str]:
    first, last = visit.start.date(), visit.end.date()
    faults = {
        "outside the tolerance": abs((visit.start - visit.due).days) > shop.tolerance_days,
        "before the calendar starts": first < shop.start,
        "of the wrong length": last - first != datetime.timedelta(days=shop.days(visit.kind) - 1),
        "in a blackout": any(first <= until and since <= last for since, until in shop.blackouts),
    }
    return [fault for fault, applies in faults.items() if applies]
