"""What a family of lifetime must give, to be fitted."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bathtub.models.formula import Design
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.groups import ITEMS, midway
from bathtub.models.lifetimes.levels import contrasts
from bathtub.models.lifetimes.problem import Problem
from bathtub.models.lifetimes.settings import LifetimePriors


def standardised(structure: Mapping[str, Any], rows: pd.DataFrame) -> np.ndarray:
    """Their covariates, on the scale of the fit."""
    return np.asarray((Design(structure["terms"]).matrix(rows).to_numpy() - structure["centre"]) / structure["spread"])


class Family(ABC):
    """Lives with a shape and a scale, in terms of z = shape · log(t / scale), and perhaps further parameters."""

    name: ClassVar[str]
    program: ClassVar[Path]
    Priors: ClassVar[type[LifetimePriors]] = LifetimePriors
    # Its other parameters, as its program names them and in the order that `distribution` takes. Each is positive, and
    # one called "share" is under 1.
    further: ClassVar[tuple[str, ...]] = ()
    ages: ClassVar[tuple[str, ...]] = ()  # those of them that covariates stretch as they do the scale
    has_shape: ClassVar[bool] = True
    has_immune: ClassVar[bool] = False  # items that never fail, of whose wear it can say nothing
    # A case of the Weibull, or a Weibull with more to it. It is drawn on Weibull paper, takes more failures to compare,
    # and is plausible wherever a Weibull is.
    is_special: ClassVar[bool] = False

    @abstractmethod
    def distribution(self, shape: np.ndarray, scale: np.ndarray, *further: np.ndarray) -> Lifetime: ...

    @abstractmethod
    def tail(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of z: the cumulative hazard, the log hazard, and the slope of the log density."""

    @abstractmethod
    def z_at(self, log_cumulative_hazard: Any) -> Any: ...

    @property
    def size(self) -> int:
        """The number of its parameters."""
        return 1 + self.has_shape + len(self.further)

    @property
    def plain(self) -> "Family":
        """For maximum likelihood."""
        return self

    @property
    def of_modes(self) -> "Family":
        """For each failure mode that does not call for a wider one."""
        return self.plain

    @property
    def of_repairs(self) -> "Family":
        return self

    def named(self, shape: np.ndarray, log_scale: np.ndarray) -> dict[str, np.ndarray]:
        """Its shape and scale as other tools name them."""
        return {"shape": shape, "scale": np.exp(log_scale)}

    def widening(self, has_stated_shape: bool) -> float:
        """The power of the shape with which the level's prior widens."""
        return 0.0 if has_stated_shape else 0.5

    def pivot(self, groups: pd.DataFrame) -> float:
        """An age that the records know well."""
        return float(np.average(midway(groups), weights=groups[ITEMS]))

    def level_mean(self, log_pivot: float) -> float:
        """Of the prior on z at the pivot: what the records' crude rate would give."""
        return float(self.z_at(log_pivot))

    def stan_data(self, problem: Problem) -> dict[str, Any]:
        """What its program takes besides lifetime_data.stan and its priors."""
        return {}

    def start(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        """Of a chain: its own parameters, and any of the shared ones that it knows better."""
        return {}

    def variables(self, structure: Mapping[str, Any]) -> list[str]:
        """To keep from its program, besides the shared ones."""
        return list(self.further)

    def further_by_row(
        self, structure: Mapping[str, Any], variables: Mapping[str, np.ndarray], rows: pd.DataFrame
    ) -> dict[str, np.ndarray]:
        """By draw and row, at the mean covariates and in relative time."""
        return {name: variables[name][:, None] for name in self.further}

    def by_row(
        self, structure: Mapping[str, Any], variables: Mapping[str, np.ndarray], rows: pd.DataFrame
    ) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
        """The shape, the scale and the further parameters, by draw and row. `variables` are by draw."""
        coefficients = variables["coefficients"]
        log_stretch = coefficients[:, 1:] @ standardised(structure, rows).T
        scale = structure["typical_time"] * np.exp(np.clip(coefficients[:, :1] + log_stretch, -400, 400))
        shape = variables["shape"][:, None]
        if own := structure.get("shape_levels"):
            shape = shape * np.exp(variables["shape_contrasts"] @ contrasts(own, rows).T)
        further = self.further_by_row(structure, variables, rows)
        for name in self.ages:
            further[name] = further[name] * structure["typical_time"] * np.exp(np.clip(log_stretch, -400, 400))
        return shape, scale, further

    def lifetime(
        self, structure: Mapping[str, Any], variables: Mapping[str, np.ndarray], rows: pd.DataFrame
    ) -> Lifetime:
        shape, scale, further = self.by_row(structure, variables, rows)
        return self.distribution(shape, scale, *further.values())
