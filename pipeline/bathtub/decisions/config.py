"""The settings file: one TOML with a table for each part of the job. Arguments and flags override it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.records.side_tables import read_toml
from bathtub.validation import Settings, only_given

S = TypeVar("S", bound=Settings)
_TODAY = {"current", "current_visits"}  # two ways to say one thing, so a flag overrides both
_SECTIONS = ("records", "fit", "plan", "interval", "run", "calendar")


def section_of(config: PathLike | None, section: str) -> dict[str, Any]:
    document = {} if config is None else read_toml(Path(config))
    for key, value in document.items():
        if key not in _SECTIONS or not isinstance(value, dict):
            tables = ", ".join(f"[{name}]" for name in _SECTIONS)
            raise InputError(f'{Path(config or "").name}: "{key}" is out of place. Put settings under one of {tables}.')
    return dict(document.get(section, {}))


def settings_from(kind: type[S], section: str, config: PathLike | None, overrides: Mapping[str, Any]) -> S:
    place = "" if config is None else f"{Path(config).name} [{section}], with the flags given"
    stored, given = section_of(config, section), only_given(overrides)
    if given.keys() & _TODAY:
        stored = {name: value for name, value in stored.items() if name not in _TODAY}
    return kind.parse(stored | given, place)
