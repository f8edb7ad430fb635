"""The Run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bathtub.computing.summaries import jsonable
from bathtub.decisions.briefing.result import Briefing
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.servicing.result import Intervals
from bathtub.evaluation.comparison import Comparison
from bathtub.fitting.result import Fit
from bathtub.notes import Note, distinct
from bathtub.reporting.page import report
from bathtub.reporting.summary import Summary
from bathtub.reporting.workbook import workbook
from bathtub.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """What `run` made. A fit with no life-cycle curve has `intervals`, if costs were given, rather than a `plan`."""

    fit: Fit
    plan: Plan | LifecyclePlan | None
    intervals: Intervals | None
    comparison: Comparison | None
    files: list[Path]
    briefing: Briefing
    services: "Run | None" = None  # the demonstration's other run,
    advised: Any = None  # and its FleetAdvice

    @property
    def outlook(self) -> Outlook | None:
        return self.briefing.outlook

    @property
    def answers(self) -> dict[str, str]:
        return dict(self.briefing.view.texts())

    @property
    def recommendation(self) -> list[str]:
        return list(self.view.recommendation())

    @property
    def notes(self) -> tuple[Note, ...]:
        parts = (self.fit, self.plan, self.intervals, self.briefing, self.comparison)
        return distinct(note for part in parts if part for note in part.notes)

    @property
    def advice(self) -> dict[str, Any] | None:
        verdict = self.briefing.verdict
        if verdict and self.briefing.by_type:
            return verdict.to_dict() | {"text": " ".join([self.answers["advice"], *verdict.assumptions])}
        return verdict.to_dict() if verdict else None

    def page(self) -> bytes:
        return report(self.fit, self.briefing, *filter(None, [self.comparison])).encode()

    def contents(self) -> dict[str, bytes]:
        contents = {"fit.nc": self.fit.to_bytes()}
        for part in (self.plan, self.intervals, self.comparison, self.briefing):
            contents |= part.files() if part else {}
        sheets = workbook(self.briefing, self.comparison, self.warnings)
        verdict = self.briefing.verdict
        summary = Summary.of(self.view.overview(), verdict.notes if verdict else (), self.fit.records)
        return contents | {"results.xlsx": sheets, "summary.json": summary.to_bytes(), "report.html": self.page()}

    def to_dict(self) -> dict[str, Any]:
        parts = {"plan": self.plan, "intervals": self.intervals, "comparison": self.comparison}
        return self.fit.to_dict() | {
            **{name: part and part.to_dict() for name, part in parts.items()},
            **self.briefing.summary(),
            **({"services": self.services.to_dict()} if self.services else {}),
            **({"advised": self.advised.to_dict()} if self.advised else {}),
            "recommendation": self.recommendation,
            "advice": self.advice,
            "files": [str(path) for path in self.files],
            "warnings": list(self.warnings),
            "notes": jsonable(self.notes),
        }
