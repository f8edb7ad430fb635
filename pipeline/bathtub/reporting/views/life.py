"""How B-lives and reliability are shown."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from bathtub.decisions.life.result import Life
from bathtub.models.capabilities import HasItems
from bathtub.phrasing.numerals import chance, figure, rounded
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.reporting.headings import heading
from bathtub.reporting.overview.parts import MOST_TILES, Decision, Overview, Tile
from bathtub.reporting.sentences.models import estimate
from bathtub.reporting.views import View

_ENDS = ("q05", "q50", "q95")


class LifeView(View[Life]):
    title = "Life and reliability"

    def findings(self) -> list[str]:
        names = self.result.scenarios["name"].astype(str).unique()
        if len(names) == 1:
            return list(self._findings_of(names[0]))
        return [f"{name}: {line}" for name in names for line in self._findings_of(name)]

    def _said(self, row: Any, write: Callable[[float], str] = rounded, after: str | None = None) -> str:
        after = f" {self.time_unit() or 'time units'}" if after is None else after
        if self.result.is_only_a_bound:
            return f"at least {write(row['q05'])}{after}, with 95% confidence"
        return estimate(row, write, after)

    def _b_life(self, row: Any) -> str:
        if np.isinf(row["q50"]):
            return f"B{row['percent']:g} life: probably never, as fewer than {row['percent']:g}% can fail."
        return f"B{row['percent']:g} life, by which {row['percent']:g}% fail: {self._said(row)}."

    def _findings_of(self, scenario: str) -> Iterator[str]:
        life = self.result
        unit = f" {self.time_unit() or 'time units'}"

        def rows(table: pd.DataFrame) -> list[Any]:
            return [row for row in table.to_dict("records") if row["scenario"] == scenario]

        said = self._said
        for row in rows(life.mtbf):
            yield f"MTBF at age {figure(row['age'], 6)}{unit}: {said(row)}."
        for row in rows(life.b_lives):
            yield self._b_life(row)
        for row in rows(life.mean_life):
            if np.isinf(row["q05"]):
                yield "Mean life: none can be given, as most of the items show no sign of ever failing."
            else:
                yield f"Mean life{' to the first failure' if len(life.mtbf) else ''}: {said(row)}."
        for row in rows(life.acceleration):
            yield f"Acceleration factor of the test at {row['tested_at']}: {estimate(row)}."
        for row in rows(life.reliability):
            yield f"Reliability at {figure(row['time'], 6)}{unit}: {said(row, chance, '')}."
        for row in rows(life.remaining):
            yield f"Life left in any one item of age {figure(row['age'], 6)}{unit}: {said(row)}."
        for row in rows(life.conditional):
            yield (
                f"Chance that one of age {figure(row['age'], 6)}{unit} lasts a further "
                f"{figure(row['further'], 6)}{unit}: {said(row, chance, '')}."
            )
        for row in rows(life.modes):
            line = (
                f'Mode "{row["mode"]}", with {row["failures"]:,} on record, would end {row["share"]:.0%} of all lives '
                f"({row['share_q05']:.0%} to {row['share_q95']:.0%})."
            )
            lives = [one for one in rows(life.mode_b_lives) if one["mode"] == row["mode"]]
            if lives:
                middle = lives[len(lives) // 2]
                line += f" Alone, its B{middle['percent']:g} is {said(middle)}."
            yield line

    def time_unit(self) -> str | None:
        return self.result.fit.model.time_unit

    def tiles(self) -> list[Tile]:
        """B10 of each scenario; or, of one, its B-lives and its mean life."""
        life = self.result
        if life.is_only_a_bound:
            return []
        rows = life.b_lives.assign(label=[f"B{percent:g} life" for percent in life.b_lives["percent"]])
        if rows["scenario"].nunique() > 1:
            rows = rows[rows["percent"] == min(rows["percent"], key=lambda percent: abs(percent - 10))]
        else:
            rows = pd.concat([rows.head(MOST_TILES - 1), life.mean_life.assign(label="Mean life")]).assign(scenario="")
        return [
            Tile.of(row["label"], {end: row[end] for end in _ENDS}, unit=self.time_unit(), note=str(row["scenario"]))
            for row in rows[np.isfinite(rows["q50"])].head(MOST_TILES).to_dict("records")
        ]

    def overview(self) -> Overview:
        life = self.result
        rows = life.b_lives[life.b_lives["scenario"] == life.b_lives["scenario"].iloc[0]].to_dict("records")
        row = min(rows, key=lambda one: abs(one["percent"] - 10))
        name = f"{row['scenario']}: " if life.scenarios["name"].nunique() > 1 else ""
        return Overview(Decision(name + self._b_life(row)), self.tiles())

    def main_table(self) -> pd.DataFrame:
        return self.result.b_lives

    def terminal(self) -> list[str]:
        return self.findings()

    def plot(self) -> "plots.Figure":
        """The probability and hazard plots, for the first scenario and for each group that it mixes."""
        fit = self.result.fit
        first = self.result.scenarios.head(1)
        if isinstance(fit.model, HasItems):
            return fit.view.of_model.scenario_figure(first)
        return fit.plot()

    def sections(self) -> list[Section]:
        life = self.result
        caption = "The fit with its 90% band, beside the records."
        lead: dict[str, Cell] = {"Mode": "mode"}
        if len(life.scenarios) > 1:
            caption += f' The scenario is "{life.scenarios["name"].iloc[0]}".'
            lead = {"Scenario": "scenario", **lead}
        blocks: list[Block] = [Lines(self.findings(), "headline"), picture(self.plot(), caption)]
        age = heading("age", self.time_unit())
        if len(life.mode_b_lives):
            blocks.append("Each mode, as if it were the only one:")
            blocks.append(
                table(life.mode_b_lives, {**lead, "Percent failed": "percent", age: ranged("q50", "q05", "q95")})
            )
        if len(life.mode_reliability):
            columns = {
                "Reliability": ranged("q50", "q05", "q95", chance),
                "Share of the failures by then": share("share"),
            }
            blocks.append(table(life.mode_reliability, {**lead, age: "time", **columns}))
        return [Section("How long they last", blocks)]
