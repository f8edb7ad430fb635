"""Says which units leave service before the calendar ends."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.phrasing.numerals import figure
from bathtub.phrasing.text import counted, listing

_MOST_NAMED = 12


def retiring_in_span(retires: pd.Series, shop: CalendarSettings) -> pd.Series:
    inside = retires.between(pd.Timestamp(shop.start), pd.Timestamp(shop.horizon), inclusive="left")
    return retires[inside].sort_values(kind="stable")


def retirement_warnings(
    retires: pd.Series, life: float, time_unit: str | None, shop: CalendarSettings, *, is_default: bool
) -> list[str]:
    length = f"{figure(life)} {time_unit or 'time units'}"
    default = f" That life, {length}, is only the default: the oldest observed age. Give the real one with --life."
    notes = []
    if len(retired := retires.index[retires < pd.Timestamp(shop.start)]):
        notes.append(
            f"{counted(len(retired), 'unit')} past the planned life get no new visits: {listing(retired)}."
            + (default if is_default else " Raise --life.")
        )
    if len(retiring := retiring_in_span(retires, shop)):
        notes.append(
            f"The planned life ends inside this calendar for {counted(len(retiring), 'unit')}, with no visits after "
            f"retirement: {dated_listing(dict(retiring.items()))}." + default * is_default
        )
    return notes


def dated_listing(dates: Mapping[Any, Any]) -> str:
    """`"a" on 2030-01-01, "b" on 2031-01-01 and 3 more`."""
    named = [f"{listing([unit])} on {pd.Timestamp(date):%Y-%m-%d}" for unit, date in dates.items()]
    return ", ".join(named[:_MOST_NAMED]) + f" and {len(named) - _MOST_NAMED} more" * (len(named) > _MOST_NAMED)
