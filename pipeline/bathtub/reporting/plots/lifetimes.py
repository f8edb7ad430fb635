"""Probability and hazard plots."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from scipy import stats

from bathtub.computing.summaries import spread_indices
from bathtub.phrasing.numerals import figure as written
from bathtub.phrasing.numerals import handy_stretch, per
from bathtub.phrasing.text import with_unit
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

_PERCENTS = np.array([1e-5, 1e-4, 1e-3, 0.01, 0.1, 1, 2, 5, 10, 20, 50, 90, 99, 99.9, 99.999])
_COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY, "#8c564b")
_MOST_POINTS = 400
Scale = Callable[[np.ndarray], np.ndarray]  # from the log of the cumulative hazard to where the family is straight


class Paper(NamedTuple):
    family: str
    z_at: Scale


@dataclass(frozen=True)
class Curve:
    shares: pd.DataFrame  # time, q05, q50 and q95, like the next
    hazards: pd.DataFrame
    points: pd.DataFrame  # time and share
    bands: pd.DataFrame | None  # start, end, age, failures and time at risk


def _on_paper(shares: object, z_at: Scale) -> np.ndarray:
    inside = np.clip(np.asarray(shares, float), 1e-15, 1 - 1e-15)
    return z_at(np.log(-np.log1p(-inside)))


def _probability(axes: Axes, curve: Curve, z_at: Scale, colour: str, name: str) -> None:
    low, middle, high = (_on_paper(curve.shares[end], z_at) for end in ("q05", "q50", "q95"))
    axes.plot(curve.shares["time"], middle, color=colour, linewidth=1.6, label=name)
    axes.fill_between(curve.shares["time"], low, high, color=colour, alpha=0.16, linewidth=0)
    count = len(curve.points)
    # The early failures are far apart on this paper, so none of them is thinned out.
    shown = curve.points.iloc[
        np.union1d(np.arange(min(count, 60)), spread_indices(count, _MOST_POINTS)) if count else []
    ]
    axes.scatter(
        shown["time"],
        _on_paper(shown["share"], z_at),
        s=12,
        facecolor="white",
        edgecolor=colour,
        linewidth=0.8,
        zorder=3,
    )


def _hazard(axes: Axes, curve: Curve, colour: str, with_records: bool) -> None:
    fitted = curve.hazards
    axes.plot(fitted["time"], fitted["q50"], color=colour, linewidth=1.6)
    axes.fill_between(fitted["time"], fitted["q05"], fitted["q95"], color=colour, alpha=0.16, linewidth=0)
    if with_records and (bands := curve.bands) is not None:
        rates = bands["failures"] / bands["time"]
        middles = bands["age"]
        low, high = (stats.gamma.ppf(end, bands["failures"] + 0.5) / bands["time"] for end in (0.05, 0.95))
        axes.hlines(rates, bands["start"], bands["end"], color="#333333", linewidth=0.8)
        axes.vlines(middles, low, high, color="#333333", linewidth=0.8)


def _ticks_in_a_decade(decades: float, longest: float) -> tuple[float, ...]:
    if decades > 2.3:
        return (1,)
    if decades > 0.9:
        return (1, 3) if longest > 1e5 else (1, 2, 5)
    return (1, 1.5, 2, 3, 5, 7)


@styled
def life_figure(
    whole: Curve, parts: Mapping[str, Curve], whole_name: str, on: Paper, time_unit: str | None, part: str
) -> Figure:
    """`parts` are the modes or the groups that make up the whole."""
    family, z_at = on
    figure, (paper, hazard) = panels(2, height=3.8)
    curves = [(curve, colour, label(name, 32)) for (name, curve), colour in zip(parts.items(), _COLOURS, strict=False)]
    for curve, colour, name in [*curves, (whole, "#222222" if parts else BLUE, whole_name)]:
        _probability(paper, curve, z_at, colour, name)
        _hazard(hazard, curve, colour, curve is whole)
    times = whole.shares["time"]
    seen = pd.concat([one.points["share"] for one in (whole, *parts.values())])
    ends = [min(np.min(seen.to_numpy(), initial=1) / 2, 0.02), np.clip(whole.shares["q50"].iloc[-1], 0.2, 0.995)]
    low, high = _on_paper([ends[0], np.max(seen.to_numpy(), initial=ends[1])], z_at) + np.array([0, 0.2])
    places = _on_paper(_PERCENTS / 100, z_at)
    ticks = list[int]()
    for tick in np.flatnonzero((places >= low) & (places <= high)):
        if not ticks or places[tick] - places[ticks[-1]] > (high - low) / 20:
            ticks.append(int(tick))
    paper.set_yticks(places[ticks], [f"{written(one, 5)}%" for one in _PERCENTS[ticks]])
    age = with_unit("Age" if part == "failure" else "Repair time", time_unit)
    what = "failed" if part == "failure" else "done"
    title = f"Probability plot, on {family} paper"
    paper.set(
        title=title, xscale="log", xlabel=age, ylabel=f"Share {what}", xlim=(times.min(), times.max()), ylim=(low, high)
    )
    decades = np.log10(times.max() / times.min())
    paper.xaxis.set_major_locator(LogLocator(subs=_ticks_in_a_decade(decades, times.max())))
    paper.xaxis.set_major_formatter(FuncFormatter(lambda value, _: written(value)))
    paper.xaxis.set_minor_formatter(NullFormatter())
    paper.grid(color="#e4e4e4", linewidth=0.6)
    last = times.max() / 1.5
    fitted = whole.hazards[whole.hazards["time"].between(last / 50, last)]
    rates = [0] if whole.bands is None else [0, *whole.bands["failures"] / whole.bands["time"]]
    top = 1.3 * max(min(fitted["q95"].max(), 2 * fitted["q50"].max()), min(max(rates), 3 * fitted["q50"].max()))
    stretch = handy_stretch(top / 3)
    hazard.set(
        title="Failure rate (hazard)" if part == "failure" else "Rate of finishing",
        xlabel=age,
        ylabel=f"{part.capitalize()}s {per(time_unit, stretch)},\nfor each one not yet {what}",
        xlim=(0, last),
        ylim=(0, top),
    )
    hazard.yaxis.set_major_formatter(FuncFormatter(lambda value, _: written(value * stretch)))
    hazard.locator_params(axis="x", nbins=6)
    if parts:
        shared_legend(figure)
    return figure
