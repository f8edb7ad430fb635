"""Names under which several unlike parts are booked, in simulated exports."""

from dataclasses import replace

import numpy as np
import pytest

import bathtub
from bathtub.models.components.machine import Machine
from bathtub.models.options import ComponentSettings
from reports.studies.machines import CHEAP, MINOR, PLAIN, RANDOM, WEARING, Machines, Part

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")
ENGINE = Part("drive", 3, 4, 3000, is_replaced_at_failure=False)


def under_one_name(*parts):
    return Machines((*(replace(part, name="drive") for part in parts), *RANDOM), 0.75)


def machine_of(world, folder, **settings):
    world.export(folder, np.random.default_rng(0))
    units = folder / "simulated_units.csv"
    records = bathtub.read(folder / "simulated_components.csv", units=units, kinds={MINOR: "service"})
    return Machine.of(records, ComponentSettings.parse({"model": "components", **settings}))


@pytest.mark.parametrize(
    "world",
    [
        under_one_name(replace(WEARING[0], cost=3000), ENGINE),
        under_one_name(*CHEAP, Part("board", 1, 1.5, 8000)),
        under_one_name(Part("lamp", 1, 0.7, 200), ENGINE),
    ],
    ids=["serviced and ageing, at one cost", "cheap wear and dear chance", "cheap chance and dear ageing"],
)
def test_a_mixture_is_pooled(world, tmp_path):
    machine = machine_of(world, tmp_path)
    assert machine.mixed == ["drive"] and machine.own == ["controller", "sensor"]


@pytest.mark.parametrize(
    "world",
    [
        replace(PLAIN, oldest=15, pace_sd=0.4),
        replace(PLAIN, repeats=0.25, units=150),
        replace(PLAIN, cost_sd=1.5),
        Machines((Part("pump", 3, 1.8, 2500, (MINOR,), taken_back=0.3),), 0.75),
    ],
    ids=["old and unequal", "repeated repairs", "wide costs", "renewed in part"],
)
def test_single_parts_keep_their_curves(world, tmp_path):
    assert not machine_of(world, tmp_path).mixed


def test_a_stated_effect_keeps_the_curve(tmp_path):
    machine = machine_of(under_one_name(*WEARING, ENGINE), tmp_path, effects={f"{MINOR}:drive": 0.5})
    assert "drive" in machine.own and not machine.mixed
