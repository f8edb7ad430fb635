import json
import os
import sys

import cmdstanpy
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bathtub
from bathtub.evaluation import baselines, forecasters
from bathtub.evaluation.cleaning import CLEANED, treatments
from bathtub.evaluation.codes import BacktestCode
from bathtub.evaluation.credibility import expected_counts
from bathtub.evaluation.scores import crps, paired_difference, score_rows, totals
from bathtub.evaluation.splits import Fold, folds
from reports.studies.simulated import simulate_fleet
from tests.notes import codes


@pytest.fixture(scope="module")
def table():
    return bathtub.read_counts(simulate_fleet(4, units=6, types=2, life=9, years_seen=7).table).table


@pytest.fixture(scope="module")
def comparison(table):
    return bathtub.compare(table, tasks=["forward"], quick=True, workers=1)


def test_crps_equals_the_closed_form_for_a_normal():
    z = np.array([0.0, 1.7])
    exact = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi)
    assert crps(np.tile(stats.norm.ppf(forecasters.LEVELS)[:, None], 2), z) == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize("task", ["forward", "rolling", "units"])
def test_no_fold_learns_from_what_it_predicts(table, task):
    made = folds(table, task, 1)
    for fold in made:
        assert (fold.test["age"] > fold.test["unit"].map(fold.train.groupby("unit")["age"].max()).fillna(0)).all()
    assert task != "units" or sorted(pd.concat(fold.test for fold in made).index) == list(table.index)


def test_forecasts_do_not_depend_on_the_test_counts(table):
    fold = folds(table, "forward", 1)[0]
    changed = Fold(fold.train, fold.test.assign(failures=999))
    first, second = (
        next(iter(baselines.time_series(f, "arima", "type", "square root", 1).values())) for f in (fold, changed)
    )
    assert first["point"].equals(second["point"])


def test_the_simple_baselines_equal_the_references_on_the_navy_data(shared):
    (fold,) = folds(bathtub.read_counts(shared("navy/complete_years.csv")).table, "forward", 1)
    assert (len(fold.train), len(fold.test)) == (467, 134)
    errors = [totals(baselines.simple(fold, method)["per unit"])["rmse"] for method in ("last_value", "unit_mean")]
    assert np.round(errors, 1).tolist() == [36.7, 40.8]


@pytest.mark.parametrize("method", ["arima", "prophet"])
def test_a_gap_in_age_is_a_gap_in_time(method):
    ages = np.r_[1:12, 17:25]
    series = pd.Series(10 + 3.0 * ages + np.random.default_rng(0).normal(0, 0.3, len(ages)), index=ages)
    forecast = baselines.FORECASTERS[method](series, np.array([25, 30]), np.random.default_rng(0))
    assert forecast.mean == pytest.approx([85, 100], abs=2)


@pytest.mark.parametrize("method", ["arima", "prophet"])
def test_a_short_series_falls_back_and_is_counted(method):
    train = pd.DataFrame({"unit": "A", "type": "x", "age": [1, 2], "failures": [4, 8], "exposure": 1.0})
    (rows,) = baselines.time_series(Fold(train, train.tail(1).assign(age=3)), method, "unit", "counts", 1).values()
    assert (rows["point"].tolist(), totals(rows)["fallbacks"]) == ([6], 1)


def test_differences_are_resampled_by_unit():
    ours = pd.DataFrame({"unit": np.arange(30), "crps": np.random.default_rng(0).normal(size=30)})
    results = [paired_difference(rows, rows.assign(crps=0.0), "crps", 1) for rows in (ours, pd.concat([ours] * 9))]
    assert results[0] == pytest.approx(results[1])  # repeating a unit's rows adds no evidence
    assert results[0]["q95"] - results[0]["q05"] == pytest.approx(3.29 * ours["crps"].sem(ddof=0), rel=0.1)


def test_every_model_scores_the_same_rows(comparison, table):
    forward = comparison.to_dict()["forward"]
    assert list(forward) == ["spline", "paper", "arima", "prophet", "last_value", "unit_mean", "credibility", "filter"]
    assert {row["rows"] for row in forward.values()} == {2 * (table.groupby("unit").size() >= 5).sum()}
    assert forward["arima"]["rmse"] == comparison.forms.query("model == 'arima'")["rmse"].min()
    assert comparison.to_dict()["unavailable"] == {}
    assert BacktestCode.BACKTEST_WAS_QUICK in codes(comparison)


def test_the_report_says_plainly_when_a_baseline_wins(comparison):
    scores = comparison.scores.copy()
    scores.loc[scores["model"] == "prophet", "rmse"] = 0.0
    page = bathtub.report(bathtub.Comparison(scores, *list(vars(comparison).values())[1:]))
    assert "the baseline Prophet beats spline on RMSE" in page


