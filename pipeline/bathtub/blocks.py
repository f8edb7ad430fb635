"""The pieces of a page. They hold plain text, which the template escapes."""

import base64
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from bathtub.text import figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cell = str | Callable[[Any], object]  # a column's name, or a function of the row


@dataclass(frozen=True)
class Lines:
    lines: Sequence[str]
    style: str = ""
    kind = "lines"


@dataclass(frozen=True)
class Picture:
    data: str
    caption: str
    kind = "picture"


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    marked: Sequence[int] = ()
    links: Mapping[int, str] = field(default_factory=dict)
    kind = "table"


@dataclass(frozen=True)
class Answers:
    items: Sequence[tuple[str, Sequence[str]]]  # each question, and the lines of its answer
    kind = "answers"


@dataclass(frozen=True)
class Control:
    """Shown only where scripts run. `name` is its part of page.js, which gets `data`."""

    name: str
    data: Any
    kind = "control"


Block = str | Lines | Picture | Table | Answers | Control


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def picture(drawn: "Figure", caption: str) -> Picture:
    from bathtub.plots.style import png

    return Picture(base64.b64encode(png(drawn)).decode(), caption)


def table(frame: pd.DataFrame, columns: Mapping[str, Cell], marked: Iterable[bool] = ()) -> Table:
    rows = [
        [written(cell(row) if callable(cell) else row[cell]) for cell in columns.values()]
        for row in frame.to_dict("records")
    ]
    return Table(list(columns), rows, [number for number, is_marked in enumerate(marked) if is_marked])


def written(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, list):
        items = [written(item) for item in value]
        return ("; " if any("," in item for item in items) else ", ").join(items) or "–"
    return figure(value) if isinstance(value, float) else "–" if value is None else str(value)


def percent(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:.0%}" if abs(value) >= 0.095 or value == 0 else f"{value:.1%}"


def probability(value: float) -> str:
    """Draws cannot show certainty."""
    return (
        "–"
        if pd.isna(value)
        else "over 99%"
        if value > 0.99
        else "under 1%"
        if value < 0.01
        else f"{int(100 * value + 1e-9)}%"
    )


def share(name: str) -> Cell:
    return lambda row: (probability if name.startswith("p_") else percent)(row[name])


def ranged(centre: str, low: str = "", high: str = "", write: Callable[[float], str] = figure) -> Cell:
    """`3.1 (2.5 to 3.9)`. The ends default to the columns `centre`_q05 and `centre`_q95."""

    def cell(row: Mapping[str, float]) -> str:
        ends = write(row[low or f"{centre}_q05"]), write(row[high or f"{centre}_q95"])
        return write(row[centre]) + f" ({ends[0]} to {ends[1]})" * (ends[0] != ends[1])

    return cell
