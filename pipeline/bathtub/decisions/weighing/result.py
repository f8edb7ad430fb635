"""The Weighing."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable, quantiles
from bathtub.decisions.weighing.named import Named
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.notes import Note
from bathtub.policies.evaluator import Form
from bathtub.policies.rule import Standing, relative_spread, root_mean_square
from bathtub.policies.verdict import Verdict
from bathtub.results import Result
from bathtub.validation import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Weighing(Result):
    """`policies` has a row for each. Less of the `measure` is better, and a `difference` is from the first."""

    listed: list[Named]
    verdicts: list[Verdict]  # on each, with the first in the place of today's policy
    notes: tuple[Note, ...]
    asked: Settings
    fit: Fit
    year: float | None = None  # what turns the judge's figures into yearly sums, where those are given
    fleet: int | None = None  # the units that a programme's sums are for

    @property
    def time_unit(self) -> str | None:
        return self.fit.model.time_unit

    @property
    def measure(self) -> str:
        return str(self.view.measure())

    @property
    def assumed(self) -> list[str]:
        return list(self.view.assumed())

    @cached_property
    def policies(self) -> pd.DataFrame:
        return pd.DataFrame([self._row(*pair) for pair in zip(self.listed, self.verdicts, strict=True)])

    def _row(self, named: Named, verdict: Verdict) -> dict[str, Any]:
        trial = verdict.trial
        assert trial is not None and verdict.basis is not None
        outcome = trial.new
        cost = trial.cost_of(outcome) * (self.year or 1)
        difference = cost - trial.cost_of(trial.today) * (self.year or 1)
        row = {
            "name": named.name,
            "visiting": self.view.visiting(named),
            "mean": cost.mean(),
            **{end: quantiles(cost)[end] for end in ("q05", "q95")},
            "difference": difference.mean(),
            **{f"difference_{end}": quantiles(difference)[end] for end in ("q05", "q95")},
            "saving_share": trial.saving.share,
            "p_better": trial.saving.p_better if difference.any() else np.nan,
            "doubt": verdict.objection and verdict.objection.text,
        }
        if verdict.basis.form == Form.RENEWAL:
            row["interval"] = verdict.candidate.interval or np.nan
        elif verdict.basis.form == Form.WORKLOAD:
            row |= {"visits": outcome.visits, "unevenness": root_mean_square(relative_spread(outcome.loads))}
        elif verdict.basis.form == Form.PROGRAMME:
            row |= {"visits": outcome.visits * (self.year or 1), "failures": outcome.failures.mean() * (self.year or 1)}
        else:
            row |= {"visits": outcome.visits, "overhauls": outcome.overhauls, "failures": outcome.failures.mean()}
        return row | {"change": verdict.change and verdict.standing != Standing.SAME}

    def files(self) -> dict[str, bytes]:
        return {"weighing.json": json_bytes(self.to_dict()), "weighing.csv": csv_bytes(self.policies)}

    def to_dict(self) -> dict[str, Any]:
        names = ("findings", "measure", "policies", "assumed", "time_unit", "warnings", "notes")
        return dict(jsonable({name: getattr(self, name) for name in names} | fit_labels(self.fit)))
