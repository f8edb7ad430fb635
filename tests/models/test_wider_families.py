"""A failure-free period, a weak share, two populations and the exponential: from a table to the advice."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import bathtub
from bathtub.models.codes import LifetimeCode, ModelCode
from bathtub.models.lifetimes.rivals import FAMILIES
from bathtub.policies.codes import PolicyCode
from reports.studies.worlds import Kinds
from tests.notes import codes, values_of

NEVER = stats.uniform(1e12)
TRUTHS = {
    "exponential": stats.expon(scale=500),
    "weibull-3p": stats.weibull_min(1.3, 400, 300),
    "weibull-limited": Kinds(0.3, stats.weibull_min(1.5, scale=100), NEVER),
    "weibull-mixture": Kinds(0.25, stats.weibull_min(2, scale=70), stats.weibull_min(4, scale=800)),
}
COSTS = {"pm_cost": 100, "cm_cost": 1000}


def seen_until(truth, end=1000, items=500):
    lives = truth.rvs(items, random_state=np.random.default_rng(3))
    return pd.DataFrame({"hours": lives.clip(max=end), "event": 1 * (lives < end)})


def cost_rate(truth, interval):
    return (1000 - 900 * truth.sf(interval)) / integrate.quad(truth.sf, 0, interval, limit=200)[0]


@pytest.fixture(scope="module")
def fits(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fits")
    made = {name: bathtub.fit(seen_until(truth), name, chains=2, draws=400) for name, truth in TRUTHS.items()}
    return {name: bathtub.load(fit.save(folder / f"{name}.nc")) for name, fit in made.items()}


@settings(max_examples=15)
@given(st.sampled_from(list(TRUTHS)[1:]), st.floats(0.6, 5), st.floats(0.05, 0.95), st.floats(0.02, 0.98))
def test_the_distributions_agree_with_scipy(name, shape, share, failed):
    plain = stats.weibull_min(shape)
    truth, further = {
        "weibull-3p": (Kinds(1, stats.weibull_min(shape, share), NEVER), [share]),
        "weibull-limited": (Kinds(share, plain, NEVER), [share]),
        "weibull-mixture": (Kinds(share, stats.weibull_min(2, scale=0.1), plain), [share, 2, 0.1]),
    }[name]
    life = FAMILIES[name].distribution(*(np.full((1, 1), float(one)) for one in (shape, 1, *further)))
    failed *= share if name == "weibull-limited" else 1
    age = life.age_at(-np.log1p(-failed)).item()
    assert 1 - truth.sf(age) == pytest.approx(failed, rel=1e-7)
    density = truth.share * truth.weak.pdf(age) + (1 - truth.share) * truth.sound.pdf(age)
    assert life.hazard(age).item() == pytest.approx(density / truth.sf(age), rel=1e-6)
    area = integrate.quad(truth.sf, 0, age, points=[min(share, age)])[0]
    assert life.time_in_service(age).item() == pytest.approx(area, rel=1e-5)
    assert life.has_a_mean == (name != "weibull-limited")


@pytest.mark.parametrize("name", TRUTHS)
def test_each_recovers_its_truth_and_is_preferred(fits, name):
    fit = fits[name]
    lives = bathtub.life(fit, percent=[5, 10, 20]).b_lives["q50"]
    assert lives.tolist() == pytest.approx([TRUTHS[name].ppf(one) for one in (0.05, 0.1, 0.2)], rel=0.2)
    first, *others = fit.to_dict()["families"]
    assert (first["family"], first["preferred"], len(others)) == (name, True, 6)
    assert fit.best is fit and fit.predictive_check["fits"].all()
    assert "Family" in bathtub.report(fit)


@pytest.mark.parametrize("name", TRUTHS)
def test_each_feeds_the_outlook_the_simulation_and_spares(fits, name):
    fit, truth = fits[name], TRUTHS[name]
    items = pd.DataFrame({"age": [0], "quantity": [1000]})
    assert bathtub.outlook(fit, units=items, period_length=600).total["mean"] == pytest.approx(
        1000 * (1 - truth.sf(600)), rel=0.15
    )
    end = 1000 if name == "weibull-limited" else 1e4
    between = integrate.quad(truth.sf, 0, end, limit=200)[0] / (1 - truth.sf(end))
    spares = bathtub.spares(fit=fit, rate_unit="hours", fleet_size=1, target=0.9, stage_rates=[1], draws=100)
    assert 1 / spares.to_dict()["failure_rate"] == pytest.approx(between, rel=0.15)
    part = {"name": "part", "life": {"fit": fit}, "repair": 200}
    scenario = {"horizon": 2e5, "runs": 8, "draws": 20, "group": [{"name": "group", "part": [part]}]}
    up = 1 if name == "weibull-limited" else between / (between + 200)  # a sound item soon takes the place for good
    assert bathtub.simulate(scenario, workers=1).availability["mean"] == pytest.approx(up, abs=0.025)


@pytest.mark.parametrize("name", ["exponential", "weibull-limited"])
def test_no_service_is_advised_without_wear(fits, name):
    assert not bathtub.interval(fits[name], **COSTS).verdict.change


@pytest.mark.parametrize("name", ["weibull-3p", "weibull-mixture"])
def test_advice_rests_on_the_better_family_and_lives_do_unless_one_was_named(name, tmp_path):
    truth = TRUTHS[name]
    least = optimize.minimize_scalar(lambda interval: cost_rate(truth, interval), bounds=(300, 900)).fun
    unnamed, named = (
        bathtub.load(bathtub.fit(seen_until(truth), model, quick=True).save(tmp_path / "fit.nc"))
        for model in (None, "weibull")
    )
    for fit in (unnamed, named):
        advice = bathtub.interval(fit, **COSTS)
        assert advice.verdict.change and cost_rate(truth, advice.scenarios["interval"][0]) < 1.03 * least
        assert advice.scenarios["p_run_to_failure"][0] < 0.05
        assert values_of(advice, LifetimeCode.BETTER_FAMILY_USED)["family"] == name
    assert "alpha" in unnamed.parameters.index
    assert [bathtub.life(fit).to_dict()["model"] for fit in (unnamed, named)] == [name, "weibull"]
    assert values_of(named, LifetimeCode.OTHER_FAMILY_IS_BETTER) == {"family": name}

    without = replace(named, model=replace(named.model, structure=named.model.structure | {"better": None}))
    verdict = bathtub.interval(without, **COSTS).verdict
    assert not verdict.change and without.model.doubt_on_service().code == ModelCode.FAMILY_IS_BEATEN
    assert name == "weibull-mixture" or PolicyCode.FIT_CANNOT_JUDGE in codes(verdict)


def test_plain_weibull_lives_keep_their_family():
    tables = [
        seen_until(stats.weibull_min(shape, scale=700), items=items) for shape in (0.7, 1, 3) for items in (20, 150)
    ]
    fits = [bathtub.fit(table, "weibull", quick=True) for table in tables]
    assert [fit.best is fit for fit in fits] == [True] * 6


def test_a_weak_share_may_differ_by_batch():
    tables = [seen_until(Kinds(share, stats.weibull_min(1.5, scale=100), NEVER)) for share in (0.05, 0.4)]
    table = pd.concat(tables, keys=["early", "late"], names=["make"]).reset_index(level=0)
    found = bathtub.fit(table, "weibull-limited", formula="make", quick=True).parameters["q50"]
    assert [found["share[make=early]"], found["share[make=late]"]] == pytest.approx([0.05, 0.4], abs=0.035)


def best_by_scipy(table, life_at, start):
    def cost(point):
        life = life_at(*point)
        each = np.where(table["event"] == 1, life.pdf(table["time"]), life.sf(table["time"]))
        return -np.log(each + 1e-300).sum()

    found = optimize.minimize(
        cost, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10, "maxfev": 9999}
    )
    return [*found.x, -found.fun]


class WithDensity(Kinds):
    def pdf(self, ages):
        return self.share * self.weak.pdf(ages) + (1 - self.share) * self.sound.pdf(ages)


def test_the_maxima_of_the_public_records_are_scipys(shared):
    def ours(name, model, *keys):
        fit = bathtub.fit(shared(f"life/{name}.csv"), model, quick=True)
        return fit.records.table, [fit.classical["maximum_likelihood"][key] for key in (*keys, "log_likelihood")]

    table, best = ours("at7987", "weibull-3p", "shape", "threshold", "scale")
    assert best == pytest.approx(best_by_scipy(table, stats.weibull_min, [1.5, 80, 100]), rel=1e-4)

    table, best = ours("lfp1370", "weibull-limited", "share", "shape", "scale")
    limited = best_by_scipy(
        table, lambda p, b, s: WithDensity(p, stats.weibull_min(b, scale=s), NEVER), [0.01, 0.6, 20]
    )
    assert best == pytest.approx(limited, rel=1e-4)

    table, best = ours("devicea", "lognormal", "sigma", "log_scale_intercept", "activation_energy")
    heat = 11604.518 / (table["celsius"] + 273.15)
    theirs = best_by_scipy(table, lambda s, a, e: stats.lognorm(s, scale=np.exp(a + e * heat)), [1, -13, 0.6])
    assert best == pytest.approx(theirs, rel=1e-4)

    table, best = ours("snubber", "weibull", "shape", "log_scale_intercept", "log_scale[design=Old]")
    is_old = table["design"] == "Old"
    theirs = best_by_scipy(table, lambda b, a, e: stats.weibull_min(b, scale=np.exp(a + e * is_old)), [2, 7, -0.1])
    assert best == pytest.approx(theirs, rel=1e-4)


def test_the_maxima_of_a_mixture_and_of_the_exponential_are_scipys(fits):
    def mixture(share, weak_shape, weak_scale, shape, scale):
        return WithDensity(
            share, stats.weibull_min(weak_shape, scale=weak_scale), stats.weibull_min(shape, scale=scale)
        )

    fit = fits["weibull-mixture"]
    keys = ("share", "weak_shape", "weak_scale", "shape", "scale", "log_likelihood")
    theirs = best_by_scipy(fit.records.table, mixture, [0.25, 2, 70, 4, 800])
    assert [fit.classical["maximum_likelihood"][key] for key in keys] == pytest.approx(theirs, rel=1e-4)
    table = fits["exponential"].records.table
    scale = fits["exponential"].classical["maximum_likelihood"]["scale"]
    assert scale == pytest.approx(table["time"].sum() / table["event"].sum())


def test_a_saved_fit_with_a_damaged_rival_is_refused_on_loading(fits, tmp_path):
    fit = fits["exponential"]
    damaged = fit.model.structure | {"rivals": {"gumbel": fit.model.structure["rivals"]["weibull"]}}
    path = replace(fit, model=replace(fit.model, structure=damaged)).save(tmp_path / "fit.nc")
    with pytest.raises(bathtub.InputError, match="damaged"):
        bathtub.load(path)
