"""Says which units leave service before the calendar ends."""

import pandas as pd

from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.notes import Note, caution


def retiring_in_span(retires: pd.Series, shop: CalendarSettings) -> pd.Series:
    inside = retires.between(pd.Timestamp(shop.start), pd.Timestamp(shop.horizon), inclusive="left")
    return retires[inside].sort_values(kind="stable")


def retirement_notes(
    retires: pd.Series, default_life: float | None, time_unit: str | None, shop: CalendarSettings
) -> list[Note]:
    """`default_life` is the life that was planned, if none was given."""
    life = {"default_life": default_life, "time_unit": time_unit}
    notes = []
    if len(retired := retires.index[retires < pd.Timestamp(shop.start)]):
        notes.append(caution(CalendarCode.UNITS_PAST_LIFE, setting="life", units=list(retired), **life))
    if len(retiring := retiring_in_span(retires, shop)):
        days = retiring.dt.strftime("%Y-%m-%d").to_dict()
        notes.append(caution(CalendarCode.UNITS_RETIRING, setting="life", days=days, **life))
    return notes
