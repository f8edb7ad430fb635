"""Figures of simulations and of the spares pool."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bathtub.reporting.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    label,
    panels,
    shared_legend,
    styled,
)

_STATE_COLOURS = {
    "standby": "#dddddd",
    "operating": BLUE,
    "operating, off station": SKY,
    "travel": GREY,
    "waiting for a spare": PURPLE,
    "waiting for a crew": ORANGE,
    "repair": RED,
    "service": GREEN,
}


@styled
def sweep_figure(sweep: pd.DataFrame, units: dict[str, str]) -> Figure:
    measures = {"availability": "Availability"} | (
        {"cost_rate": "Cost per hour"} if sweep["cost_rate_mean"].any() else {}
    )
    services = sweep.groupby("service", sort=False)
    figure, axes = panels(len(measures) * len(services), columns=len(measures), height=2.9)
    for row, (name, own) in enumerate(services):
        for one, (measure, title) in zip(axes[row * len(measures) :], measures.items(), strict=False):
            mean, low, high = (own[f"{measure}_{key}"] for key in ("mean", "posterior_q05", "posterior_q95"))
            one.errorbar(
                own["every"],
                mean,
                own[f"{measure}_mc_high"] - mean,
                fmt="o-",
                color=BLUE,
                markersize=3,
                capsize=2,
                label="mean, with the simulation's noise",
            )
            if low.notna().any():
                one.fill_between(own["every"], low, high, color=BLUE, alpha=0.15, linewidth=0, label="90% band")
            one.set(xlabel=f"Interval of {label(name)} ({units[str(name)]})", ylabel=title)
            if measure == "availability":
                one.yaxis.set_major_formatter(PercentFormatter(1))
    shared_legend(figure)
    return figure


@styled
def downtime_figure(downtime: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(height=0.7 + 0.26 * len(downtime))
    ranked = downtime.sort_values("mean")
    axes.barh(range(len(ranked)), ranked["mean"], xerr=ranked["mc_high"] - ranked["mean"], color=BLUE, alpha=0.7)
    axes.set_yticks(range(len(ranked)), [label(cause, 50) for cause in ranked["cause"]])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="Share of all time that the system is down", xlim=(0, None))
    return figure


@styled
def timeline_figure(timeline: pd.DataFrame, station_phases: tuple[str, ...] = ()) -> Figure:
    units = pd.Index(timeline["unit"].unique()).sort_values()[:40]
    figure, (axes,) = panels(height=1.0 + 0.3 * len(units))
    shown = timeline[timeline["unit"].isin(units)]
    off_station = (shown["state"] == "operating") & ~shown["detail"].isin(("", *station_phases))
    states = shown["state"].mask(off_station, "operating, off station")
    for state, colour in _STATE_COLOURS.items():
        if len(own := shown[states == state]):
            axes.hlines(
                units.get_indexer(own["unit"]), own["start"], own["end"], color=colour, linewidth=13, label=state
            )
    axes.set_yticks(range(len(units)), [label(name) for name in units])
    axes.set(xlabel="Hours", ylim=(len(units) - 0.4, -0.6), xlim=(0, timeline["end"].max()))
    shared_legend(figure)
    return figure


@styled
def spares_figure(table: pd.DataFrame, answer: int, target: float) -> Figure:
    figure, (axes,) = panels()
    axes.plot(table["spares"], table["availability"], ".-", color=BLUE, label="expected")
    if (table["availability_q95"] > table["availability_q05"]).any():
        axes.fill_between(
            table["spares"],
            table["availability_q05"],
            table["availability_q95"],
            color=BLUE,
            alpha=0.2,
            linewidth=0,
            label="90% band",
        )
    axes.plot(
        table["spares"], table["exponential_availability"], ".--", color=GREY, label="if repairs were exponential"
    )
    axes.axhline(target, color=RED, linestyle=":", label="target")
    axes.plot(answer, table["availability"].iloc[answer], "o", color=RED, label="recommended")
    axes.set(xlabel="Spares", ylabel="Availability")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    shared_legend(figure)
    return figure
