"""Whether the fleet is ageing."""

from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np

from bathtub.computing.summaries import quantiles, spread_indices
from bathtub.decisions.in_service import unlike_intervals
from bathtub.decisions.rates import as_maintained
from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import HasLifeCurve, HasLifetime, RespondsToMaintenance
from bathtub.policies.cumulative import Cumulative

_BANDS = np.array([[0, 0.15], [0.3, 0.7], [0.8, 1]])  # young, mid-life and old, as shares of the ages seen
_SURE = 0.95
_DRAWS = 2000
WORTH_SAYING = 1.1


class Ageing(StrEnum):
    YES = auto()
    NO = auto()
    UNCLEAR = auto()


@dataclass(frozen=True)
class Trend:
    ageing: Ageing
    ratio: dict[str, float]  # of the failure rate at the old ages to that at the earlier
    old: np.ndarray
    earlier: np.ndarray
    teething: float | None = None  # how much more often new units fail than in mid-life


def trend_of(model: Model) -> Trend | None:
    draws = spread_indices(model.n_draws, _DRAWS)
    ages = model.youngest_seen() + (model.oldest_seen() - model.youngest_seen()) * _BANDS
    if isinstance(model, HasLifeCurve):
        curve = model.life_curve(model.observed.oldest, Scope(), draws)
        totals = Cumulative.from_rates(curve.rates, curve.step).at(ages.ravel())
    elif isinstance(model, HasLifetime):
        life = model.lifetime(model.scenario({}, Scope())[0], draws=draws)
        # Within each machine, since the long spells of them all together are those of the best.
        totals = np.sum([share * own.cumulative_hazard(ages.ravel()).T for own, share in life.by_machine], axis=0)
    else:
        return None
    young, middle, old = np.maximum(totals[1::2] - totals[::2], 1e-300) / np.diff(ages)

    teething = float(np.median(young / middle)) if _is_higher(young / middle) else None
    if _is_higher(old / middle):
        return Trend(Ageing.YES, quantiles(old / middle), ages[2], ages[1], teething)
    # Early failures that have passed say nothing of wear later.
    if teething and np.mean(old / middle < WORTH_SAYING) < _SURE:
        return Trend(Ageing.UNCLEAR, quantiles(old / middle), ages[2], ages[1], teething)
    ageing = Ageing.UNCLEAR
    if _is_higher(old / young):
        ageing = Ageing.YES
    elif _is_higher(young / old):
        ageing = Ageing.NO
    return Trend(ageing, quantiles(old / young), ages[2], ages[0])


def _is_higher(ratio: np.ndarray) -> bool:
    return bool(np.mean(ratio > 1) >= _SURE and np.median(ratio) > WORTH_SAYING)


def trend_as_maintained(model: Model) -> tuple[float, str | None] | None:
    """Wear that services undo need not raise the budget. The oldest units' rate over mid-life's, and of which type."""
    if not isinstance(model, RespondsToMaintenance):
        return None
    type_name = str(model.observed.types.mode()[0]) if unlike_intervals(model) else None
    usual = model.practices.of("service", None, type_name).usual
    if model.doubt_on_service() or not usual or (cycles := int(model.observed.oldest / usual)) < 3:
        return None
    third = cycles // 3  # whole cycles, since the rate swings within one
    ages = usual * np.array([third, 2 * third, cycles - third, cycles])
    failures = np.diff(as_maintained(model, Scope(type_name), ages, draws=200))
    return float(np.median(failures[:, 2] / np.maximum(failures[:, 0], 1e-300))), type_name
