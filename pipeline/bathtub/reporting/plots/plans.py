"""Figures of plans."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bathtub.phrasing.text import with_unit
from bathtub.reporting.plots.style import BLUE, GREY, ORANGE, RED, label, panels, shared_legend, styled


@styled
def loads_figure(policies: pd.DataFrame, schedules: Mapping[str, pd.DataFrame], time_unit: str | None) -> Figure:
    figure, axes = panels(len(policies), height=2.3, sharex=True, sharey=True)
    for one, policy in zip(axes, policies.itertuples(), strict=True):
        schedule = schedules[policy.policy]
        colour = BLUE if policy.recommended else GREY
        one.vlines(
            schedule["age"],
            schedule["load_q05"],
            schedule["load_q95"],
            color=colour,
            alpha=0.35,
            linewidth=1.5,
        )
        one.plot(schedule["age"], schedule["load_mean"], ".", color=colour, markersize=4)
        for age in policy.overhauls:
            one.axvline(age, color=ORANGE, linestyle=":", linewidth=1)
        one.set_title(f"{policy.label} (advised)" if policy.recommended else policy.label, fontsize=9)
        one.tick_params(labelbottom=True)
    axes[0].set_ylim(0, None)
    figure.supxlabel(with_unit("Age", time_unit), fontsize=9)
    figure.supylabel("Expected failures met at a visit", fontsize=9)
    return figure


@styled
def optima_figure(optima: pd.DataFrame, segments: pd.DataFrame, titles: list[str], time_unit: str | None) -> Figure:
    """How often each number of visits, and each overhaul age if they move, is the best for a draw."""
    moves = "end" in optima and optima.groupby("segment")["end"].nunique().max() > 1
    shown = min(len(segments), 12)
    figure, axes = panels(shown + (shown - 1) * moves, columns=4, height=2.0)
    for number in range(shown):
        own = optima[optima["segment"] == number + 1]
        one = axes[number]
        shares = own["visits"].value_counts(normalize=True)
        one.bar(shares.index, shares, color=BLUE, alpha=0.6)
        one.axvline(segments["visits"].iloc[number], color=RED, label="new plan")
        one.set_title(label(titles[number], 30), fontsize=9 if max(map(len, titles)) < 22 else 7.5)
        one.set_xlabel("Best number of visits")
        one.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        if moves and number < shown - 1:
            one = axes[shown + number]
            one.hist(own["end"], bins=20, weights=np.full(len(own), 1 / len(own)), color=ORANGE, alpha=0.7)
            one.axvline(segments["end"].iloc[number], color=RED)
            one.set(title=f"Overhaul {number + 1}", xlabel=with_unit("Best age", time_unit))
    for one in axes:
        one.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.supylabel("Probability", fontsize=9)
    shared_legend(figure)
    return figure


@styled
def frontier_figure(frontier: pd.DataFrame, today: float, level: float) -> Figure:
    figure, (axes,) = panels()
    axes.plot(frontier["visits"], frontier["fixed_period_cvar_peak"], "o-", color=GREY, label="fixed period")
    axes.plot(frontier["visits"], frontier["cvar_peak"], "o-", color=BLUE, label="best plan")
    axes.axhline(today, color=RED, linestyle=":", label="today's risk")
    axes.set(
        xlabel="Visits over the life",
        ylabel=f"Peak load (failures), in the worst {1 - level:.0%} of cases",
        ylim=(0, None),
    )
    shared_legend(figure)
    return figure


@styled
def differences_figure(policies: pd.DataFrame, measure: str) -> Figure:
    figure, (axes,) = panels(height=0.9 + 0.4 * len(policies))
    places = -np.arange(len(policies))
    axes.hlines(places, policies["difference_q05"], policies["difference_q95"], color=BLUE)
    axes.scatter(policies["difference"], places, color=BLUE, s=20)
    axes.axvline(0, color=GREY, linestyle=":")
    axes.set_yticks(places, [label(name, 28) for name in policies["name"]])
    axes.set(xlabel=f"Difference from the first, in the {measure}. Left is better.", ylim=(0.4 - len(policies), 0.6))
    return figure
