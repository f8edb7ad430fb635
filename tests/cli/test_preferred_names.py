"""A setting's preferred name gives what its released name does: as a flag, in Python and in a settings file."""

import pytest
import typer

import bathtub
from bathtub.cli.main import app
from bathtub.validation import PREFERRED

SHORT = ["--draws", 40, "--warmup", 40, "--chains", 2]


@pytest.fixture(scope="module")
def parts(fixtures):
    return fixtures / "simulated_v2_batch_weibull.nc"


@pytest.fixture(scope="module")
def machines(fixtures):
    return fixtures / "simulated_v2_virtual-age.nc"


def test_every_command_that_has_a_released_name_has_the_preferred_one():
    for name, command in typer.main.get_command(app).commands.items():
        flags = {spelling[2:].replace("-", "_") for one in command.params for spelling in one.opts}
        assert {PREFERRED[one] for one in flags & PREFERRED.keys()} <= flags, name


def test_the_asset_list(examples, cli, tmp_path):
    orders, assets = examples / "simulated_truck_orders.csv", examples / "simulated_trucks.csv"
    assert cli("check", orders, "--assets", assets) == cli("check", orders, "--units", assets)
    (tmp_path / "site.toml").write_text(f'[records]\nassets = "{assets}"')
    released = bathtub.read(orders, units=assets).table
    assert bathtub.read(orders, assets=assets, columns={"asset": "unit"}).table.equals(released)
    assert bathtub.read(orders, config=tmp_path / "site.toml").table.equals(released)
    with pytest.raises(bathtub.InputError, match="assets and units are one setting"):
        bathtub.read(orders, assets=assets, units=assets)


@pytest.mark.parametrize("command", [["interval"], ["weigh", "--policy", "A=none", "--policy", "B=500"], ["report"]])
def test_a_parts_costs(parts, cli, command, tmp_path, monkeypatch, one_what_if):
    monkeypatch.chdir(tmp_path)
    line = [command[0], parts, *command[1:], "--pm-cost", 100]
    assert cli(*line, "--failure-cost", 900) == cli(*line, "--cm-cost", 900)


@pytest.mark.parametrize("command", [["plan", "--visits", 4], ["weigh", "--policy", "A=none", "--policy", "B=today"]])
def test_a_machines_costs(machines, cli, command):
    line = [command[0], machines, *command[1:], "--failure-cost", 900]
    preferred, released = (cli(*line, flag, 100) for flag in ("--pm-cost", "--visit-cost"))
    assert all(preferred.get(key) == released.get(key) for key in ("verdict", "policies", "settings"))


def test_run_tells_from_the_records_whose_the_costs_are_and_repeats_it(examples, cli, tmp_path, one_what_if):
    costs = ["--pm-cost", 100, "--failure-cost", 900]
    found = cli("run", examples / "simulated_seals.csv", *SHORT, *costs, "--out", tmp_path)
    expected = cli("interval", tmp_path / "fit.nc", "--pm-cost", 100, "--cm-cost", 900)
    assert found["intervals"]["verdict"] == expected["verdict"]
    dearer = cli(
        "report",
        tmp_path / "fit.nc",
        "--config",
        tmp_path / "run.toml",
        "--failure-cost",
        5000,
        "--out",
        tmp_path / "r.html",
    )
    assert (
        dearer["intervals"]["verdict"]
        == cli("interval", tmp_path / "fit.nc", "--pm-cost", 100, "--cm-cost", 5000)["verdict"]
    )
