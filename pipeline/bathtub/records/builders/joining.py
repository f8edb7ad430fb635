"""Makes one event of several rows: an order's lines, a failure's repeats, and a replacement that repeats a failure."""

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.records.cells import is_missing
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN, parse_span
from bathtub.records.work import FAILURE, SERVICE

BEGAN = "_began"  # a column of when each row's work began, on the clock, where `time` may only stand for its day
_LONGEST_ORDER_DAYS = 90  # between two of its rows. After that, its number is being used again.
_ROUNDING = 1e-9

Rows = tuple[RawTable, pd.DataFrame]


def part_column(table: pd.DataFrame) -> list[str]:
    """That which tells one failure of a unit from another at the same time, if there is one."""
    return [name for name in ("component", "part") if name in table and table[name].dtype.kind not in "fi"][:1]


def with_orders_joined(raw: RawTable, table: pd.DataFrame, clock: Clock) -> Rows:
    """One event for each order and component. A line that names no component is of the order's first."""
    if "order" not in raw.found:
        return raw, table
    orders = raw.readable("order")
    is_numbered = ~orders.isin([one for one in orders.unique() if is_missing(one) or not one.strip("0-")])
    if not orders[is_numbered].duplicated().any():
        return raw, table
    keys = [
        orders.where(is_numbered, pd.Series(range(len(orders)))),
        table["unit"],
        table["kind"],
        pd.Series(raw.kinds_of_parts),
    ]
    for name in part_column(table):
        named = table[name].where(table[name] != "")
        table = table.assign(**{name: named.fillna(named.groupby(keys, sort=False).transform("first")).fillna("")})
        keys.append(table[name])
    began = table[BEGAN].sort_values(kind="stable")
    is_first = ~(began.groupby(keys, sort=False).diff() <= _LONGEST_ORDER_DAYS * _day(clock))
    events = began.groupby([*keys, is_first.groupby(keys, sort=False).cumsum()], sort=False).ngroup().sort_index()
    if events.is_unique:
        return raw, table
    table = _without_repeated_costs(raw, table, events)
    if "repair_time" in table:  # the lines of one order run side by side
        table = table.assign(repair_time=table["repair_time"].groupby(events).transform("max"))
    rows = int(events.duplicated(keep=False).sum())
    joined = rows - int(events.duplicated().sum())
    raw.notes.append(
        caution(RecordCode.ORDER_ROWS_JOINED, "columns", rows=rows, orders=joined, heading=raw.heading("order"))
    )
    return _one_row_each(raw, table, events)


def _without_repeated_costs(raw: RawTable, table: pd.DataFrame, events: pd.Series) -> pd.DataFrame:
    """A copy of a line adds nothing. Nor does an order's total, which a join of two tables puts on its every line."""
    if "cost" not in table:
        return table
    has_several = events.duplicated(keep=False)
    if table["cost"][has_several].fillna(0).groupby(events).nunique().max() > 1:
        return table
    raw.notes.append(caution(RecordCode.ORDER_TOTALS_REPEATED, heading=raw.heading("cost")))
    return table.assign(**{name: table[name].mask(events.duplicated()) for name in _cost_columns(raw, table)})


def with_repeats_joined(raw: RawTable, table: pd.DataFrame, clock: Clock) -> Rows:
    """By --merge-within: from the end of each failure's downtime to the start of the next."""
    if raw.options.merge_within is None:
        return raw, table
    if raw.found.keys() & {"quantity", "lower"}:
        raise InputError(
            f"--merge-within needs each failure's own time, and {raw.name} counts them.", setting="merge_within"
        )
    failed = table[table["kind"] == FAILURE]
    began = failed.get(BEGAN, failed["time"]).sort_values(kind="stable")
    ended = began + (failed["repair_time"].fillna(0) if "repair_time" in failed and not clock.is_usage else 0)
    keys = [failed[name] for name in ("unit", *part_column(table))]
    busy_until = ended[began.index].groupby(keys).cummax().groupby(keys).shift()
    is_first = ~(began <= busy_until + _window(raw, clock) + _ROUNDING)
    leads = pd.Series(began.index, began.index).where(is_first).groupby(keys).ffill()
    events = leads.reindex(table.index).fillna(table.index.to_series())
    if "repair_time" in table:
        # Only the downtime that a repeat adds.
        own = (ended - np.fmax(began, busy_until)).clip(lower=0).where(failed["repair_time"].notna())
        own = table["repair_time"].mask(table["kind"] == FAILURE, table["repair_time"] if clock.is_usage else own)
        table = table.assign(repair_time=own.groupby(events).transform("sum", min_count=1))
    within = raw.options.merge_within
    raw.notes.append(
        caution(
            RecordCode.REPEATS_JOINED, "merge_within", rows=len(failed), failures=int(is_first.sum()), within=within
        )
    )
    return _one_row_each(raw, table, events)


