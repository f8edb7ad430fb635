"""Turns a column's distinct cells into names, numbers or dates, and says which of them are at fault."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from bathtub.phrasing.text import folded
from bathtub.records.cells import (
    as_text,
    hours_in,
    is_among,
    is_dash,
    is_missing,
    number_readings,
    split_measure,
    without_currency,
)
from bathtub.records.options import ReadOptions
from bathtub.records.tables.dates import date_readings, split_clock, stand_in_days, time_of_day
from bathtub.records.tables.schema import Column

_SLIPS = 0.02  # of the rows. More than that in another order is no slip, and the other dates are then in doubt too.


class Conventions(Protocol):
    """What the whole table shows of how it is written."""

    @property
    def options(self) -> ReadOptions: ...
    @property
    def decimal_marks(self) -> set[str]: ...
    @property
    def date_orders(self) -> set[str]: ...
    @property
    def may_have_decimal_commas(self) -> bool: ...


@dataclass(frozen=True)
class Fault:
    cells: np.ndarray
    remedy: str | None = None  # if not the column's own
    is_of_the_table: bool = False  # so that to leave out these rows would not mend it
    setting: str | None = None  # that would


def proven_marks(readings: Iterable[dict[str, float]]) -> set[str]:
    return {next(iter(reading)) for reading in readings if len(reading) == 1}


@dataclass
class Conversion:
    """Each distinct cell is parsed once, however many rows hold it."""

    table: Conventions
    column: Column
    distinct: np.ndarray
    counts: np.ndarray  # the rows that hold each
    faults: list[Fault] = field(default_factory=list)
    spellings: dict[str, str] = field(default_factory=dict)  # those that were changed
    stand_ins: np.ndarray | None = None  # dates that were read as blank

    def values(self) -> np.ndarray:
        """Missing where a cell is at fault."""
        if self.column.kind in ("name", "level"):
            return self._names()
        stated = self.table.options.blank
        blank = np.array([is_missing(cell) for cell in self.distinct], bool)
        if stated or self.column.dash_is_blank:
            blank |= [(self.column.dash_is_blank and is_dash(cell)) or is_among(cell, stated) for cell in self.distinct]
        self._fault(blank & (not self.column.blank))
        values = {"date": self._dates, "clock": self._times_of_day}.get(self.column.kind, self._numbers)(blank)
        values[blank | self.bad] = np.datetime64("NaT") if self.column.kind == "date" else np.nan
        return values

    @property
    def bad(self) -> np.ndarray:
        return np.any([np.zeros(len(self.distinct), bool), *(fault.cells for fault in self.faults)], axis=0)

    def _fault(
        self, cells: Any, remedy: str | None = None, is_of_the_table: bool = False, setting: str | None = None
    ) -> None:
        cells = np.asarray(cells, bool) & ~self.bad
        if cells.any():
            self.faults.append(Fault(cells, remedy, is_of_the_table, setting))

    def _names(self) -> np.ndarray:
        names = [as_text(cell) for cell in self.distinct]
        names = ["" if name in self.table.options.blank else name for name in names]
        self._fault([not name and not self.column.blank for name in names])
        if self.column.among:
            names = [name.casefold() for name in names]
            self._fault([name not in ("", *self.column.among) for name in names])
        spellings = np.array(names, dtype=object)
        return self._one_spelling(spellings) if self.column.kind == "level" else spellings

    def _one_spelling(self, names: np.ndarray) -> np.ndarray:
        """The commonest spelling stands for those that differ from it only in case, width or spacing."""
        counts = pd.Series(self.counts, names).groupby(level=0).sum().sort_values(ascending=False, kind="stable")
        usual: dict[str, str] = {}
        chosen = {name: usual.setdefault(folded(name), name) for name in counts.index}
        self.spellings = {name: one for name, one in chosen.items() if name != one}
        return np.array([chosen[name] for name in names], dtype=object)

    def _numbers(self, blank: np.ndarray) -> np.ndarray:
        column = self.column
        plain: Iterable[Any] = map(without_currency, self.distinct) if column.money else self.distinct
        if column.metered:
            plain = (split_measure(cell)[0] for cell in plain)
        readings = [{} if is_blank else number_readings(cell) for cell, is_blank in zip(plain, blank, strict=True)]
        if column.duration and not all(reading or empty for reading, empty in zip(readings, blank, strict=True)):
            readings = self._with_durations(readings)
        self._fault(~blank & [not reading for reading in readings])
        mark = self._decimal_mark(readings)
        self._fault(
            ~blank & [mark not in reading for reading in readings],
            f'Other numbers here have "{mark}" as their decimal mark. Write them all the same way.',
            is_of_the_table=True,
        )
        values = np.array([reading.get(mark, np.nan) for reading in readings], float)
        if column.kind == "whole":
            self._fault(~blank & (values != np.round(values)))
        for bound, beyond in ((column.least, np.less), (column.above, np.less_equal), (column.most, np.greater)):
            if bound is not None:
                self._fault(beyond(values, bound))
        return values

    def _with_durations(self, readings: list[dict[str, float]]) -> list[dict[str, float]]:
        hours = [hours_in(cell) for cell in self.distinct]
        if any(one is not None for one in hours):
            # A spreadsheet keeps a duration in days, so a plain number among them could be either.
            plain = [any(reading.values()) for reading in readings]
            self._fault(plain, "Write all as h:mm, or all as numbers.", is_of_the_table=True)
        return [
            reading if one is None else dict.fromkeys(".,", one) for one, reading in zip(hours, readings, strict=True)
        ]

    def _decimal_mark(self, readings: list[dict[str, float]]) -> str:
        unclear = [len(set(reading.values())) > 1 for reading in readings]
        if self.table.options.decimal:
            return self.table.options.decimal
        marks = proven_marks(readings) or (self.table.decimal_marks if any(unclear) else {"."})
        if len(marks) == 1 or not any(unclear):
            return "." if "." in marks else ","
        commas = any(is_unclear and "," in cell for is_unclear, cell in zip(unclear, self.distinct, strict=True))
        if not commas and not self.table.may_have_decimal_commas:
            return "."
        if self.column.kind == "whole":
            whole = [mark for mark in ".," if all(r[mark].is_integer() for r in readings if mark in r)]
            if len(whole) == 1:
                return whole[0]
        remedy = 'That mark could be a decimal or a thousands mark. Pass --decimal "." or ",".'
        self._fault(unclear, remedy, is_of_the_table=True, setting="decimal")
        return "."

    def _times_of_day(self, blank: np.ndarray) -> np.ndarray:
        seconds = np.array([time_of_day(cell) for cell in self.distinct], float)
        self._fault(~blank & np.isnan(seconds))
        return seconds

    def _dates(self, blank: np.ndarray) -> np.ndarray:
        split = [split_clock(cell) for cell in self.distinct]
        day_of, days = pd.factorize(np.array([day for day, _ in split], object))
        readings = [date_readings(day) for day in days]
        stand_ins = stand_in_days(days, readings, may_be_empty=self.column.blank)[day_of] & ~blank
        if self.column.blank:
            self.stand_ins = stand_ins
            blank |= stand_ins
        else:
            self._fault(stand_ins, "That stands in for a date that is not known. Give the real one.")
        self._fault(~blank & ~np.array([bool(reading) for reading in readings], bool)[day_of])
        orders = self.table.date_orders
        dates: list[set[datetime.datetime]] = [{one[order] for order in orders & one.keys()} for one in readings]
        fitting = np.array([len(found) for found in dates], int)[day_of]
        misfits = ~blank & ~self.bad & (fitting == 0)
        self._fault(
            misfits,
            f"It does not fit the order of the other dates ({' or '.join(sorted(orders))}). Write them all one way.",
            is_of_the_table=self.counts[misfits].sum() > _SLIPS * self.counts.sum(),
        )
        remedy = f"Day and month cannot be told apart. Pass --date-order {' or '.join(sorted(orders))}."
        self._fault(~blank & (fitting > 1), remedy, is_of_the_table=True, setting="date_order")
        moments = np.array([min(found) if found else None for found in dates], "datetime64[s]")
        return np.asarray(moments[day_of] + np.array([seconds for _, seconds in split], "timedelta64[s]"))
