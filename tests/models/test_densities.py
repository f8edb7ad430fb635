"""Stan's log densities against SciPy's. Stan drops constants, so the difference must not vary."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, stats

import bathtub
from bathtub.disk.assets import asset
from bathtub.engines.embedded import EmbeddedEngine, load
from bathtub.models.counts import moves, paper
from bathtub.models.counts.basis import autocorrelation
from bathtub.models.counts.settings import CountSettings, SplineSettings
from bathtub.models.counts.spline_priors import SplinePriors
from bathtub.models.counts.spline_problem import SplineProblem
from bathtub.models.counts.spline_tuning import guess
from bathtub.models.counts.table import count_table
from bathtub.models.lifetimes.weibull import Weibull
from bathtub.models.processes import problem as power_law
from bathtub.models.settings import Sampler
from reports.studies.simulated import simulate_fleet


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


@pytest.fixture(scope="module", params=[1, 2], ids=["a step a period", "a step for two"])
def spline(request, table):
    """Every effect, odd priors so that none can stand in for another, and a guide unrelated to the records."""
    rng = np.random.default_rng(1)
    born = table["unit"].map(dict(zip(table["unit"].unique(), [0, 2, 3, 7, 8], strict=True)))
    dates = pd.date_range("2010-01-01", periods=30, freq="QS")[born + table["age"]]
    table = table.assign(period_start=dates, load=rng.normal(size=len(table))).drop(index=2).reset_index(drop=True)
    priors = {name: rng.uniform(0.4, 0.9) for name in SplinePriors.model_fields if name != "most_change"}
    settings = SplineSettings(model="spline", priors=priors, formula="load")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(moves.States, "chosen_for", lambda table: moves.States(table, request.param))
        problem = SplineProblem(table, Sampler(EmbeddedEngine(), settings), 0.25)
    assert problem.joins.any() and len(problem.effects) == 6
    rough = replace(guess(problem), response=rng.normal(size=len(table)), weight=rng.uniform(0.5, 9, len(table)))
    data = problem.stan_data(rough)
    count, states = len(data["free_centre"]), list(enumerate(problem.states.state_unit, 1))
    data["free_bend"] = (
        np.tril(rng.normal(0, 0.2, (count, count)), -1) * (np.arange(count) < 2) * (np.arange(count) >= 2)[:, None]
    )
    return data, data | {
        "failures": table["failures"].to_numpy(),
        "type": problem.record_type + 1,
        "basis": problem.splines.toarray(),
        "type_correlation": problem.type_correlation,
        "previous": np.array([max([s for s, u in states if u == unit and s < at], default=0) for at, unit in states]),
        "shared_design": problem.shared.toarray(),
        "shared_covariance": linalg.block_diag(*(root @ root.T for root in problem.roots)),
    }


def variables_at(model, point):
    still = {"warmup": 0, "samples": 1, "step_size": 1e-300, "max_depth": 1, "adapt_engaged": False}
    return model.sample(chains=1, inits=point, refresh=0, **still)


def test_the_plain_spline_is_the_model_in_the_manual(spline):
    data = spline[1]
    names = "scales variance_power free_memory smoothness fleet_level fleet_steps type_weights shared unit_levels"

    def reference(model, point):
        drawn = variables_at(model, point)
        x = {name: drawn[name][0] for name in [*names.split(), "unit_moves"]}
        step_sd, type_level, type_wander, unit_level, unit_wander, dispersion, joining = x["scales"][:7]
        share, normal = x["smoothness"] / data["prior_most_smoothness"], stats.multivariate_normal.logpdf
        total = np.sum(stats.halfnorm.logpdf(x["scales"], scale=data["prior_scales"]) + np.log(x["scales"]))
        total += stats.beta.logpdf(share, 2, 2) + log_sigmoid_jacobian(share)
        total += stats.norm.logpdf(
            [np.log(x["free_memory"]), x["variance_power"], x["fleet_level"]],
            [np.log(data["prior_unit_memory"]), data["prior_variance_power_mean"], 0],
            [data["prior_unit_memory_sd"], data["prior_variance_power_sd"], data["prior_fleet_level_sd"]],
        ).sum()
        total += normal(x["fleet_steps"], cov=step_sd**2 * autocorrelation(data["K"] - 1, x["smoothness"]))
        deviations = x["type_weights"] - x["fleet_level"] - data["walk"] @ x["fleet_steps"]
        total += normal(deviations, cov=type_level**2 + type_wander**2 * data["type_correlation"]).sum()
        total += stats.norm.logpdf(x["unit_levels"], scale=unit_level).sum()
        for unit in range(1, data["n_units"] + 1):
            path = x["unit_moves"][data["state_unit"] == unit]
            persistence = np.exp(
                -data["step_years"] / np.hypot(0.25, (x["free_memory"] ** -2 + data["longest_memory"] ** -2) ** -0.5)
            )
            total += normal(path, cov=unit_wander**2 * autocorrelation(len(path), persistence))
        sds = np.repeat(np.r_[x["scales"], 1][data["block_scale"] - 1], np.diff(data["block_start"]))
        total += normal(x["shared"], cov=np.outer(sds, sds) * data["shared_covariance"])
        own = (x["unit_levels"][data["state_unit"] - 1] + x["unit_moves"])[data["record_state"] - 1]
        curve = np.sum(data["basis"] * x["type_weights"][data["type"] - 1], axis=1)
        relative = np.exp(data["log_exposure"] + curve + own + data["shared_design"][:, 1:] @ x["shared"][1:])
        mean = data["typical_rate"] * relative * np.exp(x["shared"][0] * data["joins"])
        shape = 1 / (1e-6 + dispersion**2 * relative ** (x["variance_power"] - 2) + joining**2 * data["joins"])
        return total + stats.nbinom.logpmf(data["failures"], shape, shape / (shape + mean)).sum()

    assert_same_up_to_a_constant("spline_plain", data, reference, within=1e-4)


def test_the_spline_has_the_plain_programs_posterior_whatever_the_guide(spline):
    data, plain = spline[0], load(asset("stan", "spline_plain.stan"), spline[1])
    size, count = data["K"], data["n_scales"] + 3

    def in_plain_terms(model, point):
        drawn = variables_at(model, point)
        ends = np.cumsum([size, data["n_types"] * size, data["n_shared"], data["n_units"]])
        fleet, types, shared, levels, paths = np.split(drawn["effects"][0], ends)
        level, *steps = np.linalg.solve(np.column_stack([np.ones(size), data["walk"]]), fleet)
        named = {name: drawn[name][0] for name in ("variance_power", "free_memory", "smoothness")}
        named |= {"scales": np.abs(drawn["scales"][0]), "fleet_level": level, "fleet_steps": steps, "shared": shared}
        named |= {"type_weights": types.reshape(-1, size), "unit_levels": levels, "unit_moves": paths}
        return plain.unconstrain(named)

    def reference(model, point):
        # The map is linear in z, so a whole step there is exact.
        at, steps = in_plain_terms(model, point), np.where(np.arange(len(point)) < count, 1e-7, 1)
        jacobian = [(in_plain_terms(model, point + step) - at) / step.sum() for step in np.diag(steps)]
        return plain.log_prob_grad(at)[0] + np.linalg.slogdet(jacobian)[1]

    assert_same_up_to_a_constant("spline", data, reference, within=1e-3)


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
    life, m = Weibull.published(alpha, shape, np.log(40)), 40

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
