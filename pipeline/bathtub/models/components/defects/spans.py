"""Cuts each unit's life at the visits that may find defects. Failures leave the other defects as they were."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.models.components.defects.kinds import Defects
from bathtub.records.derived.practice import presumed_work
from bathtub.records.work import SERVICE

_PRESUMED = 6  # visits before the records, by which the defects that wait have long settled
_VISIT = ["unit", "time"]


@dataclass(frozen=True, eq=False)
class Spans:
    """Arrays are by span and unit. A unit with fewer spans than the others has empty ones at the end."""

    units: pd.Index
    ended: np.ndarray
    length: np.ndarray
    pace: np.ndarray
    unwatched: np.ndarray  # the time at its start
    on_record: np.ndarray
    done: Mapping[str, np.ndarray]  # by task: whether at its end

    @property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """Every span and every unit, as indices."""
        return np.arange(len(self.ended))[:, None], np.arange(len(self.units))[None, :]

    def holding(self, units: pd.Series | pd.Index, times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The span that each time falls in or ends, its unit's number, and how far into the span it is."""
        columns = self.units.get_indexer(units)
        keys = (np.arange(len(self.units)) + 1j * self.ended).T.ravel()  # complex numbers sort by one part first
        spans = np.searchsorted(keys, columns + 1j * times) - columns * len(self.ended)
        spans = spans.clip(0, len(self.ended) - 1)
        length = self.length[spans, columns]
        return spans, columns, np.clip(times - self.ended[spans, columns] + length, 0, length)


def spans_of(defects: Defects, age_at_entry: pd.Series) -> Spans:
    machine = defects.machine
    windows = machine.events.windows
    visits = {
        task.name: pd.concat([presumed_work(task.records, SERVICE, age_at_entry, _PRESUMED), task.visits[_VISIT]])
        for kind in defects.kinds
        for task in kind.finders
    }
    edges = [windows[edge].rename("time").reset_index() for edge in ("entry", "end")]
    table = pd.concat([*visits.values(), machine.visits[_VISIT], *edges]).astype({"time": float})
    table = table.drop_duplicates().sort_values("time", ignore_index=True)
    entry = table["unit"].map(windows["entry"])
    began = table.groupby("unit")["time"].shift().fillna(entry - table["unit"].map(age_at_entry))
    length = (table["time"] - began).clip(lower=0)
    places = table.groupby("unit").cumcount().to_numpy(), windows.index.get_indexer(table["unit"])

    def laid_out(values: pd.Series | np.ndarray | float, empty: np.ndarray | float) -> np.ndarray:
        grid = np.full((places[0].max() + 1, len(windows)), empty)
        grid[places] = values
        return grid

    def is_among(times: pd.Series, others: pd.DataFrame) -> np.ndarray:
        return pd.MultiIndex.from_arrays([table["unit"], times]).isin(pd.MultiIndex.from_frame(others[_VISIT]))

    use = machine.unequal_use
    return Spans(
        units=windows.index,
        ended=laid_out(table["time"], windows["end"].to_numpy(float)),
        length=laid_out(length, 0.0),
        pace=laid_out(use.between(table["unit"], began, table["time"]) if use else 1.0, 1.0),
        unwatched=laid_out(length.clip(upper=machine.aftermath) * is_among(began, machine.visits), 0.0),
        on_record=laid_out(began >= entry, False),
        done={name: laid_out(is_among(table["time"], own), False) for name, own in visits.items()},
    )
