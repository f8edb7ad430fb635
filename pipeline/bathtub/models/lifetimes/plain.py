"""The Weibull and the log-normal."""

from dataclasses import dataclass

from bathtub.models.lifetimes.families import LOGNORMAL, WEIBULL
from bathtub.models.lifetimes.model import LifetimeModel
from bathtub.models.lifetimes.settings import WeibullSettings


@dataclass(frozen=True, eq=False)
class WeibullModel(LifetimeModel):
    name, family, program = WEIBULL.name.value, WEIBULL, WEIBULL.program
    Settings = WeibullSettings


@dataclass(frozen=True, eq=False)
class LogNormalModel(LifetimeModel):
    name, family, program = LOGNORMAL.name.value, LOGNORMAL, LOGNORMAL.program
