"""The sums that a budget is set by, from an export with unlike types, retirements and blank costs."""

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.decisions.briefing.recorded import standing_out
from bathtub.decisions.briefing.result import brief
from bathtub.decisions.codes import AdviceCode
from bathtub.policies.codes import PolicyCode
from tests.notes import codes, values_of

COSTS, SCALES, VISIT, SHAPE = {"Slurry": 9000, "Water": 3000}, {"Slurry": 0.6, "Water": 1.0}, 1200, 2.5


def export(slurry_until=2025, water_services=1):
    """Simulated. A yearly service renews a pump, and a repair does nothing. Orders before 2019 have no cost."""
    rng, orders, units = np.random.default_rng(1), [], []
    for number in range(36):
        kind = "Slurry" if number < 12 else "Water"
        last = slurry_until if kind == "Slurry" else 2025
        units.append((f"P{number}", kind, "2016-01-01", f"{last}-12-31"))
        for year in range(2016, last + 1):
            start = pd.Timestamp(year, 1, 1)
            parts = water_services if kind == "Water" else 1
            count = rng.poisson(parts * (parts * SCALES[kind]) ** -SHAPE)
            shares = (
                (rng.integers(parts, size=count) + rng.random(count) ** (1 / SHAPE)) / parts
                if parts > 1
                else rng.random(count) ** (1 / SHAPE)
            )
            jobs = [(share, "CM", COSTS[kind] * rng.uniform(0.8, 1.2)) for share in shares]
            jobs += [((part + 1) / parts, "PM", VISIT) for part in range(parts)]
            orders += [
                (f"P{number}", (start + pd.Timedelta(days=364.5 * share)).round("min"), code, cost * (year >= 2019))
                for share, code, cost in jobs
            ]
    listed = pd.DataFrame(units, columns=["unit", "type", "commissioned", "observed_to"])
    return bathtub.read(pd.DataFrame(orders, columns=["unit", "date", "kind", "Cost EUR"]), units=listed)


def true_cost(kind, visits, life=10):
    return visits * VISIT + COSTS[kind] * (visits + 1) * (life / (visits + 1) / SCALES[kind]) ** SHAPE


@pytest.fixture(scope="module")
def fit():
    return bathtub.fit(export(slurry_until=2022), "virtual-age", quick=True)


@pytest.mark.parametrize("kind", COSTS)
def test_a_type_is_priced_at_its_own_costs_without_the_blank_ones(fit, kind):
    plan = bathtub.plan(fit, life=10, type=kind, current=1)
    assert plan.to_dict()["prices"]["failure"] == pytest.approx(COSTS[kind], rel=0.03)
    assert plan.lifecycle["today_cost"] == pytest.approx(true_cost(kind, 9), rel=0.15)
    assert any(note.values["mean"].has_zeros for note in plan.verdict.notes if "mean" in note.values)


def test_the_fleets_saving_is_that_of_the_units_in_service(fit, one_what_if):
    plan = bathtub.plan(fit, life=10, current=1)
    briefing = brief(fit, plan)
    saving = briefing.advised[0].yearly_saving
    low, high = saving.q05, saving.q95
    assert saving.units == 24
    assert low < 24 * (true_cost("Water", 9) - true_cost("Water", len(plan.schedule))) / 10 < high < 2.5 * low
    assert briefing.outlook.total["cost_mean"] == pytest.approx(24 * 3000, rel=0.15)
    for words in ("from 2016-01-01 to 2025-12-31", "Taken as retired: 12 units", "Costs are in EUR"):
        assert words in briefing.view.texts()["records"]
    assert "about as often as those in mid-life" in briefing.view.texts()["ageing"]


def test_one_interval_for_a_fleet_with_a_retired_type_is_not_multiplied_up(tmp_path):
    records = export(slurry_until=2022)
    failures = records.with_history(records.history.query("kind != 'service'"))
    run = bathtub.run(failures, tmp_path, model="power-law", quick=True, pm_cost=1, cm_cost=9)
    assert "For 24 units" not in run.answers["advice"]
    assert values_of(run, AdviceCode.RETIRED_TYPES_COUNTED)["types"] == ["Slurry"]


def test_a_plan_of_even_loads_does_not_pass_for_a_verdict_on_the_services(tmp_path):
    advice = bathtub.run(export(), tmp_path, model="power-law", quick=True).answers["advice"]
    assert advice.startswith("Whether more or fewer services would pay has not been weighed")


