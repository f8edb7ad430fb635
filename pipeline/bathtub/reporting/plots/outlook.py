"""The coming failures, and the units that stand out."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bathtub.reporting.plots.style import BLUE, GREY, INK, RED, label, panels, styled

_MOST_UNITS = 12


@styled
def outlook_figure(periods: pd.DataFrame, units: pd.DataFrame, period: str) -> Figure:
    has_bars = len(periods) > 1 or len(units) < 2  # a lone bar says no more than its number
    figure, axes = panels(has_bars + (len(units) > 1), height=2.8)
    for one in axes[:has_bars]:
        one.bar(periods["period"], periods["mean"], color=BLUE, alpha=0.6, width=0.7)
        one.vlines(periods["period"], periods["q05"], periods["q95"], color=INK)
        one.set(title="The fleet, with 90% intervals", xlabel=f"Period ahead ({period})", ylabel="Failures")
        one.set_xlim(0.25, len(periods) + 0.75)
        one.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for one in axes[has_bars:]:
        worst = units.head(_MOST_UNITS)
        places = -np.arange(len(worst))
        colours = np.where(worst["bad_actor"], RED, BLUE)
        one.hlines(places, worst["ratio_q05"], worst["ratio_q95"], color=colours)
        one.scatter(worst["ratio_to_peers"], places, color=colours, s=18)
        one.axvline(1, color=GREY, linestyle=":")
        one.set_yticks(places, [label(name, 20) for name in worst["unit"]])
        one.set(
            title="The worst units; red is clearly worse",
            xlabel="Failures, as a multiple of its peers'",
            xlim=(0, None),
        )
    return figure
