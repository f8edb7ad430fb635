import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bathtub
from bathtub import InputError
from bathtub.models import nonparametric
from bathtub.models.base import Scope
from bathtub.models.codes import LifetimeCode
from bathtub.models.formula import Design
from bathtub.models.lifetimes.weibull import Weibull
from bathtub.models.processes import classical
from reports.studies.simulated import BRAKE, simulate_events
from tests.notes import codes

PROCESS = Weibull.published(np.inf, 1.6, 1.6 * np.log(300))
SPELLS = pd.DataFrame({"time": [3, 5, 9, 14.0], "event": 1, "x": [1, 2, 4, 3.0], "site name": list("abab")})


def test_the_published_brake_parameters_are_recovered(brake_fit):
    assert brake_fit.converged
    for prefix, truth, slope in (("", BRAKE["failure"], "tonnes"), ("repair_", BRAKE["repair"], "parts")):
        expected = {
            "shape": truth["shape"],
            "heterogeneity": 1 / (truth["alpha"] + 1),
            "intercept": truth["intercept"] + truth["season=autumn"],  # our reference level is the first by name
            "coef[season=winter]": truth["season=winter"] - truth["season=autumn"],
            **{f"coef[{name}]": truth[name] for name in ("failure_count", slope)},
        }
        for name, value in expected.items():
            row = brake_fit.parameters.loc[prefix + name]
            assert abs(row["mean"] - value) < 3 * row["sd"]
    assert brake_fit.model.weibull_would_do() and not brake_fit.model.weibull_would_do("repair")


@pytest.mark.parametrize("model", ["weibull-ig", "power-law"])
def test_results_do_not_depend_on_the_unit_of_time(model):
    log = simulate_events(1, PROCESS, np.full(6, 1000.0))
    days, seconds = (bathtub.fit(log.assign(time=log["time"] * unit), model).parameters["q50"] for unit in (1, 86400))
    assert seconds["shape"] == pytest.approx(days["shape"]) and seconds["scale"] == pytest.approx(86400 * days["scale"])


def test_left_truncation_is_allowed_for():
    rng = np.random.default_rng(0)
    spells = pd.DataFrame({"time": 50 * rng.weibull(2, 1500), "entry": rng.uniform(0, 60, 1500), "event": 1})
    parameters = bathtub.fit(spells[spells["time"] > spells["entry"]]).parameters["q50"]
    assert parameters[["shape", "scale"]].tolist() == pytest.approx([2, 50], rel=0.08)


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("generator_fans", {"shape": 1.05845, "scale": 26296.8}),
        ("power_transformers", {"shape": 3.46597, "scale": 81.4433}),
        pytest.param(
            "insulator_strings",
            {
                "shape": 2.17428,
                "log_scale_intercept": 3.9260,
                "log_scale[pHCl]": -2.0286,
                "log_scale[pH2SO4]": 1.3758,
                "log_scale[HNO3]": -1.7688,
            },
            marks=pytest.mark.slow,
        ),
    ],
)
def test_public_lifetimes_agree_with_plain_weibull_references(shared, name, reference):
    fit = bathtub.fit(shared(f"{name}.csv"), "weibull-ig")
    assert fit.converged and LifetimeCode.WEIBULL_WOULD_DO in codes(fit)
    for parameter, value in reference.items():
        assert fit.parameters.loc[parameter, "q05"] < value < fit.parameters.loc[parameter, "q95"]


def test_the_power_law_recovers_its_truth_and_tells_units_apart(process_fit):
    for name, truth in (("shape", 1.6), ("scale", 300), ("unit_sd", 0.3)):
        assert abs(process_fit.parameters.loc[name, "mean"] - truth) < 2.5 * process_fit.parameters.loc[name, "sd"]
    windows = process_fit.records.windows
    observed = windows["failures"] / windows["end"] ** 1.6
    fitted = [process_fit.model.process(Scope(unit=name)).expected_failures(1000.0).mean() for name in windows.index]
    assert np.corrcoef(observed, fitted)[0, 1] > 0.9 and np.ptp(fitted) < np.ptp(observed * 1000**1.6)


@pytest.mark.parametrize(
    ("name", "shape", "scale"), [("valve_seats", 1.39958, 553.643), ("halfbeak", 2.76031, 5.44726)]
)
def test_maximum_likelihood_equals_the_references(shared, name, shape, scale):
    events = bathtub.read_events(shared(f"{name}.csv"))
    best = classical.maximum_likelihood(events)
    assert [best["shape"], best["scale"]] == pytest.approx([shape, scale], rel=5e-6)
    assert name != "halfbeak" or classical.laplace_test(events)["statistic"] == pytest.approx(7.596, abs=5e-4)


