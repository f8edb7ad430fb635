"""The figures and report sections of a count model."""

import math

import numpy as np
from matplotlib.figure import Figure

from bathtub.blocks import Block, Section, picture
from bathtub.models.base import Scope
from bathtub.models.counts.hierarchy import CountModel
from bathtub.plots import curves
from bathtub.summaries import spread_indices
from bathtub.text import counted, runs

_THIN_BELOW = 5
_MOST_TYPES, _MOST_UNITS = 12, 6


def curves_figure(model: CountModel, scopes: list[Scope], life: int | None = None) -> Figure:
    panels = [(one.unit or one.type or "Fleet", model.curve_table(one, life), one.rows(model.table)) for one in scopes]
    return curves.curves_figure(panels, _THIN_BELOW)


def sections(model: CountModel, life: float | None, scope: Scope) -> list[Section]:
    last = math.ceil(life or model.observed.oldest)
    return [_coverage(model, last), _curves(model, last, scope)]


def replicates_picture(model: CountModel) -> Block:
    replicates = model.replicates()
    drawn = curves.replicates_figure(
        model.table["failures"].to_numpy(), replicates[spread_indices(len(replicates), 40)]
    )
    return picture(drawn, "Posterior predictive check: the black line should lie among the blue ones.")


def _coverage(model: CountModel, life: int) -> Section:
    records = model.table
    by_age = records["age"].value_counts().reindex(range(1, life + 1), fill_value=0)
    enough = min(_THIN_BELOW, records["unit"].nunique())
    sentences = [
        f"{counted(records['unit'].nunique(), 'unit')} of {counted(records['type'].nunique(), 'type')} give "
        f"{counted(len(records), 'yearly record')} with {counted(int(records['failures'].sum()), 'failure')}."
    ]
    if (by_age == 0).any():
        sentences.append(f"There are no records at ages {runs(by_age.index[by_age == 0])}.")
    if (thin := by_age.between(1, enough - 1)).any():
        sentences.append(f"Ages {runs(by_age.index[thin])} rest on fewer than {enough} records each.")
    caption = "Which unit was observed at which age. Each row is a unit, and white is not observed."
    return Section("Data coverage", [" ".join(sentences), picture(curves.coverage_figure(records, life), caption)])


def _curves(model: CountModel, life: int, scope: Scope) -> Section:
    def drawn(scopes: list[Scope], caption: str) -> Block:
        return picture(curves_figure(model, scopes, life), caption)

    blocks = [
        drawn(
            [Scope()],
            "Expected failures a year of a unit drawn from the fleet. Shaded ages rest on little or no data.",
        )
    ]
    types = list(model.table["type"].value_counts().index[:_MOST_TYPES].sort_values())
    if model.table["type"].nunique() > 1:
        shown = dict.fromkeys([*filter(None, [scope.type]), *types])
        blocks.append(
            drawn(
                [Scope(name) for name in shown][:_MOST_TYPES],
                f"A unit drawn from each type (at most {_MOST_TYPES} shown).",
            )
        )
    totals = model.table.groupby("unit")[["failures", "exposure"]].sum()
    ranked = (totals["failures"] / totals["exposure"]).sort_values().index
    if len(ranked) > 1:
        units = dict.fromkeys(
            [*filter(None, [scope.unit]), *ranked[np.linspace(0, len(ranked) - 1, _MOST_UNITS).astype(int)]]
        )
        blocks.append(
            drawn(
                [Scope(unit=name) for name in units][:_MOST_UNITS],
                "Single units, from the fewest failures a year to the most.",
            )
        )
    return Section("Failure curves", blocks)
