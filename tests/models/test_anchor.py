"""The spline past its records: the anchor on the filter, the moves to come, and the trend. All fleets are simulated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.decisions.outlook.codes import OutlookCode
from bathtub.models.base import Scope
from bathtub.models.codes import ModelCode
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


def by_filter(table, steps=1):
    return AveragedFilter(Panel.of(table, table["exposure"].to_numpy(), 1.0)).rates(steps).sum(axis=0)


def unanchored(model):
    model = replace(model)
    vars(model)["anchor"] = None
    return model


@pytest.mark.parametrize(("last_part", "period"), [(1, "year"), (0.05, "year"), (1, "month"), (0.6, "quarter")])
def test_the_total_is_the_filters_wherever_the_records_end(last_part, period):
    """The rate has climbed and stopped, which the spline is slow to see."""
    table = counts([1, 1, 2, 4, 8, 16, 16, 16 * last_part])
    fit = bathtub.fit(table.assign(exposure=np.where(table["age"] == 8, last_part, 1)), **SHORT)
    model = fit.model
    assert [total(model, 9), total(model, 10)] == pytest.approx(by_filter(model.table, 2), rel=0.05)
    shift = total(model, 9) / total(unanchored(model), 9)
    assert abs(shift - 1) > 0.2
    now, bare = (bathtub.outlook(replace(fit, model=one), period=period).total for one in (model, unanchored(model)))
    assert now["mean"] / bare["mean"] == pytest.approx(shift, rel=0.1)
    seen = model.anchors_record().periods["failures"].iloc[-1]
    assert seen == table.groupby("age")["failures"].sum()[8 if last_part == 1 else 7]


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
    outlook = bathtub.outlook(fit, track_record=0)
    record = outlook.to_dict()["track_record"]["periods"]
    table = fit.model.table
    assert [row["failures"] for row in record] == table.groupby("age")["failures"].sum().tail(5).tolist()
    earlier = table[table["age"] <= 8]
    said = AveragedFilter(Panel.of(earlier, np.ones(len(earlier)), 1.0)).rates(1).sum()
    assert record[-2]["periods_ago"] == 2 and record[-2]["forecast"] == pytest.approx(said)
    assert f"{said:.0f} and" in bathtub.report(outlook)
    assert not any("nothing moves all units" in text for text in outlook.assumed)


def test_a_fit_saved_earlier_has_none(fit):
    assert as_saved_earlier(fit.model).anchor is None


def test_a_covariate_is_counted_once():
    """The last period's load was heavy for all, which the filter alone would take for a new level."""
    rng = np.random.default_rng(0)
    table = counts([1] * 10)
    table["load"] = np.where(table["age"] == 10, 1, rng.random(len(table)) < 0.3)
    table["failures"] = rng.poisson(8 * 3.0 ** table["load"])
    fit = bathtub.fit(table, formula="load", **SHORT)
    assert fit.model.anchor
    for load in (0, 1):
        planned = pd.DataFrame({"unit": UNITS, "load": load})
        assert bathtub.outlook(fit, units=planned).total["mean"] == pytest.approx(len(UNITS) * 8 * 3**load, rel=0.1)
    said = bathtub.outlook(fit, track_record=1).track_record.periods["forecast"].item()
    assert said == pytest.approx(len(UNITS) * 24, rel=0.12)


def test_first_records_that_are_only_part_of_a_period_do_not_lower_the_level():
    rng = np.random.default_rng(0)
    table = counts([1] * 12)
    joined = table["unit"].map(dict(zip(UNITS, np.resize([1, 9, 10, 11], len(UNITS)), strict=True)))
    table["failures"] = rng.poisson(40 * np.where((table["age"] == joined) & (joined > 1), 0.3, 1))
    model = bathtub.fit(table[table["age"] >= joined], **SHORT).model
    assert total(model, 13) == pytest.approx(40 * len(UNITS), rel=0.06)
    assert model.anchor.filter.panel.exposure.sum() == pytest.approx(len(model.table) - 22 * 0.7, abs=2)


def test_it_says_so_when_the_curve_and_the_outlook_part(fit):
    """The units that stayed in service fail a fifth as often as those that left."""
    table = counts([20] * 12).assign(period_start=lambda rows: pd.to_datetime((2010 + rows["age"]).astype(str)))
    stays = table["unit"].isin(UNITS[:10])
    table["failures"] = np.random.default_rng(0).poisson(np.where(stays, 10, 50))
    parted = bathtub.outlook(bathtub.fit(table[stays | (table["age"] < 10)], **SHORT))
    note = next(note for note in parted.notes if note.code is OutlookCode.CURVE_SAYS_OTHERWISE)
    assert note.values["by_units"] == pytest.approx(100, rel=0.15) and note.values["by_curve"] > 200
    assert "Budget by the outlook" in note.text
    for other in (fit, replace(parted.fit, model=as_saved_earlier(parted.fit.model))):
        assert OutlookCode.CURVE_SAYS_OTHERWISE not in [note.code for note in bathtub.outlook(other).notes]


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


def test_the_track_record_of_a_fit_saved_earlier_is_not_the_anchors(fit):
    earlier = replace(fit, model=as_saved_earlier(fit.model))
    now, then = (bathtub.outlook(one, track_record=1).track_record.periods["forecast"].item() for one in (fit, earlier))
    assert now == pytest.approx(
        by_filter(fit.model.table.query("age <= 9")).item(), rel=0.01
    ) and then != pytest.approx(now, rel=1e-3)
    assert fit.model.predicting_as(earlier.model).anchor is None


@pytest.mark.parametrize(("last_rate", "is_surprising"), [(5, False), (2, True), (10, True)])
def test_orders_are_counted_back_from_their_end_and_a_last_jump_is_told(last_rate, is_surprising):
    rng = np.random.default_rng(1)
    days = pd.date_range("2018-01-01", "2025-12-31")
    daily = np.where(days.year == 2025, last_rate, 5) / 365.25
    orders = pd.concat([pd.DataFrame({"unit": unit, "date": days.repeat(rng.poisson(daily))}) for unit in UNITS])
    born = days[0] - pd.to_timedelta(rng.integers(0, 3000, len(UNITS)), "D")
    units = pd.DataFrame({"unit": UNITS, "commissioned": born, "observed_from": days[0], "observed_to": days[-1]})
    outlook = bathtub.outlook(bathtub.fit(bathtub.read(orders, units=units), quick=True))
    by_year = orders.groupby(orders["date"].dt.year).size()
    assert outlook.track_record.periods["failures"].tolist() == pytest.approx(by_year.tail(5).tolist(), abs=2)
    assert (ModelCode.LAST_PERIOD_SURPRISED in [note.code for note in outlook.notes]) == is_surprising
    assert outlook.total["q05"] < last_rate * len(UNITS) < outlook.total["q95"]
