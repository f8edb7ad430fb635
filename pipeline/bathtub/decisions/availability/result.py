"""The result of a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.availability.scenario import Scenario
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.phrasing.numerals import figure, rounded, uptime
from bathtub.records.clock import HOURS_IN
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Shown):
    """Each figure has a mean, a 95% Monte Carlo interval and, from a fit, a 90% posterior interval."""

    scenario: Scenario
    availability: dict[str, float]
    cost_rate: dict[str, float]
    downtime: pd.DataFrame
    costs: pd.DataFrame
    counts: pd.DataFrame
    units_up: pd.DataFrame
    sweep: pd.DataFrame
    search: dict[str, Any] | None
    timeline: pd.DataFrame
    events: int
    fits: list[Fit]
    warnings: tuple[str, ...]

    @property
    def findings(self) -> list[str]:
        lines = [f"Availability is {_in_words(self.availability, uptime)}."]
        if (target := self.scenario.target) is not None:
            is_met, is_missed = self.availability["mc_low"] >= target, self.availability["mc_high"] < target
            how = "meets" if is_met else "misses" if is_missed else "is too near to tell from"
            lines[0] += f" That {how} the target of {100 * target:g}%{', on average' * bool(self.fits)}."
        if len(self.costs):
            year = rounded(self.cost_rate["mean"] * HOURS_IN["years"])
            lines.append(f"Cost per hour is {_in_words(self.cost_rate, figure)}, or {year} a year.")
        for name, rows in self.sweep.groupby("service", sort=False):
            # Availabilities that print alike are equal, and then the cheaper, or the longer, interval is better.
            level = rows[rows["availability_mean"].map(uptime) == uptime(rows["availability_mean"].max())]
            best = level.sort_values(["cost_rate_mean", "every"], ascending=[True, False]).iloc[0]
            lines.append(
                f'Of the intervals swept for "{name}", {figure(best["every"], 4)} {self.counted_in[str(name)]} gives '
                "the "
                f"most availability, {uptime(best['availability_mean'])}"
                + f", and is the cheapest of the {len(level)} that do" * (len(level) > 1)
                + "."
            )
        if search := self.search:
            intervals = "; ".join(
                f"{name} every {figure(value, 4)} {self.counted_in[name]}"
                for name, value in search["intervals"].items()
            )
            lead = "The cheapest intervals found for" if search["reached"] else "The best intervals found, short of"
            lines.append(
                f"{lead} the target of {100 * search['target']:g}%: {intervals}. In fresh runs they give availability "
                f"{_in_words(search['availability'], uptime)} at {figure(search['cost_rate']['mean'])} an hour."
            )
        return lines

    @property
    def counted_in(self) -> dict[str, str]:
        """The unit of each service's interval."""
        return {service.name: service.by.replace("-", " ") for service in self.scenario.services}

    @property
    def main_table(self) -> pd.DataFrame:
        return self.downtime.filter(["cause", "mean"]).rename(columns={"mean": "downtime_share"})

    def plot(self) -> "Figure":
        """The sweep, or the timeline if there was none."""
        from bathtub.plots.availability import sweep_figure

        return sweep_figure(self.sweep, self.counted_in) if len(self.sweep) else self.plot_timeline()

    def plot_timeline(self) -> "Figure":
        from bathtub.plots.availability import timeline_figure

        stations = tuple(phase.name for group in self.scenario.group for phase in group.phase if phase.on_station)
        return timeline_figure(self.timeline, stations)

    def files(self) -> dict[str, bytes]:
        return {
            "simulation.json": json_bytes(self.to_dict()),
            "timeline.csv": csv_bytes(self.timeline),
            "sweep.csv": csv_bytes(self.sweep),
        }

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return self.findings, self.main_table

    def to_dict(self) -> dict[str, Any]:
        names = (
            "findings",
            "availability",
            "cost_rate",
            "downtime",
            "costs",
            "counts",
            "units_up",
            "sweep",
            "search",
            "events",
            "warnings",
        )
        asked = self.scenario.model_dump(include={"name", "note", "horizon", "warmup", "runs"})
        draws = {"draws": self.scenario.draws if self.fits else 1}
        return dict(jsonable(asked | draws | {name: getattr(self, name) for name in names} | fit_labels(*self.fits)))


def _in_words(value: Mapping[str, float], write: Any) -> str:
    noise = f"{write(value['mc_low'])} to {write(value['mc_high'])} within the simulation's own noise"
    if np.isnan(value["posterior_q05"]):
        return f"{write(value['mean'])} ({noise})"
    return (
        f"{write(value['mean'])} (90% interval: {write(value['posterior_q05'])} to {write(value['posterior_q95'])}; "
        f"{noise})"
    )
