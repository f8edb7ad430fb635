"""Settles what each column is for, where its values know better than its heading."""

import re

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.phrasing.text import folded, listing
from bathtub.records.cells import is_missing, read_flag
from bathtub.records.codes import RecordCode
from bathtub.records.meaning.by_values import MOSTLY, find_costs, find_dates, find_times_of_day, share_readable
from bathtub.records.meaning.event_kinds import stated_kind
from bathtub.records.tables.schema import header_key, schema
from bathtub.records.tables.table import RawTable
from bathtub.records.words import kind_of_word, status_is
from bathtub.records.work import SERVICE

MARKERS = ("event", "censored", "kind")
HISTORIES = ("events", "work_orders")
_MOST_CODES = 40
_SITE_CODE = re.compile(r"(?:[pcez]m|zpm|zcm)[-_]?\d{1,3}")


def settle_roles(raw: RawTable) -> None:
    drop_misfits(raw)
    if raw.schema.name in ("counts", "inspections", "shipments"):
        return
    _settle_status(raw)
    if "kind" in raw.found and raw.schema.name not in HISTORIES and not raw.is_mapped("kind"):
        values = _values(raw, raw.found["kind"][0])
        if {"event", "censored"} & raw.found.keys() and not any(map(kind_of_word, values)):
            del raw.found["kind"]  # a kind of item
    if raw.schema.name == "work_orders":
        find_times_of_day(raw)
    if raw.schema.name == "events":
        find_dates(raw)
    if raw.schema.name in HISTORIES:
        find_costs(raw)
    if "kind" not in raw.found and raw.options.columns.get("kind") != "":
        if not raw.is_mapped("job_plan"):
            raw.found.pop("job_plan", None)  # it may be all that tells the kinds
        _find_kinds(raw)
    if not raw.found.keys() & set(MARKERS) and raw.schema.name != "work_orders" and not raw.grids[0].kind:
        _do_without_a_marker(raw)
    if "unit" not in raw.found and raw.schema.name in HISTORIES:
        _do_without_units(raw)


def drop_misfits(raw: RawTable) -> None:
    """A column that was only suggested by its heading, and whose values say otherwise, is some other column."""
    for name in list(raw.found):
        column = raw.schema.columns[name]
        if name in raw.schema.required_names or column.kind == "code":
            continue
        is_guess = raw.is_fallback(name) or (column.optional and not raw.is_mapped(name))
        if not is_guess and not column.forgiving:
            continue
        try:
            _check_cells(raw.rows(), name)
        except InputError as error:
            if not is_guess:
                raise
            if name in ("quantity", "cost", "repair_hours", "repair_time", "restored", "commissioned", "meter"):
                raw.notes.append(
                    caution(RecordCode.COLUMN_UNREADABLE, heading=raw.heading(name), name=name, error=str(error))
                )
            del raw.found[name]
        else:
            if is_guess and not _suits(raw, name):
                del raw.found[name]


def _check_cells(raw: RawTable, name: str) -> None:
    """A few bad cells do not make it another column."""
    column = raw.schema.columns[name]
    for position in raw.found[name]:
        if not (column.forgiving or name == "quantity") or share_readable(raw, position, column) <= MOSTLY:
            raw.column(position, name, column.model_copy(update={"forgiving": False}))
        elif column.forgiving:
            raw.column(position, name, column)


def _suits(raw: RawTable, name: str) -> bool:
    values = raw.readable(name)
    if name == "quantity":
        return len(values) < 4 or not np.array_equal(values, np.arange(len(values)) + values[0])
    if name == "entry":
        return not np.any((values >= raw.readable("time")) & (values > 0))
    if name == "commissioned" and raw.schema.name != "units":
        return "unit" in raw.found and bool((values.groupby(raw.readable("unit")).nunique() == 1).all())
    return name != "id" or values.is_unique


def _values(raw: RawTable, position: int) -> list[str]:
    return [text for text in raw.texts(position).unique() if not is_missing(text)]


