"""Finds the Stan programs, schemas and templates, in a checkout or an installed wheel."""

import tomllib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


def asset(*parts: str) -> Path:
    packaged = _PACKAGE / "_assets"
    return (packaged if packaged.is_dir() else _PACKAGE.parents[1]).joinpath(*parts)


@cache
def limit(name: str) -> int:
    """A stated size limit, from data_schema/limits.toml."""
    return int(tomllib.loads(asset("data_schema", "limits.toml").read_text("utf-8"))[name])
