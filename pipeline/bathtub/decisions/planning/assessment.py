"""How plans fare over the posterior: loads, gains, regret, risk, and the optimum for each draw."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles, spread_indices, summarise
from bathtub.decisions.planning.layout import Layout, rule_layout
from bathtub.decisions.planning.network import Segments, unevenness
from bathtub.decisions.planning.search import Search
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.errors import BathtubError, InfeasibleError
from bathtub.policies.cumulative import Cumulative
from bathtub.policies.policy import Policy
from bathtub.policies.rule import Limits, relative_spread
from bathtub.policies.saving import Saving, cvar
from bathtub.policies.workload import LoadDraws, visit_ages

Visits = Segments | np.ndarray  # or only their ages
_ARC_DRAWS_BUDGET = 1_000_000


def ages_of(visits: Visits) -> np.ndarray:
    return visits.ages if isinstance(visits, Segments) else visits


def alternatives(search: Search, layout: Layout, best: Segments, today: Policy) -> dict[str, Visits]:
    """A fixed period, equal failures, the most even plan under each overhaul rule, today's policy, and `best`."""
    settings = search.settings
    curve = search.draws.expected
    visits = sum(best.visits)
    depth = len(best.visits)
    found: dict[str, Visits] = {
        "fixed_period": search.fixed_period_ages,
        "equal_failures": curve.mean.equal_failure_ages(search.life, visits)[:, 0],
    }
    name = "recommended" if settings.uses_risk or search.customise else layout.rule
    objective: Any = "relative" if settings.objective == "relative" else "even"
    plain_settings = PlanSettings(solver=settings.solver, time_limit=settings.time_limit, objective=objective)
    plain = Search(plain_settings, search.draws, search.life, visits)
    any_spacing = replace(layout.limits, min_spacing=0.0, max_spacing=np.inf)
    for rule in dict.fromkeys((layout.rule, "period", "failures")):
        if rule == name or depth == 1:
            continue
        try:
            other = replace(layout, depth=depth)
            if rule != layout.rule:
                other = rule_layout(rule, curve, search.life, depth, any_spacing, layout.grid)
            found[rule] = plain.best(other).segments
        except BathtubError:
            continue  # this rule cannot keep the interval limits, the grid or the time limit
    if settings.states_today:
        found["current"] = visit_ages(today, search.life)
    return found | {name: best}


def sum_of_squares(loads: np.ndarray) -> np.ndarray:
    """The published objective, by draw."""
    return np.asarray(np.sum((loads - loads.mean(axis=0)) ** 2, axis=0))


def policy_table(policies: dict[str, Visits], curve: Cumulative, limits: Limits) -> pd.DataFrame:
    """The first policy is the fixed period, against which gains are measured. The last is the best new plan."""
    loads = [curve.loads(ages_of(policy)) for policy in policies.values()]
    objectives = np.array([sum_of_squares(load) for load in loads])
    measures = {
        "max_load": [load.max(axis=0) for load in loads],
        "sd_load": [load.std(axis=0) for load in loads],
    }
    noise = 1e-9 * loads[0].mean(axis=0)
    segmented = np.array([isinstance(policy, Segments) for policy in policies.values()])
    among_segmented = np.full(len(policies), np.nan)
    among_segmented[segmented] = _chance_of_least(objectives[segmented], noise**2)
    rows = []
    for i, (policy_name, policy) in enumerate(policies.items()):
        segments = policy if isinstance(policy, Segments) else Segments((), ())
        row = {
            "policy": policy_name,
            "recommended": i == len(policies) - 1,
            "visits": len(loads[i]),
            "overhauls": list(segments.bounds[1:-1]),
            "segment_visits": list(segments.visits),
            "within_limits": bool(limits.allows_length(np.diff(segments.bounds)).all()),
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


def schedule_table(visits: Visits, curve: Cumulative) -> pd.DataFrame:
    ages = ages_of(visits)
    segments = visits if isinstance(visits, Segments) else Segments((0.0, ages[-1]), (len(ages),))
    load = summarise(curve.loads(ages).T)
    return pd.DataFrame(
        {
            "visit": np.arange(1, len(ages) + 1),
            "age": ages,
            "kind": segments.kinds,
            "segment": np.repeat(np.arange(1, len(segments.visits) + 1), segments.visits),
            "interval": np.diff(ages, prepend=0),
            **{f"load_{name}": values for name, values in load.items()},
        }
    )


def draw_optima(layout: Layout, plan: Segments, curve: Cumulative) -> tuple[pd.DataFrame, dict[str, float]]:
    """The most even plan for each draw under the same rule, and the regret of `plan` against them."""
    life = plan.bounds[-1]
    visits = sum(plan.visits)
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
    start = ages[network.start[paths], draws]
    end = ages[network.end[paths], draws]
    counts = network.visits[paths]
    columns = {"start": start, "end": end, "visits": counts, "interval": (end - start) / counts}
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


def risk_summary(plan: Segments, todays_ages: np.ndarray, search: Search, report: LoadDraws) -> dict[str, Any]:
    settings = search.settings
    peak = report.risk.loads(plan.ages).max(axis=0)
    fixed, today = (report.risk.loads(ages).max(axis=0) for ages in (search.fixed_period_ages, todays_ages))
    summary = {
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


def frontier_table(plan: Segments, layout: Layout, search: Search, report: LoadDraws) -> pd.DataFrame:
    """The least peak risk for each number of visits, with the recommended overhauls."""
    settings = search.settings.model_copy(
        update={"objective": "cvar", "capacity": None, "risk": None, "peak_limit": None}
    )
    fixed = replace(layout, ages=np.array(plan.bounds), depth=len(plan.visits))
    counts = {round(search.visits * share) for share in (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.5)}
    counts.add(sum(plan.visits))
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
