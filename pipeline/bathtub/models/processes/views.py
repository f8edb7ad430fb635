"""The figure and report section of a repairable system's model."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bathtub.blocks import Block, Lines, Section, picture, share, table
from bathtub.models.base import Scope
from bathtub.models.nonparametric import mean_cumulative_function
from bathtub.models.processes.power_law import PowerLawModel
from bathtub.models.processes.problem import event_log
from bathtub.plots import curves
from bathtub.summaries import summarise
from bathtub.text import figure


def cumulative_figure(model: PowerLawModel, scope: Scope) -> Figure:
    events = event_log(model.records)
    events = events.with_table(scope.rows(events.table))
    times = np.linspace(events.table["entry"].min(), events.table["time"].max(), 200)
    expected = model.process(scope).power(times)
    fitted = pd.DataFrame({"time": times, **summarise(expected - expected[:, :1])})
    return curves.cumulative_figure(fitted, mean_cumulative_function(events), model.time_unit)


def section(model: PowerLawModel, scope: Scope) -> Section:
    best, trend, misfit, parts = (
        model.classical[name] for name in ("maximum_likelihood", "laplace", "cramer_von_mises", "parts")
    )
    rising = float(np.mean(model.draws("shape") > 1))
    chance = "over 99%" if rising > 0.99 else "under 1%" if rising < 0.01 else f"{rising:.0%}"
    lines = [f"The probability that failures become more frequent with age is {chance}."]
    if best:
        lines.append(
            f"Maximum likelihood: shape {figure(best['shape'], 5)}, "
            f"scale {figure(best['scale'], 5)}, λ {figure(best['rate'], 4)}."
        )
    for name, test, meaning in (
        ("Laplace trend test", trend, "a trend"),
        ("Cramér–von Mises test", misfit, "that a power law fits poorly"),
    ):
        if test:
            lines.append(
                f"{name}: {figure(test['statistic'], 4)}, p = {figure(test['p_value'], 2)}. A small p means {meaning}."
            )
    blocks: list[Block] = [
        picture(
            cumulative_figure(model, scope),
            "The fitted power law, against the mean cumulative function.",
        ),
        Lines(lines),
    ]
    if parts is not None:
        blocks.append(
            table(
                parts.head(20),
                {
                    "Part": "part",
                    "Failures": "failures",
                    "Share": share("share"),
                    "Cumulative": share("cumulative_share"),
                },
            )
        )
    return Section("Failure trend", blocks)
