"""How a result shows itself at a prompt and in a notebook."""

from collections.abc import Sequence
from html import escape
from textwrap import shorten

import pandas as pd

from bathtub.headings import readable
from bathtub.phrasing.text import counted, printable

_MOST_LINES, _MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 6, 12, 9, 600


class Shown:
    def _shown(self) -> tuple[Sequence[str], pd.DataFrame | None]:
        """A few sentences, and the main table."""
        raise NotImplementedError

    def _time_unit(self) -> str | None:
        model = getattr(getattr(self, "fit", self), "model", self)
        return getattr(self, "time_unit", None) or getattr(model, "time_unit", None)

    def __repr__(self) -> str:
        text = "; ".join(line.removesuffix(".") for line in self._shown()[0])
        return f"<{type(self).__name__}: {shorten(printable(text), _MOST_CHARACTERS, placeholder=' …')}>"

    def _repr_html_(self) -> str:
        lines, table = self._shown()
        parts = [f"<p>{escape(printable(line))}</p>" for line in lines[:_MOST_LINES]]
        if table is not None and len(table):
            columns = list(readable(table.head(_MOST_ROWS), self._time_unit()).items())[:_MOST_COLUMNS]
            parts.append(pd.DataFrame(dict(columns)).to_html(index=False))
            parts += [f"<p>{counted(len(table), 'row')} in all.</p>"] * (len(table) > _MOST_ROWS)
        if warnings := getattr(self, "warnings", ()):
            listed = "".join(f"<li>{escape(printable(note))}</li>" for note in warnings)
            parts.append(
                f"<details open><summary>{counted(len(warnings), 'warning')}</summary><ul>{listed}</ul></details>"
            )
        return f"<div><b>{type(self).__name__}</b>{''.join(parts)}</div>"
