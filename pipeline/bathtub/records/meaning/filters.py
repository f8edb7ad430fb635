"""Leaves out cancelled orders, and the rows that --where does not want."""

import operator

import numpy as np
import pandas as pd

from bathtub.disk.assets import declared
from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.phrasing.text import choices, folded, listing
from bathtub.records.cells import is_missing, number_readings, read_flag
from bathtub.records.codes import RecordCode
from bathtub.records.options import parse_condition
from bathtub.records.tables.schema import Column, header_key
from bathtub.records.tables.table import RawTable
from bathtub.records.words import kind_of_word, status_is
from bathtub.records.work import RENEWING

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def position_of(raw: RawTable, name: str) -> int | None:
    """By the file's heading, or else by our name for the column."""
    exact = [i for i, cell in enumerate(raw.header) if cell == name]
    alike = [i for i, cell in enumerate(raw.header) if cell and header_key(cell) == header_key(name)]
    return next(iter(exact or alike or raw.found.get(name, [])), None)


def without_cancelled(raw: RawTable) -> RawTable:
    """An export may have several status columns, and a flag besides."""
    if "status" not in raw.schema.columns or raw.options.columns.get("status") == "":
        return raw
    status, markers = raw.schema.columns["status"], _positions(raw, "event", "kind")
    for position, heading in enumerate(raw.header):
        key = header_key(heading)
        is_status = position in _positions(raw, "status") or (key in ("status", *status.fallbacks) and key != "state")
        if position not in markers and (is_status or key in declared("words")["headings"]["void"]):
            texts = raw.texts(position)
            void = [
                text
                for text in texts.unique()
                if (status_is(text, "cancelled") if is_status else read_flag(text, set(), yes_is_failure=True) == 1)
            ]
            code = RecordCode.TASK_OF_ANOTHER_ORDER if "task" in key else RecordCode.CANCELLED
            raw = raw.without(texts.isin(void), finding(code, heading=heading, held=void))
    return raw


def filtered(raw: RawTable, units: RawTable | None) -> tuple[RawTable, RawTable | None]:
    """A condition on whole units takes them out of the units table too, or they would seem never to fail."""
    for condition in raw.options.where:
        name, comparison, value = parse_condition(condition)
        why = finding(RecordCode.NOT_WANTED, setting="where", condition=condition)
        position, in_units = position_of(raw, name), None if units is None else position_of(units, name)
        names = raw.texts(raw.found["unit"][0]) if "unit" in raw.found else pd.Series("", range(len(raw.lines)))
        if position is not None:
            _check_column(raw, position, condition)
            unwanted = ~_meets(raw, position, comparison, value, condition) & ~_shared_rows(raw, position)
            gone = _units_left_out(raw, position, names, unwanted, condition)
            if not gone:
                _check_not_by_time(raw, position, unwanted, condition)
            if units is not None and in_units is not None and position in _positions(raw, "unit", "type"):
                gone |= set(units.texts(units.found["unit"][0])[~_meets(units, in_units, comparison, value, condition)])
        elif units is not None and in_units is not None:
            unwanted = np.zeros(len(names), bool)
            gone = set(units.texts(units.found["unit"][0])[~_meets(units, in_units, comparison, value, condition)])
        else:
            raise InputError(
                f'{raw.name} has no column "{name}" for {_as_typed(condition)}. '
                f"{choices(name, filter(None, raw.header))}"
            )
        raw = raw.without(unwanted | names.isin(gone), why)
        if units is not None and gone:
            units = units.without(units.texts(units.found["unit"][0]).isin(gone), why)
            raw.notes.append(
                caution(RecordCode.WHERE_DROPS_UNITS, setting="where", condition=condition, units=sorted(gone))
            )
    return raw, units


def _as_typed(condition: str) -> str:
    return f'--where "{condition}"'


def _positions(raw: RawTable, *names: str) -> list[int]:
    return [raw.found[name][0] for name in names if name in raw.found]


def _check_column(raw: RawTable, position: int, condition: str) -> None:
    if position in _positions(raw, "time", "date", "removed"):
        remedy = (
            "Use --observed-from and --observed-to." if "time" not in raw.found else "Edit the times and ends instead."
        )
        raise InputError(
            f"{_as_typed(condition)} would drop failures but not the time in which they were watched for. {remedy}"
        )
    if position in _positions(raw, "mode"):
        raise InputError(
            f"{_as_typed(condition)} would drop the rows that show an item to have survived this mode. Use --mode.",
            setting="mode",
        )
    if raw.schema.name in ("lifetimes", "installations") and position in _positions(raw, "event", "censored", "kind"):
        raw.notes.append(caution(RecordCode.WHERE_BIASES_LIFE, setting="where", condition=condition))


