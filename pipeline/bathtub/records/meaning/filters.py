"""Leaves out cancelled orders, and the rows that --where does not want."""

import operator

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.records.meaning.words import kind_of_word, status_is
from bathtub.records.options import parse_condition
from bathtub.records.tables.cells import is_missing, number_readings
from bathtub.records.tables.schema import Column, header_key
from bathtub.records.tables.table import RawTable
from bathtub.text import choices, counted, folded, listing

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def position_of(raw: RawTable, name: str) -> int | None:
    """By the file's heading, or else by our name for the column."""
    exact = [i for i, cell in enumerate(raw.header) if cell == name]
    alike = [i for i, cell in enumerate(raw.header) if cell and header_key(cell) == header_key(name)]
    return next(iter(exact or alike or raw.found.get(name, [])), None)


def without_cancelled(raw: RawTable) -> RawTable:
    if "status" not in raw.found:
        return raw
    statuses = raw.texts(raw.found["status"][0])
    cancelled = [status for status in statuses.unique() if status_is(status, "cancelled")]
    return raw.without(statuses.isin(cancelled), f"cancelled ({raw.heading('status')} {listing(cancelled)})")


def filtered(raw: RawTable, units: RawTable | None) -> tuple[RawTable, RawTable | None]:
    """A condition on whole units takes them out of the units table too, or they would seem never to fail."""
    for condition in raw.options.where:
        name, comparison, value = parse_condition(condition)
        why = f'--where "{condition}"'
        position, in_units = position_of(raw, name), None if units is None else position_of(units, name)
        names = raw.texts(raw.found["unit"][0]) if "unit" in raw.found else pd.Series("", range(len(raw.lines)))
        if position is not None:
            _check_column(raw, position, why)
            unwanted = ~_meets(raw, position, comparison, value, why) & ~_ends_without_value(raw, position)
            gone = _units_left_out(raw, position, names, unwanted)
            if units is not None and in_units is not None and position in _positions(raw, "unit", "type"):
                gone |= set(units.texts(units.found["unit"][0])[~_meets(units, in_units, comparison, value, why)])
        elif units is not None and in_units is not None:
            unwanted = np.zeros(len(names), bool)
            gone = set(units.texts(units.found["unit"][0])[~_meets(units, in_units, comparison, value, why)])
        else:
            raise InputError(f'{raw.name} has no column "{name}" for {why}. {choices(name, filter(None, raw.header))}')
        raw = raw.without(unwanted | names.isin(gone), why)
        if units is not None and gone:
            units = units.without(units.texts(units.found["unit"][0]).isin(gone), why)
            raw.notes.append(f"{why} leaves out {counted(len(gone), 'whole unit')}: {listing(sorted(gone))}.")
    return raw, units


def _positions(raw: RawTable, *names: str) -> list[int]:
    return [raw.found[name][0] for name in names if name in raw.found]


def _check_column(raw: RawTable, position: int, why: str) -> None:
    if position in _positions(raw, "time", "date", "removed"):
        remedy = (
            "Use --observed-from and --observed-to." if "time" not in raw.found else "Edit the times and ends instead."
        )
        raise InputError(f"{why} would drop failures but not the time in which they were watched for. {remedy}")
    if raw.schema.name in ("lifetimes", "installations"):
        if position in _positions(raw, "mode"):
            raise InputError(f"{why} would drop items that survived this mode, and shorten its life. Use --mode.")
        if position in _positions(raw, "event", "censored", "kind"):
            raw.notes.append(f"{why} picks items by how they ended, which biases their life.")


def _meets(raw: RawTable, position: int, comparison: str, value: str, why: str) -> np.ndarray:
    if comparison in _COMPARISONS:
        if not (bound := number_readings(value)):
            raise InputError(f'{why} compares with "{value}", which is not a number. For text, use = or !=.')
        column = Column(kind="number", blank=True, remedy=f"{why} needs numbers.")
        return np.asarray(
            _COMPARISONS[comparison](raw.column(position, raw.header[position], column), next(iter(bound.values())))
        )
    texts = raw.texts(position)
    wanted = {folded(one) for one in (value, *value.replace("|", ",").split(","))}
    numbers = {number_readings(one).get(".") for one in wanted} - {None}
    matches = [text for text in texts.unique() if folded(text) in wanted or number_readings(text).get(".") in numbers]
    if not matches and comparison == "=":
        raise InputError(f"No row of {raw.name} meets {why}. {choices(value, texts.unique())}")
    if not matches:
        raw.notes.append(f'{why} leaves out nothing: "{raw.header[position]}" holds {listing(texts.unique())}.')
    return np.asarray(texts.isin(matches) == (comparison == "="))


def _ends_without_value(raw: RawTable, position: int) -> np.ndarray:
    """A closing row has no part or status to meet a condition with, and must stay."""
    ends = np.zeros(len(raw.lines), bool)
    for name, marks in (("event", {"0", "no", "false", "s"}), ("censored", {"1", "yes", "true"}), ("kind", set())):
        if name in raw.found and (raw.schema.name == "events" or name == "kind"):
            codes = raw.texts(raw.found[name][0])
            ends |= codes.isin([c for c in codes.unique() if c.casefold() in marks or kind_of_word(c) == "end"])
    texts = raw.texts(position)
    blank = texts.isin([text for text in texts.unique() if is_missing(text)])
    return np.asarray(ends & (blank | (position in _positions(raw, "event", "censored", "kind"))))


def _units_left_out(raw: RawTable, position: int, names: pd.Series, unwanted: np.ndarray) -> set[str]:
    """Those of the unwanted rows, if the column describes units, as a site does, and not events."""
    if "unit" not in raw.found or position in _positions(raw, "status", "kind", "event", "part", "mode", "cost"):
        return set()
    texts = raw.texts(position)
    by_unit = texts[texts != ""].groupby(names)
    is_of_units = by_unit.nunique().max() == 1 and (by_unit.size() - 1).sum() >= 3
    return set(names[unwanted]) if is_of_units or position in _positions(raw, "unit", "type") else set()
