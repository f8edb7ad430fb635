"""Fitted curves beside the records."""

from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bathtub.phrasing.text import with_unit
from bathtub.reporting.plots.style import BLUE, GREY, ORANGE, RED, band, label, panels, shared_legend, styled

# The title, the curve's summary by age, and the records behind it.
Panel = tuple[str, pd.DataFrame, pd.DataFrame]


class Periods(NamedTuple):
    """What the records' `age` counts."""

    length: float = 1.0
    unit: str | None = "years"
    per: str = "a year"

    @property
    def shift(self) -> float:
        """A period is drawn at its middle, but a year of life goes by its number."""
        return 0.0 if (self.unit, self.length) == ("years", 1) else self.length / 2


_YEARS = Periods()


@styled
def curves_figure(curves: list[Panel], thin_below: int, periods: Periods = _YEARS, columns: int = 3) -> Figure:
    figure, axes = panels(len(curves), columns, height=3.6 if len(curves) == 1 else 2.3, sharex=True)
    for one, (title, curve, records) in zip(axes, curves, strict=True):
        step = periods.length
        shift = periods.shift
        curve = curve.assign(age=curve["age"] - shift)
        records = records.assign(age=records["age"] * step - shift)
        records = records[records["age"] <= curve["age"].max() + step / 2]
        rates = records["failures"] / records["exposure"]
        band(one, curve["age"], curve)
        _mark_thin_ages(one, curve, step, min(thin_below, max(records["unit"].nunique(), 1)))
        # A few wild records would flatten the curve, so they sit on the top edge.
        solid = rates[records["exposure"] >= 0.25]
        top = max(
            min(curve["q95"].max(), 3 * curve["mean"].max()),
            solid.quantile(0.95, "higher") if len(solid) else 0,
        )
        shade = 0.35 if len(records) > 40 else 0.8
        one.scatter(
            records["age"],
            rates.where(rates <= top),
            s=7,
            color="#333333",
            alpha=shade,
            linewidths=0,
            label="records",
        )
        if (rates > top).any():
            one.plot(
                records["age"][rates > top],
                np.full((rates > top).sum(), 1.03 * top),
                "^",
                color="#333333",
                markersize=3,
                label="off the scale",
            )
        one.set(
            title=label(title), ylim=(-0.04 * top, 1.06 * top), xlim=(step / 2 - shift, curve["age"].max() + step / 2)
        )
        one.xaxis.set_major_locator(
            MaxNLocator(integer=step == 1, steps=[1, 2, 5, 10], nbins=4 if step > 1 and len(axes) > 1 else "auto")
        )
        one.tick_params(labelbottom=True)
    figure.supxlabel(with_unit("Age", periods.unit), fontsize=9)
    figure.supylabel(f"Failures {periods.per}", fontsize=9)
    shared_legend(figure)
    return figure


def _mark_thin_ages(axes: Axes, curve: pd.DataFrame, step: float, thin_below: int) -> None:
    kinds = np.select([curve["records"] == 0, curve["records"] < thin_below], ["no records", "few records"], "")
    for name, run in groupby(zip(kinds, curve["age"], strict=True), key=itemgetter(0)):
        ages = [age for _, age in run]
        if name:
            colour = GREY if name == "no records" else ORANGE
            first, last = ages[0] - step / 2, ages[-1] + step / 2
            axes.axvspan(first, last, color=colour, alpha=0.14, linewidth=0, zorder=0, label=str(name))


