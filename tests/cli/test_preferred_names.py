"""A setting's preferred name gives what its released name does: as a flag, in Python and in a settings file."""

import pytest
import typer

import bathtub
from bathtub.cli.main import app
from bathtub.decisions.availability.scenario import Distribution
from bathtub.validation import PREFERRED
from bathtub.workflows.job import Job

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


@pytest.mark.parametrize(
    ("stored", "given"),
    [
        ('[plan]\nobjective = "lifecycle"\nvisit_cost = 100\nfailure_cost = 900', {}),
        ('[plan]\nobjective = "lifecycle"\nvisit_cost = 100', {"failure_cost": 900}),
        ("", {"failure_cost": 900, "replacement_cost": 5000}),
    ],
)
def test_where_a_plan_is_asked_for_the_costs_are_the_plans(stored, given, write):
    config = write(stored, "plan.toml")
    job = Job.parse(config, False, given | {"model": "power-law", "pm_cost": 200})
    assert (job.plan.visit_cost, job.plan.failure_cost, job.interval) == (200, 900, None)


def test_a_stored_interval_takes_the_cost_of_a_failure_unless_a_plan_is_asked_for(write):
    config = write("[interval]\npm_cost = 100\ncm_cost = 900", "part.toml")
    assert Job.parse(config, False, {"failure_cost": 5000}).interval.cm_cost == 5000
    both = Job.parse(config, False, {"failure_cost": 5000, "objective": "lifecycle", "visit_cost": 10})
    assert (both.interval.cm_cost, both.plan.failure_cost) == (900, 5000)
    half = write("[interval]\npm_cost = 100", "half.toml")
    assert Job.parse(half, False, {"failure_cost": 5000}).interval.cm_cost == 5000


def test_over_a_life_a_parts_policies_are_weighed_as_plans(fixtures):
    fit, policies = fixtures / "simulated_v2_power-law.nc", {"A": "none", "B": 200}
    asked = {"failure_cost": 900, "life": 1000, "service_effect": 1}
    preferred, released = (bathtub.weigh(fit, policies, **asked, **{name: 100}) for name in ("pm_cost", "visit_cost"))
    assert preferred.to_dict()["policies"] == released.to_dict()["policies"]


@pytest.mark.parametrize(("first", "second"), [("asset", "unit"), ("unit", "asset")])
def test_a_column_overrides_that_saved_under_its_other_name(first, second, write, cli, tmp_path):
    counts = write("Hull,Depot,age,failures\nA,North,1,3\nB,North,2,4\nC,South,1,5\n", "counts.csv")
    site = tmp_path / "site.toml"
    assert cli("check", counts, "--column", f"{first}=Hull", "--save", site)["units"] == 3
    assert cli("check", counts, "--config", site, "--column", f"{second}=Depot")["units"] == 2


def test_an_assets_curve(fixtures):
    fit = bathtub.load(fixtures / "simulated_v1_spline.nc")
    name = fit.records.table["unit"].iloc[0]
    assert fit.curve(asset=name).equals(fit.curve(unit=name))
    assert Distribution.parse({"fit": "fit.nc", "asset": name}).unit == name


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
