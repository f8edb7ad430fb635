"""The Life, and its files."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.notes import Note
from bathtub.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Life(Result):
    """Each table has a `scenario`, and `q05`, `q50` and `q95`. docs/reference/outputs.md describes them."""

    TABLES: ClassVar[tuple[str, ...]] = (
        *("b_lives", "reliability", "mean_life", "remaining", "conditional"),
        *("modes", "mode_b_lives", "mode_reliability"),
        *("acceleration", "mtbf"),
    )
    b_lives: pd.DataFrame
    reliability: pd.DataFrame
    mean_life: pd.DataFrame
    remaining: pd.DataFrame
    conditional: pd.DataFrame
    modes: pd.DataFrame
    mode_b_lives: pd.DataFrame
    mode_reliability: pd.DataFrame
    acceleration: pd.DataFrame
    mtbf: pd.DataFrame
    scenarios: pd.DataFrame
    is_only_a_bound: bool
    family_matters: bool
    fit: Fit
    notes: tuple[Note, ...]

    def files(self) -> dict[str, bytes]:
        tables = [getattr(self, name).assign(measure=name) for name in self.TABLES if len(getattr(self, name))]
        joined = pd.concat(tables).drop(columns=["mean"], errors="ignore")
        first = joined.columns.intersection(
            ["measure", "scenario", "mode", "tested_at", "percent", "time", "age", "further"]
        )
        ordered = ["measure", *first.drop("measure"), *joined.columns.drop(first)]
        return {"life.json": json_bytes(self.to_dict()), "life.csv": csv_bytes(joined[ordered])}

    def to_dict(self) -> dict[str, Any]:
        found = {
            "findings": self.findings,
            "model": self.fit.model.name,
            "time_unit": self.fit.model.time_unit,
            **{name: getattr(self, name) for name in (*self.TABLES, "scenarios", "family_matters")},
            "lower_bounds_only": self.is_only_a_bound,
        }
        return dict(jsonable(found | fit_labels(self.fit) | {"warnings": self.warnings, "notes": self.notes}))
