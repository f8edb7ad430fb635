"""Settles what opened tables mean: their layout, each column's role, and the rows and units that are wanted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.phrasing.text import choices
from bathtub.records.codes import RecordCode
from bathtub.records.meaning.continuing import filled_down
from bathtub.records.meaning.copies import without_copies
from bathtub.records.meaning.filters import filtered
from bathtub.records.meaning.layouts import settle_layout
from bathtub.records.meaning.names import with_zeros_restored
from bathtub.records.meaning.roles import HISTORIES, drop_misfits, settle_roles
from bathtub.records.meaning.statuses import without_cancelled
from bathtub.records.meaning.usage_layouts import lengthened
from bathtub.records.options import ReadOptions
from bathtub.records.sources import Tables
from bathtub.records.tables.opening import check_mappings
from bathtub.records.tables.schema import schema
from bathtub.records.tables.table import RawTable
from bathtub.records.units import read_units
from bathtub.settings import flag

LAYOUTS = {
    "counts": ["counts"],
    "events": list(HISTORIES),
    "lifetimes": ["lifetimes", "installations", "inspections", "shipments"],
}
_TIMED = (*HISTORIES, "lifetimes", "installations", "inspections")
_DATED = ("work_orders", "installations")
_ONLY_FOR = {
    "period": ("counts", *HISTORIES),
    "kinds": _TIMED,
    "mode": _TIMED,
    "renewed_by": HISTORIES,
    "grouped": ("events", "lifetimes"),
    "all_listed": LAYOUTS["lifetimes"],
    "cumulative": ("counts",),
    "gaps": ("events",),
    "fill_down": ("work_orders",),
    "merge_within": HISTORIES,
    "findings_within": HISTORIES,
    "mend_meter": HISTORIES,
    "observed_from": _DATED,
    "observed_to": _DATED,
}
_UNIT_DATES = {"commissioned", "observed_from", "observed_to"}


@dataclass(frozen=True)
class Settled:
    raw: RawTable
    units: pd.DataFrame | None
    usage: RawTable | None  # long
    raw_units: RawTable | None


def check_column_names(options: ReadOptions, kinds: Sequence[str]) -> None:
    known = dict.fromkeys(name for kind in (*kinds, "units", "usage") for name in schema(kind).columns)
    own = [f"{table}.{name}" for table in ("units", "usage") for name in schema(table).columns]
    own += [f"replacements.{name}" for kind in HISTORIES for name in schema(kind).columns]
    for name in options.columns.keys() - {*known, *own}:
        raise InputError(
            f'--column {name}=…: "{name}" is not one of our columns. {choices(name, known)}', setting="columns"
        )


def settle(
    tables: Tables, kinds: Sequence[str], stated: ReadOptions, is_addition: bool, show: Callable[[Tables], None]
) -> Settled:
    """`stated` has the options that must each have an effect. An addition inherits others, which need not.

    `show` is given the whole tables, whose columns are then settled in place, so it has them even if that fails.
    """
    show(tables)
    raw = tables.records
    units = tables.units
    raw = settle_layout(raw, kinds, units, has_usage=tables.usage is not None)
    show(replace(tables, records=raw))
    raw.is_addition = is_addition
    if units is not None:
        drop_misfits(units)
    _check_options(replace(tables, records=raw), stated)
    _drop_outranked(raw, units, tables.usage)
    settle_roles(raw)
    has_dated_meter = {"time", "date"} <= raw.found.keys() or "meter" in raw.found
    if stated.mend_meter is not None and not (has_dated_meter or tables.usage):
        raise InputError(f"--mend-meter needs a meter and its dates, and {raw.name} lacks one.", setting="mend_meter")
    raw = filled_down(raw)
    usage = tables.usage and lengthened(tables.usage)
    known = next((table.texts(table.found["unit"][0]) for table in (units, usage) if table), None)
    raw = with_zeros_restored(raw, known)
    if usage and units:
        usage = with_zeros_restored(usage, known)
    wanted = filtered(without_copies(raw), units, usage)
    raw = without_cancelled(wanted.raw)
    unit_table = None if wanted.units is None else _unit_table(raw, wanted.units)
    return Settled(raw, unit_table, wanted.usage, wanted.units)


def _check_options(tables: Tables, stated: ReadOptions) -> None:
    """An option that cannot apply would otherwise be dropped unnoticed."""
    raw = tables.records
    what = f"{raw.name}, which is {raw.schema.title}"
    for name, layouts in _ONLY_FOR.items():
        if getattr(raw.options, name) not in (None, {}) and raw.schema.name not in layouts:
            raise InputError(f"{flag(name)} does not apply to {what}.", setting=name)
    if "left" in raw.options.kinds.values() and raw.schema.name != "lifetimes":
        raise InputError(f"The kind left is for a table of lifetimes, and {raw.name} is {raw.schema.title}.")
    if tables.units and raw.schema.name in LAYOUTS["lifetimes"]:
        raise InputError(f"--assets does not apply to {what}. Put its columns in that table.", setting="units")
    if tables.usage and raw.schema.name != "work_orders":
        raise InputError(f"--usage needs dated work orders, and does not apply to {what}.", setting="usage")
    if stated.usage_holds and not tables.usage:
        raise InputError("--usage-holds is about the table of --usage, and there is none.", setting="usage_holds")
    present = [table for table in vars(tables).values() if table]
    for name, heading in stated.for_table().columns.items():
        names_items = name == "unit" and raw.schema.name in LAYOUTS["lifetimes"]
        if heading and not names_items and not any(name in table.schema.columns for table in present):
            raise InputError(f"--column {name}=… does not apply to {what}.", setting="columns")
    if tables.usage and stated.columns.get("meter") and not tables.usage.is_mapped("meter"):
        raise InputError("--column meter=… and --usage each give the meter. Leave out one.", setting="usage")
    is_of_two_tables = any(grid.kind for grid in raw.grids)
    if stated.columns_of("replacements") and not is_of_two_tables:
        raise InputError("--column replacements.… needs --replacements.", setting="replacements")
    if not is_of_two_tables:  # or else each of the tables may have its own heading
        check_mappings(stated.for_table(), *present)
    for name in ("units", "usage"):
        if own := stated.columns_of(name):
            if getattr(tables, name) is None:
                raise InputError(f"--column {name}.… is about the table of --{name}, and there is none.", setting=name)
            check_mappings(ReadOptions(columns=own), getattr(tables, name))


def _drop_outranked(raw: RawTable, units: RawTable | None, usage: RawTable | None) -> None:
    """A table that is given for the purpose outranks a column of the records."""
    if units is not None and "commissioned" in units.found:
        is_own_stated = raw.is_mapped("commissioned") and not units.is_mapped("commissioned")
        if not is_own_stated:
            raw.found.pop("commissioned", None)
    if usage is not None:
        raw.found.pop("meter", None)


def _unit_table(raw: RawTable, units: RawTable) -> pd.DataFrame:
    is_for_types = raw.schema.name == "counts" and not units.found.keys() & {"size", *_UNIT_DATES}
    is_for_types &= not units.other_columns()  # which may be covariates
    table, notes = read_units(units, ("type",) if is_for_types else ())
    raw.notes += notes
    if raw.schema.name == "events" and {"observed_from", "observed_to"} & set(table):
        raw.notes.append(caution(RecordCode.UNIT_DATES_UNUSED, source=raw.name, units=units.name))
    if raw.schema.name == "work_orders" and "observed_from" not in units.found:
        return table.drop(columns="observed_from", errors="ignore")  # so that the orders may show it
    return table
