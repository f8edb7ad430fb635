"""The small charts of an overview. Each makes one point, and is labelled in place, so it reads on a phone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bathtub.reporting.plots.style import BLUE, GREY, INK, RED, ShownFigure, band, label, styled

_SIZE = (4.2, 2.45)  # in inches, which a page scales
WIDE = (5.0, 2.75)
_MARGIN = 1.08


@dataclass(frozen=True)
class Mark:
    """A policy on a cost curve. An infinite interval is never. Without a cost, it has the curve's."""

    name: str
    interval: float
    cost: float | None = None
    is_today: bool = False


@dataclass(frozen=True)
class Timeline:
    name: str
    ages: np.ndarray
    is_today: bool = False


def small_canvas(size: tuple[float, float] = _SIZE) -> tuple[Figure, Axes]:
    figure = ShownFigure(figsize=size, layout="constrained")
    axes = figure.subplots()
    axes.locator_params(nbins=4)
    return figure, axes


@styled
def cost_figure(costs: pd.DataFrame, marks: Sequence[Mark], x_name: str, y_name: str) -> Figure:
    """`costs` has interval, mean, q05 and q95."""
    figure, axes = small_canvas(WIDE)
    curve = costs[np.isfinite(costs["interval"]) & np.isfinite(costs["mean"])].sort_values("interval")
    places = [mark.interval for mark in marks if np.isfinite(mark.interval)]
    furthest = max([*places, min(curve["interval"].max(), 2.5 * max(places, default=np.inf))])
    band(axes, curve["interval"], curve, name=None)
    heights = [_cost_of(mark, costs, curve) for mark in marks]
    shown = curve[curve["interval"] <= furthest]
    shown = shown if len(shown) else curve
    least = shown.loc[shown["mean"].idxmin()]
    known = [height for height in heights if np.isfinite(height)]
    top = max(min(shown["q95"].max(), 1.6 * least["mean"]), least["mean"], *known)
    bottom = min([least["q05"], *known])
    room = 0.22 * (top - bottom) or 0.1 * top or 1
    axes.set(xlim=(0, _MARGIN * furthest), ylim=(max(bottom - room, 0), top + room), xlabel=x_name, ylabel=y_name)
    for mark, height in zip(marks, heights, strict=True):
        _mark(axes, mark, height, furthest, mark.interval > least["interval"])
    return figure


def _cost_of(mark: Mark, costs: pd.DataFrame, curve: pd.DataFrame) -> float:
    if mark.cost is not None:
        return mark.cost
    if np.isinf(mark.interval):
        return float(costs.loc[np.isinf(costs["interval"]), "mean"].max())
    return float(np.interp(mark.interval, curve["interval"], curve["mean"], left=np.nan, right=np.nan))


def _mark(axes: Axes, mark: Mark, height: float, furthest: float, is_rising: bool) -> None:
    """Today's label goes above its point and the others below, so that they never meet. It leans off the line."""
    colour, shape = (INK, "s") if mark.is_today else (RED, "o")
    place = min(mark.interval, _MARGIN * furthest)
    if np.isinf(mark.interval) and np.isfinite(height):
        axes.axhline(height, color=colour, linestyle="--", linewidth=1.2)
    elif np.isfinite(height):
        axes.plot(place, height, shape, color=colour, markersize=7, zorder=3)
    else:
        axes.axvline(place, color=colour, linestyle=":", linewidth=1.2)
        height = float(np.dot(axes.get_ylim(), [0.15, 0.85]))
    side = "center"
    if place < 0.2 * furthest or (mark.is_today and not is_rising and place < 0.6 * furthest):
        side = "left"
    elif place > 0.8 * furthest or (mark.is_today and is_rising and place > 0.4 * furthest):
        side = "right"
    axes.annotate(
        label(mark.name),
        (place, height),
        (0, 7 if mark.is_today else -8),
        textcoords="offset points",
        horizontalalignment=side,
        verticalalignment="bottom" if mark.is_today else "top",
        color=colour,
        fontsize="large",
        annotation_clip=False,
    )