@styled
def coverage_figure(records: pd.DataFrame, life: int, periods: Periods = _YEARS) -> Figure:
    """A row for each unit, grouped by type, coloured by its failure rate at each age."""
    rates = records.assign(rate=records["failures"] / records["exposure"])
    order = rates.groupby(["type", "unit"])["age"].min().reset_index().sort_values(["type", "age", "unit"])
    last = max(life, int(records["age"].max()))
    grid = rates.pivot(index="unit", columns="age", values="rate").reindex(
        index=order["unit"], columns=range(1, last + 1)
    )
    figure, (axes,) = panels(height=min(max(0.15 * len(grid), 1.8), 5.5))
    start = periods.length / 2 - periods.shift
    image = axes.imshow(
        grid,
        aspect="auto",
        cmap="viridis",
        interpolation="nearest",
        extent=(start, start + last * periods.length, len(grid), 0),
        vmin=0,
        vmax=max(rates["rate"].quantile(0.99), 1),
    )
    sizes = order.groupby("type", sort=False).size()
    for edge in sizes.cumsum()[:-1]:
        axes.axhline(edge, color=GREY, linewidth=0.6)
    if len(grid) <= 36:
        axes.set_yticks(np.arange(len(grid)) + 0.5, [label(name, 24) for name in grid.index], fontsize=7)
    else:
        axes.set_yticks(sizes.cumsum() - sizes / 2, [f"{label(name, 24)} ({size})" for name, size in sizes.items()])
    axes.set_xlabel(with_unit("Age", periods.unit))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    figure.colorbar(image, label=f"Failures {periods.per}", extend="max")
    return figure


@styled
def cumulative_figure(
    fitted: pd.DataFrame,
    observed: pd.DataFrame | None,
    time_unit: str | None,
    overhauls: tuple[float, ...] = (),
) -> Figure:
    figure, (axes,) = panels()
    band(axes, fitted["time"], fitted)
    if observed is not None and len(observed):
        axes.step(
            observed["time"],
            observed["mcf"],
            where="post",
            color=RED,
            linewidth=1.2,
            label="records, with 90% band",
        )
        axes.fill_between(
            observed["time"],
            observed["low"],
            observed["high"],
            step="post",
            color=RED,
            alpha=0.1,
            linewidth=0,
        )
    for age in overhauls:
        axes.axvline(age, color=GREY, linestyle=":", label="overhaul")
    axes.set(xlabel=with_unit("Age", time_unit), ylabel="Cumulative failures of a unit", ylim=(0, None))
    if axes.get_legend_handles_labels()[0]:
        shared_legend(figure)
    return figure


@styled
def replicates_figure(observed: np.ndarray, replicates: np.ndarray, period: str) -> Figure:
    """The distribution of the counts, against those of records simulated from the fit."""
    figure, (axes,) = panels(height=2.6)
    shares = np.arange(1, len(observed) + 1) / len(observed)
    for replicate in replicates[:: max(len(replicates) // 40, 1)]:
        axes.step(
            np.sort(replicate),
            shares,
            where="post",
            color=BLUE,
            alpha=0.2,
            linewidth=0.8,
            label="simulated from the fit",
        )
    axes.step(np.sort(observed), shares, where="post", color="black", label="records")
    axes.set(
        xlabel=f"Failures in a {period}", ylabel="Share of records at or below", xlim=(0, 1.2 * observed.max() + 1)
    )
    shared_legend(figure)
    return figure


@styled
def change_figure(before: pd.DataFrame, after: pd.DataFrame, time_unit: str | None, quantity: str) -> Figure:
    figure, (axes,) = panels()
    band(axes, before["age"], before, colour=GREY, name="before")
    band(axes, after["age"], after, name="after")
    axes.set(xlabel=with_unit("Age", time_unit), ylabel=quantity, ylim=(0, None))
    shared_legend(figure)
    return figure


@styled
def calendar_figure(drift: pd.DataFrame | None, seasons: pd.DataFrame | None) -> Figure:
    figure, axes = panels((drift is not None) + (seasons is not None), height=2.8)
    if drift is not None:
        band(axes[0], drift["date"], drift)
        axes[0].set(title="The date", ylabel="Rate over today's, at the same age")
    if seasons is not None:
        band(axes[-1], [" to ".join(month[:3] for month in name.split(" to ")) for name in seasons["season"]], seasons)
        axes[-1].set(title="The season", ylabel="Rate over the year's mean")
    for one in axes:
        one.axhline(1, color=GREY, linewidth=0.8)
        one.set_ylim(bottom=0)
    shared_legend(figure)
    return figure
