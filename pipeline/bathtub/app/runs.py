"""The results in a project: a numbered folder for each run, whether the app or the command line made it."""

import itertools
import json
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from bathtub.app.project import SETTINGS, Project, Sections, digest
from bathtub.computing.summaries import jsonable
from bathtub.disk.files import is_half_written, json_bytes, write_file
from bathtub.errors import InputError
from bathtub.records.side_tables import read_json

RUNS = "runs"
_MADE_FROM = "made_from.json"
_OF_THE_ADVICE = ("records", "fit", "advise", "plan", "interval", "run")


@dataclass(frozen=True)
class Inputs:
    """All that a result depends on."""

    sections: Sections
    files: dict[str, str]  # their digests

    @classmethod
    def of(cls, project: Project, sections: Sections) -> "Inputs":
        used = {name: sections[name] for name in _OF_THE_ADVICE if sections.get(name)}
        return cls(json.loads(json.dumps(jsonable(used), default=str)), project.digests(sections))

    def has_records_of(self, other: "Inputs") -> bool:
        return self.files == other.files and self.sections.get("records") == other.sections.get("records")

    def has_fit_of(self, other: "Inputs") -> bool:
        return self.has_records_of(other) and self.sections.get("fit") == other.sections.get("fit")


@dataclass(frozen=True)
class Results:
    """One folder of them."""

    project: Project
    name: str  # from the project's folder
    key_file: str  # that a finished one has

    def path(self, file: str) -> Path:
        return self.project.inside(f"{self.name}/{file}")

    def has(self, file: str) -> bool:
        return self.path(file).is_file()

    @property
    def is_finished(self) -> bool:
        return self.has(self.key_file) and not is_half_written(self.path(""))

    @cached_property
    def inputs(self) -> Inputs | None:
        """None if the command line made it, or has written over it."""
        try:
            stored = read_json(self.path(_MADE_FROM))
            is_current = stored["result"] == digest(self.path(self.key_file))
            return Inputs(stored["sections"], stored["files"]) if is_current else None
        except (InputError, OSError, KeyError, TypeError):
            return None

    def record(self, inputs: Inputs) -> None:
        write_file(self.path(_MADE_FROM), json_bytes(vars(inputs) | {"result": digest(self.path(self.key_file))}))


@dataclass(frozen=True)
class Run(Results):
    number: int

    @classmethod
    def numbered(cls, project: Project, number: int) -> "Run":
        return cls(project, f"{RUNS}/{number}", "summary.json", number)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return dict(read_json(self.path("summary.json")))

    @property
    def has_programme(self) -> bool:
        """Otherwise `run` made it."""
        return self.has("advice.json")

    @property
    def settings_file(self) -> str:
        return "advise.toml" if self.has("advise.toml") else "run.toml"

    @property
    def earlier(self) -> list["Run"]:
        """Of the same fleet, the latest first."""
        first = max((one for one in fresh_starts(self.project) if one <= self.number), default=0)
        return [run for run in finished_runs(self.project) if first <= run.number < self.number]


def finished_runs(project: Project) -> list[Run]:
    """The latest first."""
    folder = project.inside(RUNS)
    names = [path.name for path in folder.iterdir()] if folder.is_dir() else []
    runs = [Run.numbered(project, int(name)) for name in names if name.isdecimal()]
    return sorted((run for run in runs if run.is_finished), key=lambda run: -run.number)


def fresh_starts(project: Project) -> list[int]:
    """The number of the first run of each other fleet that the project went on to."""
    found = (re.fullmatch(r"before-run-(\d+).*\.toml", path.name) for path in project.folder.iterdir())
    return [int(one[1]) for one in found if one]


def start_afresh(project: Project, sections: Sections) -> None:
    """The settings so far are kept under another name, which also parts the runs so far from those to come."""
    if any(sections.values()):
        stem = f"before-run-{next_run(project).number}"
        names = (f"{stem}{f' ({number})' if number > 1 else ''}.toml" for number in itertools.count(1))
        kept = next(path for path in map(project.inside, names) if not path.exists())
        write_file(kept, project.inside(SETTINGS).read_bytes())
    for table in sections.values():
        table.clear()


def next_run(project: Project) -> Run:
    return Run.numbered(project, max((run.number for run in finished_runs(project)), default=0) + 1)


def comparison_of(project: Project) -> Results:
    return Results(project, "comparison", "comparison.json")
