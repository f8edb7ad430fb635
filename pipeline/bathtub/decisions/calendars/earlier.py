"""Gathers what this fleet's earlier calendars published."""

import datetime
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.errors import InputError
from bathtub.notes import Note, caution, finding
from bathtub.phrasing.text import printable
from bathtub.records.earlier_calendars import LONG_AGO, Event, read_events


@dataclass(frozen=True)
class Fleet:
    """Digests that tell this fleet's events from another's, without giving away a file's name."""

    key: str
    unit_keys: dict[str, str]  # by printable name

    @classmethod
    def of(cls, name: str, commissioned: pd.Series) -> "Fleet":
        keys = {printable(unit): digest(unit, f"{date:%Y-%m-%d}")[:8] for unit, date in commissioned.items()}
        return cls(digest(name)[:8], keys)


@dataclass(frozen=True)
class Earlier:
    events: dict[str, Event]  # the latest revision of each UID of this fleet
    used: set[str]  # every UID seen, whatever its fleet
    notes: list[Note]


def digest(*parts: object) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, repr([str(part) for part in parts])))


def read_calendars(previous: Path | None, nearby: list[Path]) -> tuple[dict[Path, list[Event]], list[Note]]:
    """The events by file. `previous` must be readable; the files that may be `nearby` need not be."""
    found = {} if previous is None else {previous: read_events(previous)}
    notes = []
    for path in nearby:
        if path.is_file() and not any(path.samefile(other) for other in found):
            try:
                found[path] = read_events(path)
            except InputError:
                notes.append(caution(CalendarCode.CALENDAR_UNREADABLE, setting="previous", path=str(path)))
    return found, notes


def gather(
    calendars: Mapping[Path, list[Event]],
    previous: Path | None,
    fixed: pd.DataFrame | None,
    fleet: Fleet,
    shop: CalendarSettings,
) -> Earlier:
    listed = [] if fixed is None else _listed_events(fixed, shop)
    listed_uids = {event.uid for event in listed}
    vouched = set() if fixed is None else set(fixed.loc[~fixed["uid_is_inferred"], "uid"])
    own = []
    notes = []
    for path, events in calendars.items():
        shares_units = any(event.unit in fleet.unit_keys for event in events)
        if path == previous and events and not shares_units:
            raise InputError(f"{path} has none of these units. Give --previous an earlier calendar of this fleet.")
        if path == previous or _is_of_fleet(events, fleet, vouched, listed_uids):
            own += events
        elif events:
            notes.append(caution(CalendarCode.CALENDAR_OF_ANOTHER_FLEET, setting="previous", path=str(path)))
    published = {event.uid for event in own}
    if published and not published & listed_uids:
        # The table has lost its uid column, so the UIDs inferred from its numbers were never published.
        listed = [event for event in listed if event.uid in vouched]
    # A row of the table may have been edited, so of equal revisions the calendar file's is the one published.
    ranked = [(event, True) for event in own] + [(event, False) for event in listed]
    ranked.sort(key=lambda one: (one[0].sequence, one[1], one[0].stamp))
    used = {event.uid for events in calendars.values() for event in events} | listed_uids
    return Earlier({event.uid: event for event, _ in ranked}, used, notes)


def _is_of_fleet(events: list[Event], fleet: Fleet, vouched: set[str], listed_uids: set[str]) -> bool:
    if any(event.uid in vouched for event in events):
        return True
    if named := [event for event in events if event.fleet]:
        # Two fleets may share a default name, and even their units' names, but hardly their commissioning dates too.
        is_named = any(event.fleet == fleet.key for event in named)
        same_units = [event for event in named if event.unit_key == fleet.unit_keys.get(event.unit)]
        return any(is_named or event.uid in listed_uids for event in same_units)
    units = {event.unit for event in events}
    return 2 * len(units & fleet.unit_keys.keys()) > min(len(units), len(fleet.unit_keys))


def _listed_events(fixed: pd.DataFrame, shop: CalendarSettings) -> list[Event]:
    rows = fixed[fixed["uid"] != ""]
    # A calendar without a uid column stamped its events with its first day, which no planned visit precedes.
    first_day = rows.loc[rows["uid_is_inferred"] & (rows["status"] == "planned"), "start"].min()
    stamp = LONG_AGO if pd.isna(first_day) else first_day.tz_localize("UTC").to_pydatetime()

    def event(row: Any) -> Event:
        start = row.start.date()
        due = start if pd.isna(row.due) else row.due.date()
        end = start + datetime.timedelta(days=shop.days(row.kind) - 1) if pd.isna(row.end) else row.end.date()
        status = "TENTATIVE" if row.status == "planned" else "CONFIRMED"
        description = finding(CalendarCode.EVENT_DESCRIPTION, due=str(due)).text
        return Event(row.uid, row.sequence, stamp, printable(row.unit), row.kind, due, start, end, status, description)

    return [event(row) for row in rows.itertuples()]
