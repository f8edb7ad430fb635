"""What units share besides their curve. Each effect is a block of normal values, and plain JSON."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import sparse

from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.layers import Occasions
from bathtub.models.counts.table import joining_records


class Effect(ABC):
    name: ClassVar[str]  # of its values in the posterior
    scale: ClassVar[str | None] = None  # the name of its learned standard deviation, and of that's prior
    # Whether the anchor takes it out of the records. Otherwise its filter follows it, as a part of the level.
    is_given_to_filter: ClassVar[bool] = False

    @abstractmethod
    def design(self, table: pd.DataFrame) -> sparse.csr_array:
        """From its values to the log rate of each record."""

    @abstractmethod
    def root(self) -> np.ndarray:
        """From standard normals to its values, at a scale of 1."""

    @abstractmethod
    def at(self, model: CountModel, occasions: Occasions) -> np.ndarray | float:
        """What it adds to the log rate, by draw and occasion."""


@dataclass(frozen=True)
class Joining(Effect):
    """The first record of a unit that enters in mid-life. The counts' distribution applies it, with its scatter."""

    name = "joining_shift"
    is_given_to_filter = True
    sd: float

    def design(self, table: pd.DataFrame) -> sparse.csr_array:
        return sparse.csr_array(joining_records(table)[:, None])

    def root(self) -> np.ndarray:
        return np.array([[self.sd]])

    def at(self, model: CountModel, occasions: Occasions) -> float:
        return 0.0


@dataclass(frozen=True)
class FirstPeriod(Effect):
    """Age 1 may stand apart, by early failures or a late start, without bending the curve after it."""

    name, scale = "first_period_shift", "first_period_sd"

    def design(self, table: pd.DataFrame) -> sparse.csr_array:
        return sparse.csr_array((table[["age"]] == 1).to_numpy(float))

    def root(self) -> np.ndarray:
        return np.ones((1, 1))

    def at(self, model: CountModel, occasions: Occasions) -> np.ndarray:
        return np.asarray(model.draws(self.name)[:, None] * np.clip(2 - occasions.ages, 0, 1))
