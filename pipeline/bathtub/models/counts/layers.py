"""From the weights of the fleet, a type and a unit to the linear predictor, at any age."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from bathtub.models.base import Model
from bathtub.models.counts.basis import Basis, autocorrelation, continue_deviation

T = TypeVar("T")
_MOST_AGES_KEPT = 64
_MOST_KEPT = 16
WEIGHT_DIMS = {
    "fleet_weights": ("weight",),
    "type_weights": ("type", "weight"),
    "unit_weights": ("unit", "weight"),
}


@dataclass(frozen=True)
class Occasions:
    """Some ages of one unit. Without `dates` or `rows`, those of a curve: the usual value stands for each effect."""

    unit: str | None
    type: str
    ages: np.ndarray
    dates: np.ndarray | None = None  # the middle of each period, in years since 1970
    rows: pd.DataFrame | None = None


def age_span(table: pd.DataFrame, knots: int) -> dict[str, Any]:
    youngest = int(table["age"].min())
    # Knots under a year apart would make extrapolation needlessly wild.
    return {"youngest": youngest, "oldest": max(int(table["age"].max()), youngest + 2), "knots": knots}


@dataclass(frozen=True, eq=False)
class Layers(Model):
    """Units are as smooth as types here. The default model gives them moves instead."""

    @cached_property
    def basis(self) -> Basis:
        return Basis(**self.structure["basis"])

    def column(self, name: str) -> np.ndarray:
        return self.draws(name)[:, None]

    def fleet_weights(self, overhang: tuple[int, int]) -> np.ndarray:
        return self.draws("fleet_weights")

    def predictor(self, unit: str, at: Occasions) -> np.ndarray:
        """A unit's linear predictor by draw and age. A new unit or type is drawn from the level above."""
        return np.asarray(self.type_predictor(at) + self.unit_deviation(unit, at.type, at.ages))

    def type_predictor(self, at: Occasions) -> np.ndarray:
        overhang = self.basis.overhang(at.ages)

        def weights() -> np.ndarray:
            return np.asarray(self.fleet_weights(overhang) + self._deviation("type", at.type, None, overhang))

        def curve() -> np.ndarray:
            return np.asarray(self._kept("weights", (at.type, overhang), weights) @ self.basis.matrix(at.ages).T)

        return self._kept("curves", (at.type, *at.ages), curve) if len(at.ages) <= _MOST_AGES_KEPT else curve()

    def remembered(self, name: str, work: Callable[[], T]) -> T:
        """For what an effect would otherwise work out again for every unit."""
        if name not in (kept := self.__dict__.setdefault("_remembered", {})):
            kept[name] = work()
        return cast(T, kept[name])

    def _kept(self, what: str, key: Hashable, make: Callable[[], np.ndarray], most: int = _MOST_KEPT) -> np.ndarray:
        """A few are kept, since each unit of a type asks for the same."""
        kept: dict[Hashable, np.ndarray] = self.remembered(f"type {what} of the layers", dict)
        if key not in kept:
            if len(kept) >= most:
                kept.clear()
            kept[key] = make()
        return kept[key]

    def unit_deviation(self, unit: str, type_name: str, ages: np.ndarray) -> np.ndarray:
        return self._deviation("unit", unit, type_name, self.basis.overhang(ages)) @ self.basis.matrix(ages).T

    def unit_wander(self, ages: np.ndarray) -> np.ndarray:
        """The variance of a unit about its level, over the square of unit_weights_sd."""
        matrix = self.basis.matrix(ages)
        correlation = autocorrelation(matrix.shape[1], self.structure["persistence"]["unit"])
        return np.asarray(np.einsum("ak,kj,aj->a", matrix, correlation, matrix))

    @cached_property
    def positions(self) -> dict[str, dict[str, int]]:
        return {level: {str(n): i for i, n in enumerate(self.posterior[level].values)} for level in ("type", "unit")}

    def _deviation(self, level: str, name: str, parent: str | None, overhang: tuple[int, int]) -> np.ndarray:
        level_sd, weights_sd = self.draws(f"{level}_level_sd"), self.draws(f"{level}_weights_sd")
        persistence = self.structure["persistence"][level]
        rng = self.stream(level, name, parent)
        if name in self.positions[level]:
            above = self.draws("fleet_weights")
            if parent is not None:
                above = self.draws("type_weights")[:, self.positions["type"][parent]]
            deviation = self.draws(f"{level}_weights")[:, self.positions[level][name]] - above
        else:
            factor = np.linalg.cholesky(autocorrelation(self.basis.size, persistence))
            noise = rng.standard_normal((self.n_draws, self.basis.size + 1))
            deviation = level_sd[:, None] * noise[:, :1] + weights_sd[:, None] * (noise[:, 1:] @ factor.T)
        return continue_deviation(deviation, level_sd, weights_sd, persistence, overhang, rng)
