"""Shares a budget of visits among operating conditions, such as seasons, for the least expected cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable, quantiles, spread_indices, summarise
from bathtub.decisions.planning.network import Network
from bathtub.decisions.planning.problem import Customise, Problem
from bathtub.decisions.servicing.components import ComponentSource, open_component
from bathtub.decisions.servicing.condition_costs import (
    cost_table,
    has_few_cycles,
    is_sensible,
    judge_share,
    over_own_lengths,
)
from bathtub.decisions.servicing.settings import ConditionSettings
from bathtub.decisions.solving.solver import Outcome, Solver
from bathtub.decisions.verdict import FEWEST_TO_HALVE, Verdict
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.errors import BathtubError, InfeasibleError, InputError, announce
from bathtub.fitting.result import Fit, fit_labels
from bathtub.phrasing.numerals import duration, rounded
from bathtub.phrasing.text import counted
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_scenarios
from bathtub.records.tables.grids import Source
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SEARCH_STEPS = 300_000_000


@dataclass(frozen=True, eq=False, repr=False)
class ConditionPlan(Shown):
    """`segments` has a row for each condition. No visits means running to failure there."""

    segments: pd.DataFrame
    draw_optima: pd.DataFrame
    cost: dict[str, float]
    budget: int
    solver: Outcome
    time_unit: str | None
    fit: Fit | None
    warnings: tuple[str, ...]
    verdict: Verdict
    today: str
    asked: ConditionSettings

    @property
    def recommendation(self) -> list[str]:
        """The shares of the visits, or today's policy if that should stay."""
        return self.lines if self.verdict.change else [f"in all conditions together: {self.today}, as today"]

    @property
    def lines(self) -> list[str]:
        return [
            f"{row.name}: {counted(row.visits, 'visit')}, one every {duration(row.interval, self.time_unit)}"
            if row.visits
            else f"{row.name}: no visits, run to failure"
            for row in self.segments.itertuples()
        ]

    steps = recommendation

    @property
    def findings(self) -> list[str]:
        cost, unspent = self.cost, self.budget - int(self.segments["visits"].sum())
        return [
            *[f"The best other share, which is not advised: {'; '.join(self.lines)}."] * (not self.verdict.change),
            *self.verdict.evidence,
            f"With no visits, the expected cost is {rounded(cost['run_to_failure'])}.",
            *[f"The rest of the budget, {counted(unspent, 'visit')}, would cost more than it saves."] * (unspent > 0),
        ]

    def plot(self) -> "Figure":
        """How each condition's best number of visits is distributed over the draws."""
        from bathtub.plots.plans import optima_figure

        return optima_figure(self.draw_optima, self.segments, list(self.segments["name"]), self.time_unit)

    def files(self) -> dict[str, bytes]:
        return {"plan.json": json_bytes(self.to_dict()), "schedule.csv": csv_bytes(self.segments)}

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return [self.verdict.headline, *self.recommendation], self.segments

    def to_dict(self) -> dict[str, Any]:
        return dict(
            jsonable(
                {
                    "verdict": self.verdict.to_dict(),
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
    listed = None if conditions is None else read_scenarios(conditions, options)
    component = open_component(source, listed, settings)
    if "length" not in component.scenarios:
        raise InputError('The conditions need a column "length": how long each lasts, in the time unit of the fit.')
    lengths, budget = component.scenarios["length"].to_numpy(), settings.visits
    bounds, counts = np.r_[0, lengths.cumsum()], np.arange(budget + 1)
    solver, pairs = Solver(settings.solver, settings.time_limit), over_own_lengths(lengths, component.rates)
    costs = cost_table(pairs, budget, solver)
    layer = np.repeat(np.arange(len(lengths)), len(counts))
    sensible = np.concatenate([np.r_[True, is_sensible(rate, length / counts[1:])] for length, rate in pairs])
    usable = (layer == np.arange(len(lengths))[:, None]) & sensible
    if settings.spend_all and budget > (most := int(sensible.sum() - len(lengths))):
        raise InfeasibleError(
            f"Only {counted(most, 'visit')} can be spent without merely keeping the item in the shop. Lower --visits, "
            "price the lost time with --downtime-cost, or leave out --spend-all.",
            {"visits": most},
        )
    network = Network(
        bounds, layer, layer + 1, np.tile(counts, len(lengths)), usable, budget * settings.spend_all, budget
    )
    path, outcome = Problem(network, costs.mean(axis=1), customise=customise).solve(solver)
    if path is None and outcome.was_cut_short:
        raise BathtubError(
            f"No plan was found within --time-limit {settings.time_limit:g}. Raise it, or lower --visits."
        )
    if path is None:
        raise InfeasibleError("No plan that meets the constraints added by `customise` was found.")
    # Each draw's search takes the square of the budget.
    some = spread_indices(costs.shape[1], max(_SEARCH_STEPS // (len(lengths) * len(counts) ** 2), 10))
    best = network.best_paths(costs[:, some])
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
            "draw": np.repeat(some, len(lengths)),
            "segment": np.tile(np.arange(1, len(lengths) + 1), len(some)),
            "visits": network.visits[best].T.ravel(),
        }
    )
    unserviced = costs[network.visits == 0].sum(axis=0)
    even = sum(length * rate.at(bounds[-1] / budget)[:, 0] for length, rate in pairs) if budget else unserviced
    cost: dict[str, Any] = summarise(total) | {
        "fixed_period": np.mean(even),
        "run_to_failure": unserviced.mean(),
        "p_cheaper_than_fixed_period": np.mean(total < even),
        "expected_regret": np.mean(total[some] - costs[best, some].sum(axis=0)),
    }
    notes = [*component.warnings, *outcome.warnings()]
    if settings.horizon is not None and component.rates[0].minimal_repair:
        notes.append("Each condition is costed over its own length, so --horizon is not used.")
    if any(rate.shortest_sensible() > length / max(budget, 1e-9) for length, rate in pairs):
        notes.append(
            "At these costs time in the shop is cheaper than time in service, so visits that only keep the item from "
            "running are ruled out. Price the lost time with --downtime-cost."
        )
    if component.oldest is not None and component.rates[0].minimal_repair and lengths.max() > component.oldest:
        notes.append(
            f"A condition is longer than the oldest observed age, {duration(component.oldest, component.time_unit)}, "
            "so its cost without visits is an extrapolation."
        )
    judged, on = path, pairs if component.spare is None else over_own_lengths(lengths, component.spare)
    if component.spare is None and len(draws) >= FEWEST_TO_HALVE:
        on = [(length, rate.take(draws[1::2])) for length, rate in pairs]
        again = Problem(network, costs[:, ::2].mean(axis=1), customise=customise).solve(
            Solver(settings.solver, settings.time_limit)
        )[0]
        judged = path if again is None else again
    verdict, today = judge_share(on, network.visits[judged], budget, component, settings.recurring)
    if has_few_cycles(pairs, visits):
        notes.append(
            "A condition holds under three service or failure cycles, so its long-run cost is only a rough guide."
        )
    return ConditionPlan(
        segments,
        optima,
        cost,
        budget,
        outcome,
        component.time_unit,
        component.fit,
        announce(notes),
        verdict,
        today,
        settings,
    )
