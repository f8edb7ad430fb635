"""What a failure, a visit and an overhaul cost, and what a schedule then comes to."""

from dataclasses import dataclass

import numpy as np

from bathtub.models.maintenance.effects import NOTHING, OVERHAUL
from bathtub.models.maintenance.response import Lives
from bathtub.models.maintenance.schedule import Schedule

# In logs. Failures are discounted from the middle of each piece of time.
_DISCOUNT_A_PIECE = 0.04
_MOST_DISCOUNT = 12.0


@dataclass(frozen=True)
class Priced:
    """By piece of time and draw. Costs are discounted to the start."""

    ends: np.ndarray
    work: np.ndarray
    failures_by_piece: np.ndarray
    running_costs: np.ndarray  # of failures, and of services that restart
    work_costs: np.ndarray  # by piece: of the work at its end
    restarted: np.ndarray  # by draw: the number of such services
    after: Lives

    @property
    def cost(self) -> np.ndarray:
        return np.asarray(self.running_costs.sum(axis=0) + self.work_costs.sum())

    @property
    def failures(self) -> np.ndarray:
        return np.asarray(self.failures_by_piece.sum(axis=0))

    @property
    def visits(self) -> float:
        return float(np.sum(self.work != NOTHING) + self.restarted.mean())

    @property
    def loads(self) -> np.ndarray:
        """The failures up to each visit, and after the last."""
        return np.add.reduceat(self.failures_by_piece, np.r_[0, np.flatnonzero(self.work[:-1] != NOTHING) + 1])

    def cost_before(self, ages: np.ndarray) -> np.ndarray:
        """By age and draw, without the work at that age. Each must be the end of a piece."""
        totals = np.cumsum(self.running_costs + np.r_[0, self.work_costs[:-1]][:, None], axis=0)
        return np.asarray(totals[np.searchsorted(self.ends, ages)])


@dataclass(frozen=True)
class Prices:
    """Each includes its downtime. `overhaul` is on top of `visit`, and None if not known."""

    failure: float
    visit: float
    overhaul: float | None
    discount_rate: float = 0.0  # continuous, per unit of the fit's time
    origin: float = 0.0  # the age that costs are discounted to
    is_money: bool = True  # otherwise failures alone are counted
    repair: float = 0.0  # `failure` without its downtime

    def discount(self, ages: np.ndarray) -> np.ndarray:
        return np.exp(-self.discount_rate * (ages - self.origin))

    def annuity(self, lengths: np.ndarray) -> np.ndarray:
        return -np.expm1(-self.discount_rate * lengths) / self.discount_rate if self.discount_rate else lengths

    def of_work(self, ages: np.ndarray, work: np.ndarray) -> np.ndarray:
        return self.discount(ages) * (self.visit * (work != NOTHING) + (self.overhaul or 0) * (work == OVERHAUL))

    def of(self, lives: Lives, schedule: Schedule, end: float, cuts: np.ndarray | None = None) -> Priced:
        """Pieces end at each visit, at `cuts` and at `end`."""
        cuts = np.empty(0) if cuts is None else cuts
        if schedule.restart_after < np.inf:
            cuts = np.append(cuts, schedule.restarts_until)
        if self.discount_rate:
            # The same cuts under every schedule, so that their small error cancels.
            last = self.origin + _MOST_DISCOUNT / self.discount_rate
            cuts = np.r_[cuts, np.arange(self.origin, min(end, last), _DISCOUNT_A_PIECE / self.discount_rate)]
        cuts = cuts[(cuts > lives.age) & (cuts < end)]
        ends = np.concatenate([cuts, schedule.ages, [end]])
        work = np.concatenate([np.full(len(cuts), NOTHING), schedule.work, [NOTHING]])
        order = np.argsort(ends, kind="stable")
        ends = ends[order]
        work = work[order]

        restart_after = np.where(ends <= schedule.restarts_until, schedule.restart_after, np.inf)
        projection = lives.through(ends, work, restart_after)
        running = self.failure * projection.failures + self.visit * projection.services
        if self.discount_rate:
            running *= self.discount((ends + np.append(lives.age, ends[:-1])) / 2)[:, None]
        restarted = projection.services.sum(axis=0)
        return Priced(ends, work, projection.failures, running, self.of_work(ends, work), restarted, projection.after)
