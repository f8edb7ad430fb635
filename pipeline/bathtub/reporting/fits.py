"""The sections on a fit."""

import math

import numpy as np
import pandas as pd

from bathtub.decisions.changes import Refit
from bathtub.evaluation.comparison import LABELS, Comparison
from bathtub.fitting import views
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.counts import CountModel
from bathtub.models.weibull import WeibullModel
from bathtub.plots import curves
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.summaries import spread_indices
from bathtub.text import counted, figure, runs

_MOST_TYPES, _MOST_UNITS = 12, 6
ASSUMPTIONS = {
    "spline": [
        "Yearly counts are negative binomial around a smooth curve. "
        "Each type departs from the fleet, and each unit from its type.",
        "A blank is a year that was not observed, never a year without failures.",
        "The fleet's or a type's curve is the expected failures of a unit drawn from it. "
        "Where a type has no records, its curve comes from the other types.",
        "Past the oldest record the last trend fades and the band widens, "
        "up to a set factor. New kinds of wear cannot be foreseen.",
    ],
    "paper": [
        "This is the model of Choi, Moon and Cho: normal errors on a power-transformed scale. "
        "It suits large counts, and overstates its certainty for small ones.",
        "A blank is a year that was not observed. Outside the observed ages the curve is held flat.",
    ],
    "weibull-ig": [
        "Spells are independent, and each starts as good as new. "
        "Covariates stretch the time scale and leave the shape alone.",
        "A record that ends without a failure says nothing more than that the item had survived so far.",
    ],
    "power-law": [
        "A repair leaves a unit as bad as old, and failures arrive at a rate that is a power of age.",
        "All units share the shape. Types and units differ in level.",
    ],
}


def curve_sections(fit: Fit, life: float | None, scope: Scope) -> list[Section]:
    model = fit.model
    if isinstance(model, CountModel):
        last = math.ceil(life or model.table["age"].max())
        return [_coverage(model, last), _curves(model, last, scope)]
    return [_lifetimes(fit, model) if isinstance(model, WeibullModel) else _process(fit, scope)]


def _coverage(model: CountModel, life: int) -> Section:
    records = model.table
    by_age = records["age"].value_counts().reindex(range(1, life + 1), fill_value=0)
    enough = min(views.THIN_BELOW, records["unit"].nunique())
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
        return picture(
            curves.curves_figure([views.curve_panel(model, one, life) for one in scopes], views.THIN_BELOW),
            caption,
        )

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


def _lifetimes(fit: Fit, model: WeibullModel) -> Section:
    spells = model.spells["failure"]
    scenarios = views.scenario_table(model, views.example_scenarios(model))
    columns: dict[str, Cell] = {"Scenario": "name", "Mean life": ranged("mean_life")}
    if "mean_repair" in scenarios:
        columns["Mean repair time"] = ranged("mean_repair")
    verdict = (
        "a plain Weibull would do"
        if model.weibull_would_do()
        else "the records support a finite α, and so a heavier tail than a Weibull's"
    )
    return Section(
        "Lifetimes",
        [
            f"{counted(len(spells), 'spell')}, "
            f"of which {int(spells['event'].sum()):,} ended in a failure. For the failure times, {verdict}.",
            picture(fit.plot(), "Fitted survival of the spells at risk, against the Kaplan–Meier estimate."),
            f"Posterior medians and 90% intervals, in {model.time_unit or 'the time unit of the records'}. "
            "Each row varies one covariate from typical.",
            table(scenarios, columns),
        ],
    )


