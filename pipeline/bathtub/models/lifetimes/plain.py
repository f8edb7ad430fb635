"""The models that need nothing but their family."""

from bathtub.models.lifetimes.families import EXPONENTIAL, LOGNORMAL, WEIBULL
from bathtub.models.lifetimes.model import LifetimeModel
from bathtub.models.lifetimes.settings import WeibullSettings
from bathtub.models.lifetimes.wider import LIMITED, MIXTURE, THRESHOLD


class WeibullModel(LifetimeModel):
    family = WEIBULL
    Settings = WeibullSettings


class LogNormalModel(LifetimeModel):
    family = LOGNORMAL


class ExponentialModel(LifetimeModel):
    family = EXPONENTIAL


class ThresholdModel(LifetimeModel):
    family = THRESHOLD


class LimitedModel(LifetimeModel):
    family = LIMITED


class MixtureModel(LifetimeModel):
    family = MIXTURE
