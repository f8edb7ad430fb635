"""How a simulation is shown."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from bathtub.decisions.availability.result import Simulation
from bathtub.phrasing.numerals import figure, rounded, uptime
from bathtub.records.time_units import HOURS_IN
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, ranged, table
from bathtub.reporting.overview.parts import Overview, Tile
from bathtub.reporting.views import View


class SimulationView(View[Simulation]):
    title = "Availability simulation"

    def findings(self) -> list[str]:
        result = self.result
        lines = [self._availability()]
        if len(result.costs):
            year = rounded(result.cost_rate["mean"] * HOURS_IN["years"])
            lines.append(f"Cost per hour is {_with_intervals(result.cost_rate, figure)}, or {year} a year.")
        lines += [self._best_swept(str(name), rows) for name, rows in result.sweep.groupby("service", sort=False)]
        if result.search:
            lines.append(self._searched(result.search))
        return lines

    def _availability(self) -> str:
        availability = self.result.availability
        target = self.result.scenario.target
        text = f"Availability is {_with_intervals(availability, uptime)}."
        if target is None:
            return text
        how = "is too near to tell from"
        if availability["mc_low"] >= target:
            how = "meets"
        elif availability["mc_high"] < target:
            how = "misses"
        return f"{text} That {how} the target of {100 * target:g}%{', on average' if self.result.fits else ''}."

    def _interval(self, service: str, every: float) -> str:
        return f"{figure(every, 4)} {self.result.counted_in[service]}"

    def _best_swept(self, service: str, rows: pd.DataFrame) -> str:
        # Availabilities that print alike are equal, and then the cheaper, or the longer, interval is better.
        most = uptime(rows["availability_mean"].max())
        level = rows[rows["availability_mean"].map(uptime) == most]
        best = level.sort_values(["cost_rate_mean", "every"], ascending=[True, False]).iloc[0]
        cheapest = f", and is the cheapest of the {len(level)} that do" if len(level) > 1 else ""
        return (
            f'Of the intervals swept for "{service}", {self._interval(service, best["every"])} gives the most '
            f"availability, {most}{cheapest}."
        )

    def _searched(self, search: Mapping[str, Any]) -> str:
        found = "; ".join(f"{name} every {self._interval(name, every)}" for name, every in search["intervals"].items())
        lead = "The cheapest intervals found for" if search["reached"] else "The best intervals found, short of"
        return (
            f"{lead} the target of {100 * search['target']:g}%: {found}. In fresh runs they give availability "
            f"{_with_intervals(search['availability'], uptime)} at {figure(search['cost_rate']['mean'])} an hour."
        )

    def short_terminal(self) -> list[str]:
        return [*self.findings(), *filter(None, [self.result.scenario.note])]

    def overview(self) -> Overview:
        result = self.result
        tiles = [_tile("Availability", result.availability, uptime)]
        if len(result.costs):
            tiles.append(_tile("Cost a year", result.cost_rate, lambda rate: rounded(rate * HOURS_IN["years"])))
        return replace(super().overview(), tiles=tiles, provisos=list(filter(None, [result.scenario.note])))

    def main_table(self) -> pd.DataFrame:
        return self.result.downtime.filter(["cause", "mean"]).rename(columns={"mean": "downtime_share"})

    def terminal(self) -> list[str | pd.DataFrame]:
        sweep = self.result.sweep.filter(["service", "every", "availability_mean", "cost_rate_mean"])
        sweep.insert(2, "counted_in", sweep["service"].map(self.result.counted_in))
        return [*filter(None, [self.result.scenario.note]), *super().terminal(), sweep]

    def plot(self) -> "plots.Figure":
        """The sweep, or the timeline if there was none."""
        if len(self.result.sweep):
            return plots.availability.sweep_figure(self.result.sweep, self.result.counted_in)
        return self.plot_timeline()

    def plot_timeline(self) -> "plots.Figure":
        phases = [phase for group in self.result.scenario.group for phase in group.phase]
        return plots.availability.timeline_figure(
            self.result.timeline, tuple(phase.name for phase in phases if phase.on_station)
        )

    def sections(self) -> list[Section]:
        result = self.result
        scenario = result.scenario
        each = f", for each of {scenario.draws} samples of the fit" if result.fits else ""
        answer: list[Block] = [
            Lines(self.findings(), "headline"),
            f"Simulated: {scenario.runs} runs of {figure(scenario.horizon)} hours{each}. {scenario.note}",
        ]
        if len(result.sweep):
            answer.append(picture(self.plot(), "One interval varied at a time, on the same random numbers."))
        causes: list[Block] = []
        if len(result.downtime):
            causes.append(picture(plots.availability.downtime_figure(result.downtime), "Downtime by cause."))
        for heading, frame in {"Cost per hour": result.costs, "Times in a run": result.counts}.items():
            if len(frame):
                causes.append(table(frame, self._columns_by_cause(heading)))
        caption = "The start of the first run, for checking that the scenario behaves as meant."
        return [
            Section(f"Availability: {scenario.name}", answer),
            Section("Downtime and cost by cause", causes),
            Section("One run", [picture(self.plot_timeline(), caption)]),
        ]

    def _columns_by_cause(self, heading: str) -> dict[str, Cell]:
        columns: dict[str, Cell] = {"Cause": "cause"}
        columns[f"{heading} (within the simulation's noise)"] = ranged("mean", "mc_low", "mc_high")
        if self.result.fits:
            columns["90% interval"] = lambda row: f"{figure(row['posterior_q05'])} to {figure(row['posterior_q95'])}"
        return columns


def _tile(name: str, value: Mapping[str, float], write: Callable[[float], str]) -> Tile:
    if pd.isna(value["posterior_q05"]):
        return Tile(name, write(value["mean"]))
    return Tile.of(name, {"mean": value["mean"], "q05": value["posterior_q05"], "q95": value["posterior_q95"]}, write)


def _with_intervals(value: Mapping[str, float], write: Callable[[float], str]) -> str:
    spread = f"{write(value['mc_low'])} to {write(value['mc_high'])} within the simulation's own noise"
    if pd.notna(value["posterior_q05"]):
        spread = f"90% interval: {write(value['posterior_q05'])} to {write(value['posterior_q95'])}; {spread}"
    return f"{write(value['mean'])} ({spread})"
