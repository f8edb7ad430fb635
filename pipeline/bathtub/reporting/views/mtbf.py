"""How an MTBF, its projection and its demonstration tests are shown."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bathtub.decisions.mtbf.growth import Mtbf
from bathtub.phrasing.numerals import percent, probability, rounded, with_its_unit
from bathtub.phrasing.text import with_unit
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, share, table
from bathtub.reporting.overview import fleet
from bathtub.reporting.overview.parts import Chart, Decision, Overview
from bathtub.reporting.uptime import handy_time, time_band, uptime_lines
from bathtub.reporting.views import View


class MtbfView(View[Mtbf]):
    title = "MTBF and availability"

    def time_unit(self) -> str | None:
        return self.result.fit.model.time_unit

    def findings(self) -> list[str]:
        return [*uptime_lines(self.result.fit), *self._projected(), *self._on_the_target()]

    def _projected(self) -> list[str]:
        unit = self.time_unit()
        lines = []
        for row in self.result.projection.to_dict("records"):
            band = {end: row[end] for end in ("q05", "q50", "q95")}
            lines.append(
                f"If the trend holds, the MTBF at {with_its_unit(row['age'], unit, 6)}: {time_band(band, unit)}."
            )
        return lines

    def _on_the_target(self) -> Iterator[str]:
        found = self.result
        unit = self.time_unit()
        if found.target is None or found.p_target_met is None:
            return
        target = handy_time(found.target, unit)
        yield f"The probability that an MTBF of {target} is met now is {probability(found.p_target_met)}."
        age = found.target_age
        if age and np.isinf(age["q50"]):
            yield "On the present trend it will probably never be met."
        elif age and found.p_target_met < 0.5:
            latest = "never" if np.isinf(age["q95"]) else rounded(age["q95"])
            yield (
                f"If growth goes on as it has, it is met at an age of {with_its_unit(age['q50'], unit)} (90% interval: "
                f"{rounded(age['q05'])} to {latest})."
            )
        shortest = handy_time(found.tests["test_time"].iloc[0], unit)
        yield (
            f"To show it with {percent(found.asked.confidence)} confidence takes {shortest} of running without a "
            "failure, over any number of units of one unchanged design, or longer with some failures allowed."
        )

    def overview(self) -> Overview:
        tiles = fleet.uptime_tiles(self.result.fit)
        lines = uptime_lines(self.result.fit)
        headline, *reasons = [*self._on_the_target(), *self._projected()] or lines[:1]
        return Overview(Decision(headline, reasons[:2]), tiles)

    def main_table(self) -> pd.DataFrame | None:
        return self.result.tests if len(self.result.tests) else None

    def plot(self) -> "plots.Figure":
        return self.result.fit.plot()

    def chart(self) -> Chart:
        return Chart(self.plot, "The fit with its 90% band, beside the records.", is_small=False)

    def sections(self) -> list[Section]:
        blocks: list[Block] = [Lines(self.findings(), "headline")]
        if len(self.result.tests):
            columns: dict[str, Cell] = {
                "Failures allowed": "failures_allowed",
                with_unit("Test time", self.time_unit()): lambda row: rounded(row["test_time"]),
                "Chance of passing, as it is now": share("p_pass"),
            }
            blocks.append(table(self.result.tests, columns))
        return [Section("How often they fail", blocks)]
