"""Cuts the history of each component of each unit, a series, at its failures and at the tasks that reach it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.models.components.bursts import follows
from bathtub.models.components.machine import Machine
from bathtub.models.components.tasks import REPAIR

_KEY = ["unit", "component"]


@dataclass(frozen=True, eq=False)
class Stretches:
    """`table` has the first stretch of every series, then the second of those that have one, and so on. `series` has
    the longest first. So each step of the walk through time is one slice of both, here and in Stan."""

    series: pd.DataFrame  # unit, component, type, entry, end, failures
    table: pd.DataFrame  # series, step, began, length, pace, failures, pattern, follows_visit, is_watched
    patterns: np.ndarray  # by pattern and effect: 1 if that work is done at the stretch's end

    @cached_property
    def running(self) -> np.ndarray:
        """How many series have each step."""
        return np.bincount(self.table["step"])

    def steps(self) -> Iterator[tuple[slice, slice]]:
        """The rows of each step, and their series."""
        for last, count in zip(self.running.cumsum(), self.running, strict=True):
            yield slice(last - count, last), slice(count)

    def holding(self, series: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row of the stretch that each time falls in or ends, and how far into it that is."""
        began, length = self.table["began"].to_numpy(), self.table["length"].to_numpy()
        keys = self.table["series"].to_numpy() + 1j * began  # complex numbers sort by one part and then the other
        order = np.argsort(keys, kind="stable")
        first = np.searchsorted(keys[order].real, series)
        rows = order[np.maximum(np.searchsorted(keys[order], series + 1j * times) - 1, first)]
        return rows, np.clip(times - began[rows], 0, length[rows])

    def numbers(self, component: str, units: pd.Series | pd.Index) -> np.ndarray:
        """Of that component's series in these units. -1 for a unit that has none."""
        own = self.series.loc[self.series["component"] == component, "unit"]
        return pd.Series(own.index, own).reindex(units, fill_value=-1).to_numpy()


def stretches_of(machine: Machine, effects: pd.DataFrame) -> Stretches:
    windows = machine.events.windows.drop(columns="failures").reset_index()
    series = windows.merge(pd.DataFrame({"component": machine.components}), how="cross")
    work = _work_done(machine, effects)
    ends = [series[_KEY].assign(time=series["end"])]
    if machine.aftermath:
        for time in (machine.visits["time"], machine.visits["time"] + machine.aftermath):
            ends.append(machine.visits.assign(time=time).merge(series).query("time < end")[[*_KEY, "time"]])
    if machine.repeats:
        later = machine.repairs[_KEY].assign(time=machine.repairs["time"] + machine.repeats)
        ends.append(later.merge(series).query("time < end")[[*_KEY, "time"]])
    cuts = pd.concat([work, pd.concat(ends).assign(effect=-1, failures=0)], ignore_index=True)
    moments = cuts.groupby([*_KEY, "time"])
    table = moments["failures"].sum().reset_index()
    patterns, table["pattern"] = _patterns(moments.ngroup().to_numpy(), cuts["effect"].to_numpy(), len(effects))

    totals = table.groupby(_KEY)["failures"].agg(steps="size", failures="sum")
    series = series.join(totals, on=_KEY).sort_values("steps", ascending=False, kind="stable", ignore_index=True)
    table = table.merge(series[[*_KEY, "entry"]].reset_index(names="series"), on=_KEY)
    table["step"] = table.groupby("series").cumcount()
    table["began"] = table.groupby("series")["time"].shift().fillna(table["entry"])
    table["length"] = (table["time"] - table["began"]).clip(lower=0)
    table = table.sort_values(["step", "series"], ignore_index=True)
    table["follows_visit"] = follows(table, machine.visits, machine.aftermath, ["unit"])
    table["is_watched"] = ~table["follows_visit"] & ~follows(table, machine.repairs, machine.repeats, _KEY)
    use = machine.unequal_use
    table["pace"] = use.between(table["unit"], table["began"], table["time"]) if use else 1.0
    return Stretches(series, table.drop(columns=[*_KEY, "time", "entry"]), patterns)


def _work_done(machine: Machine, effects: pd.DataFrame) -> pd.DataFrame:
    """A row for each failure, and for each visit and component that it reaches, with the number of its `effect`."""
    numbered = effects[["component", "work"]].reset_index(names="effect")
    repairs = machine.failures[[*_KEY, "time"]].assign(work=REPAIR, failures=machine.failures["is_watched"] * 1)
    done = [repairs.merge(numbered, on=["component", "work"])]
    for task in machine.tasks:
        visits = task.visits[["unit", "time"]].assign(failures=0)
        done.append(visits.merge(numbered[numbered["work"] == task.name], how="cross"))
    return pd.concat(done).drop(columns="work")


def _patterns(stretch: np.ndarray, effect: np.ndarray, effects: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct sets of work that end a stretch, and which each stretch has."""
    sets: list[frozenset[int]] = [frozenset()] * (stretch.max() + 1)
    for row, number in zip(stretch[effect >= 0], effect[effect >= 0], strict=True):
        sets[row] |= {number}
    pattern, distinct = pd.factorize(pd.Series(sets))
    patterns = np.zeros((len(distinct), effects))
    for row, numbers in enumerate(distinct):
        patterns[row, list(numbers)] = 1
    return patterns, pattern
