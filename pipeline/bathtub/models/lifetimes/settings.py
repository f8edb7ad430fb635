"""What a user can set about a lifetime model."""

import math
from typing import Any

from pydantic import Field, field_validator

from bathtub.models.options import FORMULA, FitSettings
from bathtub.settings import Group
from bathtub.validation import NonNegative, Positive, Settings, value_or_range

Z90 = 1.6448536269514722
_SHAPES = (0.05, 100)


class LifetimeSettings(FitSettings):
    formula: str | None = FORMULA
    repair_formula: str | None = Group.MODEL.setting(
        "Covariates of repairs", "Covariates of the repair times.", otherwise="those of the failures"
    )
    shape_by: str | None = Group.MODEL.setting(
        "Own shapes",
        "Covariates whose groups each have their own shape, or none.",
        otherwise="those for which the records support it",
        written="COLUMN,…",
    )
    best_family: bool = Group.MODEL.setting(
        "Best family",
        "Take lives and outlooks from another family of lifetime, if it predicts better. That is so without --model.",
        False,
    )

    @property
    def stated_shape(self) -> tuple[float, float] | None:
        return None


class WeibullSettings(LifetimeSettings):
    shape: tuple[float, float] | None = Group.MODEL.setting(
        "Shape", "For weibull: a known shape, or a range like 1.5..3.", written="B"
    )

    @field_validator("shape", mode="before")
    @classmethod
    def _value_or_range(cls, given: Any) -> tuple[float, float]:
        low, high = value_or_range(given, "give a shape such as 2, or a range such as 1.5..3.")
        if not _SHAPES[0] <= low <= high <= _SHAPES[1]:
            raise ValueError(f"a shape is from {_SHAPES[0]} to {_SHAPES[1]}, and a range must rise.")
        return low, high

    @property
    def stated_shape(self) -> tuple[float, float] | None:
        return self.shape


class LifetimePriors(Settings):
    typical_time: Positive | None = None
    log_scale_sd: Positive | None = None
    log_hazard_sd: Positive = 5.0
    coefficient_sd: Positive = 2.0
    log_shape_mean: float = 0.0
    log_shape_sd: NonNegative = 2.0
    group_hazard_sd: Positive = 1.5
    group_shape_sd: Positive = 0.4
    unit_sd: Positive = 0.7

    @property
    def scale_sd(self) -> float:
        """Of a prior on the scale itself, which replaces that on the hazard once either of its settings is given."""
        return self.log_scale_sd or 3.0 * (self.typical_time is not None)

    def with_shape(self, stated: tuple[float, float] | None) -> "LifetimePriors":
        """A range is a 90% interval. The level's prior is then all but flat, as Weibayes has it."""
        if stated is None:
            return self
        low, high = map(math.log, stated)
        level = {} if "log_hazard_sd" in self.model_fields_set else {"log_hazard_sd": 15.0}
        return self.model_copy(
            update={"log_shape_mean": (low + high) / 2, "log_shape_sd": (high - low) / 2 / Z90} | level
        )


class WeibullPriors(LifetimePriors):
    log_hazard_sd: Positive = 3.0
    log_shape_mean: float = math.log(1.5)
    log_shape_sd: Positive = 1.25
    heterogeneity_shape: Positive = 0.25
    weibull_preference: Positive = 3.0


class ExponentialPriors(LifetimePriors):
    """The shape is 1, and no setting can move it."""

    log_shape_mean: float = Field(0.0, ge=0, le=0)
    log_shape_sd: float = Field(0.0, ge=0, le=0)


class SharePriors(LifetimePriors):
    share_weight: Positive = 1.0
    group_share_sd: Positive = 1.5


class MixturePriors(SharePriors):
    """The shapes are held more firmly than one Weibull's, or a few close failures would pass for a population."""

    log_shape_mean: float = math.log(2)
    log_shape_sd: Positive = 0.9
    share_weight: Positive = 1.5
    weak_scale_sd: Positive = 1.5


class ThresholdPriors(LifetimePriors):
    log_shape_sd: Positive = 2.0
