"""Tells the repairs that planned work raised from failures: by their parent order, or by --findings-within."""

import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.records.builders.joining import BEGAN, stated_span
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.derived.findings import kinds_with_findings
from bathtub.records.meaning.copies import order_numbers
from bathtub.records.tables.table import RawTable
from bathtub.records.work import FAILURE, FINDING, VISITS

_MOST_OF_THE_TIME = 0.5  # between visits, that may be given over to findings


def with_findings_by_parent(raw: RawTable, table: pd.DataFrame) -> pd.DataFrame:
    """A finding is dated by the visit that raised it, however long its repair waited."""
    if "parent" not in raw.found:
        return table
    if "order" not in raw.found:
        if raw.is_mapped("parent"):
            raise InputError(
                f'{raw.name}: "{raw.heading("parent")}" needs a column of order numbers. Name it with '
                "--column order=HEADER.",
                setting="columns",
            )
        return table
    visits = table.assign(number=order_numbers(raw))[table["kind"].isin(VISITS)].dropna(subset="number")
    visits = visits.drop_duplicates(["unit", "number"]).set_index(["unit", "number"])[["time", BEGAN]]
    parents = visits.reindex(pd.MultiIndex.from_arrays([table["unit"], raw.readable("parent")])).set_axis(table.index)
    is_raised = table["kind"].isin([FAILURE, FINDING]) & parents["time"].notna()
    if count := int((is_raised & (table["kind"] == FAILURE)).sum()):
        raw.notes.append(caution(RecordCode.FINDINGS_BY_PARENT, "columns", count=count, heading=raw.heading("parent")))
    dates = {name: table[name].mask(is_raised, parents[name]) for name in parents}
    return table.assign(**dates, kind=table["kind"].mask(is_raised, FINDING))


def with_findings_by_date(raw: RawTable, table: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    window = stated_span(raw, clock, "findings_within")
    if not window:
        return table
    stated = raw.options.findings_within
    visits = table[table["kind"].isin(VISITS)].drop_duplicates(["unit", "time"]).sort_values("time")
    gaps = visits.groupby("unit")["time"].diff()
    if visits.empty and not raw.is_addition:
        raise InputError(
            f"--findings-within needs services or inspections, and {raw.name} has none. Name their codes with --kinds.",
            setting="findings_within",
        )
    if gaps.clip(upper=window).sum() > _MOST_OF_THE_TIME * gaps.sum() and not raw.is_addition:
        raise InputError(
            f"--findings-within {stated} takes in most of the time between visits, so most failures would be read as "
            "findings. Give a shorter time, or leave the commonest visits out with --kinds.",
            setting="findings_within",
        )
    kinds = kinds_with_findings(table, window, clock)
    count = int((kinds != table["kind"]).sum())
    raw.notes.append(caution(RecordCode.FINDINGS_BY_DATE, "findings_within", count=count, within=stated))
    return table.assign(kind=kinds)
