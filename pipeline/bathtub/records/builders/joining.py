"""Makes one event of several rows: an order's lines, a failure's repeats, and a replacement that repeats a failure."""

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.meaning.copies import order_numbers
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN, parse_span
from bathtub.records.work import FAILURE, SERVICE
from bathtub.settings import flag

BEGAN = "_began"  # a column of when each row's work began, on the clock, where `time` may only stand for its day
_LONGEST_ORDER_DAYS = 90  # between two of its rows. After that, its number is being used again.
_FEWEST_ORDERS = 3  # to show that a cost is repeated on every line
_ROUNDING = 1e-9

Rows = tuple[RawTable, pd.DataFrame]


def part_column(table: pd.DataFrame) -> list[str]:
    """That which tells one failure of a unit from another at the same time, if there is one."""
    return [name for name in ("component", "part") if name in table and table[name].dtype.kind not in "fi"][:1]


def failures_in_order(table: pd.DataFrame, clock: Clock, apart_by: list[str]) -> pd.DataFrame:
    """With when each `began` and `ended`, the `gap` since the last began, and until when it was `down` already."""
    failed = table[table["kind"] == FAILURE]
    failed = failed.assign(began=failed.get(BEGAN, failed["time"])).sort_values("began", kind="stable")
    failed["ended"] = failed["began"]
    if "repair_time" in failed and not clock.is_usage:  # a meter stands still during a repair
        failed["ended"] += failed["repair_time"].fillna(0)
    keys = [failed[name] for name in ("unit", *apart_by)]
    down = failed["ended"].groupby(keys).cummax().groupby(keys).shift()
    return failed.assign(gap=failed["began"].groupby(keys).diff(), down=down)


def with_orders_joined(raw: RawTable, table: pd.DataFrame, clock: Clock) -> Rows:
    """One event for each order and component. A line that names no component is of the order's first."""
    if "order" not in raw.found:
        return raw, table
    orders = _orders_of_lines(raw, table, clock)
    if orders.is_unique:
        return raw, table
    events = orders
    if "component" in raw.found:
        named = table["component"].where(table["component"] != "")
        table = table.assign(component=named.fillna(named.groupby(orders).transform("first")).fillna(""))
        events = table.groupby([orders, "component"], sort=False).ngroup()
    if "cost" in raw.found:
        table = _without_repeated_costs(raw, table, orders)
    if events.is_unique:
        return raw, table
    if "repair_time" in table:  # the lines of one order run side by side
        table = table.assign(repair_time=table["repair_time"].groupby(events).transform("max"))
    if "part" in raw.found:
        by_cost = table.sort_values("cost", ascending=False, kind="stable") if "cost" in raw.found else table
        dearest = by_cost["part"].where(by_cost["part"] != "").groupby(events).transform("first")
        table = table.assign(part=dearest.fillna(""))
    rows = int(events.duplicated(keep=False).sum())
    joined = {"rows": rows, "orders": rows - int(events.duplicated().sum()), "heading": raw.heading("order")}
    raw.notes.append(caution(RecordCode.ORDER_ROWS_JOINED, "columns", **joined))
    return _one_row_each(raw, table, events)


def _orders_of_lines(raw: RawTable, table: pd.DataFrame, clock: Clock) -> pd.Series:
    """A number for each row, which the rows of one order share."""
    numbers = order_numbers(raw).astype(object).fillna(pd.Series(table.index))
    keys = [numbers, table["unit"], table["kind"], pd.Series(raw.kinds_of_parts)]
    began = table[BEGAN].sort_values(kind="stable")
    is_first = ~(began.groupby(keys, sort=False).diff() <= _LONGEST_ORDER_DAYS * clock.day)
    use_of_the_number = is_first.groupby(keys, sort=False).cumsum()
    return began.groupby([*keys, use_of_the_number], sort=False).ngroup().sort_index()


def _without_repeated_costs(raw: RawTable, table: pd.DataFrame, orders: pd.Series) -> pd.DataFrame:
    """A join of two tables puts an order's own costs on its every line. Such a column is shared out among them."""
    lines = orders.groupby(orders).transform("size")
    whole_rows = pd.DataFrame(raw.cells).astype(str).assign(order=orders)
    are_copies = whole_rows[lines > 1].drop_duplicates()["order"].is_unique
    costs = {}
    for position in raw.found["cost"]:
        heading = raw.header[position]
        conversion, codes = raw.convert(position, raw.schema.columns["cost"])
        costs[heading] = pd.Series(conversion.values()[codes])
        by_order = costs[heading][lines > 1].fillna(0).groupby(orders)
        is_shown = by_order.ngroups >= _FEWEST_ORDERS and by_order.first().nunique() > 1
        if by_order.nunique().max() > 1 or not by_order.first().any():
            continue
        if is_shown or are_copies:
            costs[heading] /= lines
            raw.notes.append(caution(RecordCode.ORDER_TOTALS_REPEATED, heading=heading))
        else:
            raw.notes.append(caution(RecordCode.ORDER_COSTS_EQUAL, heading=heading))
    own = {heading: costs[heading] for heading in _cost_columns(raw, table) if heading in costs}
    return table.assign(**own).assign(cost=pd.DataFrame(costs).sum(axis=1, min_count=1))