@pytest.mark.parametrize("worst", [1, 4])
def test_a_record_far_beyond_chance_is_pointed_out_and_no_other(worst):
    rng, ages = np.random.default_rng(2), np.tile(np.arange(1, 9), 30)
    rates = np.repeat([worst, *[1] * 29], 8) * (0.3 + 0.15 * ages)
    table = pd.DataFrame({"unit": np.repeat(range(30), 8), "age": ages, "failures": rng.poisson(rates)})
    found = standing_out(bathtub.fit(table, quick=True).model)
    assert found.index.tolist() == ["0"] * (worst > 1)
    assert found["expected"].tolist() == pytest.approx([table["failures"][8:].sum() / 29] * (worst > 1))


def test_the_risk_of_todays_policy_is_given_beside_the_plans():
    rates = np.random.default_rng(1).lognormal(0, 0.3, (4000, 1)) * np.arange(1, 7)
    plan = bathtub.plan(rates, visits=12, n_overhauls=2, current=1, capacity=7)
    assert plan.risk["today_p_exceed"] == pytest.approx(np.mean(rates[:, -1] > 7), abs=0.04)
    assert f"{plan.risk['today_p_exceed']:.0%} under today's" in " ".join(plan.findings)


def test_what_decides_an_interval_is_shown():
    part = {"model": "power-law", "failure": {"shape": 2, "scale": 1e5}, "time_unit": "km"}
    found = bathtub.interval(part, pm_cost=1, cm_cost=1, horizon=1e6, repair_time=48, downtime_cost=1e-3)
    assert AdviceCode.SERVICE_TIME_ASSUMED in codes(found.verdict)
    assert "48 is read as 48 km" in found.warnings[0]


def test_thousands_marks_are_not_read_as_a_list(brake_fit):
    with pytest.raises(bathtub.InputError, match="Commas separate"):
        bathtub.life(brake_fit, at="1,000,000")
    with pytest.raises(bathtub.InputError, match="Commas separate"):
        bathtub.plan([1, 2, 3], overhauls="100,000")
    assert bathtub.life(brake_fit, at="10,100,0.005").reliability["time"].unique().tolist() == [10, 100, 0.005]


def test_the_papers_forecast_of_a_few_days_is_their_share_of_a_year():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"unit": np.repeat(range(8), 6), "age": np.tile(range(1, 7), 8)})
    fit = bathtub.fit(table.assign(failures=rng.negative_binomial(1, 0.2, 48)), "paper", quick=True)
    year, days = (
        bathtub.forecast(fit, pd.DataFrame({"unit": ["0"], "age": 6, "exposure": share}))["mean"][0]
        for share in (1, 0.005)
    )
    assert days == pytest.approx(0.005 * year, rel=0.05)


def test_types_that_are_serviced_differently_each_get_their_own_advice(tmp_path, one_what_if):
    run = bathtub.run(export(water_services=4), tmp_path, objective="lifecycle", life=10, quick=True)
    assert not run.plan.verdict.change and run.plan.verdict.ruling.code == AdviceCode.TYPES_SERVICED_DIFFERENTLY
    slurry = next(one for one in run.to_dict()["by_type"] if one["type"] == "Slurry")
    truth = 12 * (true_cost("Slurry", 9) - true_cost("Slurry", len(slurry["schedule"]))) / 10
    assert (
        slurry["yearly_saving"]["mean"] == pytest.approx(truth, rel=0.2) and '"Slurry": Change' in run.answers["advice"]
    )
    tried = slurry["what_if"]["options"]
    assert np.all(np.diff([len(one["ages"]) for one in tried]) > 0) and tried[0]["new"] == slurry["verdict"]["new"]
    assert set(pd.read_excel(tmp_path / "results.xlsx", "What if", engine="openpyxl")["Type"]) == set(COSTS)
    assert run.to_dict()["planned_work"] == pytest.approx((12 + 4 * 24) * VISIT, rel=0.03)
    rate = (12 * SCALES["Slurry"] ** -SHAPE + 24 * 4 * 4**-SHAPE) / 36
    assert np.mean(run.briefing.curves[0]["mean"]) == pytest.approx(rate, rel=0.15)
    page = (tmp_path / "report.html").read_text()
    assert "Recommendation: Water" in page and "One usual interval" not in page
    with pytest.raises(bathtub.InputError, match="Weigh each with --type"):
        bathtub.weigh(run.fit, {"Today": "today", "Twice": 0.5})
    assert bathtub.plan(run.fit, life=10, current=1).verdict.change


