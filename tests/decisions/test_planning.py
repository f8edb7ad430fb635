from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import bathtub
from bathtub import InfeasibleError, InputError
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.planning.curves import life_curve
from bathtub.decisions.solving.codes import SolverCode
from bathtub.decisions.solving.solver import Solver
from bathtub.models.base import Scope
from bathtub.models.codes import ModelCode
from tests.notes import codes

LIFE = 8
BATHTUB = 1 + (np.arange(30) - 12.0) ** 2 / 60


def random_rates(seed, draws=12):
    rng = np.random.default_rng(seed)
    return rng.gamma(2, 2, LIFE) * rng.lognormal(0, 0.35, (draws, LIFE))


def loads(rates, bounds, visits):
    """By draw and visit."""
    ages = [a + (b - a) * k / n for (a, b), n in zip(pairwise(bounds), visits, strict=True) for k in range(1, n + 1)]
    return np.diff([np.interp([0, *ages], range(len(row) + 1), np.r_[0, row.cumsum()]) for row in rates])


def all_loads(rates, overhaul_sets, totals):
    for overhauls in overhaul_sets:
        for total in totals:
            for cuts in combinations(range(1, total), len(overhauls)):
                yield loads(rates, [0, *overhauls, LIFE], np.diff([0, *cuts, total]))


def spaced(low=2, high=4):
    return [
        ages for ages in combinations(range(1, LIFE), 2) if all(low <= gap <= high for gap in np.diff([0, *ages, LIFE]))
    ]


def loads_of(plan, rates):
    return loads(rates, [0, *plan.segments["end"]], plan.segments["visits"])


def squares(load):
    return ((load - load.mean(axis=1, keepdims=True)) ** 2).sum(axis=1)


