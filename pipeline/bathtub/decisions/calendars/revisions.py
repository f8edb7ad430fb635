"""Turns visits into events that update those of the earlier calendars (RFC 5545 and 5546)."""

import datetime
from collections import defaultdict
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.earlier import Earlier, Fleet, digest
from bathtub.decisions.calendars.pairing import days_apart, nearest_pairs
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.fitting.diagnostics import Diagnostics
from bathtub.notes import finding
from bathtub.phrasing.text import printable
from bathtub.records.earlier_calendars import LONG_AGO, Event


def revise(
    visits: pd.DataFrame, earlier: Earlier, fleet: Fleet, shop: CalendarSettings, diagnostics: Diagnostics
) -> tuple[list[Event], list[Event]]:
    """An event for each visit, and the earlier events that no visit continues: cancelled, or outside the span."""
    now = datetime.datetime.now(datetime.UTC).replace(microsecond=0)
    # An earlier stamp may lie in the future: a calendar without sequences was stamped with its first day.
    stamp = max([now, *(event.stamp + datetime.timedelta(seconds=1) for event in earlier.events.values())])
    rows = list(visits.itertuples())
    doubts: dict[str, Any] = {"is_quick": diagnostics.quick, "is_doubtful": diagnostics.is_doubtful}
    continued = _continued(rows, earlier.events, shop)
    used = set(earlier.used)
    current = []
    for place, visit in enumerate(rows):
        unit = printable(visit.unit)
        before = continued.get(place)
        uid = before.uid if before else _new_uid(visit, fleet, used)
        used.add(uid)
        facts = {"due": str(visit.due.date()), "load": visit.load, "tasks": printable(getattr(visit, "tasks", ""))}
        event = Event(
            uid,
            0,
            stamp,
            unit,
            visit.kind,
            visit.due.date(),
            visit.start.date(),
            visit.end.date(),
            "TENTATIVE" if visit.status == "planned" else "CONFIRMED",
            finding(CalendarCode.EVENT_DESCRIPTION, None, **facts, **doubts).text,
            fleet.key,
            fleet.unit_keys[unit],
        )
        if before:
            event = replace(event, sequence=before.sequence + (_as_shown(event) != _as_shown(before)))
        current.append(event)
    kept = {event.uid for event in current}
    caught_up = {printable(v.unit) for v in rows if v.first_due.date() < shop.start <= v.end.date()}
    others = [
        replace(event, status="CANCELLED", sequence=event.sequence + 1, stamp=stamp)
        if _is_dropped(event, shop, has_caught_up=event.unit in caught_up)
        else replace(event, stamp=stamp if event.stamp == LONG_AGO else event.stamp)
        for event in earlier.events.values()
        if event.uid not in kept
    ]
    return current, sorted(others, key=lambda event: (event.start, event.uid))


def _as_shown(event: Event) -> tuple[object, ...]:
    return event.unit, event.kind, event.start, event.end, event.status, event.description


def _new_uid(visit: Any, fleet: Fleet, used: set[str]) -> str:
    parts = fleet.key, visit.unit, fleet.unit_keys[printable(visit.unit)], visit.due.date()
    return next(uid for attempt in count() if (uid := f"{digest(*parts, attempt)}@bathtub") not in used)


def _is_dropped(event: Event, shop: CalendarSettings, *, has_caught_up: bool) -> bool:
    if event.status == "CANCELLED" or _is_history(event, shop):
        return False
    # Due before the span but dated inside it, it would stand beside the overdue visit that took over its work.
    is_absorbed = has_caught_up and event.status == "TENTATIVE" and event.due < shop.start <= event.start
    return is_absorbed or shop.start <= event.due < shop.horizon


def _is_history(event: Event, shop: CalendarSettings) -> bool:
    return event.status == "CONFIRMED" and event.start < shop.start


def _continued(visits: list[Any], events: dict[str, Event], shop: CalendarSettings) -> dict[int, Event]:
    """The earlier event of each visit that has one, by position."""
    found: dict[int, Event] = {}
    left = dict(events)
    claims = [place for place, visit in enumerate(visits) if visit.uid in events]
    # Where a row was copied, uid and all, the one that is still nearest the event is the original.
    for place in sorted(claims, key=lambda place: abs(visits[place].start.date() - events[visits[place].uid].start)):
        if (event := left.get(visits[place].uid)) and event.unit == printable(visits[place].unit):
            found[place] = left.pop(event.uid)
    candidates, places = defaultdict(list), defaultdict(list)
    for event in left.values():
        if event.status != "CANCELLED":
            candidates[event.unit, event.kind].append(event)
    for place, visit in enumerate(visits):
        if place not in found:
            places[printable(visit.unit), visit.kind].append(place)
    for key in places.keys() & candidates.keys():
        pairs = _pair([visits[place] for place in places[key]], candidates[key], shop)
        found |= {places[key][row]: candidates[key][column] for row, column in pairs.items()}
    return found


def _pair(visits: list[Any], events: list[Event], shop: CalendarSettings) -> dict[int, int]:
    """For the visits and events of one unit and kind."""
    dues = [event.due for event in events]
    distance = np.minimum(
        *(days_apart([getattr(v, name).date() for v in visits], dues) for name in ("due", "first_due"))
    )
    is_kept = np.array([[visit.status != "planned"] for visit in visits])
    same_start = days_apart([visit.start.date() for visit in visits], [event.start for event in events]) == 0
    reach = np.array([[visit.reach] for visit in visits])
    distance[~is_kept & np.array([_is_history(event, shop) for event in events])] = np.inf
    # A booked visit still on its day is that event, whatever has become of the due dates.
    distance[is_kept & same_start] = -2 * reach.max()
    return nearest_pairs(distance, reach)
