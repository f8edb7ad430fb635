"""A table of raw cells, with where each row came from and what each column is for."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import Note, caution, finding
from bathtub.phrasing.text import listing
from bathtub.records.cells import as_text, hours_in, is_among, is_missing, number_readings
from bathtub.records.codes import RecordCode
from bathtub.records.options import ReadOptions
from bathtub.records.tables.bad_rows import BadRows, FaultyRows, RowsAtFault, SkippedRow
from bathtub.records.tables.conversion import Conversion, Fault, proven_marks
from bathtub.records.tables.dates import ORDERS, date_readings, split_clock
from bathtub.records.tables.grids import Grid
from bathtub.records.tables.schema import Column, Schema, header_key
from bathtub.records.words import is_simulated

_FILES_NAMED = 3
_CAUSES_TOLD = 25  # rows


@dataclass
class RawTable:
    grids: tuple[Grid, ...]  # the files and sheets that its rows came from
    schema: Schema
    header: list[str]
    found: dict[str, list[int]]  # the position of each of our columns; several, if they are added up
    options: ReadOptions
    is_wide: bool = False
    is_wide_by_age: bool = False  # its ages were headings, and so have no heading of their own
    is_addition: bool = False  # to stored records, so it need not hold every mode
    origins: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # each row's place in `grids`
    lines: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    cells: np.ndarray = field(default_factory=lambda: np.empty((0, 0), object))
    notes: list[Note] = field(default_factory=list)
    left_out: list[Note] = field(default_factory=list)
    skipped: list[SkippedRow] = field(default_factory=list)
    repeated: dict[int, str] = field(default_factory=dict)  # by position, a place that shares a merged number
    whole: "RawTable | None" = None  # the table that this is a part of, whose other rows show its conventions
    fleet: "RawTable | None" = None  # every row of the units that are wanted: even one left out shows its unit

    @property
    def name(self) -> str:
        names = list(dict.fromkeys(grid.name for grid in self.grids))
        if len(names) <= _FILES_NAMED:
            return " + ".join(names)
        return f"{max(names, key=is_simulated)} + {len(names) - 1} more files"

    @property
    def keys(self) -> np.ndarray:
        """A number for each row, which stays the same in every table that is made from this one."""
        return self.origins * 2**32 + self.lines

    @property
    def kinds_of_parts(self) -> np.ndarray:
        """Each row's, where it is from a table of failures alone or of replacements alone. Otherwise empty."""
        return np.array([grid.kind or "" for grid in self.grids], object)[self.origins]

    def place(self, row: int) -> str:
        return self.grids[self.origins[row]].place(self.lines[row])

    def refuse(self, bad: Any, fault: str | Callable[[int], str], setting: str | None = None) -> None:
        """Raise for the first row that the mask `bad` marks. A function gives the fault of that row."""
        if np.any(bad):
            rows = self._faulty(bad, fault)
            raise RowsAtFault(self._message(bad, rows), rows, setting)

    def reject(self, bad: Any, fault: str | Callable[[int], str], why: Note) -> None:
        """As `refuse`, where the rows themselves are at fault, so that --skip-bad-rows can leave them out."""
        if np.any(bad):
            rows = self._faulty(bad, fault, why.values.get("heading"))
            raise BadRows(self._message(bad, rows), why, rows)

    def _faulty(self, bad: Any, fault: str | Callable[[int], str], heading: str | None = None) -> FaultyRows:
        rows = np.flatnonzero(bad)
        keys = self.keys[rows]
        causes: dict[int, str] = {}
        for row, key in zip(rows[:_CAUSES_TOLD], keys, strict=False):
            causes.setdefault(int(key), fault if isinstance(fault, str) else fault(int(row)))
        return FaultyRows(self.grids, keys, causes, heading)

    def _message(self, bad: Any, rows: FaultyRows) -> str:
        more = f" ({len(rows.keys) - 1:,} more like this.)" if len(rows.keys) > 1 else ""
        return f"{self.place(int(np.argmax(bad)))}: {rows.causes[rows.keys[0]]}{more}"

    def heading(self, name: str) -> str:
        return self.header[self.found[name][0]]

    def headings(self, name: str) -> list[str]:
        return [self.header[position] for position in self.found.get(name, [])]

    def is_mapped(self, name: str) -> bool:
        stated = self.options.columns.get(name)
        if not stated or name not in self.found:
            return False
        return header_key(stated) in (header_key(self.heading(name)), header_key("+".join(self.headings(name))))

    def is_fallback(self, name: str) -> bool:
        """Found by a heading that only suggests it."""
        return self.has_fallback_heading(name) and not self.is_mapped(name)

    def has_fallback_heading(self, name: str) -> bool:
        return name in self.found and header_key(self.heading(name)) in self.schema.columns[name].fallbacks

    def texts(self, position: int) -> pd.Series:
        codes, distinct = pd.factorize(self.cells[:, position])
        return pd.Series(np.array([as_text(cell) for cell in distinct], dtype=object)[codes], dtype=object)

    def has_durations(self, position: int) -> bool:
        return any(hours_in(cell) is not None for cell in pd.unique(self.cells[:, position])[:1000])

    def rows(self, kept: Any = slice(None)) -> "RawTable":
        """A table of its own."""
        return replace(
            self,
            origins=self.origins[kept],
            lines=self.lines[kept],
            cells=self.cells[kept],
            notes=list(self.notes),
            left_out=list(self.left_out),
            skipped=list(self.skipped),
            found=dict(self.found),
            whole=self.whole or self,
        )

    def fleet_noting_in(self, notes: list[Note]) -> "RawTable":
        """Its fleet's rows, as a table that adds whatever it notes to `notes`."""
        return replace(self.fleet or self, notes=notes)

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
        columns = {}
        for name, positions in self.found.items():
            if (column := self.schema.columns[name]).kind != "code":
                parts = [self.column(position, name, column) for position in positions]
                columns[name] = parts[0] if len(parts) == 1 else pd.DataFrame(parts).sum(min_count=1).to_numpy()
        return pd.DataFrame(columns)

    def readable(self, name: str) -> pd.Series:
        """One of our columns, in which whatever cannot be read is missing."""
        conversion, codes = self.convert(self.found[name][0], self.schema.columns[name])
        return pd.Series(conversion.values()[codes])

    def other_columns(self) -> dict[str, int]:
        """Positions of the named columns that the schema does not know, or that stay under their own heading."""
        columns = self.schema.columns
        taken = [places for name, places in self.found.items() if not (name in columns and columns[name].keeps)]
        known = {position for places in taken for position in places}
        others = [(cell, i) for i, cell in enumerate(self.header) if cell and i not in known]
        if len(dict(others)) < len(others):
            twice = [cell for cell, i in others if dict(others)[cell] != i]
            raise InputError(f"{self.name}: the column {listing(twice)} appears twice. Rename or remove one.")
        return dict(others)

    def free_columns(self) -> dict[str, int]:
        """Positions of the named columns that are none of ours."""
        taken = {position for places in self.found.values() for position in places}
        return {heading: at for heading, at in self.other_columns().items() if at not in taken}

    def covariates(self) -> pd.DataFrame:
        """The other columns: numbers where every cell is one, else text."""
        columns = {name: self.covariate(name, position) for name, position in self.other_columns().items()}
        return pd.DataFrame(columns, index=range(len(self.lines)))

    def covariate(self, name: str, position: int) -> np.ndarray:
        distinct = pd.unique(self.cells[:, position])
        filled = [cell for cell in distinct if not is_missing(cell) and not is_among(cell, self.options.blank)]
        is_code = any(isinstance(cell, str) and cell[:1] == "0" and cell[1:2].isdigit() for cell in filled)
        numeric = not is_code and all(map(number_readings, filled))
        return self.column(position, name, Column(kind="number" if numeric else "level", blank=True))

    def convert(self, position: int, column: Column) -> tuple[Conversion, np.ndarray]:
        """Of the column's distinct cells; and which of those each row holds."""
        codes, distinct = pd.factorize(self.cells[:, position])
        return Conversion(self, column, distinct, np.bincount(codes, minlength=len(distinct))), codes

    def column(self, position: int, name: str, column: Column) -> np.ndarray:
        if column.sums and position in self.repeated:
            raise InputError(
                f"{self.repeated[position]}: {name} is merged with another cell, and one number cannot "
                "stand for both. Unmerge them, and give each its own."
            )
        conversion, codes = self.convert(position, column)
        values = conversion.values()[codes]
        for fault in conversion.faults:
            self._report(fault, codes, position, name, column)
        if conversion.spellings:
            self.notes.append(caution(RecordCode.SPELLINGS_JOINED, name=name, spellings=conversion.spellings))
        if conversion.stand_ins is not None:
            self.note_cells(RecordCode.STAND_IN_DATES, conversion.stand_ins[codes], position)
        return values

    def note_cells(self, code: RecordCode, marked: Any, position: int, setting: str | None = None) -> None:
        if np.any(marked):
            self.notes.append(caution(code, setting, **self.cells_at(marked, position)))

    def cells_at(self, marked: Any, position: int) -> dict[str, Any]:
        """The values by which a note points to some cells of a column."""
        rows = np.flatnonzero(marked)
        example = as_text(self.cells[rows[0], position])[:40]
        return {"place": self.place(rows[0]), "heading": self.header[position], "example": example, "count": len(rows)}

    def _report(self, fault: Fault, codes: np.ndarray, position: int, name: str, column: Column) -> None:
        rows = fault.cells[codes]
        if column.forgiving and not fault.is_of_the_table:
            self.note_cells(RecordCode.CELLS_READ_AS_BLANK, rows, position)
            return

        def cause(row: int) -> str:
            cell = self.cells[row, position]
            text = as_text(cell)[:60]
            shown = "empty" if not text else text if number_readings(cell) else f'"{text}"'
            unit = self.found.get("unit") if name != "unit" else None
            whose = f' for unit "{as_text(self.cells[row, unit[0]])}"' if unit else ""
            if fault.remedy is None and column.kind in ("whole", "number") and shown.startswith('"'):
                whose += ", which is not a number"
            return f"{name} is {shown}{whose}. {fault.remedy or column.remedy}"

        if fault.is_of_the_table:
            self.refuse(rows, cause, fault.setting)
        first = int(np.argmax(rows))
        code = RecordCode.CELL_EMPTY if is_missing(self.cells[first, position]) else RecordCode.CELL_UNREADABLE
        self.reject(rows, cause, finding(code, heading=self.header[position]))

    @property
    def may_have_decimal_commas(self) -> bool:
        return any(grid.delimiter not in (",", None) for grid in self.grids)

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the table's numbers prove to be in use."""
        if self.whole is not None:
            return self.whole.decimal_marks
        kinds = {
            at[0]: self.schema.columns[name].kind for name, at in self.found.items() if name in self.schema.columns
        }
        marks: set[str] = set()
        for position in range(len(self.header)):
            if kinds.get(position, "number") in ("whole", "number"):
                texts = [cell for cell in pd.unique(self.cells[:, position]) if isinstance(cell, str)]
                filled = (cell for cell in texts if not cell.isdecimal() and not is_missing(cell))
                marks |= _marks_if_all_numbers(filled)
        return marks

    @cached_property
    def date_orders(self) -> set[str]:
        """The orders of day, month and year that the table's dates allow. The commonest evidence counts first."""
        if self.whole is not None:
            return self.whole.date_orders
        allowed: Counter[frozenset[str]] = Counter()
        for name, (position, *_) in self.found.items():
            if name in self.schema.columns and self.schema.columns[name].kind == "date":
                days = dict.fromkeys(split_clock(cell)[0] for cell in pd.unique(self.cells[:, position]))
                allowed.update(frozenset(date_readings(day)) for day in days)
        orders = {self.options.date_order} if self.options.date_order else set(ORDERS)
        for some, _ in allowed.most_common():
            orders = orders & some or orders
        return set(orders)


def _marks_if_all_numbers(cells: Any) -> set[str]:
    readings = []
    for cell in cells:
        if not (reading := number_readings(cell)):
            return set()
        readings.append(reading)
    return proven_marks(readings)
