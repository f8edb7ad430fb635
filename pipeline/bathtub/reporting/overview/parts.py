"""The Overview, and its parts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from bathtub.phrasing.numerals import rounded
from bathtub.reporting import plots

MOST_TILES = 4


class Call(StrEnum):
    CHANGE = "Change"
    KEEP = "Keep"
    CANNOT_TELL = "Cannot tell"


@dataclass(frozen=True)
class Decision:
    headline: str
    reasons: Sequence[str] = ()
    call: Call | None = None  # None where the result advises nothing
    in_a_list: str | None = None  # in place of the headline, beside the decisions of other types


@dataclass(frozen=True)
class Tile:
    """A large figure."""

    label: str
    value: str
    range: str = ""  # its 90% interval
    note: str = ""

    @classmethod
    def of(
        cls,
        label: str,
        band: Mapping[str, float],
        write: Callable[[float], str] = rounded,
        unit: str | None = None,
        note: str = "",
    ) -> "Tile":
        """`band` has q05, q95, and a mean or else q50."""
        centre, low, high = (write(band[end]) for end in ("mean" if "mean" in band else "q50", "q05", "q95"))
        return cls(label, f"{centre} {unit}" if unit else centre, "" if low == high else f"{low} to {high}", note)

    @property
    def text(self) -> str:
        value = f"{self.value} ({self.range})" if self.range else self.value
        return f"{value} {self.note}".rstrip()


@dataclass(frozen=True)
class Chart:
    """Only a page draws it."""

    draw: Callable[[], "plots.Figure"]
    caption: str
    is_small: bool = True  # and so from plots.overview


@dataclass(frozen=True)
class Panel:
    """A picture, and the sentence that says what it shows."""

    title: str
    sentence: str
    draw: Callable[[], "plots.Figure"] | None = None


@dataclass(frozen=True)
class Overview:
    decision: Decision
    tiles: Sequence[Tile] = ()
    provisos: Sequence[str] = ()  # what the decision rests on, beside the result's warnings
    sureness: Sequence[Tile] = ()

    @property
    def figures(self) -> list[Tile]:
        """How sure it is comes last."""
        return [*self.tiles[: MOST_TILES - len(self.sureness)], *self.sureness]

    def rows(self) -> list[tuple[str, str]]:
        """For a workbook."""
        rows = [("Decision", self.decision.headline), *(("Why", reason) for reason in self.decision.reasons)]
        return [*rows, *((tile.label, tile.text) for tile in self.figures)]

    def lines(self) -> list[str]:
        """For a terminal."""
        lines = [self.decision.headline, *self.decision.reasons]
        if self.figures:
            width = max(len(tile.label) for tile in self.figures) + 1
            lines += ["", *(f"  {tile.label + ':':{width}}  {tile.text}" for tile in self.figures)]
        if any(tile.range for tile in self.figures):
            lines.append("  Brackets hold 90% intervals.")
        return [*lines, "", *self.provisos] if self.provisos else lines
