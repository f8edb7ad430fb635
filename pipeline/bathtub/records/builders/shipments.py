"""A Nevada chart: a row for each period's shipments, and a column for each period's returns."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.phrasing.text import listing
from bathtub.records.builders.assembly import Built, account
from bathtub.records.builders.timed import expanded
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import FAILED_AFTER, Lifetimes
from bathtub.records.reading import UNUSED
from bathtub.records.tables.period_labels import is_period_label, label_series
from bathtub.records.tables.schema import Column
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN, unit_named_in

_RETURNS = Column(kind="whole", blank=True, least=0, sums=True, remedy="Returns are whole numbers, 0 or more.")
_FEWEST_TO_TELL = 3
_LENGTHS = {"week": ("weeks", 1), "month": ("months", 1), "quarter": ("months", 3), "year": ("years", 1)}


def build_shipments(raw: RawTable) -> Built:
    raw, at = _without_total(raw), raw.found["shipped"][0]
    shipped, columns = raw.typed()["shipped"].to_numpy(), _returns(raw)
    returns, labels = np.column_stack(list(columns.values())), raw.texts(at - 1).tolist() if at else []
    ages, period = _ages(raw, labels, list(columns), returns)
    ages = _while_reported(raw, ages, returns)
    raw.refuse(
        ((ages <= 0) & (returns > 0)).any(axis=1),
        "items are returned before they are shipped. If the columns are ages, head them 1, 2, 3, …",
    )
    returns = np.nan_to_num(returns)
    raw.refuse(
        returns.sum(axis=1) > shipped,
        lambda row: (
            f"{returns[row].sum():,.0f} are returned, of {shipped[row]:,.0f} shipped. Give each period's own returns, "
            "not a running total."
        ),
    )
    rows, seen = np.nonzero(ages > 0), ages.max(axis=1) > 0
    failed = {"time": ages[rows], "event": 1, FAILED_AFTER: (ages[rows] - 1).clip(0), "quantity": returns[rows]}
    running = {"time": ages.max(axis=1), "event": 0, "quantity": shipped - returns.sum(axis=1)}
    table = pd.concat([pd.DataFrame(failed), pd.DataFrame(running)[seen]], ignore_index=True).assign(entry=0.0)
    if not seen.all():
        raw.note_left_out(int((~seen).sum()), finding(RecordCode.SHIPPED_TOO_LATE))
    unit, length = _LENGTHS.get(period or "", (None, 1))
    if (wanted := raw.options.time_unit) in HOURS_IN and unit:
        unit, length = wanted, length * HOURS_IN[unit] / HOURS_IN[str(wanted)]  # type: ignore[assignment]
    elif wanted and unit:
        raise InputError(
            f"{raw.name} is by {period}, which gives no {wanted}. Leave out --time-unit.", setting="time_unit"
        )
    table[["time", FAILED_AFTER]] *= float(length)
    raw.notes.append(caution(RecordCode.UNRETURNED_STILL_RUN))
    others = dict.fromkeys(raw.other_columns(), UNUSED) | dict.fromkeys(columns, "returns")
    others |= {raw.header[at - 1]: "period shipped"} if at else {}
    records = Lifetimes(expanded(raw, table, "shipped"), **account(raw, Clock(unit or wanted), others, {}, {}))
    return Built(records, raw, pd.DataFrame({"shipped": shipped}))


def _without_total(raw: RawTable) -> RawTable:
    shipped = raw.typed()["shipped"].to_numpy()
    if len(shipped) < 3 or shipped[-1] != shipped[:-1].sum() or not raw.found["shipped"][0]:
        return raw
    is_total = not _names_a_period(raw.texts(raw.found["shipped"][0] - 1).iloc[-1])
    return raw.without(is_total & (np.arange(len(shipped)) == len(shipped) - 1), finding(RecordCode.TOTAL_ROW))


def _names_a_period(text: str) -> bool:
    return any(map(str.isdecimal, text)) or is_period_label(text)


def _returns(raw: RawTable) -> dict[str, np.ndarray]:
    """By heading, without totals and without the periods still to come."""
    places = {name: place for name, place in raw.other_columns().items() if place > raw.found["shipped"][0]}
    names = [name for name in places if _names_a_period(name) and not re.search("total|sum", name, re.I)]
    if not names:
        raise InputError(
            f'{raw.name} has no columns of returns after "{raw.heading("shipped")}". Head each with its period.'
        )
    if others := [name for name in places if name not in names]:
        raw.notes.append(caution(RecordCode.COLUMNS_NAME_NO_PERIOD, headings=others))
    plain = replace(raw, cells=np.where(raw.cells == "-", "", raw.cells))
    columns = {name: plain.column(places[name], f'"{name}"', _RETURNS) for name in names}
    filled = [number for number, values in enumerate(columns.values(), 1) if not np.isnan(values).all()]
    if coming := names[max(filled, default=len(names)) :]:
        raw.notes.append(caution(RecordCode.PERIODS_STILL_TO_COME, headings=coming))
    return {name: values for name, values in columns.items() if name not in coming}


def _while_reported(raw: RawTable, ages: np.ndarray, returns: np.ndarray) -> np.ndarray:
    """Blanks at all ages past some one are the end of the warranty. Others are periods without a return."""
    blank = np.isnan(returns) & (ages > 0)
    last = ages[~np.isnan(returns)].max(initial=0)
    if np.sum(ages > last) >= _FEWEST_TO_TELL and last > 0 and blank[(ages > 0) & (ages <= last)].mean() < 0.1:
        raw.notes.append(caution(RecordCode.WARRANTY_ENDS, age=float(last)))
        ages = np.where(ages > last, 0, ages)
    if count := int(np.sum(blank & (ages > 0))):
        raw.notes.append(caution(RecordCode.BLANKS_ARE_NO_RETURNS, count=count))
    rises = np.diff(returns)[(ages[:, :-1] > 0) & (ages[:, 1:] > 0)]
    if len(rises) >= 4 * _FEWEST_TO_TELL and (rises >= 0).all() and rises.any():
        raw.notes.append(caution(RecordCode.MAY_BE_RUNNING_TOTALS))
    return ages


def _ages(raw: RawTable, labels: list[str], headings: list[str], returns: np.ndarray) -> tuple[np.ndarray, str | None]:
    """Each cell's age in periods when its period ends, 0 or less where it was not observed; and the period's name."""
    width, places, blank = len(headings), np.arange(len(headings)), np.isnan(returns)
    dated = label_series(labels, headings)
    if dated is not None:
        shipped, returned, period = dated
        if (np.diff(returned) != 1).any():
            raise InputError(f"{raw.name}: the columns of returns skip or repeat a {period}. Give each once, in order.")
        ages = (returned - shipped[:, None]).astype(float)
        raw.refuse(ages[:, 0] > 1, f"the returns of its first {period}s have no column. Add them, even if they are 0.")
        if (returns[ages == 0] > 0).any() or (ages[0, 0] == 0 and not blank[0, 0]):
            raw.notes.append(caution(RecordCode.IN_SERVICE_MID_PERIOD, period=period))
            return ages + 0.5, period
        raw.notes.append(caution(RecordCode.IN_SERVICE_AT_PERIOD_END, period=period))
        return ages, period
    is_dated = any(is_period_label(name) and not name.isdecimal() for name in headings)
    if is_dated and any(map(is_period_label, labels)):
        odd = [text for text in [*labels, *headings] if not is_period_label(text)]
        why = f"{listing(odd, 3)} cannot be read as a period" if odd else "its periods are written in several ways"
        raise InputError(f"{raw.name}: {why}. Write all the rows' and columns' periods alike, such as 2024-03.")
    own = label_series(labels, []) or label_series(headings * is_dated, [])
    named = unit_named_in(" ".join([headings[0], *raw.header[: raw.found["shipped"][0]]])) or ""
    period, rows = own[2] if own else named.removesuffix("s"), np.arange(len(returns))
    before, after = (side.cumprod(axis=1).sum(axis=1) for side in (blank, blank[:, ::-1]))
    if is_dated or before.sum() > after.sum():
        raw.refuse(
            (before != rows.clip(max=width)) & (before < width),
            "nothing shows when this row was shipped. Label each row with its period, such as 2024-03.",
        )
        raw.notes.append(caution(RecordCode.ROWS_A_PERIOD_APART))
        return places + 1.0 - rows[:, None], period
    seen = np.maximum.accumulate((width - after)[::-1])[::-1] if own else width - after
    ahead = places >= width - rows[:, None]
    if (
        not blank.any()
        and ahead.sum() >= _FEWEST_TO_TELL
        and not returns[ahead].any()
        and np.mean(returns[~ahead] > 0) > 0.7
    ):
        seen = width - rows  # a triangle of zeros
    raw.notes.append(caution(RecordCode.COLUMNS_ARE_AGES))
    return np.where(places < seen[:, None], places + 1.0, 0), period
