"""Merges new records into stored ones, so that nothing is counted twice."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.records.kinds import DEFAULT_TYPE, Counts, Events, Records, by_unit
from bathtub.records.options import HOURS_IN
from bathtub.records.units import check_fleet_size
from bathtub.text import counted, listing

_CONFLICTS_SHOWN = 10


@dataclass(frozen=True)
class Merged:
    records: Records
    added: int
    repeated: int
    replaced: tuple[str, ...]


# The merged table, the number of new rows already stored, and a line for each conflict (new wins).
_Merge = tuple[pd.DataFrame, int, list[str]]


def merge(stored: Records, new: Records, *, replace_conflicts: bool) -> Merged:
    if new.kind != stored.kind:
        raise InputError(f"The fit was made from {stored.kind}, but {new.source} holds {new.kind}. Give {stored.kind}.")
    old, fresh = stored.table, _in_unit_of(stored, new)
    notes: list[str] = []
    conflicts: list[str] = []
    if isinstance(stored, Counts | Events):
        old, fresh, conflicts = _reconcile_types(old, fresh, new.source)
    combine: Callable[[pd.DataFrame, pd.DataFrame, list[str]], _Merge] = _merge_lifetimes
    if isinstance(stored, Counts | Events):
        combine = _merge_counts if isinstance(stored, Counts) else _merge_events
    table, repeated, record_conflicts = combine(old, fresh, notes)
    conflicts += record_conflicts
    if conflicts and not replace_conflicts:
        lines = conflicts[:_CONFLICTS_SHOWN] + ["…"] * (len(conflicts) > _CONFLICTS_SHOWN)
        raise InputError(
            f"{new.source} conflicts with the stored records in {counted(len(conflicts), 'place')}:\n  "
            + "\n  ".join(lines)
            + "\nCorrect the file, or pass --replace to let the new records win."
        )
    check_fleet_size(table, new.source)
    text = [name for name in table.columns if table[name].dtype.kind not in "fiuM"]
    table = table.fillna(dict.fromkeys(text, "")).reset_index(drop=True)
    source = stored.source if new.source in stored.source.split(" + ") else f"{stored.source} + {new.source}"
    records = replace(stored, table=table, source=source, warnings=(*new.warnings, *notes))
    return Merged(records, max(len(table) - len(old), 0), repeated, tuple(conflicts))


def _in_unit_of(stored: Records, new: Records) -> pd.DataFrame:
    table = new.table.copy()
    if stored.time_unit and new.time_unit and stored.time_unit != new.time_unit:
        times = [name for name in ("time", "entry", "repair_time") if name in table]
        table[times] *= HOURS_IN[new.time_unit] / HOURS_IN[stored.time_unit]
    return table


def _reconcile_types(old: pd.DataFrame, new: pd.DataFrame, source: str) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    known = old.groupby("unit")["type"].first()
    if (new["type"] == DEFAULT_TYPE).all() and not (known == DEFAULT_TYPE).all():
        types = new["unit"].map(known)
        if types.isna().any() and known.nunique() > 1:
            unknown = listing(new.loc[types.isna(), "unit"].unique())
            raise InputError(f"{source} gives no type for the new units {unknown}. Add a type column.")
        return old, new.assign(type=types.fillna(known.iloc[0])), []
    given = new.groupby("unit")["type"].first()
    changed = [unit for unit in given.index.intersection(known.index) if given[unit] != known[unit]]
    conflicts = [f'unit "{unit}": type "{known[unit]}" stored, "{given[unit]}" new' for unit in changed]
    return old.assign(type=old["unit"].map(given).fillna(old["type"])), new, conflicts


def _merge_counts(old: pd.DataFrame, new: pd.DataFrame, notes: list[str]) -> _Merge:
    both = old.merge(new, on=["unit", "age"], suffixes=("", "_new"))
    same = (both["failures"] == both["failures_new"]) & np.isclose(both["exposure"], both["exposure_new"])

    def show(failures: int, exposure: float) -> str:
        return counted(failures, "failure") + ("" if exposure == 1 else f" in {exposure:g} of the year")

    conflicts = [
        f'unit "{row.unit}", age {row.age}: {show(row.failures, row.exposure)} stored, '
        f"{show(row.failures_new, row.exposure_new)} new"
        for row in both[~same].itertuples()
    ]
    table = by_unit(pd.concat([old, new]), "age").drop_duplicates(["unit", "age"], keep="last")
    return table, int(same.sum()), conflicts


def _merge_events(old: pd.DataFrame, new: pd.DataFrame, notes: list[str]) -> _Merge:
    """Within a unit's new window the new log is the whole truth, so it must agree with the stored one there."""
    fresh = dict(iter(new.groupby("unit", sort=False)))
    parts, conflicts, repeated = [], [], 0
    for unit, before in old.groupby("unit", sort=False):
        after = fresh.pop(unit, None)
        if after is None:
            parts.append(before)
            continue
        (old_entry, old_end), (new_entry, new_end) = ((t["entry"].iloc[0], t["time"].max()) for t in (before, after))
        slack = 1e-9 * max(old_end, new_end)
        if new_entry > old_end + slack or old_entry > new_end + slack:
            raise InputError(
                f'Unit "{unit}" is observed from {old_entry:g} to {old_end:g} in the fit, and from {new_entry:g} to '
                f"{new_end:g} in the new records. Give records that cover the gap between them."
            )
        failed = before["event"] == 1
        covered = failed & before["time"].between(new_entry + slack, new_end + slack)
        shared = (after["event"] == 1) & after["time"].between(old_entry + slack, old_end + slack)
        was, now = before.loc[covered, "time"].to_numpy(), after.loc[shared, "time"].to_numpy()
        if len(was) == len(now) and np.allclose(was, now, rtol=1e-9, atol=0):
            repeated += len(now)
        else:
            conflicts.append(
                f'unit "{unit}", times {max(old_entry, new_entry):g} to {min(old_end, new_end):g}: '
                f"{counted(len(was), 'failure')} stored, {len(now)} new{' at other times' * (len(was) == len(now))}"
                " (if the file holds only later events, give its entry or observed_from)"
            )
        closing = (after if new_end >= old_end else before).tail(1)
        rows = pd.concat([before[failed & ~covered], after[after["event"] == 1], closing])
        parts.append(rows.assign(entry=min(old_entry, new_entry)))
    return by_unit(pd.concat([*parts, *fresh.values()]), "time", "event"), repeated, conflicts


