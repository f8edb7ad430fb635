"""Writes results so that an earlier result is never damaged."""

import io
import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from filelock import FileLock

from bathtub.errors import BathtubError, InputError
from bathtub.summaries import jsonable

PathLike = str | os.PathLike[str]
_FORMULA = re.compile(r"'*[\s]*[=+\-@]|[\t\r]")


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
            staging = folder / ".bathtub-staging"
            _roll_back(staging)
            try:
                _stage(staging, contents)
                for name in contents:
                    os.replace(staging / "new" / name, folder / name)
                (staging / "journal").unlink()
            finally:
                _roll_back(staging)
    except OSError as error:
        raise BathtubError(
            f"Could not write to {folder}: {error.strerror or error}. Earlier results there are unchanged."
        ) from error
    return targets


def write_file(path: PathLike, content: bytes) -> Path:
    return publish(Path(path).parent, {Path(path).name: content})[0]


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
            shutil.copy2(staging.parent / name, staging / "earlier" / name)
    # From here until the journal is removed, an interruption is undone, at the latest by the next writer.
    (staging / "pending").write_text(json.dumps([n for n in contents if not (staging / "earlier" / n).exists()]))
    os.replace(staging / "pending", staging / "journal")


def _roll_back(staging: Path) -> None:
    if (staging / "journal").exists():
        for earlier in (staging / "earlier").iterdir():
            os.replace(earlier, staging.parent / earlier.name)
        for name in json.loads((staging / "journal").read_text()):
            (staging.parent / Path(name).name).unlink(missing_ok=True)
    shutil.rmtree(staging, ignore_errors=True)


def json_bytes(value: Any) -> bytes:
    return (json.dumps(jsonable(value), indent=2, allow_nan=False) + "\n").encode()


def guard_cell(cell: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    text = table.astype(object).map(guard_cell).rename(columns=guard_cell).to_csv(index=False, lineterminator="\n")
    # Excel reads a file as UTF-8 only if it has a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def xlsx_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(buffer, options) as book:
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate([table.columns, *table.itertuples(index=False)]):
                for column, cell in enumerate(cells):
                    if isinstance(cell, str):
                        sheet.write_string(row, column, cell)
                    elif not pd.isna(cell):
                        sheet.write(row, column, cell)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
    return buffer.getvalue()
