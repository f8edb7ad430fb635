"""When to replace a unit rather than go on repairing it."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.decisions.lifecycle.constraints import constraints_of
from bathtub.decisions.lifecycle.search import LIGHT, Search
from bathtub.decisions.lifecycle.situation import Situation
from bathtub.models.maintenance.schedule import Schedule, steady
from bathtub.notes import Note

_AGES = 160
_DRAWS = 400
_EVENTS = 1.5e6
_INTERVALS = (0.5, 0.7, 0.85, 1, 1.2, 1.5, 2)  # times the best
_SPACINGS = (0.7, 1, 1.4)


@dataclass(frozen=True)
class Replacement:
    """An age is infinite if going on is still cheaper at `furthest`."""

    age: float
    draws: np.ndarray
    cost_rate: float  # of a new unit over its best life, its price included
    now: float
    furthest: float
    doubt: Note | None = None  # why the fit cannot say

    def to_dict(self) -> dict[str, Any]:
        return {
            "age": self.age,
            **quantiles(self.draws),
            "p_now": np.mean(self.draws <= self.now) if self.now else 0.0,
            "p_later": np.isinf(self.draws).mean(),
            "cost_rate": self.cost_rate,
            "searched_to": self.furthest,
            "doubt": self.doubt and self.doubt.text,
        }


def _schedules(new: Situation, own: Situation) -> list[Schedule]:
    """Steady intervals around the best for a new unit."""
    constraints = constraints_of(new)
    search = Search(constraints, LIGHT)
    limits = constraints.limits
    intervals: list[float | None] = [own.today.interval]
    if constraints.has_services:
        around = search.interval * np.array(_INTERVALS)
        intervals = around[(limits.min_interval <= around) & (around <= limits.max_interval)].tolist()
        if not intervals or limits.max_interval == np.inf:
            intervals.append(None)
    spacings: list[Any] = [
        constraints.overhauls if "overhauls" in own.settings.model_fields_set else own.today.overhauls
    ]
    if constraints.overhauls is None:
        spacings = [None, *(new.span / max(len(search.rough_period), 2) * scale for scale in _SPACINGS)]
    return [steady(own.start, own.furthest, *pair) for pair in product(intervals, spacings)]


def _costs(new: Situation, own: Situation) -> tuple[np.ndarray, np.ndarray]:
    """Ages, and the cost up to each by schedule, age and draw."""
    ages = np.linspace(own.start.age, own.furthest, _AGES + 1)[1:]
    schedules = _schedules(new, own)
    lives = own.lives(spread_indices(own.response.n_draws, _DRAWS), _EVENTS, _AGES + len(schedules[0].ages), stream=4)
    return ages, np.array([own.prices.of(lives, one, own.furthest, ages).cost_before(ages) for one in schedules])


def replacement_of(own: Situation, new: Situation) -> Replacement:
    """A new unit's best life has the least cost rate. An old one goes on while it costs less than that rate."""
    new = replace(new, settings=new.settings.model_copy(update={"visits": None}))
    ages, costs = _costs(new, new)
    rates = ((own.settings.replacement_cost or 0) + costs) / new.prices.annuity(ages)[:, None]
    best_rate = float(rates.mean(axis=2).min())
    scores = rates
    expected = rates.mean(axis=2).min(axis=0)
    if own.scope != new.scope or own.start.age > 0:
        ages, costs = _costs(new, own)
        ages = np.r_[own.start.age, ages]
        costs = np.pad(costs, ((0, 0), (1, 0), (0, 0)))
        time = own.prices.annuity(ages - own.start.age)
        expected = costs.mean(axis=2).min(axis=0) - best_rate * time
        scores = costs - rates.min(axis=(0, 1)) * time[:, None]
    # Costs jump at each visit, so a best age among the last few may only be the last before one.
    ages = np.where(ages > 0.9 * own.furthest, np.inf, ages)
    doubt = own.fit.model.doubt_on_service() if own.fit and own.response.is_simulated else None
    age = np.nan if doubt else float(ages[expected.argmin()])
    return Replacement(age, ages[scores.min(axis=0).argmin(axis=0)], best_rate, own.start.age, own.furthest, doubt)
