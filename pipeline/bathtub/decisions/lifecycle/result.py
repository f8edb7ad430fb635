"""The LifecyclePlan."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable, quantiles, summarise
from bathtub.decisions.lifecycle.replacement import Replacement
from bathtub.decisions.lifecycle.situation import Situation
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.solving.solver import Outcome
from bathtub.decisions.verdict import Verdict
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.models.maintenance.effects import one
from bathtub.models.maintenance.schedule import Schedule
from bathtub.phrasing.numerals import age_span, duration, figure, rounded
from bathtub.phrasing.text import counted
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WORTH_WAITING, _BETTER_STILL = 0.02, 0.03


@dataclass(frozen=True, eq=False, repr=False)
class LifecyclePlan(Shown):
    """The visits of least expected cost. docs/lifecycle.md describes the tables.

    `segments` and `schedule` are the best new plan. `verdict` says whether it should replace today's policy.
    """

    segments: pd.DataFrame
    schedule: pd.DataFrame
    lifecycle: dict[str, float]
    policies: pd.DataFrame
    frontier: pd.DataFrame
    draw_optima: pd.DataFrame
    break_even: list[dict[str, Any]]
    replacement: Replacement | None
    formulation: dict[str, Any]
    solver: Outcome
    verdict: Verdict
    warnings: tuple[str, ...]
    policy: Schedule
    situation: Situation
    is_customised: bool = False

    @property
    def asked(self) -> PlanSettings:
        return self.situation.settings

    @property
    def fit(self) -> Fit | None:
        return self.situation.fit

    @property
    def time_unit(self) -> str | None:
        return self.situation.time_unit

    @property
    def advised(self) -> Schedule:
        return self.policy if self.verdict.change else self.situation.today

    @property
    def lines(self) -> list[str]:
        """The best new plan, in words."""
        return plan_in_words(self.segments, self.situation)

    @property
    def recommendation(self) -> list[str]:
        """What to do: the new plan, or today's policy if that should stay."""
        return advice_in_words(self.verdict, self.segments, self.situation, self.replacement)

    steps = recommendation

    @property
    def findings(self) -> list[str]:
        return [
            *self.verdict.evidence,
            *self._on_restarts(),
            *self._on_break_even(),
            *self._on_knowing(),
            *self.situation.prices.lines,
        ]

    @property
    def solving(self) -> str:
        """How the solver ended, and how near its model is to the truth."""
        if (error := self.formulation["error"]) is None:
            return str(self.solver)
        if self.formulation["exact"]:
            return f"{self.solver} No segment carries wear into the next, so its model is exact."
        return f"{self.solver} That rounds the wear between segments, which moved the plan's cost by {abs(error):.2%}."

    def _on_restarts(self) -> list[str]:
        table = self.policies.set_index("policy")
        if (
            "restarting" not in table.index
            or table["cost"].drop("restarting").min() * (1 - _BETTER_STILL) < table["cost"]["restarting"]
        ):
            return []
        row = table.loc["restarting"]
        return [
            "Repairs undo wear too, so a rule would cost less than fixed dates: "
            f"{row['label'][0].lower()}{row['label'][1:]}"
            f", for {rounded(row['cost'])}. bathtub interval judges such rules."
        ]

    def _on_break_even(self) -> list[str]:
        lines = []
        for row in self.break_even:
            what = "The new plan pays" if row["of_plan"] else "More visits would pay"
            low, high = row["pays_from"], row["pays_to"]
            if low is None:
                when = "under no effect"
            elif low > 0 or high < 1:
                when = "if the effect is " + " and ".join(
                    [f"over {low:.0%}"] * int(low > 0) + [f"under {high:.0%}"] * int(high < 1)
                )
            else:
                when = "whatever the effect"
            lines.append(f"Break-even, for the assumed effect of {one(row['kind'])}: {what.lower()} {when}.")
        return lines

    def _on_knowing(self) -> list[str]:
        if self.situation.custom.by_type or len(self.draw_optima) < 2 or not self.situation.response.sources:
            return []
        band, value, share = (
            quantiles(self.draw_optima["visits"].to_numpy()),
            self.lifecycle["evpi"],
            self.lifecycle["evpi_share"],
        )
        counts = " to ".join(dict.fromkeys(f"{band[end]:.0f}" for end in ("q05", "q95")))
        advice = "so more records could pay" if share >= _WORTH_WAITING else "so more records are not worth waiting for"
        if share < _WORTH_WAITING and self.segments["practised"].eq(False).any():
            advice = "if the model holds at such intervals. Only trying them can show that"
        return [
            f"If the truth were known, the best plan would have {counts} visits (90% interval), and would save a "
            f"further {rounded(value, 2)}{' failures' * (not self.situation.prices.is_money)}, or {share:.1%}, "
            f"{advice}."
        ]

    def plot(self) -> "Figure":
        """The schedule beside today's, the cost by number of visits, and each draw's best number."""
        from bathtub.plots.maintenance import lifecycle_figure

        situation = self.situation
        schedules = {"Today": situation.today, "New plan": self.policy}
        rule = str(situation.custom)
        marks = {
            name: (policy.ages, policy.overhauls, rule * (policy.restart_after < np.inf))
            for name, policy in schedules.items()
        }
        span, quantity = (situation.start.age, situation.life), str(self.verdict.measure)
        return lifecycle_figure(
            marks, span, self.frontier, self.policies, self.draw_optima, quantity, situation.time_unit
        )

    def files(self) -> dict[str, bytes]:
        return {"plan.json": json_bytes(self.to_dict()), "schedule.csv": csv_bytes(self.schedule)}

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return [self.verdict.headline, *self.recommendation], self.policies[
            ["label", "visits", "failures", "cost", "saving_share"]
        ]

    def to_dict(self) -> dict[str, Any]:
        situation, optima = self.situation, self.draw_optima
        prices = situation.prices
        summary = {
            "verdict": self.verdict.to_dict(),
            "scope": str(situation.scope),
            "start": situation.start.age,
            "life": situation.life,
            "time_unit": situation.time_unit,
            "visits": len(self.schedule),
            "overhauls": self.policy.overhauls,
            "lifecycle": self.lifecycle,
            "effects": situation.response.sources,
            "prices": {name: getattr(prices, name) for name in ("failure", "visit", "overhaul")}
            if prices.is_money
            else None,
            "recommendation": self.recommendation,
            "findings": self.findings,
            **{
                name: getattr(self, name)
                for name in ("segments", "schedule", "policies", "frontier", "break_even", "formulation")
            },
            "draw_optima": {
                **{name: summarise(np.asarray(column)) for name, column in optima.items()},
                "p_visits": optima["visits"].value_counts(normalize=True).sort_index().to_dict(),
            },
            "replacement": self.replacement and self.replacement.to_dict(),
            "solver": self.solver.to_dict(),
            "settings": situation.settings.model_dump(exclude_unset=True),
            **fit_labels(self.fit),
            "warnings": self.warnings,
        }
        return dict(jsonable(summary))


