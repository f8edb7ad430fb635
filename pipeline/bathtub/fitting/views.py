"""Tables and figures that describe a fitted model."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bathtub.assets import limit
from bathtub.errors import InputError
from bathtub.models.base import Model, Scope
from bathtub.models.classical import kaplan_meier, mean_cumulative_function
from bathtub.models.counts import CountModel
from bathtub.models.power_law import PowerLawModel, event_log
from bathtub.models.weibull import WeibullModel
from bathtub.summaries import quantiles, spread_indices, summarise
from bathtub.text import figure, runs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

THIN_BELOW = 5


def curve_table(model: Model, scope: Scope, life: int | None = None) -> pd.DataFrame:
    if not isinstance(model, CountModel):
        raise InputError(f"A yearly curve needs a spline or paper fit, and this is {model.name}. Use plot().")
    if life is not None and not 1 <= life <= limit("age"):
        raise InputError(f"life is {life}. It must be from 1 to {limit('age')} years.")
    ages = np.arange(1, (life or model.table["age"].max()) + 1)
    records = scope.rows(model.table)["age"].value_counts().reindex(ages, fill_value=0).to_numpy()
    return pd.DataFrame({"age": ages, **summarise(model.rates(ages, scope)), "records": records})


def curve_panel(model: CountModel, scope: Scope, life: int | None = None) -> tuple[str, pd.DataFrame, pd.DataFrame]:
    return scope.unit or scope.type or "Fleet", curve_table(model, scope, life), scope.rows(model.table)


def extrapolation_warnings(model: Model, first: float, last: float, scope: Scope | None = None) -> list[str]:
    """For results that use the ages from `first` to `last`."""
    is_yearly = isinstance(model, CountModel)
    ages = model.table["age"] if isinstance(model, CountModel) else model.records.table["time"]
    notes = []
    if last > ages.max():
        notes.append(
            f"Age {figure(last)} is beyond the oldest observed age, {figure(ages.max())}. The curve there is "
            "an extrapolation, and cannot show wear that the records have not seen."
        )
    if is_yearly and first < ages.min():
        notes.append(f"No record is younger than age {ages.min()}, so the curve before it is an extrapolation.")
    if isinstance(model, CountModel) and scope is not None and scope != Scope():
        kin = Scope(scope.type or model.unit_types[str(scope.unit)])
        unseen = set(ages[ages.between(first, last)]) - set(kin.rows(model.table)["age"])
        if unseen:
            notes.append(
                f"No unit of {kin} has records at ages {runs(unseen)}; its curve there comes from other types."
            )
    elif isinstance(model, CountModel) and scope is not None:
        shares = pd.Series(model.unit_types).value_counts(normalize=True)
        seen = model.table.drop_duplicates(["age", "type"])
        covered = (
            seen["type"].map(shares).groupby(seen["age"]).sum().reindex(range(ages.min(), ages.max() + 1), fill_value=0)
        )
        if len(borrowed := [age for age in covered.index[covered < 0.5] if first <= age <= last]):
            notes.append(
                f"At ages {runs(borrowed)} the types that make up most of "
                "the fleet have no records, so the curve there is borrowed."
            )
    return notes


def example_scenarios(model: WeibullModel) -> pd.DataFrame:
    """The typical scenario, then each covariate varied alone."""
    typical, spells = model.typical_scenario(), model.spells["failure"]
    rows = [typical]
    for name, factor in model.factors.items():
        values = factor.get("levels") or np.unique(spells[name].quantile([0.1, 0.9], interpolation="nearest"))
        rows += [
            typical.assign(**{"name": f"{name} = {value if isinstance(value, str) else figure(value)}", name: value})
            for value in values
        ]
    return pd.concat(rows, ignore_index=True)


def scenario_table(model: WeibullModel, scenarios: pd.DataFrame) -> pd.DataFrame:
    """The posterior median and 90% interval of mean life and mean repair time."""
    table = pd.DataFrame({"name": scenarios["name"]})
    for part, label in (("failure", "mean_life"), ("repair", "mean_repair")):
        if part in model.spells:
            summary = quantiles(model.lifetime(scenarios, part).mean())
            table[label], table[f"{label}_q05"], table[f"{label}_q95"] = (
                summary["q50"],
                summary["q05"],
                summary["q95"],
            )
    return table


def fitted_survival(model: WeibullModel, part: str) -> pd.DataFrame:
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


def main_figure(model: Model, scope: Scope) -> "Figure":
    from bathtub.plots import curves

    if isinstance(model, CountModel):
        return curves.curves_figure([curve_panel(model, scope)], THIN_BELOW)
    if isinstance(model, PowerLawModel):
        events = event_log(model.records)
        events = events.with_table(scope.rows(events.table))
        times = np.linspace(events.table["entry"].min(), events.table["time"].max(), 200)
        expected = model.lifetime(scope).power(times)
        fitted = pd.DataFrame({"time": times, **summarise(expected - expected[:, :1])})
        return curves.cumulative_figure(fitted, mean_cumulative_function(events), model.time_unit)
    assert isinstance(model, WeibullModel)
    parts = {part: (fitted_survival(model, part), kaplan_meier(spells)) for part, spells in model.spells.items()}
    return curves.survival_figure(parts, model.time_unit)
