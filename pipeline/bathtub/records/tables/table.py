"""A located table of raw cells, and its conversion to typed columns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.phrasing.text import folded, listing
from bathtub.records.cells import as_text, hours_in, is_missing, number_readings, without_currency
from bathtub.records.codes import RecordCode
from bathtub.records.options import ReadOptions
from bathtub.records.tables.dates import ORDERS, date_readings, split_clock
from bathtub.records.tables.grids import Grid
from bathtub.records.tables.schema import Column, Schema, header_key


@dataclass
class RawTable:
    grid: Grid
    schema: Schema
    header: list[str]
    found: dict[str, list[int]]
    options: ReadOptions
    is_wide: bool = False
    is_wide_by_age: bool = False  # its ages were headings, and so have no heading of their own
    is_addition: bool = False  # to stored records, so it need not hold every mode
    lines: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    cells: np.ndarray = field(default_factory=lambda: np.empty((0, 0), object))
    notes: list[Note] = field(default_factory=list)
    left_out: list[Note] = field(default_factory=list)
    repeated: dict[int, int] = field(default_factory=dict)  # by position, a line that shares a merged number
    whole: "RawTable | None" = None  # the table that this is a part of, whose other rows show its conventions

    @property
    def name(self) -> str:
        return self.grid.name

    def line_name(self, line: int) -> str:
        return f"row {line}" if self.grid.delimiter is None else f"line {line}"

    def place(self, line: int) -> str:
        if self.grid.sheet is not None:
            return f'{self.name}, sheet "{self.grid.sheet}", {self.line_name(line)}'
        return f"{self.name}, {self.line_name(line)}" if line or self.grid.delimiter else self.name

    def refuse(self, bad: Any, fault: str | Callable[[int], str]) -> None:
        """Raise for the first row that the mask `bad` marks. A function gives the fault of that row."""
        rows = np.flatnonzero(bad)
        if len(rows):
            more = f" ({len(rows) - 1:,} more like this.)" if len(rows) > 1 else ""
            cause = fault if isinstance(fault, str) else fault(int(rows[0]))
            raise InputError(f"{self.place(self.lines[rows[0]])}: {cause}{more}")

    def heading(self, name: str) -> str:
        return self.header[self.found[name][0]]

    def is_mapped(self, name: str) -> bool:
        return name in self.found and header_key(self.options.columns.get(name, "\0")) == header_key(self.heading(name))

    def is_fallback(self, name: str) -> bool:
        """Found by a heading that only suggests it."""
        fallbacks = self.schema.columns[name].fallbacks if name in self.found else ()
        return bool(fallbacks) and header_key(self.heading(name)) in fallbacks and not self.is_mapped(name)

    def texts(self, position: int) -> pd.Series:
        codes, distinct = pd.factorize(self.cells[:, position])
        return pd.Series(np.array([as_text(cell) for cell in distinct], dtype=object)[codes], dtype=object)

    def has_durations(self, position: int) -> bool:
        return any(hours_in(cell) is not None for cell in pd.unique(self.cells[:, position])[:1000])

    def rows(self, kept: Any) -> "RawTable":
        """A table of its own."""
        parts = {"notes": list(self.notes), "left_out": list(self.left_out), "found": dict(self.found)}
        return replace(self, lines=self.lines[kept], cells=self.cells[kept], whole=self.whole or self, **parts)  # type: ignore[arg-type]

    def without(self, dropped: Any, why: Note) -> "RawTable":
        dropped = np.asarray(dropped, bool)
        if not dropped.any():
            return self
        if dropped.all():
            raise InputError(f"{self.name} has no records left, as every row is left out: {why}.")
        table = self.rows(~dropped)
        table.note_left_out(int(dropped.sum()), why)
        return table

    def note_left_out(self, rows: int, why: Note) -> None:
        self.left_out.append(caution(RecordCode.ROWS_LEFT_OUT, rows=rows, why=why))

    def typed(self) -> pd.DataFrame:
        """The schema's columns that are present, converted and within their limits. Codes are read elsewhere."""
        columns = {name: self.schema.columns[name] for name in self.found if self.schema.columns[name].kind != "code"}
        return pd.DataFrame({name: self.column(self.found[name][0], name, one) for name, one in columns.items()})

    def other_columns(self) -> dict[str, int]:
        """Positions of the named columns that the schema does not know, or that stay under their own heading."""
        columns = self.schema.columns
        known = {places[0] for name, places in self.found.items() if not (name in columns and columns[name].keeps)}
        others = [(cell, i) for i, cell in enumerate(self.header) if cell and i not in known]
        if len(dict(others)) < len(others):
            twice = [cell for cell, i in others if dict(others)[cell] != i]
            raise InputError(f"{self.name}: the column {listing(twice)} appears twice. Rename or remove one.")
        return dict(others)

    def covariates(self) -> pd.DataFrame:
        """The other columns: numbers where every cell is one, else text."""
        columns = {name: self.covariate(name, position) for name, position in self.other_columns().items()}
        return pd.DataFrame(columns, index=range(len(self.lines)))

    def covariate(self, name: str, position: int) -> np.ndarray:
        filled = [cell for cell in pd.unique(self.cells[:, position]) if not is_missing(cell)]
        is_code = any(isinstance(cell, str) and cell[:1] == "0" and cell[1:2].isdigit() for cell in filled)
        numeric = not is_code and all(map(number_readings, filled))
        return self.column(position, name, Column(kind="number" if numeric else "level", blank=True))

    def column(self, position: int, name: str, column: Column) -> np.ndarray:
        codes, distinct = pd.factorize(self.cells[:, position])
        cells = _Cells(self, name, column, codes, distinct)
        if column.sums and position in self.repeated:
            raise InputError(
                f"{self.place(self.repeated[position])}: {name} is merged with another cell, and one number cannot "
                "stand for both. Unmerge them, and give each its own."
            )
        if column.kind in ("name", "level"):
            return cells.names()[codes]
        blank = np.array([is_missing(cell) for cell in distinct])
        cells.refuse(blank & (not column.blank))
        convert = cells.dates if column.kind == "date" else cells.numbers
        return convert(blank)[codes]

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the table's numbers prove to be in use."""
        if self.whole is not None:
            return self.whole.decimal_marks
        skipped = {
            at[0] for name, at in self.found.items() if self.schema.columns[name].kind not in ("whole", "number")
        }
        marks: set[str] = set()
        for position in set(range(len(self.header))) - skipped:
            texts = [cell for cell in pd.unique(self.cells[:, position]) if isinstance(cell, str)]
            readings = [number_readings(cell) for cell in texts if not cell.isdecimal() and not is_missing(cell)]
            if all(readings):
                marks |= _proven(readings)
        return marks

    @cached_property
    def date_orders(self) -> set[str]:
        """The orders of day, month and year under which every date in the table can be read."""
        if self.whole is not None:
            return self.whole.date_orders
        orders = {self.options.date_order} if self.options.date_order else set(ORDERS)
        for name, (position, *_) in self.found.items():
            if self.schema.columns[name].kind == "date":
                for cell in dict.fromkeys(split_clock(cell)[0] for cell in pd.unique(self.cells[:, position])):
                    orders = orders & date_readings(cell).keys() or orders
        return set(orders)


