from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bathtub
from bathtub import InputError
from bathtub.computing.summaries import spread_indices
from bathtub.decisions.codes import AdviceCode
from tests.notes import codes

COSTS = {"pm_cost": 456, "cm_cost": 1000}


def best(failure, model="weibull-ig", **settings):
    return bathtub.interval({"model": model, "failure": failure}, **settings).scenarios.iloc[0]


def cost_rates(fit, scenario, intervals):
    """By draw and interval, from SciPy's Burr distribution and the trapezoid rule. The last column is no service."""
    keep = spread_indices(fit.model.n_draws, 1000)
    lives = (fit.model.lifetime(scenario, part, keep) for part in ("failure", "repair"))
    life, repair = (
        stats.burr12(p.shape, 1 / p.heterogeneity, scale=p.scale * p.heterogeneity ** (-1 / p.shape)) for p in lives
    )
    repair_time, columns = repair.mean(), []
    for interval in intervals:
        times = np.linspace(0, interval, 200)
        up, survives = integrate.trapezoid(life.sf(times), times)[:, None], life.sf(interval)
        columns.append((456 * survives + 1000 * (1 - survives)) / (up + repair_time * (1 - 0.3 * survives)))
    return np.hstack([*columns, 1000 / (life.mean() + repair_time)])


def test_the_computed_brake_table(examples):
    rows = bathtub.interval(
        examples / "brake_published.toml", scenarios=examples / "brake_scenarios.csv", **COSTS
    ).scenarios
    assert rows["interval"].round(3).tolist() == [12.123, 6.477, 6.610, 6.195]
    assert rows[["mean_life", "mean_repair", "cost_rate", "run_to_failure_cost_rate"]].round(4).values.tolist() == [
        [13.7589, 3.0480, 53.9765, 59.4992],
        [8.2488, 4.1989, 71.4309, 80.3365],
        [8.3169, 3.9689, 72.5306, 81.3949],
        [8.0293, 4.4583, 70.9775, 80.0792],
    ]


@pytest.mark.parametrize(("policy", "ratio"), [("minimal-repair", 0.26191), ("age-replacement", 0.17950)])
def test_the_computed_power_law_cycles(policy, ratio):
    row = best({"shape": 1.29, "rate": 2.65e-4}, "power-law", policy=policy, pm_cost=ratio, cm_cost=1)
    assert round(row["interval"], 1) == 547.5


@pytest.mark.parametrize("seed", range(15))
def test_any_parameters_give_a_true_minimum_or_run_to_failure(seed):
    rng = np.random.default_rng(seed)
    shape, alpha, scale, ratio = np.exp(rng.uniform(np.log([0.4, 0.3, 1e-3, 0.01]), np.log([6, 100, 1e8, 1.2])))
    row = best({"shape": shape, "alpha": alpha, "scale": scale}, pm_cost=ratio, cm_cost=1)
    life = stats.burr12(shape, alpha + 1, scale=scale * (alpha + 1) ** (1 / shape))
    times = scale * np.geomspace(1e-7, 1e3, 40_000)
    rates = (1 - (1 - ratio) * life.sf(times)) / (
        times[0] + integrate.cumulative_trapezoid(life.sf(times), times, initial=0)
    )
    unserviced = 1 / life.mean() if shape * (alpha + 1) > 1 else 0
    assert row["cost_rate"] == pytest.approx(min(rates.min(), unserviced), rel=1e-4)
    assert np.isnan(row["interval"]) or row["interval"] == pytest.approx(times[rates.argmin()], rel=0.01)


@pytest.mark.parametrize(
    ("model", "shape", "pm_cost"),
    [("weibull-ig", 1, 0.1), ("weibull-ig", 3, 1.5), ("power-law", 0.8, 0.1), ("power-law", 1, 0.1)],
)
def test_where_service_does_not_pay_it_says_run_to_failure(model, shape, pm_cost):
    result = bathtub.interval({"model": model, "failure": {"shape": shape, "scale": 100}}, pm_cost=pm_cost, cm_cost=1)
    row = result.to_dict()["scenarios"][0]
    assert row["interval"] is None and row["p_run_to_failure"] == 1 and row["cost_rate"] is not None
    assert not result.verdict.advised.tasks


