"""How each kind of result is shown: in sentences, on a terminal, in a notebook and on a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib import import_module
from textwrap import shorten
from typing import Any, ClassVar, Generic, TypeVar

import pandas as pd

from bathtub.phrasing.text import counted, printable
from bathtub.reporting import plots
from bathtub.reporting.blocks import Section
from bathtub.reporting.headings import readable
from bathtub.reporting.overview.parts import Chart, Decision, Overview, Panel, Tile
from bathtub.results import Result

R = TypeVar("R", bound=Result)
_MOST_REASONS = 3
_MOST_LINES = 6
_MOST_ROWS = 12
_MOST_COLUMNS = 9
_MOST_CHARACTERS = 600
# By the name of a result's class: the module that holds its view, which is named after it, as in PlanView.
# They load on first use, so that reading a file does not import the optimiser.
_MODULES = {
    "Records": "records",
    "Preview": "preview",
    "Fit": "fit",
    "Comparison": "comparison",
    "Life": "life",
    "Mtbf": "mtbf",
    "Contrast": "contrast",
    "Outlook": "outlook",
    "Simulation": "simulation",
    "Spares": "spares",
    "Calendar": "calendar",
    "Plan": "plan",
    "LifecyclePlan": "lifecycle",
    "Intervals": "intervals",
    "ConditionPlan": "conditions",
    "Weighing": "weighing",
    "Refit": "refit",
    "Programme": "programme",
    "Budget": "budget",
    "FleetAdvice": "fleet_advice",
    "Briefing": "briefing",
    "Run": "run",
    "Batch": "run",
}


@dataclass(frozen=True)
class View(Generic[R]):
    result: R
    title: ClassVar[str | None] = None  # of a page that it leads

    def findings(self) -> Sequence[str]:
        """The answer, in sentences."""
        return []

    def main_table(self) -> pd.DataFrame | None:
        return None

    def plot(self) -> "plots.Figure":
        raise TypeError(f"A {type(self.result).__name__} has no plot.")

    def overview(self) -> Overview:
        """What its page opens with. By default, the first finding is the headline."""
        headline, *reasons = self.findings()[:_MOST_REASONS] or [str(self.title)]
        return Overview(Decision(headline, reasons), self.tiles())

    def tiles(self) -> list[Tile]:
        return []

    def chart(self) -> Chart | None:
        """The one that shows why. With none, a page takes the first picture of the `sections`."""
        return None

    def panels(self) -> list[Panel]:
        """What follows the first screen."""
        return []

    def short_terminal(self) -> Sequence[str]:
        """What its command prints, within a screen."""
        return self.findings()

    def terminal(self) -> Sequence[str | pd.DataFrame]:
        """What it prints with --details."""
        table = self.main_table()
        if table is None:
            return self.findings()
        return [*self.findings(), table]

    def sections(self) -> list[Section]:
        """The whole answer. A page folds these away."""
        return []

    def details(self) -> list[Section]:
        """What follows the `sections` of all the results on a page."""
        return []

    def assumptions(self) -> Sequence[str]:
        """For the end of a page."""
        return []

    def summary(self) -> Sequence[str]:
        """The few sentences for a prompt or a notebook."""
        return self.findings()

    def time_unit(self) -> str | None:
        return getattr(self.result, "time_unit", None)

    def brief(self) -> str:
        text = "; ".join(line.removesuffix(".") for line in self.summary())
        return f"<{type(self.result).__name__}: {shorten(printable(text), _MOST_CHARACTERS, placeholder=' …')}>"

    def notebook(self) -> str:
        parts = [f"<p>{escape(printable(line))}</p>" for line in self.summary()[:_MOST_LINES]]
        table = self.main_table()
        if table is not None and len(table):
            columns = list(readable(table.head(_MOST_ROWS), self.time_unit()).items())[:_MOST_COLUMNS]
            parts.append(pd.DataFrame(dict(columns)).to_html(index=False))
            if len(table) > _MOST_ROWS:
                parts.append(f"<p>{counted(len(table), 'row')} in all.</p>")
        warnings = self.result.warnings
        if warnings:
            listed = "".join(f"<li>{escape(printable(warning))}</li>" for warning in warnings)
            title = counted(len(warnings), "warning")
            parts.append(f"<details open><summary>{title}</summary><ul>{listed}</ul></details>")
        return f"<div><b>{type(self.result).__name__}</b>{''.join(parts)}</div>"


def view_of(result: Result) -> View[Any]:
    kind = next((kind.__name__ for kind in type(result).__mro__ if kind.__name__ in _MODULES), None)
    if kind is None:
        raise TypeError(f"{type(result).__name__} has no view. Name its module in {__name__}._MODULES.")
    module = import_module(f"{__name__}.{_MODULES[kind]}")
    view: View[Any] = getattr(module, f"{kind}View")(result)
    return view