def test_baselines_that_cannot_load_are_reported_and_the_rest_are_scored(comparison, table, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "prophet", None)
    monkeypatch.setitem(sys.modules, "statsmodels.tsa.statespace.sarimax", None)
    monkeypatch.setenv("CMDSTAN", str(tmp_path))
    with pytest.warns(bathtub.BathtubWarning, match="Prophet is unavailable.*ModuleNotFoundError"):
        result = bathtub.compare(table, tasks=["forward"], quick=True, workers=1)
    saved, whole = json.loads(result.files()["comparison.json"]), comparison.to_dict()
    assert list(saved["unavailable"]) == ["arima", "prophet"] and "statsmodels" in saved["unavailable"]["arima"]
    assert saved["forward"]["prophet"] == dict.fromkeys(whole["forward"]["prophet"])
    assert saved["forward"]["unit_mean"] == whole["forward"]["unit_mean"]
    assert set(result.forms["model"]) == {"spline", "paper", "last_value", "unit_mean", "credibility", "filter"}
    (verdict,) = result.verdicts
    page = bathtub.report(result)
    assert "Prophet" not in verdict and verdict in page and "ARIMA is unavailable" in page
    assert sum("instead of CmdStan" in note for note in result.warnings) == 1


@pytest.mark.parametrize("step", ["__init__", "optimize"])
def test_a_prophet_that_cannot_start_or_run_is_not_scored_by_its_fallback(table, monkeypatch, step):
    def broken(*arguments, **options):
        raise RuntimeError("libtbb is missing")

    monkeypatch.setattr(cmdstanpy.CmdStanModel, step, broken)
    with pytest.raises(forecasters.Unavailable, match="libtbb is missing"):
        baselines.time_series(folds(table, "forward", 1)[0], "prophet", "fleet", "counts", 1)


def test_prophet_runs_beside_folders_that_cmdstanpy_cannot_sort(table, monkeypatch, tmp_path):
    for name in ("cmdstan-dev", "cmdstan-old"):
        (tmp_path / ".cmdstan" / name).mkdir(parents=True)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("CMDSTAN", raising=False)
    (rows,) = baselines.time_series(folds(table, "forward", 1)[0], "prophet", "fleet", "counts", 1).values()
    assert not rows["fallback"].any() and "CMDSTAN" not in os.environ


def test_credibility_equals_a_sum_by_hand():
    train = pd.DataFrame({"unit": list("AAB"), "type": "x", "age": [1, 3, 7], "failures": [8, 2, 5], "exposure": 1.0})
    own, weight = 8 / 4 + 2, 1 / 4 + 1
    expected = (own + 2 * (own + 5) / (weight + 1)) / (weight + 2)
    assert expected_counts(Fold(train, train.head(1).assign(exposure=0.5)), 0.5, 2) == pytest.approx([expected / 2])


def test_the_baselines_get_sizes_seasons_and_partial_first_records():
    """Simulated: the rate is size times a season, and half of the units join in mid-life with a part of a month."""
    months = pd.date_range("2020", periods=49, freq="MS")
    rows = [(f"U{u}", "x", 9 * (u % 2) + i + 1, 1.0, u + 1.0, day) for u in range(16) for i, day in enumerate(months)]
    table = pd.DataFrame(rows, columns=["unit", "type", "age", "exposure", "size", "period_start"])
    mean = 20 * table["size"] * np.where(table["period_start"].dt.month < 3, 2, 1)
    table["failures"] = np.random.default_rng(0).poisson(mean * np.where(table["period_start"] == months[0], 0.2, 1))
    treated = treatments(folds(table, "forward", 1, 1 / 12)[0])
    plain, cleaned = (totals(baselines.simple(one, "unit_mean")["per unit"])["rmse"] for one in treated.values())
    assert cleaned < 0.3 * plain and len(treated[CLEANED].train) == len(treated[""].train) - 8
    by_size = baselines.time_series(treated[CLEANED], "prophet", "fleet", "counts", 1)
    assert totals(*by_size.values())["rmse"] < 0.3 * plain


def test_the_pit_is_uniform_only_for_the_right_counts():
    rng = np.random.default_rng(0)
    test = pd.DataFrame({"unit": 1, "age": 1, "failures": rng.poisson(0.7, 3000)})
    right, wrong = (totals(score_rows(test, np.full(3000, m), rng.poisson(m, (500, 3000)))) for m in (0.7, 1.4))
    assert right["pit_distance"] < 0.03 and wrong["pit_distance"] > 0.2
    assert (right["total_coverage90"], wrong["total_coverage90"]) == (1, 0)
    assert wrong["total_ratio"] == pytest.approx(2, rel=0.05)


@pytest.mark.slow
def test_arima_with_our_cleaning_equals_the_reference_on_the_navy_data(shared):
    (fold,) = folds(bathtub.read_counts(shared("navy/complete_years.csv")).table, "forward", 1)
    (rows,) = baselines.time_series(treatments(fold)[CLEANED], "arima", "unit", "square root", 1).values()
    assert totals(rows)["rmse"] == pytest.approx(37.7, abs=0.1)
