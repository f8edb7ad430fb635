"""Every Stan program on a real CmdStan, against the embedded engine. These skip where there is no CmdStan."""

import cmdstanpy
import numpy as np
import pytest

import bathtub
from bathtub.computing.progress import silent
from bathtub.disk.assets import asset
from bathtub.engines.cmdstan import CmdStanEngine
from bathtub.engines.embedded import load
from bathtub.engines.installation import installation
from bathtub.models.components.problem import Problem
from bathtub.models.components.starts import inits
from bathtub.models.options import ComponentSettings
from tests.models.test_densities import spline, table, variables_at  # noqa: F401 - two are fixtures

ENGINES = ("cmdstan", "embedded")
# By program: the model, its example records and their asset list.
FITS = {
    "spline": ("spline", "simulated_orders.csv", "simulated_units.csv"),
    "paper": ("paper", "simulated_fleet.csv", None),
    "virtual_age": ("virtual-age", "simulated_compressor_orders.csv", "simulated_compressors.csv"),
    "components": ("components", "simulated_loaders.csv", None),
    "power_law": ("power-law", "simulated_events.csv", None),
    "weibull": ("weibull", "simulated_bearings.csv", None),
    "lognormal": ("lognormal", "simulated_bearings.csv", None),
    "weibull_3p": ("weibull-3p", "simulated_springs.csv", None),
    "weibull_limited": ("weibull-limited", "simulated_boards.csv", None),
    "weibull_mixture": ("weibull-mixture", "simulated_seals.csv", None),
    "weibull_ig": ("weibull-ig", "simulated_brakes.csv", None),
}
KINDS = {"components": {"PM-*": "service"}}


@pytest.fixture
def cmdstan():
    """One that is there but cannot be used is an error, so that CI cannot pass by skipping."""
    if installation() is None:
        pytest.skip("CmdStan is not installed")


def test_no_program_is_left_out():
    assert {path.stem for path in asset("stan").glob("*.stan")} == {*FITS, "spline_plain", "contrast"}


@pytest.mark.slow
@pytest.mark.parametrize("program", FITS)
def test_both_engines_give_one_posterior(cmdstan, examples, program):
    model, name, units = FITS[program]
    records = bathtub.read(examples / name, units=units and examples / units, kinds=KINDS.get(program, {}))
    fits = [bathtub.fit(records, model, engine=engine) for engine in ENGINES]
    assert [(fit.versions["engine"], fit.converged) for fit in fits] == [(engine, True) for engine in ENGINES]
    theirs, ours = (fit.parameters for fit in fits)
    # With 400 effective draws each, two medians differ by 0.09 sd, and two outer quantiles by 0.15 or, in a long
    # tail, more.
    shifts = (theirs - ours).abs().div(ours["sd"], axis=0)
    assert shifts["q50"].max() < 0.3
    # Where a thin tail holds about 5%, its quantile jumps. The share of their draws beyond ours differs by 0.015.
    draws = fits[0].model.parameters()
    for end, share in (("q05", 0.05), ("q95", 0.95)):
        for name in shifts.index[shifts[end] >= 0.6]:
            assert (draws[name] < ours.loc[name, end]).mean() == pytest.approx(share, abs=0.04), name


@pytest.mark.slow
def test_both_engines_give_one_contrast(cmdstan, examples):
    records = bathtub.read(examples / "simulated_fan_orders.csv", units=examples / "simulated_fans.csv")
    asked = {"before_after": "2023-07-01", "between": "modified", "picked": "worst"}
    theirs, ours = (bathtub.contrast(records, engine=engine, **asked).ratio for engine in ENGINES)
    assert theirs == pytest.approx(ours, rel=0.06)


@pytest.mark.slow
def test_the_plain_spline_has_one_density_on_both(cmdstan, spline):  # noqa: F811
    """It states the model, and no fit samples it."""
    program = asset("stan", "spline_plain.stan")
    data = spline[1] | {"prior_only": 0}
    ours = load(program, data)
    theirs = cmdstanpy.CmdStanModel(exe_file=CmdStanEngine().executable(program, silent))
    names = "scales variance_power free_memory smoothness fleet_level fleet_steps type_weights shared unit_levels"
    for point in np.random.default_rng(0).normal(0, 0.6, (3, ours.n_unconstrained)):
        drawn = variables_at(ours, point)
        parameters = {name: drawn[name][0] for name in [*names.split(), "unit_moves"]}
        found = theirs.log_prob(parameters, data, sig_figs=14).to_numpy()[0]
        density, gradient = ours.log_prob_grad(point)
        assert found == pytest.approx([density, *gradient], rel=1e-6, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("dropped", [[], ["component"]], ids=["by component", "pooled"])
def test_defects_and_use_have_one_density_on_both(cmdstan, examples, dropped):
    reading = {"units": examples / "simulated_cranes.csv", "kinds": {"TEST": "ignore"}}
    records = bathtub.read(examples / "simulated_crane_orders.csv", **reading)
    problem = Problem(
        records.with_history(records.history.drop(columns=dropped)), ComponentSettings(model="components")
    )
    program = asset("stan", "components.stan")
    data = problem.stan_data() | {"prior_only": 0}
    ours = load(program, data)
    theirs = cmdstanpy.CmdStanModel(exe_file=CmdStanEngine().executable(program, silent))
    point = np.random.default_rng(0).normal(0, 0.4, ours.n_unconstrained)
    drawn = variables_at(ours, point)
    parameters = {
        name: drawn[name][0] if np.size(start) else []
        for name, start in inits(problem, 1, np.random.default_rng(0))[0].items()
    }
    density, gradient = ours.log_prob_grad(point)
    found = theirs.log_prob(parameters, data, sig_figs=14).to_numpy()[0]
    assert found == pytest.approx([density, *gradient], rel=1e-6, abs=1e-6)


@pytest.mark.slow
def test_a_run_on_the_navy_records_gives_one_verdict(cmdstan, shared, tmp_path, one_what_if):
    asked = {"drop_partial": True, "life": 30, "visits": 60, "overhauls": [9, 18, 27]}
    theirs, ours = (
        bathtub.run(shared("navy/failures.csv"), tmp_path / engine, engine=engine, **asked) for engine in ENGINES
    )
    assert [(run.fit.versions["engine"], run.fit.converged) for run in (theirs, ours)] == [(e, True) for e in ENGINES]
    assert theirs.plan.verdict.change == ours.plan.verdict.change
    assert theirs.plan.max_load == pytest.approx(ours.plan.max_load, rel=0.05)
