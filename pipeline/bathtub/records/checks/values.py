"""Checks of names, dates and values, in any kind of table."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bathtub.notes import Note, caution
from bathtub.phrasing.text import folded
from bathtub.records.builders.assembly import Built
from bathtub.records.cells import is_missing
from bathtub.records.clock import YEAR
from bathtub.records.codes import RecordCode
from bathtub.records.meaning.by_values import money_columns
from bathtub.records.meaning.names import bare_number
from bathtub.records.meaning.usage_layouts import heads_a_period
from bathtub.records.tables.schema import header_key

_NINES = re.compile(r"-9{2,}(\.9+)?|9{3,}(\.9+)?|-1")
_MEASURED = ("time", "failures", "cost", "size", "repair_time", "repair_hours")
_MANY_SKIPPED = 0.02
_FAR_YEARS = 5


def stand_in_values(built: Built) -> Iterator[Note]:
    """Such as -999, where the other values lie well away from it."""
    raw = built.raw
    columns = {raw.found[name][0]: raw.readable(name) for name in _MEASURED if len(raw.found.get(name, [])) == 1}
    columns |= {
        at: built.rows[name] for name, at in raw.free_columns().items() if name in built.rows and name not in _MEASURED
    }
    for position, column in columns.items():
        if (value := _stand_in(column)) is not None:
            remedy = "blank"
            if position in raw.found.get("time", []):
                remedy = "skip_bad_rows"
            elif raw.header[position] in built.records.reading.covariates:
                remedy = "where"
            yield caution(RecordCode.STAND_IN_VALUES, remedy, remedy=remedy, **raw.cells_at(column == value, position))
    for name, column in (pd.DataFrame() if built.units is None else built.units).items():
        if (value := _stand_in(column)) is not None:
            place = f'The asset list, unit "{(column == value).idxmax()}"'
            cells = {"place": place, "heading": name, "example": f"{value:g}", "count": int((column == value).sum())}
            yield caution(RecordCode.STAND_IN_VALUES, "blank", remedy="blank", **cells)


def _stand_in(column: pd.Series) -> float | None:
    distinct = np.unique(column.dropna()) if column.dtype.kind == "f" else np.empty(0)
    if len(distinct) < 2 or column.count() < 8:
        return None
    for value, others in ((distinct[0], distinct[1:]), (distinct[-1], distinct[:-1])):
        distance = np.abs(others - value).min()
        spread = np.ptp(others) if len(others) > 2 else 10 * np.abs(others).max()
        is_apart = distance > 2 * spread or (value < -1 and others.min() >= 0)
        if value == -1:  # a likely value too, unless the others keep well above 0
            is_apart = len(others) > 2 and others.min() > 0 and distance > 4 * np.diff(others).max()
        if is_apart and _NINES.fullmatch(f"{value:.12g}"):
            return float(value)
    return None


def far_dates(built: Built) -> Iterator[Note]:
    """A mistyped year, or the day from which a computer counts, stretches the records over years that had none."""
    raw = built.raw
    for name in [name for name in ("date", "removed", "installed") if name in raw.found]:
        dates = raw.readable(name)
        years = ((dates - pd.Timestamp("1970-01-01")) / YEAR).to_numpy(float)
        distinct = np.unique(years[~np.isnan(years)])
        if len(distinct) < 6:
            continue
        gap = int(np.argmax(np.diff(distinct)))
        is_early = gap < len(distinct) / 2
        apart, rest = (
            (distinct[: gap + 1], distinct[gap + 1 :]) if is_early else (distinct[gap + 1 :], distinct[: gap + 1])
        )
        is_far = np.diff(distinct)[gap] > max(np.ptp(rest), _FAR_YEARS) and len(apart) <= max(0.02 * len(distinct), 1)
        # One unit may well be far older than the rest.
        if is_far and (name in ("date", "removed") or list(apart) == [0]):
            yield caution(RecordCode.DATES_FAR_OFF, "blank", **raw.cells_at(np.isin(years, apart), raw.found[name][0]))


def dates_to_come(built: Built) -> Iterator[Note]:
    raw = built.raw
    name = {"work_orders": "date", "installations": "removed"}.get(raw.schema.name, "")
    if name in raw.found and not built.records.simulated:
        is_to_come = raw.readable(name) > pd.Timestamp.today() + pd.Timedelta(days=2)
        if name == "removed":
            is_to_come &= built.rows["event"] == 1
        if is_to_come.any():
            yield caution(RecordCode.DATES_TO_COME, "observed_to", **raw.cells_at(is_to_come, raw.found[name][0]))


def end_to_come(built: Built) -> Iterator[Note]:
    """A last day far in the future would add years without failures."""
    if built.raw.schema.name == "work_orders" and built.units is not None and not built.records.simulated:
        end = built.units["observed_to"].max()
        if end > max(pd.Timestamp.today(), built.raw.readable("date").max()) + YEAR:
            yield caution(RecordCode.END_TO_COME, "observed_to", day=f"{end:%Y-%m-%d}")


def stand_in_commissioning(built: Built) -> Iterator[Note]:
    """The day from which computers count, in a fleet that is otherwise far younger."""
    if built.units is not None and "commissioned" in built.units:
        dates = built.units["commissioned"]
        is_zero = dates == pd.Timestamp("1970-01-01")
        if is_zero.any() and dates[~is_zero].min() > pd.Timestamp("1985-01-01"):
            yield caution(
                RecordCode.COMMISSIONED_IN_1970, "units", units=list(dates.index[is_zero][:8]), count=int(is_zero.sum())
            )


def alike_names(built: Built) -> Iterator[Note]:
    if built.records.kind == "lifetimes":
        return
    names = pd.Series(built.records.table["unit"].unique() if built.units is None else built.units.index, dtype=object)
    if len(alike := names[names.map(folded).duplicated(keep=False)]):
        yield caution(RecordCode.UNITS_ALIKE, units=list(alike))
    if len(alike := names[names.map(bare_number).duplicated(keep=False)]):
        yield caution(RecordCode.UNITS_DIFFER_IN_ZEROS, units=sorted(alike, key=bare_number)[:8], count=len(alike))


def usage_among_the_units(built: Built) -> Iterator[Note]:
    if built.units is None or built.records.reading.is_by_usage or built.raw.schema.name != "work_orders":
        return
    numbers = [str(name) for name, column in built.units.items() if column.dtype.kind == "f"]
    periods = [name for name in numbers if heads_a_period(name)]
    if len(periods) >= 3:
        yield caution(RecordCode.UNITS_HOLD_USAGE, "usage", headings=periods[:3])


def many_rows_skipped(built: Built) -> Iterator[Note]:
    raw = built.raw
    own = sum(row.grid in raw.grids for row in raw.skipped)
    read = len(np.unique((raw.fleet or raw).keys))
    if own > _MANY_SKIPPED * (own + read):
        yield caution(RecordCode.MANY_ROWS_SKIPPED, "skip_bad_rows", skipped=own, rows=own + read)


def credits(built: Built) -> Iterator[Note]:
    if "cost" in built.raw.found and (count := int((built.rows["cost"] < 0).sum())):
        yield caution(RecordCode.COSTS_BELOW_ZERO, count=count)


def other_costs(built: Built) -> Iterator[Note]:
    """Columns of money that are neither in the cost nor its parts."""
    raw = built.raw
    is_chosen = "cost" in raw.options.columns and len(raw.found.get("cost", [])) < 2  # a saved sum may lack a new part
    if is_chosen or not (headings := list(money_columns(raw))):
        return
    if "cost" in raw.found:
        is_total = bool(re.search("total|amount", raw.heading("cost"), re.IGNORECASE))
        parts = built.rows[headings].apply(pd.to_numeric, errors="coerce").sum().sum()
        if is_total or np.isclose(parts, built.rows["cost"].sum(), rtol=0.02):
            return
    yield caution(RecordCode.COSTS_NOT_ADDED, "columns", headings=headings, used=raw.headings("cost"))


def several_currencies(built: Built) -> Iterator[Note]:
    raw = built.raw
    if "cost" not in raw.found:
        return
    signs = [raw.texts(at).str.extract("([$€£¥₩₹])")[0].dropna() for at in raw.found["cost"]]
    named = {raw.heading("cost"): pd.concat(signs)}
    named |= {name: raw.texts(at) for name, at in raw.free_columns().items() if "currency" in header_key(name)}
    for heading, texts in named.items():
        currencies = sorted({text.upper() for text in texts.unique() if not is_missing(text)})
        if len(currencies) > 1:
            yield caution(RecordCode.SEVERAL_CURRENCIES, heading=heading, currencies=currencies[:8])
