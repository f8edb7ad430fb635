"""Shares a budget of visits among operating conditions, such as seasons, for the least expected cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pydantic import Field

from bathtub.assets import limit
from bathtub.decisions.planning.network import Network
from bathtub.decisions.planning.problem import Customise, Problem
from bathtub.decisions.servicing.components import ComponentSource, open_component
from bathtub.decisions.servicing.cost_rates import CostSettings
from bathtub.decisions.solving.solver import Outcome, Solver
from bathtub.errors import InfeasibleError, InputError, announce
from bathtub.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.records.options import ReadOptions
from bathtub.records.tables.grids import Source
from bathtub.summaries import jsonable, quantiles, summarise
from bathtub.text import counted, duration, figure
from bathtub.validation import Positive

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ConditionSettings(CostSettings):
    visits: int = Field(ge=0, le=limit("visits"))
    spend_all: bool = False
    solver: str = "highs"
    time_limit: Positive = 60.0


@dataclass(frozen=True, eq=False)
class ConditionPlan:
    """`segments` has a row for each condition. No visits means running to failure there."""

    segments: pd.DataFrame
    draw_optima: pd.DataFrame
    cost: dict[str, float]
    budget: int
    solver: Outcome
    time_unit: str | None
    fit: Fit | None
    warnings: tuple[str, ...]

    @property
    def recommendation(self) -> list[str]:
        return [
            f"{row.name}: {counted(row.visits, 'visit')}, one every {duration(row.interval, self.time_unit)}"
            if row.visits
            else f"{row.name}: no visits, run to failure"
            for row in self.segments.itertuples()
        ]

    @property
    def findings(self) -> list[str]:
        cost, unspent = self.cost, self.budget - int(self.segments["visits"].sum())
        return [
            f"Expected cost {figure(cost['mean'], 4)}, against {figure(cost['fixed_period'], 4)} with the whole budget "
            f"at one fixed interval and {figure(cost['run_to_failure'], 4)} with no visits.",
            *[f"{counted(unspent, 'visit')} of the budget would cost more than they save."] * (unspent > 0),
        ]

    def plot(self) -> "Figure":
        """How each condition's best number of visits is distributed over the draws."""
        from bathtub.plots.plans import optima_figure

        return optima_figure(self.draw_optima, self.segments, list(self.segments["name"]))

    def files(self) -> dict[str, bytes]:
        return {"plan.json": json_bytes(self.to_dict()), "schedule.csv": csv_bytes(self.segments)}

    def to_dict(self) -> dict[str, Any]:
        return dict(
            jsonable(
                {
                    "segments": self.segments,
                    "objective": self.cost["mean"],
                    "cost": self.cost,
                    "budget": self.budget,
                    "time_unit": self.time_unit,
                    "recommendation": self.recommendation,
                    "findings": self.findings,
                    "solver": self.solver.to_dict(),
                    **fit_labels(self.fit),
                    "warnings": self.warnings,
                }
            )
        )


def plan_conditions(
    source: ComponentSource,
    conditions: Source,
    *,
    customise: Customise | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> ConditionPlan:
    """Share at most `visits` among `conditions` (name, length, covariates), given `pm_cost` and `cm_cost`."""
    return _share_visits(
        source, conditions, ConditionSettings.parse(settings), ReadOptions.parse(reading or {}), customise
    )


def _share_visits(
    source: ComponentSource,
    conditions: Source,
    settings: ConditionSettings,
    options: ReadOptions,
    customise: Customise | None = None,
) -> ConditionPlan:
    component = open_component(source, conditions, settings, options)
    if "length" not in component.scenarios:
        raise InputError('The conditions need a column "length": how long each lasts, in the time unit of the fit.')
    lengths, budget = component.scenarios["length"].to_numpy(), settings.visits
    bounds, counts = np.r_[0, lengths.cumsum()], np.arange(budget + 1)
    pairs = list(zip(lengths, component.rates, strict=True))
    costs = np.vstack(
        [length * np.hstack([rate.run_to_failure, rate.at(length / counts[1:])]).T for length, rate in pairs]
    )
    if not np.isfinite(costs).all():
        raise InputError("Under minimal repair, running to failure has no long-run cost. Pass --horizon.")
    layer = np.repeat(np.arange(len(lengths)), len(counts))
    usable = layer == np.arange(len(lengths))[:, None]
    network = Network(
        bounds, layer, layer + 1, np.tile(counts, len(lengths)), usable, budget * settings.spend_all, budget
    )
    path, outcome = Problem(network, costs.mean(axis=1), customise=customise).solve(
        Solver(settings.solver, settings.time_limit)
    )
    if path is None:
        raise InfeasibleError("No plan that meets the constraints added by `customise` was found.")
    best = network.best_paths(costs)
    assert best is not None
    visits, total, draws = network.visits[path], costs[path].sum(axis=0), np.arange(costs.shape[1])
    segments = pd.DataFrame(
        {
            "name": component.scenarios["name"],
            "start": bounds[:-1],
            "end": bounds[1:],
            "visits": visits,
            "interval": lengths / np.where(visits > 0, visits, np.nan),
            "expected_cost": costs[path].mean(axis=1),
            **{f"visits_{name}": values for name, values in quantiles(network.visits[best].T).items()},
            "p_visits_optimal": (best == path[:, None]).mean(axis=1),
        }
    )
    optima = pd.DataFrame(
        {
            "draw": np.repeat(draws, len(lengths)),
            "segment": np.tile(np.arange(1, len(lengths) + 1), len(draws)),
            "visits": network.visits[best].T.ravel(),
        }
    )
    unserviced = costs[network.visits == 0].sum(axis=0)
    even = sum(length * rate.at(bounds[-1] / budget)[:, 0] for length, rate in pairs) if budget else unserviced
    cost: dict[str, Any] = summarise(total) | {
        "fixed_period": np.mean(even),
        "run_to_failure": unserviced.mean(),
        "p_cheaper_than_fixed_period": np.mean(total < even),
        "expected_regret": np.mean(total - costs[best, draws].sum(axis=0)),
    }
    notes = [*component.warnings, *outcome.warnings()]
    if any(
        length < 3 * min(np.median(rate.life.mean()), length / max(count, 1e-9))
        for (length, rate), count in zip(pairs, visits, strict=True)
    ):
        notes.append(
            "A condition holds under three service or failure cycles, so its long-run cost is only a rough guide."
        )
    return ConditionPlan(segments, optima, cost, budget, outcome, component.time_unit, component.fit, announce(notes))
