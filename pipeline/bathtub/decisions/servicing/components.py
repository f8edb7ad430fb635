"""Draws of a component's lifetime and repair time in each scenario, from a fit or from published parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.in_service import types_out_of_service
from bathtub.decisions.servicing.settings import CostSettings
from bathtub.disk.files import PathLike
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasItems, HasLifeCurve, HasLifetime
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.published import Published
from bathtub.models.registry import require
from bathtub.models.scenarios import named_scenarios, scenarios_of
from bathtub.notes import Note, caution, finding
from bathtub.policies.cost_rates import CostRate, ServicePrices
from bathtub.policies.draws import split_draws
from bathtub.policies.evaluator import Basis, Form, Measure
from bathtub.policies.renewal import RenewalEvaluator
from bathtub.records.clock import Clock
from bathtub.records.derived.practice import Practice
from bathtub.records.derived.spells import usual_service_interval
from bathtub.records.side_tables import read_toml

ComponentSource = Fit | PathLike | Mapping[str, Any]
_MOST_DRAWS = 1000
_SOME_DRAWS = 200
_STILL_RUNNING = 0.2  # with fewer at the oldest age seen, services hide little


@dataclass(frozen=True)
class Component:
    scenarios: pd.DataFrame
    rates: list[CostRate]  # by scenario
    judged_on: list[CostRate]  # the same on other draws, if there are enough
    usual_interval: float | None  # at which the records show the item to be renewed today
    time_unit: str | None
    fit: Fit | None
    oldest: float | None
    settings: CostSettings
    notes: tuple[Note, ...]

    @property
    def minimal_repair(self) -> bool:
        return self.rates[0].minimal_repair

    def basis(self, form: Form, measure: Measure, rates: Sequence[CostRate], span: float | None = None) -> Basis:
        practices = {}
        oldest = self.oldest
        if oldest and not self.minimal_repair and max(r.life.survival(oldest).mean() for r in rates) >= _STILL_RUNNING:
            practices["service"] = Practice(count=1, longest=oldest, q95=oldest)
        repairs_renew = not self.minimal_repair
        return Basis(
            form, measure, self.time_unit, self.fit, span, practices, models_wear=True, repairs_renew=repairs_renew
        )

    def evaluator(self, scenario: int, today: float | None, others: Sequence[float | None]) -> RenewalEvaluator:
        """Under minimal repair, no service has no long-run cost. Then all these intervals are costed over a horizon."""
        rate = self.judged_on[scenario]
        needs_horizon = None in (today, *others) or any(self.is_over_horizon(scenario, one) for one in others)
        over_horizon = bool(self.minimal_repair and rate.horizon and (self.settings.horizon or needs_horizon))
        basis = self.basis(Form.RENEWAL, Measure.COST_RATE, [rate], rate.horizon if over_horizon else None)
        other = self._items.if_survivors_are_missing(self.scenarios.iloc[[scenario]]) if self._items else None
        if_missing = None if other is None else self._rate_under(other, scenario)
        return RenewalEvaluator(basis, rate, over_horizon, if_missing, self.other_families(scenario))

    @property
    def _items(self) -> HasItems | None:
        return self.fit.model if self.fit and isinstance(self.fit.model, HasItems) else None

    def _rate_under(self, life: Lifetime, scenario: int) -> CostRate:
        return self.rates[scenario].with_life(life.take(spread_indices(life.n_draws, _SOME_DRAWS)))

    def other_families(self, scenario: int) -> dict[str, CostRate]:
        """Of lifetime, that the records leave plausible."""
        lives = self._items.rival_lifetimes(self.scenarios.iloc[[scenario]]) if self._items else {}
        return {family: self._rate_under(life, scenario) for family, life in lives.items()}

    def is_over_horizon(self, scenario: int, interval: float | None) -> bool:
        """When one is stated, or when the long-run rate would seem dearer than the no service that it beats."""
        rate = self.rates[scenario]
        if interval is None or not self.minimal_repair or not rate.is_within_horizon(interval):
            return False
        return self.settings.horizon is not None or rate.expected(interval) >= rate.run_to_failure.mean()

    def on_draws(self) -> list[Note]:
        is_held_out = self.fit and split_draws(self.fit.model.n_draws, _MOST_DRAWS).holds_out
        return [finding(AdviceCode.CHECKED_ON_FRESH_DRAWS)] if is_held_out else []

    def on_service_time(self) -> list[Note]:
        return self.settings.on_service_time() if self.rates[0].repair_time.any() else []


@dataclass(frozen=True)
class _Lifetimes:
    renewed_by_repair: bool
    scenarios: pd.DataFrame
    parts: list[list[Lifetime]]  # for each scenario: of failure and, if known, of repair
    judged_on: list[list[Lifetime]]
    notes: list[Note]


def open_component(source: ComponentSource, table: pd.DataFrame | None, settings: CostSettings) -> Component:
    scope = Scope(settings.type, settings.unit)
    fit = None
    if isinstance(source, Mapping) or (not isinstance(source, Fit) and Path(source).suffix == ".toml"):
        name = "parameters" if isinstance(source, Mapping) else Path(source).name
        published = Published.parse(source if isinstance(source, Mapping) else read_toml(Path(source)), name)
        found = _from_published(published, table)
        time_unit = published.time_unit
    else:
        fit = as_fit(source).best
        found = _from_fit(fit, table, scope)
        time_unit = fit.model.time_unit
    if scope != Scope() and not (fit and isinstance(fit.model, HasLifeCurve)):
        raise InputError("--type and --asset choose among the life-cycle curves of a fit. Use --scenarios here.")

    minimal = settings.policy == "minimal-repair" or (settings.policy is None and not found.renewed_by_repair)
    notes = [*found.notes, *Clock(time_unit).on_shop_time(settings.repair_time)]
    if fit and table is None and scope == Scope() and (gone := types_out_of_service(fit.model)):
        notes.append(caution(AdviceCode.RETIRED_TYPES_COUNTED, "type", types=gone))
    if settings.horizon is not None and not minimal:
        notes.append(caution(AdviceCode.HORIZON_UNUSED, "horizon"))
    if settings.repair_time is None and any(np.isinf(part.mean()).any() for parts in found.parts for part in parts[1:]):
        notes.append(caution(AdviceCode.REPAIR_MEANS_CAPPED, "repair_time"))

    oldest = fit.model.observed.oldest if fit else None
    prices = ServicePrices(settings.pm_cost, settings.cm_cost, settings.downtime_cost, settings.pm_time_ratio)

    def rate(parts: list[Lifetime]) -> CostRate:
        return CostRate(parts[0], _mean_repair(parts, settings), prices, minimal, settings.horizon or oldest)

    rates = list(map(rate, found.parts))
    judged_on = list(map(rate, found.judged_on))
    usual = usual_service_interval(fit.model.records) if fit else None
    return Component(found.scenarios, rates, judged_on, usual, time_unit, fit, oldest, settings, tuple(notes))


def _from_published(published: Published, table: pd.DataFrame | None) -> _Lifetimes:
    parts = [part for part in (published.failure, published.repair) if part]
    needed = list(dict.fromkeys(name for part in parts for name in part.coefficients))
    if table is None and needed:
        raise InputError(f"The parameters depend on {', '.join(needed)}. Give their values with --scenarios FILE.")
    table = named_scenarios(table, needed)
    lifetimes = [[part.lifetime(table.iloc[[row]]) for part in parts] for row in range(len(table))]
    return _Lifetimes(published.renewed_by_repair, table, lifetimes, lifetimes, [])


def _from_fit(fit: Fit, table: pd.DataFrame | None, scope: Scope) -> _Lifetimes:
    model = require(fit.model, HasLifetime, "Pricing services", ", or use plan without --conditions")
    table, notes = scenarios_of(model, table, scope, {})
    rows = [table.iloc[[row]] for row in range(len(table))]
    chosen_on, judged_on = (
        [[model.lifetime(row, part, draws) for part in model.lifetime_parts()] for row in rows]
        for draws in split_draws(fit.model.n_draws, _MOST_DRAWS)
    )
    return _Lifetimes(model.renewed_by_repair(), table, chosen_on, judged_on, [*fit.cautions, *notes])


def _mean_repair(parts: list[Lifetime], settings: CostSettings) -> np.ndarray:
    if settings.repair_time is not None or len(parts) == 1:
        return np.full(parts[0].size, settings.repair_time or 0.0)
    mean = parts[1].mean()
    finite = np.isfinite(mean)
    if finite.mean() < 0.9:
        raise InputError("The repair times have so heavy a tail that their mean may not exist. Pass --repair-time.")
    return np.where(finite, mean, mean[finite].max())
