"""Failures that are known only to lie between two ages. A table has `time`, and the earlier age in `failed_after`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.records.codes import RecordCode
from bathtub.records.meaning.event_kinds import row_kinds, stated_kind
from bathtub.records.meaning.open_bounds import bound, cleared
from bathtub.records.tables.schema import schema
from bathtub.records.tables.table import RawTable
from bathtub.records.words import censoring_of

_MOST_FAILED_AT_FIRST = 0.25
_CONTRADICTION = finding(RecordCode.ROW_CONTRADICTS_ITSELF)
_REVERSED = finding(RecordCode.ENDS_BEFORE_IT_STARTS)


def as_times(raw: RawTable) -> tuple[RawTable, pd.Series]:
    """A table of lower and upper as one of time and lower, with the kind of each row."""
    lower, upper = bound(raw, "lower"), bound(raw, "upper")
    why = finding(RecordCode.CELL_EMPTY, heading=raw.heading("lower"))
    raw.reject(np.isnan(lower) & np.isnan(upper), "lower and upper are both empty. Give one, or both.", why)
    raw.reject(upper < lower, lambda row: _reversed(upper[row], lower[row]), _REVERSED)
    failed = ~np.isnan(upper)
    if raw.found.keys() & {"event", "censored"}:
        marked = (row_kinds(raw) == "failure").to_numpy()
        raw.reject(marked & ~failed, "the row is marked as a failure, but has no upper. Give the age.", _CONTRADICTION)
        # Some tools flag only the exact failures, and repeat a survivor's age as its upper.
        if unflagged := int(np.sum(~marked & (upper > np.nan_to_num(lower)))):
            raw.notes.append(caution(RecordCode.UPPER_MEANS_FAILED, count=unflagged))
        failed &= marked | (upper > np.nan_to_num(lower))
    cells = raw.cells.copy()
    cells[:, raw.found["upper"][0]] = np.where(failed, cleared(raw, "upper"), cleared(raw, "lower"))
    cells[:, raw.found["lower"][0]] = np.where(np.isnan(lower), "0", cleared(raw, "lower"))
    found = {("time" if name == "upper" else name): places for name, places in raw.found.items()}
    timed = replace(raw, cells=cells, found=found, schema=schema("lifetimes"), whole=None)
    return timed, pd.Series(np.where(failed, "failure", "end"), dtype=object)


def _reversed(upper: float, lower: float) -> str:
    return f"upper {upper:g} is below lower {lower:g}. The item failed after lower, and by upper: correct one."


def earliest_ages(raw: RawTable, table: pd.DataFrame) -> pd.Series:
    """For each failure whose time is not exact, the age that it came after."""
    time, entry, failed = table["time"], table["entry"], table["kind"] == "failure"
    lower, kinds = pd.Series(bound(raw, "lower") if "lower" in raw.found else np.nan, table.index), _censoring(raw)
    raw.refuse(
        (kinds == "interval") & lower.isna(),
        "an interval-censored row needs the age of the last good inspection. Pass --column lower=HEADER.",
    )
    lower = lower.mask(kinds == "left", 0.0).where(failed)
    if raw.options.grouped and raw.schema.name != "events" and lower.isna().all():
        lower = _readout_before(raw, time.where(failed)).clip(lower=entry)
    raw.reject(lower > time, lambda row: _reversed(time[row], lower[row]), _REVERSED)
    raw.refuse(
        (lower > 0) & (lower < entry),
        lambda row: (
            f"lower {lower[row]:g} is before entry {entry[row]:g}, when observation began. Correct one of the two."
        ),
    )
    if lower.notna().any() and "lower" in raw.found and (blank := int((failed & lower.isna()).sum())):
        raw.notes.append(caution(RecordCode.NO_LOWER_MEANS_EXACT, count=blank, heading=raw.heading("lower")))
    return lower.clip(lower=entry).where(lower < time)


def _readout_before(raw: RawTable, times: pd.Series) -> pd.Series:
    """Each test group, as its covariates show it, has readouts of its own."""
    ours = {raw.heading(name) for name in raw.found}
    groups = [
        column for name, column in raw.covariates().items() if name not in ours and column.nunique() <= len(column) / 3
    ]

    def before(own: pd.Series) -> pd.Series:
        checks = np.r_[0, np.unique(own.dropna())]
        return pd.Series(checks[np.searchsorted(checks, own.fillna(0)) - 1], own.index).where(own.notna())

    return times.groupby(groups, dropna=False).transform(before) if groups else before(times)


def is_too_coarse_for_modes(earliest: pd.Series, entry: pd.Series, items: pd.Series | None = None) -> bool:
    """An item that failed in another mode counts as running until midway, which needs frequent inspections."""
    return bool(np.average(earliest <= entry, weights=items) > _MOST_FAILED_AT_FIRST)


def _censoring(raw: RawTable) -> pd.Series:
    stated = raw.options.kinds
    found = pd.Series("", range(len(raw.lines)), dtype=object)
    for name in raw.found.keys() & {"event", "censored", "kind"}:
        codes = raw.texts(raw.found[name][0])
        kinds = codes.map({code: stated_kind(code, stated) or censoring_of(code) or "" for code in codes.unique()})
        found = found.mask(kinds.isin(["left", "interval"]), kinds)
    if (found == "left").any() and raw.schema.name not in ("lifetimes", "events"):
        raise InputError(f"{raw.name} marks left censoring, which needs ages, not dates. Give lower and upper.")
    return found
