"""The plain families: Weibull, exponential, log-normal and Weibull–inverse-gamma."""

from typing import Any

import numpy as np
from scipy import special

from bathtub.disk.assets import asset
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.groups import ITEMS, midway
from bathtub.models.lifetimes.lognormal import LogNormal
from bathtub.models.lifetimes.problem import Problem
from bathtub.models.lifetimes.settings import ExponentialPriors, WeibullPriors
from bathtub.models.lifetimes.weibull import Weibull
from bathtub.models.nonparametric import risk_table


class WeibullFamily(Family):
    name = "weibull"
    program = asset("stan", "weibull.stan")

    def distribution(self, shape: np.ndarray, scale: np.ndarray, *further: np.ndarray) -> Lifetime:
        return Weibull(shape, scale, *further) if further else Weibull.plain(shape, scale)

    def tail(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        z = np.minimum(z, 300)
        cumulative = np.exp(z)
        return cumulative, z, 1 - cumulative

    def z_at(self, log_cumulative_hazard: Any) -> Any:
        return log_cumulative_hazard


class ExponentialFamily(WeibullFamily):
    """The Weibull's program, with the shape fixed at 1 by its prior."""

    name = "exponential"
    Priors = ExponentialPriors
    has_shape = False
    is_special = True

    @property
    def of_repairs(self) -> Family:
        return WEIBULL

    def named(self, shape: np.ndarray, log_scale: np.ndarray) -> dict[str, np.ndarray]:
        return {"scale": np.exp(log_scale), "rate": np.exp(-log_scale)}


class LogNormalFamily(Family):
    name = "lognormal"
    program = asset("stan", "lognormal.stan")

    def distribution(self, shape: np.ndarray, scale: np.ndarray, *further: np.ndarray) -> Lifetime:
        return LogNormal(shape, scale)

    def tail(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        cumulative = -special.log_ndtr(-z)
        return cumulative, cumulative - (z**2 + np.log(2 * np.pi)) / 2, -z

    def z_at(self, log_cumulative_hazard: Any) -> Any:
        return -special.ndtri_exp(-np.exp(log_cumulative_hazard))

    def named(self, shape: np.ndarray, log_scale: np.ndarray) -> dict[str, np.ndarray]:
        return {"mu": log_scale, "sigma": 1 / shape, "median": np.exp(log_scale)}


class WeibullInverseGammaFamily(WeibullFamily):
    name = "weibull-ig"
    program = asset("stan", "weibull_ig.stan")
    Priors = WeibullPriors
    further = ("heterogeneity",)

    @property
    def plain(self) -> Family:
        return WEIBULL

    def widening(self, has_stated_shape: bool) -> float:
        return 0.0

    def start(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        return {"root_heterogeneity": rng.uniform(0.3, 0.7)}

    def stan_data(self, problem: Problem) -> dict[str, Any]:
        """Heterogeneity lowers the log hazard by about the cumulative hazard H. A line in log H offsets that."""
        groups = problem.groups.assign(time=midway(problem.groups))
        times, failures, at_risk = risk_table(groups, *(groups[name].to_numpy() for name in ("entry", "time", ITEMS)))
        if len(times) < 3:
            return {"shape_slope": 0.0, "level_slope": 0.0}
        hazard = np.cumsum(failures / at_risk)
        slope, intercept = np.polyfit(np.log(hazard), hazard, 1, w=np.sqrt(failures))
        at_pivot = np.interp(np.average(groups["time"], weights=groups[ITEMS]), times, np.log(hazard))
        return {"shape_slope": round(slope, 6), "level_slope": round(intercept + slope * (at_pivot - 1), 6)}


WEIBULL = WeibullFamily()
LOGNORMAL = LogNormalFamily()
WEIBULL_IG = WeibullInverseGammaFamily()
EXPONENTIAL = ExponentialFamily()
