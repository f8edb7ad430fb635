"""How a power-law fit is shown."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bathtub.computing.summaries import summarise
from bathtub.models.base import Scope
from bathtub.models.nonparametric import mean_cumulative_function
from bathtub.models.processes.power_law import PowerLawModel
from bathtub.phrasing.numerals import figure, probability, with_its_unit
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Lines, Section, picture, share, table
from bathtub.reporting.views.models.base import ModelView

_TESTS = {
    "laplace": ("Laplace trend test", "a trend"),
    "cramer_von_mises": ("Cramér–von Mises test", "that a power law fits poorly"),
}


class PowerLawView(ModelView[PowerLawModel]):
    assumptions = (
        "A repair leaves a unit as bad as old, and failures arrive at a rate that is a power of age.",
        "All units share the shape. Types and units differ in level.",
    )

    def _trend(self) -> list[str]:
        rising = probability(float(np.mean(self.model.draws("shape") > 1)))
        lines = [f"The probability that failures become more frequent with age is {rising}."]
        best = self.model.classical["maximum_likelihood"]
        if best:
            lines.append(
                f"Maximum likelihood: shape {figure(best['shape'], 5)}, "
                f"scale {with_its_unit(best['scale'], self.model.time_unit, 5)}, rate {figure(best['rate'], 5)}."
            )
        for key, (name, meaning) in _TESTS.items():
            test = self.model.classical[key]
            if test:
                found = f"{figure(test['statistic'], 4)}, p = {figure(test['p_value'], 2)}"
                lines.append(f"{name}: {found}. A small p means {meaning}.")
        return lines

    def short_terminal(self) -> Sequence[str]:
        return self._trend()

    def terminal(self) -> Sequence[str | pd.DataFrame]:
        parts = self.model.classical["parts"]
        return self._trend() if parts is None else [*self._trend(), parts.head(10)]

    def figure(self, scope: Scope) -> "plots.Figure":
        events = self.model.events.with_table(scope.rows(self.model.events.table))
        times = np.linspace(events.table["entry"].min(), events.table["time"].max(), 200)
        expected = self.model.process(scope).expected_failures(times)
        fitted = pd.DataFrame({"time": times, **summarise(expected - expected[:, :1])})
        return plots.curves.cumulative_figure(fitted, mean_cumulative_function(events), self.model.time_unit)

    def sections(self, life: float | None, scope: Scope) -> list[Section]:
        caption = "The fitted power law, against the failures that a unit has had on average."
        blocks: list[Block] = [picture(self.figure(scope), caption), Lines(self._trend())]
        parts = self.model.classical["parts"]
        if parts is not None:
            shares = {"Share": share("share"), "Cumulative": share("cumulative_share")}
            blocks.append(table(parts.head(20), {"Part": "part", "Failures": "failures", **shares}))
        return [Section("Failure trend", blocks)]