def with_replacements_joined(raw: RawTable, table: pd.DataFrame, clock: Clock) -> Rows:
    """A replacement on the day of a failure of that part, or within a day of its end, is that failure's repair."""
    is_replacement = raw.kinds_of_parts == SERVICE
    failed = table[(table["kind"] == FAILURE) & ~is_replacement]
    if not is_replacement.any() or failed.empty:
        return raw, table
    replaced = table[is_replacement]
    parts = part_column(table)
    keys = ["unit", *(name for name in parts if (failed[name] != "").any() and (replaced[name] != "").any())]
    day = _day(clock) if clock.unit in HOURS_IN else 0.0
    when = BEGAN if BEGAN in table else "time"
    reach = failed[when] + (failed["repair_time"].fillna(0) if "repair_time" in failed and day else 0)
    failures = failed[keys].assign(
        at=failed[when] - day / 2, until=reach + max(day, _window(raw, clock)), lead=failed.index
    )
    found = pd.merge_asof(
        replaced[keys]
        .assign(at=replaced[when], row=replaced.index)
        .astype(dict.fromkeys(keys, object))
        .sort_values("at"),
        failures.astype(dict.fromkeys(keys, object)).sort_values("at"),
        on="at",
        by=keys,
    )
    found = found[found["at"] <= found["until"] + _ROUNDING]
    found = found.drop_duplicates("lead") if keys == ["unit"] and parts else found
    leads = pd.Series(found["lead"].to_numpy(int), found["row"].to_numpy())
    table = table.copy()
    for name in [*_cost_columns(raw, table), *parts]:  # both tables may give the one cost
        theirs = table.loc[leads.index, name].groupby(leads).first()
        own = table.loc[theirs.index, name]
        table.loc[theirs.index, name] = own.mask(own.isna() | (own == ""), theirs)
    raw.notes.append(caution(RecordCode.REPLACEMENTS_JOINED, repeats=len(leads), replacements=len(replaced)))
    kept = ~table.index.isin(leads.index)
    return raw.rows(kept), table[kept].reset_index(drop=True)


def _day(clock: Clock) -> float:
    return HOURS_IN["days"] / HOURS_IN[str(clock.unit)]


def _window(raw: RawTable, clock: Clock) -> float:
    """--merge-within, on the clock."""
    length, unit = parse_span(raw.options.merge_within or "0")
    if unit in HOURS_IN and clock.unit in HOURS_IN:
        return length * HOURS_IN[str(unit)] / HOURS_IN[str(clock.unit)]
    is_dated = raw.schema.name == "work_orders"
    if not length or (unit is None and not is_dated) or (unit and str(clock.unit).endswith(unit)):
        return length
    wanted = "a time with its unit, such as 7d" if is_dated else f"a number of {clock.unit or 'its own time units'}"
    raise InputError(
        f'--merge-within is "{raw.options.merge_within}". For {raw.name}, give {wanted}.', setting="merge_within"
    )


def _cost_columns(raw: RawTable, table: pd.DataFrame) -> list[str]:
    names = dict.fromkeys(["cost", *raw.headings("cost")] if "cost" in raw.found else [])
    return [name for name in names if name in table and table[name].dtype.kind == "f"]


def _one_row_each(raw: RawTable, table: pd.DataFrame, events: pd.Series) -> Rows:
    """The earliest row of each event, with the costs of all."""
    totals = {name: table[name].groupby(events).transform("sum", min_count=1) for name in _cost_columns(raw, table)}
    in_order = table.get(BEGAN, table["time"]).sort_values(kind="stable").index
    kept = (~events[in_order].duplicated()).sort_index().to_numpy()
    return raw.rows(kept), table.assign(**totals)[kept].reset_index(drop=True)
