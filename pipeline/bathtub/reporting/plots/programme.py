"""Figures of a programme and its budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bathtub.phrasing.text import with_unit
from bathtub.reporting.plots.overview import WIDE, small_canvas
from bathtub.reporting.plots.style import BLUE, GREY, INK, ORANGE, RED, band, label, panels, shared_legend, styled

_MOST_BARS = 10


@dataclass(frozen=True)
class IntervalPanel:
    """An infinite interval is never."""

    task: str
    title: str
    unit: str | None
    costs: pd.DataFrame  # interval, mean, q05 and q95
    best: np.ndarray  # by draw
    today: float  # NaN if it goes by another clock
    advised: Sequence[float]


@dataclass(frozen=True)
class Money:
    what: str
    past_years: pd.DataFrame  # years_ago, first_day and value
    next_year: Mapping[str, float]  # mean, q05 and q95
    components: pd.DataFrame  # the same, by component


@styled
def advice_figure(intervals: Sequence[IntervalPanel], money: Money | None) -> Figure:
    count = len(intervals) + (2 if money else 0)
    figure, axes = panels(count, columns=3 if count % 3 == 0 else 2, height=3.0)
    for one, panel in zip(axes, intervals, strict=False):
        _cost_by_interval(one, panel)
    if money:
        _by_year(axes[-2], money)
        _by_component(axes[-1], money)
    if intervals:
        shared_legend(figure)
    return figure


@styled
def years_figure(money: Money) -> Figure:
    figure, axes = small_canvas(WIDE)
    _by_year(axes, money)
    return figure


def _cost_by_interval(axes: Axes, panel: IntervalPanel) -> None:
    costs = panel.costs[np.isfinite(panel.costs["interval"])]
    for never in panel.costs.loc[np.isinf(panel.costs["interval"]), "mean"]:
        axes.axhline(never, color=GREY, linestyle="--", label="never")
    band(axes, costs["interval"], costs)
    intervals, counts = np.unique(panel.best[np.isfinite(panel.best)], return_counts=True)
    heights = 0.25 * counts / len(panel.best)
    axes.vlines(
        intervals,
        0,
        heights,
        color=ORANGE,
        linewidth=4,
        transform=axes.get_xaxis_transform(),
        label="where the best may lie",
    )
    if np.isfinite(panel.today):
        axes.axvline(panel.today, color="black", linestyle=":", linewidth=1, label="today")
    if len(costs) and panel.advised:
        axes.plot(
            panel.advised, np.interp(panel.advised, costs["interval"], costs["mean"]), "o", color=RED, label="advised"
        )
    least = panel.costs.loc[panel.costs["mean"].idxmin()]
    top = max(least["q95"], min(panel.costs["q95"].max(), 1.8 * least["mean"]))
    axes.set(title=label(panel.title), xlabel=with_unit("Interval", panel.unit), ylabel="Cost a year", xlim=(0, None))
    axes.set_ylim(max(least["q05"] - 0.3 * (top - least["q05"]), 0), 1.02 * top)


def _by_year(axes: Axes, money: Money) -> None:
    years = money.past_years
    is_dated = len(years) and years["first_day"].notna().all()
    # A year goes by its middle, which is the calendar's own where the records end in December.
    places = (pd.to_datetime(years["first_day"]) + pd.Timedelta(days=182)).dt.year if is_dated else -years["years_ago"]
    following = places.max() + 1 if is_dated else 0
    axes.bar(places.astype(int), years["value"].astype(float), color=GREY, alpha=0.6, width=0.7)
    axes.bar(following, money.next_year["mean"], color=BLUE, alpha=0.7, width=0.7)
    axes.vlines(following, money.next_year["q05"], money.next_year["q95"], color=INK)
    axes.locator_params(axis="x", integer=True, nbins=5)
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.set(title="On record, and next year", xlabel="Year" if is_dated else "Years from now", ylabel=money.what)


def _by_component(axes: Axes, money: Money) -> None:
    dearest = money.components.nlargest(_MOST_BARS, "mean")
    places = -np.arange(len(dearest))
    axes.barh(places, dearest["mean"], color=BLUE, alpha=0.7, height=0.7)
    axes.hlines(places, dearest["q05"], dearest["q95"], color=INK)
    axes.set_yticks(places, [label(name, 24) for name in dearest["component"]])
    axes.locator_params(axis="x", nbins=4)
    axes.set(title="Next year, by component", xlabel=money.what)
