"""Shares a budget of visits among operating conditions, such as seasons, for the least expected cost."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, spread_indices, summarise
from bathtub.decisions.advice import Advice
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.planning.network import Network
from bathtub.decisions.planning.problem import Customise, Problem
from bathtub.decisions.servicing.components import Component, ComponentSource, open_component
from bathtub.decisions.servicing.settings import ConditionSettings
from bathtub.decisions.solving.solver import Solver, SolverResult
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.errors import BathtubError, InfeasibleError, InputError
from bathtub.fitting.result import Fit
from bathtub.notes import Note, assumption, caution, finding
from bathtub.phrasing.text import counted
from bathtub.policies.conditions import Condition, ConditionsEvaluator
from bathtub.policies.cost_rates import CostRate
from bathtub.policies.evaluator import Form, Measure
from bathtub.policies.judge import judge
from bathtub.policies.policy import Policy
from bathtub.policies.rule import Rule
from bathtub.policies.verdict import Verdict
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_scenarios
from bathtub.records.tables.files import Source

_SEARCH_STEPS = 300_000_000
_COUNTS_AT_ONCE = 100


@dataclass(frozen=True, eq=False, repr=False)
class ConditionPlan(Advice):
    """`segments` has a row for each condition. No visits means running to failure there."""

    segments: pd.DataFrame
    draw_optima: pd.DataFrame
    cost: dict[str, float]
    solver: SolverResult
    time_unit: str | None
    fit: Fit | None
    notes: tuple[Note, ...]
    verdict: Verdict
    asked: ConditionSettings

    def files(self) -> dict[str, bytes]:
        return {"plan.json": json_bytes(self.to_dict()), "schedule.csv": csv_bytes(self.segments)}

    def figures(self) -> dict[str, Any]:
        costs = {"objective": self.cost["mean"], "cost": self.cost, "budget": self.asked.visits}
        return {"segments": self.segments, **costs, "solver": self.solver.to_dict()}


def plan_conditions(
    source: ComponentSource,
    conditions: Source,
    *,
    customise: Customise | None = None,
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> ConditionPlan:
    """Share at most `visits` among `conditions` (name, length, covariates), given `pm_cost` and `failure_cost`."""
    asked = ConditionSettings.parse(settings)
    listed = None if conditions is None else read_scenarios(conditions, ReadOptions.parse(reading or {}))
    component = open_component(source, listed, asked)
    if "length" not in component.scenarios:
        raise InputError('The conditions need a column "length": how long each lasts, in the time unit of the fit.')
    return _share_visits(component, asked, customise).announced()


def _conditions(component: Component, rates: list[CostRate]) -> list[Condition]:
    lengths = component.scenarios["length"].to_numpy()
    return [Condition(length, replace(rate, horizon=length)) for length, rate in zip(lengths, rates, strict=True)]


def _share_visits(component: Component, settings: ConditionSettings, customise: Customise | None) -> ConditionPlan:
    conditions = _conditions(component, component.rates)
    solver = Solver(settings.solver, settings.time_limit)
    costs = _cost_table(conditions, settings.visits, solver)
    network = _network(conditions, settings)
    path, outcome = Problem(network, costs.mean(axis=1), customise=customise).solve(solver)
    if path is None and outcome.was_cut_short:
        raise _out_of_time(solver)
    if path is None:
        raise InfeasibleError("No plan that meets the constraints added by `customise` was found.")

    # Each draw's search takes the square of the budget.
    some = spread_indices(costs.shape[1], max(_SEARCH_STEPS // (len(conditions) * (settings.visits + 1) ** 2), 10))
    best = network.best_paths(costs[:, some])
    assert best is not None
    bounds = network.ages
    visits = network.visits[path]
    segments = pd.DataFrame(
        {
            "name": component.scenarios["name"],
            "start": bounds[:-1],
            "end": bounds[1:],
            "visits": visits,
            "interval": component.scenarios["length"] / np.where(visits > 0, visits, np.nan),
            "expected_cost": costs[path].mean(axis=1),
            **{f"visits_{name}": values for name, values in quantiles(network.visits[best].T).items()},
            "p_visits_optimal": (best == path[:, None]).mean(axis=1),
        }
    )
    optima = pd.DataFrame(network.visits[best].T, some, range(1, len(conditions) + 1))
    optima = optima.rename_axis(index="draw", columns="segment").stack().reset_index(name="visits")
    total = costs[path].sum(axis=0)
    period = bounds[-1] / settings.visits if settings.visits else None
    even = sum(length * rate.of(period) for length, rate in conditions)
    cost: dict[str, Any] = summarise(total) | {
        "fixed_period": np.mean(even),
        "run_to_failure": costs[network.visits == 0].sum(axis=0).mean(),
        "p_cheaper_than_fixed_period": np.mean(total < even),
        "expected_regret": np.mean(total[some] - costs[best, some].sum(axis=0)),
    }
    notes = (*component.notes, *outcome.notes, *_cautions(component, conditions, visits, settings))
    verdict = _verdict(component, bounds, visits, settings)
    return ConditionPlan(segments, optima, cost, outcome, component.time_unit, component.fit, notes, verdict, settings)


def _out_of_time(solver: Solver) -> BathtubError:
    return BathtubError(f"No plan was found within --time-limit {solver.time_limit:g}. Raise it, or lower --visits.")


def _cost_table(conditions: list[Condition], budget: int, solver: Solver) -> np.ndarray:
    """By condition and count of visits from 0, and by draw."""
    tables = []
    for length, rate in conditions:
        tables.append(length * rate.run_to_failure.T)
        for first in range(1, budget + 1, _COUNTS_AT_ONCE):
            if time.monotonic() > solver.building_deadline:
                raise _out_of_time(solver)
            tables.append(length * rate.at(length / np.arange(first, min(first + _COUNTS_AT_ONCE, budget + 1))).T)
    return np.vstack(tables)


def _is_sensible(rate: CostRate, intervals: np.ndarray | float) -> np.ndarray:
    """Visits must fit in their condition, and must do more than keep the item from running."""
    return np.asarray((intervals > rate.service_time.mean()) & (intervals >= rate.shortest_sensible()))


def _network(conditions: list[Condition], settings: ConditionSettings) -> Network:
    budget = settings.visits
    counts = np.arange(budget + 1)
    sensible = np.concatenate([np.r_[True, _is_sensible(rate, length / counts[1:])] for length, rate in conditions])
    most = int(sensible.sum() - len(conditions))
    if settings.spend_all and budget > most:
        raise InfeasibleError(
            f"Only {counted(most, 'visit')} can be spent without merely keeping the item in the shop. Lower --visits, "
            "price the lost time with --downtime-cost, or leave out --spend-all.",
            {"visits": most},
        )
    bounds = np.r_[0, np.cumsum([length for length, _ in conditions])]
    layer = np.repeat(np.arange(len(conditions)), len(counts))
    usable = (layer == np.arange(len(conditions))[:, None]) & sensible
    fewest = budget if settings.spend_all else 0
    return Network(bounds, layer, layer + 1, np.tile(counts, len(conditions)), usable, fewest, budget)


def _has_few_cycles(conditions: list[Condition], visits: np.ndarray) -> bool:
    return any(
        length < 3 * min(np.median(rate.life.mean()), length / max(count, 1e-9))
        for (length, rate), count in zip(conditions, visits, strict=True)
    )


def _verdict(component: Component, bounds: np.ndarray, visits: np.ndarray, settings: ConditionSettings) -> Verdict:
    """Unless it is stated, today's policy is the whole budget at one interval, if that is sensible."""
    conditions = _conditions(component, component.judged_on)
    today = Policy.every(settings.current)
    notes = []
    if settings.current is None:
        if settings.visits and all(_is_sensible(rate, bounds[-1] / settings.visits) for _, rate in conditions):
            today = Policy.every(bounds[-1] / settings.visits)
        terms: dict[str, Any] = {"policy": today, "form": Form.CONDITIONS, "time_unit": component.time_unit}
        notes.append(assumption(AdviceCode.TODAY_ASSUMED, "current", **terms))
    if component.minimal_repair:
        notes.append(assumption(AdviceCode.ENTERS_CONDITIONS_NEW))
    elif not settings.recurring:
        notes.append(assumption(AdviceCode.CONDITIONS_RECUR, "recurring"))
    notes += component.on_service_time()

    checks_one_pass = not (component.minimal_repair or settings.recurring) and _has_few_cycles(conditions, visits)
    basis = component.basis(Form.CONDITIONS, Measure.COST, component.judged_on)
    evaluator = ConditionsEvaluator(basis, conditions, checks_one_pass)
    best = Policy.segmented(bounds.tolist(), visits.tolist())
    verdict = judge(evaluator, today, [best], Rule(most_visits=settings.visits))[0]
    if checks_one_pass and (trial := verdict.trial):
        new, old, none = (one.over_one_pass for one in (trial.new, trial.today, evaluator.evaluate(Policy())))
        notes.append(finding(AdviceCode.OVER_ONE_PASS, new=new, today=old, none=none))
    return verdict.after(*notes, *component.on_draws())


def _cautions(
    component: Component, conditions: list[Condition], visits: np.ndarray, settings: ConditionSettings
) -> list[Note]:
    notes = []
    if settings.horizon is not None and component.minimal_repair:
        notes.append(caution(AdviceCode.HORIZON_UNUSED_BY_CONDITIONS, "horizon"))
    if any(rate.shortest_sensible() > length / max(settings.visits, 1e-9) for length, rate in conditions):
        notes.append(caution(AdviceCode.SHOP_VISITS_RULED_OUT, "downtime_cost"))
    oldest = component.oldest
    if oldest is not None and component.minimal_repair and component.scenarios["length"].max() > oldest:
        notes.append(caution(AdviceCode.CONDITION_PAST_OLDEST_AGE, oldest=oldest, time_unit=component.time_unit))
    if _has_few_cycles(conditions, visits):
        notes.append(caution(AdviceCode.CONDITION_HAS_FEW_CYCLES))
    return notes