def _check_not_by_time(raw: RawTable, position: int, unwanted: np.ndarray, condition: str) -> None:
    """A column such as the year selects a stretch of time, whatever its heading."""
    name = {"work_orders": "date", "events": "time"}.get(raw.schema.name)
    if name is None or position in _positions(raw, "status", "kind", "event"):
        return
    column = raw.schema.columns[name].model_copy(update={"blank": True})
    ordered = unwanted[np.argsort(raw.column(raw.found[name][0], name, column), kind="stable")]
    by_chance = 2 * unwanted.sum() * (1 - unwanted.mean())
    if by_chance >= 8 and np.sum(ordered[1:] != ordered[:-1]) <= by_chance / 5:
        _check_column(raw, raw.found[name][0], condition)


def _meets(raw: RawTable, position: int, comparison: str, value: str, condition: str) -> np.ndarray:
    if comparison in _COMPARISONS:
        if not (bound := number_readings(value)):
            raise InputError(
                f'{_as_typed(condition)} compares with "{value}", which is not a number. For text, use = or !=.'
            )
        column = Column(kind="number", blank=True, remedy=f"{_as_typed(condition)} needs numbers.")
        return np.asarray(
            _COMPARISONS[comparison](raw.column(position, raw.header[position], column), next(iter(bound.values())))
        )
    texts = raw.texts(position)
    wanted = {folded(one) for one in (value, *value.replace("|", ",").split(","))}
    numbers = {number_readings(one).get(".") for one in wanted} - {None}
    matches = [text for text in texts.unique() if folded(text) in wanted or number_readings(text).get(".") in numbers]
    if not matches and comparison == "=":
        raise InputError(f"No row of {raw.name} meets {_as_typed(condition)}. {choices(value, texts.unique())}")
    if not matches:
        raw.notes.append(
            caution(
                RecordCode.WHERE_DROPS_NOTHING,
                setting="where",
                condition=condition,
                heading=raw.header[position],
                held=list(texts.unique()),
            )
        )
    return np.asarray(texts.isin(matches) == (comparison == "="))


def _shared_rows(raw: RawTable, position: int) -> np.ndarray:
    """An end, or a service of the whole unit, names no part to meet a condition with, and must stay."""
    stated = {folded(code): kind for code, kind in raw.options.kinds.items()}
    whole = ("end", *RENEWING) if position not in _positions(raw, "kind", "event") else ("end",)
    ends = np.zeros(len(raw.lines), bool)
    for name, marks in (("event", {"0", "no", "false", "s"}), ("censored", {"1", "yes", "true"}), ("kind", set())):
        if name in raw.found and (
            raw.schema.name == "events" or name == "kind" or (len(whole) > 1 and raw.schema.name == "work_orders")
        ):
            codes = raw.texts(raw.found[name][0])
            ends |= codes.isin(
                [c for c in codes.unique() if c.casefold() in marks or stated.get(folded(c), kind_of_word(c)) in whole]
            )
    texts = raw.texts(position)
    blank = texts.isin([text for text in texts.unique() if is_missing(text)])
    return np.asarray(ends & (blank | (position in _positions(raw, "event", "censored", "kind"))))


def _units_left_out(raw: RawTable, position: int, names: pd.Series, unwanted: np.ndarray, condition: str) -> set[str]:
    """Those of the unwanted rows, if the column describes units, as a site does, and not events."""
    if "unit" not in raw.found or position in _positions(raw, "status", "kind", "event", "part", "mode", "cost"):
        return set()
    if position in _positions(raw, "unit", "type"):
        return set(names[unwanted])
    texts = raw.texts(position)
    by_unit = texts[texts != ""].groupby(names)
    if by_unit.nunique().max() == 1 and (by_unit.size() - 1).sum() >= 3:
        return set(names[unwanted])
    rows = pd.Series(unwanted).groupby(names).agg(["mean", "size"])
    emptied = rows.index[(rows["mean"] == 1) & (rows["size"] >= 3)]
    if len(emptied) and raw.schema.name != "counts":
        mixed = rows.index[rows["mean"].between(0, 1, inclusive="neither")]
        if len(mixed) < len(rows) / 4 and rows.loc[rows["mean"] == 0, "size"].sum() >= 3:
            raise InputError(
                f"{_as_typed(condition)} picks whole units, but {listing(mixed)} have rows on both sides of it. "
                "Correct those rows, or put the column in the units table alone."
            )
        raw.notes.append(
            caution(RecordCode.WHERE_EMPTIES_UNITS, setting="where", condition=condition, units=list(emptied))
        )
    return set()
