"""Findings that are booked on the visit, so that its cost is a base, and a price for each of a Poisson number."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from scipy import optimize, special

from bathtub.models.components.tasks import RecordedTask
from bathtub.records.kinds import recorded_costs

FEWEST_PRICED = 60  # visits
_COUNTS = np.arange(16)
_MOST_FOUND = 3.0  # in a visit, on average. With more, too few visits show the base.
_LEAST_SCATTER = 0.02  # of a price
_CLEARLY_BETTER = 8.0  # in the log likelihood, than one scattered price
_NO_WORSE = 4.0  # than two prices
_LEAST_PRICE = 0.3  # of a finding, over the base. Smaller steps are changes of price.
_PERSISTS = 0.2  # the correlation of a unit's successive costs, which findings do not give
_QUANTILES = 400


@dataclass(frozen=True)
class VisitCost:
    """Costs are shares of the mean for the unit's type, which is `usual` for the fleet."""

    base: float
    each: float
    usual: float
    counts: pd.Series  # of findings, by unit and time. They are right only on average, and may be below 0.


def split_of(task: RecordedTask, is_stated: bool) -> VisitCost | None:
    """None unless the costs plainly have that form, or the user has said so."""
    paid = task.orders.assign(cost=recorded_costs(task.orders)).dropna(subset="cost")
    visits = paid.groupby(["unit", "time"]).agg(cost=("cost", "sum"), type=("type", "first"))
    if len(visits) < FEWEST_PRICED or visits["cost"].nunique() < 3:
        return None
    costs = visits["cost"] / visits.groupby("type")["cost"].transform("mean")
    if not is_stated and (_is_one_price(costs) or _persists(costs) or task.practices.major_every):
        return None
    points = min(len(costs), _QUANTILES)
    logs = np.quantile(np.log(costs), (np.arange(points) + 0.5) / points)
    weight = len(costs) / points
    starts = [np.log([base, (1 - base) / found, 0.2, 0.2]) for base, found in ((0.3, 1.5), (0.55, 0.8), (0.8, 0.25))]
    fit, best = _climb(lambda point: weight * _with_findings(logs, *np.exp(point)), starts)
    base, each = np.exp(best[:2])
    if not base < 1 or (1 - base) / each > _MOST_FOUND:
        return None
    if not is_stated and (each < _LEAST_PRICE * base or not _beats_plainer_accounts(logs, weight, fit)):
        return None
    return VisitCost(base, each, float(visits["cost"].mean()), (costs - base) / each)


def _is_one_price(costs: pd.Series) -> bool:
    """That scatters as usual. It spares most tasks the search."""
    return bool(scipy.stats.normaltest(np.log(costs)).pvalue > 0.05)


def _persists(costs: pd.Series) -> bool:
    logs = np.log(costs)
    return bool(abs(logs.corr(logs.groupby("unit").shift())) > _PERSISTS)


def _with_findings(logs: np.ndarray, base: float, each: float, scatter: float, scatter_of_each: float) -> float:
    """The log likelihood. The mean is 1, and the cost of a visit with some number of findings is log-normal."""
    means = base + _COUNTS * each
    variances = np.log1p(_LEAST_SCATTER**2 + scatter**2 + _COUNTS * (scatter_of_each * each / means) ** 2)
    chances = scipy.stats.poisson.logpmf(_COUNTS, max(1 - base, 1e-6) / each)
    return _mixture(logs, chances, np.log(means) - variances / 2, variances)


def _beats_plainer_accounts(logs: np.ndarray, weight: float, fit: float) -> bool:
    """One price that scatters, above some floor or not; or two jobs at two prices under one code."""
    lowest = np.exp(logs[0])

    def above_a_floor(point: np.ndarray) -> float:
        floor = lowest * (1 - _LEAST_SCATTER - np.exp(point[0]))  # far below 0, the scatter is normal
        rest = np.log(np.exp(logs) - floor)
        return weight * float(np.sum(scipy.stats.norm.logpdf(rest, rest.mean(), rest.std()) + logs - rest))

    def two_prices(point: np.ndarray) -> float:
        chances = special.log_expit([point[0], -point[0]])
        return weight * _mixture(logs, chances, point[1:3], np.full(2, _LEAST_SCATTER**2 + np.exp(2 * point[3])))

    if fit < _climb(above_a_floor, [np.zeros(1)])[0] + _CLEARLY_BETTER:
        return False
    start = np.r_[0, np.quantile(logs, [0.2, 0.9]), np.log(logs.std() / 2)]
    return fit > _climb(two_prices, [start])[0] - _NO_WORSE


def _mixture(logs: np.ndarray, log_chances: np.ndarray, means: np.ndarray, variances: np.ndarray) -> float:
    terms = log_chances - ((logs[:, None] - means) ** 2 / variances + np.log(2 * np.pi * variances)) / 2
    return float(np.logaddexp.reduce(terms, axis=1).sum())


def _climb(log_likelihood: Callable[[np.ndarray], float], starts: list[np.ndarray]) -> tuple[float, np.ndarray]:
    ends = [
        optimize.minimize(lambda point: -log_likelihood(point), start, bounds=[(-7, 4)] * len(start), tol=1e-6)
        for start in starts
    ]
    best = min(ends, key=lambda end: end.fun)
    return -float(best.fun), best.x