def _proven(readings: Iterable[dict[str, float]]) -> set[str]:
    return {next(iter(reading)) for reading in readings if len(reading) == 1}


@dataclass
class _Cells:
    """The distinct cells of one column. Each is parsed once, however many rows hold it."""

    table: RawTable
    name: str
    column: Column
    codes: np.ndarray
    distinct: np.ndarray

    def refuse(self, bad: Any, remedy: str | None = None) -> None:
        self.table.refuse(np.asarray(bad, bool)[self.codes], lambda row: self._describe(row, remedy))

    def _describe(self, row: int, remedy: str | None) -> str:
        cell = self.distinct[self.codes[row]]
        text = as_text(cell)[:60]
        shown = "empty" if not text else text if number_readings(cell) else f'"{text}"'
        unit = self.table.found.get("unit") if self.name != "unit" else None
        whose = f' for unit "{as_text(self.table.cells[row, unit[0]])}"' if unit else ""
        if remedy is None and self.column.kind in ("whole", "number") and shown.startswith('"'):
            whose += ", which is not a number"
        return f"{self.name} is {shown}{whose}. {remedy or self.column.remedy}"

    def names(self) -> np.ndarray:
        names = [as_text(cell) for cell in self.distinct]
        self.refuse([not name and not self.column.blank for name in names])
        if self.column.among:
            names = [name.casefold() for name in names]
            self.refuse([name not in ("", *self.column.among) for name in names])
        spellings = np.array(names, dtype=object)
        return self._one_spelling(spellings) if self.column.kind == "level" else spellings

    def _one_spelling(self, names: np.ndarray) -> np.ndarray:
        """The commonest spelling stands for those that differ from it only in case, width or spacing."""
        counts = (
            pd.Series(np.bincount(self.codes), names).groupby(level=0).sum().sort_values(ascending=False, kind="stable")
        )
        usual: dict[str, str] = {}
        chosen = {name: usual.setdefault(folded(name), name) for name in counts.index}
        if changed := {name: one for name, one in chosen.items() if name != one}:
            self.table.notes.append(caution(RecordCode.SPELLINGS_JOINED, name=self.name, spellings=changed))
        return np.array([chosen[name] for name in names], dtype=object)

    def numbers(self, blank: np.ndarray) -> np.ndarray:
        plain = map(without_currency, self.distinct) if self.name == "cost" else self.distinct
        readings = [number_readings(cell) for cell in plain]
        if self.column.duration and not all(reading or empty for reading, empty in zip(readings, blank, strict=True)):
            readings = self._with_durations(readings)
        self.refuse(~blank & [not reading for reading in readings])
        mark = self._decimal_mark(readings)
        self.refuse(
            ~blank & [mark not in reading for reading in readings],
            f'Other numbers here have "{mark}" as their decimal mark. Write them all the same way.',
        )
        values = np.array([reading.get(mark, np.nan) for reading in readings])
        column = self.column
        if column.kind == "whole":
            self.refuse(~blank & (values != np.round(values)))
        for bound, beyond in ((column.least, np.less), (column.above, np.less_equal), (column.most, np.greater)):
            if bound is not None:
                self.refuse(beyond(values, bound))
        return values

    def _with_durations(self, readings: list[dict[str, float]]) -> list[dict[str, float]]:
        hours = [hours_in(cell) for cell in self.distinct]
        if any(one is not None for one in hours):
            # A spreadsheet keeps a duration in days, so a plain number among them could be either.
            self.refuse([any(reading.values()) for reading in readings], "Write all as h:mm, or all as numbers.")
        return [
            reading if one is None else dict.fromkeys(".,", one) for one, reading in zip(hours, readings, strict=True)
        ]

    def _decimal_mark(self, readings: list[dict[str, float]]) -> str:
        unclear = [len(set(reading.values())) > 1 for reading in readings]
        if self.table.options.decimal:
            return self.table.options.decimal
        marks = _proven(readings) or (self.table.decimal_marks if any(unclear) else {"."})
        if len(marks) == 1 or not any(unclear):
            return "." if "." in marks else ","
        commas = any(is_unclear and "," in cell for is_unclear, cell in zip(unclear, self.distinct, strict=True))
        if not commas and self.table.grid.delimiter in (",", None):
            return "."
        if self.column.kind == "whole":
            whole = [mark for mark in ".," if all(r[mark].is_integer() for r in readings if mark in r)]
            if len(whole) == 1:
                return whole[0]
        self.refuse(unclear, 'That mark could be a decimal or a thousands mark. Pass --decimal "." or ",".')
        raise AssertionError("an unclear cell is refused")

    def dates(self, blank: np.ndarray) -> np.ndarray:
        days, seconds = zip(*map(split_clock, self.distinct), strict=True)
        by_day = {day: date_readings(day) for day in dict.fromkeys(days)}
        self.refuse(~blank & [not by_day[day] for day in days])
        orders = self.table.date_orders
        dates = {day: {readings[order] for order in orders & readings.keys()} for day, readings in by_day.items()}
        self.refuse(
            ~blank & [not dates[day] for day in days],
            f"It does not fit the order of the other dates ({' or '.join(sorted(orders))}). Write them all one way.",
        )
        self.refuse(
            [len(dates[day]) > 1 for day in days],
            f"Day and month cannot be told apart. Pass --date-order {' or '.join(sorted(orders))}.",
        )
        moments = {day: np.datetime64(min(found) if found else "NaT", "s") for day, found in dates.items()}
        return np.array([moments[day] for day in days]) + np.array(seconds, "timedelta64[s]")
