"""From a table of lifetimes to B-lives, outlooks and advice."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bathtub
from bathtub.models.codes import LifetimeCode
from tests.notes import codes, values_of

WEAR, SEAL = stats.weibull_min(4, scale=1000), stats.weibull_min(0.8, scale=3000)
SURVIVORS = pd.DataFrame({"time": [1500, 1800, 2200, 2500, 2500, 3000], "event": 0})


def censored(lives, ends, **columns):
    return pd.DataFrame({"time": np.minimum(lives, ends), "event": 1 * (lives < ends), **columns})


@pytest.fixture(scope="module")
def plain():
    rng = np.random.default_rng(1)
    table = censored(WEAR.rvs(3000, random_state=rng), rng.choice([400, 800, 1200], 3000))
    return bathtub.fit(bathtub.read(table, time_unit="days"), "weibull", chains=2, draws=400)


@pytest.fixture(scope="module")
def two_modes():
    rng = np.random.default_rng(2)
    wear, seal = WEAR.rvs(3000, random_state=rng), SEAL.rvs(3000, random_state=rng)
    table = censored(np.minimum(wear, seal), 1200, mode=np.where(wear < seal, "wear", "seal"))
    table["mode"] = table["mode"].where(table["event"] == 1, "")
    return bathtub.fit(bathtub.read(table, time_unit="operating hours"), quick=True)


def both(age):
    return WEAR.sf(age) * SEAL.sf(age)


def test_lives_reliability_and_what_is_left_are_the_truths(plain, cli, tmp_path):
    found = bathtub.life(plain, percent="10,50", at=[0, 700], age=[900, 2200], further=100)
    assert found.b_lives["q50"].tolist() == pytest.approx(WEAR.ppf([0.1, 0.5]), rel=0.03)
    assert found.reliability["q50"].tolist() == pytest.approx([1, WEAR.sf(700)], abs=0.015)
    assert found.conditional["q50"][0] == pytest.approx(WEAR.sf(1000) / WEAR.sf(900), abs=0.02)
    left = found.remaining.iloc[0]
    assert left[["q05", "q50", "q95"]].tolist() == pytest.approx(
        WEAR.isf(WEAR.sf(900) * np.array([0.95, 0.5, 0.05])) - 900, rel=0.07
    )
    means = [integrate.quad(lambda t, a=a: np.exp(WEAR.logsf(t) - WEAR.logsf(a)), a, 4000)[0] for a in (900, 2200)]
    assert found.remaining["mean_q50"].tolist() == pytest.approx(means, rel=0.15)
    cli("life", plain.save(tmp_path / "fit.nc"), "--percent", 10, "--at", 700, "--out", tmp_path)
    assert "B10 life" in (tmp_path / "life.html").read_text()
    assert pd.read_csv(tmp_path / "life.csv")["q50"][0] == pytest.approx(found.b_lives["q50"][0])


def test_scenarios_stretch_the_life():
    rng = np.random.default_rng(3)
    load = rng.choice([1.0, 2.0], 600)
    fit = bathtub.fit(censored(rng.lognormal(6 - load, 0.5), 200, load=load), "lognormal", quick=True)
    found = bathtub.life(fit, percent=50, scenarios=pd.DataFrame({"Load": [1, 2]})).b_lives["q50"]
    assert found.tolist() == pytest.approx(np.exp([5, 4]), rel=0.08)
    assert bathtub.life(fit, percent=50, scenario={"load": "2"}).b_lives["q50"][0] == found[1]
    for settings, words in (
        ({"scenario": {"lod": 1}}, "Did you mean"),
        ({"percent": 100}, "percent"),
        ({"further": 5}, "--age"),
    ):
        with pytest.raises(bathtub.InputError, match=words):
            bathtub.life(fit, **settings)


def test_modes_have_their_curves_their_shares_and_one_combined_life(two_modes):
    found = bathtub.life(two_modes, percent=10, at=800)
    assert found.mode_b_lives["q50"].tolist() == pytest.approx([WEAR.ppf(0.1), SEAL.ppf(0.1)], rel=0.12)
    assert found.reliability["q50"][0] == pytest.approx(both(800), abs=0.02)
    shares = [integrate.quad(lambda t: WEAR.pdf(t) * SEAL.sf(t), 0, end)[0] / (1 - both(end)) for end in (3000, 800)]
    assert [found.modes["share"][0], found.mode_reliability["share"][0]] == pytest.approx(shares, abs=0.03)


def test_the_interval_and_the_simulator_use_the_combined_life(two_modes):
    ages = np.linspace(1, 1500, 1500)
    rates = (10 - 9 * both(ages)) / integrate.cumulative_trapezoid(both(np.r_[0, ages]), np.r_[0, ages])
    best = bathtub.interval(two_modes, pm_cost=1, cm_cost=10).scenarios["interval"][0]
    assert np.interp(best, ages, rates) < 1.003 * rates.min()
    mean = integrate.quad(both, 0, 3000)[0]
    assert availability({"fit": two_modes}, mean) == pytest.approx(0.5, abs=0.01)


def availability(life, repair, **part):
    group = {"name": "g", "part": [{"name": "p", "life": life, "repair": repair, **part}]}
    scenario = {"horizon": 400 * repair, "runs": 4, "draws": 20, "group": [group]}
    return bathtub.simulate(scenario, workers=1).to_dict()["availability"]["mean"]


def test_a_stated_lognormal_life_is_simulated():
    assert availability({"dist": "lognormal", "mean": 100, "sd": 60}, 100) == pytest.approx(0.5, abs=0.015)


def test_weibayes_gives_the_classical_bound_and_says_what_it_rests_on():
    fit = bathtub.fit(SURVIVORS, shape=2, draws=4000)
    total = (SURVIVORS["time"] ** 2).sum()
    assert fit.converged and np.quantile(fit.model.parameters()["scale"], 0.1) == pytest.approx(
        (total / np.log(10)) ** 0.5, rel=0.02
    )
    found = bathtub.life(fit, percent=10)
    assert found.b_lives["q05"][0] == pytest.approx((total * -np.log(0.9) / np.log(20)) ** 0.5, rel=0.02)
    assert found.is_only_a_bound and values_of(found, LifetimeCode.SHAPE_ASSUMED)["low"] == 2
    assert not bathtub.interval(fit, pm_cost=1, cm_cost=50).verdict.change
    assert bathtub.outlook(fit).is_only_a_bound


def test_a_range_of_shapes_is_kept_and_a_wrong_shape_is_noticed(plain):
    shape = bathtub.fit(SURVIVORS, shape="1.5..3").parameters.loc["shape"]
    assert [shape["q05"], shape["q95"]] == pytest.approx([1.5, 3], rel=0.05)
    wrong = bathtub.fit(plain.records, shape=8, quick=True)
    assert LifetimeCode.SHAPE_CONTRADICTED in codes(wrong)
    assert not bathtub.interval(wrong, pm_cost=1, cm_cost=10).verdict.change
    for settings, words in (
        ({}, "--shape 2"),
        ({"shape": "3..2"}, "must rise"),
        ({"shape": 2, "model": "lognormal"}, "is for --model weibull"),
    ):
        with pytest.raises(bathtub.InputError, match=words):
            bathtub.fit(SURVIVORS, **settings)


def test_the_family_matters_only_far_out(shared):
    fit = bathtub.fit(shared("generator_fans.csv"), "weibull", quick=True)
    assert bathtub.life(fit, percent=0.01).family_matters and not bathtub.life(fit, percent=10).family_matters


def test_the_outlook_without_replacement_is_the_sum_of_conditional_chances(plain):
    ages = plain.records.table.query("event == 0")["time"].to_numpy()
    edges = ages[:, None] + 365.25 / 4 * np.arange(5)
    truth = (-np.diff(WEAR.sf(edges)) / WEAR.sf(ages)[:, None]).sum(axis=0)
    found = bathtub.outlook(plain, period="quarter", failure_cost=10)
    assert found.periods["mean"].tolist() == pytest.approx(truth, rel=0.06)
    assert found.total["q05"] < truth.sum() < found.total["q95"] and found.units["age"].tolist() == [1200, 800, 400]
    assert found.total["cost_mean"] == pytest.approx(10 * found.total["mean"])


@pytest.mark.parametrize("current", [np.inf, 700])
def test_the_outlook_with_replacement_is_that_of_a_plain_loop(plain, current):
    rng, counts = np.random.default_rng(0), np.zeros(3)
    for _ in range(6000):
        age, now, life = 600, 0, WEAR.isf(WEAR.sf(600) * rng.random())
        while (now := now + min(life, current) - age) < 3000:
            counts[int(now // 1000)] += life < current
            age, life = 0, 1000 * rng.weibull(4)
    items = pd.DataFrame({"age": [600], "quantity": [60]})
    renewal = {} if current == np.inf else {"current": current}
    found = bathtub.outlook(plain, units=items, replace=True, period_length=1000, periods=3, **renewal)
    assert found.periods["mean"].tolist() == pytest.approx(counts / 100, rel=0.1)


def test_items_that_were_removed_are_not_running():
    table = pd.DataFrame({"time": [3, 5, 6, 8, 4, 7], "event": ["failure"] * 3 + ["service", "running", "running"]})
    assert sorted(bathtub.outlook(bathtub.fit(table, "weibull", quick=True)).units["age"]) == [4, 7]


def test_a_refit_follows_items_to_the_inspection_that_finds_them_failed():
    first = pd.DataFrame({"id": list("abcde"), "lower": [0, 2, 4, 6, 6], "upper": [2, 4, 6, None, None]})
    later = bathtub.refit(
        bathtub.fit(first, "weibull", quick=True), pd.DataFrame({"id": ["d", "e"], "lower": [6, 8], "upper": [8, None]})
    )
    assert later.fit.records.table["failed_after"].dropna().tolist() == [0, 2, 4, 6] and later.merged.updated == 2
