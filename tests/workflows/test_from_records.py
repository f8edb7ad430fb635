"""From a file as a site keeps it to the advice, against the simulated truth or maximum likelihood."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bathtub
from bathtub import InputError

START = pd.Timestamp("2016-01-01")
SHORT = {"chains": 2, "draws": 300}


def export(rng, next_event, units=40, days=1500):
    """`next_event(day)` gives the days until it, its row, and the days that it takes."""
    rows = []
    for unit in range(units):
        day = 0.0
        while (day := day + (event := next_event(day))[0]) < days:
            rows.append({"Asset": f"U{unit}", "Date": f"{START + pd.Timedelta(days=day):%Y-%m-%d %H:%M}", **event[1]})
            day += event[2]
    dates = {"commissioned": START, "observed_to": START + pd.Timedelta(days=days - 1)}
    return pd.DataFrame(rows), pd.DataFrame({"unit": [f"U{unit}" for unit in range(units)], **dates})


def covers(fit, name, truth):
    row = fit.parameters.loc[name]
    return abs(row["mean"] - truth) < 3 * row["sd"]


def test_a_serviced_part_is_seen_to_wear_and_its_history_is_saved(tmp_path):
    rng = np.random.default_rng(1)

    def next_event(day):
        life = 100 * rng.weibull(3)
        return (life, {"WORKTYPE": "CM", "Cost": 1000}, 0) if life < 70 else (70, {"WORKTYPE": "PM", "Cost": 100}, 0)

    orders, units = export(rng, next_event)
    fit = bathtub.fit(bathtub.read(orders, units=units, time_unit="days"), "weibull-ig", **SHORT)
    advice = bathtub.interval(fit, pm_cost=100, cm_cost=1000)
    assert advice.scenarios["interval"][0] == pytest.approx(38.2, rel=0.12)
    assert any("--renewed-by" in note for note in advice.warnings)
    saved = bathtub.load(fit.save(tmp_path / "fit.nc")).records
    assert saved.history["cost"].sum() == orders["Cost"].sum() and saved.to_dict() == fit.records.to_dict()
    assert f"{saved.services} services" in bathtub.report(advice)


def test_long_repairs_do_not_pass_for_wear():
    rng = np.random.default_rng(2)
    orders, units = export(
        rng, lambda day: (rng.exponential(20), {"Downtime (h)": (h := rng.gamma(9, 13))}, h / 24), 12
    )
    fit = bathtub.fit(bathtub.read(orders, units=units, time_unit="days"), "weibull-ig", **SHORT)
    assert fit.parameters.loc["shape", "mean"] == pytest.approx(1, abs=0.15)
    assert fit.to_dict()["scenarios"][0]["mean_life"] == pytest.approx(20, rel=0.12)


@pytest.mark.parametrize("effect", [0, 0.7])
def test_a_fleet_wide_change_shows_its_true_effect(effect):
    rng = np.random.default_rng(3)

    def next_event(day):
        wait = rng.exponential(200)
        wait = wait if day + wait < 1000 else max(1000 - day, 0) + rng.exponential(200 * np.exp(effect))
        return wait, {"after": int(day + wait >= 1000)}, 0

    orders, units = export(rng, next_event, 80)
    fit = bathtub.fit(bathtub.read(orders, units=units), "weibull-ig", formula="after", **SHORT)
    assert covers(fit, "log_scale[after]", effect) and fit.parameters.loc["log_scale[after]", "sd"] < 0.13


@pytest.mark.parametrize("draw", [lambda rng: rng.integers(2), lambda rng: rng.random()], ids=["two", "continuous"])
def test_running_spells_whose_load_is_not_recorded_do_not_bias_its_effect(draw, tmp_path):
    rng = np.random.default_rng(4)
    orders, units = export(
        rng, lambda day: (100 * np.exp(-(x := draw(rng))) * rng.weibull(2.5), {"load": x}, 0), 250, 200
    )
    fit = bathtub.fit(bathtub.read(orders, units=units, time_unit="days"), "weibull-ig", formula="load", **SHORT)
    assert covers(fit, "log_scale[load]", -1) and covers(fit, "log_scale_intercept", np.log(100))
    assert fit.to_dict()["weibull_would_do"] and fit.predictive_check["fits"].all()
    assert bathtub.load(fit.save(tmp_path / "fit.nc")).to_dict() == fit.to_dict()


def test_each_mode_is_fitted_with_the_others_as_suspensions_and_a_refit_remembers(tmp_path):
    rng = np.random.default_rng(5)
    lives = np.c_[2500 * rng.weibull(1, 300), 900 * rng.weibull(4, 300)]
    table = pd.DataFrame(
        {"Item": range(300), "hours": lives.min(axis=1), "Mode": np.array(["seal", "wear"])[lives.argmin(axis=1)]}
    )
    table = table.sort_values("hours").assign(Item=range(300))
    batch = bathtub.run_by(table, "mode", tmp_path, pm_cost=1, cm_cost=4, workers=1, **SHORT)
    advice = batch.components.set_index("name")["recommendation"]
    assert "run to failure" in advice["seal"] and "service every" in advice["wear"]
    later = bathtub.refit(tmp_path / "seal" / "fit.nc", pd.DataFrame({"Item": [1], "hours": [9.5], "Mode": ["wear"]}))
    assert later.fit.records.by_kind == {
        "failure": (seals := (table["Mode"] == "seal").sum()),
        "suspension": 301 - seals,
    }


def test_default_covariates_are_named_in_every_result(examples):
    table = pd.read_csv(examples / "simulated_brakes.csv").drop(columns="repair_time").assign(row=range(400))
    notes = " ".join(bathtub.interval(bathtub.fit(table, quick=True), pm_cost=1, cm_cost=5).warnings)
    assert 'covariates are "failure_count", "season", "tonnes", "parts".' in notes and '"row" is not used' in notes


def test_counts_at_regular_times_get_the_grouped_likelihood():
    counts, ends = np.array([21, 9, 0, 6, 4, 5]), 50 * np.arange(1, 7)
    fit = bathtub.fit(pd.DataFrame({"unit": "rig", "time": ends, "event": 1, "count": counts}), "power-law", **SHORT)
    best = optimize.minimize_scalar(
        lambda b: -stats.multinomial.logpmf(counts, counts.sum(), np.diff((ends / 300) ** b, prepend=0)),
        bounds=(0.1, 3),
    )
    assert fit.classical["maximum_likelihood"]["shape"] == pytest.approx(best.x, rel=1e-4)
    assert fit.parameters.loc["shape", "q50"] == pytest.approx(best.x, rel=0.06)


def test_one_system_needs_no_unit_column_if_its_times_rise():
    times = np.sort(700 * np.random.default_rng(6).random(24) ** 1.4)
    fit = bathtub.fit(pd.DataFrame({"time": times}), "power-law", quick=True)
    assert fit.classical["maximum_likelihood"]["shape"] == pytest.approx(24 / np.log(times[-1] / times).sum())
    with pytest.raises(InputError, match="--table events"):
        bathtub.fit(pd.DataFrame({"time": times[::-1]}), "power-law")


@pytest.fixture(scope="module")
def buses():
    """One failure in 10,000 km, whatever the age."""
    rng = np.random.default_rng(7)
    rows = [(f"B{n}", km, 1) for n in range(8) for km in np.sort(rng.uniform(0, 4e5, 40))]
    return pd.DataFrame([*rows, *((f"B{n}", 4e5, 0) for n in range(8))], columns=["unit", "km", "event"])


@pytest.fixture(scope="module", params=["spline", "power-law"])
def bus_fit(request, buses):
    return bathtub.fit(buses, request.param, quick=True)


def test_usage_stays_usage(bus_fit, tmp_path):
    plan = bathtub.plan(bathtub.load(bus_fit.save(tmp_path / "fit.nc")), visits=20, overhauls="none")
    assert plan.time_unit == "km" and plan.advised_ages == pytest.approx(20_000 * np.arange(1, 21))
    assert plan.schedule["load_mean"].mean() == pytest.approx(2, rel=0.1)
    text = bathtub.report(plan, bus_fit)
    assert "a year" not in text and "years" not in text


def test_a_curve_and_a_forecast_are_by_band(buses):
    fit = bathtub.fit(buses, band=50_000, quick=True)
    assert fit.curve()["age"].tolist() == list(range(50_000, 400_001, 50_000))
    row = bathtub.forecast(fit, pd.DataFrame({"unit": ["B1"], "km": [120_000]})).iloc[0]
    assert row["age"] == 150_000 and row["mean"] == pytest.approx(5, rel=0.2)
    with pytest.raises(InputError, match="bands of km"):
        bathtub.read(bathtub.derive(bathtub.read(buses)).table.drop(columns=["time_from", "time_to"]))


def test_usage_meets_the_calendar_only_at_a_stated_rate(bus_fit):
    units = pd.DataFrame({"unit": ["B0", "B1"], "commissioned": "2030-01-01"})
    dates = {"start": "2030-01-01", "years": 1.1, "visits": 8, "overhauls": "none"}
    pool = {"fit": bus_fit, "age": 2e5, "fleet_size": 8, "target": 0.9, "stage_rates": [9], "rate_unit": "days"}

    def scenario(**life):
        part = {"name": "bus", "life": {"fit": bus_fit, "age": 2e5, **life}, "repair": 0.01}
        duty = {"operating": 6, "standby": 18}
        return {"horizon": 8766 * 4, "runs": 4, "draws": 20, "group": [{"name": "g", "duty": duty, "part": [part]}]}

    for ask in (
        lambda: bathtub.calendar(bus_fit, units, **dates),
        lambda: bathtub.spares(**pool),
        lambda: bathtub.simulate(scenario()),
    ):
        with pytest.raises(InputError, match=r"is in km.*usage.per.year"):
            ask()
    own = units.assign(usage_per_year=[None, 1e5], meter=[None, 75_000], meter_date=[None, "2030-01-01"])
    due = bathtub.calendar(bus_fit, own, usage_per_year=5e4, **dates).visits.sort_values(["unit", "due"])["due"]
    assert (due - pd.Timestamp("2030-01-01")).dt.days.tolist() == [365, 91, 274]
    assert bathtub.spares(**pool, usage_per_year=36_525).to_dict()["failure_rate"] == pytest.approx(0.08, rel=0.15)
    counts = bathtub.simulate(scenario(usage_per_year=1e5), workers=1).counts
    assert counts["mean"].iloc[0] == pytest.approx(40, rel=0.2)


def test_a_calendar_year_is_not_8766_operating_hours(fixtures):
    part = {"name": "engine", "life": {"fit": fixtures / "simulated_v1_spline.nc", "age": 3}, "repair": 0.01}
    group = {"name": "ship", "duty": {"operating": 6, "standby": 18}, "part": [part]}
    result = bathtub.simulate({"horizon": 8766, "runs": 20, "group": [group]}, workers=1)
    yearly = bathtub.load(part["life"]["fit"]).curve()["mean"][2]
    assert result.counts["mean"].iloc[0] == pytest.approx(yearly, rel=0.06)


def test_a_refit_of_a_format_1_fit_reads_its_stored_columns_anew(fixtures):
    earlier = bathtub.load(fixtures / "simulated_v1_items_weibull-ig.nc")
    later = bathtub.refit(earlier, pd.DataFrame({"hours": [77.5], "event": 1, "quantity": 2, "mode": "seal"}))
    table = earlier.records.table
    assert later.fit.records.failures == table["quantity"] @ table["event"] + 2
    assert later.fit.to_dict()["covariates"] == [] and "What changed" in bathtub.report(later)


@pytest.mark.slow
def test_the_excavator_export_goes_from_the_raw_file_to_a_report(cli, shared, write, tmp_path):
    raw = shared("fleets/excavators/work_orders.csv")
    dates = pd.read_csv(raw).groupby("Asset")["BscStartDate"].agg(observed_from="min", observed_to="max")
    arguments = [raw, "--units", write(dates.to_csv(), "units.csv")]
    assert "PM01 (5,217 rows)" in cli("check", *arguments, status=2)["error"]
    result = cli(
        "run", *arguments, "--kinds", "PM01=failure,PM02=service,*=ignore", "--quick", "--out", tmp_path / "out"
    )
    assert (result["reading"]["failures"], result["reading"]["services"]) == (5217, 153)
    assert "since the records began" in (tmp_path / "out" / "report.html").read_text()