@styled
def loads_figure(today: pd.DataFrame, new: pd.DataFrame, name: str, x_name: str) -> Figure:
    """Each table has the age and load_mean of its visits."""
    figure, axes = small_canvas(WIDE)
    for visits, own_name, colour, shape in ((today, "Today", INK, "s"), (new, name, RED, "o")):
        axes.plot(visits["age"], visits["load_mean"], f"{shape}-", color=colour, markersize=3, lw=0.8, label=own_name)
    axes.set(xlabel=x_name, ylabel="Failures met at a visit", xlim=(0, None), ylim=(0, None))
    figure.legend(loc="outside upper right", ncols=2)
    return figure


@styled
def curve_figure(curve: Mapping[str, Any], stretch: float, x_name: str, y_name: str) -> Figure:
    """`curve` has age, mean, q05 and q95."""
    figure, axes = small_canvas()
    table = stretch * pd.DataFrame({end: curve[end] for end in ("mean", "q05", "q95")})
    band(axes, curve["age"], table, name=None)
    top = min(table["q95"].max(), 2 * table["mean"].max()) or 1
    axes.set(xlabel=x_name, ylabel=y_name, xlim=(0, None), ylim=(0, _MARGIN * top))
    return figure


def _by_row(axes: Axes, rows: pd.DataFrame, x_name: str) -> np.ndarray:
    places = -np.arange(len(rows))
    axes.set_yticks(places, [label(name, 18) for name in rows["name"]])
    axes.set(xlabel=x_name, ylim=(0.4 - len(rows), 0.6))
    axes.tick_params(axis="y", length=0)
    return places


@styled
def bars_figure(rows: pd.DataFrame, x_name: str) -> Figure:
    """`rows` have name, value, low and high."""
    figure, axes = small_canvas()
    places = _by_row(axes, rows, x_name)
    axes.barh(places, rows["value"], color=BLUE, alpha=0.6, height=0.65)
    axes.hlines(places, rows["low"], rows["high"], color=INK)
    return figure


@styled
def multiples_figure(rows: pd.DataFrame, x_name: str) -> Figure:
    """`rows` have name, value, low, high and stands_out."""
    figure, axes = small_canvas()
    places = _by_row(axes, rows, "")
    for stands_out, colour, shape in ((False, BLUE, "o"), (True, RED, "D")):
        own = (rows["stands_out"] == stands_out).to_numpy()
        axes.hlines(places[own], rows["low"][own], rows["high"][own], color=colour)
        axes.plot(rows["value"][own], places[own], shape, color=colour, markersize=5)
    axes.axvline(1, color=GREY, linestyle=":")
    axes.set_xlim(0, None)
    figure.supxlabel(x_name, fontsize="medium")
    return figure


@styled
def timelines_figure(timelines: Sequence[Timeline], span: tuple[float, float], x_name: str) -> Figure:
    figure, axes = small_canvas()
    for place, one in enumerate(timelines):
        colour = INK if one.is_today else RED
        axes.plot(span, [-place, -place], color=GREY, linewidth=0.5)
        axes.vlines(one.ages[one.ages <= span[1]], -place - 0.17, -place + 0.17, color=colour, linewidth=1.3)
        axes.text(span[0], 0.24 - place, label(one.name, 48), color=colour)
    axes.set(xlabel=x_name, yticks=[], ylim=(0.55 - len(timelines), 0.7))
    axes.spines["left"].set_visible(False)
    return figure


@styled
def track_record_figure(periods: pd.DataFrame) -> Figure:
    """`periods` have name, forecast and failures, and perhaps the forecast's q05 and q95."""
    figure, axes = small_canvas()
    places = np.arange(len(periods))
    axes.bar(places, periods["forecast"], color=BLUE, alpha=0.45, width=0.55, label="Forecast")
    if "q05" in periods:
        axes.vlines(places, periods["q05"], periods["q95"], color=BLUE)
    axes.plot(places, periods["failures"], "D", color=INK, markersize=6, label="What happened")
    axes.set_xticks(places, periods["name"])
    axes.set(ylabel="Failures", xlim=(-0.7, len(periods) - 0.3))
    figure.legend(loc="outside upper right", ncols=2)
    return figure
