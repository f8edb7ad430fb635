"""What a calendar has to say."""

from collections.abc import Mapping

from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.phrasing.numerals import figure
from bathtub.phrasing.text import counted, listing
from bathtub.reporting.sentences import Sentences

_MOST_NAMED = 12


def _dated(days: Mapping[str, str]) -> str:
    """`"a" on 2030-01-01, "b" on 2031-01-01 and 3 more`."""
    named = ", ".join(f"{listing([unit])} on {days[unit]}" for unit in list(days)[:_MOST_NAMED])
    return f"{named} and {len(days) - _MOST_NAMED} more" if len(days) > _MOST_NAMED else named


def _overdue(unit: str, kind: str, since: str, missed: int) -> str:
    what = "an overhaul" if kind == "overhaul" else "a visit"
    work = f", with the work of {counted(missed, 'missed visit')}" if missed > 1 else ""
    return f'Unit "{unit}" has {what} overdue since {since}; it is now due at the start{work}.'


def _only_the_default(life: float, time_unit: str | None) -> str:
    length = f"{figure(life)} {time_unit or 'time units'}"
    return f"That life, {length}, is only the default: the oldest observed age. Give the real one with --life."


def _past_life(units: list[str], default_life: float | None, time_unit: str | None) -> str:
    remedy = "Raise --life." if default_life is None else _only_the_default(default_life, time_unit)
    return f"{counted(len(units), 'unit')} past the planned life get no new visits: {listing(units)}. {remedy}"


def _retiring(days: Mapping[str, str], default_life: float | None, time_unit: str | None) -> str:
    text = (
        f"The planned life ends inside this calendar for {counted(len(days), 'unit')}, with no visits after "
        f"retirement: {_dated(days)}."
    )
    return text if default_life is None else f"{text} {_only_the_default(default_life, time_unit)}"


def _event(
    due: str, load: float | None = None, is_quick: bool = False, is_doubtful: bool = False, tasks: str = ""
) -> str:
    text = f"{tasks}. Due {due}." if tasks else f"Due {due}."
    if load is not None:
        text += f" Expected failures waiting: {load:.1f}."
    if is_doubtful:
        text += " The fit behind this has not converged."
    elif is_quick:
        text += " The fit behind this is approximate."
    return text


SENTENCES: Sentences = {
    CalendarCode.USAGE_SINCE_COMMISSIONING: (
        "Units are taken to have run at their usage_per_year since they were commissioned. To start from where "
        "they are, give the asset list the columns meter and meter_date."
    ),
    CalendarCode.CALENDAR_UNREADABLE: lambda path: (
        f"{path} cannot be read as a calendar from bathtub, so its events are not updated. To update "
        "them, pass a sound copy as --previous."
    ),
    CalendarCode.CALENDAR_OF_ANOTHER_FLEET: lambda path: (
        f"{path} is taken for another fleet's calendar, so its events are not updated or cancelled. If it is "
        "this fleet's, pass it as --previous."
    ),
    CalendarCode.OVERHAUL_NO_LONGER_PLANNED: lambda unit, day: (
        f'Unit "{unit}": the plan no longer has the overhaul listed for {day}. Mark it fixed to keep it.'
    ),
    CalendarCode.OVERHAUL_NOW_LATER: lambda unit, day, due: (
        f'Unit "{unit}": the overhaul listed for {day} is now due on {due}, after this calendar ends.'
    ),
    CalendarCode.OVERHAUL_MADE_UP: lambda unit, day, done: (
        f'Unit "{unit}": the overhaul due on {day} was not done, and that of {done} stands in for it.'
    ),
    CalendarCode.JOINS_THE_OVERDUE: lambda unit, kind, due: (
        f'Unit "{unit}": the {kind} due on {due} is done with the overdue one.'
    ),
    CalendarCode.JOINS_A_KEPT_VISIT: lambda unit, due, start: (
        f'Unit "{unit}": the visit due on {due} is done with that of {start}.'
    ),
    CalendarCode.CREW_HOURS_TIGHT: lambda count, period: (
        f"Crew hours hold on average, but in {counted(count, period)} the chance of more work is over 25%."
    ),
    CalendarCode.WORK_OVERDUE: _overdue,
    CalendarCode.UNITS_PAST_LIFE: _past_life,
    CalendarCode.UNITS_RETIRING: _retiring,
    CalendarCode.OVERHAULS_TAKEN_AS_DONE: lambda count, last_due: (
        f"{counted(count, 'earlier overhaul')} taken as done, for lack of any record. The last of each unit was due: "
        f"{_dated(last_due)}. List any that was not done in --fixed, with the status planned."
    ),
    CalendarCode.UNITS_PLANNED_BY_TYPE: lambda units: (
        f"{listing(units)} not in the fit: planned from the type's curve, or the fleet's if the type is new too."
    ),
    CalendarCode.BERTH_HELD_ALL_PERIOD: lambda period: (
        f"A visit holds its berth for every {period} that it touches. To count by the day, pass --berths-by day."
    ),
    CalendarCode.STATUTORY_VISITS_MOVED: lambda units, days: (
        f"The shop's limits move statutory visits of {listing(units)} by up to {counted(days, 'day')}, so an "
        "interval may be longer than the law allows. Check those dates, or advise with a shorter --statutory."
    ),
    CalendarCode.METERS_AS_LAST_READ: lambda count: (
        f"On the first day, the meters of {counted(count, 'unit')} are taken to stand at their last readings. "
        "For true dates, give the asset list the columns meter, meter_date and usage_per_year."
    ),
    CalendarCode.UNITS_LEAVING: lambda units: (
        f"Retired by the end of this calendar, by the asset list or as their records stop early: {listing(units)}. "
        "They have no visits after that. To keep one, give the table a column retired, and leave its cell empty."
    ),
    CalendarCode.EVENT_DESCRIPTION: _event,
}