def test_the_posterior_optimum_is_a_minimum_of_the_expected_cost(brake_fit, examples):
    scenario = pd.read_csv(examples / "brake_scenarios.csv").head(1)
    row = bathtub.interval(brake_fit, scenarios=scenario, current=5, **COSTS).scenarios.iloc[0]
    points = [*(row["interval"] * np.array([1, 0.98, 1.02])), row["near_low"], row["near_high"], 5]
    at, shorter, longer, low, high, current, unserviced = cost_rates(brake_fit, scenario, points).mean(axis=0)
    assert at == pytest.approx(row["cost_rate"], rel=1e-5) and at < min(shorter, longer)
    assert [low, high] == pytest.approx([1.01 * at] * 2, rel=1e-5)
    assert row[["saving_vs_current", "saving_vs_run_to_failure"]].tolist() == pytest.approx(
        [1 - at / current, 1 - at / unserviced], rel=1e-3
    )
    assert row["optimum_q05"] < 12.123 < row["optimum_q95"]


def test_a_reliability_floor_shortens_the_interval_even_without_wear():
    for shape in (0.9, 2):
        row = best({"shape": shape, "scale": 100}, pm_cost=1, cm_cost=3, min_reliability=0.95, current=50)
        assert row["interval"] == pytest.approx(100 * (-np.log(0.95)) ** (1 / shape)) and row["reliability_floor_binds"]
        assert row["rule_of_thumb_interval"] == pytest.approx(50 * np.log(0.95) / -(0.5**shape))


def test_never_running_is_not_an_optimum():
    result = bathtub.interval({"failure": {"shape": 3, "scale": 1}}, pm_cost=1, cm_cost=50, repair_time=100)
    assert np.isnan(result.scenarios["interval"][0]) and AdviceCode.SHOP_CHEAPER_THAN_RUNNING in codes(result)


def test_unseen_levels_missing_covariates_and_wrong_fits_are_named(brake_fit, fleet_fit):
    scenario = pd.DataFrame({"failure_count": [1], "season": "monsoon", "tonnes": 5, "parts": 5})
    with pytest.raises(InputError, match='"monsoon", a level that the fit has not seen'):
        bathtub.interval(brake_fit, scenarios=scenario, **COSTS)
    with pytest.raises(InputError, match='"season" is missing'):
        bathtub.interval(brake_fit, scenarios=scenario.drop(columns="season"), **COSTS)
    with pytest.raises(InputError, match="use plan"):
        bathtub.interval(fleet_fit, **COSTS)


@pytest.mark.parametrize(("budget", "spend_all"), [(0, False), (7, False), (14, False), (14, True)])
def test_sharing_visits_among_conditions_equals_brute_force(brake_fit, examples, budget, spend_all):
    conditions = pd.read_csv(examples / "brake_seasons.csv").head(3).assign(length=[40, 60, 50])
    plan = bathtub.plan_conditions(brake_fit, conditions, visits=budget, spend_all=spend_all, **COSTS)
    costs = [
        length * np.roll(cost_rates(brake_fit, conditions.iloc[[i]], length / np.arange(1, budget + 1)), 1, axis=1)
        for i, length in enumerate(conditions["length"])
    ]
    shares = [x for x in product(range(budget + 1), repeat=3) if budget * spend_all <= sum(x) <= budget]
    totals = np.array([sum(cost[:, count] for cost, count in zip(costs, share, strict=True)) for share in shares])
    assert tuple(plan.segments["visits"]) == shares[totals.mean(axis=1).argmin()]
    assert plan.cost["expected_regret"] == pytest.approx(totals.mean(axis=1).min() - totals.min(axis=0).mean(), abs=0.1)
