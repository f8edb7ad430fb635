"""The failures to come among items that are running now, and among those that replace them."""

from dataclasses import dataclass

import numpy as np

from bathtub.models.lifetimes.distribution import Lifetime


@dataclass(frozen=True)
class Stock:
    """Groups of like items. A `step` is what a group runs in one period."""

    ages: np.ndarray
    items: np.ndarray
    steps: np.ndarray
    periods: int
    replace: bool
    renew_at: float  # the age at which an item is renewed unfailed

    def first_failures(self, life: Lifetime) -> np.ndarray:
        """Expected of the items themselves, by period, draw and group."""
        last, reached = np.maximum(self.renew_at, self.ages), life.cumulative_hazard(self.ages)
        ends = (np.minimum(self.ages + period * self.steps, last) for period in range(self.periods + 1))
        return np.diff([-np.expm1(reached - life.cumulative_hazard(end)) for end in ends], axis=0) * self.items

    def work(self, life: Lifetime) -> float:
        """About how many lives must be simulated for one draw."""
        first = self.first_failures(life).sum(axis=0).mean(axis=0)
        spans = self.periods * self.steps
        cycles = spans / np.minimum(np.median(life.age_at(0.7), axis=0), self.renew_at)
        renewed = self.items * (self.ages + spans > self.renew_at)
        return float(np.sum((first + renewed) * (1 + cycles * (self.replace or self.renew_at < np.inf))))

    def draw(self, life: Lifetime, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, int]:
        """The expected failures and a draw of them, by period, draw and group; and the renewals of all the draws."""
        expected = self.first_failures(life)
        counts, spans = np.zeros(expected.shape), self.periods * self.steps
        chances = (expected.sum(axis=0) / self.items).clip(0, 1)
        failed = rng.binomial(self.items, chances)
        draw, group = _each(failed)
        own = life.pick(draw, group)
        hazards = own.cumulative_hazard(self.ages[group]) - np.log1p(-rng.random(len(draw)) * chances[draw, group])
        run = (own.age_at(hazards) - self.ages[group]).clip(0)
        np.add.at(counts, (self._period(run, group), draw, group), 1)
        due = np.maximum(self.renew_at - self.ages, 0)
        serviced = _each((self.items - failed) * (due < spans))
        kept, renewals = slice(None if self.replace else 0), len(serviced[0])
        draw, group = np.r_[draw[kept], serviced[0]], np.r_[group[kept], serviced[1]]
        run = np.r_[run[kept], due[serviced[1]]]
        while len(run):
            with np.errstate(over="ignore"):
                lives = life.pick(draw, group).age_at(rng.exponential(size=len(run)))
            run = run + np.minimum(lives, self.renew_at)
            fails, is_inside = lives < self.renew_at, run < spans[group]
            places = tuple(one[fails & is_inside] for one in (self._period(run, group), draw, group))
            for table in (counts, expected):
                np.add.at(table, places, 1)
            renewals += int(np.sum(is_inside & ~fails))
            draw, group, run = (one[is_inside & (self.replace | ~fails)] for one in (draw, group, run))
        return expected, counts, renewals

    def _period(self, run: np.ndarray, group: np.ndarray) -> np.ndarray:
        return np.minimum(run / self.steps[group], self.periods - 1).astype(int)


def _each(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The draw and the group of every item counted."""
    draw, group = np.nonzero(counts)
    return np.repeat(draw, counts[draw, group]), np.repeat(group, counts[draw, group])
