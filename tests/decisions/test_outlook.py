"""The outlook against closed forms, the forecast, and simulated truth."""

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub import InputError
from bathtub.decisions.outlook.codes import OutlookCode
from tests.notes import codes, values_of

END = pd.Timestamp("2025-12-31")
NAMES = [f"U{number}" for number in range(12)]


@pytest.fixture(scope="module")
def records():
    """Simulated: 8 failures a year for four years, at a mean cost of 500. U0 has three times as many."""
    rng, rows = np.random.default_rng(0), []
    for name in NAMES:
        for day in rng.integers(0, 1461, rng.poisson(32 * (3 if name == "U0" else 1))):
            rows.append((name, END - pd.Timedelta(days=day), rng.gamma(2, 250)))
    units = pd.DataFrame({"unit": NAMES, "commissioned": "2022-01-01", "observed_to": END})
    return bathtub.read(pd.DataFrame(rows, columns=["unit", "date", "cost"]), units=units)


@pytest.fixture(scope="module", params=["power-law", "spline"])
def fit(request, records):
    return bathtub.fit(records, request.param, chains=2, draws=500)


@pytest.fixture(scope="module")
def power_law(records):
    return bathtub.fit(records, "power-law")


def test_the_total_its_cost_and_the_bad_actor_match_the_truth(fit, records):
    result = bathtub.outlook(fit)
    total = result.to_dict()["total"]
    assert total["q05"] < 112 < total["q95"] and total["mean"] == pytest.approx(112, rel=0.2)
    assert total["cost_mean"] == pytest.approx(total["mean"] * records.table["cost"].mean(), rel=0.01)
    assert result.to_dict()["bad_actors"] == ["U0"] and result.units["ratio_q95"][0] > 2.5
    assert result.periods["period_start"][0] == "2026-01-01"


def test_the_parts_add_up_and_shared_doubt_does_not_cancel(fit):
    result = bathtub.outlook(fit, period="quarter", periods=12, failure_cost=7)
    for table in (result.periods, result.types, result.units, result.type_periods, result.unit_periods):
        assert table["mean"].sum() == pytest.approx(result.total["mean"])
    assert result.total["cost_mean"] == pytest.approx(7 * result.total["mean"])
    if_independent = np.sqrt(((result.unit_periods["q95"] - result.unit_periods["q05"]) ** 2).sum())
    assert result.total["q95"] - result.total["q05"] > 1.2 * if_independent


def test_a_power_law_equals_its_closed_form(power_law):
    """Given the shape and the type's rate, a unit's multiplier is gamma."""
    shape, rate, sd = (power_law.model.parameters()[name].ravel() for name in ("shape", "rate", "unit_sd"))
    own = power_law.records.windows.loc["U3", "failures"]
    expected = rate * (6**shape - 4**shape) * (sd**-2 + own) / (sd**-2 + rate * 4**shape)
    found = bathtub.outlook(power_law, periods=2).units.set_index("unit").loc["U3", "mean"]
    assert found == pytest.approx(expected.mean(), rel=0.015)


def test_a_spline_equals_the_forecast_of_the_same_rows(fleet_fit):
    last = fleet_fit.records.table.groupby("unit", as_index=False)["age"].max()
    forecast = bathtub.forecast(fleet_fit, last.assign(age=last["age"] + 1)).set_index("unit")["mean"]
    result = bathtub.outlook(fleet_fit, periods=1)
    assert result.units.set_index("unit")["mean"][forecast.index].to_numpy() == pytest.approx(forecast, rel=0.02)
    assert OutlookCode.NO_UNIT_RETIRES in codes(result) and "cost_mean" not in result.total


def test_retirements_and_new_units_count_for_their_days(power_law):
    changes = pd.DataFrame(
        {
            "unit": ["U1", "U2", "N"],
            "commissioned": ["", "", "2026-07-02"],
            "retired": ["2026-07-02", "2025-12-31", ""],
        }
    )
    whole, changed = (bathtub.outlook(power_law, units=one).units.set_index("unit")["mean"] for one in (None, changes))
    assert "U2" not in changed and changed["U1"] == pytest.approx(whole["U1"] / 2, rel=0.02)
    shape, rate = (power_law.model.parameters()[name] for name in ("shape", "rate"))
    assert changed["N"] == pytest.approx(np.mean(rate * 0.5**shape), rel=0.03) and changed["U5"] == whole["U5"]


