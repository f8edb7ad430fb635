"""What an outlook would have said in the last few years. All records are simulated."""

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.records.derived.as_they_stood import as_they_stood

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")


def log(rate_in_the_last_year, units=20, years=6):
    """Units that fail 4 times a year, until the last."""
    rng, rows = np.random.default_rng(0), []
    for unit in range(units):
        for year, rate in enumerate([4] * (years - 1) + [rate_in_the_last_year]):
            rows += [(f"SIM-{unit}", time, 1) for time in np.sort(year + rng.random(rng.poisson(rate)))]
        rows.append((f"SIM-{unit}", years, 0))
    return pd.DataFrame(rows, columns=["unit", "time", "event"])


@pytest.mark.parametrize("model", ["power-law", "spline", "paper", "weibull"])
def test_it_knows_nothing_of_what_came_after(model):
    table = log(12)
    fit = bathtub.fit(bathtub.read(table, time_unit="years"), model, quick=True)
    outlook = bathtub.outlook(fit, track_record=2)
    before, latest = outlook.to_dict()["track_record"]["periods"]
    by_year = table[table["event"] == 1]["time"].floordiv(1).value_counts()
    assert [before["failures"], latest["failures"]] == [by_year[4], by_year[5]]
    assert [before["forecast"], latest["forecast"]] == pytest.approx([80, 80], rel=0.3)
    assert latest["q95"] < latest["failures"] and before["q05"] <= before["failures"] <= before["q95"]
    assert "held 1 of 2" in bathtub.report(outlook)


def test_a_full_fit_has_one_unasked_and_a_quick_one_says_how_to_get_it():
    records = bathtub.read(log(4), time_unit="years")
    assert len(bathtub.outlook(bathtub.fit(records, "power-law")).track_record.periods) == 3
    quick = bathtub.outlook(bathtub.fit(records, "power-law", quick=True))
    assert quick.track_record is None and "“track record” setting" in bathtub.report(quick)


def test_it_stops_where_the_records_do():
    records = bathtub.read(log(4, years=3), time_unit="years")
    fit = bathtub.fit(records, "power-law", quick=True)
    assert bathtub.outlook(fit, track_record=9).track_record.periods["periods_ago"].tolist() == [2, 1]
    assert "too few failures" in bathtub.report(bathtub.outlook(fit, periods=3, track_record=1))


def test_a_table_of_lifetimes_says_why_it_has_none(examples):
    fit = bathtub.fit(examples / "simulated_bearings.csv", "weibull", quick=True)
    assert "do not date each failure" in bathtub.report(bathtub.outlook(fit, track_record=2))


def test_orders_and_readings_are_cut_back_together(examples):
    orders, units = (pd.read_csv(examples / f"simulated_{name}.csv") for name in ("crane_orders", "cranes"))
    records = bathtub.read(orders, units=units, kinds={"TEST": "ignore"})
    earlier, later = as_they_stood(records, 2.0, 1.0)
    ends = records.windows["end"] - 2
    assert earlier.windows["end"].to_numpy() == pytest.approx(ends.to_numpy())
    history, readings = records.history, records.readings
    assert len(earlier.history) == (history["time"] <= history["unit"].map(ends)).sum() + len(ends)
    assert len(earlier.readings) == (readings["time"] < readings["unit"].map(ends)).sum() + len(ends)
    assert earlier.history.groupby("unit")["meter"].is_monotonic_increasing.all()
    assert earlier.failures + later["failures"].sum() == as_they_stood(records, 1.0, 1.0).records.failures


def test_dated_counts_are_cut_at_one_day_and_undated_ones_at_each_units_end():
    table = pd.DataFrame({"unit": ["A"] * 4 + ["B"] * 2, "age": [1, 2, 3, 4, 1, 2], "failures": [1, 2, 3, 4, 5, 6]})
    dated = table.assign(period_start=pd.to_datetime((2020 + table["age"]).astype(str)))
    for given, known, coming in ((table, 11, [4, 6]), (dated, 17, [4])):
        earlier, later = as_they_stood(bathtub.read_counts(given), 1, 1)
        assert earlier.failures == known and later["failures"].tolist() == coming


def test_a_what_if_is_not_scored_against_the_past():
    fit = bathtub.fit(bathtub.read(log(4), time_unit="years"), "weibull", quick=True)
    asked = bathtub.outlook(fit, track_record=1, replace=False, current=0.01)
    assert asked.track_record.periods.equals(bathtub.outlook(fit, track_record=1).track_record.periods)


def test_a_refit_that_fails_does_not_lose_the_outlook(monkeypatch):
    def fail(*_):
        raise bathtub.BathtubError("Stan could not sample")

    fit = bathtub.fit(bathtub.read(log(4), time_unit="years"), "power-law", quick=True)
    monkeypatch.setattr("bathtub.decisions.outlook.track_record.estimate", fail)
    outlook = bathtub.outlook(fit, track_record=1)
    assert outlook.to_dict()["track_record"] is None and "could not be fitted" in bathtub.report(outlook)


def test_a_year_without_records_is_passed_over():
    table = pd.DataFrame({"unit": "SIM-1", "age": [1, 2, 3, 4, 5, 7], "failures": [9, 11, 10, 12, 8, 10]})
    outlook = bathtub.outlook(bathtub.fit(table, quick=True), track_record=3)
    assert outlook.track_record.periods["periods_ago"].tolist() == [3, 1]
