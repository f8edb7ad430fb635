"""The failure rate by age of the fleet, each type and each unit, beside their records."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.progress import track
from bathtub.computing.summaries import spread_indices, summarise
from bathtub.decisions.briefing.recorded import rates_on_record
from bathtub.decisions.rates import as_maintained
from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import HasLifeCurve, Predictive, RespondsToMaintenance
from bathtub.policies.cumulative import Cumulative
from bathtub.records.clock import usual_band

MOST_UNITS = 2000
_MOST_AGES = 60
_MOST_RECORDS = 60
_DRAWS = 1000
_SIMULATED_DRAWS = 200
_LEAST_EXPOSURE = 0.25


def _rates(model: Model, scope: Scope, life: float) -> tuple[np.ndarray, np.ndarray]:
    """Ages, and the failures per unit of time around each, by draw."""
    if isinstance(model, Predictive):
        count = model.clock.periods_to(life)
        step = model.clock.period
        periods = np.unique(np.linspace(1, count, min(count, _MOST_AGES)).round().astype(int))
        return (periods - 0.5) * step, model.rates(periods, scope) / step
    edges = np.linspace(0, life, int(np.ceil(life / usual_band(life))) + 1)
    if isinstance(model, HasLifeCurve):
        curve = model.life_curve(life, scope, spread_indices(model.n_draws, _DRAWS))
        totals = Cumulative.from_rates(curve.rates, curve.step).at(edges).T
    else:
        totals = as_maintained(model, scope, edges, draws=_SIMULATED_DRAWS)
    return (edges[1:] + edges[:-1]) / 2, np.diff(totals) / np.diff(edges)


def _records(model: Model) -> pd.DataFrame:
    """At most a few dozen for each unit: neighbours are joined."""
    if (table := rates_on_record(model)) is None:
        return pd.DataFrame(columns=["unit", "age", "rate"])
    table = table.sort_values("age", kind="stable")
    own = table.groupby("unit")
    sums = table[["age", "rate"]].mul(table["exposure"], axis=0).assign(exposure=table["exposure"])
    sums = sums.groupby([table["unit"], own.cumcount() // np.ceil(own["age"].transform("size") / _MOST_RECORDS)]).sum()
    return sums[["age", "rate"]].div(sums["exposure"], axis=0)[sums["exposure"] >= _LEAST_EXPOSURE].reset_index(level=0)


def curves_of(model: Model, life: float | None, ranked: list[str]) -> list[dict[str, Any]]:
    """`ranked` are the units that come first. Nothing, for a model without curves by unit."""
    if not isinstance(model, HasLifeCurve | RespondsToMaintenance):
        return []
    types = model.observed.types
    records = dict(list(_records(model).groupby("unit")))
    scopes = [Scope()]
    if types.nunique() > 1:
        scopes += map(Scope, sorted(types.unique()))
    if len(types) > 1:
        units = dict.fromkeys([*(name for name in ranked if name in types.index), *types.index])
        scopes += [Scope(unit=name) for name in list(units)[:MOST_UNITS]]
    found = []
    with track("Drawing curves") as advance:
        for scope in scopes:
            ages, rates = _rates(model, scope, max(life or 0, model.observed.oldest))
            own = records.get(scope.unit if len(types) > 1 else types.index[0])
            found.append(
                {
                    "type": scope.type or (scope.unit and types[scope.unit]),
                    "unit": scope.unit,
                    "age": _rounded(ages),
                    **{name: _rounded(values) for name, values in summarise(rates).items() if name != "q50"},
                    "records": [] if own is None else np.c_[_rounded(own["age"]), _rounded(own["rate"])].tolist(),
                }
            )
            advance(len(found) / len(scopes))
    return found


def _rounded(values: Any) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
