"""Figures of the fleet calendar."""

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bathtub.reporting.plots.style import BLUE, GREEN, GREY, ORANGE, RED, label, panels, shared_legend, styled

_MOST_NAMED = 120


@styled
def gantt_figure(visits: pd.DataFrame, blackouts: Sequence[tuple[datetime.date, datetime.date]]) -> Figure:
    units = pd.Index(visits.sort_values(["type", "unit"])["unit"].unique())
    figure, (axes,) = panels(height=min(1.2 + 0.12 * len(units), 14))
    kinds = visits["kind"].where(visits["status"] == "planned", "done or fixed")
    for kind, colour in (("visit", BLUE), ("overhaul", ORANGE), ("done or fixed", GREEN)):
        if len(own := visits[kinds == kind]):
            start = date2num(own["start"])
            end = date2num(own["end"]) + 1
            axes.hlines(
                units.get_indexer(own["unit"]), start, end, color=colour, linewidth=min(6, 700 / len(units)), label=kind
            )
    span = axes.get_xlim()
    for first, last in blackouts:
        axes.axvspan(date2num(first), date2num(last) + 1, color=GREY, alpha=0.2, linewidth=0, label="blackout")
    named = np.arange(0, len(units), len(units) // _MOST_NAMED + 1)
    axes.set_yticks(named, [label(name, 24) for name in units[named]], fontsize=7)
    axes.set(ylim=(len(units), -1), xlim=span)
    axes.xaxis_date()
    axes.grid(axis="x", alpha=0.3)
    if len(visits):
        shared_legend(figure)
    return figure


@styled
def shop_load_figure(load: pd.DataFrame, berths: int | None, crew_hours: float | None) -> Figure:
    measure, name = ("hours", "Crew hours") if load["hours_mean"].any() else ("load", "Failures to work off")
    figure, (top, bottom) = panels(2, columns=1, height=2.1, sharex=True)
    starts = date2num(load["period"])
    edges = np.r_[starts, starts[-1] + (np.diff(starts)[-1] if len(starts) > 1 else 30)]
    top.stairs(load["berths"], edges, fill=True, color=GREY, alpha=0.6)
    top.set_ylabel("Berths in use")
    top.yaxis.set_major_locator(MaxNLocator(integer=True))
    bottom.stairs(
        load[f"{measure}_q95"],
        edges,
        baseline=load[f"{measure}_q05"],
        fill=True,
        color=BLUE,
        alpha=0.25,
        label="90% band",
    )
    bottom.stairs(load[f"{measure}_mean"], edges, baseline=None, color=BLUE, linewidth=1.4, label="expected")
    bottom.set_ylabel(name)
    for axes, most in ((top, berths), (bottom, crew_hours)):
        if most is not None:
            axes.axhline(most, color=RED, linestyle="--", label="limit")
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    bottom.xaxis_date()
    shared_legend(figure)
    return figure
