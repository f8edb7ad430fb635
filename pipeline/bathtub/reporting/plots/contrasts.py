"""Failure rates period by period, of the groups that a contrast compares."""

from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import stats

from bathtub.phrasing.numerals import handy_stretch, per
from bathtub.phrasing.text import with_unit
from bathtub.records.clock import YEAR
from bathtub.records.derived.panels import EPOCH
from bathtub.records.time_units import HOURS_IN
from bathtub.reporting.plots.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, label, panels, shared_legend, styled


@styled
def rates_figure(rates: pd.DataFrame, changed_at: float | None, is_dated: bool, time_unit: str | None) -> Figure:
    figure, (axes,) = panels()
    stretch = handy_stretch(rates["failures"].sum() / rates["time"].sum())
    how_often = per(time_unit, stretch)
    if is_dated:
        stretch = HOURS_IN["years"] / HOURS_IN[str(time_unit)]
        how_often = "a year"

    def placed(places: pd.Series) -> pd.Series:
        return EPOCH + places * YEAR if is_dated else places

    for (name, own), colour in zip(rates.groupby("name"), cycle((BLUE, ORANGE, GREEN, RED, PURPLE)), strict=False):
        low, high = (stretch * stats.gamma.ppf(end, own["failures"] + 0.5) / own["time"] for end in (0.05, 0.95))
        axes.plot(placed(own["place"]), stretch * own["failures"] / own["time"], "o-", color=colour, label=label(name))
        axes.fill_between(placed(own["place"]), low, high, color=colour, alpha=0.15, linewidth=0)
    if changed_at is not None:
        axes.axvline(placed(pd.Series([changed_at]))[0], color=GREY, linestyle="--", label="the change")
    axes.set(xlabel="" if is_dated else with_unit("Age", time_unit), ylabel=f"Failures of one unit {how_often}")
    axes.set_ylim(0, min(axes.get_ylim()[1], 2 * stretch * (rates["failures"] / rates["time"]).max()))
    axes.yaxis.set_major_locator(MaxNLocator(6))
    shared_legend(figure)
    return figure
