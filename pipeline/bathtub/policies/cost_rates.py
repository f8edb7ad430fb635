"""The long-run cost of servicing a component at an interval, for each draw of its lifetime."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from bathtub.models.lifetimes.distribution import LONGEST, Lifetime
from bathtub.policies.own_hazard import Corrected, Correction

_GRID_POINTS = 240
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class ServicePrices:
    service: float
    failure: float
    downtime: float = 0.0  # for each unit of time in the shop
    service_time_ratio: float = 0.0  # to a repair's time


@dataclass(frozen=True)
class CostRate:
    """Fields and results are by draw (rows) and interval (columns)."""

    life: Lifetime
    repair_time: np.ndarray  # its mean
    prices: ServicePrices
    minimal_repair: bool
    horizon: float | None  # over which minimal repair without service is costed, as it has no long-run rate

    def take(self, draws: np.ndarray) -> "CostRate":
        return replace(self, life=self.life.take(draws), repair_time=self.repair_time[draws])

    def with_life(self, life: Lifetime) -> "CostRate":
        """Whose draws need not be as many."""
        return replace(self, life=life, repair_time=np.full(life.size, self.repair_time.mean()))

    def corrected(self, correction: Correction) -> "CostRate":
        life = Corrected.of(self.life, correction, self.minimal_repair)
        return replace(self, life=life, repair_time=self.repair_time.mean(axis=0, keepdims=True))

    def best_over_horizon(self, near: float | None) -> float | None:
        """Equal stretches are best, so the interval divides the horizon. `near` is the long-run optimum."""
        assert self.horizon is not None
        usual = round(self.horizon / (near or self.horizon))
        intervals = [self.horizon / count for count in range(max(usual - 3, 2), usual + 4)]
        best = min(intervals, key=lambda interval: self.over_horizon(interval).mean())
        return best if self.over_horizon(best).mean() < self.run_to_failure.mean() * (1 - 1e-6) else None

    def of(self, interval: float | None, over_horizon: bool = False) -> np.ndarray:
        """By draw. None is no service."""
        if interval is None:
            return self.run_to_failure[:, 0]
        return (self.over_horizon(interval) if over_horizon else self.at(interval))[:, 0]

    def at(self, interval: np.ndarray | float) -> np.ndarray:
        if self.minimal_repair:
            failures = self.life.expected_failures(interval)
            return (self.service_cost + self.failure_cost * failures) / (
                interval + self.service_time + self.repair_time * failures
            )
        return np.asarray(sum(share * self._of_one_machine(life, interval) for life, share in self.life.by_machine))

    def _of_one_machine(self, life: Lifetime, interval: np.ndarray | float) -> np.ndarray:
        survives = life.survival(interval)
        cycle = life.time_in_service(interval) + self.service_time * survives + self.repair_time * (1 - survives)
        return (self.service_cost * survives + self.failure_cost * (1 - survives)) / cycle

    def over_horizon(self, interval: float) -> np.ndarray:
        """Under minimal repair: the cost rate of a life that ends at the horizon, with no service at its end."""
        assert self.horizon is not None
        services = max(math.ceil(self.horizon / interval - 1e-9) - 1, 0)
        failures = services * self.life.expected_failures(interval) + self.life.expected_failures(
            self.horizon - services * interval
        )
        cost = services * self.service_cost + failures * self.failure_cost
        return np.asarray(cost / (self.horizon + services * self.service_time + failures * self.repair_time))

    def is_within_horizon(self, interval: float | None) -> bool:
        """Under minimal repair, no service has a cost only over a horizon, which must hold a service to compare."""
        return not self.minimal_repair or interval is None or interval < (self.horizon or 0)

    def shortest_sensible(self) -> float:
        """Below this, an interval lowers the cost only by keeping the item in the shop."""
        values = self.expected_on_grid
        if not self.repair_time.any() or not self.prices.service_time_ratio or values[0] > values[1]:
            return 0.0
        falls = np.flatnonzero(np.diff(values) < -1e-9 * values[1:])
        return float(self.grid[falls[0]]) if len(falls) else np.inf

    def reliability(self, interval: np.ndarray | float) -> np.ndarray:
        """The chance of no failure within an interval."""
        return np.exp(-self.life.expected_failures(interval)) if self.minimal_repair else self.life.survival(interval)

    @cached_property
    def run_to_failure(self) -> np.ndarray:
        if not self.minimal_repair:
            gaps = [
                (life.time_between_failures(None, self.horizon or np.inf), share)
                for life, share in self.life.by_machine
            ]
            return np.asarray(sum(share * self.failure_cost / (gap + self.repair_time) for gap, share in gaps))
        with np.errstate(divide="ignore"):
            if self.horizon is not None:
                between_failures = self.horizon / self.life.expected_failures(self.horizon)
            else:
                between_failures = 1 / self.life.final_rate()
            return self.failure_cost / (between_failures + self.repair_time)

    @property
    def service_time(self) -> np.ndarray:
        return self.prices.service_time_ratio * self.repair_time

    @property
    def service_cost(self) -> np.ndarray:
        return self.prices.service + self.prices.downtime * self.service_time

    @property
    def failure_cost(self) -> np.ndarray:
        return self.prices.failure + self.prices.downtime * self.repair_time

    def _span(self) -> tuple[np.ndarray, np.ndarray]:
        """Intervals outside these cannot be optimal: almost nothing, or everything, has failed."""
        ratio = self.prices.service / self.prices.failure
        low = self._age_at(1e-4 * min(ratio, 1), 1e-4)
        failure_free = self._age_at(0.0, 0.0)
        low = np.where(failure_free > low / 2, failure_free / 2, low)  # the best may be at its very end
        high = self._age_at(1e6 * max(ratio, 1) if self.minimal_repair else 25, 1 - 1e-6)
        return np.maximum(low, self.usual_life * 1e-9), np.minimum(high, self.usual_life * 1e9)

    @cached_property
    def usual_life(self) -> np.ndarray:
        return self._age_at(1.0, 0.6)

    def _age_at(self, hazard: float, share: float) -> np.ndarray:
        """Where only some items can fail, no later than the age with this `share` of all the hazard there is."""
        life = self.life.minimally_repaired if self.minimal_repair else self.life
        with np.errstate(over="ignore", divide="ignore"):
            return life.age_at(np.minimum(hazard, share * life.cumulative_hazard(LONGEST)))

    def draw_optima(self) -> np.ndarray:
        """Each draw's best interval. Infinite where running to failure is best."""
        low, high = self._span()
        grid = low * (high / low) ** np.linspace(0, 1, _GRID_POINTS)
        index = _lowest_dip(self.at(grid))
        low, high = (np.log(np.take_along_axis(grid, np.maximum(index, 1)[:, None] + side, axis=1)) for side in (-1, 1))
        for _ in range(30):
            inner = np.hstack([high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)])
            falls = np.diff(self.at(np.exp(inner))) < 0
            low = np.where(falls, inner[:, :1], low)
            high = np.where(falls, high, inner[:, 1:])
        best = np.exp((low + high) / 2)
        pays = self.life.may_wear if self.minimal_repair else self.at(best) < self.run_to_failure * (1 - 1e-6)
        return np.where((index > 0) & pays[:, 0], best[:, 0], np.inf)

    @cached_property
    def grid(self) -> np.ndarray:
        low, high = self._span()
        coarse = np.geomspace(low.min(), np.median(high), _GRID_POINTS // 2)
        return np.union1d(coarse, np.geomspace(np.median(low), np.median(high), _GRID_POINTS))

    @cached_property
    def expected_on_grid(self) -> np.ndarray:
        return np.asarray(self.at(self.grid).mean(axis=0))

    def expected(self, interval: float) -> float:
        return float(self.at(interval).mean())

    def best_dip(self, longest: float = np.inf) -> float | None:
        """The lowest local minimum of the expected cost rate up to `longest`. The ends of the range never count."""
        values = self.expected_on_grid[: np.searchsorted(self.grid, longest) + 2]
        index = int(_lowest_dip(values[None])[0]) if len(values) > 2 else 0
        if index == 0:
            return None
        bounds = np.log(self.grid[[index - 1, index + 1]])
        best = optimize.minimize_scalar(lambda x: self.expected(np.exp(x)), bounds=bounds, options={"xatol": 1e-10})
        return min(float(np.exp(best.x)), longest)


def _lowest_dip(values: np.ndarray) -> np.ndarray:
    """For each row, the index of the lowest interior local minimum, or 0 if there is none."""
    inner = values[:, 1:-1]
    dips = (inner < values[:, :-2]) & (inner <= values[:, 2:])
    return np.where(dips.any(axis=1), np.where(dips, inner, np.inf).argmin(axis=1) + 1, 0)
