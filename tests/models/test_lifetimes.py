"""The lifetime models against other libraries, closed forms and simulated truth."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import bathtub
from bathtub.models.lifetimes import classical, loo
from bathtub.models.lifetimes.distribution import Competing
from bathtub.models.lifetimes.groups import grouped
from bathtub.models.lifetimes.lognormal import LogNormal
from bathtub.models.lifetimes.positions import hazard_bands, plotting_positions
from bathtub.models.lifetimes.rivals import FAMILIES
from bathtub.models.lifetimes.weibull import Weibull

PLAIN = {"terms": [], "columns": [], "centre": [], "spread": []}


def one(kind, shape, scale):
    return Weibull.fixed(shape, scale) if kind is Weibull else kind(np.full((1, 1), shape), np.full((1, 1), scale))


def every_censoring(truth, count, rng):
    """Exact, right, left and interval, with late entry for some."""
    lives, entry = truth.rvs(count, random_state=rng), truth.ppf(rng.uniform(0, 0.3, count)) * (rng.random(count) < 0.3)
    checks = np.sort(truth.ppf(rng.uniform(0.3, 0.95, (count, 3))), axis=1)
    place, rows = (lives[:, None] > checks).sum(axis=1), np.arange(count)
    lower, upper = np.c_[entry, checks][rows, place], np.c_[checks, np.full(count, np.nan)][rows, place]
    is_exact = (rng.random(count) < 0.3) & (place < 3)
    table = pd.DataFrame(
        {"lower": np.where(is_exact, lives, lower), "upper": np.where(is_exact, lives, upper), "entry": entry}
    )
    return table[lives > entry]


def likelihood_of(table, family="weibull"):
    return classical.likelihood_of(FAMILIES[family], PLAIN, grouped(bathtub.read(table).table, []))


@pytest.mark.parametrize(
    "name, published",
    [
        ("generator_fans", {"shape": 1.05845, "scale": 26296.8}),
        ("power_transformers", {"shape": 3.46597, "scale": 81.4433}),
        ("turbine_wheels", {"shape": 2.17578, "scale": 46.7772}),
        pytest.param(
            "insulator_strings",
            {"shape": 2.17428, "log_scale_intercept": 3.9260, "log_scale[pHCl]": -2.0286, "log_scale[HNO3]": -1.7688},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_public_records_have_the_known_maxima_and_posteriors_around_them(shared, name, published):
    fit = bathtub.fit(shared(f"{name}.csv"), "weibull", chains=2, draws=300)
    best, posterior = fit.classical["maximum_likelihood"], fit.parameters
    assert {key: best[key] for key in published} == pytest.approx(published, rel=3e-5)
    assert all(abs(posterior["q50"][key] - best[key]) < 0.4 * posterior["sd"][key] for key in published)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_the_maximum_is_surpyvals_under_every_censoring(family, seed):
    surpyval, rng = pytest.importorskip("surpyval"), np.random.default_rng(seed)
    shape, scale = rng.uniform(0.5, 5), 10 ** rng.uniform(0, 4)
    truth = stats.weibull_min(shape, scale=scale) if family == "weibull" else stats.lognorm(1 / shape, scale=scale)
    table = every_censoring(truth, 150, rng)
    lower, upper, entry = (table[name].to_numpy() for name in ("lower", "upper", "entry"))
    flags = np.select([np.isnan(upper), lower == upper, lower == 0], [1, 0, -1], 2)
    times = [[a, b] if flag == 2 else a if flag == 1 else b for a, b, flag in zip(lower, upper, flags, strict=True)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = (surpyval.Weibull if family == "weibull" else surpyval.LogNormal).fit(times, flags, tl=entry)
    ours = classical.estimate(likelihood_of(table, family), PLAIN)
    names = ("scale", "shape") if family == "weibull" else ("mu", "sigma")
    assert set(flags) == {-1, 0, 1, 2} and [ours[name] for name in names] == pytest.approx(theirs.params, rel=1e-4)
    assert ours["log_likelihood"] == pytest.approx(-theirs.neg_ll(), abs=1e-5)


@pytest.mark.parametrize("table", [{"time": [3, 4, 9], "event": [0, 0, 1]}, {"lower": [0, 0], "upper": [3, 5]}])
def test_records_without_a_maximum_are_given_none(table):
    assert classical.estimate(likelihood_of(pd.DataFrame(table)), PLAIN) is None


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(0.4, 8), st.floats(0.4, 8), st.floats(0.2, 5), st.floats(0.01, 6), st.booleans())
def test_distributions_agree_with_scipy(first, second, scale, hazard, is_lognormal):
    kind, theirs = (
        (LogNormal, lambda b, s: stats.lognorm(1 / b, scale=s))
        if is_lognormal
        else (Weibull, lambda b, s: stats.weibull_min(b, scale=s))
    )
    causes, truths = [one(kind, first, 1), one(kind, second, scale)], [theirs(first, 1), theirs(second, scale)]
    for count in (1, 2):
        life = Competing.of(causes[:count])
        age = life.age_at(hazard).item()
        assert -sum(truth.logsf(age) for truth in truths[:count]) == pytest.approx(hazard, rel=1e-6)
        assert np.exp(life.log_hazard(age)).item() == pytest.approx(sum(t.pdf(age) / t.sf(age) for t in truths[:count]))
        for end in (age, np.inf):
            logs = np.linspace(np.log(age) - 25, np.log(min(end, 1e9)), 20001)
            area = integrate.simpson(
                np.prod([t.sf(np.exp(logs)) for t in truths[:count]], axis=0) * np.exp(logs), x=logs
            )
            assert (life.mean() if end == np.inf else life.time_in_service(end)).item() == pytest.approx(area, rel=1e-4)


def test_smoothing_is_arvizs_and_leaving_out_is_a_refit():
    import arviz

    rng = np.random.default_rng(0)
    weights = rng.standard_t(4, 1000)
    ours, shape = loo.smoothed(weights.copy())
    if hasattr(arviz, "psislw"):
        theirs, their_shape = arviz.psislw(weights.copy())
        assert shape == pytest.approx(their_shape) and np.ptp(ours - theirs) < 1e-9
    times = rng.exponential(size=12)  # with a gamma posterior, the density of one left out is a Lomax
    found, is_sure = loo.left_out(stats.expon.logpdf(times, scale=1 / rng.gamma(12, 1 / times.sum(), (20000, 1))))
    assert is_sure.all() and found == pytest.approx(stats.lomax.logpdf(times, 11, scale=times.sum() - times), abs=0.03)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "weibull-ig"])
def test_each_family_recovers_its_truth_from_inspections_and_is_preferred(family):
    truth = {
        "weibull": stats.weibull_min(2, scale=100),
        "lognormal": stats.lognorm(1, scale=100),
        "weibull-ig": stats.burr12(3, 1.4, scale=100),
    }[family]
    rng = np.random.default_rng(1)
    table = pd.concat(
        [
            every_censoring(truth, 500, rng),
            pd.DataFrame(dict.fromkeys(("lower", "upper"), truth.rvs(600, random_state=rng))),
        ]
    )
    fit = bathtub.fit(table, family, quick=True)
    assert bathtub.life(fit).b_lives["q50"].tolist() == pytest.approx(truth.ppf([0.01, 0.1, 0.5]), rel=0.2)
    plausible = {row["family"]: row["plausible"] for row in fit.to_dict()["families"]}
    assert plausible[family] and not plausible["lognormal" if family == "weibull" else "weibull"]
    assert fit.predictive_check["fits"].all()


@pytest.mark.parametrize(
    "lives, family",
    [
        (lambda rng: 100 + 50 * rng.weibull(1.3, 80), "weibull-3p"),
        (
            lambda rng: np.r_[30 * rng.weibull(1.5, 30), np.full(500, 1e9)],
            "weibull-limited",
        ),
        (lambda rng: 300 * rng.weibull(0.5, 200), "weibull"),
        (lambda rng: 300 * rng.weibull(4, 200), "weibull"),
    ],
)
def test_a_mode_that_no_plain_family_fits_gets_a_wider_one(lives, family):
    times = lives(np.random.default_rng(2))
    table = pd.DataFrame({"time": times.clip(max=400), "event": 1 * (times < 400)})
    assert classical.family_for_a_mode(likelihood_of(table)).name == family


def test_plotting_positions_are_kaplan_and_meiers_and_the_pooled_violators():
    life = one(Weibull, 1, 1)
    groups = likelihood_of(pd.DataFrame({"time": [1, 2, 3, 4], "event": [1, 0, 1, 0]})).groups
    assert plotting_positions(groups, life)["share"].tolist() == pytest.approx([1 / 8, (1 / 4 + 5 / 8) / 2])
    seen_once = pd.DataFrame(
        {"time": [1, 1, 2, 2, 3, 3, 4, 4], "event": ["Left", "Right"] * 4, "qty": [1, 9, 5, 5, 3, 7, 8, 2]}
    )
    points = plotting_positions(likelihood_of(seen_once).groups, life)
    assert points.to_numpy().ravel() == pytest.approx([1, 0.1, 2, 0.4, 4, 0.8], abs=1e-3)


def test_plotted_points_follow_the_truth_under_truncation_and_inspections():
    truth, life = stats.weibull_min(2, scale=100), one(Weibull, 2, 100)
    rng = np.random.default_rng(3)
    lives, entry = truth.rvs(6000, random_state=rng), rng.uniform(60, 120, 6000)
    late = pd.DataFrame({"time": lives, "event": 1, "entry": entry})[lives > entry]
    for table in (late, every_censoring(truth, 4000, rng)):
        groups = likelihood_of(table).groups
        points, bands = plotting_positions(groups, life), hazard_bands(groups)
        assert np.abs(points["share"] - truth.cdf(points["time"])).max() < 0.05
        assert np.median(np.abs(bands["failures"] / bands["time"] / (2e-4 * bands["age"]) - 1)) < 0.15


@pytest.mark.parametrize("shape", [0.3, 1, 4])
def test_plain_weibull_lives_seldom_get_a_wider_family(shape):
    lives = np.random.default_rng(5).weibull(shape, (60, 60))
    tables = (pd.DataFrame({"time": one.clip(max=1), "event": 1 * (one < 1), "entry": 0.0}) for one in lives)
    found = [
        classical.family_for_a_mode(classical.likelihood_of(FAMILIES["weibull"], PLAIN, grouped(one, [])))
        for one in tables
    ]
    assert sum(family.name != "weibull" for family in found) <= 3
