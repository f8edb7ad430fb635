"""Verifies a finished calendar from its dates alone. It shares no code with the model, so a fault there shows."""

import datetime
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

import pandas as pd

from bathtub.decisions.calendars.settings import CalendarSettings


def violations(visits: pd.DataFrame, due: pd.DataFrame, units: pd.DataFrame, shop: CalendarSettings) -> list[str]:
    """Every way in which `visits` breaks a limit, or fails to carry out `due`."""

    def period(day: Any) -> int:
        if shop.period == "week":
            return int((day.date() - shop.start).days // 7)
        return int(12 * (day.year - shop.start.year) + day.month - shop.start.month)

    found = []
    if Counter(zip(visits["unit"], visits["due"], strict=True)) != Counter(zip(due["unit"], due["due"], strict=True)):
        found.append("the visits are not the ones that were due")
    placed = set(zip(visits["unit"], visits["start"], visits["end"], strict=True))
    found += [
        f"{v.unit}: a fixed visit moved"
        for v in due.itertuples()
        if v.status != "planned" and (v.unit, v.start, v.end) not in placed
    ]
    in_shop: dict[int, list[Any]] = defaultdict(list)
    hours: dict[int, float] = defaultdict(float)
    for visit in visits.itertuples():
        periods = range(period(visit.start), period(visit.end) + 1)
        for number in periods:
            in_shop[number].append(visit)
            hours[number] += visit.hours / len(periods)
        if visit.status == "planned":
            found += [f"{visit.unit} on {visit.start:%Y-%m-%d}: {fault}" for fault in _date_faults(visit, shop)]
    for unit, own in visits[visits["status"] == "planned"].sort_values("due").groupby("unit"):
        found += [f"{unit}: visits out of order" for a, b in pairwise(own.itertuples()) if b.start <= a.end]
    serves = {name: range(period(unit.commissioned), period(unit.retires) + 1) for name, unit in units.iterrows()}
    for number, present in sorted(in_shop.items()):
        if number < 0:
            continue
        counts = Counter(visit.unit for visit in present)
        found += [
            f"period {number}: {v.unit} is in twice" for v in present if counts[v.unit] > 1 and v.status == "planned"
        ]
        if shop.berths is not None and len(counts) > shop.berths:
            found.append(f"period {number}: {len(counts)} berths")
        if shop.crew_hours is not None and hours[number] > shop.crew_hours * (1 + 1e-6) + 1e-5:
            found.append(f"period {number}: {hours[number]:g} crew hours")
        for name in {visit.type for visit in present if number in serves[visit.unit]}:
            kin = units.index[units["type"] == name]
            if sum(number in serves[unit] and unit not in counts for unit in kin) < shop.least_in_service(name):
                found.append(f"period {number}: too few of {name} in service")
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
