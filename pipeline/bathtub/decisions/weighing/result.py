"""The Weighing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.verdict import CANNOT_JUDGE, SURE_ENOUGH
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.phrasing.numerals import interval_after, less, rounded
from bathtub.phrasing.text import counted
from bathtub.showing import Shown
from bathtub.validation import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PEAK = "failures met by the heaviest visit"


@dataclass(frozen=True, eq=False, repr=False)
class Weighing(Shown):
    """`policies` has a row for each. Less of the `measure` is better, and a `difference` is from the first."""

    policies: pd.DataFrame
    measure: str
    assumed: list[str]
    asked: Settings
    fit: Fit
    warnings: tuple[str, ...]

    @property
    def findings(self) -> list[str]:
        first, *others = self.policies.to_dict("records")
        lines = [f'Under "{first["name"]}" ({first["visiting"]}), the {self.measure}: {rounded(first["mean"])}.']
        for row in others:
            policy = f'"{row["name"]}" ({row["visiting"]})'
            if isinstance(row["doubt"], str) and row["doubt"].startswith(CANNOT_JUDGE):
                lines.append(f"{policy} {row['doubt']}.")
                continue
            low, high = row["difference_q05"], row["difference_q95"]
            better, worse = (
                ("has a clearly lower peak", "has a clearly higher peak")
                if self.measure == PEAK
                else ("is clearly better", "is clearly worse")
            )
            verdict = better if row["p_better"] >= SURE_ENOUGH else worse if low > 0 else "is not clearly different"
            if isinstance(row["doubt"], str) and row["difference"] < 0:
                verdict = f"seems better, but that {row['doubt']}"
            sign = -1 if row["difference"] < 0 else 1
            low, high = sorted((sign * low, sign * high))
            gap = rounded(sign * row["difference"]) + interval_after(rounded(low), rounded(high))
            if self.measure == PEAK:
                gap = (
                    f"That is {gap} {'fewer' if sign < 0 else 'more'} failures, with "
                    f"{counted(row['visits'], 'visit')} against "
                    f"{first['visits']}. No cost is counted"
                )
            else:
                rate = self.measure.removeprefix("cost") if self.measure.startswith("cost per") else ""
                gap = f"It {'saves' if sign < 0 else 'adds'} {gap}{rate}"
            lines.append(f"{policy} {verdict}: {rounded(row['mean'])}, or {less(row['saving_share'])}. {gap}.")
        return lines

    @property
    def assumptions(self) -> list[str]:
        return [f"Assumed: {'; '.join(self.assumed)}."] * bool(self.assumed)

    @property
    def main_table(self) -> pd.DataFrame:
        columns = [
            "name",
            "visiting",
            "visits",
            "failures",
            "mean",
            "difference",
            "difference_q05",
            "difference_q95",
            "p_better",
        ]
        return self.policies.filter(columns).rename(columns={"name": "policy", "mean": self.measure})

    def plot(self) -> "Figure":
        """Each policy's difference from the first, with its interval."""
        from bathtub.plots.plans import differences_figure

        return differences_figure(self.policies, self.measure)

    def files(self) -> dict[str, bytes]:
        return {"weighing.json": json_bytes(self.to_dict()), "weighing.csv": csv_bytes(self.policies)}

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return self.findings, self.main_table

    def to_dict(self) -> dict[str, Any]:
        found = {name: getattr(self, name) for name in ("findings", "measure", "policies", "assumed")}
        found |= {"time_unit": self.fit.model.time_unit, **fit_labels(self.fit), "warnings": self.warnings}
        return dict(jsonable(found))
