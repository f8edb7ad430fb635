"""How a result shows itself at a prompt and in a notebook."""

from collections.abc import Sequence
from html import escape
from textwrap import shorten

import pandas as pd

from bathtub.headings import cell_text, heading
from bathtub.text import counted, printable

_MOST_LINES, _MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 6, 12, 9, 600


class Shown:
    def _shown(self) -> tuple[Sequence[str], pd.DataFrame | None]:
        """A few sentences, and the main table."""
        raise NotImplementedError

    def __repr__(self) -> str:
        text = "; ".join(line.removesuffix(".") for line in self._shown()[0])
        return f"<{type(self).__name__}: {shorten(printable(text), _MOST_CHARACTERS, placeholder=' …')}>"

    def _repr_html_(self) -> str:
        lines, table = self._shown()
        parts = [f"<p>{escape(printable(line))}</p>" for line in lines[:_MOST_LINES]]
        if table is not None and len(table):
            part = table.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
            written = pd.DataFrame(
                {heading(name): [cell_text(one, name) for one in column] for name, column in part.items()}
            )
            parts += [
                written.to_html(index=False),
                *[f"<p>{counted(len(table), 'row')} in all.</p>"] * (len(table) > len(part)),
            ]
        if warnings := getattr(self, "warnings", ()):
            listed = "".join(f"<li>{escape(printable(note))}</li>" for note in warnings)
            parts.append(f"<details><summary>{counted(len(warnings), 'warning')}</summary><ul>{listed}</ul></details>")
        return f"<div><b>{type(self).__name__}</b>{''.join(parts)}</div>"
