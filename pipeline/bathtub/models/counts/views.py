"""The figures and report sections of a count model."""

import numpy as np
from matplotlib.figure import Figure

from bathtub.blocks import Block, Lines, Section, picture, ranged, table
from bathtub.computing.summaries import spread_indices
from bathtub.models.base import Scope
from bathtub.models.counts import findings, helping
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.spline import SplineModel
from bathtub.phrasing.text import counted
from bathtub.plots import curves
from bathtub.plots.maintenance import recovery_figure

_THIN_BELOW = 5
_MOST_TYPES, _MOST_UNITS = 12, 6


def curves_figure(model: CountModel, scopes: list[Scope], life: float | None = None) -> Figure:
    scopes = [scope.spelt_as_in(model.table) for scope in scopes]
    panels = []
    for scope in scopes:
        curve, records = model.curve_table(scope, life), scope.rows(model.table)
        curve["age"] *= 1 if model.clock.is_usage else model.clock.period
        records = records.assign(failures=records["failures"] * model.standing(scope, records))
        panels.append((scope.unit or scope.type or "Fleet", curve, records))
    return curves.curves_figure(panels, _THIN_BELOW, _axis(model))


def _axis(model: CountModel) -> curves.Periods:
    return curves.Periods(model.clock.period, model.time_unit, model.clock.per_period)


def sections(model: CountModel, life: float | None, scope: Scope) -> list[Section]:
    last = model.clock.periods_to(life or model.observed.oldest)
    return [_coverage(model, last), _curves(model, last * model.clock.period, scope)]


def replicates_picture(model: CountModel) -> Block:
    replicates = model.replicates()
    drawn = curves.replicates_figure(
        model.table["failures"].to_numpy(), replicates[spread_indices(len(replicates), 40)], model.clock.period_name
    )
    return picture(drawn, "If the fit describes the records, the black line lies among the blue ones.")


def _coverage(model: CountModel, life: int) -> Section:
    records, clock = model.table, model.clock
    by_age = records["age"].value_counts().reindex(range(1, life + 1), fill_value=0)
    enough = min(_THIN_BELOW, records["unit"].nunique())
    sentences = [
        f"{counted(records['unit'].nunique(), 'unit')} of {counted(records['type'].nunique(), 'type')} give "
        f"{counted(len(records), clock.period_name)} of records, with "
        f"{counted(int(records['failures'].sum()), 'failure')}."
    ]
    if (by_age == 0).any():
        sentences.append(f"There are no records at {clock.ages(by_age.index[by_age == 0])}.")
    if (thin := by_age.between(1, enough - 1)).any():
        sentences.append(
            f"At {clock.ages(by_age.index[thin])} there are fewer than {enough} records a {clock.period_name}."
        )
    caption = "Which unit was observed at which age. Each row is a unit, and white is not observed."
    return Section(
        "Data coverage", [" ".join(sentences), picture(curves.coverage_figure(records, life, _axis(model)), caption)]
    )


def _curves(model: CountModel, life: float, scope: Scope) -> Section:
    def drawn(scopes: list[Scope], caption: str) -> Block:
        return picture(curves_figure(model, scopes, life), caption)

    blocks = [
        drawn(
            [Scope()],
            f"Expected failures {model.clock.per_period} of a unit drawn from the fleet. Shaded ages rest on "
            f"little or no data.",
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
                f"Single units, from the fewest failures {model.clock.per_period} to the most.",
            )
        )
    return Section("Failure curves", blocks)


def effects_sections(model: SplineModel) -> list[Section]:
    found, seasons, drift = findings.effects_table(model), findings.seasons(model), findings.drift(model)
    blocks: list[Block] = []
    if len(found):
        blocks.append(
            table(found, {"Effect": "effect", "Factor on the rate (90% interval)": ranged("q50", "q05", "q95")})
        )
    if seasons is not None or drift is not None:
        caption = "What units of every age share. A factor of 1 is no effect."
        blocks.append(picture(curves.calendar_figure(drift, seasons), caption))
    return [Section("What else moves the rate", blocks)] * bool(blocks)


def recovery_sections(model: SplineModel) -> list[Section]:
    if not (tables := helping.curves(model)):
        return []
    caption = "The failure rate after the work, over the rate when the next is due. The life curve is taken out."
    blocks: list[Block] = [Lines(helping.in_words(model)), picture(recovery_figure(tables, model.time_unit), caption)]
    return [Section("Did maintenance help?", blocks)]
