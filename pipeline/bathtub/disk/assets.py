"""Finds the Stan programs, schemas and templates, in a checkout or an installed wheel."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]


def asset(*parts: str) -> Path:
    packaged = _PACKAGE / "_assets"
    return (packaged if packaged.is_dir() else _PACKAGE.parents[1]).joinpath(*parts)


@cache
def declared(name: str) -> dict[str, Any]:
    """A file of data_schema/."""
    return tomllib.loads(asset("data_schema", f"{name}.toml").read_text("utf-8"))


def limit(name: str) -> int:
    """A stated size limit."""
    return int(declared("limits")[name])
