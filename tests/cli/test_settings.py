"""Flags, help and TOML keys all come from one declaration, and the defaults that are shown are the real ones."""

import json
import re
import shutil
from unittest import mock

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import bathtub
from bathtub.cli.main import app
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.life.settings import LifeSettings
from bathtub.decisions.outlook.settings import OutlookSettings
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.queues.settings import SparesSettings
from bathtub.decisions.servicing.settings import ConditionSettings, IntervalSettings
from bathtub.models.registry import MODELS, setting_names
from bathtub.records import settings_file
from bathtub.records.options import ReadOptions
from bathtub.reporting.given import given_table
from bathtub.settings import declarations

COMMANDS = typer.main.get_command(app).commands
KINDS = [ReadOptions, PlanSettings, IntervalSettings, ConditionSettings, CalendarSettings, SparesSettings]
KINDS += [LifeSettings, OutlookSettings, *(model.Settings for model in MODELS.values())]


def helped(name, flag):
    """The flags that its help lists, and its headings."""
    result = CliRunner().invoke(app, [name, flag])
    assert result.exit_code == 0
    return set(re.findall(r"(?m)^  (?:-h, )?(--[\w-]+)", result.stdout)), re.findall(r"(?m)^(\S.*):$", result.stdout)


def shown_default(command, name):
    text = next(one.help for one in COMMANDS[command].params if one.name == name)
    return text.partition("Default: ")[2].removesuffix(".")


@pytest.mark.parametrize("kind", KINDS)
def test_every_setting_has_a_label_and_help(kind):
    assert declarations(kind).keys() == kind.model_fields.keys()
    assert all(about.label and about.help.endswith((".", "…")) for about in declarations(kind).values())


def test_run_has_a_flag_for_every_setting_of_its_parts():
    settings = {*setting_names(), *ReadOptions.model_fields, *PlanSettings.model_fields, *IntervalSettings.model_fields}
    assert settings <= {one.name for one in COMMANDS["run"].params}


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_the_common_flags_and_help_all_every_one(name):
    common, every = helped(name, "--help")[0], helped(name, "--help-all")[0]
    flags = {one.opts[0] for one in COMMANDS[name].params if one.param_type_name == "option"}
    assert every == flags | {"--help"} and "--help-all" in common and len(common) <= 25


def test_help_is_in_groups():
    flags, headings = helped("run", "--help")
    assert {"--life", "--assets", "--failure-cost"} <= flags and "--cvar-level" not in flags
    assert {"The plan", "Costs", "The model"} <= set(headings)


@pytest.mark.parametrize(
    ("command", "kind", "needed"),
    [
        ("plan", PlanSettings, {}),
        ("interval", IntervalSettings, {"pm_cost": 1, "cm_cost": 2}),
        ("calendar", CalendarSettings, {"start": "2030-01-01"}),
        ("spares", SparesSettings, {"fleet_size": 5, "target": 0.9}),
        ("life", LifeSettings, {}),
        ("fit", MODELS["spline"].Settings, {"model": "spline"}),
    ],
)
def test_typing_a_shown_default_changes_nothing(command, kind, needed):
    shown = {name: shown_default(command, name) for name, about in declarations(kind).items() if not about.otherwise}
    typed = {name: text for name, text in shown.items() if text}
    usual = kind.parse(needed)
    assert typed and kind.parse(needed | typed).model_dump() == usual.model_dump()
    assert [name for name in shown.keys() - typed.keys() - needed.keys() if getattr(usual, name)] == []


def numbers_in(command, name):
    return [float(number) for number in re.findall(r"\d+\.?\d*", shown_default(command, name))]


def test_defaults_that_depend_on_other_things_are_as_shown(fixtures, examples):
    rates = np.linspace(1, 2, 12)
    plan = bathtub.plan(rates)
    assert len(plan.segments) - 1 == numbers_in("plan", "n_overhauls")[0]
    assert len(plan.schedule) == 2 * len(rates) and "two a year" in shown_default("plan", "visits")
    assert PlanSettings(capacity=1).chance_limit == numbers_in("plan", "risk")[0]
    assert PlanSettings().visit_budget(100, "days") == numbers_in("plan", "visits")[0]
    events, short = examples / "simulated_events.csv", {"draws": 10, "warmup": 10}
    fits = [bathtub.fit(events, "power-law", quick=quick, **short) for quick in (False, True)]
    assert [fit.posterior.sizes["chain"] for fit in fits] == numbers_in("fit", "chains")
    assert f"{plan.to_dict()['settings']['objective']} for a curve" in shown_default("plan", "objective")
    fitted = bathtub.plan(fixtures / "simulated_v2_power-law.nc", plan_draws=20)
    assert f"{fitted.to_dict()['settings']['objective']} for a fit" in shown_default("plan", "objective")
    lifetimes = bathtub.fit(examples / "simulated_bearings.csv", **short)
    assert f"{lifetimes.model.name} for lifetimes" in shown_default("fit", "model")


def test_the_life_cycle_defaults_are_as_shown(fixtures):
    costs = {"failure_cost": 8, "visit_cost": 1, "plan_draws": 40}
    typed = {name: shown_default("plan", name) for name in ("segment_gain", "discount", "risk_weight", "downtime_cost")}
    plans = [bathtub.plan(fixtures / "simulated_v2_virtual-age.nc", **costs, **more) for more in ({}, typed)]
    assert plans[0].schedule.equals(plans[1].schedule) and plans[0].lifecycle == plans[1].lifecycle


@pytest.mark.parametrize(
    ("arguments", "setting"),
    [
        (["--life", -1], "life"),
        (["--risk", 0.2], "capacity"),
        (["--discount", 0.1], "discount"),
        (["--date-order", "x"], "date_order"),
    ],
)
def test_an_error_names_its_setting(cli, examples, arguments, setting):
    assert cli("plan", examples / "simulated_curve.csv", *arguments, status=2)["setting"] == setting


def test_a_settings_file_is_parsed_once_in_a_run(cli, examples, write, tmp_path):
    text = "[fit]\nmodel = 'power-law'\ndraws = 20\nwarmup = 20\n[plan]\nvisits = 6\n"
    with mock.patch.object(settings_file, "read_toml", wraps=settings_file.read_toml) as read:
        result = cli("run", examples / "simulated_events.csv", "--config", write(text, "s.toml"), "--out", tmp_path)
    assert read.call_count == 1 and len(result["plan"]["schedule"]) == 6


def test_a_report_repeats_a_default_that_was_given_but_none_from_a_plan_file(fixtures, write, tmp_path):
    saved = shutil.copy(fixtures / "simulated_v2_power-law.nc", tmp_path / "fit.nc")
    plan = bathtub.plan(saved, visits=8, overhauls="period", objective="even")
    assert {"Visits", "Overhauls"} <= set(given_table([plan], None)["setting"])
    write(json.dumps(plan.to_dict()), "plan.json")
    again = bathtub.refit(saved, bathtub.load(saved).records).plan
    assert (again.asked.visits, again.asked.objective) == (8, "even")
    assert again.asked.given().keys().isdisjoint({"overhauls", "cvar_level", "overhaul_cost"})
