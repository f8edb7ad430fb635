"""run.toml, which repeats a run. Its paths are relative to its own folder, so the files can move together."""

import os
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from bathtub.computing.summaries import jsonable
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.config import section_of
from bathtub.disk.files import PathLike, csv_bytes
from bathtub.errors import InputError
from bathtub.notes import caution, warn_of
from bathtub.validation import only_given

NAME = "run.toml"
_PATHS = ("data", "units", "scenarios")


def stored(config: PathLike | None, section: str) -> dict[str, Any]:
    table = section_of(config, section)
    return table | {name: Path(config or "").parent / str(table[name]) for name in _PATHS if name in table}


def reading_from(config: PathLike | None, source: Any, given: Mapping[str, Any] | None) -> tuple[Any, dict[str, Any]]:
    """The records' file and the options to read it with."""
    earlier = stored(config, "records")
    given = {name: one for name, one in only_given(given or {}).items() if _is_set(one)}
    data = earlier.pop("data", None)
    if source is None and data is None:
        raise InputError(f"Give the file of records, or --config with the {NAME} of an earlier run.")
    if "observed_to" in earlier and "observed_to" not in given:
        name = Path(config or "").name
        warn_of([caution(AdviceCode.RECORDS_END_AS_STORED, "observed_to", file=name, end=earlier["observed_to"])])
    columns = earlier.get("columns", {}) | given.get("columns", {})
    return data if source is None else source, earlier | given | ({"columns": columns} if columns else {})


def _is_set(value: Any) -> bool:
    return not (isinstance(value, dict) and not value)


def settings_files(sections: Mapping[str, Mapping[str, Any]], folder: Path) -> dict[str, bytes]:
    """A side table that was given as a DataFrame is written out beside it."""
    files = {}
    document = dict[str, Any]()
    for section, table in sections.items():
        own = {name: value for name, value in only_given(table).items() if _is_set(value)}
        for name in (name for name in _PATHS if name in own):
            if isinstance(own[name], pd.DataFrame):
                files[f"run_{name}.csv"], own[name] = csv_bytes(own[name]), f"run_{name}.csv"
            else:
                own[name] = _relative(Path(own[name]), folder)
        document |= {section: jsonable(own)} if own else {}
    repeat = f"bathtub run [NEW_RECORDS] --config {NAME} --out DIR"
    lead = f"# Written by bathtub {version('bathtub')}. To repeat it: {repeat}\n\n"
    return files | {NAME: (lead + tomli_w.dumps(document)).encode()}


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()
