"""The FleetAdvice."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from bathtub.computing.summaries import jsonable
from bathtub.decisions.budget.result import Budget, year_ahead
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.programme.result import Programme
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.notes import Note, distinct
from bathtub.reporting.summary import Summary
from bathtub.results import Result
from bathtub.workflows.result import Run


@dataclass(frozen=True, eq=False, repr=False)
class FleetAdvice(Result):
    """What `advise` made. Records with no tasks, components or costs have a `run`, and no `programme` or `budget`."""

    fit: Fit
    programme: Programme | None
    budget: Budget | None
    run: Run | None = None
    why_a_run: Note | None = None
    files: list[Path] = field(default_factory=list)

    @property
    def outlook(self) -> Outlook | None:
        if self.budget:
            return self.budget.outlook
        return self.run.outlook if self.run else None

    @property
    def components(self) -> pd.DataFrame:
        """Each one's failures and cost, on record and next year. The dearest is first."""
        return self.budget.components if self.budget else pd.DataFrame()

    @property
    def answers(self) -> dict[str, str]:
        return dict(self.view.texts())

    @property
    def recommendation(self) -> list[str]:
        return next(part for part in (self.programme, self.run) if part).recommendation

    @property
    def advice(self) -> dict[str, Any] | None:
        if self.programme:
            return self.programme.advice()
        return self.run.advice if self.run else None

    @property
    def notes(self) -> tuple[Note, ...]:
        parts = filter(None, [self.fit, self.programme, self.budget, self.run])
        return distinct([*filter(None, [self.why_a_run]), *(note for part in parts for note in part.notes)])

    def contents(self) -> dict[str, bytes]:
        if self.run:
            return self.run.contents()
        assert self.programme is not None
        on_verdicts = [note for own in self.programme.by_type for note in own.verdict.notes]
        return {
            "report.html": self.view.page().encode(),
            "tasks.csv": csv_bytes(self.programme.tasks),
            "trial.csv": csv_bytes(self.programme.trial),  # even if empty, or an earlier one would seem to hold
            "results.xlsx": self.view.workbook(),
            "advice.json": json_bytes(self.to_dict()),
            "scenario.toml": tomli_w.dumps(jsonable(self.programme.view.scenario("fit.nc"))).encode(),
            "advise.toml": tomli_w.dumps({"advise": self.programme.asked.given()}).encode(),
            "fit.nc": self.fit.to_bytes(),
            "summary.json": Summary.of(self.view.overview(), on_verdicts, self.fit.records).to_bytes(),
        }

    def to_dict(self) -> dict[str, Any]:
        found: dict[str, Any]
        if self.run:
            outlook = self.run.outlook
            budget = year_ahead(outlook, self.run.briefing.planned_work) if outlook and outlook.is_of_a_year else None
            found = self.run.to_dict() | {"programme": None, "budget": budget, "stock": [], "suppliers": []}
        else:
            assert self.programme is not None and self.budget is not None
            found = {
                "programme": self.programme.figures(),
                "budget": self.budget.to_dict(),
                "stock": self.budget.stock,
                "suppliers": self.budget.suppliers,
                "units": self.budget.outlook.units,
                "time_unit": self.fit.model.time_unit,
                "fit": self.fit.to_dict(),
            }
        found |= {
            "answers": self.answers,
            "advice": self.advice,
            "recommendation": self.recommendation,
            "components": self.components,
            **fit_labels(self.fit),
            "files": [str(path) for path in self.files],
            "warnings": self.warnings,
            "notes": self.notes,
        }
        return dict(jsonable(found))
