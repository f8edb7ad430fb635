"""From a simulated world's export to the verdict, priced in that world: the quick part of the `advice` study."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.fitting.codes import FitCode
from bathtub.fitting.jumps import find_jump
from bathtub.policies.codes import CANNOT_JUDGE, PolicyCode
from reports.studies.advice import score_interval, score_plan
from reports.studies.worlds import FLEETS, PARTS, Fleet
from tests.notes import codes


@pytest.mark.parametrize(
    ("score", "world"),
    [(score_plan, "flat, young"), (score_interval, "random, long repairs"), (score_interval, "flat system")],
)
def test_with_nothing_to_gain_the_verdict_is_to_keep(score, world):
    scored = score(world, 1)
    assert scored["possible"] < 0.01 and not scored["change"]


@pytest.mark.parametrize(
    ("score", "world"),
    [(score_plan, "wearing, in km"), (score_interval, "wearing, serviced late"), (score_interval, "wearing system")],
)
def test_a_large_gain_is_taken(score, world):
    scored = score(world, 1)
    assert scored["change"] and scored["gained"] > 0.85 * scored["possible"] > 0.15


def test_a_warning_on_the_fit_reaches_every_result(tmp_path):
    fit = bathtub.fit(pd.DataFrame({"hours": [500, 620, 700, 700], "event": [1, 1, 0, 0]}))
    [few] = [warning for warning in fit.warnings if "only 2 failure" in warning]
    life = {"fit": str(fit.save(tmp_path / "fit.nc") or tmp_path / "fit.nc")}
    costs = {"pm_cost": 100, "cm_cost": 1000}
    group = {"name": "pump", "part": [{"name": "seal", "life": life, "repair": 5}]}
    results = [
        bathtub.interval(fit, **costs),
        bathtub.plan_conditions(fit, pd.DataFrame({"length": [5000]}), visits=9, **costs),
        bathtub.simulate({"horizon": 1000, "runs": 2, "draws": 5, "group": [group]}),
        bathtub.spares(fleet_size=5, target=0.9, fit=fit, stage_rates=[0.1], rate_unit="hours"),
    ]
    for result in results:
        assert any(few in warning for warning in result.to_dict()["warnings"]), type(result)
        assert "only 2 failure" in bathtub.report(result)


def test_the_default_priors_leave_a_low_shape_alone():
    """25 failures among 5,000 items, where the scale is a billion times the length of the records."""
    rng, held = np.random.default_rng(0), 0
    for _ in range(6):
        lives = rng.weibull(0.25, 5000) / 0.005**4
        fit = bathtub.fit(pd.DataFrame({"time": np.minimum(lives, 1), "event": 1 * (lives < 1)}), quick=True)
        held += fit.parameters.loc["shape", "q05"] < 0.25 < fit.parameters.loc["shape", "q95"]
    assert held >= 4


def test_a_prior_that_overrules_the_records_is_announced():
    lives = pd.DataFrame({"time": 100 * np.random.default_rng(0).weibull(4, 60)})
    assert not bathtub.fit(lives).prior_sensitivity["sensitive"].any()
    pulled = bathtub.fit(lives, priors={"log_shape_mean": 0, "log_shape_sd": 0.2})
    assert FitCode.PRIOR_PULLS in codes(pulled)


def test_a_jump_in_recording_is_not_planned_for(tmp_path):
    """Three failures in five went unrecorded until 2022, so a flat fleet seems to wear."""
    orders, _, units = Fleet("flat", unrecorded=0.6).records(tmp_path, np.random.default_rng(0))
    plan = bathtub.plan(bathtub.fit(bathtub.read(orders, units=units), "power-law"))
    assert not plan.verdict.change and PolicyCode.JUMP_COULD_FEIGN_IT in codes(plan.verdict)
    assert FitCode.JUMP_IN_RECORDS in codes(plan) and plan.fit.jump.date.year == 2022
    assert find_jump(bathtub.read(orders, units=units, observed_from="2022-01-01")) is None


@pytest.mark.parametrize("world", ["wearing", "improving", "bathtub, young", "wearing, sparse"])
def test_ageing_is_no_jump(world, tmp_path):
    orders, _, units = FLEETS[world].records(tmp_path, np.random.default_rng(0))
    assert find_jump(bathtub.read(orders, units=units)) is None


@pytest.mark.parametrize("world", ["serviced system, as a power law", "serviced system, as renewed by repair"])
def test_a_fit_that_misreads_the_services_gives_no_advice_on_them(world, tmp_path):
    orders, _, units = PARTS[world].records(tmp_path, np.random.default_rng(0))
    fit = bathtub.fit(bathtub.read(orders, units=units, time_unit="days"), PARTS[world].model)
    verdict = bathtub.interval(fit, pm_cost=400, cm_cost=400).verdict
    assert not verdict.change and verdict.today.interval == pytest.approx(100, rel=0.01)
    assert verdict.objection.code in CANNOT_JUDGE


@pytest.mark.parametrize(("world", "change"), [("two kinds, serviced", False), ("random, serviced", True)])
def test_dropping_a_service_says_what_the_records_have_not_seen(world, change, tmp_path):
    orders, _, units = replace(PARTS[world], units=60).records(tmp_path, np.random.default_rng(1))
    fit = bathtub.fit(bathtub.read(orders, units=units, time_unit="days"), "weibull-ig")
    verdict = bathtub.interval(fit, pm_cost=100, cm_cost=1000).verdict
    assert verdict.change == change
    assert PolicyCode.INTERVAL_UNTRIED in codes(verdict) or verdict.candidate.interval <= verdict.today.interval
