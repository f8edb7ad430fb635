"""Stan's log densities against SciPy's. Stan drops constants, so the difference must not vary."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import bathtub
from bathtub.assets import asset
from bathtub.engines.embedded import EmbeddedEngine, load
from bathtub.evaluation.simulated import simulate_fleet
from bathtub.models.counts import paper
from bathtub.models.counts.basis import autocorrelation
from bathtub.models.counts.hierarchy import CountSettings, build_guide
from bathtub.models.counts.spline_problem import KEPT, SCALES, SplinePriors, SplineProblem, named_scalars
from bathtub.models.counts.table import count_table
from bathtub.models.lifetimes import problem as weibull
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.processes import problem as power_law
from bathtub.models.settings import Sampler


@pytest.fixture(scope="module")
def table():
    table = simulate_fleet(1, units=5, types=2, life=10, years_seen=5).table
    return count_table(bathtub.read_counts(table.assign(exposure=np.resize([1, 1, 0.4], len(table)))))


def assert_same_up_to_a_constant(program, data, reference, within=1e-5):
    model = load(asset("stan", f"{program}.stan"), data | {"prior_only": 0})
    points = np.random.default_rng(0).normal(0, 0.6, (4, model.n_unconstrained))
    differences = [model.log_prob_grad(point)[0] - reference(model, point) for point in points]
    assert np.ptp(differences) < within


def log_sigmoid_jacobian(share):
    return np.log(share * (1 - share))


@pytest.fixture(scope="module")
def spline(table):
    """Odd priors, so that none can stand in for another, and a guide that has nothing to do with the records."""
    rng = np.random.default_rng(1)
    priors = {name: rng.uniform(0.4, 0.9) for name in SplinePriors.model_fields if name != "most_change"}
    problem = SplineProblem(table, Sampler(EmbeddedEngine(), CountSettings(model="spline", priors=priors)))
    guide = build_guide(table, problem.structure, rng.normal(size=len(table)), rng.uniform(0.5, 9, len(table)))
    data = problem.stan_data(guide, {"dispersion": np.ones(1)})
    assert problem.joins.any() and not guide.seen.all()
    plain = data | {
        "unit": guide.record_unit + 1,
        "unit_type": guide.unit_type + 1,
        "basis": guide.basis,
        **{f"{n}_correlation": autocorrelation(data["K"], p) for n, p in problem.structure["persistence"].items()},
    }
    return guide, data, plain


def variables_at(model, point):
    still = {"warmup": 0, "samples": 1, "step_size": 1e-300, "max_depth": 1, "adapt_engaged": False}
    return model.sample(chains=1, inits=point, refresh=0, **still)


def test_the_plain_spline_is_the_model_in_the_manual(spline):
    data = spline[2]

    def reference(model, point):
        drawn = variables_at(model, point)
        x = {
            name: drawn[name][0] for name in (*KEPT[:-1], "fleet_level", "fleet_steps", "type_weights", "unit_weights")
        }
        share, normal = x["smoothness"] / data["prior_most_smoothness"], stats.multivariate_normal.logpdf
        total = sum(stats.halfnorm.logpdf(x[name], scale=data[f"prior_{name}"]) + np.log(x[name]) for name in SCALES)
        total += stats.beta.logpdf(share, 2, 2) + log_sigmoid_jacobian(share)
        total += stats.norm.logpdf(
            [x["joining_shift"], x["variance_power"], x["fleet_level"]],
            [0, data["prior_variance_power_mean"], 0],
            [data["prior_joining_shift"], data["prior_variance_power_sd"], data["prior_fleet_level_sd"]],
        ).sum()
        total += normal(x["fleet_steps"], cov=x["fleet_step_sd"] ** 2 * autocorrelation(data["K"] - 1, x["smoothness"]))
        above = {
            "type": x["fleet_level"] + data["walk"] @ x["fleet_steps"],
            "unit": x["type_weights"][data["unit_type"] - 1],
        }
        for level, centre in above.items():
            covariance = x[f"{level}_level_sd"] ** 2 + x[f"{level}_weights_sd"] ** 2 * data[f"{level}_correlation"]
            total += normal(x[f"{level}_weights"] - centre, cov=covariance).sum()
        relative = np.exp(np.sum(data["basis"] * x["unit_weights"][data["unit"] - 1], axis=1) + data["log_exposure"])
        mean = data["typical_rate"] * relative * np.exp(x["joining_shift"] * data["joins"])
        excess = (
            x["dispersion"] ** 2 * relative ** (x["variance_power"] - 2) + x["joining_dispersion"] ** 2 * data["joins"]
        )
        shape = 1 / (1e-6 + excess)
        return total + stats.nbinom.logpmf(data["failures"], shape, shape / (shape + mean)).sum()

    assert_same_up_to_a_constant("spline_plain", data, reference)


def test_the_spline_has_the_plain_programs_posterior_whatever_the_guide(spline):
    guide, data, plain_data = spline
    plain, rng = load(asset("stan", "spline_plain.stan"), plain_data), np.random.default_rng(2)

    def reference(model, point):
        drawn = variables_at(model, point)
        x, effects = named_scalars({name: drawn[name][0] for name in KEPT}), drawn["effects"][0]
        jacobian = [variables_at(model, point + step)["effects"][0] - effects for step in np.eye(len(point))[10:]]
        weights = guide.weights(effects[None, None], np.full((1, 1), x["unit_weights_sd"]), rng)
        fleet, types, units = (weights[f"{level}_weights"][0, 0].astype(float) for level in ("fleet", "type", "unit"))
        assert np.sum(guide.basis * units[guide.record_unit], axis=1) == pytest.approx(
            guide.design() @ effects, abs=1e-5
        )
        level, *steps = np.linalg.solve(np.column_stack([np.ones(data["K"]), data["walk"]]), fleet)
        named = x | {"fleet_level": level, "fleet_steps": steps, "type_weights": types, "unit_weights": units}
        total = plain.log_prob_grad(plain.unconstrain(named))[0] - sum(np.log(x[name]) for name in SCALES)
        # The quick program also has each unit's level, and lacks the components that no record sees.
        levels, deviations = effects[guide.first_level : guide.first_component], units - types[guide.unit_type]
        pull = np.linalg.solve(plain_data["unit_correlation"], np.ones(data["K"])) / x["unit_weights_sd"] ** 2
        variance = 1 / (x["unit_level_sd"] ** -2 + pull.sum())
        total += stats.norm.logpdf(levels, variance * deviations @ pull, np.sqrt(variance)).sum()
        components = np.linalg.solve(guide.rotation, (deviations - levels[:, None])[..., None])[..., 0]
        total -= stats.norm.logpdf(components[~guide.seen], scale=x["unit_weights_sd"]).sum()
        return total + np.linalg.slogdet(jacobian)[1]

    # The weights are kept in single precision.
    assert_same_up_to_a_constant("spline", data, reference, within=1e-2)


def test_paper_is_the_published_model_with_the_weights_integrated_out(table):
    _, guide, data = paper.prepare(table, CountSettings(model="paper"))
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


@pytest.mark.parametrize("priors", [{}, {"log_scale_sd": 1.7, "heterogeneity_shape": 1}])
def test_weibull_ig_is_a_censored_truncated_burr_regression(priors):
    spells = pd.DataFrame(
        {"time": [3, 4, 5, 9, 14.0], "event": [1, 1, 0, 1, 0], "entry": [0, 0, 2, 4, 0.0], "x": [1, 1, 2, 4, 3.0]}
    )
    structure, data = weibull.prepare(spells, "x", [], weibull.WeibullPriors(**priors))
    pivot, power = data["log_pivot"], priors.get("heterogeneity_shape", 0.25)
    assert data["shape_lift"] and data["level_lift"]

    def natural(point):
        """The log shape, the heterogeneity, the quantity that has the level's prior, and the effect."""
        heterogeneity = special.expit(point[1]) ** (1 / power)
        log_shape, hazard = point[[0, 2]] + heterogeneity * np.array([data["shape_lift"], data["level_lift"]])
        return np.array([log_shape, heterogeneity, pivot - hazard / np.exp(log_shape) if priors else hazard, point[3]])

    def reference(model, point):
        log_shape, heterogeneity, level, effect = natural(point)
        shape = np.exp(log_shape)
        log_scale = level if priors else pivot - level / shape
        scale = structure["typical_time"] * np.exp(log_scale + effect * stats.zscore(spells["x"]))
        burr = stats.burr12(shape, 1 / heterogeneity, scale=scale * heterogeneity ** (-1 / shape))
        ends = np.where(spells["event"], burr.logpdf(spells["time"]), burr.logsf(spells["time"]))
        prior = stats.norm.logpdf([log_shape, effect], [np.log(1.5), 0], [1.25, 2]).sum()
        prior += stats.beta.logpdf(heterogeneity, power, 3)
        prior += stats.norm.logpdf(level, *((0, 1.7) if priors else (pivot, 3)))
        jacobian = [(natural(point + step) - natural(point - step)) / 2e-5 for step in 1e-5 * np.eye(4)]
        return np.sum(ends - burr.logsf(spells["entry"])) + prior + np.linalg.slogdet(jacobian)[1]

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
