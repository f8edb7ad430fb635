"""summary.json: a report's first screen in words, and what its advice left open. Two can be set side by side."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import ConfigDict

from bathtub.disk.files import json_bytes
from bathtub.notes import Note, Role
from bathtub.records.kinds import Records
from bathtub.reporting.blocks import Table
from bathtub.reporting.overview.parts import Call, Overview, Tile
from bathtub.validation import Settings


class OpenPoint(Settings):
    setting: str
    role: Role
    text: str

    @property
    def is_a_question(self) -> bool:
        return self.role == Role.QUESTION

    def sentence(self, job: str) -> str:
        return self.text if self.is_a_question else f"{job} assumed {self.text}."


class Summary(Settings):
    model_config = ConfigDict(extra="ignore")  # a later release may add to it

    call: Call | None = None
    headline: str
    figures: list[Tile]
    open: list[OpenPoint]
    simulated: bool
    failures: int  # on record

    @classmethod
    def of(cls, overview: Overview, notes: Iterable[Note], records: Records) -> Self:
        left_open = {
            note.text: OpenPoint(setting=note.setting, role=note.role, text=note.text)
            for note in notes
            if note.setting and note.role in (Role.QUESTION, Role.ASSUMPTION)
        }
        return cls(
            call=overview.decision.call,
            headline=overview.decision.headline,
            figures=overview.figures,
            open=list(left_open.values()),
            simulated=records.simulated,
            failures=records.failures,
        )

    def to_bytes(self) -> bytes:
        return json_bytes(self.model_dump(mode="json"))

    def rows(self) -> dict[str, str]:
        return {"Advice": self.headline, **{tile.label: tile.text for tile in self.figures}}


def side_by_side(what: str, columns: Mapping[str, Mapping[str, Any]]) -> Table:
    """A row for each name that any of the `columns` has, in the order of the last."""
    names = dict.fromkeys(name for column in reversed(list(columns.values())) for name in column)
    return Table([what, *columns], [[name, *(_written(one.get(name)) for one in columns.values())] for name in names])


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_written(one)}" for key, one in value.items())
    if isinstance(value, list):
        return ", ".join(map(_written, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "–" if value is None else str(value)