def _merge_lifetimes(old: pd.DataFrame, new: pd.DataFrame, notes: list[str]) -> _Merge:
    columns = [name for name in old.columns if name in new.columns]
    matched_old, matched_new = _identical_rows(old[columns], new[columns])
    if "id" in columns:
        both = old[~matched_old].merge(new, on="id", suffixes=("", "_new"))
        ran_on = (both["event"] == 0) & (both["time_new"] >= both["time"]) & (both["entry_new"] == both["entry"])
        if ran_on.any():
            notes.append(f"Updated {counted(int(ran_on.sum()), 'spell')} that had been running at the last fit.")
        conflicts = [
            f'id "{row.id}": time {row.time:g}, event {row.event} stored; time {row.time_new:g}, event '
            f"{row.event_new} new (or another column differs)"
            for row in both[~ran_on].itertuples()
        ]
        return pd.concat([old, new]).drop_duplicates("id", keep="last"), int(matched_new.sum()), conflicts
    if matched_new.any():
        notes.append(
            f"{counted(int(matched_new.sum()), 'row')} identical to stored ones taken as repeats. If they are "
            "other spells, give every spell an id."
        )
    # A file that repeats most stored failures is a fresh export, in which running spells have grown.
    failed = (old["event"] == 1).to_numpy()
    superseded = ~matched_old & (matched_old[failed].sum() > failed.sum() / 2)
    conflicts = [
        f"time {row.time:g}, event {row.event} is stored, but missing from what looks like a full export"
        for row in old[superseded].itertuples()
    ]
    if (~failed & ~matched_old & ~superseded).any():
        notes.append("Without an id column, a stored running spell that the new file continues counts as two spells.")
    return pd.concat([old[~superseded], new[~matched_new]]), int(matched_new.sum()), conflicts


def _identical_rows(old: pd.DataFrame, new: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Pairs identical rows one to one, and marks the paired rows of each table."""
    keys = []
    for table in (old, new):
        rows = table.map(lambda cell: f"{cell:.12g}" if isinstance(cell, float) else str(cell)).agg("\x1f".join, axis=1)
        keys.append(pd.MultiIndex.from_arrays([rows, rows.groupby(rows).cumcount()]))
    return keys[0].isin(keys[1]), keys[1].isin(keys[0])
