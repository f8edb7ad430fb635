"""The defects of components.stan, in NumPy. They arise at a rate of 1, and every array has draws first.

Without visits, as many would be waiting as arise in one mean delay. Those that do wait fall `short` of that by some
share, which is 1 in a new unit. Visits raise it, and between them it fades.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.computing.compiling import cached
from bathtub.models.components.defects.spans import Spans
from bathtub.models.components.kernel import Course
from bathtub.models.components.use import speeds


class Waiting:
    """Of one kind, over the time on record. Arrays are by draw, span and unit."""

    def __init__(
        self, spans: Spans, delay: np.ndarray, by_use: np.ndarray, detection: Mapping[str, np.ndarray]
    ) -> None:
        self.spans = spans
        self.delay = delay
        self.speed = speeds(by_use[:, None, None], spans.pace)
        missed = np.ones_like(self.speed)
        for task, chance in detection.items():
            missed[:, spans.done[task]] *= 1 - chance[:, None]
        faded = np.exp(-self.speed * spans.length / delay[:, None, None])
        self.short = np.empty_like(faded)  # at each span's start
        self.short_at_the_end = np.ones_like(faded[:, 0])
        for span in range(len(spans.length)):
            self.short[:, span] = self.short_at_the_end
            self.short_at_the_end = 1 - (1 - self.short[:, span] * faded[:, span]) * missed[:, span]

    def _failed(self, spans: np.ndarray, units: np.ndarray, into: np.ndarray) -> np.ndarray:
        """From the start of those spans."""
        delay = self.delay.reshape(-1, *[1] * spans.ndim)
        run = self.speed[:, spans, units] * into
        failed = run + delay * self.short[:, spans, units] * np.expm1(-run / delay)
        return np.asarray(failed * self.spans.on_record[spans, units])

    @cached_property
    def failed(self) -> np.ndarray:
        return self._failed(*self.spans.places, self.spans.length)

    @cached_property
    def failed_unwatched(self) -> np.ndarray:
        return self._failed(*self.spans.places, self.spans.unwatched)

    def watched_up_to(self, units: pd.Series, ages: np.ndarray) -> np.ndarray:
        """By draw and age: the failures in the time that is watched."""
        spans, columns, into = self.spans.holding(units, ages)
        watched = self.failed - self.failed_unwatched
        within = np.maximum(self._failed(spans, columns, into) - self.failed_unwatched[:, spans, columns], 0)
        return np.asarray((watched.cumsum(axis=1) - watched)[:, spans, columns] + within)

    def hazard(self, units: pd.Series, ages: np.ndarray) -> np.ndarray:
        spans, columns, into = self.spans.holding(units, ages)
        speed = self.speed[:, spans, columns]
        fading = np.exp(-speed * into / self.delay[:, None])
        return np.asarray(speed * (1 + 1e-9 - self.short[:, spans, columns] * fading))


@dataclass(frozen=True, eq=False)
class ComingDefects:
    """A unit's defects of one source under any timetable. They are Poisson, so only their mean need be followed."""

    rates: np.ndarray  # by draw, as are the others
    delay: np.ndarray
    effects: Mapping[str, np.ndarray]  # the chance that each task finds one
    orders_each: float  # of a failure, with the repeats
    short: np.ndarray  # at the start

    def course(self, ends: np.ndarray, done: Mapping[str, np.ndarray], by_age: object = None) -> Course:
        """As for wear. No task that goes by a part's age is among its finders, so `by_age` is never given."""
        missed = np.ones((len(self.rates), len(ends)))
        for task in self.effects.keys() & done.keys():
            missed[:, done[task]] *= 1 - self.effects[task][:, None]
        failures, found = np.empty((2, *missed.shape))
        _follow(np.diff(ends, prepend=0.0), missed, self.delay, self.short, failures, found)
        rates = self.rates[:, None]
        return Course(rates * failures * self.orders_each, np.zeros(len(rates)), rates * found)


@cached
def _follow(
    lengths: np.ndarray,
    missed: np.ndarray,
    delays: np.ndarray,
    starts: np.ndarray,
    failures: np.ndarray,
    found: np.ndarray,
) -> None:
    for draw in range(len(delays)):
        delay = delays[draw]
        short = starts[draw]
        for piece in range(len(lengths)):
            gained = -short * np.expm1(-lengths[piece] / delay)
            waiting = 1 - short + gained
            failures[draw, piece] = lengths[piece] - delay * gained
            found[draw, piece] = delay * waiting * (1 - missed[draw, piece])
            short = 1 - waiting * missed[draw, piece]
