"""A component's expected failures from new, under any timetable of tasks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bathtub.computing.compiling import cached

_STRATA = 64  # failures of one life that have their own random numbers; later ones take them again, shifted
_GOLDEN = 0.6180339887498949


class Course(NamedTuple):
    """Of a life, by draw."""

    failures: np.ndarray  # and by piece, as are the findings
    replaced: np.ndarray  # at the part's age
    findings: np.ndarray


@dataclass(frozen=True, eq=False)
class NewLives:
    """Several lives in each draw. Every timetable meets the same luck, so that their difference has little noise."""

    rates: np.ndarray  # by draw and life
    shape: np.ndarray  # by draw, as are the effects
    repair: np.ndarray
    effects: Mapping[str, np.ndarray]  # of the tasks that reach it
    typical_time: float
    orders_each: float  # with the repeats
    luck: np.ndarray  # by life and failure, spread evenly over 0 to 1
    shifts: np.ndarray  # of the luck, by draw and failure

    @staticmethod
    def random_numbers(draws: int, lives: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        evenly = np.tile(np.arange(lives)[:, None] / lives, _STRATA)
        return rng.permuted(evenly, axis=0), rng.random((draws, _STRATA))

    def course(
        self, ends: np.ndarray, done: Mapping[str, np.ndarray], by_age: tuple[str, float] | None = None
    ) -> Course:
        """`done` says, by task, at the `ends` of which pieces of the life it is done.

        `by_age` is a task that is done so long after it or a repair last was.
        """
        kept = np.ones((len(self.shape), len(ends)))
        for task in self.effects.keys() & done.keys():
            kept[:, done[task]] *= 1 - self.effects[task][:, None]
        lengths = np.diff(ends, prepend=0) / self.typical_time
        failures = np.zeros_like(kept)
        replaced = np.zeros(len(self.shape))
        limit, effect = (by_age[1] / self.typical_time, self.effects[by_age[0]]) if by_age else (np.inf, self.repair)
        _simulate(
            lengths,
            kept,
            self.rates,
            self.shape,
            self.repair,
            limit,
            effect,
            self.luck,
            self.shifts,
            failures,
            replaced,
        )
        return Course(failures * self.orders_each, replaced, np.zeros_like(failures))


@cached
def _simulate(
    lengths: np.ndarray,
    kept: np.ndarray,
    rates: np.ndarray,
    shapes: np.ndarray,
    repairs: np.ndarray,
    limit: float,
    effects_at_limit: np.ndarray,
    luck: np.ndarray,
    shifts: np.ndarray,
    failures: np.ndarray,
    replaced: np.ndarray,
) -> None:
    """Adds up the hazard that each life passes through, which has the failures' mean and less of their noise."""
    draws, lives = rates.shape
    for draw in range(draws):
        shape = shapes[draw]
        if (shape == 1 or repairs[draw] == 0) and limit == np.inf:  # failures then change nothing
            rate = 0.0
            for life in range(lives):
                rate += rates[draw, life] / lives
            age = 0.0
            for piece in range(len(lengths)):
                failures[draw, piece] = rate * ((age + lengths[piece]) ** shape - age**shape)
                age = (age + lengths[piece]) * kept[draw, piece]
            continue
        for life in range(lives):
            rate = rates[draw, life]
            age = 0.0
            since_renewal = 0.0
            count = 0
            endures = -np.log1p(-((luck[life, 0] + shifts[draw, 0]) % 1))
            for piece in range(len(lengths)):
                left = lengths[piece]
                while left > 0:
                    clear = min(left, limit - since_renewal)
                    so_far = age**shape
                    to_come = rate * ((age + clear) ** shape - so_far)
                    if to_come > endures and count <= 20_000:
                        fails_at = (so_far + endures / rate) ** (1 / shape)
                        failures[draw, piece] += endures / lives
                        left -= fails_at - age
                        age = fails_at * (1 - repairs[draw])
                        since_renewal = 0.0
                        count += 1
                        chance = (
                            luck[life, count % _STRATA] + shifts[draw, count % _STRATA] + count // _STRATA * _GOLDEN
                        )
                        endures = -np.log1p(-(chance % 1))
                        continue
                    failures[draw, piece] += to_come / lives
                    endures -= to_come
                    age += clear
                    since_renewal += clear
                    left -= clear
                    if left > 0:  # the limit came first
                        age *= 1 - effects_at_limit[draw]
                        since_renewal = 0.0
                        replaced[draw] += 1 / lives
                age *= kept[draw, piece]
