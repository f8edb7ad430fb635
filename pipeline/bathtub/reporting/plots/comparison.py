"""The figure of a backtest."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bathtub.phrasing.numerals import rounded
from bathtub.reporting.plots.style import BLUE, GREY, RED, SKY, panels, styled

_METRICS = {
    "rmse": "typical error (RMSE)",
    "crps": "error of the range (CRPS)",
    "coverage90": "within the 90% interval",
}


def _cut_short(scores: pd.Series) -> pd.Series:
    """A wild score would flatten the rest."""
    return scores.clip(upper=3 * scores.median() or None)


@styled
def scores_figure(scores: pd.DataFrame) -> Figure:
    tasks = scores.groupby("task", sort=False)
    figure, axes = panels(len(_METRICS) * len(tasks), height=1.9, sharey=True)
    for row, (task, own) in enumerate(tasks):
        colours = [{"spline": BLUE, "paper": SKY, "filter": SKY}.get(model, GREY) for model in own["model"]]
        for one, (metric, title) in zip(axes[row * len(_METRICS) :], _METRICS.items(), strict=False):
            lengths = own[metric] if metric == "coverage90" else _cut_short(own[metric])
            bars = one.barh(own["model"], lengths, color=colours)
            is_share = metric == "coverage90"
            one.bar_label(
                bars,
                [f"{value:.0%}" if is_share else rounded(value) for value in own[metric]],
                padding=-26 if is_share else 2,
                fontsize=8,
                color="white" if is_share else "black",
            )
            one.set(title=f"{task}: {title}", xlim=(0, 1 if is_share else 1.2 * lengths.max() or 1))
            if is_share:
                one.xaxis.set_major_formatter(PercentFormatter(1))
                one.axvline(0.9, color=RED, linestyle=":")
    axes[0].invert_yaxis()
    return figure
