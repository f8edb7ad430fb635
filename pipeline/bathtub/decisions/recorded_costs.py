"""What the orders say that a kind of work costs, or how long it takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.records.kinds import Events, Records

FEWEST = 5
_PLENTY, _STANDARD_ERRORS = 30, 3


@dataclass(frozen=True)
class Recorded:
    """`jobs` has a `type` and a `value` for each that has one. `zeros` more have a cost of 0."""

    jobs: pd.DataFrame
    zeros: int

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
        return cls(jobs, int(is_blank.sum())) if len(jobs) >= FEWEST and jobs["value"].mean() > 0 else None

    @property
    def by_type(self) -> dict[str, pd.Series]:
        """Of the types that have plenty, or that plainly differ from the others."""
        found = {}
        for name, own in self.jobs.groupby("type")["value"]:
            others = self.jobs["value"].drop(own.index)
            differs = len(own) >= FEWEST and abs(own.mean() - others.mean()) > _STANDARD_ERRORS * np.hypot(
                own.sem(), others.sem()
            )
            if (len(own) >= _PLENTY or differs) and own.mean() > 0:
                found[str(name)] = own
        return found

    def mean(self, weights: pd.Series) -> tuple[float, int]:
        """With these weights by type, and the number of jobs behind it. A type with too few of its own takes all."""
        wanted = weights.index[weights > 0]
        each = self.jobs["type"].map(weights).fillna(0.0)
        if (len(wanted) == 1 and wanted[0] not in self.by_type) or (each > 0).sum() < FEWEST:
            each = pd.Series(1.0, each.index)
        return max(float(np.average(self.jobs["value"], weights=each)), 0.0), int((each > 0).sum())

    @property
    def left_out(self) -> str:
        return f", leaving out {self.zeros:,} at no cost as not entered" * bool(self.zeros)
