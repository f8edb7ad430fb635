"""A history as stretches of running, each ended by failures, by work, or by a change in the covariates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from bathtub.errors import InputError
from bathtub.models.maintenance.effects import KINDS, PLANNED
from bathtub.notes import Note
from bathtub.records.derived.practice import presumed_work, resetting, stepping_back
from bathtub.records.derived.spells import time_in_repair
from bathtub.records.derived.timelines import timeline_of
from bathtub.records.kinds import Events

NEARLY_ALL = 1 - 1e-12  # of the wear: the most that work takes away, so that a logarithm stays finite
_FEWEST_WAITS, _COARSE = 20, 0.01  # the step of the times, over the mean wait between failures
_KEPT_APART, _MOST_PRESUMED = 12, 2000  # of the work before a unit's records; the rest is lumped


@dataclass(frozen=True, eq=False)
class Stretches:
    """`table` has unit, type, time, length, is_seen, failures, the work of each kind that ends it, and covariates."""

    table: pd.DataFrame
    running_share: float  # of the recorded time, like the next
    shop_share: float
    batches: np.ndarray  # how many failures each of the table's stands for, since those of one moment are one

    @cached_property
    def unit(self) -> np.ndarray:
        return pd.factorize(self.table["unit"])[0]

    @cached_property
    def length(self) -> np.ndarray:
        return self.table["length"].to_numpy()

    @cached_property
    def work(self) -> np.ndarray:
        return self.table[list(KINDS)].to_numpy(float)

    @cached_property
    def continues(self) -> np.ndarray:
        """1 where a stretch follows another of its unit."""
        return (np.diff(self.unit, prepend=-1) == 0).astype(float)

    @cached_property
    def last(self) -> np.ndarray:
        """Each unit's last row."""
        return np.flatnonzero(np.diff(self.unit, append=-1))

    @cached_property
    def age(self) -> np.ndarray:
        """The time run when each stretch begins."""
        return self.sums_before(self.length)

    def sums_before(self, values: np.ndarray) -> np.ndarray:
        """Over the unit's earlier stretches."""
        sums = pd.DataFrame(values).groupby(self.unit).cumsum().groupby(self.unit).shift(fill_value=0)
        return sums.to_numpy().reshape(values.shape)

    def since(self, kinds: np.ndarray) -> np.ndarray:
        """The time run since work of these kinds, at the end of each stretch and before its own work."""
        worked = np.roll(self.work @ kinds > 0, 1) | (self.continues == 0)
        return pd.Series(self.length).groupby(worked.cumsum()).cumsum().to_numpy()

    def undone(self, acting: np.ndarray) -> np.ndarray:
        """Under memory last, by stretch and kind: the time run that the work at its end has a hold on."""
        work = self.work * acting
        is_seen = self.table["is_seen"].to_numpy()[:, None]
        largest = np.cumsum(work[:, ::-1], axis=1)[:, ::-1] == work
        work = np.where(is_seen, work * largest, work)
        return np.asarray(self.since(acting)[:, None] * work / np.maximum(work.sum(axis=1, keepdims=True), 1))

    def carried(self, keep: np.ndarray, added: np.ndarray, backwards: bool = False) -> np.ndarray:
        """Solves x[i] = keep[i] · x[i − 1] + added[i], or its transpose."""
        band = np.stack([np.ones(len(keep)), -np.roll(keep, -1)])
        return np.asarray(lapack.dtbtrs(band, added, "L", "T" if backwards else "N", "U")[0])


def stretches_of(events: Events, covariates: Sequence[str], entry_age: float | None, notes: list[Note]) -> Stretches:
    """`entry_age` is how old the units were when their records began, if the records do not say."""
    history = events.history
    timelines = {name: _timeline(name, history, events, notes) for name in covariates}
    rows, windows = _with_changes(history, timelines, events.windows), events.windows
    ready = (rows["time"] + time_in_repair(events, rows, [])).groupby(rows["unit"]).cummax()
    began = ready.groupby(rows["unit"]).shift().fillna(rows["unit"].map(windows["entry"]))
    lengths = (rows["time"] - began).clip(lower=0)
    rows = rows[["unit", "time"]].assign(
        length=lengths.where(lengths > 1e-12 * rows["time"], 0),
        failures=rows["kind"] == "failure",
        **{kind: rows["kind"] == kind for kind in PLANNED},
    )
    # Work at one moment is one job, after all the failures of that moment.
    moments = ((rows["length"] > 0) | ~rows["unit"].duplicated()).cumsum()
    how = {"unit": "first", "time": "first", "length": "sum", "failures": "sum"} | dict.fromkeys(PLANNED, "max")
    table = rows.groupby(moments).agg(how)
    failed, batches = table["failures"] > 0, table.loc[table["failures"] > 0, "failures"].to_numpy()
    largest = {kind: table[kind] & ~table[list(resetting(kind)[1:])].any(axis=1) for kind in PLANNED}
    table = table.assign(failures=1 * failed, repair=failed, is_seen=True, **largest)
    recorded = float((windows["end"] - windows["entry"]).sum())
    in_shop, table["length"] = 1 - table["length"].sum() / recorded, _unrounded(table)
    share = float(table["length"].sum() / recorded)
    before = windows["entry"] + (0 if events.clock.from_new else entry_age or 0)
    table = table.astype(dict.fromkeys(KINDS, float))
    if (before > 0).any():
        table = pd.concat([_presumed(events, before, share, batches.mean()), table], ignore_index=True)
    table["type"] = table["unit"].map(windows["type"])
    table = table.sort_values(["type", "unit"], kind="stable", ignore_index=True)
    for name, timeline in timelines.items():
        table[name] = _values(timeline, table)
    return Stretches(table, share, in_shop, batches)


