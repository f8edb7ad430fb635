"""What a family of lifetime must give, to be fitted."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bathtub.models.formula import Design
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.groups import failures_in
from bathtub.models.lifetimes.settings import LifetimePriors


def standardised(structure: dict[str, Any], rows: pd.DataFrame) -> np.ndarray:
    """Their covariates, on the scale of the fit."""
    return np.asarray((Design(structure["terms"]).matrix(rows).to_numpy() - structure["centre"]) / structure["spread"])


class Family(ABC):
    """Lives in which z = shape · log(t / scale) has a fixed distribution, as in log_location_scale.stan."""

    name: ClassVar[str]
    program: ClassVar[Path]
    Priors: ClassVar[type[LifetimePriors]] = LifetimePriors
    further: ClassVar[tuple[str, ...]] = ()  # its parameters besides shape and scale

    @abstractmethod
    def distribution(self, shape: np.ndarray, scale: np.ndarray, *further: np.ndarray) -> Lifetime: ...

    @abstractmethod
    def tail(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of z: the cumulative hazard, the log hazard, and the slope of the log density."""

    @abstractmethod
    def z_at(self, log_cumulative_hazard: Any) -> Any: ...

    @property
    def plain(self) -> "Family":
        """Without its further parameters: for maximum likelihood, and for each failure mode."""
        return self

    def named(self, shape: np.ndarray, log_scale: np.ndarray) -> dict[str, np.ndarray]:
        """Its parameters as other tools name them."""
        return {"shape": shape, "scale": np.exp(log_scale)}

    def widening(self, has_stated_shape: bool) -> float:
        """The power of the shape with which the level's prior widens."""
        return 0.0 if has_stated_shape else 0.5

    def start(self, log_shape: float, priors: LifetimePriors, rng: np.random.Generator) -> dict[str, Any]:
        """Of a chain, in the terms of its program."""
        return {"standard_log_shape": np.clip((log_shape - priors.log_shape_mean) / (priors.log_shape_sd or 1), -1, 1)}

    def stan_data(self, groups: pd.DataFrame, level: float, has_stated_shape: bool) -> dict[str, float]:
        """What its program takes besides lifetime_data.stan."""
        imminent = 0.0
        if has_stated_shape:
            # Jeffreys's prior is half a failure. With none seen, a whole one gives the classical bound.
            imminent = 0.5 if failures_in(groups) else 1.0
        return {"level_mean": level, "imminent": imminent, "widening": self.widening(has_stated_shape)}

    def lifetime(self, structure: dict[str, Any], variables: dict[str, Any], scenarios: pd.DataFrame) -> Lifetime:
        """`variables` are by draw."""
        coefficients = np.asarray(variables["coefficients"])
        log_scale = coefficients[:, :1] + coefficients[:, 1:] @ standardised(structure, scenarios).T
        shape, *further = (np.asarray(variables[name])[:, None] for name in ("shape", *self.further))
        return self.distribution(shape, structure["typical_time"] * np.exp(np.clip(log_scale, -400, 400)), *further)
