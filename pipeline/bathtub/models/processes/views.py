"""The figure and report section of a repairable system's model."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bathtub.blocks import Block, Lines, Section, picture, share, table
from bathtub.computing.summaries import summarise
from bathtub.models.base import Scope
from bathtub.models.nonparametric import mean_cumulative_function
from bathtub.models.processes.power_law import PowerLawModel
from bathtub.models.processes.problem import event_log
from bathtub.plots import curves


def cumulative_figure(model: PowerLawModel, scope: Scope) -> Figure:
    events = event_log(model.records)
    events = events.with_table(scope.rows(events.table))
    times = np.linspace(events.table["entry"].min(), events.table["time"].max(), 200)
    expected = model.process(scope).expected_failures(times)
    fitted = pd.DataFrame({"time": times, **summarise(expected - expected[:, :1])})
    return curves.cumulative_figure(fitted, mean_cumulative_function(events), model.time_unit)


def section(model: PowerLawModel, scope: Scope) -> Section:
    parts = model.classical["parts"]
    blocks: list[Block] = [
        picture(
            cumulative_figure(model, scope),
            "The fitted power law, against the failures that a unit has had on average.",
        ),
        Lines(model.in_words()),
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
