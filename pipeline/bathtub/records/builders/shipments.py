"""A Nevada chart: a row for each period's shipments, and a column for each period's returns."""

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.records.builders.assembly import account
from bathtub.records.builders.timed import expanded
from bathtub.records.clock import HOURS_IN, Clock, unit_named_in
from bathtub.records.kinds import FAILED_AFTER, Lifetimes
from bathtub.records.reading import UNUSED
from bathtub.records.tables.cells import is_total
from bathtub.records.tables.period_labels import label_series
from bathtub.records.tables.schema import Column
from bathtub.records.tables.table import RawTable

_RETURNS = Column(kind="whole", blank=True, least=0, sums=True, remedy="Returns are whole numbers, 0 or more.")
_LENGTHS = {"week": ("weeks", 1), "month": ("months", 1), "quarter": ("months", 3), "year": ("years", 1)}


def build_shipments(raw: RawTable) -> Lifetimes:
    at, shipped = raw.found["shipped"][0], raw.typed()["shipped"].to_numpy()
    columns = {name: place for name, place in raw.other_columns().items() if place > at and not is_total(name)}
    if not columns:
        raise InputError(f'{raw.name} has no columns of returns after "{raw.heading("shipped")}". Give one a period.')
    returns = np.column_stack([raw.column(place, f'"{name}"', _RETURNS) for name, place in columns.items()])
    labels = raw.texts(at - 1).tolist() if at else []
    ages, period = _ages(raw, labels, list(columns), returns)
    raw.refuse(
        ((ages <= 0) & (returns > 0)).any(axis=1),
        lambda row: "items are returned before they are shipped. If the columns are ages, head them 1, 2, 3, …",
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
        raw.left_out["shipped too late to have run"] = int((~seen).sum())
    unit, length = _LENGTHS.get(period or "", (None, 1))
    if (wanted := raw.options.time_unit) in HOURS_IN and unit:
        unit, length = wanted, length * HOURS_IN[unit] / HOURS_IN[str(wanted)]  # type: ignore[assignment]
    elif wanted and unit:
        raise InputError(f"{raw.name} is by {period}, which gives no {wanted}. Leave out --time-unit.")
    table[["time", FAILED_AFTER]] *= float(length)
    raw.notes.append("Every item that has not been returned is taken to be still running, and still under warranty.")
    others = dict.fromkeys(raw.other_columns(), UNUSED) | dict.fromkeys(columns, "returns")
    others |= {raw.header[at - 1]: "period shipped"} if at else {}
    return Lifetimes(expanded(raw, table, "shipped"), **account(raw, Clock(unit or wanted), others, {}, {}))


def _ages(raw: RawTable, labels: list[str], headings: list[str], returns: np.ndarray) -> tuple[np.ndarray, str | None]:
    """Each cell's age in periods when its period ends, 0 or less where it was not observed; and the period's name."""
    width, places, blank = len(headings), np.arange(len(headings)), np.isnan(returns)
    dated = label_series(labels, headings)
    if dated is not None:
        shipped, returned, period = dated
        if (np.diff(returned) != 1).any():
            raise InputError(f"{raw.name}: the columns of returns skip or repeat a {period}. Give each once, in order.")
        ages = (returned - shipped[:, None]).astype(float)
        raw.refuse(
            ages[:, 0] > 1,
            lambda row: f"the returns of its first {period}s have no column. Add them, even if they are 0.",
        )
        if (returns[ages == 0] > 0).any() or (ages[0, 0] == 0 and not blank[0, 0]):
            raw.notes.append(
                f"Items are taken to enter service in the middle of the {period} in which they are shipped."
            )
            return ages + 0.5, period
        raw.notes.append(f"Items are taken to enter service at the end of the {period} in which they are shipped.")
        return ages, period
    own = label_series(labels, [])
    named = unit_named_in(" ".join([headings[0], *raw.header[: raw.found["shipped"][0]]])) or ""
    period = own[2] if own else named.removesuffix("s")
    before, after = (side.cumprod(axis=1).sum(axis=1) for side in (blank, blank[:, ::-1]))
    if before.sum() > after.sum():
        # A blank may also be a period without returns, so a row starts no later than the staircase.
        first = np.minimum(before, np.arange(len(before))) if (before >= np.arange(len(before))).all() else before
        raw.notes.append("The columns are read as periods of the calendar. Each row's first is its first in service.")
        return places + 1.0 - first[:, None], period
    seen = np.maximum.accumulate((width - after)[::-1])[::-1] if own else width - after
    raw.notes.append(
        "The columns are read as periods in service, and the blanks that end a row as periods still to come. Write 0 "
        "for a period that has passed without a return."
    )
    return np.where(places < seen[:, None], places + 1.0, 0), period