def advice_in_words(
    verdict: Verdict, segments: pd.DataFrame, situation: Situation, replacement: Replacement | None
) -> list[str]:
    visits = plan_in_words(segments, situation) if verdict.change else [f"{situation.custom}, as today"]
    return visits + ([replacement.in_words(situation.time_unit)] if replacement else [])


def plan_in_words(segments: pd.DataFrame, situation: Situation) -> list[str]:
    lines, unit = [], situation.time_unit
    form = (
        segments[["visits", "closes_with", "practised"]].astype(str).assign(interval=segments["interval"].map(figure))
    )
    for _, alike in segments.groupby((form != form.shift()).any(axis=1).cumsum()):
        row = next(alike.itertuples())
        ages, closing = age_span(row.start, alike["end"].max(), unit), row.closes_with
        if len(alike) > 1:
            what = f"{counted(alike['visits'].sum(), 'visit')}, one every {duration(row.interval, unit)}"
            what += f", with an overhaul every {duration(row.end - row.start, unit)}" * (closing == "overhaul")
        elif row.visits > (closing != "end"):
            what = f"{counted(row.visits, 'visit')}, one every {duration(row.interval, unit)}"
            what += ", the last an overhaul" * (closing == "overhaul") + ", and none as it retires" * (closing == "end")
        elif row.end == row.start:
            ages, what = "now", one(closing)
        else:
            what = "no visit" if closing == "end" else f"{one(closing)} at the end"
        lines.append(f"{ages}: {what}" + " (outside the intervals practised)" * (row.practised is False))
    drops_overhauls = len(situation.today.overhauls) > 0 and not (segments["closes_with"] == "overhaul").any()
    return lines + ["no more overhauls"] * drops_overhauls
