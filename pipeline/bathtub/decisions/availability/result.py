"""The result of a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bathtub.decisions.availability.scenario import Scenario
from bathtub.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.showing import Shown
from bathtub.summaries import jsonable
from bathtub.text import figure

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
        lines = [f"Availability is {_in_words(self.availability, '{:.4f}'.format)}."]
        if len(self.costs):
            lines.append(f"Cost per hour is {_in_words(self.cost_rate, lambda value: figure(value, 4))}.")
        for name, rows in self.sweep.groupby("service", sort=False):
            # Availabilities that print alike are equal, and then the cheaper, or the longer, interval is better.
            level = rows[rows["availability_mean"].round(4) == rows["availability_mean"].round(4).max()]
            best = level.sort_values(["cost_rate_mean", "every"], ascending=[True, False]).iloc[0]
            lines.append(
                f'Of the intervals swept for "{name}", '
                f"{figure(best['every'], 4)} gives the most availability, {best['availability_mean']:.4f}"
                + f", and is the cheapest of the {len(level)} that do" * (len(level) > 1)
                + "."
            )
        if search := self.search:
            intervals = ", ".join(f"{name} {figure(value, 4)}" for name, value in search["intervals"].items())
            lead = "The cheapest intervals found for" if search["reached"] else "The best intervals found, short of"
            lines.append(
                f"{lead} the target of {search['target']:g}: {intervals}. On fresh seeds they give availability "
                f"{_in_words(search['availability'], '{:.4f}'.format)} "
                f"at {figure(search['cost_rate']['mean'], 4)} an hour."
            )
        return lines

    def plot(self) -> "Figure":
        """The sweep, or the timeline if there was none."""
        from bathtub.plots.availability import sweep_figure

        return sweep_figure(self.sweep) if len(self.sweep) else self.plot_timeline()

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
        return self.findings, self.downtime.filter(["cause", "mean"]).rename(columns={"mean": "downtime_share"})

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
    posterior = ""
    if not np.isnan(value["posterior_q05"]):
        posterior = f"; 90% posterior interval {write(value['posterior_q05'])} to {write(value['posterior_q95'])}"
    return (
        f"{write(value['mean'])} (95% Monte Carlo interval "
        f"{write(value['mc_low'])} to {write(value['mc_high'])}{posterior})"
    )
