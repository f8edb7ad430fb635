"""The sections on simulations and spares."""

import pandas as pd

from bathtub.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.decisions.availability.result import Simulation
from bathtub.decisions.queues.result import Spares
from bathtub.phrasing.numerals import figure, uptime
from bathtub.plots.availability import downtime_figure
from bathtub.plots.style import with_unit


def simulation_sections(simulation: Simulation) -> list[Section]:
    scenario = simulation.scenario

    def by_cause(frame: pd.DataFrame, heading: str) -> list[Block]:
        columns: dict[str, Cell] = {
            "Cause": "cause",
            f"{heading} (within the simulation's noise)": ranged("mean", "mc_low", "mc_high"),
        }
        if simulation.fits:
            columns["90% interval"] = lambda row: f"{figure(row['posterior_q05'])} to {figure(row['posterior_q95'])}"
        return [table(frame, columns)] if len(frame) else []

    each = f", for each of {scenario.draws} samples of the fit" * bool(simulation.fits)
    blocks: list[Block] = [
        Lines(simulation.findings, "headline"),
        f"Simulated: {scenario.runs} runs of {figure(scenario.horizon)} hours{each}. {scenario.note}",
    ]
    if len(simulation.sweep):
        blocks.append(picture(simulation.plot(), "One interval varied at a time, on the same random numbers."))
    causes: list[Block] = (
        [picture(downtime_figure(simulation.downtime), "Downtime by cause.")] if len(simulation.downtime) else []
    )
    causes += by_cause(simulation.costs, "Cost per hour") + by_cause(simulation.counts, "Times in a run")
    return [
        Section(f"Availability: {scenario.name}", blocks),
        Section("Downtime and cost by cause", causes),
        Section(
            "One run",
            [
                picture(
                    simulation.plot_timeline(),
                    "The start of the first run, for checking that the scenario behaves as meant.",
                )
            ],
        ),
    ]


def spares_section(spares: Spares) -> Section:
    rows = spares.table
    rows = rows[(rows["spares"] % (len(rows) // 20 + 1) == 0) | ((rows["spares"] - spares.spares).abs() <= 1)]
    columns: dict[str, Cell] = {
        "Spares": "spares",
        "Availability": ranged("availability", write=uptime),
        "If repairs were exponential": lambda row: uptime(row["exponential_availability"]),
        "Chance that all are up": share("p_all_up"),
        "Chance of no spare left": share("p_no_spare"),
        "Units down, on average": "mean_down",
    }
    if spares.inputs["draws"] > 1:
        columns["Chance of meeting the target"] = share("p_meets_target")
    blocks: list[Block] = [
        Lines(spares.findings, "headline"),
        picture(spares.plot(), "Availability is the mean share of the fleet that is up."),
        table(rows, columns, rows["spares"] == spares.spares),
        "Failures arrive at random, a spare replaces a failed unit at once, and every failed unit is repaired.",
    ]
    if spares.log_fit is not None:
        names: dict[str, Cell] = {
            "Stage": "stage",
            "Records": "records",
            with_unit("Mean", spares.time_unit): "mean",
            "p if exponential": "p_exponential",
            "Form used": "form",
            "Phases": "phases",
            "p of that form": "p_fit",
        }
        blocks += ["Estimates from the repair log. A small p means a poor fit.", table(spares.log_fit, names)]
    return Section("Recommendation", blocks)