def test_work_whose_effect_is_unknown_is_not_cut_beyond_what_was_tried():
    """Simulated: wear that dear overhauls keep out of sight, in records too thin to show it."""
    rng, rows = np.random.default_rng(3), []
    for unit in range(10):
        for start in (0, 4):
            ages = start + 4 * rng.random(rng.poisson(0.7)) ** (1 / 1.6)
            rows += [(unit, age, "failure") for age in ages] + [(unit, start + 4, "end" if start else "overhaul")]
    log = bathtub.read(pd.DataFrame(rows, columns=["unit", "years", "kind"]))
    plan = bathtub.plan(
        bathtub.fit(log, "virtual-age", quick=True), life=12, failure_cost=1, visit_cost=1, overhaul_cost=50
    )
    best = plan.verdict.in_place_of or plan.verdict
    assert best.trial.new.overhauls == 0 and best.saving.p_better > 0.95
    assert best.objection.code == PolicyCode.TOO_FAR_FROM_THE_RECORD
    assert not plan.verdict.change or plan.new.gaps["overhaul"].longest <= 1.5 * 4


def test_a_usage_in_the_units_table_sets_the_year(tmp_path):
    rng = np.random.default_rng(1)
    log = pd.DataFrame(
        [(unit, km, 1) for unit in range(10) for km in np.sort(rng.uniform(0, 1e5, 40))]
        + [(unit, 1e5, 0) for unit in range(10)],
        columns=["unit", "km", "event"],
    )
    units = pd.DataFrame({"unit": range(10), "usage_per_year": [0] * 4 + [10_000] * 6})
    run = bathtub.run(log, tmp_path, reading={"units": units}, model="power-law", quick=True, usage_per_year=40_000)
    assert run.outlook.total["mean"] == pytest.approx(6 * 4, rel=0.2) and "10,000 km each" in run.answers["outlook"]


def test_a_parts_budget_counts_the_renewals_of_todays_interval(tmp_path):
    """Simulated lives so long that a coming failure is rare, so that the renewals can be counted by hand."""
    failed = 1e5 * np.random.default_rng(1).weibull(4, 60)
    lives = pd.DataFrame({"days": [*failed, 10, 250, 900], "event": [1] * 60 + [0] * 3})
    costs = {"pm_cost": 200, "cm_cost": 900, "current": 300}
    run = bathtub.run(lives, tmp_path, reading={"currency": "NOK"}, model="weibull", quick=True, **costs)
    assert run.to_dict()["planned_work"] == pytest.approx(200 * (1 + 2 + 2), rel=0.01)
    assert "5 renewals, 1 of them overdue" in run.answers["outlook"] and "Costs are in NOK" in run.answers["records"]
    assert "Costs are in NOK" in bathtub.report(bathtub.life(tmp_path / "fit.nc"))
    assert 'currency = "NOK"' in (tmp_path / "run.toml").read_text()


def test_weigh_says_how_it_read_each_policy_and_which_goes_beyond_the_records(fleet_fit, brake_fit):
    costs = {"failure_cost": 9, "visit_cost": 1, "service_effect": 0.5, "current": 0.5}
    found = bathtub.weigh(fleet_fit, {"Now": "today", "Same": 0.5, "Rare": 3}, life=12, **costs)
    assert found.policies["visiting"].tolist() == ["as today", "every 6.0 months", "every 3 years"]
    assert values_of(found, AdviceCode.POLICY_BEYOND_PRACTICE)["name"] == "Rare"
    assert found.policies["p_better"].isna().tolist() == [True, True, False]
    with pytest.raises(bathtub.InputError, match="Give --pm-cost"):
        bathtub.weigh(brake_fit, {"a": 1, "b": 2})
    with pytest.raises(bathtub.InputError, match="--current 6 makes only 2 visits"):
        bathtub.plan(fleet_fit, life=12, current=6)


@pytest.mark.parametrize(("word", "given"), [("service", {}), ("0", {"current": 365})])
def test_items_that_were_renewed_are_not_budgeted_as_running(word, given, tmp_path):
    lives = 420 * np.random.default_rng(1).weibull(2.5, 150)
    rows = [(min(life, 365), "failure" if life < 365 else word) for life in lives] + [(50, "0"), (200, "0")]
    table = pd.DataFrame(rows, columns=["days", "event"])
    run = bathtub.run(table, tmp_path, model="weibull", quick=True, pm_cost=1, cm_cost=8, **given)
    assert run.outlook.size == 2 and "(service every 365 days)" in run.answers["advice"]
