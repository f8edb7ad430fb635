"""The figure and report section of a lifetime model."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bathtub.blocks import Cell, Section, picture, ranged, table
from bathtub.models.lifetimes.weibull_ig import WeibullModel
from bathtub.models.nonparametric import kaplan_meier
from bathtub.plots import curves
from bathtub.summaries import spread_indices, summarise
from bathtub.text import counted


def survival_figure(model: WeibullModel) -> Figure:
    parts = {part: (_fitted_survival(model, part), kaplan_meier(spells)) for part, spells in model.spells.items()}
    return curves.survival_figure(parts, model.time_unit)


def _fitted_survival(model: WeibullModel, part: str) -> pd.DataFrame:
    """What Kaplan–Meier should show if the model is right: the mean hazard of the spells at risk, compounded."""
    spells = model.spells[part]
    times = np.linspace(spells["entry"].min(), spells["time"].max(), 200)
    lifetime = model.lifetime(
        spells.iloc[(rows := spread_indices(len(spells), 1500))], part, spread_indices(model.n_draws, 200)
    )
    entry, end = spells["entry"].to_numpy()[rows], spells["time"].to_numpy()[rows]
    hazard = np.zeros((len(lifetime.shape), len(times)))
    before = lifetime.cumulative_hazard(times[0])
    for step in range(1, len(times)):
        after = lifetime.cumulative_hazard(times[step])
        at_risk = (entry < times[step]) & (end > times[step - 1])
        hazard[:, step] = (after - before)[:, at_risk].mean(axis=1) if at_risk.any() else 0
        before = after
    return pd.DataFrame({"time": times, **summarise(np.exp(-hazard.cumsum(axis=1)))})


def section(model: WeibullModel) -> Section:
    spells = model.spells["failure"]
    scenarios = model.mean_times()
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
            picture(
                survival_figure(model), "Fitted survival of the spells at risk, against the Kaplan–Meier estimate."
            ),
            f"Posterior medians and 90% intervals, in {model.time_unit or 'the time unit of the records'}. "
            "Each row varies one covariate from typical.",
            table(scenarios, columns),
        ],
    )
