"""The command line for each job, from the project's folder. The app runs these, and shows them."""

import os
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bathtub.app.project import SETTINGS, Sections, addresses
from bathtub.app.runs import Results, Run, next_run
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.models.options import SplineOptions
from bathtub.records.settings_file import section_of
from bathtub.settings import declarations, flag
from bathtub.validation import Settings, as_list

Command = list[str]  # the arguments of bathtub
Policies = dict[str, str | Path | dict[str, str]]  # by name, as `weigh` takes them
_NOT_FOR_BACKTESTS = ("model", "prior_only", "maintenance")


def written(command: Command) -> str:
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["bathtub", *command])


def check(sections: Sections) -> Command:
    return ["check", *_data(sections), "--config", SETTINGS]


def advise_or_run(is_advice: bool, run: Run, with_fit_of: Run | None = None) -> Command:
    fit = [with_fit_of.address("fit.nc")] if with_fit_of else []
    return ["advise" if is_advice else "run", *fit, "--config", SETTINGS, "--out", run.address()]


def again(run: Run) -> Command:
    """One that was made from an earlier run's fit names no records, and is repeated from its own."""
    has_records = "data" in section_of(run.path(run.settings_file), "records")
    fit = [] if has_records else [run.address("fit.nc")]
    job = run.settings_file.removesuffix(".toml")
    return [job, *fit, "--config", run.address(run.settings_file), "--out", next_run(run.project).name]


def changes(earlier: Run, run: Run) -> Command:
    return ["changes", earlier.address("fit.nc"), run.address("fit.nc"), "--out", run.address()]


def compare(sections: Sections, results: Results) -> Command:
    fit = {name: value for name, value in sections.get("fit", {}).items() if name not in _NOT_FOR_BACKTESTS}
    return ["compare", *_data(sections), "--config", SETTINGS, *_flags(SplineOptions, fit), "--out", results.address()]


def calendar(run: Run, shop: Mapping[str, Any], units: str) -> Command:
    """Its events update those of an earlier run's calendar, whatever the exports are called."""
    command = ["calendar", run.address("fit.nc"), "--config", run.address(run.settings_file)]
    command += _flags(CalendarSettings, {**shop, "fleet": run.fleet or run.project.folder.name or "fleet"})
    if units:
        command += ["--assets", units]
    previous = next((one for one in run.earlier if one.has("calendar.ics")), None)
    if previous and not run.has("calendar.ics"):
        command += ["--previous", previous.address("calendar.ics")]
    return [*command, "--out", run.address()]


def weigh(run: Run, policies: Policies, type_name: str | None) -> Command:
    command = ["weigh", run.address("fit.nc"), "--config", run.address(run.settings_file)]
    for name, policy in policies.items():
        if isinstance(policy, Path):
            policy = policy.relative_to(run.project.folder).as_posix()
        elif isinstance(policy, dict):
            policy = ",".join(f"{task}={every}" for task, every in policy.items())
        command += ["--policy", f"{name}={policy}"]
    return [*command, f"--type={type_name}"] if type_name else command


def _data(sections: Sections) -> list[str]:
    return [f"./{one}" if one.startswith("-") else one for one in addresses(sections, "data")]


def _flags(kind: type[Settings], values: Mapping[str, Any]) -> list[str]:
    """Each value is joined to its flag, so that none can be taken for another flag."""
    found = []
    for name, about in declarations(kind).items():
        spelling = about.flag or flag(name)
        value = values.get(name)
        if value is None or about.names_a_path:
            continue
        if isinstance(value, bool):
            found.append(spelling if value else f"--no-{spelling[2:]}")
        elif isinstance(value, Mapping):
            found += [f"{spelling}={key}={one}" for key, one in value.items()]
        else:
            found += [f"{spelling}={'..'.join(map(str, as_list(one)))}" for one in as_list(value)]
    return found
