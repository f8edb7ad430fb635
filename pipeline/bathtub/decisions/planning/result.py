"""The Plan."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable, summarise
from bathtub.decisions.planning.curves import LifeCurve
from bathtub.decisions.planning.network import Segments
from bathtub.decisions.planning.settings import EVEN, PlanSettings
from bathtub.decisions.planning.today import Today, segment_lines
from bathtub.decisions.solving.solver import Outcome
from bathtub.decisions.verdict import Verdict
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.phrasing.numerals import figure, percent, rounded
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ASSUMPTION = (
    "Visits do not change the failure curve. The plan spreads the same failures more evenly between visits; "
    "it does not prevent them, and no saving here depends on fewer failures."
)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Shown):
    """A visit's load is the expected failures since the visit before. docs/plans.md describes the tables.

    `segments` and `schedule` are the best new plan. `verdict` says whether it should replace today's policy.
    """

    segments: pd.DataFrame
    schedule: pd.DataFrame
    policies: pd.DataFrame
    draw_optima: pd.DataFrame
    regret: dict[str, float]
    risk: dict[str, Any]
    cost: dict[str, float] | None
    frontier: pd.DataFrame | None
    solver: Outcome
    settings: dict[str, Any]
    warnings: tuple[str, ...]
    curve: LifeCurve
    verdict: Verdict
    today: Today
    plainer: Today | None = None  # a fixed period that beats the best new plan
    policy_schedules: dict[str, pd.DataFrame] = field(default_factory=dict)
    asked: PlanSettings = field(default_factory=PlanSettings)
    is_customised: bool = False

    @property
    def fit(self) -> Fit | None:
        return self.curve.fit

    @property
    def time_unit(self) -> str | None:
        return self.curve.time_unit

    @property
    def chosen(self) -> pd.Series:
        """The best new plan's row of `policies`."""
        return self.policies[self.policies["recommended"]].iloc[0]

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

    @property
    def lines(self) -> list[str]:
        """The best new plan, in words."""
        return segment_lines(
            Segments((0.0, *self.segments["end"]), tuple(self.segments["visits"])), self.curve.time_unit
        )

    @property
    def instead(self) -> Today | None:
        """What the verdict advises, if that is not the best new plan."""
        return self.plainer if self.verdict.change else self.today

    @property
    def recommendation(self) -> list[str]:
        """What to do: the new plan, or today's policy if that should stay."""
        return self.lines if self.instead is None else self.instead.lines

    @property
    def advised(self) -> pd.Series:
        """Marks the row of `policies` that the verdict advises."""
        if self.instead is None:
            return self.policies["recommended"]
        return self.policies["policy"] == ("current" if self.instead.is_stated else "fixed_period")

    @property
    def advised_ages(self) -> np.ndarray:
        return self.schedule["age"].to_numpy() if self.instead is None else self.instead.ages

    steps = recommendation

    @property
    def findings(self) -> list[str]:
        """What the new plan gains and risks, in words."""
        row, risk, lines = self.chosen, self.risk, list(self.verdict.evidence)
        if self.settings["objective"] == "visits" and self.settings["peak_limit"] is None and risk["capacity"] is None:
            lines.append(f"{row['visits']} visits give today's peak risk, not {risk['fixed_period_visits']}.")
        if self.settings["objective"] not in EVEN or risk["capacity"] is not None or risk["peak_limit"]:
            chance = ""
            if risk["capacity"] is not None:
                chance = (
                    f" The chance that any visit exceeds {figure(risk['capacity'])} failures is "
                    f"{percent(risk['p_exceed'])} under the new plan, and {percent(risk['today_p_exceed'])} under "
                    "today's."
                )
            lines.append(
                f"In the worst {1 - risk['cvar_level']:.0%} of cases the new plan's peak load averages "
                f"{figure(risk['cvar_peak'])} failures, and today's {figure(risk['today_cvar_peak'])}.{chance} This "
                f"covers {risk['basis']}, on "
                f"{'fresh samples of the curve' if risk['held_out'] else 'the curves that it was chosen for'}."
            )
        if self.cost:
            parts = ", ".join(f"{rounded(self.cost[name])} for {name}" for name in ("visits", "overhauls", "excess"))
            lines.append(f"The new plan's expected cost is {rounded(self.cost['total'])}: {parts} load.")
        return lines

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

    def plot(self) -> "Figure":
        """Load per visit under each policy."""
        from bathtub.plots.plans import loads_figure

        return loads_figure(self.policies.assign(recommended=self.advised), self.policy_schedules, self.curve.time_unit)

    def files(self) -> dict[str, bytes]:
        return {"plan.json": json_bytes(self.to_dict()), "schedule.csv": csv_bytes(self.schedule)}

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return [self.verdict.headline, *self.recommendation], self.policies[
            ["label", "visits", "max_load", "peak_saving", "unevenness"]
        ]

    def to_dict(self) -> dict[str, Any]:
        return dict(
            jsonable(
                {
                    "verdict": self.verdict.to_dict(),
                    "scope": str(self.curve.scope),
                    "life": self.curve.life,
                    "time_unit": self.curve.time_unit,
                    "visits": int(np.sum(self.segments["visits"])),
                    "overhauls": self.chosen["overhauls"],
                    "segments": self.segments,
                    "objective": self.objective,
                    "unevenness": self.chosen["unevenness"],
                    "max_load": self.max_load,
                    "sd_load": self.sd_load,
                    "recommendation": self.recommendation,
                    "findings": self.findings,
                    "solver": self.solver.to_dict(),
                    "policies": self.policies,
                    "draw_optima": self.uncertainty,
                    "regret": self.regret,
                    "risk": self.risk,
                    "cost": self.cost,
                    "frontier": self.frontier,
                    "schedule": self.schedule,
                    "settings": self.settings,
                    "assumption": ASSUMPTION,
                    **fit_labels(self.fit),
                    "warnings": self.warnings,
                }
            )
        )