def with_repeats_joined(raw: RawTable, table: pd.DataFrame, clock: Clock) -> Rows:
    """By --merge-within. Alarms that overlap are one stop whatever their modes, but a repeat is of the same mode."""
    within = raw.options.merge_within
    if within is None:
        return raw, table
    if raw.found.keys() & {"quantity", "lower"}:
        raise InputError(
            f"--merge-within needs each failure's own time, and {raw.name} counts them.", setting="merge_within"
        )
    window = stated_span(raw, clock, "merge_within")
    rows = int((table["kind"] == FAILURE).sum())
    apart_by = part_column(table)
    if "mode" in raw.found:
        raw, table = _joined_within(raw, table, clock, 0.0, apart_by)
        apart_by = [*apart_by, "mode"]
    raw, table = _joined_within(raw, table, clock, window, apart_by)
    failures = int((table["kind"] == FAILURE).sum())
    raw.notes.append(caution(RecordCode.REPEATS_JOINED, "merge_within", rows=rows, failures=failures, within=within))
    return raw, table


def _joined_within(raw: RawTable, table: pd.DataFrame, clock: Clock, window: float, apart_by: list[str]) -> Rows:
    failed = failures_in_order(table, clock, apart_by)
    is_first = ~(failed["began"] <= failed["down"] + window + _ROUNDING)
    leads = failed.index.to_series().where(is_first).groupby([failed[name] for name in ("unit", *apart_by)]).ffill()
    events = leads.reindex(table.index).fillna(table.index.to_series())
    if "repair_time" in table:
        downtime = table["repair_time"].copy()
        if not clock.is_usage:  # only what a repeat adds
            added = (failed["ended"] - np.fmax(failed["began"], failed["down"])).clip(lower=0)
            downtime[failed.index] = added.where(failed["repair_time"].notna())
        table = table.assign(repair_time=downtime.groupby(events).transform("sum", min_count=1))
    return _one_row_each(raw, table, events)


def with_replacements_joined(raw: RawTable, table: pd.DataFrame, clock: Clock) -> Rows:
    """A failure that has no cost or component of its own takes those of its replacements."""
    is_replacement = raw.kinds_of_parts == SERVICE
    failed = table[(table["kind"] == FAILURE) & ~is_replacement]
    if not is_replacement.any() or failed.empty:
        return raw, table
    repairs = _failures_repaired(failed, table[is_replacement], clock, stated_span(raw, clock, "merge_within"))
    table = table.copy()
    for name in [*_cost_columns(raw, table), *part_column(table)]:
        theirs = table.loc[repairs.index, name].groupby(repairs)
        given = theirs.sum(min_count=1) if table[name].dtype.kind == "f" else theirs.first()
        own = table.loc[given.index, name]
        table.loc[given.index, name] = own.mask(own.isna() | (own == ""), given)
    counts = {"repeats": len(repairs), "replacements": int(is_replacement.sum())}
    raw.notes.append(caution(RecordCode.REPLACEMENTS_JOINED, None, **counts))
    kept = ~table.index.isin(repairs.index)
    return raw.rows(kept), table[kept].reset_index(drop=True)


def _failures_repaired(failed: pd.DataFrame, replaced: pd.DataFrame, clock: Clock, window: float) -> pd.Series:
    """By a replacement's row, that of its failure: one of the same day, or one that ended within a day or `window`."""
    parts = part_column(failed)
    keys = ["unit", *(name for name in parts if (failed[name] != "").any() and (replaced[name] != "").any())]
    as_text = dict.fromkeys(keys, object)
    failures = failures_in_order(failed, clock, [])
    day = clock.day if clock.unit in HOURS_IN else 0.0
    starts = np.floor(failures["began"] / day + _ROUNDING) * day if day else failures["began"]
    failures = failures[keys].assign(
        at=starts - _ROUNDING, until=failures["ended"] + max(day, window) + _ROUNDING, failure=failures.index
    )
    replacements = replaced[keys].assign(at=replaced.get(BEGAN, replaced["time"]), row=replaced.index)
    found = pd.merge_asof(replacements.astype(as_text).sort_values("at"), failures.astype(as_text), on="at", by=keys)
    found = found[found["at"] <= found["until"]]
    if parts and keys == ["unit"]:  # which part failed is not known, and only one did
        found = found.drop_duplicates("failure")
    return pd.Series(found["failure"].to_numpy(int), found["row"].to_numpy())


def stated_span(raw: RawTable, clock: Clock, setting: str) -> float:
    """Such as --merge-within, on the clock."""
    stated = getattr(raw.options, setting)
    length, unit = parse_span(stated or "0")
    if unit in HOURS_IN and clock.unit in HOURS_IN:
        return length * HOURS_IN[str(unit)] / HOURS_IN[str(clock.unit)]
    is_dated = raw.schema.name == "work_orders"
    if not length or (unit is None and not is_dated) or (unit and str(clock.unit).endswith(unit)):
        return length
    wanted = "a time with its unit, such as 7d" if is_dated else f"a number of {clock.unit or 'its own time units'}"
    raise InputError(f'{flag(setting)} is "{stated}". For {raw.name}, give {wanted}.', setting=setting)


def _cost_columns(raw: RawTable, table: pd.DataFrame) -> list[str]:
    names = dict.fromkeys(["cost", *raw.headings("cost")] if "cost" in raw.found else [])
    return [name for name in names if name in table and table[name].dtype.kind == "f"]


def _one_row_each(raw: RawTable, table: pd.DataFrame, events: pd.Series) -> Rows:
    """The earliest row of each event, with the costs of all."""
    totals = {name: table[name].groupby(events).transform("sum", min_count=1) for name in _cost_columns(raw, table)}
    in_order = table.get(BEGAN, table["time"]).sort_values(kind="stable").index
    kept = (~events[in_order].duplicated()).sort_index().to_numpy()
    return raw.rows(kept), table.assign(**totals)[kept].reset_index(drop=True)
