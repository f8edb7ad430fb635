"""What a run says first, its workbook and its settings file; weighing; and results in a notebook."""

import json
import re
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import integrate, stats

import bathtub
from bathtub.disk.assets import asset
from bathtub.reporting.of_the_fit import is_it_ageing
from reports.studies.maintained import Maintained

JARGON = ("p_best", "peak_gain", "regret", "mong segmented", "α", "q05", "osterior", "CVaR", "Monte Carlo")


def counts(rates, seed=1):
    rng, ages = np.random.default_rng(seed), np.tile(np.arange(1, 13), 10)
    levels = np.repeat([4, *[1] * 9], 12)
    return pd.DataFrame(
        {"unit": np.repeat(list("ABCDEFGHIJ"), 12), "age": ages, "failures": rng.poisson(levels * rates(ages))}
    )


@pytest.mark.parametrize(
    "rates, start",
    [
        (lambda age: 2.0 * age, "Yes"),
        (lambda age: 30 / age, "No: failures fall"),
        (lambda age: 9 + 0 * age, "Not clearly"),
        (lambda age: 3 + 20 * (age < 3), "Not clearly"),  # teething that has passed is no proof against wear
    ],
)
def test_ageing_is_told_as_it_is(rates, start):
    assert is_it_ageing(bathtub.fit(counts(rates), quick=True).model).startswith(start)


