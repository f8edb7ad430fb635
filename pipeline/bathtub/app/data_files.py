"""The files in a project's data folder: storing them, what each is for, and a newer export of one."""

import itertools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bathtub.app.project import FILE_ROLES, Project, Sections, addresses, file_of
from bathtub.disk.files import write_file
from bathtub.errors import InputError
from bathtub.records.kinds import Records
from bathtub.records.previews import headings_of
from bathtub.records.tables.files import TABLE_SUFFIXES

DATA = "data"
SUFFIXES = (*TABLE_SUFFIXES, ".zip")
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"|?*#\ud800-\udfff\u202a-\u202e\u2066-\u2069]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # on Windows
_LONGEST_NAME = 200  # bytes
_ALIKE = 0.7  # the share of their headings that two exports of one table have in common


def stored_files(project: Project) -> list[str]:
    folder = project.inside(DATA)
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return [f"{DATA}/{path.name}" for path in paths if path.suffix.casefold() in SUFFIXES and not path.is_symlink()]


def safe_name(given: str) -> str:
    """Its last part, without what some system would take for a path, a device or a sheet."""
    name = Path(_UNSAFE.sub("_", re.split(r"[/\\]", given)[-1]).strip(" ."))
    if name.suffix.casefold() not in SUFFIXES:
        raise InputError(f'"{given[:80]}" is not a table. Give a workbook (xlsx, xls or ods), a CSV file or a zip.')
    stem = name.stem.encode()[:_LONGEST_NAME].decode(errors="ignore")
    return f"{'_' if _DEVICE.match(stem) else ''}{stem}{name.suffix}"


def store(project: Project, name: str, content: bytes) -> str:
    """Another file of that name is never overwritten, since earlier runs were made from it."""
    given = Path(safe_name(name))
    for number in itertools.count(1):
        address = f"{DATA}/{given.name if number == 1 else f'{given.stem} ({number}){given.suffix}'}"
        path = project.inside(address)
        if not path.exists():
            write_file(path, content)
        if path.is_file() and path.read_bytes() == content:
            return address
    raise AssertionError


def roles_of(sections: Sections) -> dict[str, str]:
    """By address."""
    return {address: role for role in FILE_ROLES for address in addresses(sections, role)}


def set_roles(sections: Sections, roles: Mapping[str, str]) -> None:
    records = sections["records"]
    for role in FILE_ROLES:
        own = [address for address, given in roles.items() if given == role]
        if own:
            records[role] = own[0] if len(own) == 1 else own
        elif records.get(role) != "none":
            records.pop(role, None)


def take_in(project: Project, sections: Sections, files: Sequence[str], replace: bool) -> None:
    """Each takes the roles of the files in use that it is like, in their place or beside them.

    A newer list of units always takes the older one's place. The newest come first, so theirs is the one found.
    """
    earlier = roles_of(sections)
    headings = {file: headings_of(project.inside(file)) for file in {*map(file_of, earlier), *files} if file}
    roles: dict[str, str] = {}
    outdated = set()
    for file in files:
        alike = [one for one in earlier if _are_alike(headings[file], headings.get(file_of(one), set()))]
        if not alike and replace and len(files) == 1:  # its headings have changed
            alike = addresses(sections, "data")
            roles[file] = "data"
        else:
            roles |= {file + one.removeprefix(file_of(one)): earlier[one] for one in alike} or {file: "data"}
        outdated |= {one for one in alike if replace or earlier[one] == "units"}
    set_roles(sections, roles | {one: role for one, role in earlier.items() if one not in outdated | roles.keys()})


def is_newer_export(project: Project, sections: Sections, file: str) -> bool:
    own = headings_of(project.inside(file))
    in_use = {file_of(address) for address in addresses(sections, "data")} - {file}
    return any(_are_alike(own, headings_of(project.inside(one))) for one in in_use)


def read_alike(options: dict[str, Any], records: Records | None) -> None:
    """Keeps what the present export showed, which a shorter one might not, and lets the records go on."""
    options.pop("observed_to", None)
    shown = records.site_options if records else {}
    for name in ("date_order", "decimal"):
        if name in shown:
            options.setdefault(name, shown[name])
    if columns := shown.get("columns", {}) | options.get("columns", {}):
        options["columns"] = columns


def _are_alike(one: set[str], other: set[str]) -> bool:
    return len(one & other) > _ALIKE * max(len(one), len(other))
