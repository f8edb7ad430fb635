"""Change or keep: on curves and lifetimes whose truth is plain."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bathtub
from bathtub.decisions.codes import AdviceCode
from bathtub.errors import InfeasibleError, InputError
from bathtub.models.lifetimes.weibull import Weibull
from bathtub.policies.codes import PolicyCode
from bathtub.policies.conditions import Condition, one_pass
from bathtub.policies.cost_rates import CostRate, ServicePrices
from tests.notes import codes, values_of

WEARING = np.linspace(1, 12, 12)
SQUARE = {"model": "power-law", "failure": {"shape": 2, "rate": 1}}


def draws_of(curve, noise, count=400, seed=0):
    return curve * np.random.default_rng(seed).lognormal(0, noise, (count, len(curve)))


def loads(rates, ages):
    totals = np.c_[np.zeros(len(rates)), np.cumsum(rates, axis=1)]
    return np.array([np.diff(np.interp(np.r_[0, ages], np.arange(len(row)), row)) for row in totals])


def test_a_flat_curve_keeps_todays_policy():
    plan = bathtub.plan(draws_of(np.full(12, 5.0), 0.3, 40), visits=26, overhauls="optimize")
    assert not plan.verdict.change
    assert plan.advised_ages == pytest.approx(np.arange(1, 27) * 12 / 26)


def test_a_wearing_curve_changes_it_and_the_percentage_follows():
    plan = bathtub.plan(draws_of(WEARING, 0.05), visits=24)
    verdict = plan.to_dict()["verdict"]
    truth = 1 - loads([WEARING], plan.schedule["age"]).max() / 6
    assert verdict["change"] and verdict["saving_q05"] < truth < verdict["saving_q95"]
    assert verdict["saving"] == pytest.approx(1 - verdict["new"] / verdict["today"])


def test_what_was_not_stated_is_called_an_assumption():
    assumed = {note.setting: note.values for note in bathtub.plan(WEARING).verdict.notes}
    assert (assumed["visits"]["visits"], assumed["overhauls"]["count"]) == (24, 3) and "current" in assumed
    assert not bathtub.plan(WEARING, current=0.5, overhauls=[4, 8]).verdict.assumed


def test_a_stated_policy_that_is_already_the_best_is_kept():
    rates = draws_of(WEARING, 0.05)
    best = bathtub.plan(rates, visits=24, overhauls=[4, 8]).segments["visits"].tolist()
    plan = bathtub.plan(rates, current_visits=best, overhauls=[4, 8])
    assert not plan.verdict.change and "current" in plan.policies["policy"].tolist()
    assert bathtub.plan(rates, current_visits=best[::-1], overhauls=[4, 8]).verdict.change
    with pytest.raises(InputError, match="--current-overhauls"):
        bathtub.plan(rates, current_visits=best, current_overhauls=[4])


def test_a_policy_that_breaks_a_limit_is_changed_whatever_it_costs():
    plan = bathtub.plan(np.full(12, 5.0), current=1, objective="visits", capacity=2.6)
    assert plan.verdict.change and plan.verdict.trial.breach.setting == "capacity" and len(plan.schedule) == 24


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.floats(0, 1.5), st.sampled_from(["even", "relative", "cvar"]))
def test_a_change_is_never_worse_in_our_own_table(seed, slope, objective):
    plan = bathtub.plan(draws_of(np.arange(1, 9) ** slope, 0.2, 60, seed), visits=16, objective=objective)
    table = plan.policies.set_index("policy")
    assert not plan.verdict.change or plan.max_load < table.loc["fixed_period", "max_load"]


@pytest.mark.parametrize("seed", range(3))
def test_relative_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(0, 0.8, (12, 9)) * rng.lognormal(0, 2, (12, 1))

    def unevenness(visits):
        ages = np.concatenate([np.linspace(3 * i, 3 * i + 3, n + 1)[1:] for i, n in enumerate(visits)])
        return np.mean(np.sum((loads(rates, ages) / rates.sum(axis=1)[:, None] - 1 / 14) ** 2, axis=1))

    best = min((x for x in itertools.product(range(1, 13), repeat=3) if sum(x) == 14), key=unevenness)
    plan = bathtub.plan(rates, visits=14, overhauls=[3, 6], objective="relative")
    assert tuple(plan.segments["visits"]) == best
    own = loads(rates, plan.schedule["age"])
    assert plan.objective == pytest.approx(np.mean(np.sum((own - own.mean(axis=1, keepdims=True)) ** 2, axis=1)))


def test_the_default_objective_follows_the_source(fleet_fit):
    assert bathtub.plan(fleet_fit).settings["objective"] == "relative"
    assert bathtub.plan(fleet_fit, objective="even").settings["objective"] == "even"
    assert bathtub.plan(WEARING).settings["objective"] == "even"


def test_service_and_no_service_share_a_horizon():
    """Over 1.5, one service costs 1 + 1 + 0.25, as much as none. Over 10, nine cost 19 against 100."""
    short = bathtub.interval(SQUARE, pm_cost=1, cm_cost=1, horizon=1.5)
    assert not short.verdict.change and short.to_dict()["scenarios"][0]["interval"] is None
    fitting = values_of(short, AdviceCode.PAYS_ONLY_IF_LIFE_ENDS)
    assert (fitting["interval"], fitting["share"]) == pytest.approx((0.75, 1 - 2.125 / 2.25))
    verdict = bathtub.interval(SQUARE, pm_cost=1, cm_cost=1, horizon=10).verdict.to_dict()
    assert verdict["change"] and (verdict["new"], verdict["today"]) == pytest.approx((1.9, 10), rel=1e-4)


def test_an_interval_near_the_best_is_kept():
    assert not bathtub.interval(SQUARE, pm_cost=1, cm_cost=1, current=1.1).verdict.change
    verdict = bathtub.interval(SQUARE, pm_cost=1, cm_cost=1, current=4).verdict.to_dict()
    assert verdict["change"] and verdict["saving"] == pytest.approx(1 - 2 / 4.25)


def test_a_condition_is_costed_over_its_own_length():
    part = {"model": "power-law", "failure": {"shape": 2, "rate": 0.1}}
    plan = bathtub.plan_conditions(part, pd.DataFrame({"length": [30]}), visits=6, pm_cost=400, cm_cost=100)
    assert plan.segments["visits"].tolist() == [5]
    assert (plan.cost["mean"], plan.cost["run_to_failure"]) == pytest.approx((3800, 9000))


def test_short_conditions_are_also_priced_over_their_own_lengths():
    part, lengths = {"failure": {"shape": 3, "scale": 1000}}, pd.DataFrame({"length": [200] * 3})
    verdict = bathtub.plan_conditions(part, lengths, visits=3, pm_cost=100, cm_cost=1000, current=5000).verdict
    share, today, none = values_of(verdict, AdviceCode.OVER_ONE_PASS).values()
    ages = np.linspace(0, 600, 6001)
    fails = 1 - np.exp(-((ages / 1000) ** 3))
    renewals = fails[-1] + np.diff(fails) @ fails[::-1][1:]
    assert (today, none) == pytest.approx((1000 * renewals,) * 2, rel=0.02) and share > 300
    assert (
        verdict.saving.share > 0.3 and not verdict.change and verdict.objection.code == PolicyCode.DEARER_OVER_ONE_PASS
    )
    costs = {"pm_cost": 100, "cm_cost": 1000, "current": 5000}
    assert bathtub.plan_conditions(part, lengths, visits=3, recurring=True, **costs).verdict.change


def test_a_condition_gets_no_more_services_than_its_share():
    life = Weibull(*(np.full((1, 1), value) for value in (3.0, 1e6, 0.0)))
    rate = CostRate(life, np.zeros((1, 1)), ServicePrices(100, 900), False, None)
    assert one_pass([Condition(30, rate)] * 4, [None, 30] * 2, shared=True) == pytest.approx(200)


def test_one_pass_of_a_long_condition_costs_the_long_run_rate():
    life = Weibull(*(np.full((1, 1), value) for value in (3.0, 10.0, 0.2)))
    rate = CostRate(life, np.ones((1, 1)), ServicePrices(1, 9, 2, 0.7), False, None)
    assert one_pass([Condition(100, rate)] * 9, [5] * 9) == pytest.approx(900 * rate.at(5)[0], rel=0.01)
    assert one_pass([Condition(900, rate)], [None]) == pytest.approx(900 * rate.run_to_failure[0], rel=0.01)


def test_visits_that_only_keep_the_item_in_the_shop_are_ruled_out():
    part, length = {"failure": {"shape": 1, "scale": 100}}, pd.DataFrame({"length": [2000]})
    costs = {"visits": 500, "pm_cost": 50, "cm_cost": 1000, "repair_time": 10}
    plan = bathtub.plan_conditions(part, length, **costs)
    assert plan.segments["visits"].tolist() == [0] and AdviceCode.SHOP_VISITS_RULED_OUT in codes(plan)
    with pytest.raises(InfeasibleError, match="in the shop"):
        bathtub.plan_conditions(part, length, spend_all=True, **costs)


@pytest.mark.parametrize(("pm_cost", "horizon", "best", "cost"), [(1000, 21, 10.5, 3205 / 21), (1500, 20, 10, 175)])
def test_a_short_horizon_is_cut_into_equal_stretches(pm_cost, horizon, best, cost):
    part = {"model": "power-law", "failure": {"shape": 2, "rate": 0.1}}
    row = bathtub.interval(part, pm_cost=pm_cost, cm_cost=100, horizon=horizon).scenarios.iloc[0]
    assert (row["interval"], row["cost_rate"]) == pytest.approx((best, cost))


@pytest.mark.parametrize("pm_cost", [5, 300, 3000])
def test_the_verdict_and_the_table_agree_within_sampling_error(process_fit, pm_cost):
    result = bathtub.interval(process_fit, pm_cost=pm_cost, cm_cost=100, current=2 * process_fit.model.observed.oldest)
    row, verdict = result.scenarios.iloc[0], result.verdict.to_dict()
    assert (row["cost_rate"], row["current_cost_rate"]) == pytest.approx((verdict["new"], verdict["today"]), rel=0.05)
    assert any(note.values.get("is_todays") for note in result.notes)


def test_an_interval_longer_than_a_condition_is_no_visit_in_it():
    plan = bathtub.plan_conditions(SQUARE, pd.DataFrame({"length": [1, 1]}), visits=4, pm_cost=9, cm_cost=1, current=20)
    assert not plan.verdict.change and plan.verdict.to_dict()["today"] == pytest.approx(2)


def test_more_visits_do_not_excuse_a_plan_that_loses_to_plain_spacing():
    plan = bathtub.plan(np.full(20, 3.0), visits=10, current=4)
    assert plan.verdict.change and plan.advised_ages == pytest.approx(np.arange(2, 21, 2))


@pytest.mark.parametrize(("infant", "change"), [(0.25, False), (0.02, True)])
def test_a_misfit_is_checked_against_the_records_own_curve(infant, change, no_better_family):
    """With a quarter dying young the fit shows no wear, and would drop a service that halves the cost."""
    rng = np.random.default_rng(0)
    lives = np.where(rng.random(400) < infant, 30 * rng.weibull(0.8, 400), 1000 * rng.weibull(6, 400))
    fit = bathtub.fit(bathtub.read(pd.DataFrame({"hours": lives, "event": 1}), all_listed=True))
    verdict = bathtub.interval(fit, pm_cost=100, cm_cost=1000, current=1500 if change else 700).verdict
    assert not fit.predictive_check["fits"].all() and verdict.change == change
    assert change or PolicyCode.RESTS_ON_A_MISFIT in codes(verdict)
