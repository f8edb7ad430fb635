"""The Contrast, and its files."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable, quantiles
from bathtub.decisions.contrast.estimates import Effect, Estimate, Found, widest
from bathtub.decisions.contrast.settings import ContrastSettings
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.notes import Note
from bathtub.records.kinds import Records
from bathtub.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Contrast(Result):
    """`ratio` is the failure rate after a change over that before, or a group's over the baseline's.

    With several groups it is the first's, and `groups` has them all. docs/reference/outputs.md describes the rest.
    """

    found: Found
    failure_cost: float | None
    records: Records
    asked: ContrastSettings
    notes: tuple[Note, ...]

    @property
    def time_unit(self) -> str | None:
        return self.records.time_unit

    @property
    def ratio(self) -> dict[str, float]:
        return self.found.estimates[0].ratio

    @property
    def effect(self) -> Effect:
        return self.found.estimates[0].effect(len(self.found.estimates))

    @property
    def year(self) -> float | None:
        """What a unit runs in one, if that is known."""
        return running_in_a_year(self.time_unit, self.asked.usage_per_year)

    def figures_of(self, estimate: Estimate) -> dict[str, Any]:
        """Sums are for the estimate's `units`. A saving is net of the change's own cost."""
        year = self.year
        lives = {name: quantiles(draws) for name, draws in estimate.life_ratios.items()}
        found = {
            "name": estimate.name,
            "effect": estimate.effect(len(self.found.estimates)),
            "ratio": estimate.ratio,
            "p_lower": estimate.p_lower,
            "raw_ratio": estimate.raw_ratio,
            "life_ratio": lives.get("mean"),
            "b10_ratio": lives.get("b10"),
            "units": estimate.units,
            "yearly_failures_avoided": widest([year * one for one in estimate.avoided]) if year else None,
            **dict.fromkeys(["saving_per_time", "yearly_saving", "p_pays"]),
        }
        if self.failure_cost:
            extra = self.asked.extra_cost * estimate.units / (year or 1)
            savings = [self.failure_cost * one - extra for one in estimate.avoided]
            found["saving_per_time"] = widest(savings)
            found["yearly_saving"] = widest([year * one for one in savings]) if year else None
            found["p_pays"] = min(float(np.mean(one > 0)) for one in savings)
        return found

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row for each but the baseline. A band has three columns, such as ratio_q05."""
        rows = [self.figures_of(one) for one in self.found.estimates]
        return pd.json_normalize(rows, sep="_").dropna(axis=1, how="all")

    def files(self) -> dict[str, bytes]:
        return {"contrast.json": json_bytes(self.to_dict()), "contrast.csv": csv_bytes(self.groups)}

    def to_dict(self) -> dict[str, Any]:
        groups = [self.figures_of(one) for one in self.found.estimates]
        found = {
            "findings": self.findings,
            **groups[0],
            "baseline": self.found.baseline,
            "groups": groups,
            "counts": self.found.counts,
            "failure_cost": self.failure_cost,
            "time_unit": self.time_unit,
            "simulated": self.records.simulated,
            "warnings": self.warnings,
            "notes": self.notes,
        }
        return dict(jsonable(found))
