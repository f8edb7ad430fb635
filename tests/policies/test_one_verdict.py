"""One pair of policies gets one verdict, whichever command asks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bathtub
from bathtub.policies.codes import PolicyCode
from bathtub.policies.rule import Standing


def assert_agree(verdict, weighing):
    other = weighing.verdicts[1]
    assert other.standing == verdict.standing and weighing.policies["change"][1] == verdict.change
    assert (other.objection and other.objection.code) == (verdict.objection and verdict.objection.code)
    assert other.saving.share == pytest.approx(verdict.saving.share, abs=1e-6)


@pytest.fixture(scope="module")
def wear_fit(fixtures):
    return bathtub.load(fixtures / "simulated_v2_virtual-age.nc")


@settings(max_examples=6)
@given(st.floats(1.5, 30), st.integers(3, 20))
def test_on_a_machine_whose_services_undo_wear(wear_fit, failure_cost, stretches):
    today = 1500 / stretches
    costs = {"failure_cost": failure_cost, "visit_cost": 1, "life": 1500, "current": today}
    plan = bathtub.plan(wear_fit, **costs)
    assert_agree(plan.verdict, bathtub.weigh(wear_fit, {"now": today, "new": plan}, **costs))

    found = bathtub.interval(
        wear_fit, pm_cost=1, cm_cost=failure_cost, horizon=1500, current=today, policy="minimal-repair"
    )
    interval = found.verdict.candidate.interval
    assert_agree(found.verdict, bathtub.weigh(wear_fit, {"now": today, "new": interval or "none"}, **costs))
    if interval:  # a plan that is held to that one interval
        held = {"min_interval": 0.999 * interval, "max_interval": 1.001 * interval, "segment_gain": 0.5}
        trial = bathtub.plan(wear_fit, visits=round(1500 / interval) - 1, **costs | held).verdict.trial
        assert trial.standing == found.verdict.standing
        assert trial.saving.share == pytest.approx(found.verdict.saving.share, abs=0.002)


def test_a_plan_is_weighed_against_the_same_today_when_its_life_was_assumed(wear_fit):
    plan = bathtub.plan(wear_fit, failure_cost=8, visit_cost=1, current=290)
    assert_agree(plan.verdict, bathtub.weigh(wear_fit, {"now": "today", "new": plan}))


@pytest.mark.parametrize("limits", [{"max_interval": 200}, {"min_interval": 400}], ids=str)
def test_under_a_limit_that_todays_policy_breaks(wear_fit, limits):
    given = {"failure_cost": 2, "visit_cost": 1, "life": 1500, "current": 280, **limits}
    plan = bathtub.plan(wear_fit, **given)
    weighing = bathtub.weigh(wear_fit, {"now": "today", "new": plan, "outside": 300}, **given)
    assert_agree(plan.verdict, weighing)
    assert weighing.policies["change"].tolist() == [False, True, False]


@settings(max_examples=20)
@given(st.sampled_from(["v2_modes_weibull", "v2_power-law"]), st.floats(1.2, 40), st.floats(0.1, 1.5))
def test_on_a_part_that_a_service_renews(fixtures, name, cm_cost, share):
    fit = bathtub.load(fixtures / f"simulated_{name}.nc")
    today = share * fit.model.observed.oldest
    verdict = bathtub.interval(fit, pm_cost=1, cm_cost=cm_cost, current=today).verdict
    policies = {"now": today, "new": verdict.candidate.interval or "none"}
    assert_agree(verdict, bathtub.weigh(fit, policies, pm_cost=1, cm_cost=cm_cost))


@settings(max_examples=8)
@given(st.integers(8, 40), st.sampled_from(["none", "period"]))
def test_on_even_loads(fleet_fit, visits, overhauls):
    plan = bathtub.plan(fleet_fit, life=14, current=14 / visits, overhauls=overhauls)
    assert_agree(plan.verdict, bathtub.weigh(fleet_fit, {"now": 14 / visits, "new": plan}))


def test_weigh_does_not_overrule_the_records_own_hazard(no_better_family):
    """Lives of 30 plus an exponential look like wear to a Weibull, but no service pays."""
    lives = 30 + np.random.default_rng(1).exponential(100, 1500)
    fit = bathtub.fit(bathtub.read(pd.DataFrame({"time": lives}), all_listed=True), "weibull", quick=True)
    verdict = bathtub.interval(fit, pm_cost=1, cm_cost=4).verdict
    assert verdict.standing == Standing.NOT_BELIEVED and verdict.objection.code == PolicyCode.RESTS_ON_A_MISFIT
    assert_agree(verdict, bathtub.weigh(fit, {"now": "none", "new": verdict.candidate.interval}, pm_cost=1, cm_cost=4))
