"""The figure and report section of a lifetime model."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bathtub.blocks import Block, Cell, Section, picture, ranged, table
from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.headings import labelled
from bathtub.models.lifetimes import findings
from bathtub.models.lifetimes.groups import failures_in
from bathtub.models.lifetimes.model import LifetimeModel
from bathtub.models.lifetimes.positions import hazard_bands, in_scenario, plotting_positions
from bathtub.phrasing.numerals import figure, interval_after, with_its_unit
from bathtub.phrasing.text import counted
from bathtub.plots import lifetimes
from bathtub.plots.style import with_unit

CAPTION = (
    "The fit with its 90% band. The points are the records' own shares failed, allowing for suspensions, late entry "
    "and inspections; the crosses are their failures over their time at risk."
)


def _curve(model: LifetimeModel, part: str, scenario: pd.DataFrame, times: np.ndarray) -> lifetimes.Curve:
    groups, central = model.groups_of(part), model.central(scenario, part)
    if model.factors:
        groups = in_scenario(groups, model.central(groups, part), central)
    points = plotting_positions(groups, central) if failures_in(groups) else pd.DataFrame({"time": [], "share": []})
    if not len(times):
        last = groups["time"].max()
        first = min(points["time"].min() if len(points) else last, central.age_at(0.02).item())
        ends = max(first, min(last * 1e-4, points["time"].min() if len(points) else last)) / 1.5, 1.5 * last
        times = np.geomspace(*ends, 150)
    life = model.lifetime(scenario, part, spread_indices(model.n_draws, 1000))
    ages = np.linspace(0, times[-1], 301)[1:]
    shares, hazards = -np.expm1(-life.cumulative_hazard(times)), np.exp(life.log_hazard(ages))
    return lifetimes.Curve(
        pd.DataFrame({"time": times, **quantiles(shares)}),
        pd.DataFrame({"time": ages, **quantiles(hazards)}),
        points,
        hazard_bands(groups) if failures_in(groups) else None,
    )


def life_figure(model: LifetimeModel, scenario: pd.DataFrame, part: str = "failure") -> Figure:
    whole = _curve(model, part, scenario, np.empty(0))
    modes = model.modes if part == "failure" else {}
    curves = {name: _curve(model, one, scenario, whole.shares["time"].to_numpy()) for one, name in modes.items()}
    is_lognormal = model.family.is_lognormal
    return lifetimes.life_figure(whole, curves, is_lognormal, model.time_unit, part)


def section(model: LifetimeModel) -> Section:
    spells, typical, scenarios = model.spells["failure"], model.typical_scenario(), model.mean_times()
    b10, unit = findings.b10(model), model.time_unit
    life = with_its_unit(b10["q50"], unit) + interval_after(figure(b10["q05"]), figure(b10["q95"]))
    life = f"{with_its_unit(b10['q05'], unit)} or later, with 95% confidence" if model.is_only_a_bound() else life
    moved = " Each record's age is converted to that of a typical item." * bool(model.factors)
    blocks: list[Block] = [
        f"{counted(len(spells), 'spell')} of running, of which {int(spells['event'].sum()):,} ended in a failure. A "
        f"tenth of {'typical ' * bool(model.factors)}items fail by age {life}.",
        picture(life_figure(model, typical), CAPTION + moved),
    ]
    if "repair" in model.spells:
        blocks.append(picture(life_figure(model, typical, "repair"), "The same for the repair times."))
    if not model.is_only_a_bound():
        columns: dict[str, Cell] = {"Scenario": "name", with_unit("Mean life", unit): ranged("mean_life")}
        columns |= {with_unit("Mean repair time", unit): ranged("mean_repair")} if "mean_repair" in scenarios else {}
        varied = " Each row varies one column from typical." * bool(model.factors)
        blocks += [f"Medians, with 90% intervals.{varied}", table(scenarios, columns)]
    blocks.append(findings.on_maximum_likelihood(model))
    if len(beside := findings.beside_maximum_likelihood(model)):
        best = ranged("maximum_likelihood", write=lambda value: figure(value, 5))
        blocks.append(
            table(
                beside,
                {
                    "Parameter": lambda row: labelled(row["parameter"], unit),
                    "This fit (90% interval)": ranged("q50", "q05", "q95"),
                    "Maximum likelihood, as other tools give it": best,
                },
            )
        )
    if rows := model.structure.get("families"):
        compared: dict[str, Cell] = {
            "Family": lambda row: findings.family_words(row["family"]),
            "Score on items left out": lambda row: f"{row['elpd_loo']:,.1f}",
            "Behind the best": lambda row: f"{row['behind_best']:,.1f} ± {row['standard_error']:,.1f}",
            "Plausible": "plausible",
        }
        blocks += [*findings.on_families(model), table(pd.DataFrame(rows), compared)]
    return Section("Lifetimes", blocks)
