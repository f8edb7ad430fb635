"""Leaves out the rows that --where does not want. Only a condition on whole units takes away their time too."""

import operator
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.phrasing.text import choices, folded, listing
from bathtub.records.cells import is_missing, number_readings
from bathtub.records.codes import RecordCode
from bathtub.records.meaning.event_kinds import stated_kind
from bathtub.records.options import parse_condition
from bathtub.records.tables.schema import Column, header_key
from bathtub.records.tables.table import RawTable
from bathtub.records.words import kind_of_word
from bathtub.records.work import SERVICE, VISITS

_OF_EVENTS = ("status", "kind", "event", "component", "part", "mode", "cost", "order")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def position_of(raw: RawTable, name: str) -> int | None:
    """By the file's heading, or else by our name for the column."""
    exact = [i for i, cell in enumerate(raw.header) if cell == name]
    alike = [i for i, cell in enumerate(raw.header) if cell and header_key(cell) == header_key(name)]
    return next(iter(exact or alike or raw.found.get(name, [])), None)


@dataclass(frozen=True)
class Wanted:
    raw: RawTable
    units: RawTable | None
    usage: RawTable | None


def filtered(raw: RawTable, units: RawTable | None, usage: RawTable | None) -> Wanted:
    """A condition on whole units takes them out of the side tables too, or they would seem never to fail."""
    raw.fleet = raw.rows()
    wanted = Wanted(raw, units, usage)
    for condition in raw.options.where:
        wanted = _meeting(wanted, condition)
    return wanted


def _meeting(wanted: Wanted, condition: str) -> Wanted:
    raw = wanted.raw
    name = parse_condition(condition)[0]
    why = finding(RecordCode.NOT_WANTED, setting="where", condition=condition)
    names = _unit_names(raw)
    position = position_of(raw, name)
    sides = [
        (table, at) for table in (wanted.units, wanted.usage) if table and (at := position_of(table, name)) is not None
    ]
    unwanted = np.zeros(len(names), bool)
    gone: set[str] = set()
    if position is not None:
        _check_column(raw, position, condition)
        unwanted = ~_meets(raw, position, condition) & ~_shared_rows(raw, position)
        gone = _units_left_out(raw, position, names, unwanted, condition)
        if not gone:
            _check_not_by_time(raw, position, unwanted, condition)
        if not gone and position not in _positions(raw, "unit", "type"):
            sides = []
        elif not sides:
            _note_unplaced_units(wanted, condition)
    elif not sides:
        raise InputError(
            f'{raw.name} has no column "{name}" for {_as_typed(condition)}. {choices(name, filter(None, raw.header))}'
        )
    elif sides[0][0] is wanted.usage and not describes_units(*sides[0]):  # such as the name of one of two meters
        return replace(wanted, usage=sides[0][0].without(~_meets(*sides[0], condition), why))
    for table, at in sides:
        gone |= set(_unit_names(table)[~_meets(table, at, condition)])
    dropped = np.asarray(unwanted | names.isin(gone))
    if raw.schema.name == "counts":
        raw, dropped = _keeping_periods(raw, dropped, names.isin(gone).to_numpy())
    raw = raw.without(dropped, why)
    if not gone:
        return replace(wanted, raw=raw)
    raw = with_fleet_of(raw, set(_unit_names(raw.fleet or raw)) - gone)
    raw.notes.append(caution(RecordCode.WHERE_DROPS_UNITS, setting="where", condition=condition, units=sorted(gone)))
    units, usage = (
        table and table.without(_unit_names(table).isin(gone), why) for table in (wanted.units, wanted.usage)
    )
    return Wanted(raw, units, usage)


def _unit_names(table: RawTable) -> pd.Series:
    return table.texts(table.found["unit"][0]) if "unit" in table.found else pd.Series("", range(len(table.lines)))


def _note_unplaced_units(wanted: Wanted, condition: str) -> None:
    """Those that have no row, and so no value to meet the condition with."""
    listed = wanted.units or wanted.usage
    if listed and (units := sorted(set(_unit_names(listed)) - set(_unit_names(wanted.raw.fleet or wanted.raw)))):
        values = {"condition": condition, "units": units[:8], "count": len(units)}
        wanted.raw.notes.append(caution(RecordCode.WHERE_MISSES_UNITS, "units", **values))


def with_fleet_of(raw: RawTable, names: Collection[str]) -> RawTable:
    """With no other units in its fleet."""
    if raw.fleet is None or "unit" not in raw.found:
        return raw
    return replace(raw, fleet=raw.fleet.rows(_unit_names(raw.fleet).isin(names).to_numpy()))