def worst_quarter(load):
    return np.sort(load.max(axis=1))[-len(load) // 4 :].mean()


OPTIMISED = {"overhauls": "optimize", "n_overhauls": 2, "grid": 1, "min_spacing": 2, "max_spacing": 4}
LAYOUTS = pytest.mark.parametrize(
    ("layout", "overhaul_sets"),
    [({"overhauls": [2.5, 6]}, [(2.5, 6)]), (OPTIMISED, spaced())],
    ids=["given", "optimised"],
)


@LAYOUTS
@pytest.mark.parametrize("seed", range(8))
def test_the_even_plan_and_each_draws_optimum_equal_brute_force(layout, overhaul_sets, seed):
    rates = random_rates(seed, draws=1 + 3 * seed)
    plan = bathtub.plan(rates, visits=6 + seed, **layout)
    table = np.array([squares(load) for load in all_loads(rates, overhaul_sets, [6 + seed])])
    assert plan.objective == pytest.approx(table.mean(axis=1).min())
    assert squares(loads_of(plan, rates)).mean() == pytest.approx(plan.objective)
    assert plan.max_load == pytest.approx(loads_of(plan, rates).max(axis=1).mean())
    assert plan.regret["expected"] == pytest.approx(plan.objective - table.min(axis=0).mean(), abs=1e-9)
    assert (plan.solver.status, plan.solver.gap) == ("optimal", pytest.approx(0, abs=1e-6))
    # With a hook nothing is pruned, so the solver alone must find the same plan.
    assert bathtub.plan(rates, visits=6 + seed, customise=lambda model: None, **layout).objective == pytest.approx(
        plan.objective
    )


@LAYOUTS
@pytest.mark.parametrize("seed", range(5))
def test_risk_and_cost_optimisers_equal_brute_force(layout, overhaul_sets, seed):
    rates = random_rates(seed)
    nine, any_number = list(all_loads(rates, overhaul_sets, [9])), list(all_loads(rates, overhaul_sets, range(3, 19)))
    asked = {"visits": 9, "cvar_level": 0.75, **layout}
    plan = bathtub.plan(rates, objective="cvar", **asked)
    assert worst_quarter(loads_of(plan, rates)) == pytest.approx(min(map(worst_quarter, nine)))
    assert plan.risk["cvar_peak"] == pytest.approx(worst_quarter(loads_of(plan, rates)))

    capacity = 1.02 * min(np.sort(load.max(axis=1))[-4] for load in nine)
    safe = [load for load in nine if np.mean(load.max(axis=1) > capacity) <= 0.25]
    plan = bathtub.plan(rates, capacity=capacity, risk=0.25, **asked)
    assert plan.objective == pytest.approx(min(squares(load).mean() for load in safe)) and plan.risk["p_exceed"] <= 0.25

    today = worst_quarter(loads(rates, [0, LIFE], [9]))
    fewest = min(load.shape[1] for load in any_number if worst_quarter(load) <= today * (1 + 1e-9))
    assert len(bathtub.plan(rates, objective="visits", **asked).schedule) == fewest

    plan = bathtub.plan(
        rates, objective="cost", capacity=capacity, visit_cost=2, overhaul_cost=5, excess_cost=3, **asked
    )
    costs = [2 * load.shape[1] + 10 + 3 * np.maximum(load - capacity, 0).sum(axis=1).mean() for load in any_number]
    assert plan.cost["total"] == pytest.approx(min(costs))


def test_the_plan_is_for_the_draws_and_not_for_their_mean():
    rates = np.array([[1.0, 5.0]] * 9 + [[41.0, 5.0]])
    plans = [
        bathtub.plan(curve, visits=10, overhauls=[1]).segments["visits"].tolist()
        for curve in (rates, rates.mean(axis=0))
    ]
    assert plans == [[7, 3], [5, 5]]


def test_the_rules_and_yardsticks():
    plan = bathtub.plan(BATHTUB, life=29.5, visits=60, overhauls="failures")
    policies, total = plan.policies.set_index("policy"), BATHTUB.sum() - BATHTUB[-1] / 2
    assert plan.schedule.groupby("segment")["load_mean"].sum().tolist() == pytest.approx([total / 4] * 4)
    assert policies.loc["period", "overhauls"] == pytest.approx(29.5 * np.array([1, 2, 3]) / 4)
    assert policies.loc["equal_failures", ["max_load", "sd_load", "p_best"]].tolist() == pytest.approx(
        [total / 60, 0, 1], abs=1e-8
    )
    assert bathtub.plan(BATHTUB, visits=7, overhauls="none").max_load == pytest.approx(
        loads([BATHTUB], [0, 30], [7]).max()
    )
    assert bathtub.plan(np.zeros(5), visits=4, overhauls="failures").objective == 0


@pytest.mark.parametrize("seed", range(4))
def test_optimised_overhauls_are_never_worse_than_a_rule_on_the_same_grid(seed):
    rates = BATHTUB * np.random.default_rng(seed).lognormal(0, 0.3, (5, 30))
    limits = {"visits": 24, "grid": 1.5, "min_spacing": 1.5, "max_spacing": 21}
    best = bathtub.plan(rates, overhauls="optimize", **limits).objective
    assert all(
        best <= bathtub.plan(rates, overhauls=rule, **limits).objective + 1e-9
        for rule in ("period", "failures", [9, 18, 27])
    )


def test_default_optimised_overhauls_suit_a_yard():
    segments = bathtub.plan(BATHTUB, visits=60, overhauls="optimize").segments
    assert (segments["end"] % 1 == 0).all() and (segments["end"] - segments["start"]).between(4.5, 10.5).all()


def test_risk_is_reported_on_other_draws_and_says_what_it_covers(fleet_fit):
    curve, counted = (
        bathtub.plan(fleet_fit, objective="cvar", plan_draws=200, count_noise=noise).risk for noise in (False, True)
    )
    assert curve["held_out"] and (curve["optimised_on"], curve["reported_on"]) == (200, 200)
    assert "count" in counted["basis"] and "count" not in curve["basis"]
    assert counted["cvar_peak"] > 1.3 * curve["cvar_peak"]


def test_counted_loads_of_a_fixed_curve_are_poisson():
    counts = (
        life_curve(np.full((1, 4), 6.0), None, Scope(), 1)
        .counts(np.random.default_rng(0), 4000)
        .loads(np.array([0.5, 2.25]))
    )
    assert counts.mean(axis=1) == pytest.approx([3, 10.5], rel=0.03) and counts.var(axis=1) == pytest.approx(
        [3, 10.5], rel=0.08
    )


def test_the_frontier_is_the_least_peak_for_each_number_of_visits():
    rates = random_rates(0)
    frontier = bathtub.plan(rates, visits=8, overhauls=[3], cvar_level=0.75, frontier=True).frontier
    assert frontier["cvar_peak"].tolist() == pytest.approx(
        [min(map(worst_quarter, all_loads(rates, [(3,)], [n]))) for n in frontier["visits"]]
    )


@pytest.mark.parametrize(
    ("asked", "names"),
    [
        (OPTIMISED | {"min_spacing": 3}, {"min_spacing"}),
        (OPTIMISED | {"max_spacing": 2.5}, {"max_spacing"}),
        ({"overhauls": [3], "max_interval": 0.7}, {"max_interval", "visits"}),
        ({"overhauls": [3], "min_interval": 1.5}, {"min_interval", "visits"}),
        ({"overhauls": [3], "capacity": 5, "risk": 0.1}, {"capacity", "risk"}),
        ({"overhauls": [3], "peak_limit": 1}, {"peak_limit"}),
    ],
)
def test_an_infeasible_request_names_the_least_relaxation(asked, names):
    rates, asked = random_rates(1), {"visits": 9, **asked}
    with pytest.raises(InfeasibleError) as refusal:
        bathtub.plan(rates, **asked)
    assert set(refusal.value.relaxations) == names
    for name, value in refusal.value.relaxations.items():
        assert bathtub.plan(rates, **asked | {name: value}).solver.status == "optimal"
        tighter = value + np.sign(asked[name] - value) * (1 if name == "visits" else 0.005 * value)
        with pytest.raises(InfeasibleError):
            bathtub.plan(rates, **asked | {name: tighter})


def test_limits_that_conflict_together_are_relaxed_together():
    asked = {"visits": 9, "overhauls": [1], "min_spacing": 2, "max_spacing": 5}
    with pytest.raises(InfeasibleError, match="from 2 to 1 and --max-spacing from 5 to 7"):
        bathtub.plan(random_rates(1), **asked)


def test_a_time_limit_returns_a_plan_that_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(Solver, "seconds_left", 0.0)
    rates = BATHTUB * np.random.default_rng(0).lognormal(0, 0.4, (60, 30))
    plan = bathtub.plan(rates, visits=30, overhauls="optimize", objective="cvar", grid=2)
    assert plan.solver.status == "time limit" and 0 < plan.solver.gap < 1 and plan.segments["visits"].sum() == 30
    assert SolverCode.SOLVER_CUT_SHORT in codes(plan)


def test_users_can_add_constraints_and_name_a_solver():
    def few_early_visits(model):
        model.mine = pyo.Constraint(expr=model.visits[0] <= 3)

    assert bathtub.plan(BATHTUB, visits=20, customise=few_early_visits).segments["visits"][0] == 3
    assert (
        bathtub.plan(BATHTUB, visits=20, solver="appsi_highs").objective == bathtub.plan(BATHTUB, visits=20).objective
    )
    with pytest.raises(InfeasibleError, match="customise"):
        bathtub.plan(
            BATHTUB, visits=20, customise=lambda m: m.add_component("no", pyo.Constraint(expr=m.visits[0] >= 19))
        )


def test_flags_override_the_settings_file(write):
    config = write("[plan]\nlife = 20\nvisits = 9\noverhauls = [5]\n", "settings.toml")
    segments = bathtub.plan(BATHTUB, config=config, visits=12).segments
    assert (segments["end"].tolist(), segments["visits"].sum()) == ([5, 20], 12)


def test_fits_plan_for_each_level_and_warn_past_the_records(fleet_fit, process_fit):
    for scope in ({}, {"type": "Class B"}, {"unit": "SIM-001"}):
        plan = bathtub.plan(fleet_fit, life=10, **scope)
        assert plan.schedule["load_mean"].sum() == pytest.approx(
            fleet_fit.curve(life=10, **scope)["mean"].sum(), rel=0.03
        )
        assert plan.policies["p_best"].sum() == pytest.approx(1) and ModelCode.PAST_OLDEST_AGE not in codes(plan)
    assert ModelCode.PAST_OLDEST_AGE in codes(bathtub.plan(fleet_fit, life=20))
    for life, is_uncertain in ((14, False), (50, True)):
        assert (AdviceCode.CURVE_VERY_UNCERTAIN in codes(bathtub.plan(fleet_fit, life=life))) == is_uncertain
    plan = bathtub.plan(process_fit, life=1000, visits=20, overhauls="failures")
    assert plan.segments["end"][1] == pytest.approx(
        1000 * 0.5 ** (1 / process_fit.parameters.loc["shape", "mean"]), rel=0.01
    )
    assert plan.draw_optima.groupby("segment")["end"].std()[1] > 0


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"visits": 3}, "fewer than the 4 segments"),
        ({"overhauls": [9, 30]}, "outside the life"),
        ({"overhauls": "9,9"}, "twice"),
        ({"overhauls": "often"}, "period, failures"),
        ({"life": 31}, "ends at age 30"),
        ({"life": float("nan")}, "finite"),
        ({"vists": 3}, 'Did you mean "visits"'),
        ({"risk": 0.1}, "--capacity"),
        ({"solver": "none such"}, "cannot find the solver"),
        ({"unit": "A"}, "only one"),
    ],
)
def test_bad_requests_name_the_cause(asked, message):
    with pytest.raises(InputError, match=message):
        bathtub.plan(pd.DataFrame({"age": range(1, 31), "rate": BATHTUB}), **asked)
