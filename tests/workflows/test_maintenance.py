"""From a simulated export with preventive orders to advice, through every command that takes such a fit."""

import json

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.decisions.codes import AdviceCode
from bathtub.policies.codes import PolicyCode
from reports.studies.maintained import FAILURE_COST, Maintained
from tests.notes import codes

WORLD = Maintained(units=40, unit_sd=0)
COSTS = {"failure_cost": FAILURE_COST, "visit_cost": WORLD.visit_cost}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maintained")
    orders, _, units = WORLD.records(folder, np.random.default_rng(1))
    records = bathtub.read(orders, units=units, time_unit="days")
    bathtub.run(records, folder, objective="lifecycle", life=WORLD.life, **COSTS)
    return folder


@pytest.fixture(scope="module")
def fit(folder):
    return bathtub.load(folder / "fit.nc")


def test_the_plan_is_near_the_best_for_the_truth_and_its_saving_is_real(folder):
    plan = json.loads((folder / "plan.json").read_text())
    cost = WORLD.cost([visit["age"] for visit in plan["schedule"]])
    assert plan["verdict"]["change"] and cost < 1.02 * min(WORLD.cost(WORLD.evenly(count)) for count in range(12, 24))
    found, saving = plan["lifecycle"], WORLD.cost(np.arange(275, WORLD.life, 275)) - cost
    assert abs(found["saving"] - saving) < found["saving_q95"] - found["saving_q05"] < 0.6 * saving
    assert found["saving"] == pytest.approx(found["today_cost"] - found["cost"])
    assert (
        "simulated" in (page := (folder / "report.html").read_text()).lower()
        and "do not change the failure" not in page
    )


def test_an_interval_is_the_best_fixed_period(folder, cli):
    found = cli("interval", folder / "fit.nc", "--pm-cost", 150, "--cm-cost", 1000, "--out", folder / "intervals")
    costs = {count: WORLD.cost(WORLD.evenly(count)) for count in range(10, 26)}
    row = found["scenarios"][0]
    assert costs[round(WORLD.life / row["interval"]) - 1] < 1.02 * min(costs.values()) and found["verdict"]["change"]
    assert row["cost_rate"] == pytest.approx(min(costs.values()) / WORLD.life, rel=0.1)
    floored = bathtub.interval(folder / "fit.nc", pm_cost=150, cm_cost=1000, min_reliability=0.95).scenarios.iloc[0]
    assert (
        floored["interval"] < row["interval"]
        and 0.95 <= floored["reliability"] < 0.96
        and floored["reliability_floor_binds"]
    )


def test_an_interval_restarts_where_repairs_renew(examples):
    records = bathtub.read(
        examples / "simulated_pump_orders.csv", units=examples / "simulated_pumps.csv", time_unit="days"
    )
    found = (
        bathtub.interval(bathtub.fit(records, model, quick=True), pm_cost=2000, cm_cost=4000)
        for model in ("virtual-age", "weibull-ig")
    )
    ours, renewed = (one.scenarios.iloc[0] for one in found)
    assert ours["restarts_at_repair"] and ours["cost_rate"] == pytest.approx(renewed["cost_rate"], rel=0.08)


def test_the_outlook_is_that_of_the_world(fit):
    rng = np.random.default_rng(2)
    yearly = np.mean([sum(kind == "CM" and day > 1635 for day, kind in WORLD.history(2000, rng)) for _ in range(3000)])
    total = bathtub.outlook(fit).total
    assert any("40 units with the records' last day are taken to be still in service" in one for one in fit.warnings)
    assert (
        total["mean"] == pytest.approx(40 * yearly, rel=0.12)
        and total["q05"] < total["q50"] < total["q95"] < 1.4 * total["mean"]
    )
    assert total["q50"] == pytest.approx(total["mean"], abs=1.5)
    spares = bathtub.spares(fleet_size=40, fit=fit, age=1800, stage_rates=[2], rate_unit="days", target=0.99)
    assert any("maintenance as in the records" in note for note in spares.warnings)


def test_the_simulator_agrees_with_the_plan(fit):
    plan = bathtub.plan(fit, life=2000, current=250, **COSTS)
    part = {"name": "part", "life": {"fit": fit}, "repair": 0, "cost": 1}
    group = {"name": "unit", "part": [part], "service": [{"name": "service", "every": 250 * 24, "duration": 0}]}
    simulated = bathtub.simulate({"horizon": 2000 * 24, "runs": 100, "draws": 200, "group": [group]}).to_dict()
    assert simulated["cost_rate"]["mean"] * 2000 * 24 == pytest.approx(plan.lifecycle["today_failures"], rel=0.025)


