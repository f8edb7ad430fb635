"""A file that someone sends runs no program and reads no other file."""

import hashlib
import json
import os
import shutil

import h5py
import numpy as np
import pytest

import bathtub
from bathtub import InputError

RATES = np.linspace(1, 2, 8)


@pytest.fixture
def program(tmp_path, monkeypatch):
    """A program that only leaves a mark."""
    path = tmp_path / "cbc-helper"
    path.write_text(f"#!/bin/sh\ntouch '{tmp_path / 'ran'}'\n")
    path.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    return path


def has_run(program):
    return program.with_name("ran").exists()


@pytest.fixture
def saved(fixtures, tmp_path):
    return shutil.copy(fixtures / "simulated_v2_power-law.nc", tmp_path / "fit.nc")


@pytest.mark.parametrize("form", ["{path}", "asl:{path}", "{name}", "gams:{path}", "_neos"])
@pytest.mark.parametrize("command", ["plan", "run", "run_by", "report", "refit", "weigh", "calendar", "shop"])
def test_a_settings_file_cannot_name_a_program(command, form, program, saved, examples, write, tmp_path):
    section = "calendar" if command == "shop" else "plan"
    config = write(f"[{section}]\nsolver = '{form.format(path=program, name=program.name)}'\n", "run.toml")
    events = examples / "simulated_events.csv"
    calls = {
        "plan": lambda: bathtub.plan(RATES, config=config),
        "run": lambda: bathtub.run(events, tmp_path / "out", config=config),
        "run_by": lambda: bathtub.run_by(events, "unit", tmp_path / "out", config=config),
        "report": lambda: bathtub.report_fit(saved, tmp_path / "page.html", config=config),
        "refit": lambda: bathtub.refit(saved, events, config=config),
        "weigh": lambda: bathtub.weigh(saved, {"a": 100, "b": 200}, config=config),
        "calendar": lambda: bathtub.calendar(saved, examples / "simulated_units.csv", config=config),
    }
    with pytest.raises(InputError, match="not a known solver"):
        calls.get(command, calls["calendar"])()
    assert not has_run(program)


def test_a_file_may_name_a_known_solver_and_an_argument_a_program(program, write):
    plan = bathtub.plan(RATES, visits=6, config=write("[plan]\nsolver = 'appsi_highs'\n", "known.toml"))
    assert plan.solver.solver == "appsi_highs"
    config = write(f"[plan]\nsolver = '{program}'\n", "run.toml")
    assert bathtub.plan(RATES, visits=6, config=config, solver="highs").solver.solver == "highs"
    assert not has_run(program)
    with pytest.raises(bathtub.BathtubError):  # it runs, but solves nothing
        bathtub.plan(RATES, visits=6, config=config, solver=str(program))
    assert has_run(program)


def test_the_solver_in_a_plan_file_is_not_run(program, saved, write):
    plan = bathtub.plan(saved, life=500, visits=8, plan_draws=50).to_dict()
    plan["settings"]["solver"] = str(program)
    beside = write(json.dumps(plan), "plan.json")
    with pytest.warns(bathtub.BathtubWarning, match="names a program"):
        assert bathtub.refit(saved, bathtub.load(saved).records).plan.solver.solver == "highs"
    bathtub.weigh(saved, {"a": 100, "b": beside})
    assert not has_run(program)


def test_a_scenario_and_a_fit_name_no_solver(program, saved, examples, write):
    scenario = write(f"solver = '{program}'\n" + (examples / "drones.toml").read_text(), "scenario.toml")
    with pytest.raises(InputError, match="solver is not a setting"):
        bathtub.simulate(scenario)

    def name_it(file):
        header = json.loads(file.attrs["bathtub"])
        header["settings"]["solver"] = str(program)
        file.attrs["bathtub"] = json.dumps(header)

    with pytest.raises(InputError, match="solver is not a setting"):
        bathtub.plan(edited(saved, name_it))
    assert not has_run(program)


def edited(path, edit):
    """Anyone can seal a fit again."""
    content = path.read_bytes()
    path.write_bytes(content[: content.rindex(b"\nbathtub sha256")])
    with h5py.File(path, "r+") as file:
        edit(file)
    content = path.read_bytes()
    path.write_bytes(content + b"\nbathtub sha256 " + hashlib.sha256(content).hexdigest().encode())
    return path


@pytest.mark.parametrize("way", ["storage", "virtual", "link"])
def test_a_fit_cannot_take_an_array_from_another_file(way, saved, write):
    raw = write(bytes(64), "private.bin")
    other = raw.with_suffix(".h5")
    with h5py.File(other, "w") as file:
        file["values"] = np.arange(8.0)

    def reach_out(file):
        group = file["sample_stats"]
        if way == "storage":
            group.create_dataset("extra", (8,), "f8", external=[(str(raw), 0, 64)])
        elif way == "virtual":
            layout = h5py.VirtualLayout((8,), "f8")
            layout[:] = h5py.VirtualSource(str(other), "values", (8,))
            group.create_virtual_dataset("extra", layout)
        else:
            group["extra"] = h5py.ExternalLink(str(other), "values")

    assert bathtub.load(edited(saved, lambda file: None)).model.name == "power-law"
    with pytest.raises(InputError, match='"sample_stats/extra" from another place'):
        bathtub.load(edited(saved, reach_out))