def test_classical_figures_equal_closed_forms_for_equal_windows():
    log = simulate_events(2, PROCESS, np.full(8, 900.0))
    events, shares = bathtub.read_events(log), log.loc[log["event"] == 1, "time"].to_numpy() / 900
    count, shape = len(shares), -len(shares) / np.log(shares).sum()
    assert classical.maximum_likelihood(events)["rate"] == pytest.approx(count / (8 * 900**shape), rel=1e-5)
    assert classical.laplace_test(events)["statistic"] == pytest.approx((shares.mean() - 0.5) * np.sqrt(12 * count))
    expected = stats.cramervonmises(shares ** (shape * (count - 1) / count), "uniform").statistic
    assert classical.cramer_von_mises(events, np.random.default_rng(0))["statistic"] == pytest.approx(expected)
    last, totals = nonparametric.mean_cumulative_function(events).iloc[-1], events.windows["failures"]
    assert last["mcf"] == pytest.approx(totals.mean())
    assert np.log(last["high"] / last["mcf"]) * last["mcf"] == pytest.approx(1.64485 * totals.sem(ddof=0), rel=1e-4)


def test_the_simulated_null_has_the_published_critical_value():
    null = [classical._misfit(row, np.zeros(30))[0] for row in np.random.default_rng(0).random((6000, 30))]
    assert np.quantile(null, 0.95) == pytest.approx(0.218, abs=0.012)


def test_a_burst_of_failures_is_rejected_and_parts_are_ranked():
    log = pd.DataFrame(
        {"unit": "A", "time": [*np.linspace(40, 45, 30), 100], "event": [1] * 30 + [0], "part": [*"abb" * 10, ""]}
    )
    figures = classical.classical_figures(bathtub.read_events(log), 1)
    assert figures["cramer_von_mises"]["p_value"] < 0.01
    assert figures["parts"][["part", "failures"]].values.tolist() == [["b", 20], ["a", 10]]


def test_kaplan_meier_equals_scipys(brake_fit):
    spells = brake_fit.records.table
    time, failed = spells["time"].to_numpy(), spells["event"].to_numpy() == 1
    ours = nonparametric.turnbull(0 * time, np.nan * time, time, failed, np.ones(len(time)))
    ours["survival"] = np.cumprod(1 - ours["chance"])
    theirs = stats.ecdf(stats.CensoredData.right_censored(spells["time"], spells["event"] == 0)).sf
    assert np.allclose(ours["survival"], theirs.evaluate(ours["time"]))


def test_formulas_build_the_expected_columns():
    matrix = Design.learn("log(x) * `site name`", SPELLS, []).matrix(SPELLS)
    assert list(matrix) == ["log(x)", "site name=b", "log(x):site name=b"]
    assert np.allclose(matrix.iloc[:, 2], np.log(SPELLS["x"]) * [0, 1, 0, 1])
    assert list(Design.learn("C(`site name`)", SPELLS, []).matrix(SPELLS)) == ["site name=b"]


@pytest.mark.parametrize(
    "formula",
    [
        "__import__('pathlib').Path('ran').touch()",
        "{open('ran', 'w')}",
        "I(x)",
        "log(exit())",
        "x.real",
        "`open('ran', 'w')`",
    ],
)
def test_a_formula_cannot_run_code(formula, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="formula"):
        bathtub.fit(SPELLS, formula=formula)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("changes", "formula", "message"),
    [
        ({"event": 0}, None, "no failures"),
        ({"y": SPELLS["x"] * 2 + 1}, "x + y", '"x", "y" are collinear'),
        ({"x": 1.0}, "x", "never varies"),
        ({"x": [1, np.nan, 2, 3]}, "x", "empty in 1 of 4"),
        ({"x": [1, 0, 2, 3]}, "log(x)", 'not a number where x is "0"'),
        ({}, "z", "not a covariate"),
        ({}, "time", "not a covariate"),
    ],
)
def test_bad_lifetimes_name_the_cause(changes, formula, message):
    with pytest.raises(InputError, match=message):
        bathtub.fit(SPELLS.assign(**changes), formula=formula)


def test_without_a_formula_every_plausible_column_is_a_covariate():
    spells = SPELLS.assign(remarks=["", "see log", "", "odd"], depot="North")
    fit = bathtub.fit(spells, quick=True)
    assert list(fit.model.factors) == ["x", "site name"]
    assert "remarks" in [note.values["name"] for note in fit.notes if note.code is LifetimeCode.COVARIATE_UNFIT]