def test_a_run_answers_first_and_is_repeated_by_its_own_file(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = counts(lambda age: 2.0 * age).rename(columns={"unit": "Boat"}).assign(site="north")
    pd.concat([table, table.assign(site="south", failures=0)]).to_csv("fleet.csv", index=False, sep=";")
    flags = ["--column", "unit=Boat", "--where", "site=north", "--quick", "--seed", 4, "--prior", "unit_level_sd=0.9"]
    first = cli(
        "run", "fleet.csv", *flags, "--life", 12, "--visits", 24, "--overhauls", 6, "--failure-cost", 50, "--out", "a"
    )
    answers = first["answers"]
    assert list(answers) == ["records", "ageing", "outlook", "worst", "advice"]
    assert answers["worst"].count('"') == 2 and '"A"' in answers["worst"] and "prevent no failures" in answers["advice"]
    assert (
        first["outlook"]["total"]["mean"] == pytest.approx(13 * 26, rel=0.15)
        and "at 50 a failure" in answers["outlook"]
    )
    assert tomllib.loads((tmp_path / "a/run.toml").read_text())["records"]["data"] == "../fleet.csv"

    monkeypatch.chdir(tmp_path / "a")
    again = cli("run", "--config", "run.toml", "--out", "../b")
    assert {**again, "files": 0} == {**first, "files": 0}
    assert all(
        (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()
        for name in ("run.toml", "results.xlsx")
    )
    table[table["age"] < 12].to_csv("later.csv", index=False)
    later = cli("run", "later.csv", "--config", "run.toml", "--visits", 30, "--out", "../c")
    assert later["reading"]["rows"] == 110 and later["plan"]["visits"] == 30 and later["plan"]["overhauls"] == [6]

    book = openpyxl.load_workbook("results.xlsx")
    assert answers["records"] in [cell.value for cell in book["Summary"]["B"]] and "Age (years)" in [
        cell.value for cell in book["Schedule"][1]
    ]
    assert not [cell.value for sheet in book for cell in sheet[1] if "_" in cell.value]
    assert book["Outlook"]["B2"].value == pytest.approx(first["outlook"]["total"]["mean"])
    text = (tmp_path / "a/report.html").read_text().partition("</main>")[0]
    text = " ".join(part.partition(">")[2] for part in text.split("<"))
    assert not [word for word in JARGON if word in text] and "12 years" in text


def test_a_run_by_component_with_service_costs_is_repeated_too(cli, tmp_path):
    rng = np.random.default_rng(1)
    pd.DataFrame({"time": 100 * rng.weibull(3, 60), "event": 1, "maker": ["x", "y"] * 30}).to_csv(
        data := tmp_path / "in.csv", index=False
    )
    flags = [
        "--by",
        "maker",
        "--model",
        "weibull",
        "--quick",
        "--pm-cost",
        1,
        "--cm-cost",
        9,
        "--current",
        90,
        "--workers",
        1,
    ]
    first = cli("run", data, *flags, "--out", tmp_path / "a")
    again = cli("run", "--config", tmp_path / "a/run.toml", "--workers", 1, "--out", tmp_path / "b")
    assert again["components"] == first["components"] and "service every" in first["components"][0]["recommendation"]


def test_drop_partial_does_not_advise_itself(shared, recwarn):
    bathtub.fit(shared("navy/failures.csv"), drop_partial=True, quick=True)
    said = " ".join(str(one.message) for one in recwarn)
    assert "as possibly partial" in said and "pass --drop-partial" not in said


def test_a_check_is_reproduced_only_inside_the_interval_beside_it(fleet_fit, brake_fit):
    for check in (fleet_fit.predictive_check, brake_fit.predictive_check):
        assert check["fits"].tolist() == check["observed"].between(check["low"], check["high"]).tolist()
    assert "99% interval" in bathtub.report(brake_fit)


def test_a_sweep_names_the_cheaper_of_equal_intervals():
    part = {"name": "p", "life": {"dist": "exponential", "mean": 1e12}, "repair": 1}
    service = {"name": "s", "every": 100, "duration": 0, "cost": 5, "sweep": [50, 100, 200]}
    scenario = {"horizon": 1000, "runs": 2, "group": [{"name": "g", "part": [part], "service": [service]}]}
    assert "200 operating hours gives the most availability" in bathtub.simulate(scenario, workers=1).findings[-1]
    assert "That meets the target of 90%" in bathtub.simulate(scenario, target=0.9, workers=1).findings[0]
    slow = scenario | {"group": [{"name": "g", "part": [part], "service": [service | {"duration": 50}]}]}
    assert "That misses the target of 90%" in bathtub.simulate(slow, target=0.9, workers=1).findings[0]


def test_years_without_a_failure_are_inside_the_plot(fleet_fit):
    assert fleet_fit.plot().axes[0].get_ylim()[0] < 0


def test_weighing_loads_pairs_the_draws(fleet_fit, cli, tmp_path):
    plan = bathtub.plan(fleet_fit, life=12, visits=24, overhauls=[6])
    (tmp_path / "plan.json").write_bytes(plan.files()["plan.json"])
    policies = [
        part for one in ("Yearly=1", "Twice=0.5", f"New={tmp_path / 'plan.json'}") for part in ("--policy", one)
    ]
    found = cli("weigh", fleet_fit.save(tmp_path / "fit.nc"), *policies, "--out", tmp_path)
    yearly, twice, new = found["policies"]
    assert [row["visits"] for row in (yearly, twice, new)] == [12, 24, 24] and new["mean"] == pytest.approx(
        plan.max_load, rel=0.02
    )
    # Half the interval halves the peak in every draw.
    assert [twice["difference_q05"], twice["difference_q95"]] == pytest.approx([-yearly["q95"] / 2, -yearly["q05"] / 2])
    assert json.loads((tmp_path / "weighing.json").read_text())["policies"] == found["policies"]
    for given, words in (
        ({"a": 1}, "two or more"),
        ({"a": 1, "b": "soon"}, "Give an interval"),
        ({"a": plan, "b": [3, 20]}, "after the life"),
    ):
        with pytest.raises(bathtub.InputError, match=words):
            bathtub.weigh(fleet_fit, given)


def test_weighing_costs_agrees_with_the_truth():
    world = Maintained(units=60)
    fit = bathtub.fit(world.log(np.random.default_rng(1)), "virtual-age", quick=True)
    found = bathtub.weigh(fit, {"Now": 400, "More": 200}, life=2000, failure_cost=1000, visit_cost=150).policies.iloc[1]
    truth = world.cost(np.arange(200, 2000, 200)) - world.cost(np.arange(400, 2000, 400))
    assert found["difference"] == pytest.approx(truth, rel=0.2) and found["difference_q95"] < 0
    life = stats.weibull_min(3, scale=100)
    fit = bathtub.fit(pd.DataFrame({"time": life.rvs(2000, random_state=1), "event": 1}), "weibull", quick=True)
    rates = [10 / life.mean(), (10 - 9 * life.sf(40)) / integrate.quad(life.sf, 0, 40)[0]]
    yearly = bathtub.weigh(fit, {"None": "none", "At 40": 40}, pm_cost=1, cm_cost=10, usage_per_year=500)
    assert yearly.policies["mean"].tolist() == pytest.approx(500 * np.array(rates), rel=0.06)
    assert bathtub.weigh(fit, {"None": "none", "At 40": 40}, pm_cost=1, cm_cost=10).policies[
        "mean"
    ].tolist() == pytest.approx(rates, rel=0.06)


def test_every_result_is_short_in_a_notebook(fleet_fit, brake_fit):
    examples = asset("data_schema", "examples")
    named = pd.DataFrame({"name": ["<b>x</b>"], "length": [50]}).assign(
        **brake_fit.model.typical_scenario().drop(columns="name")
    )
    results = [
        fleet_fit,
        fleet_fit.records,
        bathtub.plan(fleet_fit),
        bathtub.outlook(fleet_fit),
        bathtub.weigh(fleet_fit, {"<b>a</b>": 1, "b": 2}),
        bathtub.interval(brake_fit, pm_cost=1, cm_cost=5, scenarios=named),
        bathtub.plan_conditions(brake_fit, named, visits=3, pm_cost=1, cm_cost=5),
        bathtub.life(brake_fit),
        bathtub.spares(fleet_size=5, target=0.9, failure_rate=0.1, stage_rates=[1]),
        bathtub.simulate(examples / "general.toml", runs=2, horizon=500, workers=1),
    ]
    for result in results:
        page = result._repr_html_()
        assert len(repr(result)) < 700 and "<table" in page and len(page) < 9000 and page.count("<b>") == 1
    shown = [getattr(bathtub, name) for name in bathtub.__all__ if hasattr(getattr(bathtub, name), "to_dict")]
    assert all(hasattr(kind, "_repr_html_") for kind in shown)


def test_the_advice_names_whom_it_is_for_and_takes_todays_interval_from_the_records(tmp_path):
    log = Maintained(units=10, intervals=(200, 200)).log(np.random.default_rng(1))
    advice = bathtub.run(log, tmp_path / "a", model="power-law", quick=True, unit="SIM-3").answers["advice"]
    assert 'For unit "SIM-3" only' in advice and "every 200 days" in advice and "--objective lifecycle" in advice
    weighed = bathtub.weigh(tmp_path / "a/fit.nc", {"now": "today", "new": tmp_path / "a/plan.json"})
    assert weighed.policies["mean"][1] == pytest.approx(
        json.loads((tmp_path / "a/plan.json").read_text())["max_load"], rel=0.03
    )
    lives = pd.DataFrame(
        {
            "time": np.tile([1500, 500], 30) * np.random.default_rng(1).weibull(3, 60),
            "event": 1,
            "maker": ["A", "B"] * 30,
        }
    )
    run = bathtub.run(lives, tmp_path / "b", model="weibull", quick=True, pm_cost=1, cm_cost=10)
    assert '"maker = A", "maker = B"' in run.answers["advice"]


@pytest.mark.parametrize("unit, usage, year", [("days", None, 365.25), ("km", 5000, 5000)])
def test_a_saving_per_day_or_km_is_given_as_the_fleets_yearly_sum(unit, usage, year, tmp_path):
    life = stats.weibull_min(3, scale=100)
    failed = pd.DataFrame({unit: life.rvs(1500, random_state=1), "event": 1})
    lives = pd.concat([failed, pd.DataFrame({unit: np.linspace(1, 5, 40), "event": 0})])
    run = bathtub.run(lives, tmp_path, model="weibull", quick=True, pm_cost=100, cm_cost=1000, usage_per_year=usage)
    best = min((1000 - 900 * life.sf(age)) / integrate.quad(life.sf, 0, age)[0] for age in range(20, 80))
    found = re.search(r"For 40 items that saves (\S+) a year \(90% interval: (\S+) to (\S+)\)", run.answers["advice"])
    mean, low, high = (float(one.replace(",", "")) for one in found.groups())
    assert mean == pytest.approx(40 * year * (1000 / life.mean() - best), rel=0.05) and low < mean < high
    in_book = [cell.value for cell in openpyxl.load_workbook(tmp_path / "results.xlsx")["Budget"][4]][1:]
    in_json = [run.to_dict()["yearly_saving"][name] for name in ("mean", "q05", "q95")]
    assert in_book == pytest.approx(in_json) and in_json == pytest.approx([mean, low, high], rel=0.005)
    own = re.search(r"For one item that is (\S+) a year", " ".join(run.intervals.findings))
    assert float(own[1].replace(",", "")) == pytest.approx(year * best, rel=0.05)


def test_no_yearly_sum_is_made_up_for_hours_that_may_be_operating_hours():
    part = {"failure": {"shape": 3, "scale": 100}}
    said = " ".join(bathtub.interval(part | {"time_unit": "hours"}, pm_cost=1, cm_cost=9).findings)
    assert "For one item" not in said and "pass --usage-per-year" in said
    days = bathtub.interval(part | {"time_unit": "days"}, pm_cost=1, cm_cost=9, usage_per_year=50)
    assert "--usage-per-year is not used" in days.warnings[-1]


def test_a_part_that_no_cost_makes_worth_servicing_still_gets_its_page(tmp_path):
    lives = pd.DataFrame({"time": 100 * np.random.default_rng(1).weibull(0.6, 200), "event": 1})
    run = bathtub.run(lives, tmp_path, model="weibull", quick=True, pm_cost=1, cm_cost=4)
    assert run.answers["advice"].startswith("Keep") and "What if?" in (tmp_path / "report.html").read_text()
