"""Figures of component intervals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bathtub.phrasing.numerals import per
from bathtub.phrasing.text import with_unit
from bathtub.reporting.plots.style import (
    GREEN,
    GREY,
    ORANGE,
    RED,
    band,
    label,
    panels,
    shared_legend,
    styled,
)

_MOST_PANELS = 12


@styled
def cost_curves_figure(
    scenarios: pd.DataFrame,
    curves: list[pd.DataFrame],
    optima: list[np.ndarray],
    time_unit: str | None,
    today: float | None,
) -> Figure:
    figure, axes = panels(min(len(curves), _MOST_PANELS), columns=2, height=2.8)
    for one, row, curve, best in zip(axes, scenarios.itertuples(), curves, optima, strict=False):
        band(one, curve["interval"], curve)
        span = curve["interval"].min(), np.fmin(curve["interval"].max(), 4 * row.interval)
        if np.isfinite(row.run_to_failure_cost_rate):
            one.axhline(row.run_to_failure_cost_rate, color=GREY, linestyle="--", label="run to failure")
        if today is not None and span[0] <= today <= span[1]:
            one.axvline(today, color="black", linestyle=":", linewidth=1, label="today")
        if not np.isnan(row.interval):
            one.axvspan(
                row.near_low,
                min(row.near_high, span[1]),
                color=GREEN,
                alpha=0.12,
                linewidth=0,
                label="nearly as good",
            )
            one.plot(row.interval, row.cost_rate, "o", color=RED, label="best")
        if len(best) > 1 and len(inside := best[(best >= span[0]) & (best <= span[1])]):
            heights, edges = np.histogram(inside, 60, span)
            one.stairs(
                0.2 * heights / heights.max(),
                edges,
                fill=True,
                color=ORANGE,
                alpha=0.5,
                transform=one.get_xaxis_transform(),
                label="where the true best may lie",
            )
        one.set(title=label(row.name) * (len(curves) > 1), xlim=span)
        if row.cost_rate > 0:
            top = max(
                row.cost_rate_q95,
                curve["mean"].iloc[len(curve) // 2],
                min(row.run_to_failure_cost_rate / 1.2, 2 * row.cost_rate),
            )
            one.set_ylim(0.6 * min(curve["q05"].min(), row.cost_rate), 1.3 * top)
    figure.supxlabel(with_unit("Service interval", time_unit), fontsize=9)
    figure.supylabel(f"Cost {per(time_unit)}", fontsize=9)
    shared_legend(figure)
    return figure
