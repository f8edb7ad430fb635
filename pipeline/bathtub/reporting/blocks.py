"""The pieces of a page. They hold plain text, which the template escapes."""

import base64
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bathtub.phrasing.numerals import percent, rounded, with_range, written
from bathtub.reporting import plots
from bathtub.reporting.headings import writer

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
    format: str = "png"
    kind = "picture"


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    marked: Sequence[int] = ()
    links: Mapping[int, str] = field(default_factory=dict)
    kind = "table"

    @property
    def is_wide(self) -> bool:
        """Too wide for a phone."""
        return len(self.headings) > 2 and (len(self.headings) > 3 or any(len("".join(row)) > 50 for row in self.rows))


@dataclass(frozen=True)
class Answers:
    items: Sequence[tuple[str, Sequence[str]]]  # each question, and the lines of its answer
    kind = "answers"


@dataclass(frozen=True)
class Control:
    """Shown only where scripts run. `name` is its part of page.js, which gets `data`."""

    name: str
    data: Any
    number: int = 0  # tells apart those of one name
    kind = "control"

    @property
    def id(self) -> str:
        return f"{self.name}{self.number or ''}"


Block = str | Lines | Picture | Table | Answers | Control


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def picture(drawn: "plots.Figure", caption: str) -> Picture:
    return Picture(base64.b64encode(plots.style.png(drawn)).decode(), caption)


def small_picture(drawn: "plots.Figure", caption: str) -> Picture:
    return Picture(base64.b64encode(plots.style.svg(drawn)).decode(), caption, "svg+xml")


def table(frame: pd.DataFrame, columns: Mapping[str, Cell], marked: Iterable[bool] = ()) -> Table:
    """A column with nothing in it is left out."""
    records = frame.to_dict("records")
    cells = {
        title: [written(cell(row) if callable(cell) else row[cell]) for row in records]
        for title, cell in columns.items()
    }
    cells = {title: column for title, column in cells.items() if set(column) != {"–"}}
    rows = list(zip(*cells.values(), strict=True))
    return Table(list(cells), rows, [number for number, is_marked in enumerate(marked) if is_marked])


def share(name: str) -> Cell:
    return lambda row: writer(name, percent)(row[name])


def ranged(centre: str, low: str = "", high: str = "", write: Callable[[float], str] = rounded) -> Cell:
    """`3.1 (2.5 to 3.9)`. The ends default to the columns `centre`_q05 and `centre`_q95."""

    def cell(row: Mapping[str, float]) -> str:
        return with_range(*(write(row[name]) for name in (centre, low or f"{centre}_q05", high or f"{centre}_q95")))

    return cell
