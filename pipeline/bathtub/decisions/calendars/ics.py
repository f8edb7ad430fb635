"""Writes events as iCalendar."""

import datetime
from collections.abc import Iterable

import icalendar

from bathtub.records.earlier_calendars import DUE, FLEET, PRODUCT, UNIT, Event


class _Text(icalendar.vText):
    """The library's own escaping takes a backslash before an N for a new line."""

    def to_ical(self) -> bytes:
        return rb"\\".join(icalendar.vText(part).to_ical() for part in self.split("\\"))


def ics_bytes(events: Iterable[Event]) -> bytes:
    """The file has no METHOD, which would have to be the same for the events it publishes and those it cancels."""
    calendar = icalendar.Calendar()
    calendar.add("prodid", PRODUCT)
    calendar.add("version", "2.0")
    for event in events:
        component = icalendar.Event()
        properties = {
            "uid": event.uid,
            "sequence": event.sequence,
            "dtstamp": event.stamp,
            "dtstart": event.start,
            "dtend": event.end + datetime.timedelta(days=1),
            "summary": _Text(f"{event.unit}: {event.kind}"),
            "description": event.description,
            "status": event.status,
            DUE: event.due.isoformat(),
            FLEET: event.fleet,
            UNIT: event.unit_key,
        }
        for name, value in properties.items():
            if value != "":
                component.add(name, value)
        calendar.add_component(component)
    return bytes(calendar.to_ical())
