"""From the export of a simulated machine of several parts to the advice, priced in that world."""

import json

import numpy as np
import pytest

import bathtub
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
