"""A project's folder, and its settings file. Every path that the app opens comes from `inside`."""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import tomli_w

from bathtub.disk.files import write_file
from bathtub.errors import InputError
from bathtub.records.settings_file import SettingsFile, open_config
from bathtub.validation import as_list

SETTINGS = "project.toml"
FILE_ROLES = ("data", "units", "usage", "replacements")  # the keys of [records] that name files
Sections = dict[str, dict[str, Any]]
_LEAD = "# The settings of a bathtub project. The app writes this file, and commands read it with --config.\n\n"


@dataclass(frozen=True)
class Project:
    folder: Path  # resolved
    _saving: threading.RLock = field(default_factory=threading.RLock)

    def inside(self, name: str | Path) -> Path:
        """Links are followed, since the folder may have come from someone else."""
        path = self.folder / name
        if "\0" in str(name) or not path.resolve().is_relative_to(self.folder):
            raise InputError(f'"{name}" is outside the project\'s folder. Copy it into {self.folder / "data"}.')
        return path

    def sections(self, name: str = SETTINGS) -> Sections:
        """Both [records] and [advise] are always there: with no [advise], a saved fit would take that beside it."""
        path = self.inside(name)
        file = open_config(path) if path.is_file() else None
        stored = {own: dict(table) for own, table in file.sections.items()} if file else {}
        sections: Sections = {"records": {}, "advise": {}, **stored}
        self._check(sections)
        return sections

    @contextmanager
    def editing(self) -> Iterator[Sections]:
        """Nothing is saved if the block raises."""
        with self._saving:
            sections = self.sections()
            yield sections
            self._check(sections)
            kept = {name: table for name, table in sections.items() if table or name == "advise"}
            write_file(self.inside(SETTINGS), (_LEAD + tomli_w.dumps(kept)).encode())

    def as_config(self, sections: Sections) -> SettingsFile:
        """To try settings before they are saved."""
        return SettingsFile(self.folder / SETTINGS, sections)

    def digests(self, sections: Sections) -> dict[str, str]:
        """Of each file in use, by name."""
        names = set(map(file_of, _every_address(sections)))
        return {name: digest(path) for name in sorted(names) if (path := self.inside(name)).is_file()}

    def _check(self, sections: Sections) -> None:
        if "by" in sections.get("run", {}):
            raise InputError(f"{SETTINGS} has `by` under [run]. The app does one fleet at a time, so remove it.")
        for address in _every_address(sections):
            if address.startswith("#") and {"/", "\\"} & set(address):  # no sheet is so called
                raise InputError(f'{SETTINGS}: "{address}" is not the name of a sheet.')
            self.inside(address)
            self.inside(file_of(address))


def addresses(sections: Sections, role: str) -> list[str]:
    """Each is a file, or a part of one, as in data/depot.xlsx#Assets."""
    return [str(one) for one in as_list(sections["records"].get(role, [])) if role != "units" or one != "none"]


def _every_address(sections: Sections) -> list[str]:
    scenarios = as_list(sections.get("interval", {}).get("scenarios", []))
    return [*(address for role in FILE_ROLES for address in addresses(sections, role)), *map(str, scenarios)]


def file_of(address: str) -> str:
    return address.rpartition("#")[0] if "#" in address else address


def digest(path: Path) -> str:
    status = path.stat()
    return _digest(path, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=4096)
def _digest(path: Path, changed_at: int, size: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
