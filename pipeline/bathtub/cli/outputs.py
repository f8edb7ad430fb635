"""What several commands print and write."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bathtub
from bathtub.cli.plumbing import Output
from bathtub.errors import InputError


def destination(out: Path | None, *, folder: bool = False, inputs: Sequence[Path] = ()) -> None:
    """Refuse a bad --out before the work."""
    from bathtub.disk.files import check_writable

    if out is not None and check_writable(out, folder=folder).exists():
        for source in inputs:
            if source.exists() and out.samefile(source):
                raise InputError(f"{out} is an input of this command, and is never overwritten. Give a new name.")


def wrote(paths: Sequence[Path]) -> str:
    return "Wrote " + ", ".join(map(str, paths))


def with_files(result: Any, shown: Sequence[Any], out: Path | None, page: str) -> Output:
    """Each command's page has its own name, so that several can share a folder with `run`."""
    from bathtub.disk.files import publish

    if out is None:
        return Output(result.to_dict(), shown)
    paths = publish(out, result.files() | {f"{page}.html": bathtub.report(result).encode()})
    return Output(result.to_dict() | {"files": list(map(str, paths))}, [*shown, wrote(paths)])


def fit_lines(fit: Any) -> list[Any]:
    return list(fit.view.terminal())
