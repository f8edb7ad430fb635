"""What makes a task fall due: the calendar, the meter, or whichever comes first."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bathtub.models.components.use import Meter

_FEWEST_INTERVALS = 20
_TIGHTER = 0.8  # times the scatter under a plainer rule
_SLOW_SHARES = np.linspace(0.02, 0.8, 40)  # of the intervals, that the calendar may have ended


@dataclass(frozen=True)
class DueRule:
    """By a `meter`, a task's interval is the time in which the average unit runs its figure.

    The calendar comes first for a unit that is used less than `slow_pace`: after the interval over that pace.
    """

    meter: Meter | None = None
    slow_pace: float = 0.0

    @classmethod
    def whichever_first(cls, meter: Meter | None, interval: float, at_most: float) -> "DueRule":
        return cls(meter, interval / at_most)

    def time_to_go(
        self, interval: ArrayLike, paces: ArrayLike, time_since: ArrayLike, use_since: ArrayLike
    ) -> np.ndarray:
        """Until it is next due in units that go on at these paces. Below 0, it is overdue."""
        if self.meter is None:
            return np.asarray(np.subtract(interval, time_since))
        at_most = np.divide(interval, self.slow_pace) if self.slow_pace else np.inf
        return np.asarray(np.minimum(np.subtract(interval, use_since) / paces, np.subtract(at_most, time_since)))

    def speed(self, paces: np.ndarray | float) -> np.ndarray:
        """At which the interval is used up."""
        return np.asarray(np.maximum(paces, self.slow_pace) if self.meter else np.ones_like(paces, float))


BY_CALENDAR = DueRule()


def rule_on_record(intervals: pd.DataFrame, meter: Meter, likely: DueRule = BY_CALENDAR) -> DueRule:
    """That under which the recorded intervals, each a `length`, a `pace` and a `type`, are clearly most alike."""
    if len(intervals) < _FEWEST_INTERVALS:
        return likely
    lengths, paces = intervals["length"].to_numpy(), intervals["pace"].to_numpy()
    types = list(intervals.groupby("type").indices.values())

    def scatter(rule: DueRule) -> float:
        logs = np.log(lengths * rule.speed(paces))
        errors = np.concatenate([np.abs(logs[own] - np.median(logs[own])) for own in types])
        return float(np.minimum(errors, np.quantile(errors, 0.9)).mean())  # a few visits are missed under any rule

    either = [DueRule(meter, float(pace)) for pace in np.quantile(paces, _SLOW_SHARES)]
    best = likely
    for rule in (BY_CALENDAR, DueRule(meter), min(either, key=scatter)):
        if scatter(rule) < _TIGHTER * scatter(best):
            best = rule
    return best
