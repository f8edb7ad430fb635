"""The files in a project's data folder: storing them, what each is for, and a newer export of one."""

import itertools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bathtub.app.project import FILE_ROLES, Project, Sections, addresses, file_of
from bathtub.disk.files import write_file
from bathtub.errors import InputError
from bathtub.records.codes import RecordCode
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


def take_in(project: Project, sections: Sections, files: Sequence[str], replace: bool, records: Records | None) -> None:
    """Each takes the roles of the file in use that it is like, in its place or beside it. `records` are as read so far.

    A newer list of units always takes the older one's place. A file that could stand for several is left for the user.
    """
    in_use = roles_of(sections) | _roles_found(sections, records)
    headings = {file: headings_of(project.inside(file)) for file in {*map(file_of, in_use), *files} if file}
    new: dict[str, str] = {}
    outdated: set[str] = set()
    for file in files:
        alike = {one: role for one, role in in_use.items() if _are_alike(headings[file], headings.get(file_of(one)))}
        roles = {file + address.removeprefix(file_of(address)): role for address, role in alike.items()}
        if not alike:
            roles = {file: "data"}
            if replace and len(files) == 1:  # its headings have changed
                alike = {address: role for address, role in in_use.items() if role == "data"}
        if len(set(map(file_of, alike))) > 1 and (replace or set(roles.values()) != set(alike.values())):
            continue
        new |= roles
        outdated |= {address for address, role in alike.items() if replace or role == "units"}
        if "data" in alike.values():
            _read_alike(sections["records"], records)
    # The newest come first, so that of several workbooks theirs is the list of units that is found.
    set_roles(sections, new | {one: role for one, role in in_use.items() if one not in outdated and one not in new})


def _roles_found(sections: Sections, records: Records | None) -> dict[str, str]:
    """Of the files among the records that the reader took for something else. A further file must not undo that."""
    by_name = {Path(address).name: address for address in addresses(sections, "data")}
    found = {}
    for note in records.notes if records else ():
        if note.code == RecordCode.UNITS_FROM_A_PART:
            found[note.values["part"]] = "units"
        elif note.code == RecordCode.KINDS_FROM_NAMES:
            found |= dict.fromkeys(note.values["replacements"], "replacements")
    return {by_name[name]: role for name, role in found.items() if name in by_name}


def _read_alike(options: dict[str, Any], records: Records | None) -> None:
    """Keeps what the present export showed, which a shorter one might not."""
    shown = records.site_options if records else {}
    for name in ("date_order", "decimal"):
        if name in shown:
            options.setdefault(name, shown[name])
    if columns := shown.get("columns", {}) | options.get("columns", {}):
        options["columns"] = columns


def _are_alike(one: set[str], other: set[str] | None) -> bool:
    return other is not None and len(one & other) > _ALIKE * max(len(one), len(other))
