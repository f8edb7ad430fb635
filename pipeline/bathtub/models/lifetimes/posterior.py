"""One part's draws, and the lifetimes that they give."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bathtub.models.lifetimes import frailty
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.groups import UNIT

Choose = Callable[[np.ndarray], np.ndarray]  # some draws, or one that stands for them all


@dataclass(frozen=True, eq=False)
class PartDraws:
    family: Family
    structure: Mapping[str, Any]
    variables: Mapping[str, np.ndarray]  # by draw
    groups: Callable[[], pd.DataFrame]  # that it was fitted to, which are slow to find
    rng: np.random.Generator

    def lifetime(self, rows: pd.DataFrame, choose: Choose, rank: int | None = None) -> Lifetime:
        """Of the machine that a row names in `_unit`; or else of those of this `rank`, or of an average one."""
        chosen = {name: choose(values) for name, values in self.variables.items()}
        life = self.family.lifetime(self.structure, chosen, rows)
        if "unit_sd" not in chosen:
            return life
        if UNIT in rows:
            return life.frailer(choose(self._multipliers)[:, rows[UNIT].to_numpy(int)])
        return life if rank is None else life.frailer(choose(self._ranked)[:, [rank]])

    @cached_property
    def _ranked(self) -> np.ndarray:
        return frailty.ranked_multipliers(self.variables["unit_sd"])

    @cached_property
    def _multipliers(self) -> np.ndarray:
        def of_an_average_machine(rows: pd.DataFrame) -> Lifetime:
            return self.family.lifetime(self.structure, self.variables, rows)

        return frailty.multipliers(of_an_average_machine, self.groups(), self.variables["unit_sd"], self.rng)
