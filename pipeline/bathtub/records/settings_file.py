"""The settings file: one TOML with a table for each part of the job. Its paths are relative to its own folder."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from bathtub.computing.summaries import jsonable
from bathtub.disk.files import PathLike, csv_bytes
from bathtub.errors import InputError
from bathtub.notes import caution, warn_of
from bathtub.records.codes import RecordCode
from bathtub.records.options import by_our_names
from bathtub.records.side_tables import read_toml
from bathtub.records.tables.files import is_a_file
from bathtub.validation import by_field_names, only_given

_SECTIONS = ("records", "fit", "plan", "interval", "run", "calendar", "advise")
_RENAMED = {  # the fields of each that have another, preferred name
    "records": ("units",),
    "plan": ("unit", "visit_cost"),
    "interval": ("unit", "cm_cost"),
    "advise": ("task_cost", "task_hours"),
}
_PATHS = ("data", "units", "usage", "replacements", "scenarios")


@dataclass(frozen=True)
class SettingsFile:
    """A file that has been parsed. It stands in for its path, so that a job of many parts reads it once."""

    path: Path
    sections: Mapping[str, Mapping[str, Any]]

    def __fspath__(self) -> str:
        return str(self.path)


def open_config(config: PathLike | None) -> SettingsFile | None:
    if config is None or isinstance(config, SettingsFile):
        return config
    path = Path(config)
    document = read_toml(path)
    for key, value in document.items():
        if key not in _SECTIONS or not isinstance(value, dict):
            tables = ", ".join(f"[{name}]" for name in _SECTIONS)
            raise InputError(f'{path.name}: "{key}" is out of place. Put settings under one of {tables}.')
    return SettingsFile(path, {key: _under_one_name(key, table) for key, table in document.items()})


def _under_one_name(section: str, table: Mapping[str, Any]) -> dict[str, Any]:
    """Otherwise a setting under one of its names would not override that under the other."""
    found = by_field_names(table, _RENAMED.get(section, ()))
    if section == "records" and isinstance(found.get("columns"), dict):
        found["columns"] = by_our_names(found["columns"])
    return found


def section_of(config: PathLike | None, section: str) -> dict[str, Any]:
    file = open_config(config)
    return {} if file is None else dict(file.sections.get(section, {}))


def stored(config: PathLike | None, section: str) -> dict[str, Any]:
    """With its paths as they are from here."""
    table = section_of(config, section)
    folder = Path(config or "").parent

    def from_here(path: Any) -> Any:
        if isinstance(path, list):
            return [from_here(one) for one in path]
        return path if str(path).startswith("#") or path == "none" else folder / str(path)

    return table | {name: from_here(table[name]) for name in _PATHS if name in table}


def reading_from(config: PathLike | None, source: Any, given: Mapping[str, Any] | None) -> tuple[Any, dict[str, Any]]:
    """The records' file and the options to read it with. Those `given` override the file's."""
    earlier = stored(config, "records")
    given = {name: one for name, one in only_given(_under_one_name("records", given or {})).items() if _is_set(one)}
    data = earlier.pop("data", None)
    if source is None and data is None:
        raise InputError("Give the file of records, or --config with the run.toml of an earlier run.")
    if "observed_to" in earlier and "observed_to" not in given:
        name = Path(config or "").name
        warn_of([caution(RecordCode.RECORDS_END_AS_STORED, "observed_to", file=name, end=earlier["observed_to"])])
    if isinstance(source, str | os.PathLike) and Path(source).suffix.casefold() in (".csv", ".txt", ".tsv"):
        earlier.pop("sheet", None)
    options = earlier | given
    if isinstance(earlier.get("columns"), dict) and isinstance(given.get("columns"), dict):
        options["columns"] = earlier["columns"] | given["columns"]
    return data if source is None else source, options


def _is_set(value: Any) -> bool:
    return not (isinstance(value, dict) and not value)


def settings_files(sections: Mapping[str, Mapping[str, Any]], path: Path, lead: str) -> dict[str, bytes]:
    """By name, the file `path` under the comment `lead`, and any side table that was given as a DataFrame."""
    files = {}
    document = {}
    for section, table in sections.items():
        own = {name: value for name, value in only_given(table).items() if _is_set(value)}
        for name in own.keys() & set(_PATHS):
            if isinstance(own[name], pd.DataFrame):
                beside = f"{path.stem}_{name}.csv"
                files[beside] = csv_bytes(own[name])
                own[name] = beside
            else:
                own[name] = _relative(own[name], path.parent)
        if own:
            document[section] = jsonable(own)
    return files | {path.name: f"# {lead}\n\n{tomli_w.dumps(document)}".encode()}


def _relative(source: Any, folder: Path) -> Any:
    if isinstance(source, list | tuple):
        return [_relative(one, folder) for one in source]
    if not is_a_file(source):  # but a part of the records' own
        return source if source == "none" else "#" + os.fspath(source).removeprefix("#")
    try:
        return Path(os.path.relpath(Path(source).resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return Path(source).resolve().as_posix()
