"""What the orders say that a kind of work costs, or how long it takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.records.kinds import Events, Records

FEWEST = 5
_FEW = 3
_PLENTY = 30
_STANDARD_ERRORS = 3


@dataclass(frozen=True)
class RecordedMean:
    value: float
    jobs: int
    is_of_all_types: bool  # since those that it is for have too few jobs
    has_zeros: bool


@dataclass(frozen=True)
class Recorded:
    """`jobs` has a `type` and a `value` for each that has one."""

    jobs: pd.DataFrame
    has_zeros: bool

    @classmethod
    def of(cls, records: Records | None, kind: str, column: str = "cost") -> "Recorded | None":
        """None, if there are too few to go by. A cost of 0 is taken as one that was never entered."""
        history = records.history if isinstance(records, Events) else pd.DataFrame()
        if column not in history or history[column].dtype.kind != "f":
            return None
        rows = history[history["kind"] == kind].dropna(subset=column).rename(columns={column: "value"})
        if kind != "failure":  # the orders of one moment are one job, whose tasks run side by side
            joined = rows.groupby(["unit", "type", "time"])["value"]
            rows = (joined.sum() if column == "cost" else joined.max()).reset_index()
        is_blank = (rows["value"] == 0) & (column == "cost")
        jobs = rows.loc[~is_blank, ["type", "value"]]
        if len(jobs) < FEWEST or jobs["value"].mean() <= 0:
            return None
        return cls(jobs, bool(is_blank.any()))

    @cached_property
    def by_type(self) -> dict[str, pd.Series]:
        """Of the types that have plenty, or that plainly differ from the others."""
        found = {}
        for name, own in self.jobs.groupby("type")["value"]:
            if own.mean() <= 0:
                continue
            others = self.jobs["value"].drop(own.index)
            spread = np.fmax(own.std() / own.mean(), others.std() / abs(others.mean()))
            noise = spread * np.hypot(len(own) ** -0.5, max(len(others), 1) ** -0.5)
            differs = len(own) >= _FEW and abs(np.log(abs(own.mean() / others.mean()))) > _STANDARD_ERRORS * noise
            if len(own) >= _PLENTY or differs:
                found[str(name)] = own
        return found

    def mean(self, weights: pd.Series) -> RecordedMean:
        """With each type's jobs so weighted. A type with too few of its own takes all."""
        wanted = weights.index[weights > 0]
        each = self.jobs["type"].map(weights / weights.max()).fillna(0.0)
        is_pooled = not wanted.isin(list(self.by_type)).any() and (len(wanted) == 1 or (each > 0).sum() < FEWEST)
        if is_pooled:
            each = pd.Series(1.0, each.index)
        return RecordedMean(
            value=max(float(np.average(self.jobs["value"], weights=each)), 0.0),
            jobs=int((each > 0).sum()),
            is_of_all_types=bool(is_pooled and not self.jobs["type"].isin(wanted).all()),
            has_zeros=self.has_zeros,
        )
