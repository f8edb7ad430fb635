"""The tables declared in data_schema/, and the matching of headers to their columns."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Literal

from bathtub.disk.assets import declared
from bathtub.validation import Settings

CURRENCIES = "usd|eur|gbp|chf|cad|aud|nzd|jpy|krw|cny|inr|sek|nok|dkk|pln|czk|zar|brl|mxn|sgd"


class Column(Settings):
    kind: Literal["name", "level", "code", "whole", "number", "date", "clock"]
    aliases: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    own_aliases_only: bool = False
    blank: bool = False
    optional: bool = False
    keeps: bool = False
    duration: bool = False
    sums: bool = False
    adds_up: bool = False
    forgiving: bool = False
    metered: bool = False
    money: bool = False
    dash_is_blank: bool = False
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
        """For each column, the positions that could hold it.

        A mapping beats its name, which beats an alias, which beats a fallback. Mapped to "", a column is absent.
        """
        keys = [header_key(cell) for cell in header]
        found: dict[str, list[int]] = {}
        if not mapped and self._headings.isdisjoint(keys):  # as for most rows that are tried for a header
            return found
        for name, heading in mapped.items():
            if name in self.columns and heading:
                places = _places(heading, header)
                if not places and self.columns[name].adds_up:
                    parts = [_places(part.strip(), header) for part in heading.split("+")]
                    places = [part[0] for part in parts] if all(parts) else []
                if places:
                    found[name] = places
        for is_last_resort in (False, True):
            for name, column in self.columns.items():
                if name not in found and mapped.get(name) != "":
                    taken = {i for places in found.values() for i in places}
                    free = {i: key for i, key in enumerate(keys) if i not in taken}
                    tries = [(one,) for one in column.fallbacks] if is_last_resort else [(name,), column.aliases]
                    for wanted in tries:
                        if places := [i for i, key in free.items() if key in wanted]:
                            found[name] = places
                            break
        return {name: found[name] for name in self.columns if name in found}

    @cached_property
    def _headings(self) -> set[str]:
        return {key for name, column in self.columns.items() for key in (name, *column.aliases, *column.fallbacks)}

    @property
    def required_names(self) -> set[str]:
        return {name for need in self.required for name in need.split("|")}

    def missing(self, found: Mapping[str, object]) -> list[str]:
        needs = [need.split("|") for need in self.required]
        return [names[0] for names in needs if not any(name in found for name in names)]


def _places(heading: str, header: Sequence[str]) -> list[int]:
    exact = [i for i, cell in enumerate(header) if cell == heading]
    return exact or [i for i, cell in enumerate(header) if cell and header_key(cell) == header_key(heading)]


def currency_in(heading: str) -> str | None:
    found = re.search(rf"(?<![a-z])({CURRENCIES})(?![a-z])|[$€£¥₩₹]", heading.casefold())
    return found[0].upper() if found else None


@lru_cache(maxsize=4096)
def header_key(cell: str) -> str:
    """`Ship ID`, `shipId` and `Ship-ID (hull)` all give `ship_id`."""
    text = re.sub(r"(?i)\(time\)", " time", unicodedata.normalize("NFKC", cell))  # SAP has a (date) of the same name
    text = re.sub(r"[(\[].{0,200}?[)\]]", "", text)
    key = re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", text).casefold()).strip("_")
    return re.sub(rf"(costs?)_(in_)?({CURRENCIES})$", r"\1", key)


@cache
def schema(name: str) -> Schema:
    own, columns = declared(name), {}
    for column, given in own["columns"].items():
        base = declared("shared").get(column, {}) if "kind" not in given else {}
        inherited = {} if given.get("own_aliases_only") else base
        headings = {key: inherited.get(key, []) + given.get(key, []) for key in ("aliases", "fallbacks")}
        columns[column] = Column.parse(base | given | headings)
    return Schema(name, own["title"], tuple(own["required"]), columns)
