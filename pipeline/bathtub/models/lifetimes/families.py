"""The families that every fit of a lifetime is compared with."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bathtub.disk.assets import asset
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.groups import ITEMS, midway
from bathtub.models.lifetimes.lognormal import LogNormal
from bathtub.models.lifetimes.settings import LifetimePriors, WeibullPriors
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

    def start(self, log_shape: float, priors: LifetimePriors, rng: np.random.Generator) -> dict[str, Any]:
        return {"plain_log_shape": log_shape, "root_heterogeneity": rng.uniform(0.3, 0.7)}

    def stan_data(self, groups: pd.DataFrame, level: float, has_stated_shape: bool) -> dict[str, float]:
        """Heterogeneity lowers the log hazard by about the cumulative hazard H. A line in log H offsets that."""
        groups = groups.assign(time=midway(groups))
        times, failures, at_risk = risk_table(groups, *(groups[name].to_numpy() for name in ("entry", "time", ITEMS)))
        if len(times) < 3:
            return {"shape_lift": 0.0, "level_lift": 0.0}
        hazard = np.cumsum(failures / at_risk)
        slope, intercept = np.polyfit(np.log(hazard), hazard, 1, w=np.sqrt(failures))
        at_pivot = np.interp(np.average(groups["time"], weights=groups[ITEMS]), times, np.log(hazard))
        return {"shape_lift": round(slope, 6), "level_lift": round(intercept + slope * (at_pivot - 1), 6)}


WEIBULL = WeibullFamily()
LOGNORMAL = LogNormalFamily()
WEIBULL_IG = WeibullInverseGammaFamily()
FAMILIES = {family.name: family for family in (WEIBULL, LOGNORMAL, WEIBULL_IG)}
