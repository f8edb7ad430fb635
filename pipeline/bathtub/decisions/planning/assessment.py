"""How plans fare over the posterior: loads, gains, regret, risk, and the optimum for each draw."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, spread_indices, summarise
from bathtub.decisions.planning.curves import Cumulative
from bathtub.decisions.planning.layout import Layout
from bathtub.decisions.planning.network import Limits, Segments, unevenness
from bathtub.decisions.planning.problem import cvar
from bathtub.decisions.planning.search import DrawSet, Search
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.verdict import Saving
from bathtub.errors import InfeasibleError

LABELS = {
    "fixed_period": "Fixed period",
    "current": "Today's policy",
    "equal_failures": "Equal failures per visit",
    "existing": "Given overhauls",
    "period": "Overhauls at equal periods",
    "failures": "Overhauls at equal failures",
    "optimize": "Optimised overhauls",
    "recommended": "Best new plan",
}
_ARC_DRAWS_BUDGET = 1_000_000


@dataclass(frozen=True)
class Policy:
    name: str
    ages: np.ndarray
    segments: Segments | None = None


def sum_of_squares(loads: np.ndarray) -> np.ndarray:
    """The published objective, by draw."""
    return np.asarray(np.sum((loads - loads.mean(axis=0)) ** 2, axis=0))


def relative_spread(loads: np.ndarray) -> np.ndarray:
    """The SD of the loads over their mean, by draw. The relative objective is the mean of its square."""
    return np.asarray(loads.std(axis=0) / np.maximum(loads.mean(axis=0), 1e-300))


def policy_table(policies: list[Policy], curve: Cumulative, recommended: str, limits: Limits) -> pd.DataFrame:
    """The first policy is the fixed period, against which gains are measured."""
    loads = [curve.loads(policy.ages) for policy in policies]
    objectives = np.array([sum_of_squares(load) for load in loads])
    measures = {
        "max_load": [load.max(axis=0) for load in loads],
        "sd_load": [load.std(axis=0) for load in loads],
    }
    noise = 1e-9 * loads[0].mean(axis=0)
    segmented = np.array([policy.segments is not None for policy in policies])
    among_segmented = np.full(len(policies), np.nan)
    among_segmented[segmented] = _chance_of_least(objectives[segmented], noise**2)
    rows = []
    for i, policy in enumerate(policies):
        row = {
            "policy": policy.name,
            "label": LABELS[policy.name],
            "recommended": policy.name == recommended,
            "visits": len(policy.ages),
            "overhauls": list(policy.segments.bounds[1:-1]) if policy.segments else [],
            "segment_visits": list(policy.segments.visits) if policy.segments else [],
            "within_limits": not policy.segments or bool(limits.allows_length(np.diff(policy.segments.bounds)).all()),
            "objective": objectives[i].mean(),
            "unevenness": np.sqrt(np.mean(relative_spread(loads[i]) ** 2)),
            "peak_saving": round(Saving.of(measures["max_load"][i], measures["max_load"][0]).share, 12) + 0.0,
        }
        for (name, values), gain_name in zip(measures.items(), ("peak_gain", "sd_gain"), strict=True):
            gain = np.where(values[0] > noise, 1 - values[i] / np.maximum(values[0], 1e-300), 0.0)
            for label, draws in ((name, np.where(values[i] > noise, values[i], 0.0)), (gain_name, gain)):
                band = quantiles(draws)
                row |= {label: draws.mean(), f"{label}_q05": band["q05"], f"{label}_q95": band["q95"]}
        rows.append(row)
    return pd.DataFrame(rows).assign(p_best=_chance_of_least(objectives, noise**2), p_best_segmented=among_segmented)


def _chance_of_least(objectives: np.ndarray, noise: np.ndarray) -> np.ndarray:
    least = objectives <= objectives.min(axis=0) * (1 + 1e-9) + noise
    return np.asarray((least / least.sum(axis=0)).mean(axis=1))


def schedule_table(policy: Policy, curve: Cumulative) -> pd.DataFrame:
    visits = policy.segments.visits if policy.segments else (len(policy.ages),)
    load = summarise(curve.loads(policy.ages).T)
    return pd.DataFrame(
        {
            "visit": np.arange(1, len(policy.ages) + 1),
            "age": policy.ages,
            "kind": policy.segments.kinds if policy.segments else "visit",
            "segment": np.repeat(np.arange(1, len(visits) + 1), visits),
            "interval": np.diff(policy.ages, prepend=0),
            **{f"load_{name}": values for name, values in load.items()},
        }
    )


def draw_optima(layout: Layout, plan: Segments, curve: Cumulative) -> tuple[pd.DataFrame, dict[str, float]]:
    """The most even plan for each draw under the same rule, and the regret of `plan` against them."""
    life, visits = plan.bounds[-1], sum(plan.visits)
    layout = replace(layout, depth=len(plan.visits))
    network = layout.network(visits, visits)
    # The search for each draw holds a table of ages by visits, too.
    size = max(len(network), len(network.ages) * visits // 20)
    curve = curve.take(spread_indices(curve.n_draws, max(_ARC_DRAWS_BUDGET // size, 100)))
    ages = np.repeat(network.ages[:, None], curve.n_draws, axis=1)
    moves = layout.rule == "failures" and layout.limits == Limits() and not layout.grid
    if moves:
        ages[1:] = curve.equal_failure_ages(life, layout.depth)
    costs = network.measure(curve, unevenness(curve, life, visits), ages if moves else None)
    paths = network.best_paths(costs)
    assert paths is not None
    draws = np.arange(curve.n_draws)
    start, end = ages[network.start[paths], draws], ages[network.end[paths], draws]
    columns = {
        "start": start,
        "end": end,
        "visits": network.visits[paths],
        "interval": (end - start) / network.visits[paths],
    }
    optima = pd.DataFrame(
        {
            "draw": np.repeat(draws, layout.depth),
            "segment": np.tile(np.arange(1, layout.depth + 1), len(draws)),
            **{name: values.T.ravel() for name, values in columns.items()},
        }
    )
    achieved = sum_of_squares(curve.loads(plan.ages))
    regret = np.maximum(achieved - costs[paths, draws].sum(axis=0), 0)
    share = regret.mean() / achieved.mean() if achieved.mean() > 1e-20 else 0.0
    return optima, {"expected": float(regret.mean()), "share_of_objective": float(share), "draws": len(draws)}


def risk_summary(plan: Segments, todays_ages: np.ndarray, search: Search, report: DrawSet) -> dict[str, Any]:
    settings = search.settings
    peak = report.risk.loads(plan.ages).max(axis=0)
    fixed, today = (report.risk.loads(ages).max(axis=0) for ages in (search.fixed_period_ages, todays_ages))
    summary = {
        "basis": "curve uncertainty and count randomness" if settings.count_noise else "curve uncertainty only",
        "held_out": report is not search.draws,
        "optimised_on": search.draws.risk.n_draws,
        "reported_on": report.risk.n_draws,
        "cvar_level": settings.cvar_level,
        "cvar_peak": cvar(peak, settings.cvar_level),
        "fixed_period_visits": search.visits,
        "fixed_period_cvar_peak": cvar(fixed, settings.cvar_level),
        "today_cvar_peak": cvar(today, settings.cvar_level),
        "peak_limit": search.peak_limit,
        "capacity": settings.capacity,
        "risk_limit": settings.chance_limit,
    }
    if settings.capacity is not None:
        over = settings.capacity * (1 + 1e-9)
        summary |= {
            "p_exceed": np.mean(peak > over),
            "fixed_period_p_exceed": np.mean(fixed > over),
            "today_p_exceed": np.mean(today > over),
        }
    return summary


def cost_summary(plan: Segments, settings: PlanSettings, report: DrawSet) -> dict[str, float] | None:
    if settings.objective != "cost":
        return None
    excess = np.maximum(report.risk.loads(plan.ages) - settings.capacity, 0).sum(axis=0).mean()
    parts = {
        "visits": (settings.visit_cost or 0) * sum(plan.visits),
        "overhauls": settings.overhaul_cost * (len(plan.visits) - 1),
        "excess": (settings.excess_cost or 0) * float(excess),
    }
    return parts | {"total": sum(parts.values())}


def frontier_table(plan: Segments, layout: Layout, search: Search, report: DrawSet) -> pd.DataFrame:
    """The least peak risk for each number of visits, with the recommended overhauls."""
    settings = search.settings.model_copy(
        update={"objective": "cvar", "capacity": None, "risk": None, "peak_limit": None}
    )
    fixed = replace(layout, ages=np.array(plan.bounds), depth=len(plan.visits))
    counts = {round(search.visits * share) for share in (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.5)} | {
        sum(plan.visits)
    }
    rows = []
    for visits in sorted(count for count in counts if count >= fixed.depth):
        point = replace(search, settings=settings, visits=visits, customise=None)
        try:
            found = point.best(fixed)
        except InfeasibleError:
            continue  # outside the interval limits
        peak = report.risk.loads(found.segments.ages).max(axis=0)
        plain = report.risk.loads(point.fixed_period_ages).max(axis=0)
        rows.append(
            {
                "visits": visits,
                **{f"peak_{name}": value for name, value in summarise(peak).items()},
                "cvar_peak": cvar(peak, settings.cvar_level),
                "fixed_period_cvar_peak": cvar(plain, settings.cvar_level),
                "status": found.outcome.status,
            }
        )
    return pd.DataFrame(rows)
