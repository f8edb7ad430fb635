"""A schedule of work."""

from dataclasses import dataclass, field, replace

import numpy as np

from bathtub.models.maintenance.effects import OVERHAUL, SERVICE
from bathtub.models.maintenance.response import Start


@dataclass(frozen=True, eq=False)
class Schedule:
    """Work at rising ages. A service also comes after `restart_after` without a repair or other work."""

    ages: np.ndarray = field(default_factory=lambda: np.empty(0))
    work: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    restart_after: float = np.inf
    restarts_until: float = np.inf

    @property
    def overhauls(self) -> np.ndarray:
        return np.asarray(self.ages[self.work == OVERHAUL])

    def between(self, first: float, last: float) -> "Schedule":
        inside = (self.ages >= first) & (self.ages < last)
        return replace(self, ages=self.ages[inside], work=self.work[inside])

    def winding_down(self, end: float, interval: float) -> "Schedule":
        """Without the services of the last half interval, which nobody would do."""
        kept = (self.ages < end - interval / 2) | (self.work == OVERHAUL)
        return Schedule(self.ages[kept], self.work[kept], self.restart_after, end - interval / 2)

    def is_like(self, other: "Schedule") -> bool:
        is_alike = self.restart_after == other.restart_after and np.array_equal(self.work, other.work)
        return is_alike and np.allclose(self.ages, other.ages, rtol=5e-3)


def steady_ages(interval: float | None, since: float, first: float, last: float) -> np.ndarray:
    """What is overdue comes at once, and nothing at the very end. An unknown `since` is as if it had held from new."""
    if interval is None:
        return np.empty(0)
    since = first % interval if np.isnan(since) else since
    return np.arange(first + max(interval - since, 0), last - 0.02 * interval, interval)


def steady(
    start: Start, end: float, service: float | None, overhauls: np.ndarray | float | None, restarts: bool = False
) -> Schedule:
    """Services at an interval that each overhaul starts afresh. `overhauls` are ages, or an interval."""
    if not isinstance(overhauls, np.ndarray):
        overhauls = steady_ages(overhauls, start.since_overhaul, start.age, end)
    overhauls = overhauls[(overhauls >= start.age) & (overhauls < end)]
    firsts, lasts = np.r_[start.age, overhauls], np.r_[overhauls - 0.25 * (service or 0), end]
    spans = zip(np.r_[start.since_service, 0 * overhauls], firsts, lasts, strict=True)
    services = np.concatenate([steady_ages(None if restarts else service, *span) for span in spans])
    order = np.argsort(ages := np.r_[services, overhauls])
    work = np.r_[np.full(len(services), SERVICE), np.full(len(overhauls), OVERHAUL)]
    return Schedule(ages[order], work[order], service if restarts and service else np.inf)
