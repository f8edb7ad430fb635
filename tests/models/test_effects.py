"""What moves the rate besides age, from the user's file to the curve and the outlook. All records are simulated."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bathtub
from bathtub.fitting.codes import FitCode
from bathtub.models.codes import ModelCode
from bathtub.models.counts.moves import States
from bathtub.models.counts.scatter import draw_counts, regularity
from bathtub.records.codes import RecordCode
from tests.notes import codes, values_of

SHORT = {"chains": 2, "draws": 250}


def dated(units=16, periods=12, freq="YS", spread=1):
    """Unit u is `spread * u` periods old when the records begin."""
    dates = pd.date_range("2012-01-01", periods=periods, freq=freq)
    number, step = np.repeat(np.arange(units), periods), np.tile(np.arange(periods), units)
    return pd.DataFrame(
        {"unit": [f"U{n}" for n in number], "age": 1 + step + spread * number, "period_start": dates[step]}
    )


def counted(table, mean, seed=0):
    return table.assign(failures=np.random.default_rng(seed).poisson(mean, len(table)))


def test_a_change_of_recording_is_not_taken_for_ageing():
    table = dated()
    table = counted(table, np.where(table["period_start"].dt.year < 2018, 10, 20))
    fit = bathtub.fit(table, **SHORT)
    assert np.allclose(fit.curve()["mean"], 20, rtol=0.2)
    assert values_of(fit, ModelCode.RATE_MOVED_WITH_DATE)["then"]["q50"] == pytest.approx(0.5, rel=0.2)
    assert bathtub.outlook(fit).total["mean"] == pytest.approx(16 * 20, rel=0.15)
    undated = bathtub.fit(table.drop(columns="period_start"), **SHORT).curve()["mean"]
    assert undated.iloc[-1] > 1.5 * undated.iloc[1]


def test_units_of_one_age_keep_their_ageing_and_say_so():
    table = dated(spread=0)
    fit = bathtub.fit(counted(table, 5 + 2 * table["age"]), **SHORT)
    assert np.allclose(fit.curve()["mean"], 5 + 2 * np.arange(1, 13), rtol=0.2)
    assert ModelCode.UNITS_OF_ONE_AGE in codes(fit)


def test_a_season_shapes_the_months_ahead_and_leaves_the_curve_its_mean():
    table = dated(units=8, periods=42, freq="MS", spread=5)

    def truth(months):
        return 6 * (1 + 0.6 * np.cos(2 * np.pi * (months - 1) / 12))

    fit = bathtub.fit(counted(table, truth(table["period_start"].dt.month)), **SHORT)
    ahead = bathtub.outlook(fit, periods=12).periods
    assert np.allclose(ahead["mean"], 8 * truth(pd.to_datetime(ahead["period_start"]).dt.month), rtol=0.2)
    assert fit.curve()["mean"].median() == pytest.approx(6, rel=0.1)
    assert fit.to_dict()["effects"][0]["effect"].startswith("January")


def test_hard_years_widen_the_fleets_total():
    table, years = dated(units=30, periods=15), np.random.default_rng(1).lognormal(0, 0.3, 15)
    result = bathtub.outlook(bathtub.fit(counted(table, 8 * np.tile(years, 30)), **SHORT))
    width = np.log(result.total["q95"] / result.total["q05"])
    assert width == pytest.approx(2 * 1.645 * np.log(years).std(), rel=0.35)
    assert ModelCode.NOTHING_SHARED not in codes(result)


def test_a_step_up_is_a_new_level_and_no_trend():
    table = dated(units=10, periods=16, freq="QS").drop(columns="period_start")
    stepped = table["unit"].isin(["U0", "U4", "U9"]) & (table.groupby("unit").cumcount() >= 12)
    fit = bathtub.fit(bathtub.read_counts(counted(table, np.where(stepped, 60, 20)), period="quarter"), **SHORT)
    means = bathtub.outlook(fit, periods=2).units.set_index("unit")["mean"] / 2
    assert means[["U0", "U4", "U9"]].between(42, 68).all() and means.drop(["U0", "U4", "U9"]).between(15, 32).all()


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    """A unit's covariate from the asset list, and a period's from the counts."""
    rng, table = np.random.default_rng(2), dated(units=24, periods=6).drop(columns="period_start")
    units = pd.DataFrame({"unit": table["unit"].unique(), "site": ["coast", "inland"] * 12})
    table["load"], table["remark"] = rng.uniform(0, 4, len(table)).round(2), "seen"
    table = counted(table, 10 * np.exp(0.25 * table["load"]) * np.where(table["unit"].isin(units["unit"][::2]), 2, 1))
    fit = bathtub.fit(bathtub.read_counts(table, units=units), formula="site + load", **SHORT)
    return table, bathtub.load(fit.save(tmp_path_factory.mktemp("fit") / "fit.nc"))


def test_covariates_are_recovered_and_reported(loaded):
    fit = loaded[1]
    assert fit.parameters.loc[["coef[site=inland]", "coef[load]"], "mean"].tolist() == pytest.approx(
        [-np.log(2), 0.25], rel=0.12
    )
    assert [row["q50"] for row in fit.to_dict()["effects"]] == pytest.approx([0.5, np.exp(0.25)], rel=0.08)
    assert values_of(fit, RecordCode.COLUMNS_UNUSED)["headings"] == ["remark"]


def test_forecasts_take_the_covariates_given_and_else_last_years(loaded):
    table, fit = loaded
    last = table.groupby("unit").last()
    targets = pd.DataFrame(
        {"unit": ["U0", "U0", "U1", "new"], "age": 7, "load": [0, np.nan, 4, 2], "site": [*[""] * 3, "coast"]}
    )
    truth = np.array([20, 20, 10, 20]) * np.exp(0.25 * np.array([0, last.loc["U0", "load"], 4, 2]))
    assert np.allclose(bathtub.forecast(fit, targets)["mean"], truth, rtol=0.15)
    usual, eased = (bathtub.outlook(fit, units=units) for units in (None, last.reset_index()[["unit"]].assign(load=0)))
    assert eased.total["mean"] == pytest.approx(24 * 15, rel=0.1)
    assert usual.total["mean"] == pytest.approx(24 * fit.curve()["mean"][5:].mean(), rel=0.05)
    assert not usual.units["bad_actor"].any()


@pytest.mark.parametrize(
    ("formula", "words"),
    [("lode", "load"), ("age", "already allows"), ("remark", "one level"), ("log(load - 1)", "Cannot")],
)
def test_a_formula_that_cannot_be_used_is_refused(loaded, formula, words):
    with pytest.raises(bathtub.InputError, match=words):
        bathtub.fit(loaded[0], formula=formula)


def test_an_event_log_gives_its_units_covariates_and_refuses_changing_ones():
    rng = np.random.default_rng(3)
    units = np.arange(20).repeat(rng.poisson(np.tile([30, 90], 10)))
    log = pd.DataFrame({"unit": units, "years": rng.uniform(0, 5, len(units)), "event": 1})
    log = pd.concat([log, pd.DataFrame({"unit": range(20), "years": 5, "event": 0})], ignore_index=True)
    log = log.assign(heavy=log["unit"] % 2, heat=rng.normal(size=len(log)))
    found = bathtub.fit(log, formula="heavy", **SHORT).parameters.loc["coef[heavy]", "mean"]
    assert found == pytest.approx(np.log(3), abs=0.15)
    with pytest.raises(bathtub.InputError, match="changes within"):
        bathtub.fit(log, formula="heat")


def test_counts_more_regular_than_chance_get_narrower_forecasts():
    table = dated(units=20, periods=10).drop(columns="period_start")
    fit = bathtub.fit(table.assign(failures=np.random.default_rng(4).binomial(25, 0.8, len(table))), **SHORT)
    ahead = bathtub.outlook(fit).units
    assert ahead["mean"].mean() == pytest.approx(20, rel=0.03)
    assert (ahead["q95"] - ahead["q05"]).mean() == pytest.approx(2 * 1.645 * 2, rel=0.3)
    assert ModelCode.COUNTS_ARE_REGULAR in codes(fit)


def test_poisson_counts_are_not_called_regular():
    rng, table = np.random.default_rng(5), dated(units=6, periods=8)
    exposure = rng.uniform(0.2, 1, len(table))
    shares = [
        regularity(counted(table, rate * exposure, seed), exposure) for rate in (0.1, 1, 50) for seed in range(100)
    ]
    assert np.mean(np.array(shares) < 1) <= 0.01


@pytest.mark.parametrize("share", [1, 0.6, 0.2])
def test_drawn_counts_have_the_stated_mean_and_variance(share):
    counts = draw_counts(np.full(200_000, 30.0), np.full(200_000, 0.01), share, np.random.default_rng(0))
    assert [counts.mean(), counts.var()] == pytest.approx([30, share * 30 + 9], rel=0.04)


@given(st.lists(st.sets(st.integers(1, 30), min_size=1), min_size=1, max_size=4), st.integers(1, 4))
def test_a_units_path_returns_the_state_of_each_record(ages, stride):
    table = pd.DataFrame([(f"U{n}", age) for n, own in enumerate(ages) for age in sorted(own)], columns=["unit", "age"])
    states, one = States(table, stride), np.ones(1)
    numbers = np.arange(len(states.state_unit), dtype=float)[None]
    assert (states.units.index[states.state_unit[states.record_state]] == table["unit"]).all()
    for unit, rows in table.groupby("unit"):
        path = states.path(unit, rows["age"].to_numpy(), numbers, one, one / 2, np.random.default_rng(0))
        assert (path[0] == states.record_state[rows.index]).all()


def test_a_bad_vintage_is_not_taken_for_a_hump_in_the_curve():
    table = dated(units=30, periods=5).drop(columns="period_start")
    is_bad = table["unit"].isin([f"U{n}" for n in range(12, 20)])
    fit = bathtub.fit(counted(table, np.where(is_bad, 60, 20)), **SHORT)
    curve = fit.curve()["mean"]
    assert curve.max() < 1.35 * curve.min() and curve.mean() == pytest.approx(20 + 40 * 8 / 30, rel=0.15)


def test_a_power_law_says_when_its_units_are_of_one_age_and_seen_only_when_old():
    rng = np.random.default_rng(6)
    days = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.choice(3000, 90, replace=False), "D")
    orders, window = (
        pd.DataFrame({"unit": [*"ABC"] * 30, "date": days}),
        {"observed_from": "2015-01-01", "observed_to": "2024-01-01"},
    )
    for years, is_said in (([2010, 2010, 2011], True), ([2000, 2007, 2014], False)):
        units = pd.DataFrame({"unit": [*"ABC"], "commissioned": [f"{year}-01-01" for year in years], **window})
        fit = bathtub.fit(bathtub.read(orders, units=units), "power-law", quick=True)
        assert (ModelCode.UNITS_OF_ONE_AGE in codes(fit)) == is_said
        assert (ModelCode.BEFORE_YOUNGEST_AGE in [note.code for note in fit.model.extrapolation_notes(0, 1)]) == is_said


def test_sizes_and_covariates_go_on_as_they_have_behaved():
    rng, table = np.random.default_rng(7), dated(units=6, periods=36, freq="MS", spread=4)
    is_late, month = table["period_start"] >= "2014-10-01", table["period_start"].dt.month
    table = table.assign(
        size=np.where(is_late, 400, 100), heat=np.sin(month * np.pi / 6) + rng.normal(0, 0.1, len(table))
    )
    table["seal"] = np.where(
        table["period_start"].dt.month + 12 * table["period_start"].dt.year > 24167 + table["unit"].str[1].astype(int),
        "new",
        "old",
    )
    mean = table["size"] / 10 * np.exp(table["heat"]) * np.where(table["seal"] == "new", 0.5, 1)
    fit = bathtub.fit(
        bathtub.read(counted(table, mean).rename(columns={"size": "km"}), columns={"size": "km"}),
        formula="heat + seal",
        **SHORT,
    )
    result = bathtub.outlook(fit)
    assert np.allclose(result.periods["mean"], 6 * 20 * np.exp(np.sin(np.arange(1, 13) * np.pi / 6)), rtol=0.25)
    carried = [note.values for note in result.notes if note.code is ModelCode.INPUT_CARRIED_ON]
    assert {"name": "seal", "habit": "lasting"} in carried
    given = bathtub.forecast(fit, pd.DataFrame({"unit": "U0", "age": 37, "KM": [100], "Heat": 3, "sael": "old"}))
    assert given["mean"].iloc[0] == pytest.approx(5 * np.exp(3), rel=0.35)
    noted = {note["code"]: note["values"] for note in given.attrs["notes"]}
    assert noted[FitCode.INPUTS_NOT_USED]["unused"] == ["sael"]
    assert noted[FitCode.INPUT_OUTSIDE_RECORDS]["name"] == "heat"
