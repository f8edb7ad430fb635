"""The Intervals."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.decisions.servicing.yearly import as_a_sum
from bathtub.decisions.verdict import Verdict
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems
from bathtub.phrasing.numerals import written
from bathtub.phrasing.text import listing
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Intervals(Shown):
    """`scenarios` has a row for each; `interval` is missing where running to failure is best."""

    scenarios: pd.DataFrame
    cost_curves: list[pd.DataFrame]
    draw_optima: list[np.ndarray]
    policy: str
    time_unit: str | None
    fit: Fit | None
    warnings: tuple[str, ...]
    verdicts: list[Verdict]
    advice: list[str]
    asked: IntervalSettings | None = None
    listed: pd.DataFrame | None = None  # the scenarios, as they were given

    @property
    def verdict(self) -> Verdict:
        """Of the one scenario. With several, a change is advised if it is in any."""
        if len(self.verdicts) == 1:
            only = f" That is only for items with {self.only_for}; for others, pass --scenarios." * bool(self.only_for)
            return replace(self.verdicts[0], headline=self.verdicts[0].headline + only)
        changing = [name for name, one in zip(self.scenarios["name"], self.verdicts, strict=True) if one.change]
        headline = f"Keep today's policy in all {len(self.verdicts)} scenarios."
        if changing:
            headline = (
                f"Change today's policy in {len(changing)} of {len(self.verdicts)} scenarios: {listing(changing)}."
            )
        return Verdict(
            bool(changing), headline, assumed=tuple(dict.fromkeys(a for one in self.verdicts for a in one.assumed))
        )

    @property
    def only_for(self) -> str:
        """The typical values of the covariates, where no scenarios were given."""
        if self.listed is not None or self.fit is None or not isinstance(self.fit.model, HasItems):
            return ""
        typical = self.fit.model.scenario({}, Scope())[0].drop(columns="name").iloc[0]
        return ", ".join(f"{name} = {written(value)}" for name, value in typical.items())

    @property
    def recommendation(self) -> list[str]:
        """What to do in each scenario: the best interval, or today's policy if that should stay."""
        return [f"{name}: {advice}" for name, advice in zip(self.scenarios["name"], self.advice, strict=True)]

    @property
    def steps(self) -> list[str]:
        """The same, without the name of a lone scenario that was not given one."""
        return self.advice if self.listed is None else self.recommendation

    @property
    def findings(self) -> list[str]:
        """What holds in every scenario is said once."""
        lines = [[*one.evidence[:1], *self._as_a_sum(one), *one.evidence[1:]] for one in self.verdicts]
        shared = [line for line in lines[0] if all(line in others for others in lines)]
        return [
            f"{name}: {line}"
            for name, own in zip(self.scenarios["name"], lines, strict=True)
            for line in own
            if line not in shared
        ] + shared

    @property
    def usage_per_year(self) -> float | None:
        return self.asked.usage_per_year if self.asked else None

    def _as_a_sum(self, verdict: Verdict) -> list[str]:
        saving = verdict.saving
        if saving is None or self.time_unit == "years" or not 0 < saving.today < np.inf or saving.new == saving.today:
            return []
        return [as_a_sum(saving, self.time_unit, self.usage_per_year)]

    def plot(self) -> "Figure":
        """The cost curve of each scenario, with its band and the per-draw optima."""
        from bathtub.plots.components import cost_curves_figure

        return cost_curves_figure(
            self.scenarios,
            self.cost_curves,
            self.draw_optima,
            self.time_unit,
            self.asked.current if self.asked else None,
        )

    def files(self) -> dict[str, bytes]:
        return {"intervals.json": json_bytes(self.to_dict()), "intervals.csv": csv_bytes(self.scenarios)}

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return [self.verdict.headline, *self.steps, *self.findings], self.scenarios[
            ["name", "interval", "near_low", "near_high", "cost_rate", "change"]
        ]

    def to_dict(self) -> dict[str, Any]:
        rows = [
            row | {"cost_curve": curve, "verdict": verdict.to_dict()}
            for row, curve, verdict in zip(
                self.scenarios.to_dict("records"), self.cost_curves, self.verdicts, strict=True
            )
        ]
        summary = {
            "verdict": self.verdict.to_dict(),
            "policy": self.policy,
            "time_unit": self.time_unit,
            "recommendation": self.recommendation,
        }
        return dict(jsonable(summary | {"scenarios": rows, **fit_labels(self.fit), "warnings": self.warnings}))
