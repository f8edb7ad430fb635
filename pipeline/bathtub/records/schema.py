"""The tables declared in data_schema/, and the matching of headers to their columns."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

from bathtub.assets import asset
from bathtub.validation import Settings


class Column(Settings):
    kind: Literal["name", "whole", "number", "flag", "date"]
    aliases: tuple[str, ...] = ()
    own_aliases_only: bool = False
    blank: bool = False
    least: float | None = None
    above: float | None = None
    most: float | None = None
    among: tuple[str, ...] = ()
    remedy: str = "Fill in or correct the cell."


@dataclass(frozen=True)
class Schema:
    name: str
    title: str
    required: tuple[str, ...]
    columns: Mapping[str, Column]

    def match(self, header: Sequence[str], mapped: Mapping[str, str]) -> dict[str, list[int]]:
        """For each column, the positions that could hold it. A mapping beats its name, which beats an alias."""
        keys = [header_key(cell) for cell in header]
        chosen = {header_key(cell) for name, cell in mapped.items() if name in self.columns}
        found = {}
        for name, column in self.columns.items():
            if name in mapped:
                exact = [i for i, cell in enumerate(header) if cell == mapped[name]]
                places = exact or [i for i, key in enumerate(keys) if key == header_key(mapped[name])]
            else:
                free = [(i, key) for i, key in enumerate(keys) if key not in chosen]
                places = [i for i, key in free if key == name] or [i for i, key in free if key in column.aliases]
            if places:
                found[name] = places
        return found

    def missing(self, found: Mapping[str, object]) -> list[str]:
        needs = [need.split("|") for need in self.required]
        return [names[0] for names in needs if not any(name in found for name in names)]


@lru_cache(maxsize=4096)
def header_key(cell: str) -> str:
    """`Ship ID`, `shipId` and `Ship-ID (hull)` all give `ship_id`."""
    text = re.sub(r"[(\[].*?[)\]]", "", unicodedata.normalize("NFKC", cell))
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", text).casefold()).strip("_")


@cache
def schema(name: str) -> Schema:
    shared, own = (tomllib.loads(asset("data_schema", f"{n}.toml").read_text("utf-8")) for n in ("shared", name))
    columns = {}
    for column, declared in own["columns"].items():
        base = shared.get(column, {})
        inherited = [] if declared.get("own_aliases_only") else base.get("aliases", [])
        columns[column] = Column.parse({**base, **declared, "aliases": inherited + declared.get("aliases", [])})
    return Schema(name, own["title"], tuple(own["required"]), columns)
