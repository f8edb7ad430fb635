import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.fitting.codes import FitCode
from bathtub.models.base import Scope
from bathtub.models.counts.basis import Basis, autocorrelation, continue_deviation
from reports.studies.curve_coverage import coverage
from reports.studies.simulated import simulate_fleet
from tests.notes import codes

AGES = np.arange(1, 15)


def test_bands_cover_simulated_truth():
    shapes = ["bathtub", "wear-out", "flat", "hump"] * 2
    small = {"units": 12, "types": 2, "life": 15, "years_seen": 8}
    results = pd.DataFrame([coverage(seed, small | {"shape": shape}, quick=True) for seed, shape in enumerate(shapes)])
    assert 0.84 < results["unit"].mean() < 0.97
    assert results[["fleet", "type"]].mean().min() > 0.78


@pytest.mark.parametrize("name", ["spline", "paper"])
def test_a_curve_is_the_mean_count_of_units_drawn_from_it(fleet, fleet_fit, name):
    model = (fleet_fit if name == "spline" else bathtub.fit(fleet.table, name, draws=400)).model
    targets = pd.DataFrame([{"unit": f"new {i}", "type": "Class A", "age": 7, "exposure": 1.0} for i in range(100)])
    counts = model.predict(targets, np.random.default_rng(0))[1]
    assert model.rates(np.array([7]), Scope("Class A")).mean() == pytest.approx(counts.mean(), rel=0.01)
    assert np.median(counts) < 0.95 * counts.mean()
    by_type = [model.rates(AGES, Scope(type_name)) for type_name in fleet.type_curves]
    assert np.allclose(model.rates(AGES, Scope()), np.mean(by_type, axis=0))


def test_exposure_scales_the_counts_not_the_curve():
    table = pd.DataFrame([(unit, age) for unit in "ABCDEF" for age in range(1, 7)], columns=["unit", "age"])
    table["exposure"] = np.where(table["age"] > 3, 0.2, 1)
    table["failures"] = np.random.default_rng(0).poisson(200 * table["exposure"])
    assert np.allclose(bathtub.fit(table, quick=True).curve()["mean"], 200, rtol=0.1)


def test_extrapolation_widens_and_does_not_depend_on_the_life_asked(fleet_fit):
    short, long = fleet_fit.curve(life=18), fleet_fit.curve(life=30)
    assert np.allclose(short["mean"], long["mean"][:18])
    assert np.all(np.diff((long["q95"] / long["q05"]).iloc[[13, 17, 23, 29]]) > 0)


def test_continued_weights_keep_the_prior_covariance():
    rng, count = np.random.default_rng(0), 60_000
    covariance = 0.4**2 + 0.7**2 * autocorrelation(8, 0.6)
    inner = rng.multivariate_normal(np.zeros(4), covariance[:4, :4], count)
    continued = continue_deviation(inner, np.full(count, 0.4), np.full(count, 0.7), 0.6, (1, 3), rng)
    assert np.allclose(np.cov(continued.T), covariance, atol=0.015)


def test_a_continued_basis_sums_to_one_and_keeps_its_columns():
    basis = Basis(5, 17, 4)
    wide = basis.matrix(np.arange(1.0, 25))
    assert np.allclose(wide.sum(axis=1), 1)
    assert np.allclose(wide[4:17, 1 : 1 + basis.size], basis.matrix(np.arange(5.0, 18)))


@pytest.mark.parametrize("options", [{"units": 1, "types": 1}, {"types": 1}, {"rate": 0.2}, {"rate": 5000}], ids=str)
def test_odd_fleets_converge_on_their_own_scale(options):
    fleet = simulate_fleet(2, **{"units": 5, "types": 2, "life": 8, "years_seen": 8} | options)
    fit = bathtub.fit(fleet.table.drop(columns="type") if options.get("types") == 1 else fleet.table)
    assert fit.converged
    assert fit.curve()["q50"].mean() == pytest.approx(fleet.table["failures"].mean(), rel=0.35)


def test_knots_and_priors_can_be_set(fleet):
    fit = bathtub.fit(fleet.table, knots=3, priors={"unit_level_sd": 2}, prior_only=True, chains=2, draws=500)
    assert fit.posterior.sizes["weight"] == 5 and FitCode.PRIORS_ONLY in codes(fit)
    assert fit.parameters.loc["unit_level_sd", "mean"] == pytest.approx(2 * np.sqrt(2 / np.pi), rel=0.15)
    with pytest.raises(bathtub.InputError, match='Did you mean "unit_level_sd"'):
        bathtub.fit(fleet.table, priors={"unit_lvl_sd": 2})


@pytest.mark.slow
@pytest.mark.parametrize("model", ["spline", "paper"])
def test_both_models_converge_on_the_navy_data(shared, model):
    diagnostics = bathtub.fit(shared("navy/failures.csv"), model).diagnostics
    assert diagnostics.max_rhat <= 1.01 and diagnostics.min_ess_bulk >= 400 and diagnostics.divergences == 0


def test_a_young_fleets_curve_stays_sane_over_a_whole_life():
    table = simulate_fleet(1, units=10, years_seen=30).table
    curve = bathtub.fit(table[table["age"] <= 6], quick=True).curve(life=30)
    assert curve["mean"].iloc[-1] < min(curve["q95"].iloc[-1], 5 * curve["mean"][5])
