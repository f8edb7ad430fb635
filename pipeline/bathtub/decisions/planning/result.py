"""The Plan."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import summarise
from bathtub.decisions.advice import Advice
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.planning import assessment
from bathtub.decisions.planning.curves import LifeCurve
from bathtub.decisions.planning.layout import Layout
from bathtub.decisions.planning.search import Found, Search
from bathtub.decisions.planning.settings import LIFECYCLE_ONLY, PlanSettings
from bathtub.decisions.solving.solver import SolverResult
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit
from bathtub.notes import Note, caution
from bathtub.policies.verdict import Verdict
from bathtub.policies.workload import LoadDraws, WorkloadEvaluator, visit_ages


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Advice):
    """A visit's load is the expected failures since the visit before. docs/reference/outputs.md describes the tables.

    `segments` and `schedule` are the best new plan. `verdict` says whether it should replace today's policy.
    Tables are worked out on first use, since a calendar needs only the verdict of each unit's plan.
    """

    verdict: Verdict
    asked: PlanSettings
    curve: LifeCurve
    search: Search
    layout: Layout
    found: Found
    reported_on: LoadDraws
    evaluator: WorkloadEvaluator

    @property
    def fit(self) -> Fit | None:
        return self.curve.fit

    @property
    def time_unit(self) -> str | None:
        return self.curve.time_unit

    @property
    def life(self) -> float:
        return self.curve.life

    @property
    def solver(self) -> SolverResult:
        return self.found.outcome

    @property
    def overhauls(self) -> list[float]:
        return list(self.found.segments.bounds[1:-1])

    @property
    def is_advised(self) -> bool:
        """The best new plan, and neither today's policy nor a fixed period."""
        return self.verdict.change and self.verdict.candidate == self.found.segments.policy

    @property
    def advised_ages(self) -> np.ndarray:
        return visit_ages(self.verdict.advised, self.life)

    @property
    def settings(self) -> dict[str, Any]:
        in_force = {"life": self.life, "visits": self.search.visits, "grid": self.layout.grid}
        return self.search.settings.model_dump(exclude=set(LIFECYCLE_ONLY)) | in_force | self.layout.limits.of_a_plan()

    @cached_property
    def segments(self) -> pd.DataFrame:
        best = self.found.segments
        table = pd.DataFrame({"start": best.bounds[:-1], "end": best.bounds[1:], "visits": best.visits})
        return table.assign(interval=(table["end"] - table["start"]) / table["visits"])

    @cached_property
    def schedule(self) -> pd.DataFrame:
        return assessment.schedule_table(self.found.segments, self.reported_on.expected)

    @cached_property
    def alternatives(self) -> dict[str, assessment.Visits]:
        """By name. The best new plan is the last."""
        return assessment.alternatives(self.search, self.layout, self.found.segments, self.verdict.today)

    @cached_property
    def policies(self) -> pd.DataFrame:
        table = assessment.policy_table(self.alternatives, self.reported_on.expected, self.layout.limits)
        table.insert(1, "label", self.view.labels(table))
        return table

    @property
    def chosen(self) -> pd.Series:
        """The best new plan's row of `policies`."""
        return self.policies.iloc[-1]

    @property
    def objective(self) -> float:
        """The mean over draws of Σ (load − that draw's mean load)²."""
        return float(self.chosen["objective"])

    @property
    def max_load(self) -> float:
        return float(self.chosen["max_load"])

    @property
    def sd_load(self) -> float:
        return float(self.chosen["sd_load"])

    @cached_property
    def _optima(self) -> tuple[pd.DataFrame, dict[str, float]]:
        return assessment.draw_optima(self.layout, self.found.segments, self.reported_on.expected)

    @property
    def draw_optima(self) -> pd.DataFrame:
        return self._optima[0]

    @property
    def regret(self) -> dict[str, float]:
        return self._optima[1]

    @cached_property
    def risk(self) -> dict[str, Any]:
        todays_ages = visit_ages(self.verdict.today, self.life)
        summary = assessment.risk_summary(self.found.segments, todays_ages, self.search, self.reported_on)
        return {"basis": self.view.risk_basis(), **summary}

    @cached_property
    def cost(self) -> dict[str, float] | None:
        if self.search.settings.objective != "cost":
            return None
        loads = self.reported_on.risk.loads(self.found.segments.ages)
        parts = self.evaluator.prices.parts(loads, len(self.overhauls))
        means = {name: float(draws.mean()) for name, draws in parts.items()}
        return means | {"total": sum(means.values())}

    @cached_property
    def frontier(self) -> pd.DataFrame | None:
        if not self.search.settings.frontier:
            return None
        return assessment.frontier_table(self.found.segments, self.layout, self.search, self.reported_on)

    @property
    def uncertainty(self) -> list[dict[str, Any]]:
        """For each segment, how the per-draw optimum's visits, interval and closing age are distributed."""
        return [
            {
                "segment": segment,
                **{name: summarise(rows[name].to_numpy()) for name in ("visits", "interval", "end")},
                "p_visits": rows["visits"].value_counts(normalize=True).sort_index().to_dict(),
            }
            for segment, rows in self.draw_optima.groupby("segment")
        ]

    @property
    def notes(self) -> tuple[Note, ...]:
        notes = [*self.curve.notes, *self.solver.notes]
        risk = self.risk
        if risk["risk_limit"] is not None and risk["p_exceed"] > risk["risk_limit"] + 1e-9:
            notes.append(
                caution(AdviceCode.RISK_HIGHER_ON_FRESH_DRAWS, risk=risk["p_exceed"], limit=risk["risk_limit"])
            )
        if risk["capacity"] is not None and risk["reported_on"] == self.curve.expected.n_draws == 1:
            notes.append(caution(AdviceCode.CURVE_HAS_ONE_DRAW, "count_noise"))
        return tuple(notes)

    def files(self) -> dict[str, bytes]:
        return {"plan.json": json_bytes(self.to_dict()), "schedule.csv": csv_bytes(self.schedule)}

    def figures(self) -> dict[str, Any]:
        own = (
            "life",
            "overhauls",
            "segments",
            "objective",
            "max_load",
            "sd_load",
            "policies",
            "regret",
            "risk",
            "cost",
        )
        return {
            "scope": str(self.curve.scope),
            "visits": len(self.schedule),
            **{name: getattr(self, name) for name in (*own, "frontier", "schedule", "settings")},
            "unevenness": self.chosen["unevenness"],
            "solver": self.solver.to_dict(),
            "draw_optima": self.uncertainty,
            "assumption": self.view.assumptions()[0],
        }
