"""Reads what an earlier calendar published: its events, with their identities and revisions."""

import datetime
import re
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bathtub.errors import InputError
from bathtub.records.tables.decoding import decode, read_bytes

OWN_UID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}@bathtub")
PRODUCT = "-//bathtub//calendar//EN"
FLEET = "x-bathtub-fleet"
UNIT = "x-bathtub-unit"
DUE = "x-bathtub-due"
LONG_AGO = datetime.datetime(1900, 1, 1, tzinfo=datetime.UTC)


@dataclass(frozen=True)
class Event:
    """One revision of a visit. `fleet` and `unit_key` are digests, and empty if the file has none."""

    uid: str
    sequence: int
    stamp: datetime.datetime
    unit: str  # with control characters written out
    kind: str
    due: datetime.date
    start: datetime.date
    end: datetime.date  # the last day
    status: str  # TENTATIVE, CONFIRMED or CANCELLED
    description: str
    fleet: str = ""
    unit_key: str = ""


def numbered_uid(unit: str, number: int, start: pd.Timestamp) -> str:
    """The UID that goes with a row of a calendar.csv without a uid column."""
    return f"{uuid.uuid5(uuid.NAMESPACE_OID, f'{unit}/{number or start}')}@bathtub"


def read_events(path: Path) -> list[Event]:
    """The visits in an iCalendar file. Events that bathtub did not write are passed over."""
    text, _ = decode(read_bytes(path), path.name)
    refusal = InputError(f"{path} is not a whole calendar.ics from bathtub. Give the file that an earlier run wrote.")
    # The parser would take a single line for the name of another file.
    if not text.lstrip().upper().startswith("BEGIN:VCALENDAR") or "\n" not in text:
        raise refusal
    import icalendar  # here, since every reader of records imports this file

    try:
        calendar = icalendar.Calendar.from_ical(text)
        events = [_event(one) for one in calendar.walk("VEVENT") if OWN_UID.fullmatch(str(one.get("uid", "")))]
    except (ValueError, KeyError, AttributeError, TypeError, OverflowError):
        raise refusal from None
    if not events and calendar.get("prodid") != PRODUCT:
        raise refusal
    return events


def _event(component: Any) -> Event:
    unit, _, kind = str(component["summary"]).rpartition(": ")
    description = str(component.get("description", ""))
    start = _day(component["dtstart"].dt)
    # Releases 1 and 2 gave the due date only at the start of the description.
    due = re.match(r"(?:Due )?(\d{4}-\d\d-\d\d)", str(component.get(DUE, description)))
    stamp = pd.Timestamp(component["dtstamp"].dt if "dtstamp" in component else LONG_AGO)
    return Event(
        str(component["uid"]),
        int(component.get("sequence", 0)),
        (stamp.tz_convert("UTC") if stamp.tz else stamp.tz_localize("UTC")).to_pydatetime(),
        unit,
        kind,
        datetime.date.fromisoformat(due[1]) if due else start,
        start,
        max(_day(component["dtend"].dt) - datetime.timedelta(days=1), start) if "dtend" in component else start,
        str(component.get("status", "TENTATIVE")).upper(),
        description,
        str(component.get(FLEET, "")),
        str(component.get(UNIT, "")),
    )


def _day(moment: datetime.date) -> datetime.date:
    return datetime.date(moment.year, moment.month, moment.day)