def _keeping_periods(raw: RawTable, dropped: np.ndarray, is_gone: np.ndarray) -> tuple[RawTable, np.ndarray]:
    """Where counts are broken down, a period whose every row is unwanted was still observed, and had none."""
    periods = pd.DataFrame({at: raw.texts(at) for at in _positions(raw, "unit", "age", "period_start")})
    for heading, position in raw.free_columns().items():
        if header_key(heading) in ("week", "month", "quarter"):
            periods[position] = raw.texts(position)
    if "failures" not in raw.found or not periods.duplicated().any():
        return raw, dropped
    is_emptied = pd.Series(dropped).groupby([column for _, column in periods.items()]).transform("all")
    stays = (is_emptied & ~periods.duplicated()).to_numpy() & ~is_gone
    cells = raw.cells.copy()
    cells[stays, raw.found["failures"][0]] = "0"
    return replace(raw, cells=cells), dropped & ~stays


def _as_typed(condition: str) -> str:
    return f'--where "{condition}"'


def _positions(raw: RawTable, *names: str) -> list[int]:
    return [raw.found[name][0] for name in names if name in raw.found]


def _check_column(raw: RawTable, position: int, condition: str) -> None:
    if position in _positions(raw, "time", "date", "removed"):
        if not parse_condition(condition)[2]:
            raise InputError(f"{_as_typed(condition)} is not needed. Pass --skip-bad-rows.", setting="skip_bad_rows")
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
    ordered = unwanted[np.argsort(raw.readable(name).to_numpy(), kind="stable")]
    by_chance = 2 * unwanted.sum() * (1 - unwanted.mean())
    if by_chance >= 8 and np.sum(ordered[1:] != ordered[:-1]) <= by_chance / 5:
        _check_column(raw, raw.found[name][0], condition)


def _meets(raw: RawTable, position: int, condition: str) -> np.ndarray:
    _, comparison, value = parse_condition(condition)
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
    wanted = {folded(one).replace("(blank)", "") for one in (value, *value.replace("|", ",").split(","))}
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
    whole = ("end", *VISITS) if position not in _positions(raw, "kind", "event") else ("end",)
    ends = raw.kinds_of_parts == SERVICE
    for name, marks in (("event", {"0", "no", "false", "s"}), ("censored", {"1", "yes", "true"}), ("kind", set())):
        if name in raw.found and (
            raw.schema.name == "events" or name == "kind" or (len(whole) > 1 and raw.schema.name == "work_orders")
        ):
            codes = raw.texts(raw.found[name][0])
            kinds = {code: stated_kind(code, raw.options.kinds) or kind_of_word(code) for code in codes.unique()}
            ends |= codes.isin([code for code, kind in kinds.items() if code.casefold() in marks or kind in whole])
    texts = raw.texts(position)
    blank = texts.isin([text for text in texts.unique() if is_missing(text)])
    return np.asarray(ends & (blank | (position in _positions(raw, "event", "censored", "kind"))))


def describes_units(raw: RawTable, position: int) -> bool:
    """As a site does, and not events."""
    if "unit" not in raw.found or position in _positions(raw, *_OF_EVENTS):
        return False
    if position in _positions(raw, "unit", "type"):
        return True
    texts = raw.texts(position)
    by_unit = texts[texts != ""].groupby(raw.texts(raw.found["unit"][0]))
    return bool(by_unit.nunique().max() == 1 and (by_unit.size() - 1).sum() >= 3)


def _units_left_out(raw: RawTable, position: int, names: pd.Series, unwanted: np.ndarray, condition: str) -> set[str]:
    """Those of the unwanted rows, if the column describes units."""
    if describes_units(raw, position):
        return set(names[unwanted])
    if "unit" not in raw.found or position in _positions(raw, *_OF_EVENTS):
        return set()
    rows = pd.Series(unwanted).groupby(names).agg(["mean", "size"])
    emptied = rows.index[(rows["mean"] == 1) & (rows["size"] >= 3) & (rows.index != "")]
    if len(emptied) and raw.schema.name != "counts":
        mixed = rows.index[rows["mean"].between(0, 1, inclusive="neither")]
        if len(mixed) < len(rows) / 4 and rows.loc[rows["mean"] == 0, "size"].sum() >= 3:
            raise InputError(
                f"{_as_typed(condition)} picks whole units, but {listing(mixed)} have rows on both sides of it. "
                "Correct those rows, or put the column in the asset list alone."
            )
        raw.notes.append(
            caution(RecordCode.WHERE_EMPTIES_UNITS, setting="where", condition=condition, units=list(emptied))
        )
    return set()
