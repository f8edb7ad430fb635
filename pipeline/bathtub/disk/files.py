"""Writes results so that an earlier result is never damaged."""

import datetime
import errno
import io
import json
import math
import os
import re
import shutil
import stat
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock

from bathtub.computing.summaries import jsonable
from bathtub.errors import BathtubError, InputError
from bathtub.phrasing.text import listing

PathLike = str | os.PathLike[str]
_WIDEST_COLUMN = 100
_STAGING = ".bathtub-staging"
# Where a spreadsheet may see a cell start. One that splits at semicolons or tabs does not heed our quotes.
_START = r"(^|[;\t\r\n])"
_FORMULA = r"""(?=(?:['"]|[^\S\t\r\n])*[=+\-@\t\r])"""
_UNGUARDED = re.compile(rf"{_START}{_FORMULA}")
_GUARDED = re.compile(rf"{_START}'{_FORMULA}")


def check_writable(path: PathLike, *, folder: bool) -> Path:
    """Refuse a hopeless destination before the work rather than after it."""
    path = Path(path)
    if path.exists() and path.is_dir() != folder:
        found, wanted = ("file", "folder") if folder else ("folder", "file")
        raise InputError(f"{path} is a {found}. Give a {wanted} to write to.")
    if path.exists() and not (path.is_dir() or path.is_file()):
        raise InputError(f"{path} is a device or a pipe. Give an ordinary path to write to.")
    home = (path if folder else path.parent).absolute()
    nearest = next(place for place in (home, *home.parents) if place.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write to {path}: {nearest} is not a writable folder. Choose another place.")
    return path


def publish(folder: PathLike, contents: Mapping[str, bytes]) -> list[Path]:
    """Write a set of files into one folder: all of them, or none."""
    folder = check_writable(folder, folder=True)
    targets = [check_writable(folder / name, folder=False) for name in contents]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            staging = folder / _STAGING
            _roll_back(staging)
            try:
                _stage(staging, contents)
                for name in contents:
                    with _replacing(folder / name):
                        os.replace(staging / "new" / name, folder / name)
                (staging / "journal").unlink()
            finally:
                _roll_back(staging)
    except OSError as error:
        raise BathtubError(
            f"Could not write to {folder}: {error.strerror or error}. Earlier results there are unchanged."
        ) from error
    return targets


def is_half_written(folder: Path) -> bool:
    """As when its writer was killed. The next writer undoes that."""
    return (folder / _STAGING / "journal").exists()


def write_file(path: PathLike, content: bytes) -> Path:
    return publish(Path(path).parent, {Path(path).name: content})[0]


@contextmanager
def _replacing(target: Path) -> Iterator[None]:
    """Names the file in an error. A rollback that cannot finish raises its own error over this one."""
    try:
        yield
    except OSError as error:
        raise BathtubError(
            f"Could not replace {target}: {error.strerror or error}. Earlier results there are unchanged. "
            f"{_remedy(error)}"
        ) from error


def _remedy(error: OSError) -> str:
    if isinstance(error, PermissionError) or error.errno == errno.EBUSY:
        return "Close the file wherever it is open (in Excel, say), check that it is not read-only, and run again."
    return "Put that right and run again, or write to another place."


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Locks the folder itself where the system can, which leaves no file behind."""
    with ExitStack() as held:
        try:
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            held.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        except (ImportError, OSError):
            held.enter_context(FileLock(folder / ".bathtub.lock"))
        yield


def _stage(staging: Path, contents: Mapping[str, bytes]) -> None:
    for part in ("new", "earlier"):
        (staging / part).mkdir(parents=True)
    for name, content in contents.items():
        with open(staging / "new" / name, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if (staging.parent / name).exists():
            with _replacing(staging.parent / name):
                shutil.copy2(staging.parent / name, staging / "earlier" / name)
    # From here until the journal is removed, an interruption is undone, at the latest by the next writer.
    (staging / "pending").write_text(json.dumps([n for n in contents if not (staging / "earlier" / n).exists()]))
    os.replace(staging / "pending", staging / "journal")


def _roll_back(staging: Path) -> None:
    """Undo an unfinished write. What cannot be undone stays in `staging`, for the next writer."""
    if staging.is_symlink() or any(path.is_symlink() for path in staging.glob("*")):  # we make no links
        raise BathtubError(f"{staging} has a link, which could reach other files. Delete it, and try again.")
    if (staging / "journal").exists():
        try:
            stuck = _undo_moves(staging)
        except OSError as unreadable:
            raise BathtubError(
                f"{staging.parent} may hold a mixed set, as the record of an unfinished write cannot be read: "
                f"{unreadable.strerror or unreadable}. Keep {staging}, and run again to restore the earlier set."
            ) from unreadable
        if stuck:
            error = next(iter(stuck.values()))
            raise BathtubError(
                f"{staging.parent} holds a mixed set, as an unfinished write could not be undone: "
                f"{error.strerror or error}. New from that write: {listing(stuck, len(stuck))}. The other files are "
                f"as they were. Earlier versions are kept in {staging / 'earlier'}, and the next write to this folder "
                f"puts them back first. {_remedy(error)}"
            ) from error
        (staging / "journal").unlink()
    for backup in filter(lambda path: not path.is_symlink(), staging.glob("earlier/*")):
        with suppress(OSError):
            backup.chmod(stat.S_IREAD | stat.S_IWRITE)  # Windows will not delete the copy of a read-only file
    shutil.rmtree(staging, ignore_errors=True)


def _undo_moves(staging: Path) -> dict[str, OSError]:
    """Undo every move that can be undone, each only once, and return the files that are still new."""
    folder, new, earlier = staging.parent, staging / "new", staging / "earlier"
    added = [Path(name).name for name in json.loads((staging / "journal").read_text())]
    undoing = {path.name: (path, folder / path.name) for path in earlier.iterdir()}
    undoing |= {name: (folder / name, new / name) for name in added}
    stuck = {}
    for name, (source, target) in sorted(undoing.items()):
        if (new / name).exists():
            continue  # it is not in the folder, and may be the very file that is locked
        try:
            os.replace(source, target)
        except FileNotFoundError:
            continue  # the user has removed it
        except OSError as error:
            stuck[name] = error
    return stuck


def json_bytes(value: Any) -> bytes:
    return (json.dumps(jsonable(value), indent=2, allow_nan=False) + "\n").encode()


def guard_cell(cell: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    return _UNGUARDED.sub(r"\1'", cell) if isinstance(cell, str) else cell


def unguard_cell(cell: str) -> str:
    return _GUARDED.sub(r"\1", cell)


def csv_bytes(table: pd.DataFrame) -> bytes:
    guarded = table.astype(object).map(guard_cell).rename(columns=guard_cell)
    # Some Pythons quote a carriage return only if lines end with one. So they do, and it is then taken off.
    text = guarded.to_csv(index=False, lineterminator="\r\n")
    text = re.sub(r'("[^"]*")|\r(\n)', r"\1\2", text)
    # Excel reads a file as UTF-8 only if it has a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame], shares: Collection[str] = ()) -> bytes:
    """`shares` are the headings of columns to show as percentages."""
    import xlsxwriter  # here, since every command imports this file

    buffer = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(buffer, options) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same results give the same file
        bold, wrapped = book.add_format({"bold": True}), book.add_format({"text_wrap": True})
        percent, whole, short = (book.add_format({"num_format": form}) for form in ("0%", "#,##0", "0.00"))
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for column, (title, cells) in enumerate(table.items()):
                sheet.write_string(0, column, str(title), bold)
                size = cells.abs().median() if cells.dtype.kind == "f" else 0
                form = percent if title in shares else whole if size >= 100 else short if size >= 0.1 else None
                for row, cell in enumerate(cells.tolist(), 1):
                    if isinstance(cell, str):
                        sheet.write_string(row, column, cell, wrapped if len(cell) > _WIDEST_COLUMN else None)
                    elif not pd.isna(cell) and cell not in (math.inf, -math.inf):
                        sheet.write(row, column, cell, form)
                longest = max(len(str(title)), *(len(cell) for cell in cells if isinstance(cell, str)), 10)
                sheet.set_column(column, column, min(longest + 2, _WIDEST_COLUMN))
            sheet.freeze_panes(1, 0)
    return buffer.getvalue()
