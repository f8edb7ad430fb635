"""The Weibull and the log-normal."""

from bathtub.models.lifetimes.families import LOGNORMAL, WEIBULL
from bathtub.models.lifetimes.model import LifetimeModel
from bathtub.models.lifetimes.settings import WeibullSettings


class WeibullModel(LifetimeModel):
    family = WEIBULL
    Settings = WeibullSettings


class LogNormalModel(LifetimeModel):
    family = LOGNORMAL
