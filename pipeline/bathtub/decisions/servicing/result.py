"""The Intervals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.decisions.advice import Advice
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.servicing.settings import IntervalSettings
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems
from bathtub.models.lifetimes.levels import MIX
from bathtub.notes import Note, finding
from bathtub.policies.saving import Saving
from bathtub.policies.verdict import Verdict


class Scenario(NamedTuple):
    row: dict[str, Any]  # of the table of scenarios
    cost_curve: pd.DataFrame
    draw_optima: np.ndarray
    verdict: Verdict
    p_today_is_near_best: float | None  # None under a floor on reliability, which the cheapest may not keep


@dataclass(frozen=True, eq=False, repr=False)
class Intervals(Advice):
    """`scenarios` has a row for each; `interval` is missing where running to failure is best."""

    found: list[Scenario]
    policy: str
    time_unit: str | None
    fit: Fit | None
    notes: tuple[Note, ...]
    asked: IntervalSettings
    listed: pd.DataFrame | None  # the scenarios, as they were given
    is_learned: bool = False  # the fit says what a service does, which need not be to renew

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        return pd.DataFrame([one.row | {"change": one.verdict.change} for one in self.found])

    @property
    def cost_curves(self) -> list[pd.DataFrame]:
        return [one.cost_curve for one in self.found]

    @property
    def draw_optima(self) -> list[np.ndarray]:
        return [one.draw_optima for one in self.found]

    @property
    def verdicts(self) -> list[Verdict]:
        return [one.verdict for one in self.found]

    @property
    def mix(self) -> Scenario | None:
        """One policy for all the groups of a fit. It is only for those who cannot treat each group in its own way."""
        return self.found[0] if self.listed is None and len(self.found) > 1 else None

    @property
    def apart(self) -> list[Scenario]:
        return [one for one in self.found if one is not self.mix]

    @property
    def verdict(self) -> Verdict:
        """Of the one scenario. With several, a change is advised if it is in any."""
        verdict = self.verdicts[0]
        if len(self.found) > 1:
            changing = [one.row["name"] for one in self.apart if one.verdict.change]
            ruling = finding(AdviceCode.IN_SCENARIOS, changing=changing, count=len(self.apart))
            verdict = Verdict.of_all([one.verdict for one in self.apart], ruling)
        if self.only_for:
            return verdict.after(finding(AdviceCode.ONLY_FOR_TYPICAL_ITEMS, "scenarios", typical=self.only_for))
        return verdict

    @property
    def only_for(self) -> dict[str, Any]:
        """The typical values of the covariates that are not groups, where no scenarios were given."""
        if self.listed is not None or self.fit is None or not isinstance(self.fit.model, HasItems):
            return {}
        typical = self.fit.model.scenario({}, Scope())[0].drop(columns="name").iloc[0]
        return dict(typical[typical != MIX])

    def files(self) -> dict[str, bytes]:
        return {"intervals.json": json_bytes(self.to_dict()), "intervals.csv": csv_bytes(self.scenarios)}

    def figures(self) -> dict[str, Any]:
        rows = [
            row | {"cost_curve": one.cost_curve, "verdict": one.verdict.to_dict()}
            for row, one in zip(self.scenarios.to_dict("records"), self.found, strict=True)
        ]
        return {"policy": self.policy, "scenarios": rows}


def interval_columns(
    interval: float | None, cost: np.ndarray, unserviced: np.ndarray, optima: np.ndarray
) -> dict[str, Any]:
    """Those that open a scenario's row. The arrays are by draw."""
    band = quantiles(cost)
    return {
        "interval": interval or np.nan,
        "cost_rate": cost.mean(),
        "cost_rate_q05": band["q05"],
        "cost_rate_q95": band["q95"],
        "run_to_failure_cost_rate": unserviced.mean(),
        "p_run_to_failure": np.isinf(optima).mean(),
        **{f"optimum_{name}": value for name, value in quantiles(optima).items()},
    }


def saving_columns(name: str, saving: Saving | None) -> dict[str, float]:
    if saving is None or not 0 < saving.today < np.inf:
        return {f"saving_vs_{name}": np.nan, f"p_cheaper_than_{name}": np.nan}
    return {f"saving_vs_{name}": saving.share, f"p_cheaper_than_{name}": saving.p_better}