def _settle_status(raw: RawTable) -> None:
    """In an event log, "status" can say whether something failed, or how far its order has got."""
    if raw.schema.name != "events":
        return
    if "event" in raw.found and header_key(raw.heading("event")) in ("status", "state") and not raw.is_mapped("event"):
        values = _values(raw, raw.found["event"][0])
        words = {value.casefold() for value in values}
        is_marker = any(read_flag(one, words, yes_is_failure=True) is not None for one in values)
        if not is_marker and ("kind" in raw.found or any(status_is(one, "cancelled") for one in values)):
            raw.found["status"] = raw.found.pop("event")


def _find_kinds(raw: RawTable) -> None:
    """A column of PM and CM, or of F and S, says what each row is, whatever its heading."""
    is_history, has_marker = raw.schema.name in HISTORIES, bool(raw.found.keys() & set(MARKERS))
    candidates = raw.free_columns()
    if "type" in raw.found and not raw.is_mapped("type"):
        candidates = {raw.heading("type"): raw.found["type"][0]} | candidates
    scores = {}
    for heading, position in candidates.items():
        if len(pd.unique(raw.cells[:, position])) > _MOST_CODES or re.search("priority|shift", heading, re.I):
            continue
        values = _values(raw, position)
        kinds, words = [kind_of_word(value) for value in values], {folded(value) for value in values}
        if not has_marker and words and words <= {"f", "s", "c"} and "f" in words:
            raw.found["event"] = [position]
            return
        is_named = any(stated_kind(value, raw.options.kinds) for value in values) and not has_marker
        is_coded = is_history and "am" not in words and (SERVICE in kinds or any(map(_SITE_CODE.fullmatch, words)))
        is_worded = bool(values) and all(kinds) and (not has_marker or SERVICE in kinds)
        if position == raw.found.get("type", [None])[0] and not (is_named or is_worded or SERVICE in kinds):
            continue  # a type may well be called PM200
        if is_named or is_coded or is_worded:
            scores[position] = (is_named, float(np.mean([kind is not None for kind in kinds])))
    if scores:
        position = max(scores, key=lambda at: scores[at])
        raw.found = {name: places for name, places in raw.found.items() if places[0] != position} | {"kind": [position]}


def _do_without_a_marker(raw: RawTable) -> None:
    """Every row is then a failure, which is safe only if no column could say otherwise."""
    if raw.options.columns.get("event") == "":
        return
    free = raw.free_columns()
    if counts := [name for name in free if "failures" in schema("counts").match([name], {})]:
        raise InputError(
            f'{raw.name}: "{counts[0]}" looks like counts, beside a column of times. If it is the number of failures '
            f'at that time, pass --column quantity="{counts[0]}". Counts by year need the columns unit and age.',
            setting="columns",
        )
    doubtful = [
        name for name, at in free.items() if 2 <= len(pd.unique(raw.cells[:, at])) <= min(3, len(raw.lines) - 1)
    ]
    if "removed" in raw.found and (running := raw.texts(raw.found["removed"][0]) == "").any():
        doubtful = [name for name in doubtful if raw.texts(free[name])[running].nunique() == 1]
    if doubtful:
        raise InputError(
            f'{raw.name}: the column "event" is missing, and {listing(doubtful)} might say which rows are failures. '
            "If 1 or yes marks a failure, pass --column event=HEADER. If it marks an item that has not failed, pass "
            "--column censored=HEADER. If no column says so, and every life that ended did so in failure, pass "
            "--column event= alone.",
            setting="columns",
        )


def _do_without_units(raw: RawTable) -> None:
    """The rows are then one system's, which is safe only if no column could name several."""
    if raw.options.columns.get("unit") == "":
        return
    if len(raw.grids) > 1:
        part = "file" if raw.grids[0].sheet is None else "sheet"
        raise InputError(
            f'{raw.name}: the column "unit" is missing. If each {part} is of one unit, pass --column unit={part}. If '
            "not, pass --column unit=HEADER, or, if every row is of one system, --column unit= to say so.",
            setting="columns",
        )
    others = list(raw.free_columns().values())
    if "component" in raw.found and not raw.is_mapped("component"):
        others += raw.found["component"]
    if any(2 <= len(pd.unique(raw.cells[:, at])) <= len(raw.lines) * 0.7 for at in others):
        raise InputError(
            f'{raw.name}: the column "unit" is missing; found {listing(filter(None, raw.header), 12)}. Pass '
            "--column unit=HEADER, or, if every row is of one system, --column unit= to say so.",
            setting="columns",
        )
