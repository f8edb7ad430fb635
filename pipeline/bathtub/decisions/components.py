"""Draws of a component's lifetime and repair time in each scenario, from a fit or from published parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from bathtub.decisions.cost_rates import CostRate, CostSettings
from bathtub.errors import InputError
from bathtub.files import PathLike
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.models.formula import Design
from bathtub.models.lifetime import Lifetime
from bathtub.models.power_law import PowerLawModel
from bathtub.models.weibull import WeibullModel
from bathtub.records.grids import Source
from bathtub.records.options import ReadOptions
from bathtub.records.schema import header_key
from bathtub.records.side_tables import read_scenarios, read_toml
from bathtub.summaries import spread_indices
from bathtub.text import choices, listing
from bathtub.validation import Positive, Settings

ComponentSource = Fit | PathLike | Mapping[str, Any]
_MOST_DRAWS = 1000


class PublishedPart(Settings):
    """R(t) = (α·m / (t^β + α·m))^(α+1). Give `intercept` (log m), or `scale`, or `rate` (λ). No α is a Weibull."""

    shape: Positive
    alpha: Positive | None = None
    intercept: float | None = None
    scale: Positive | None = None
    rate: Positive | None = None
    coefficients: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if [self.intercept, self.scale, self.rate].count(None) != 2:
            raise ValueError("give exactly one of intercept, scale and rate.")
        for name, effect in self.coefficients.items():
            values = effect.values() if isinstance(effect, dict) else [effect]
            if not all(type(value) in (int, float) and np.isfinite(value) for value in values):
                raise ValueError(f"the coefficient of {name} must be a number, or a table of numbers by level.")
        return self

    def lifetime(self, scenario: pd.DataFrame) -> Lifetime:
        alpha = self.alpha or np.inf
        log_m = self.intercept
        if log_m is None:
            log_m = (self.shape * np.log(self.scale) if self.scale else -np.log(self.rate or 1)) + np.log1p(1 / alpha)
        for name, effect in self.coefficients.items():
            if isinstance(effect, dict):
                levels = Design([[{"column": name, "levels": list(effect)}]]).matrix(scenario).to_numpy()[0]
                reference, *others = effect.values()
                log_m += reference + levels @ (np.array(others) - reference)
            else:
                log_m += effect * Design([[{"column": name, "transform": ""}]]).matrix(scenario).iloc[0, 0]
        if abs(log_m / self.shape) > 200:
            raise InputError("The published parameters give a lifetime too extreme to compute. Check their units.")
        return Lifetime.published(alpha, self.shape, log_m)


class Published(Settings):
    model: Literal["weibull-ig", "power-law"] = "weibull-ig"
    time_unit: str | None = None
    failure: PublishedPart
    repair: PublishedPart | None = None


@dataclass(frozen=True)
class Component:
    scenarios: pd.DataFrame
    rates: list[CostRate]
    time_unit: str | None
    fit: Fit | None
    oldest: float | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Lifetimes:
    model: str
    scenarios: pd.DataFrame
    parts: list[list[Lifetime]]  # for each scenario: of failure and, if known, of repair
    notes: list[str] = field(default_factory=list)
    oldest: float | None = None


def open_component(
    source: ComponentSource, scenarios: Source | None, settings: CostSettings, options: ReadOptions
) -> Component:
    table = None if scenarios is None else read_scenarios(scenarios, options)
    scope, fit = Scope(settings.type, settings.unit), None
    if isinstance(source, Mapping) or (not isinstance(source, Fit) and Path(source).suffix == ".toml"):
        name = "parameters" if isinstance(source, Mapping) else Path(source).name
        published = Published.parse(source if isinstance(source, Mapping) else read_toml(Path(source)), name)
        found, time_unit = _from_published(published, table), published.time_unit
    else:
        fit = as_fit(source)
        found, time_unit = _from_fit(fit, table, scope), fit.model.time_unit
    if scope != Scope() and not (fit and found.model == "power-law"):
        raise InputError("--type and --unit choose among the curves of a power-law fit. Use --scenarios here.")
    minimal = settings.policy == "minimal-repair" or (settings.policy is None and found.model == "power-law")
    notes = [*(fit.cautions if fit else ()), *found.notes]
    rates = [
        CostRate(parts[0], _mean_repair(parts, settings, notes), settings, minimal, settings.horizon or found.oldest)
        for parts in found.parts
    ]
    return Component(found.scenarios, rates, time_unit, fit, found.oldest, tuple(notes))


def _from_published(published: Published, table: pd.DataFrame | None) -> _Lifetimes:
    parts = [part for part in (published.failure, published.repair) if part]
    needed = list(dict.fromkeys(name for part in parts for name in part.coefficients))
    if table is None and needed:
        raise InputError(f"The parameters depend on {', '.join(needed)}. Give their values with --scenarios FILE.")
    table = _named(table, needed)
    rows = [table.iloc[[row]] for row in range(len(table))]
    return _Lifetimes(published.model, table, [[part.lifetime(row) for part in parts] for row in rows])


def _from_fit(fit: Fit, table: pd.DataFrame | None, scope: Scope) -> _Lifetimes:
    model, keep = fit.model, spread_indices(fit.model.n_draws, _MOST_DRAWS)
    if isinstance(model, WeibullModel):
        notes = []
        if table is None and model.factors:
            notes.append("With no --scenarios, the covariates are at their means and commonest levels.")
        table = _named(model.typical_scenario() if table is None else table, list(model.factors))
        parts = [[model.lifetime(table.iloc[[row]], part, keep) for part in model.spells] for row in range(len(table))]
        notes += model.extrapolation_warnings(table)
        return _Lifetimes(model.name, table, parts, notes, float(model.spells["failure"]["time"].max()))
    if not isinstance(model, PowerLawModel):
        raise InputError(f"Intervals need a weibull-ig or power-law fit, and this is {model.name}. Use plan instead.")
    table = _named(pd.DataFrame({"name": [str(scope)]}) if table is None else table, ["type", "unit"])
    scopes = [
        Scope(_blank_as_none(row.get("type")) or scope.type, _blank_as_none(row.get("unit")) or scope.unit)
        for row in table.to_dict("records")
    ]
    parts = [[model.lifetime(one).take(keep)] for one in scopes]
    return _Lifetimes(model.name, table, parts, oldest=float(model.records.table["time"].max()))


def _blank_as_none(cell: Any) -> str | None:
    return None if pd.isna(cell) else f"{cell:.15g}" if isinstance(cell, float) else str(cell) or None


def _named(table: pd.DataFrame | None, covariates: list[str]) -> pd.DataFrame:
    """The scenarios with a name each, and their headings spelt as the model's are."""
    if table is None:
        return pd.DataFrame({"name": ["typical"]})
    spelling = {header_key(name): name for name in covariates if name not in table}
    table = table.rename(columns=lambda name: spelling.get(header_key(name), name))
    return table if "name" in table else table.assign(name=[f"scenario {row + 1}" for row in range(len(table))])


def _mean_repair(parts: list[Lifetime], settings: CostSettings, notes: list[str]) -> np.ndarray:
    if settings.repair_time is not None or len(parts) == 1:
        return np.full(parts[0].shape.shape, settings.repair_time or 0.0)
    mean = parts[1].mean()
    finite = np.isfinite(mean)
    if finite.mean() < 0.9:
        raise InputError("The repair times have so heavy a tail that their mean may not exist. Pass --repair-time.")
    if not finite.all():
        notes.append("A few draws have no finite mean repair time, and take the largest of the others instead.")
    return np.where(finite, mean, mean[finite].max())


def scenario_row(model: WeibullModel, values: Mapping[str, object]) -> tuple[pd.DataFrame, list[str]]:
    """One scenario from some covariates' values. The others are typical, and the notes say so."""
    for name in values.keys() - model.factors.keys():
        raise InputError(
            f'"{name}" is not a covariate of the fit. '
            f"{choices(name, model.factors) if model.factors else 'It has none.'}"
        )
    row = model.typical_scenario().assign(**values)
    unset = [name for name in model.factors if name not in values]
    notes = [f"The covariates {listing(unset)} are at their means or commonest levels."] * bool(unset)
    return row, notes + model.extrapolation_warnings(row)