def _unrounded(table: pd.DataFrame) -> pd.Series:
    """Where dates are coarse beside the waits, no wait is under a day, which would pass for wear that repairs undo.

    So a day's first failure is put at a random time in it, and the rest of the day is left out. Work ends its day.
    """
    failed = table["failures"] > 0
    waits = table.loc[failed, "time"].groupby(table["unit"]).diff().dropna()
    if len(waits) < _FEWEST_WAITS or (day := waits.min()) < _COARSE * waits.mean():
        return table["length"]
    if np.mean(np.abs(waits / day - (waits / day).round()) < 0.01) < 0.95 or np.isclose(waits, day).mean() > 0.9:
        return table["length"]
    chance = day / waits.mean()  # of a failure on one day
    left_out = 1 - np.log1p(-chance * np.random.default_rng(0).random(len(table))) / np.log1p(-chance)
    return np.maximum(table["length"] - day * left_out * failed, np.minimum(table["length"], 1e-3 * day))


def _timeline(name: str, history: pd.DataFrame, events: Events, notes: list[Note]) -> pd.DataFrame:
    timeline = timeline_of(name, history, events.clock, notes)
    if timeline is None:
        raise InputError(
            f'"{name}" differs from one event to the next, so it is not known between them. Give it in the units '
            "table or on rows of kind change, or leave it out of --formula.",
            setting="formula",
        )
    return timeline.astype({"unit": object})


def _with_changes(history: pd.DataFrame, timelines: dict[str, pd.DataFrame], windows: pd.DataFrame) -> pd.DataFrame:
    rows = history.filter(["unit", "time", "kind", "event", "repair_time", "commissioned"])
    for timeline in timelines.values():
        window = windows.loc[timeline["unit"]].set_axis(timeline.index)
        inside = timeline[timeline["since"].between(window["entry"], window["end"], inclusive="neither")]
        changes = pd.DataFrame({"unit": inside["unit"], "time": inside["since"], "kind": "change", "event": 0})
        rows = pd.concat([rows, changes]) if len(changes) else rows
    return rows.sort_values(["unit", "time"], kind="stable", ignore_index=True)


def _values(timeline: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    """In the middle of each stretch. Before a unit's records nothing is counted, so its first value will do."""
    middles = (table["time"] - table["length"] / 2).where(table["is_seen"]).bfill()
    rows = pd.DataFrame({"unit": table["unit"].astype(object), "since": middles}).reset_index()
    found = pd.merge_asof(rows.sort_values("since"), timeline.sort_values("since"), on="since", by="unit")
    return found.set_index("index")["value"].sort_index().infer_objects()


def _presumed(events: Events, before: pd.Series, running_share: float, batch: float) -> pd.DataFrame:
    """Before its records, a unit is taken to have been maintained as in them, and repaired as often as its type."""
    windows = events.windows
    by_type = windows.assign(seen=windows["end"] - windows["entry"]).groupby("type")[["seen", "failures"]]
    sums = by_type.transform("sum")
    step = sums["seen"] / (sums["failures"] / batch + 0.5)
    counts = np.floor(before / step).clip(upper=_MOST_PRESUMED)
    work = {kind: presumed_work(events, kind, before, _MOST_PRESUMED) for kind in PLANNED}
    work["repair"] = stepping_back(windows["entry"] - 0.6 * step, step, counts)
    parts = [rows.assign(**{other: float(other == kind) for other in KINDS}) for kind, rows in work.items()]
    entries = windows.loc[before > 0, "entry"].rename("time").reset_index().assign(**dict.fromkeys(KINDS, 0.0))
    rows = pd.concat([*(part for part in parts if len(part)), entries]).sort_values(["unit", "time"], kind="stable")
    back = rows.groupby("unit").cumcount(ascending=False)
    lump = np.where(
        back < _KEPT_APART, back, _KEPT_APART + np.floor(2 * np.log2(np.maximum(back - _KEPT_APART + 1, 1)))
    )
    table = rows.groupby(["unit", -lump]).agg({"time": "mean", **dict.fromkeys(KINDS, "sum")}).reset_index(level=0)
    table = table.reset_index(drop=True)
    new = table["unit"].map(windows["entry"] - before)
    lengths = table["time"] - table.groupby("unit")["time"].shift().fillna(new)
    return table.assign(length=running_share * lengths.clip(lower=0), failures=0, is_seen=False)
