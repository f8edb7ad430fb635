"""Programs written against a release keep working, and what it saved keeps its meaning."""

import json
from pathlib import Path

import pytest
import typer

import bathtub
from bathtub.cli.main import app
from tests.contract import surface

RELEASES = {path.stem: json.loads(path.read_bytes()) for path in sorted(Path(__file__).parent.glob("release_*.json"))}
each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)


def lost(pinned, found):
    return sorted(set(pinned) - found)


@each_release
@pytest.mark.parametrize("name", surface.STATEMENTS)
def test_names_flags_and_inputs_remain(release, name):
    assert lost(release[name], surface.STATEMENTS[name]()) == []


@pytest.mark.slow
def test_commands_print_the_same_keys_and_write_the_same_files(tmp_path, monkeypatch, one_what_if):
    """Each command runs once, for all the releases that had it."""
    monkeypatch.chdir(tmp_path)
    promised = {}
    for release in RELEASES.values():
        for line, pinned in release["outputs"].items():
            promised[line] = [*promised.get(line, ()), *pinned]
    missing = {line: lost(pinned, surface.outputs(line)) for line, pinned in promised.items()}
    assert {line: statements for line, statements in missing.items() if statements} == {}


@pytest.mark.parametrize(
    ("name", "pinned"),
    [
        pytest.param(*fit, id=f"{name}-{fit[0]}")
        for name, release in RELEASES.items()
        for fit in release["predictions"].items()
    ],
)
def test_saved_fits_open_whole_and_predict_the_same(name, pinned):
    now = surface.predictions(surface.FIXTURES / name)
    near = {key: pytest.approx(value, rel=1e-5) if isinstance(value, float) else value for key, value in pinned.items()}
    assert {key: now.get(key, "lost") for key in pinned} == near


def test_a_removed_flag_breaks_the_contract():
    program = typer.main.get_command(app)
    plan = program.commands["plan"]
    plan.params = [one for one in plan.params if "--grid" not in one.opts]
    assert lost(RELEASES["release_1"]["flags"], surface.flags(program)) == ["plan --grid: takes a value"]


def test_a_removed_key_breaks_the_contract(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bathtub.examples(".")
    line, whole = f"{surface.CURVE} --overhauls optimize --frontier --out plan", bathtub.Plan.to_dict
    monkeypatch.setattr(bathtub.Plan, "to_dict", lambda plan: {k: v for k, v in whole(plan).items() if k != "sd_load"})
    missing = lost(RELEASES["release_1"]["outputs"][line], surface.outputs(line))
    assert missing == ["prints sd_load", "writes plan.json: sd_load"]


def test_a_removed_name_breaks_the_contract(monkeypatch):
    monkeypatch.delattr(bathtub.Plan, "max_load")
    assert lost(RELEASES["release_1"]["python_names"], surface.python_names()) == ["Plan.max_load"]
