"""The result of sizing a spares pool."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.phrasing.numerals import probability, uptime
from bathtub.phrasing.text import counted
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Spares(Shown):
    """`table` has a row for each number of spares. With draws, its measures are posterior means."""

    spares: int
    exponential_spares: int | None
    table: pd.DataFrame
    inputs: dict[str, Any]
    log_fit: pd.DataFrame | None
    fit: Fit | None
    warnings: tuple[str, ...]
    time_unit: str | None = None  # of the rates

    @property
    def findings(self) -> list[str]:
        row, inputs = self.table.iloc[self.spares], self.inputs
        chance = f", with probability {probability(row['p_meets_target'])}" * (inputs["draws"] > 1)
        other = "no number of spares" if self.exponential_spares is None else counted(self.exponential_spares, "spare")
        return [
            f"Hold {counted(self.spares, 'spare')}: availability is then {uptime(row['availability'])}, "
            f"meeting the target of {100 * inputs['target']:g}%{chance}.",
            f"The shop is loaded to {inputs['utilisation']:.1%}. The usual shortcut, of one exponential repair time, "
            f"would give {other}.",
        ]

    def plot(self) -> "Figure":
        """Availability against the number of spares."""
        from bathtub.plots.availability import spares_figure

        return spares_figure(self.table, self.spares, self.inputs["target"])

    def files(self) -> dict[str, bytes]:
        return {"spares.json": json_bytes(self.to_dict()), "spares.csv": csv_bytes(self.table)}

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return self.findings, self.table[["spares", "availability", "p_all_up"]].iloc[max(self.spares - 5, 0) :]

    def to_dict(self) -> dict[str, Any]:
        answer = {
            "spares": self.spares,
            "exponential_spares": self.exponential_spares,
            "findings": self.findings,
            "time_unit": self.time_unit,
        }
        details = {
            "table": self.table,
            "log_fit": self.log_fit,
            **fit_labels(self.fit),
            "warnings": self.warnings,
        }
        return dict(jsonable(answer | self.inputs | details))
