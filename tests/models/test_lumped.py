"""Names under which several unlike parts are booked, in simulated exports."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bathtub
from bathtub.models.components.machine import Machine
from bathtub.models.options import ComponentSettings
from reports.studies.machines import CHEAP, MINOR, PLAIN, RANDOM, WEARING, Machines, Part

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")
ENGINE = Part("drive", 3, 4, 3000, is_replaced_at_failure=False)


def under_one_name(*parts):
    return Machines((*(replace(part, name="drive") for part in parts), *RANDOM), 0.75)


def machine_of(world, folder, inflation=0.0, **settings):
    world.export(folder, np.random.default_rng(0))
    orders = pd.read_csv(folder / "simulated_components.csv", parse_dates=["date"])
    orders["cost"] *= (1 + inflation) ** (orders["date"].dt.year - 2020)
    orders.to_csv(folder / "simulated_components.csv", index=False)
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
def test_lumped_parts_are_pooled(world, tmp_path):
    machine = machine_of(world, tmp_path)
    assert machine.lumped == ["drive"] and machine.own == ["controller", "sensor"]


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
    assert not machine_of(world, tmp_path).lumped


def test_rising_prices_are_no_sign_of_it(tmp_path):
    assert not machine_of(PLAIN, tmp_path, inflation=0.12).lumped
    assert machine_of(under_one_name(Part("lamp", 1, 0.7, 200), ENGINE), tmp_path, inflation=0.12).lumped == ["drive"]


def test_a_saved_fit_keeps_its_reading_and_says_why_a_part_cannot_be_replaced(tmp_path, monkeypatch):
    records = machine_of(under_one_name(*WEARING, ENGINE), tmp_path).events
    fit = bathtub.fit(records, "components", chains=1, warmup=60, draws=30)
    fit.save(tmp_path / "fit.nc")
    monkeypatch.setattr("bathtub.models.components.machine.lumped_names", lambda *_: [])
    assert bathtub.outlook(tmp_path / "fit.nc").total == bathtub.outlook(fit).total
    with pytest.raises(bathtub.InputError, match='"drive" seems to stand for several parts'):
        bathtub.advise(tmp_path / "fit.nc", replace_part={"drive": 500})


def test_the_advice_says_that_prices_rose(tmp_path):
    records = machine_of(PLAIN, tmp_path, inflation=0.06).events
    assumed = bathtub.advise(records, chains=1, warmup=60, draws=30).advice["assumed"]
    assert any(f"rose by about {share} a year" in text for text in assumed for share in ("5%", "6%", "7%"))


def test_a_stated_effect_keeps_the_curve(tmp_path):
    machine = machine_of(under_one_name(*WEARING, ENGINE), tmp_path, effects={f"{MINOR}:drive": 0.5})
    assert "drive" in machine.own and not machine.lumped and machine.seem_lumped == ["drive"]
