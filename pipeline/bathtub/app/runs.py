"""The results in a project: a numbered folder for each run, whether the app or the command line made it."""

import datetime
import itertools
import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bathtub.app.project import SETTINGS, Project, Sections, addresses, digest
from bathtub.computing.summaries import jsonable
from bathtub.disk.files import is_half_written, json_bytes, write_file
from bathtub.errors import InputError
from bathtub.records.side_tables import read_json
from bathtub.reporting.summary import Summary
from bathtub.validation import Settings

RUNS = "runs"
_MADE_FROM = "made_from.json"
_CALENDAR_UNITS = ".calendar-units"
_OF_THE_ADVICE = ("records", "fit", "advise", "plan", "interval", "run")


class Inputs(Settings):
    """All that a result depends on."""

    sections: dict[str, dict[str, Any]]
    files: dict[str, str]  # their digests
    fleet: str
    release: str

    @classmethod
    def of(cls, project: Project, sections: Sections) -> "Inputs":
        used = {name: sections[name] for name in _OF_THE_ADVICE if sections.get(name)}
        return cls(
            sections=json.loads(json.dumps(jsonable(used), default=str)),
            files=project.digests(sections),
            fleet=fleet_of(sections),
            release=version("bathtub"),
        )

    def has_records_of(self, other: "Inputs") -> bool:
        return self.files == other.files and self.sections.get("records") == other.sections.get("records")

    def has_fit_of(self, other: "Inputs") -> bool:
        is_alike = self.sections.get("fit") == other.sections.get("fit") and self.release == other.release
        return is_alike and self.has_records_of(other)

    def is_same_as(self, other: "Inputs") -> bool:
        return self.model_dump() == other.model_dump()


@dataclass(frozen=True)
class Results:
    """One folder of them."""

    project: Project
    name: str  # from the project's folder
    key_file: str  # that a finished one has

    def path(self, file: str) -> Path:
        return self.project.inside(f"{self.name}/{file}")

    def address(self, file: str = "") -> str:
        """For a command in the project's folder."""
        return self.path(file).relative_to(self.project.folder).as_posix()

    def has(self, file: str) -> bool:
        return self.path(file).is_file()

    @property
    def is_finished(self) -> bool:
        return self.has(self.key_file) and not is_half_written(self.path(""))

    @cached_property
    def inputs(self) -> Inputs | None:
        """None if the command line made it, or has written over it."""
        try:
            stored = dict(read_json(self.path(_MADE_FROM)))
            return Inputs.parse(stored) if stored.pop("result") == digest(self.path(self.key_file)) else None
        except (ValueError, OSError, KeyError, TypeError):
            return None

    def record(self, inputs: Inputs) -> None:
        write_file(
            self.path(_MADE_FROM), json_bytes(inputs.model_dump() | {"result": digest(self.path(self.key_file))})
        )


@dataclass(frozen=True)
class Run(Results):
    number: int

    @classmethod
    def numbered(cls, project: Project, number: int) -> "Run":
        return cls(project, f"{RUNS}/{number}", "summary.json", number)

    @property
    def title(self) -> str:
        return f"Run {self.number}"

    @cached_property
    def summary(self) -> Summary:
        return Summary.parse(dict(read_json(self.path(self.key_file))))

    @property
    def is_finished(self) -> bool:
        """One that has been damaged is passed over, so that the others can still be seen."""
        try:
            return super().is_finished and self.has("report.html") and bool(self.summary)
        except (ValueError, TypeError):
            return False

    @property
    def sources(self) -> list[str]:
        return [Path(name).name for name in self.inputs.files] if self.inputs else []

    @property
    def day(self) -> datetime.date:
        return datetime.date.fromtimestamp(self.path(self.key_file).stat().st_mtime)

    @property
    def has_programme(self) -> bool:
        """Otherwise `run` made it."""
        return self.has("advice.json")

    @property
    def settings_file(self) -> str:
        return "advise.toml" if self.has("advise.toml") else "run.toml"

    @property
    def fleet(self) -> str:
        """One from the command line is taken to be of the present fleet."""
        return self.inputs.fleet if self.inputs else fleet_of(self.project.sections())

    @cached_property
    def earlier(self) -> list["Run"]:
        """Of the same fleet, the latest first."""
        return [run for run in finished_runs(self.project) if run.number < self.number and run.fleet == self.fleet]

    @property
    def calendar_units(self) -> str:
        """The table of units that was last chosen for the fleet's calendar, if any."""
        latest = next((run for run in (self, *self.earlier) if run.has(_CALENDAR_UNITS)), None)
        return latest.path(_CALENDAR_UNITS).read_text("utf-8", "replace") if latest else ""

    def keep_calendar_units(self, file: str) -> None:
        if file != self.calendar_units:
            write_file(self.path(_CALENDAR_UNITS), file.encode())

    @property
    def previous(self) -> "Run | None":
        return next(iter(self.earlier), None)


def _every_run(project: Project) -> list[Run]:
    folder = project.inside(RUNS)
    names = [path.name for path in folder.iterdir() if not path.is_symlink()] if folder.is_dir() else []
    numbers = sorted((int(name) for name in names if name.isdecimal()), reverse=True)
    return [Run.numbered(project, number) for number in numbers]


def finished_runs(project: Project) -> list[Run]:
    """The latest first."""
    return [run for run in _every_run(project) if run.is_finished]


def next_run(project: Project) -> Run:
    return Run.numbered(project, max((run.number for run in _every_run(project)), default=0) + 1)


def comparison_of(project: Project) -> Results:
    return Results(project, "comparison", "comparison.json")


def fleet_of(sections: Sections) -> str:
    """The name that keeps apart the fleets that one project has been used for. The first needs none."""
    return str(sections.get("calendar", {}).get("fleet", ""))


def set_aside(project: Project) -> dict[str, list[str]]:
    """The settings files of the fleets before this one, each with its files of records."""
    found = {}
    for path in sorted(project.folder.glob("before-run-*.toml")):
        with suppress(InputError):
            found[path.name] = addresses(project.sections(path.name), "data")
    return found


def go_back_to(project: Project, name: str) -> None:
    """The present settings are set aside in turn."""
    with project.editing() as sections:
        earlier = project.sections(name)
        start_afresh(project, sections)
        sections.clear()
        sections.update(earlier)
    project.inside(name).unlink()


def start_afresh(project: Project, sections: Sections) -> None:
    """The settings so far are kept under another name."""
    if not any(sections.values()):
        return
    number = next_run(project).number
    names = (f"before-run-{number}{f' ({copy})' if copy > 1 else ''}.toml" for copy in itertools.count(1))
    kept = next(path for path in map(project.inside, names) if not path.exists())
    write_file(kept, project.inside(SETTINGS).read_bytes())
    for table in sections.values():
        table.clear()
    sections["calendar"] = {"fleet": f"{project.folder.name[:100]}, {kept.stem.replace('before-run-', 'from run ')}"}
