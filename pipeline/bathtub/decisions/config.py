"""The settings file: one TOML with a [plan] and a [calendar] table. Arguments and flags override it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from bathtub.errors import InputError
from bathtub.files import PathLike
from bathtub.records.side_tables import read_toml
from bathtub.validation import Settings, only_given

S = TypeVar("S", bound=Settings)
_SECTIONS = ("plan", "calendar")


def settings_from(kind: type[S], section: str, config: PathLike | None, overrides: Mapping[str, Any]) -> S:
    given = only_given(overrides)
    if config is None:
        return kind.parse(given)
    document = read_toml(Path(config))
    for key, value in document.items():
        if key not in _SECTIONS or not isinstance(value, dict):
            raise InputError(f'{Path(config).name}: "{key}" is out of place. Put settings under [plan] or [calendar].')
    return kind.parse(document.get(section, {}) | given, f"{Path(config).name} [{section}], with the flags given")
