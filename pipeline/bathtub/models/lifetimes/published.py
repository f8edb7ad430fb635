"""A lifetime given by its published parameters, in place of a fit."""

from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from bathtub.errors import InputError
from bathtub.models.formula import Design
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.weibull import Weibull
from bathtub.validation import Positive, Settings


class PublishedPart(Settings):
    """R(t) = (α·m / (t^β + α·m))^(α+1). Give `intercept` (log m), or `scale`, or `rate` (λ). No α is a Weibull."""

    shape: Positive
    alpha: Positive | None = None
    intercept: float | None = None
    scale: Positive | None = None
    rate: Positive | None = None
    coefficients: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if [self.intercept, self.scale, self.rate].count(None) != 2:
            raise ValueError("give exactly one of intercept, scale and rate.")
        for name, effect in self.coefficients.items():
            values = effect.values() if isinstance(effect, dict) else [effect]
            if not all(type(value) in (int, float) and np.isfinite(value) for value in values):
                raise ValueError(f"the coefficient of {name} must be a number, or a table of numbers by level.")
        return self

    def lifetime(self, scenario: pd.DataFrame) -> Lifetime:
        alpha = self.alpha or np.inf
        log_m = self.intercept
        if log_m is None:
            log_m = (self.shape * np.log(self.scale) if self.scale else -np.log(self.rate or 1)) + np.log1p(1 / alpha)
        for name, effect in self.coefficients.items():
            if isinstance(effect, dict):
                levels = Design([[{"column": name, "levels": list(effect)}]]).matrix(scenario).to_numpy()[0]
                reference, *others = effect.values()
                log_m += reference + levels @ (np.array(others) - reference)
            else:
                log_m += effect * Design([[{"column": name, "transform": ""}]]).matrix(scenario).iloc[0, 0]
        if abs(log_m / self.shape) > 200:
            raise InputError("The published parameters give a lifetime too extreme to compute. Check their units.")
        return Weibull.published(alpha, self.shape, log_m)


class Published(Settings):
    model: Literal["weibull-ig", "power-law"] = "weibull-ig"
    time_unit: str | None = None
    failure: PublishedPart
    repair: PublishedPart | None = None

    @property
    def renewed_by_repair(self) -> bool:
        return self.model == "weibull-ig"
