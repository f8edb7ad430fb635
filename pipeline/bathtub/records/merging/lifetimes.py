"""Merges lifetimes, whose rows need not say which item they are."""

import numpy as np
import pandas as pd
import scipy

from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import CONTINUED


def merge_lifetimes(
    old: pd.DataFrame, new: pd.DataFrame, holds: str | None, notes: list[Note], labels: list[str]
) -> tuple[pd.DataFrame, int, list[str]]:
    """The merged table, the number of new rows already stored, and a line for each conflict (new wins).

    `labels` are columns such as row numbers, which can differ between two exports of one row.
    """
    columns = [name for name in old.columns if name in new.columns and name not in (*labels, CONTINUED)]
    if "id" in columns and (old["id"] != "").all():
        if holds is not None:
            notes.append(caution(RecordCode.IDS_SHOW_WHAT_IS_NEW, setting="holds"))
        return _by_id(old, new, columns, notes)
    keys = [_row_keys(table[columns]) for table in (old, new)]
    in_new, in_old = _paired(*keys)
    failed, new_failed = (old["event"] == 1).to_numpy(), (new["event"] == 1).to_numpy()
    holds = holds or _evident(keys[0][failed], keys[1][new_failed], int(in_new[failed].sum()))
    if holds == "all":
        lost = old[failed & ~in_new]
        conflicts = [
            f"the failure at {time:g} is stored, but missing from a file of all records" for time in lost["time"]
        ]
        # A running spell may have grown or failed since, but each must have some new row that has lasted as long.
        running, later = np.sort(old.loc[~failed & ~in_new, "time"])[::-1], np.sort(new.loc[~in_old, "time"])[::-1]
        vanished = running[running > np.r_[later, np.zeros(len(running))][: len(running)]]
        conflicts += [f"a spell was running at {time:g}, and no new row has lasted as long" for time in vanished]
        notes.append(caution(RecordCode.NEW_FILE_REPLACES, setting="holds"))
        return new, int(in_old.sum()), conflicts
    repeats = in_old if holds == "overlap" else np.zeros(len(new), bool)
    if repeats.any():
        notes.append(caution(RecordCode.ROWS_TAKEN_AS_REPEATS, setting="holds", count=int(repeats.sum())))
    elif in_old.any():
        notes.append(caution(RecordCode.EQUAL_ROWS_ADDED, setting="holds", count=int(in_old.sum())))
    if (~failed).any():
        notes.append(caution(RecordCode.RUNNING_SPELLS_DOUBLED))
    return pd.concat([old, new[~repeats]]), int(repeats.sum()), []


def _evident(old: pd.Series, new: pd.Series, matches: int) -> str:
    """What the new file holds, from the failures of each and how many pair up. It is asked, never guessed."""
    if not len(old):
        raise InputError(
            "The stored records have no failures and no ids, so the new rows could be other items or the same ones, "
            "older. Pass --holds new if they are others, or --holds all if the file has everything."
        )
    if matches == 0:
        return "new"
    # How often a failure equals another of its own file shows how often it would equal a stranger.
    chance = max((one.duplicated(keep=False).sum() + 1) / (len(one) + 2) for one in (old, new))
    is_chance = scipy.stats.binom.sf(matches - 1, len(new), chance) > 1e-4
    if matches == len(old) and old.nunique() >= 5 and (not is_chance or list(new[: len(old)]) == list(old)):
        return "all"
    if not is_chance and chance < 0.1:
        return "all" if matches > 0.9 * len(old) else "overlap"
    if is_chance and matches < len(old) / 2:
        return "new"
    raise InputError(
        f"{matches:,} of the {len(new):,} new failures equal stored ones, and without ids that could be chance or the "
        "same items again. Pass --holds new if the file has only new records, or --holds all if it has everything."
    )


def _by_id(
    old: pd.DataFrame, new: pd.DataFrame, columns: list[str], notes: list[Note]
) -> tuple[pd.DataFrame, int, list[str]]:
    # New rows that begin where an item's stored rows stop go on from them.
    goes_on = old["id"].map(new.groupby("id")["entry"].min()) >= old.groupby("id")["time"].transform("max")
    goes_on &= old.groupby("id")["event"].transform("max") == 0
    begun = old[goes_on].assign(**{CONTINUED: 1.0})
    old = old[~goes_on]
    in_new, in_old = _paired(*(_row_keys(table[columns]) for table in (old, new)))
    numbered = [table.assign(_row=table.groupby("id")["time"].rank(method="dense")) for table in (old, new)]
    keys = ["id", "_row"]
    both = (
        numbered[0][~in_new]
        .drop_duplicates(keys)
        .merge(numbered[1].drop_duplicates(keys), on=keys, suffixes=("", "_new"))
    )
    ran_on = (both["event"] == 0) & (both["time_new"] >= both["time"]) & (both["entry_new"] == both["entry"])
    if stale := int(((old["event"] == 0) & ~old["id"].isin(new["id"])).sum()):
        notes.append(caution(RecordCode.RUNNING_ITEMS_STALE, count=stale))
    if ran_on.any():
        notes.append(caution(RecordCode.RUNNING_SPELLS_UPDATED, count=int(ran_on.sum())))
    conflicts = [
        f'id "{row.id}": time {row.time:g}, event {row.event} stored; time {row.time_new:g}, event '
        f"{row.event_new} new (or another column differs)"
        for row in both[~ran_on].itertuples()
    ]
    kept = [old[~old["id"].isin(new["id"])], *([begun] if len(begun) else [])]
    return pd.concat([*kept, new]), int(in_old.sum()), conflicts


def _row_keys(table: pd.DataFrame) -> pd.Series:
    texts = [column.map("{:.12g}".format if column.dtype.kind in "fi" else str) for _, column in table.items()]
    return texts[0].str.cat(texts[1:], sep="\x1f").reset_index(drop=True)


def _paired(old: pd.Series, new: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Pairs equal rows one to one, and marks the paired rows of each table."""
    first, second = (pd.MultiIndex.from_arrays([keys, keys.groupby(keys).cumcount()]) for keys in (old, new))
    return first.isin(second), second.isin(first)
