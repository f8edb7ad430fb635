"""The Life, and its files."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems
from bathtub.phrasing.numerals import chance, figure, interval_after, rounded
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Life(Shown):
    """Each table has a `scenario`, and `q05`, `q50` and `q95`. docs/life.md describes them."""

    TABLES: ClassVar[tuple[str, ...]] = (
        *("b_lives", "reliability", "mean_life", "remaining", "conditional"),
        *("modes", "mode_b_lives", "mode_reliability"),
    )
    b_lives: pd.DataFrame
    reliability: pd.DataFrame
    mean_life: pd.DataFrame
    remaining: pd.DataFrame
    conditional: pd.DataFrame
    modes: pd.DataFrame
    mode_b_lives: pd.DataFrame
    mode_reliability: pd.DataFrame
    scenarios: pd.DataFrame
    is_only_a_bound: bool
    family_matters: bool
    fit: Fit
    warnings: tuple[str, ...]

    @property
    def findings(self) -> list[str]:
        names = self.scenarios["name"].astype(str).unique()
        return [f"{name}: " * (len(names) > 1) + line for name in names for line in self._findings_of(name)]

    def _findings_of(self, scenario: str) -> list[str]:
        unit = f" {self.fit.model.time_unit or 'time units'}"

        def rows(table: pd.DataFrame) -> list[Any]:
            return table[table["scenario"] == scenario].to_dict("records") if len(table) else []

        def ranged(row: Any, write: Any = rounded, after: str = unit) -> str:
            low, middle, high = (write(row[end]) for end in ("q05", "q50", "q95"))
            if self.is_only_a_bound:
                return f"at least {low}{after}, with 95% confidence"
            return f"{middle}{after}{interval_after(low, high)}"

        lines = [
            f"B{row['percent']:g} life, by which {row['percent']:g}% fail: {ranged(row)}." for row in rows(self.b_lives)
        ]
        lines += [f"Mean life: {ranged(row)}." for row in rows(self.mean_life)]
        lines += [
            f"Reliability at {figure(row['time'], 6)}{unit}: {ranged(row, chance, '')}."
            for row in rows(self.reliability)
        ]
        lines += [
            f"Life left in any one item of age {figure(row['age'], 6)}{unit}: {ranged(row)}."
            for row in rows(self.remaining)
        ]
        lines += [
            f"Chance that one of age {figure(row['age'], 6)}{unit} lasts a further {figure(row['further'], 6)}{unit}: "
            f"{ranged(row, chance, '')}."
            for row in rows(self.conditional)
        ]
        for row in rows(self.modes):
            lives = [
                f"its B{one['percent']:g} is {ranged(one)}"
                for one in rows(self.mode_b_lives)
                if one["mode"] == row["mode"]
            ]
            lines.append(
                f'Mode "{row["mode"]}", with {row["failures"]:,} on record, would end {row["share"]:.0%} of all lives '
                f"({row['share_q05']:.0%} to {row['share_q95']:.0%})."
                + "".join(f" Alone, {one}." for one in lives[len(lives) // 2 :][:1])
            )
        return lines

    def plot(self) -> "Figure":
        """The probability and hazard plots, for the first scenario."""
        model = self.fit.model
        return model.life_figure(self.scenarios.head(1)) if isinstance(model, HasItems) else model.figure(Scope())

    def files(self) -> dict[str, bytes]:
        tables = [getattr(self, name).assign(measure=name) for name in self.TABLES if len(getattr(self, name))]
        joined = pd.concat(tables).drop(columns=["mean"], errors="ignore")
        first = joined.columns.intersection(["measure", "scenario", "mode", "percent", "time", "age", "further"])
        ordered = ["measure", *first.drop("measure"), *joined.columns.drop(first)]
        return {"life.json": json_bytes(self.to_dict()), "life.csv": csv_bytes(joined[ordered])}

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return self.findings, self.b_lives

    def to_dict(self) -> dict[str, Any]:
        found = {
            "findings": self.findings,
            "model": self.fit.model.name,
            "time_unit": self.fit.model.time_unit,
            **{name: getattr(self, name) for name in (*self.TABLES, "scenarios", "family_matters")},
            "lower_bounds_only": self.is_only_a_bound,
        }
        return dict(jsonable(found | fit_labels(self.fit) | {"warnings": self.warnings}))
