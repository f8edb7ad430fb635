"""MTBF, MTTR, availability, the mean cumulative function and growth tests, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bathtub
from bathtub.errors import InputError


@pytest.fixture(scope="module")
def growth():
    times = np.cumsum(np.random.default_rng(1).exponential(size=200)) ** 2 / 5
    times = np.r_[times[times < 3000], 3000]
    fit = bathtub.fit(pd.DataFrame({"unit": "A", "hours": times, "event": 1 * (times < 3000)}), "power-law", quick=True)
    return fit, len(times) - 1, (len(times) - 1) / np.log(3000 / times).sum()


def test_a_growth_test_has_crows_figures(growth):
    fit, count, shape = growth
    found = fit.to_dict()["mtbf"]
    assert found["current"]["q50"] == pytest.approx(3000 / count / shape, rel=0.03)
    classical = 6000 / stats.chi2.ppf([0.95, 0.5, 0.05], 2 * count + 1)
    assert list(found["cumulative"].values()) == pytest.approx(classical, rel=0.01)
    assert bathtub.life(fit, age=3000).mtbf["q50"][0] == pytest.approx(found["current"]["q50"], rel=0.01)


def test_it_is_projected_and_a_target_gets_a_date_and_a_test(growth):
    fit, count, shape = growth
    later = 3000 / count / shape * 4 ** (1 - shape)
    found = bathtub.mtbf(fit, at=12000, target=later, confidence=0.8)
    assert found.projection["q50"][0] == pytest.approx(later, rel=0.04)
    assert found.target_age["q50"] == pytest.approx(12000, rel=0.1) and found.p_target_met < 0.01
    tests = found.tests
    assert stats.poisson.cdf(tests["failures_allowed"], tests["test_time"] / later) == pytest.approx(0.2)
    assert tests["p_pass"][0] == pytest.approx(0.2 ** (4 ** (1 - shape)), rel=0.2)
    assert bathtub.mtbf(fit, target="5d").target == 120
    assert "Failures allowed" in bathtub.report(found)


@pytest.fixture(scope="module")
def pumps():
    """They run 40 days on average, and then take 10 to repair."""
    rng = np.random.default_rng(2)
    repairs = rng.gamma(4, 2.5, (20, 80))
    days = np.cumsum(rng.exponential(40, (20, 80)) + repairs, axis=1) - repairs
    orders = pd.DataFrame({"unit": np.repeat([f"P{n}" for n in range(20)], 80), "day": days.ravel()})
    orders = orders.assign(**{"Downtime (h)": 24 * repairs.ravel(), "cost": rng.gamma(2, 50, 1600)}).query("day < 2190")
    orders["date"] = (pd.Timestamp("2020-01-01") + pd.to_timedelta(orders.pop("day"), "D")).dt.floor("min")
    units = pd.DataFrame({"unit": orders["unit"].unique(), "commissioned": "2020-01-01", "observed_to": "2025-12-29"})
    return orders, units


@pytest.mark.parametrize(("model", "days"), [("spline", 365.25), ("power-law", 1), ("weibull", 1), ("virtual-age", 1)])
def test_every_model_gives_the_true_mtbf_mttr_and_availability(pumps, model, days):
    orders, units = pumps
    found = bathtub.fit(bathtub.read(orders, units=units, time_unit="days"), model, quick=True).to_dict()
    assert days * found["mtbf"]["current"]["q50"] == pytest.approx(40, rel=0.12)
    assert days * found["mtbf"]["cumulative"]["q50"] == pytest.approx(40, rel=0.06)
    assert days * found["mttr"]["q05"] < 10 < days * found["mttr"]["q95"] < 10.6
    assert found["availability"]["q05"] < 0.8 < found["availability"]["q95"] < 0.82
    last = found["mean_cumulative_function"][-1]
    assert [last["mcf"], last["cost"]] == pytest.approx([len(orders) / 20, orders["cost"].sum() / 20])
    error = orders.groupby("unit")["cost"].sum().std(ddof=0) / np.sqrt(20)
    assert np.log(last["cost_high"] / last["cost"]) == pytest.approx(1.645 * error / last["cost"], rel=1e-3)
    assert model != "power-law" or found["classical"]["mean_cumulative_function"][-1] == last


def test_what_the_records_do_not_give_is_null_or_refused():
    fit = bathtub.fit(pd.DataFrame({"time": [300.0, 500, 800], "event": 0}), shape=2, quick=True)
    found = bathtub.mtbf(fit).to_dict()
    assert [found["mttr"], found["availability"], *found["mtbf"].values()] == [None] * 4
    with pytest.raises(InputError, match="no MTBF"):
        bathtub.mtbf(fit, target=100)
    with pytest.raises(InputError, match="power-law"):
        bathtub.mtbf(fit, at=100)


def test_a_log_whose_clock_runs_in_repair_has_that_taken_out_and_one_in_km_has_no_availability():
    rng = np.random.default_rng(0)
    repairs = rng.gamma(9, 50 / 9, 400)
    hours = np.cumsum(rng.exponential(100, 400) + repairs) - repairs
    log = pd.DataFrame({"unit": "A", "hours": hours, "event": 1, "repair_time": repairs})
    found = bathtub.fit(log, "power-law", quick=True).to_dict()
    assert [found["mtbf"]["cumulative"]["q50"], found["availability"]["q50"]] == pytest.approx([100, 2 / 3], rel=0.12)
    assert bathtub.fit(log.rename(columns={"hours": "km"}), "power-law", quick=True).to_dict()["availability"] is None
