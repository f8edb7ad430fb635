"""Counts by unit and lag, which is the number of periods before that unit's last record."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Panel:
    """A period without a record has no exposure. A lag of -1 is the period to come."""

    units: pd.Index
    types: np.ndarray  # by unit, as numbers
    failures: np.ndarray
    exposure: np.ndarray  # in periods of a typical unit
    last_age: np.ndarray
    last_season: np.ndarray
    seasons: int  # in a year. It is 1 without dates.

    @classmethod
    def of(cls, table: pd.DataFrame, exposure: np.ndarray, period_years: float) -> Self:
        """`table` is sorted by age within each unit."""
        last = table.groupby("unit", sort=False).tail(1).set_index("unit")
        unit = last.index.get_indexer(table["unit"])
        lag = last["age"].to_numpy()[unit] - table["age"].to_numpy()
        failures, exposed = np.zeros((2, len(last), lag.max() + 1))
        failures[unit, lag] = table["failures"].to_numpy()
        exposed[unit, lag] = exposure
        seasons = max(round(1 / period_years), 1) if "period_start" in table else 1
        last_season = np.zeros(len(last), int)
        if seasons > 1:
            middle = last["period_start"].dt.day_of_year.to_numpy() / 365.25 + period_years / 2
            last_season = (middle * seasons).astype(int)
        types = pd.factorize(last["type"])[0]
        return cls(last.index, types, failures, exposed, last["age"].to_numpy(), last_season, seasons)

    @property
    def lags(self) -> np.ndarray:
        return np.arange(self.failures.shape[1])

    def ages(self, lags: np.ndarray) -> np.ndarray:
        return np.asarray(self.last_age[:, None] - lags)

    def season(self, lags: np.ndarray) -> np.ndarray:
        return np.asarray((self.last_season[:, None] - lags) % self.seasons)

    def cut_back(self, periods: int) -> Self:
        """As it stood so many periods before each unit's last record."""
        return replace(
            self,
            failures=self.failures[:, periods:],
            exposure=self.exposure[:, periods:],
            last_age=self.last_age - periods,
            last_season=self.last_season - periods,
        )

    def of_its_type(self, values: np.ndarray) -> np.ndarray:
        """The sum over each unit's type. The units are the first axis."""
        sums = np.zeros((self.types.max() + 1, *values.shape[1:]))
        np.add.at(sums, self.types, values)
        return np.asarray(sums[self.types])

    @cached_property
    def dispersion(self) -> float:
        """The variance between neighbouring periods over the Poisson's, and at least 1."""
        is_pair = (self.exposure[:, 1:] > 0) & (self.exposure[:, :-1] > 0)
        first, exposure = self.failures[:, 1:][is_pair], self.exposure[:, 1:][is_pair]
        both = first + self.failures[:, :-1][is_pair]
        share = exposure / (exposure + self.exposure[:, :-1][is_pair])
        poisson = np.sum(both * share * (1 - share))
        return max(float(np.sum((first - both * share) ** 2) / poisson), 1.0) if poisson > 0 else 1.0

    def expected_by(self, factors: np.ndarray | float) -> np.ndarray:
        """By unit and lag: the failures at each unit's own level, were its rate to move by these factors alone."""
        weighted = self.exposure * factors
        failures, exposure = self.failures.sum(axis=1), weighted.sum(axis=1)
        fleet = (failures.sum() + 0.5) / exposure.sum()
        prior = 2 * self.dispersion
        of_type = (self.of_its_type(failures) + prior) / (self.of_its_type(exposure) + prior / fleet)
        return np.asarray(weighted * ((failures + prior) / (exposure + prior / of_type))[:, None])
