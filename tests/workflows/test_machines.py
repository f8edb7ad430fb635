"""From the export of a simulated machine of several parts to the advice, priced in that world."""

import json

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.decisions.changes import describe_changes
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.policies.codes import PolicyCode
from reports.studies.machine_advice import LIFE, possible_saving, score, true_saving
from reports.studies.machines import MINOR, WORLDS


@pytest.mark.parametrize(
    "world",
    [
        "services prevent only cheap failures",
        "dear failures among many cheap orders",
        "findings booked as later orders",
    ],
)
def test_where_one_mean_cost_misleads_the_advice_loses_nothing(world):
    assert score(world, 0)["gained"] > -0.01


@pytest.mark.parametrize("world", ["serviced, ageing and random parts", "serviced far too often"])
def test_a_large_gain_is_taken_at_least_in_part(world):
    scored = score(world, 0)
    assert scored["change"] and scored["gained"] > 0.5 * possible_saving(world) > 0.05


@pytest.fixture(scope="module")
def cheap(tmp_path_factory):
    """Services prevent only cheap failures. The fits are with and without the orders' costs."""
    folder = tmp_path_factory.mktemp("cheap")
    WORLDS["services prevent only cheap failures"].export(folder, np.random.default_rng(0))
    orders = pd.read_csv(folder / "simulated_orders.csv")
    reading = {"units": folder / "simulated_units.csv", "kinds": f"{MINOR}=service"}
    tables = (orders, orders.drop(columns="cost"))
    return [bathtub.fit(bathtub.read(table, **reading), "virtual-age", quick=True) for table in tables]


def test_neither_a_limit_nor_a_stated_effect_lets_a_losing_plan_through(cheap):
    assert not bathtub.plan(cheap[0], overhaul_effect=0.8).verdict.change
    limited = bathtub.plan(cheap[0], life=LIFE, max_interval=0.7)
    assert limited.verdict.change and limited.schedule["interval"].min() > 0.6


def test_a_refit_withdraws_advice_that_the_new_records_object_to(cheap):
    costs = PlanSettings.parse({"failure_cost": 2000, "visit_cost": 800})
    replanning = describe_changes(cheap[1], cheap[0], None, costs).replanning
    assert replanning.old.verdict.change and not replanning.new.verdict.change
    assert replanning.should_change and replanning.objection.code == PolicyCode.COST_CURVE_DISAGREES


def test_components_share_each_visit_and_only_the_whole_machine_moves_it(tmp_path, one_what_if):
    world = WORLDS["dear failures among many cheap orders"]
    world.export(tmp_path, np.random.default_rng(0))
    reading = {"units": tmp_path / "simulated_units.csv", "kinds": f"{MINOR}=service"}
    settings = {"objective": "lifecycle", "life": LIFE, "quick": True, "workers": 1}
    batch = bathtub.run_by(
        tmp_path / "simulated_components.csv", "component", tmp_path / "out", reading=reading, **settings
    )

    def plan_in(folder):
        return json.loads((tmp_path / "out" / folder / "plan.json").read_text())

    plans = list(map(plan_in, batch.components["folder"]))
    assert sum(plan["prices"]["visit"] for plan in plans) == pytest.approx(world.visit_cost, rel=0.05)
    for plan in plans:
        assert not plan["verdict"]["change"]
        assert PolicyCode.VISITS_ARE_SHARED in [note["code"] for note in plan["verdict"]["notes"]]
    whole = plan_in(batch.machine["folder"])
    assert whole["prices"]["visit"] == pytest.approx(world.visit_cost, rel=0.05)
    assert batch.to_dict()["advice"]["change"] == whole["verdict"]["change"]
    assert not whole["verdict"]["change"] or true_saving(world, whole) > -0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "model", "change", "truth"),
    [
        ("cheap-failures-priced-at-mean", {}, False, None),
        ("dear-failures-priced-at-mean", {}, False, None),
        ("followups-spline", {"model": "spline", "maintenance": True}, False, None),
        ("old-fleet-overclaim", {}, True, 0.22),
        ("drop-all-services", {}, True, None),
    ],
)
def test_the_known_hard_cases(shared, case, model, change, truth):
    folder = shared(f"../cases/advice/{case}")
    records = bathtub.read(folder / "orders.csv", units=folder / "units.csv")
    plan = bathtub.plan(bathtub.fit(records, quick=True, **{"model": "virtual-age"} | model), objective="lifecycle")
    assert plan.verdict.change == change
    assert truth is None or plan.verdict.saving.q05 < truth < plan.verdict.saving.q95
    assert not change or plan.schedule["interval"].max() < 6.5 / 12
