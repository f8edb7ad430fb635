"""What a calendar has to say. reporting/sentences/calendar.py words it."""

from enum import auto

from bathtub.notes import Code


class CalendarCode(Code):
    USAGE_SINCE_COMMISSIONING = auto()
    CALENDAR_UNREADABLE = auto()
    CALENDAR_OF_ANOTHER_FLEET = auto()
    OVERHAUL_NO_LONGER_PLANNED = auto()
    OVERHAUL_NOW_LATER = auto()
    OVERHAUL_MADE_UP = auto()
    JOINS_THE_OVERDUE = auto()
    JOINS_A_KEPT_VISIT = auto()
    CREW_HOURS_TIGHT = auto()
    WORK_OVERDUE = auto()
    UNITS_PAST_LIFE = auto()
    UNITS_RETIRING = auto()
    OVERHAULS_TAKEN_AS_DONE = auto()
    UNITS_PLANNED_BY_TYPE = auto()
    BERTH_HELD_ALL_PERIOD = auto()
    STATUTORY_VISITS_MOVED = auto()
    METERS_AS_LAST_READ = auto()
    UNITS_LEAVING = auto()
    EVENT_DESCRIPTION = auto()
