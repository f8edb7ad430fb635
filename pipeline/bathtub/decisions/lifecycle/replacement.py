"""When to replace a unit rather than go on repairing it."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.decisions.lifecycle.rules import rules_of
from bathtub.decisions.lifecycle.search import LIGHT, Search
from bathtub.decisions.lifecycle.situation import Situation
from bathtub.models.maintenance.schedule import Schedule, steady
from bathtub.phrasing.numerals import duration, figure, interval_after, per

_AGES, _DRAWS, _EVENTS = 160, 400, 1.5e6
_INTERVALS, _SPACINGS = (0.5, 0.7, 0.85, 1, 1.2, 1.5, 2), (0.7, 1, 1.4)


@dataclass(frozen=True)
class Replacement:
    """An age is infinite if going on is still cheaper at `furthest`."""

    age: float
    draws: np.ndarray
    cost_rate: float  # of a new unit over its best life, its price included
    now: float
    furthest: float
    doubt: str | None = None  # why the fit cannot say

    def to_dict(self) -> dict[str, Any]:
        chances = {"p_now": np.mean(self.draws <= self.now) * (self.now > 0), "p_later": np.isinf(self.draws).mean()}
        return {
            "age": self.age,
            **quantiles(self.draws),
            **chances,
            "cost_rate": self.cost_rate,
            "searched_to": self.furthest,
            "doubt": self.doubt,
        }

    def in_words(self, time_unit: str | None) -> str:
        def age(value: float) -> str:
            return (
                f"beyond {figure(self.furthest)}" if np.isinf(value) else "now" if value <= self.now else figure(value)
            )

        if self.doubt:
            return f"When to replace cannot be told from this fit: {self.doubt}."
        band = quantiles(self.draws)
        spread = interval_after(age(band["q05"]), age(band["q95"]))
        if np.isinf(self.age):
            return (
                f"Go on repairing: a replacement does not pay up to age {duration(self.furthest, time_unit)}{spread}, "
                "unless wear sets in that the records have not yet seen."
            )
        when = "now" if self.age <= self.now else f"at age {duration(self.age, time_unit)}"
        return (
            f"Replace the unit {when}{spread}. From then on it costs more than a new one does over its life, which is "
            f"{figure(self.cost_rate)} {per(time_unit)}."
        )


def _policies(new: Situation, own: Situation) -> list[Schedule]:
    """Steady intervals around the best for a new unit."""
    search = Search(rules_of(new), LIGHT)
    rules, count = search.rules, len(search.rough_period) - 1
    intervals = [search.interval * scale for scale in _INTERVALS] * rules.has_services
    intervals = [one for one in intervals if rules.limits.min_interval <= one <= rules.limits.max_interval]
    if not intervals or rules.limits.max_interval == np.inf:
        intervals.append(None if rules.has_services else own.custom.interval)  # type: ignore[arg-type]
    spacings: list[Any] = [
        own.custom.overhauls if "overhauls" not in own.settings.model_fields_set else rules.overhauls
    ]
    if rules.overhauls is None:
        spacings = [None, *(new.span / max(count + 1, 2) * scale for scale in _SPACINGS)]
    return [steady(own.start, own.furthest, *pair) for pair in product(intervals, spacings)]


def _costs(new: Situation, own: Situation) -> tuple[np.ndarray, np.ndarray]:
    """Ages, and the cost up to each by policy, age and draw."""
    ages, policies = np.linspace(own.start.age, own.furthest, _AGES + 1)[1:], _policies(new, own)
    draws = spread_indices(own.response.n_draws, _DRAWS)
    lives = own.lives(draws, _EVENTS, _AGES + len(policies[0].ages), stream=4)
    return ages, np.array([own.prices.of(lives, one, own.furthest, ages).cost_before(ages) for one in policies])


def replacement_of(own: Situation, new: Situation) -> Replacement:
    """A new unit's best life has the least cost rate. An old one goes on while it costs less than that rate."""
    new = replace(new, settings=new.settings.model_copy(update={"visits": None}))
    ages, costs = _costs(new, new)
    rates = ((own.settings.replacement_cost or 0) + costs) / new.prices.annuity(ages)[:, None]
    best_rate, scores = float(rates.mean(axis=2).min()), rates
    if own.scope != new.scope or own.start.age > 0:
        ages, costs = _costs(new, own)
        ages, costs = np.r_[own.start.age, ages], np.pad(costs, ((0, 0), (1, 0), (0, 0)))
        time = own.prices.annuity(ages - own.start.age)[:, None]
        expected = costs.mean(axis=2).min(axis=0) - best_rate * time[:, 0]
        scores = costs - rates.min(axis=(0, 1)) * time
    else:
        expected = rates.mean(axis=2).min(axis=0)
    # Costs jump at each visit, so a best age among the last few may only be the last before one.
    ages = np.where(ages > 0.9 * own.furthest, np.inf, ages)
    draws = ages[scores.min(axis=0).argmin(axis=0)]
    doubt = own.fit.model.doubt_on_service() if own.fit and own.response.is_simulated else None
    return Replacement(
        np.nan if doubt else float(ages[expected.argmin()]),
        draws,
        best_rate,
        own.start.age,
        own.furthest,
        doubt.text if doubt else None,
    )
