"""Stan's log densities against SciPy's. Stan drops constants, so the difference must not vary."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bathtub
from bathtub.assets import asset
from bathtub.engines.embedded import EmbeddedEngine, load
from bathtub.evaluation.simulated import simulate_fleet
from bathtub.models import paper, power_law, weibull
from bathtub.models.counts.basis import autocorrelation
from bathtub.models.counts.hierarchy import build_guide, count_table
from bathtub.models.counts.spline_problem import SplineProblem
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.settings import FitSettings, Sampler


@pytest.fixture(scope="module")
def table():
    table = simulate_fleet(1, units=5, types=2, life=10, years_seen=5).table
    return count_table(bathtub.read_counts(table.assign(exposure=np.resize([1, 1, 0.4], len(table)))), FitSettings())


def assert_same_up_to_a_constant(program, data, reference, points=4):
    model = load(asset("stan", f"{program}.stan"), data | {"prior_only": 0})
    points = np.random.default_rng(0).normal(0, 0.6, (points, model.n_unconstrained))
    differences = [model.log_prob_grad(point)[0] - reference(model, point) for point in points]
    assert np.ptp(differences) < 1e-5


def log_sigmoid_jacobian(share):
    return np.log(share * (1 - share))


def test_spline_is_the_plain_hierarchy_whatever_the_guide(table):
    problem, rng = SplineProblem(table, Sampler(EmbeddedEngine(), FitSettings())), np.random.default_rng(1)
    guide = build_guide(table, problem.structure, rng.normal(size=len(table)), rng.uniform(0.5, 9, len(table)))
    data, size = problem.stan_data(guide, {"dispersion": np.ones(1)}), problem.basis.size
    assert problem.joins.any()

    def effects_at(model, point):
        still = {"warmup": 0, "samples": 1, "step_size": 1e-300, "max_depth": 1, "adapt_engaged": False}
        return model.sample(chains=1, inits=point, refresh=0, **still)["effects"][0]

    def reference(model, point):
        effects = effects_at(model, point)
        jacobian = np.array([(effects_at(model, point + step) - effects)[1:] for step in np.eye(len(point))[10:]])
        step_sd, type_level, type_weights, unit_level, unit_weights, dispersion, joining = (
            np.abs(point[:7]) * problem.prior_scales
        )
        share = 1 / (1 + np.exp(-point[9]))
        weights = {
            k: v[0, 0] for k, v in guide.weights(effects[None, None], np.full((1, 1), unit_weights), rng).items()
        }
        fleet_covariance = 1.5**2 + step_sd**2 * data["walk"] @ autocorrelation(size - 1, 0.95 * share) @ data["walk"].T
        type_covariance = type_level**2 + (type_weights**2 + 1e-8) * guide.type_correlation
        predictor = np.sum(guide.basis * weights["unit_weights"][guide.record_unit], axis=1)
        assert predictor == pytest.approx(guide.design() @ effects, abs=1e-5)
        relative = np.exp(guide.design() @ effects) * table["exposure"]
        mean = problem.rate * relative * np.exp(0.5 * point[7] * problem.joins)
        shape = 1 / (1e-6 + dispersion**2 * relative ** (0.5 * point[8] - 0.5) + joining**2 * problem.joins)
        return (
            stats.norm.logpdf(point[:9]).sum()
            + stats.beta.logpdf(share, 2, 2)
            + log_sigmoid_jacobian(share)
            + stats.multivariate_normal.logpdf(weights["fleet_weights"], cov=fleet_covariance)
            + stats.multivariate_normal.logpdf(
                weights["type_weights"] - weights["fleet_weights"], cov=type_covariance
            ).sum()
            + stats.norm.logpdf(effects[guide.first_level : guide.first_component], scale=unit_level).sum()
            + stats.norm.logpdf(effects[guide.first_component :], scale=unit_weights).sum()
            + stats.nbinom.logpmf(table["failures"], shape, shape / (shape + mean)).sum()
            + np.linalg.slogdet(jacobian)[1]
        )

    assert_same_up_to_a_constant("spline", data, reference, points=3)
    correlation = autocorrelation(size, problem.structure["persistence"]["unit"])
    assert all(np.allclose(rotation @ rotation.T, correlation) for rotation in guide.rotation)


def test_paper_is_the_published_model_with_the_weights_integrated_out(table):
    _, guide, data = paper.prepare(table, FitSettings(model="paper"))
    products = guide.basis @ guide.basis.T
    same_type, same_unit = (codes[:, None] == codes for codes in (guide.record_type, guide.record_unit))

    def reference(model, point):
        type_level, type_weights, unit_level, unit_weights, noise = sds = np.exp(point[:5])
        covariance = (
            1
            + products
            + same_type * (type_level**2 + type_weights**2 * products)
            + same_unit * (unit_level**2 + unit_weights**2 * products)
            + np.diag(noise**2 / table["exposure"])
        )
        priors = stats.expon.logpdf(sds[[0, 1, 4]]).sum() + stats.gamma.logpdf(sds[2:4], 10, scale=0.1).sum()
        marginal = stats.multivariate_normal.logpdf(data["scaled_rate"], cov=covariance)
        return marginal + priors + point[:5].sum() + stats.norm.logpdf(point[5:]).sum()

    assert_same_up_to_a_constant("paper", data, reference)


def test_weibull_ig_is_a_censored_truncated_burr_regression():
    spells = pd.DataFrame(
        {"time": [3, 3, 5, 9, 14.0], "event": [1, 1, 0, 1, 0], "entry": [0, 0, 2, 4, 0.0], "x": [1, 1, 2, 4, 3.0]}
    )
    structure, data = weibull.prepare(spells, "x", [], weibull.WeibullPriors())

    def reference(model, point):
        shape, heterogeneity = np.exp(point[0]), 1 / (1 + np.exp(-point[1]))
        scale = structure["typical_time"] * np.exp(point[2] + point[3] * stats.zscore(spells["x"]))
        burr = stats.burr12(shape, 1 / heterogeneity, scale=scale * heterogeneity ** (-1 / shape))
        ends = np.where(spells["event"], burr.logpdf(spells["time"]), burr.logsf(spells["time"]))
        priors = stats.norm.logpdf(point[[0, 2, 3]], [np.log(1.5), 0, 0], [1, 3, 2]).sum() + stats.beta.logpdf(
            heterogeneity, 1, 3
        )
        return np.sum(ends - burr.logsf(spells["entry"])) + priors + log_sigmoid_jacobian(heterogeneity)

    assert_same_up_to_a_constant("weibull_ig", data, reference)


def test_power_law_is_a_gamma_mixture_of_poisson_processes():
    log = pd.DataFrame(
        {
            "unit": list("AAABBC"),
            "type": list("xxxxxy"),
            "time": [2, 5, 8, 7, 9, 4.0],
            "event": [1, 1, 0, 1, 0, 0],
            "entry": [0, 0, 0, 3, 3, 0],
        }
    )
    events = bathtub.read_events(log)
    structure, data = power_law.prepare(events, power_law.PowerLawPriors())

    def reference(model, point):
        shape, variance = np.exp(point[0]), (0.7 * point[3]) ** 2
        total = stats.norm.logpdf(point, [0, *[data["log_count_mean"]] * 2, 0], [1, 2, 2, 1]).sum()
        for name, unit in events.windows.iterrows():
            times = log.loc[(log["unit"] == name) & (log["event"] == 1), "time"]
            window = unit["end"] ** shape - unit["entry"] ** shape
            expected = np.exp(point[1 + (unit["type"] == "y")]) * window / structure["typical_time"] ** shape
            total += stats.nbinom.logpmf(len(times), 1 / variance, 1 / (1 + variance * expected))
            total += np.log(shape * times ** (shape - 1) / window).sum()
        return total

    assert_same_up_to_a_constant("power_law", data, reference)


@pytest.mark.parametrize(("alpha", "shape"), [(2, 3), (15, 2.3), (0.2, 0.6), (1e7, 0.7)])
def test_lifetime_formulas_match_quadrature(alpha, shape):
    life, m = Lifetime.published(alpha, shape, np.log(40)), 40

    def survival(time):
        return np.exp(-(alpha + 1) * np.log1p(time**shape / (alpha * m)))

    if alpha < 100:
        theta = stats.invgamma(alpha + 1, scale=alpha * m)
        assert life.survival(5.0).item() == pytest.approx(
            theta.expect(lambda value: np.exp(-(5**shape) / value)), rel=1e-5
        )
    assert life.time_in_service(5.0).item() == pytest.approx(integrate.quad(survival, 0, 5)[0])
    mean = integrate.quad(survival, 0, np.inf)[0] if alpha + 1 > 1 / shape else np.inf
    assert life.mean().item() == pytest.approx(mean, rel=1e-5)
    assert life.age_at(life.cumulative_hazard(5.0)).item() == pytest.approx(5)
