import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import bathtub
from bathtub.cli.main import app

COMMANDS = [command.name for command in app.registered_commands]


def process(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_commands_help_has_an_example_and_json(name):
    text = CliRunner().invoke(app, [name, "--help"]).stdout
    assert f"bathtub {name}" in text.split("Example:")[1] and "--json" in text


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["calendar", "--help-all"]])
def test_help_does_not_import_the_numerical_stack(arguments):
    result = process("-X", "importtime", "-m", "bathtub", *arguments)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported and not imported & {"numpy", "pandas", "scipy", "matplotlib", "pyomo", "stanli"}


def test_checking_a_file_does_not_import_what_fits_it(examples, tmp_path):
    lines = (examples / "simulated_fleet.csv").read_text().splitlines()
    (tmp_path / "fleet.csv").write_text("".join(f"{line},note\n" for line in lines))
    result = process("-X", "importtime", "-m", "bathtub", "check", tmp_path / "fleet.csv")
    assert "Warning" in result.stderr + result.stdout
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "pandas" in imported and not imported & {"scipy.stats", "matplotlib", "xarray", "pyomo", "stanli"}


def test_a_fit_does_not_import_what_plans_or_draws(examples, tmp_path):
    arguments = ["fit", examples / "simulated_fleet.csv", "--quick", "--out", tmp_path / "fit.nc"]
    result = process("-X", "importtime", "-m", "bathtub", *arguments)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "stanli" in imported and not imported & {"matplotlib", "pyomo", "numba"}


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(bathtub, name).__doc__ for name in bathtub.__all__)


def test_a_run_that_has_not_converged_says_so_everywhere_and_a_failed_run_changes_nothing(cli, fleet, write, tmp_path):
    data, out = write(fleet.table.to_csv(index=False)), tmp_path / "out"
    result = process("-m", "bathtub", "run", data, "--draws", 20, "--overhauls", "4,9", "--out", out, "--json")
    printed, plan = json.loads(result.stdout), json.loads((out / "plan.json").read_text())
    assert {"converged", "max_rhat", "min_ess_bulk", "divergences"} <= printed.keys()
    assert {"mean", "sd", "q05", "q95"} <= printed["parameters"]["dispersion"].keys()
    assert printed["converged"] is plan["converged"] is False and "not converged" in result.stderr
    assert 'role="alert">The fit has not converged' in (out / "report.html").read_text()
    assert len((out / "schedule.csv").read_text().splitlines()) == 1 + sum(row["visits"] for row in plan["segments"])
    assert cli("forecast", out / "fit.nc", write("unit,age\nSIM-001,3\n", "targets.csv"))["converged"] is False

    before = {path: path.read_bytes() for path in out.iterdir()}
    for bad in (["--visits", 2], ["--overhauls", "4,99"], ["--unit", "nobody"], ["--capacity", 0.001, "--draws", 20]):
        assert cli("run", data, "--out", out, *bad, status=2)["error"]
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_the_fixed_json_keys(cli, examples, fleet_fit, write, tmp_path):
    assert {"units": 36, "warnings": []}.items() <= cli("check", examples / "simulated_fleet.csv").items()
    plan = cli(
        "plan",
        examples / "simulated_curve.csv",
        "--life",
        30,
        "--visits",
        60,
        "--overhauls",
        "9,18,27",
        "--out",
        tmp_path,
    )
    assert [(row["start"], row["end"]) for row in plan["segments"]] == [(0, 9), (9, 18), (18, 27), (27, 30)]
    assert plan["objective"] == pytest.approx(60 * plan["sd_load"] ** 2) and plan["max_load"] > 0
    row = cli("forecast", write(fleet_fit.to_bytes(), "fit.nc"), examples / "targets.csv")["rows"][0]
    assert {"unit", "age", "mean", "q05", "q50", "q95"} <= row.keys()
    assert (
        "shape"
        in cli("fit", examples / "simulated_events.csv", "--model", "power-law", "--out", tmp_path / "p.nc")[
            "parameters"
        ]
    )
    assert cli("interval", tmp_path / "p.nc", "--pm-cost", 1, "--cm-cost", 4)["scenarios"][0]["interval"] > 0
    spares = cli(
        "spares",
        "--fleet-size",
        103,
        "--failure-rate",
        0.105456,
        "--stage-rates",
        "0.514,0.305,0.494",
        "--target",
        0.99,
        "--out",
        tmp_path,
    )
    assert spares["spares"] == 3 and {"spares", "p_all_up", "availability"} <= spares["table"][0].keys()


def test_a_usage_error_is_status_2_and_still_one_json_object():
    result = process("-m", "bathtub", "plan", "--visits", "many", "--json")
    assert result.returncode == 2 and "error" in json.loads(result.stdout) and "Traceback" not in result.stderr


def test_names_cannot_drive_the_terminal(write):
    path = write("unit,time,event\n[red]\x1b[2Jx[/bold],3,1\n")
    for arguments in (["check", path], ["derive", path, "--to", "spells"]):
        result = CliRunner().invoke(app, list(map(str, arguments)), color=True)
        assert result.exit_code == 0 and "\x1b" not in result.output and r"[red]\x1b[2Jx[/bold]" in result.output


def test_an_output_never_replaces_an_input_or_an_edited_example(cli, write, tmp_path):
    path = write("unit,age,failures\nA,1,2\n", "simulated_fleet.csv")
    assert "never overwritten" in cli("fit", path, "--out", path, status=2)["error"]
    assert "differs" in cli("examples", "--out", tmp_path, status=2)["error"]
    assert "is a file" in cli("run", path, "--out", path, status=2)["error"]


def test_a_fit_needs_no_writable_home(examples, tmp_path, monkeypatch):
    (home := tmp_path / "home").write_text("a file, so that not even root can make folders in it")
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    result = process(
        "-m", "bathtub", "fit", examples / "simulated_events.csv", "--model", "power-law", "--out", tmp_path / "f.nc"
    )
    assert result.returncode == 0, result.stderr
