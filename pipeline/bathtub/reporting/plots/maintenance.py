"""Figures of what maintenance does."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import stats

from bathtub.phrasing.numerals import handy_stretch, per
from bathtub.phrasing.text import with_unit
from bathtub.reporting.plots.style import BLUE, GREY, ORANGE, RED, ShownFigure, band, panels, shared_legend, styled


@styled
def rates_figure(tables: Mapping[str, pd.DataFrame], time_unit: str | None) -> Figure:
    """Each table has at, time, failures, and the fitted rate's mean, q05 and q95."""
    figure, axes = panels(len(tables), columns=len(tables) if len(tables) < 4 else 2, height=3.0, sharey=True)
    rates = pd.concat(tables.values())["mean"]
    stretch = handy_stretch(rates.median())
    for one, (title, table) in zip(axes, tables.items(), strict=True):
        band(one, table["at"], table[["mean", "q05", "q95"]] * stretch, name="fitted")
        rate = stretch * table["failures"] / table["time"]
        low, high = (stretch * stats.gamma.ppf(q, table["failures"] + 0.5) / table["time"] for q in (0.05, 0.95))
        errors = (rate - low).clip(lower=0), high - rate
        one.errorbar(table["at"], rate, errors, fmt="o", color=GREY, markersize=4, linewidth=1, label="records")
        one.set(xlabel=with_unit(title, time_unit), xlim=(0, None))
        one.locator_params(axis="x", nbins=4)
    axes[0].set_ylim(0, min(axes[0].get_ylim()[1], 2 * stretch * rates.max()))
    figure.supylabel(f"Failures {per(time_unit, stretch)}", fontsize=9)
    shared_legend(figure)
    return figure


@styled
def recovery_figure(tables: Mapping[str, pd.DataFrame], time_unit: str | None) -> Figure:
    """Each table has since, mean, q05 and q95."""
    figure, axes = panels(len(tables), height=2.8, sharey=True)
    for one, (kind, table) in zip(axes, tables.items(), strict=True):
        band(one, table["since"], table)
        one.axhline(1, color=GREY, linestyle="--", linewidth=1)
        one.set(xlabel=with_unit(f"Time since the {kind}", time_unit), xlim=(0, table["since"].max()))
    axes[0].set(ylabel="Factor on the failure rate", ylim=(0, None))
    shared_legend(figure)
    return figure


@styled
def lifecycle_figure(
    schedules: Mapping[str, tuple[np.ndarray, np.ndarray, str]],
    span: tuple[float, float],
    frontier: pd.DataFrame,
    policies: pd.DataFrame,
    optima: pd.DataFrame,
    quantity: str,
    time_unit: str | None,
) -> Figure:
    """A schedule is the ages of its visits and of its overhauls, and a rule that has no fixed ages."""
    figure = ShownFigure(figsize=(9, 5), layout="constrained")
    axes = figure.subplot_mosaic("aa;bc", height_ratios=[1, 2.6])
    for row, ((ages, overhauls, rule), colour) in enumerate(zip(schedules.values(), (ORANGE, RED), strict=True)):
        axes["a"].plot(span, [row, row], color=GREY, linewidth=0.5)
        axes["a"].plot(ages, row + 0 * ages, "|", color=colour, markersize=11, markeredgewidth=1.5)
        axes["a"].plot(
            overhauls,
            row + 0 * overhauls,
            "s",
            color="black",
            markersize=5,
            label="overhaul" if len(overhauls) else None,
        )
        axes["a"].text(sum(span) / 2, row - 0.12, rule, horizontalalignment="center")
    axes["a"].set_yticks(range(len(schedules)), list(schedules))
    axes["a"].set(
        xlim=np.array(span) + np.ptp(span) * np.array([-0.01, 0.01]),
        ylim=(1.5, -0.6),
        xlabel=with_unit("Age", time_unit),
    )
    band(axes["b"], frontier["visits"], frontier.rename(columns={"cost": "cost_mean"}), "cost_", name="a fixed period")
    for row, colour in zip(policies.head(2).itertuples(), (ORANGE, RED), strict=True):
        axes["b"].plot(row.visits, row.cost, "o", color=colour, clip_on=False, label=str(row.label).lower())
    top = min(axes["b"].get_ylim()[1], 1.3 * max(policies["cost_q95"].head(2).max(), 1.5 * policies["cost"][1]))
    axes["b"].set(xlabel="Visits", ylabel=quantity.capitalize(), ylim=(0, top or 1))
    low = optima["visits"].min()
    high = optima["visits"].max()
    edges = np.arange(low - 0.5, high + 1 + (width := (high - low) // 25 + 1), width)
    axes["c"].hist(
        optima["visits"], list(edges), weights=np.full(len(optima), 1 / len(optima)), color=BLUE, rwidth=0.85
    )
    axes["c"].set(
        xlabel="Best number of visits, if the truth were known", ylabel="Probability", xlim=(low - 1.5, edges[-1] + 0.1)
    )
    axes["c"].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    for name in "bc":
        axes[name].xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    shared_legend(figure)
    return figure
