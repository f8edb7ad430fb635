"""Draws of a component's lifetime and repair time in each scenario, from a fit or from published parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.in_service import types_out_of_service
from bathtub.decisions.servicing.cost_rates import CostRate
from bathtub.decisions.servicing.settings import CostSettings
from bathtub.decisions.verdict import spare_indices
from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifeCurve, HasLifetime
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.published import Published
from bathtub.models.registry import require
from bathtub.models.scenarios import named_scenarios, scenarios_of
from bathtub.phrasing.text import listing
from bathtub.records.clock import Clock
from bathtub.records.derived.spells import usual_service_interval
from bathtub.records.side_tables import read_toml

ComponentSource = Fit | PathLike | Mapping[str, Any]
_MOST_DRAWS = 1000


@dataclass(frozen=True)
class Component:
    scenarios: pd.DataFrame
    rates: list[CostRate]
    spare: list[CostRate] | None  # the same on further draws, to judge on
    usual_interval: float | None  # at which the records show the item to be renewed today
    time_unit: str | None
    fit: Fit | None
    oldest: float | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Lifetimes:
    renewed_by_repair: bool
    scenarios: pd.DataFrame
    parts: list[list[Lifetime]]  # for each scenario: of failure and, if known, of repair
    notes: list[str] = field(default_factory=list)
    oldest: float | None = None
    spare: list[list[Lifetime]] | None = None


def open_component(source: ComponentSource, table: pd.DataFrame | None, settings: CostSettings) -> Component:
    scope, fit = Scope(settings.type, settings.unit), None
    if isinstance(source, Mapping) or (not isinstance(source, Fit) and Path(source).suffix == ".toml"):
        name = "parameters" if isinstance(source, Mapping) else Path(source).name
        published = Published.parse(source if isinstance(source, Mapping) else read_toml(Path(source)), name)
        found, time_unit = _from_published(published, table), published.time_unit
    else:
        fit = as_fit(source)
        found, time_unit = _from_fit(fit, table, scope), fit.model.time_unit
    if scope != Scope() and not (fit and isinstance(fit.model, HasLifeCurve)):
        raise InputError("--type and --unit choose among the life-cycle curves of a fit. Use --scenarios here.")
    minimal = settings.policy == "minimal-repair" or (settings.policy is None and not found.renewed_by_repair)
    notes = [*map(str, fit.cautions if fit else ()), *found.notes]
    notes += map(str, Clock(time_unit).on_shop_time(settings.repair_time))
    if fit and table is None and scope == Scope() and (gone := types_out_of_service(fit.model)):
        notes.append(f"No unit of the type {listing(gone)} is still in service, but this counts it. Choose a --type.")
    horizon = settings.horizon or found.oldest
    if settings.horizon is not None and not minimal:
        notes.append("An item that is renewed at failure has a long-run cost, so --horizon is not used.")
    rates, spare = (
        [CostRate(parts[0], _mean_repair(parts, settings, notes), settings, minimal, horizon) for parts in scenarios]
        for scenarios in (found.parts, found.spare or [])
    )
    usual = usual_service_interval(fit.model.records) if fit else None
    return Component(found.scenarios, rates, spare or None, usual, time_unit, fit, found.oldest, tuple(notes))


def _from_published(published: Published, table: pd.DataFrame | None) -> _Lifetimes:
    parts = [part for part in (published.failure, published.repair) if part]
    needed = list(dict.fromkeys(name for part in parts for name in part.coefficients))
    if table is None and needed:
        raise InputError(f"The parameters depend on {', '.join(needed)}. Give their values with --scenarios FILE.")
    table = named_scenarios(table, needed)
    rows = [table.iloc[[row]] for row in range(len(table))]
    return _Lifetimes(published.renewed_by_repair, table, [[part.lifetime(row) for part in parts] for row in rows])


def _from_fit(fit: Fit, table: pd.DataFrame | None, scope: Scope) -> _Lifetimes:
    model = require(fit.model, HasLifetime, "Pricing services", ", or use plan without --conditions")
    keep = spread_indices(fit.model.n_draws, _MOST_DRAWS)
    table, taken = scenarios_of(model, table, scope, {})
    notes = [note.text for note in taken]

    def parts(draws: np.ndarray) -> list[list[Lifetime]]:
        rows = [table.iloc[[row]] for row in range(len(table))]
        return [[model.lifetime(row, part, draws) for part in model.lifetime_parts()] for row in rows]

    others = spare_indices(fit.model.n_draws, keep)
    spare = None if others is None else parts(others)
    return _Lifetimes(model.renewed_by_repair(), table, parts(keep), notes, fit.model.observed.oldest, spare)


def _mean_repair(parts: list[Lifetime], settings: CostSettings, notes: list[str]) -> np.ndarray:
    if settings.repair_time is not None or len(parts) == 1:
        return np.full(parts[0].size, settings.repair_time or 0.0)
    mean = parts[1].mean()
    finite = np.isfinite(mean)
    if finite.mean() < 0.9:
        raise InputError("The repair times have so heavy a tail that their mean may not exist. Pass --repair-time.")
    if not finite.all():
        notes.append(
            "A few samples of the fit have no finite mean repair time, and take the largest of the others instead."
        )
    return np.where(finite, mean, mean[finite].max())
