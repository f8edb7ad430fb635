"""The files of a source: one, several, or the members of a zip. `book.xlsx#Assets` names one part of a file."""

import io
import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import TypeAlias

import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.phrasing.text import choices, folded
from bathtub.records.books import workbooks
from bathtub.records.tables.decoding import read_bytes

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Sources: TypeAlias = Source | Sequence[Source]
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_WORKBOOK_MEMBERS = {"[content_types].xml", "content.xml", "xl/workbook.xml", "xl\\workbook.xml"}


@dataclass(frozen=True, eq=False)
class File:
    name: str
    content: bytes | pd.DataFrame
    archive: str | None = None  # the zip that it came in, whose other members may be anything
    sheet: str | None = None  # the one that its address named
    taken: tuple[str, ...] = ()  # sheets that serve as another table

    @property
    def is_workbook(self) -> bool:
        return isinstance(self.content, bytes) and self.content.startswith(workbooks.MARKS)

    def is_same_as(self, other: "File") -> bool:
        is_stored = isinstance(self.content, bytes) and isinstance(other.content, bytes)
        return self.content == other.content if is_stored else self.content is other.content


def files_of(sources: Sources) -> list[File]:
    listed = list(sources) if isinstance(sources, list | tuple) else [sources]
    if not listed:
        raise InputError("No file was given. Give a file's path or a DataFrame.")
    files = [file for source in listed for file in _opened(source)]
    if len(files) > limit("files"):
        raise InputError(f"That is over the limit of {limit('files'):,} files. Join some of them.")
    return files


def is_stored(sources: Sources) -> bool:
    """In files, which a settings file can name."""
    return not any(
        isinstance(one, pd.DataFrame) for one in (sources if isinstance(sources, list | tuple) else [sources])
    )


def is_a_file(source: str | os.PathLike[str]) -> bool:
    """Or a part of one."""
    return _address(source)[0].exists()


def side_files(sources: Sources, main: list[File]) -> list[File]:
    """Of a table that is read with the `main` files. It may be one of their sheets or members, by its name alone."""
    if not isinstance(sources, str | os.PathLike) or is_a_file(sources):
        return files_of(sources)
    name = os.fspath(sources).removeprefix("#")
    members = [file for file in main if file.archive and _is_called(file.name, name)]
    books = [file for file in main if file.is_workbook]
    if members:
        return members
    if books and (name != os.fspath(sources) or not Path(name).suffix):
        return [replace(books[0], sheet=name)]
    return files_of(sources)


def _address(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    file, sign, part = os.fspath(source).rpartition("#")
    if sign and not os.path.exists(source) and os.path.isfile(file):
        return Path(file), part
    return Path(source), None


def _opened(source: object) -> list[File]:
    if isinstance(source, pd.DataFrame):
        return [File("DataFrame", source)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Cannot read a {type(source).__name__}. Give a file's path or a DataFrame.")
    path, part = _address(source)
    content = read_bytes(path)
    members = _members(content, path.name)
    if members is None:
        return [File(path.name, content, sheet=part)]
    chosen = [file for file in members if part is None or _is_called(file.name, part)]
    if not chosen:
        raise InputError(f'{path.name} has no file "{part}". {choices(part, [file.name for file in members])}')
    return chosen


def _is_called(member: str, name: str) -> bool:
    path = PurePosixPath(member)
    return folded(name) in map(folded, (member, path.name, path.stem))


def _members(content: bytes, name: str) -> list[File] | None:
    """None if it is no zip of tables. They are only held in memory, so a member's path can reach nothing."""
    if not content.startswith(b"PK") or not zipfile.is_zipfile(io.BytesIO(content)):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if _WORKBOOK_MEMBERS & {member.casefold() for member in archive.namelist()}:
            return None
        workbooks.check_unpacked_size(archive, name)
        for member in archive.namelist():
            if member.casefold().endswith((".zip", ".gz", ".7z")):
                raise InputError(f'{name} holds another archive, "{member[:60]}". Unpack it, and give its files.')
        tables = sorted(filter(_may_be_a_table, set(archive.namelist())))
        members = [File(member, archive.read(member), archive=name) for member in tables]
    except InputError:
        raise
    except workbooks.DAMAGE as error:
        raise InputError(f"{name} is not a readable zip ({error}). Unpack it, and give its files.") from None
    if not members:
        raise InputError(f"{name} holds no table. Their names end in one of {', '.join(TABLE_SUFFIXES)}.")
    return members


def _may_be_a_table(member: str) -> bool:
    is_hidden = any(part.startswith((".", "__MACOSX", "~$")) and part != ".." for part in PurePosixPath(member).parts)
    return member.casefold().endswith(TABLE_SUFFIXES) and not is_hidden