def _process(fit: Fit, scope: Scope) -> Section:
    assert fit.classical is not None
    best, trend, misfit, parts = (
        fit.classical[name] for name in ("maximum_likelihood", "laplace", "cramer_von_mises", "parts")
    )
    rising = float(np.mean(fit.model.draws("shape") > 1))
    chance = "over 99%" if rising > 0.99 else "under 1%" if rising < 0.01 else f"{rising:.0%}"
    lines = [f"The posterior probability that failures become more frequent with age is {chance}."]
    if best:
        lines.append(
            f"Maximum likelihood: shape {figure(best['shape'], 5)}, "
            f"scale {figure(best['scale'], 5)}, λ {figure(best['rate'], 4)}."
        )
    for name, test, meaning in (
        ("Laplace trend test", trend, "a trend"),
        ("Cramér–von Mises test", misfit, "that a power law fits poorly"),
    ):
        if test:
            lines.append(
                f"{name}: {figure(test['statistic'], 4)}, p = {figure(test['p_value'], 2)}. A small p means {meaning}."
            )
    blocks: list[Block] = [
        picture(
            fit.plot(type=scope.type, unit=scope.unit),
            "The fitted power law, against the mean cumulative function.",
        ),
        Lines(lines),
    ]
    if parts is not None:
        blocks.append(
            table(
                parts.head(20),
                {
                    "Part": "part",
                    "Failures": "failures",
                    "Share": share("share"),
                    "Cumulative": share("cumulative_share"),
                },
            )
        )
    return Section("Failure trend", blocks)


def diagnostics_section(fit: Fit) -> Section:
    model = fit.model
    blocks: list[Block] = [
        fit.diagnostics.verdict,
        f"Model {model.name}, {model.n_draws:,} draws, {fit.versions['engine']} engine, seed {model.settings.seed}.",
        table(
            fit.parameters.reset_index(),
            {"Parameter": "parameter", "Median": "q50", "5%": "q05", "95%": "q95"},
        ),
        "A model that fits can reproduce the records. These features compare them with records simulated from it:",
        table(
            fit.predictive_check,
            {
                "Feature": "feature",
                "Records": "observed",
                "Simulated (90% interval)": ranged("q50", "q05", "q95"),
                "Reproduced": "fits",
            },
        ),
    ]
    if isinstance(model, CountModel):
        replicates = model.replicates()
        drawn = curves.replicates_figure(
            model.table["failures"].to_numpy(), replicates[spread_indices(len(replicates), 40)]
        )
        blocks.append(picture(drawn, "Posterior predictive check: the black line should lie among the blue ones."))
    return Section("Diagnostics", blocks)


def comparison_section(comparison: Comparison) -> Section:
    pairs = comparison.differences.pivot(index=["task", "model"], columns="metric")
    pairs.columns = pd.Index([f"{metric}_{name}" for name, metric in pairs.columns])
    scores = comparison.scores.join(pairs, on=["task", "model"])
    columns: dict[str, Cell] = {
        "Task": "task",
        "Model": lambda row: LABELS[row["model"]],
        **{name.upper(): name for name in ("rmse", "mae", "crps")},
        "Bias": "bias",
        "90% covers": share("coverage90"),
        **{
            f"spline minus this, {m.upper()}": ranged(f"{m}_difference", f"{m}_q05", f"{m}_q95")
            for m in ("rmse", "crps")
        },
        "Fallbacks": lambda row: f"{row['fallbacks']} of {row['rows']}",
    }
    return Section(
        "Comparison with ARIMA and Prophet",
        [
            Lines(comparison.verdicts),
            picture(comparison.plot(), "Errors on held-out records, in failures a year."),
            table(scores, columns, scores["model"] == "spline"),
            "Each baseline was tried per unit and on type and fleet means, on counts and on their square roots, and is "
            "credited with whichever form scored best. Differences have 90% intervals from resampling units.",
        ],
    )


def refit_section(refit: Refit) -> Section:
    columns: dict[str, Cell] = {"Quantity": "quantity", "Before": ranged("before"), "Now": ranged("after")}
    return Section(
        "What changed",
        [
            Lines(refit.findings),
            picture(refit.plot(), "Before and after the new records."),
            table(refit.changes, columns, refit.changes["outside_earlier_band"]),
        ],
    )
