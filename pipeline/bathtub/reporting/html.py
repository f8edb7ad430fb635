"""Renders sections as one file, which may run its own scripts and nothing else, and fetch nothing."""

import base64
import hashlib
import re
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import jinja2

from bathtub.computing.summaries import jsonable
from bathtub.disk.assets import asset
from bathtub.phrasing.text import printable
from bathtub.reporting.blocks import Control, Section
from bathtub.reporting.without_flags import without_flags


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    return (
        list(map(_printable, value))
        if isinstance(value, list)
        else printable(without_flags(value))
        if isinstance(value, str)
        else value
    )


def _value_and_range(cell: str) -> tuple[str, str]:
    found = re.fullmatch(r"(-?\d[^(]*) (\([^(]* to [^(]*\))", cell)
    return (found[1], found[2]) if found else (cell, "")


def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(asset("reports", "templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["value_and_range"] = _value_and_range
    environment.filters["plain"] = without_flags
    return environment


def render(sections: Sequence[Section] = (), **values: Any) -> str:
    folder = asset("reports", "templates")
    controls = [block for section in sections for block in section.blocks if isinstance(block, Control)]
    names = ["chart.js/chart.umd.min.js", "page.js"] if controls else ["page.js"]
    scripts = [printable((folder / name).read_text("utf-8")) for name in names]
    hashes = [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts]
    data = _printable(jsonable({control.id: [control.name, control.data] for control in controls}))
    page = templates().get_template("page.html")
    return printable(
        page.render(version=version("bathtub"), sections=sections, scripts=scripts, hashes=hashes, data=data, **values)
    )