def test_a_unit_whose_records_stop_early_is_taken_as_retired_and_that_is_said():
    months = [(unit, f"{month:%Y-%m}", 2) for unit in "ABC" for month in pd.date_range("2023", periods=24, freq="MS")]
    fit = bathtub.fit(pd.DataFrame(months[:-10], columns=["unit", "month", "failures"]), quick=True)
    result = bathtub.outlook(fit)
    assert sorted(result.units["unit"]) == ["A", "B"]
    assert values_of(result, OutlookCode.UNITS_TAKEN_AS_RETIRED)["units"] == ["C"]
    assert result.periods["period_start"].tolist()[::11] == ["2025-01-01", "2025-12-01"]
    assert len(bathtub.outlook(fit, units=pd.DataFrame({"unit": ["C"], "retired": ["2030-01-01"]})).units) == 3


def test_usage_needs_a_rate_and_follows_it():
    log = pd.DataFrame(
        [(u, km, km < 1e5) for u in "AB" for km in range(2000, 100_001, 2000)], columns=["unit", "km", "event"]
    )
    fit = bathtub.fit(log.astype({"event": int}), "power-law")
    with pytest.raises(InputError, match="--usage-per-year"):
        bathtub.outlook(fit)
    planned = pd.DataFrame({"unit": ["B"], "usage_per_year": [40_000]})
    means = bathtub.outlook(fit, usage_per_year=20_000, units=planned).units.set_index("unit")["mean"]
    assert means[["A", "B"]].tolist() == pytest.approx([10, 20], rel=0.12)
    parked = bathtub.outlook(fit, usage_per_year=20_000, units=planned.assign(usage_per_year=0))
    assert parked.units["unit"].tolist() == ["A"]


def test_what_cannot_be_placed_or_counted_is_refused(fleet_fit, brake_fit, power_law):
    with pytest.raises(InputError, match="--start"):
        bathtub.outlook(fleet_fit, units=pd.DataFrame({"unit": ["SIM-001"], "retired": ["2030-01-01"]}))
    with pytest.raises(InputError, match="before the end of the records"):
        bathtub.outlook(power_law, start="2024-01-01")
    with pytest.raises(InputError, match="have no type"):
        bathtub.outlook(fleet_fit, units=pd.DataFrame({"unit": ["stranger"]}))


def test_the_command_writes_its_files(cli, power_law, tmp_path):
    result = cli("outlook", power_law.save(tmp_path / "fit.nc"), "--periods", 2, "--out", tmp_path)
    assert {"unit", "mean", "q05", "q95", "ratio_to_peers"} <= result["units"][0].keys() and len(result["files"]) == 4
    assert len(pd.read_csv(tmp_path / "outlook_periods.csv")) == 2 * (1 + 1 + 12)


def test_a_covariate_named_quantity_is_not_a_count_of_items(fixtures):
    fit = bathtub.load(fixtures / "simulated_v1_items_weibull-ig.nc")
    assert "quantity" in fit.model.scenario_columns()
    assert bathtub.outlook(fit).size == (fit.records.table["event"] == 0).sum()


def test_a_listed_retirement_leaves_the_others_as_they_were(examples):
    units = pd.read_csv(examples / "simulated_pumps.csv")
    first, second = units.iloc[:2, 0]
    units["retired"] = np.where(units.iloc[:, 0] == first, "2026-04-01", "")
    fit = bathtub.fit(bathtub.read(examples / "simulated_pump_orders.csv", units=units), "power-law", quick=True)
    listed = pd.DataFrame({"unit": [second], "retired": ["2026-07-01"], "retierd": [1]})
    outlook = bathtub.outlook(fit, units=listed)
    assert set(outlook.ahead.leaving) == {first, second}
    assert any('"retierd" are not used' in text for text in outlook.warnings)
    assert not bathtub.outlook(fit, units=pd.DataFrame({"unit": [first], "retired": [""]})).ahead.leaving


def test_items_in_a_history_run_at_their_recorded_usage():
    rows = [(f"SIM-{unit}", 900 * n + 17 * unit * n % 400, int(n < 6)) for unit in range(8) for n in range(1, 7)]
    log = pd.DataFrame(rows, columns=["unit", "time", "event"]).assign(usage_per_year=3000.0)
    fit = bathtub.fit(bathtub.read(log, time_unit="km"), "weibull", quick=True)
    outlook = bathtub.outlook(fit)
    assert outlook.is_of_a_year and outlook.total["mean"] == pytest.approx(8 * 3000 / 950, rel=0.25)
    assert bathtub.outlook(fit, period_length=100).total["mean"] < 8
