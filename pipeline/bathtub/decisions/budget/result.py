"""The Budget."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.outlook.result import Outlook
from bathtub.fitting.result import Fit
from bathtub.notes import Note
from bathtub.results import Result

_ENDS = ("mean", "q05", "q95")


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Result):
    """Of the year after the records, with maintenance as it is today."""

    outlook: Outlook
    planned_work: float | None  # None unless every task has a cost
    has_findings: bool  # whose repair is part of that
    costs_are_stated: bool
    components: pd.DataFrame
    past_years: pd.DataFrame
    changes: tuple[Note, ...]  # in a component's rate, beyond wear
    stock: pd.DataFrame
    lead_time: float  # in days
    service_level: float
    suppliers: pd.DataFrame

    @property
    def fit(self) -> Fit:
        return self.outlook.fit

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.outlook.notes

    @property
    def failures(self) -> dict[str, float] | None:
        """Their cost."""
        return failure_cost(self.outlook)

    def to_dict(self) -> dict[str, Any]:
        found = year_ahead(self.outlook, self.planned_work) | {"past_years": self.past_years, "changes": self.changes}
        return dict(jsonable(found))


def failure_cost(outlook: Outlook) -> dict[str, float] | None:
    return {end: outlook.total[f"cost_{end}"] for end in _ENDS} if outlook.priced_by else None


def year_ahead(outlook: Outlook, planned_work: float | None) -> dict[str, Any]:
    """The budget's keys in JSON, which any outlook can fill."""
    cost = failure_cost(outlook)
    start = outlook.ahead.start
    return {
        "start": start and f"{start:%Y-%m-%d}",
        "units": outlook.size,
        "failure_count": {end: outlook.total[end] for end in _ENDS},
        "failures": cost,
        "planned_work": planned_work,
        "total": None
        if cost is None or planned_work is None
        else {end: np.add(cost[end], planned_work) for end in _ENDS},
    }
