"""The sections on a fit."""

import pandas as pd

from bathtub.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.decisions.changes import Refit
from bathtub.evaluation.comparison import LABELS, Comparison
from bathtub.fitting.result import Fit
from bathtub.headings import heading, labelled, meaning
from bathtub.phrasing.numerals import figure
from bathtub.records.kinds import Records


def diagnostics_section(fit: Fit) -> Section:
    model = fit.model
    blocks: list[Block] = [
        fit.diagnostics.verdict,
        f"Model {model.name}, {model.n_draws:,} samples, {fit.versions['engine']} engine, seed {model.settings.seed}.",
        table(
            fit.parameters.reset_index(),
            {
                "Parameter": lambda row: labelled(row["parameter"], model.time_unit),
                "Median (90% interval)": ranged("q50", "q05", "q95"),
                "Meaning": lambda row: meaning(row["parameter"]),
            },
        ),
        "A model that fits can reproduce the records. These features compare them with records simulated from it:",
        table(
            fit.predictive_check,
            {
                "Feature": "feature",
                "Records": lambda row: figure(row["observed"], 4),
                "Simulated (99% interval)": ranged("q50", "low", "high", lambda value: figure(value, 4)),
                "Reproduced": "fits",
            },
        ),
    ]
    return Section("Diagnostics", [*blocks, *model.check_pictures()])


def comparison_section(comparison: Comparison) -> Section:
    pairs = comparison.differences.pivot(index=["task", "model"], columns="metric")
    pairs.columns = pd.Index([f"{metric}_{name}" for name, metric in pairs.columns])
    scores = comparison.scores.join(pairs, on=["task", "model"])
    columns: dict[str, Cell] = {
        "Task": "task",
        "Model": lambda row: LABELS[row["model"]],
        **{heading(name): name for name in ("rmse", "mae", "crps")},
        "Bias": "bias",
        "Within the 90% interval": share("coverage90"),
        "Total over actual": "total_ratio",
        **{
            f"spline minus this, {m.upper()}": ranged(f"{m}_difference", f"{m}_q05", f"{m}_q95")
            for m in ("rmse", "crps")
        },
        "Fell back on a mean": lambda row: f"{row['fallbacks']} of {row['rows']}",
    }
    return Section(
        "Comparison with ARIMA and Prophet",
        [
            Lines(comparison.verdicts, "headline"),
            comparison.legend,
            picture(comparison.plot(), "The dotted line is where a true 90% interval would be."),
            table(scores, columns, scores["model"] == "spline"),
            "Each baseline was tried per unit and on type and fleet means, on counts and on their square roots, with "
            "and without partial first records and seasons taken out, and is credited with whichever form scored "
            "best. Differences have 90% intervals from resampling units.",
        ],
    )


def refit_section(refit: Refit) -> Section:
    columns: dict[str, Cell] = {
        "Quantity": lambda row: labelled(row["quantity"], refit.fit.model.time_unit),
        "Before": ranged("before"),
        "Now": ranged("after"),
    }
    return Section(
        "What changed",
        [
            Lines(refit.findings, "headline"),
            picture(refit.plot(), "Before and after the new records."),
            table(refit.changes, columns, refit.changes["outside_earlier_band"]),
        ],
    )


def reading_section(sources: list[Records]) -> Section:
    return Section("How the records were read", [Lines(records.findings) for records in sources])
