"""The spline past its records: the anchor on the filter, the moves to come, and the trend. All fleets are simulated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.models.base import Scope
from bathtub.models.counts.basis import earned_trend
from bathtub.models.counts.filtering.averaged import AveragedFilter
from bathtub.models.counts.filtering.panel import Panel

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")
SHORT = {"chains": 1, "warmup": 40, "draws": 300}
UNITS = [f"SIM-{number}" for number in range(30)]


def counts(rates, seed=0):
    rng = np.random.default_rng(seed)
    failures = rng.poisson(np.outer(rng.lognormal(0, 0.4, len(UNITS)), rates))
    ages = np.arange(1, len(rates) + 1)
    index = pd.MultiIndex.from_product([UNITS, ages], names=["unit", "age"])
    return pd.DataFrame({"failures": failures.ravel()}, index).reset_index()


def as_saved_earlier(model):
    return replace(model, structure={key: one for key, one in model.structure.items() if key != "is_anchored"})


def total(model, age):
    return sum(model.rates(np.array([age]), Scope(unit=unit)).mean() for unit in UNITS)


@pytest.fixture(scope="module")
def fit():
    return bathtub.fit(counts([4, 5, 6, 7, 8, 9, 10, 10, 10, 10]), **SHORT)


def test_the_total_is_the_weighted_geometric_mean_of_the_splines_and_the_filters(fit):
    model = fit.model
    unanchored = replace(model)
    vars(unanchored)["anchor"] = None
    weight, by_filter = model.anchor.weight, model.anchor.filter.rates(1).sum()
    assert 0.5 < weight < 1
    assert total(model, 11) == pytest.approx(total(unanchored, 11) ** (1 - weight) * by_filter**weight, rel=0.01)


def test_it_leaves_the_records_alone_and_hands_back_smoothly(fit):
    ages = np.arange(1.0, 21)
    for unit in UNITS[:5]:
        shifts = np.abs(fit.model.anchor.at(unit, ages)).mean(axis=0)
        assert not shifts[:10].any() and not shifts[15:].any() and (np.diff(shifts[11:16]) < 0).all()
        now, before = (one.rates(ages[:10], Scope(unit=unit)) for one in (fit.model, as_saved_earlier(fit.model)))
        assert np.array_equal(now, before)


def test_the_outlook_the_forecast_and_the_units_curves_agree(fit):
    forecast = bathtub.forecast(fit, pd.DataFrame({"unit": UNITS, "age": 11}))
    expected = pytest.approx(total(fit.model, 11), rel=1e-3)
    assert bathtub.outlook(fit).total["mean"] == expected and forecast["mean"].sum() == expected


def test_the_track_record_is_what_the_filter_said_without_the_later_records(fit):
    outlook = bathtub.outlook(fit)
    record = outlook.to_dict()["track_record"]["periods"]
    table = fit.model.table
    assert [row["failures"] for row in record] == table.groupby("age")["failures"].sum().tail(5).tolist()
    earlier = table[table["age"] <= 8]
    said = AveragedFilter(Panel.of(earlier, np.ones(len(earlier)), 1.0)).rates(1).sum()
    assert record[-2]["periods_ago"] == 2 and record[-2]["forecast"] == pytest.approx(said)
    assert f"{said:.0f} and" in bathtub.report(outlook)
    assert not any("nothing moves all units" in text for text in outlook.assumed)


def test_a_fit_saved_earlier_and_one_with_covariates_have_none(fit):
    table = counts([5] * 6).assign(load=lambda rows: rows.index % 7 / 7)
    assert (
        as_saved_earlier(fit.model).anchor is None and bathtub.fit(table, formula="load", **SHORT).model.anchor is None
    )


def test_the_season_is_counted_once():
    months = pd.date_range("2021-01-01", periods=54, freq="MS")
    rates = 4 * np.exp(0.7 * np.cos(2 * np.pi * (months.month - 1) / 12))
    table = counts(rates[:48]).assign(period_start=np.tile(months[:48], len(UNITS)))
    level = table["failures"].sum() / sum(rates[:48])
    found = bathtub.outlook(bathtub.fit(table, **SHORT), periods=6).periods["mean"]
    assert found.to_numpy() == pytest.approx(level * np.array(rates[48:]), rel=0.12)


def test_moves_to_come_keep_the_mean_that_those_on_record_had():
    """Nine periods in ten have one rate, and the tenth a twentieth of it. A log-normal gives that a long upper tail."""
    rng = np.random.default_rng(0)
    table = counts([1] * 16)
    table["failures"] = rng.poisson(60 * np.where(rng.random(len(table)) < 0.1, 0.05, 1))
    model = bathtub.fit(table, priors={"dispersion": 1e-3, "fleet_step_sd": 1e-3}, **SHORT).model
    on_record = table["failures"].mean() * len(UNITS)
    assert total(as_saved_earlier(model), 30) > 1.08 * on_record
    assert total(model, 30) == pytest.approx(on_record, rel=0.05)


@pytest.mark.parametrize(("mean", "kept"), [(0.1, 0), (0.3, 0.75), (3, 1)])
def test_a_trend_goes_on_only_as_far_as_it_is_clear(mean, kept):
    draws = mean + np.tile([-0.1, 0.1], 50)
    earned = earned_trend(draws, draws)
    assert earned.mean() == pytest.approx(kept * mean, abs=0.01) and earned.std() == pytest.approx(0.1)