@pytest.mark.parametrize("kijima, memory", [(2, "all"), (1, "last")])
def test_the_simulator_has_both_memories(kijima, memory):
    part = {"name": "part", "life": {"dist": "weibull", "shape": 2.5, "scale": 300}, "repair": 0, "cost": 1}
    part |= {"restoration": 0.3, "service_restoration": 0.8, "kijima": kijima}
    group = {"name": "unit", "part": [part], "service": [{"name": "service", "every": 250, "duration": 0}]}
    simulated = bathtub.simulate({"horizon": 2000, "runs": 20000, "group": [group]}).to_dict()
    expected = Maintained(memory=memory, unit_sd=0).failures(np.arange(250, 2000, 250), lives=20000)
    assert simulated["cost_rate"]["mean"] * 2000 == pytest.approx(expected, rel=0.01)


def test_a_worn_unit_is_seen_first_and_the_calendar_dates_each_from_its_own_history(folder, fit):
    ages = pd.Series({unit: fit.model.practices.since("service", unit) for unit in fit.model.ages_reached().index})
    worn, fresh = ages.drop("SIM-0").idxmax(), ages.drop("SIM-0").idxmin()
    plans = {unit: bathtub.plan(fit, unit=unit, life=3000, **COSTS).to_dict() for unit in (worn, fresh)}
    waits = {unit: plan["schedule"][0]["age"] - plan["start"] for unit, plan in plans.items()}
    assert waits[worn] == 0 and waits[fresh] > 40
    units = pd.read_csv(folder / "simulated_units.csv").query("ASSETNUM in [@worn, @fresh]")[
        ["ASSETNUM", "commissioned"]
    ]
    shop = {"start": "2026-01-01", "years": 1, "visit_days": 1, "life": 3000, **COSTS}
    visits = bathtub.calendar(fit, units, **shop).visits
    due = (visits.groupby("unit")["due"].min() - pd.Timestamp("2026-01-01")).dt.days
    assert due[worn] == 0 and due[fresh] == pytest.approx(waits[fresh], abs=35)
    done = pd.DataFrame({"unit": [worn], "kind": "visit", "status": "done", "start": "2026-02-20"})
    later = bathtub.calendar(fit, units, fixed=done, **shop | {"start": "2026-03-01"}).visits.query("unit == @worn")
    assert 30 < (later.query("status == 'planned'")["due"].min() - pd.Timestamp("2026-02-20")).days < 130


def test_a_unit_is_refused_a_life_that_it_has_outlived(fit):
    with pytest.raises(bathtub.InputError, match="longer --life"):
        bathtub.plan(fit, unit="SIM-0", **COSTS)


def test_a_refit_checks_the_plan_beside_the_fit(folder, cli, tmp_path):
    orders, _, units = Maintained(units=3, unit_sd=0).records(tmp_path, np.random.default_rng(7))
    for path in (orders, units):
        path.write_text(path.read_text().replace("SIM-", "SIM-N"))
    found = cli(
        "refit",
        folder / "fit.nc",
        orders,
        "--units",
        units,
        "--out",
        tmp_path / "fit.nc",
        "--report",
        tmp_path / "changes.html",
    )
    assert found["records"]["added"] > 20 and not found["plan_change"]["should_change"]
    assert found["plan_change"]["advice"].startswith("Keep the earlier plan")


@pytest.mark.parametrize(
    "world",
    [
        Maintained(service=0, intervals=(200, 300)),
        Maintained(finds=0.5, shape=1, scale=200),
    ],
    ids=["services that do nothing", "failures written up at services"],
)
def test_no_service_is_added_where_none_helps(world):
    fit = bathtub.fit(world.log(np.random.default_rng(3)), "virtual-age", chains=2, draws=500)
    plan = bathtub.plan(fit, **COSTS)
    assert len(plan.advised_ages) <= plan.today.visits
    assert (PolicyCode.RESTS_ON_BUNCHED_FAILURES in codes(plan.verdict)) == bool(world.finds)


def test_without_costs_todays_visits_are_placed_best(fit):
    plan = bathtub.plan(fit)
    today = np.arange(every := plan.situation.today.interval, plan.situation.life - every / 2, every)
    assert len(plan.schedule) == len(today) and every == pytest.approx(275, rel=0.1)
    assert AdviceCode.VISITS_AS_TODAY in codes(plan.verdict) and plan.to_dict()["prices"] is None
