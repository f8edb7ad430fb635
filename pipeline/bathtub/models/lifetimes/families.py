"""The families of lifetime, and how each is sampled."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bathtub.disk.assets import asset
from bathtub.engines.interface import Draws
from bathtub.models.codes import FamilyName
from bathtub.models.formula import Design
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.groups import ITEMS, failures_in, midway
from bathtub.models.lifetimes.lognormal import LogNormal
from bathtub.models.lifetimes.problem import Regression, lifts
from bathtub.models.lifetimes.settings import LifetimePriors, WeibullPriors
from bathtub.models.lifetimes.weibull import Weibull
from bathtub.models.settings import Sampler

_RIVAL_DRAWS = 300  # in each of two chains


def standardised(structure: dict[str, Any], rows: pd.DataFrame) -> np.ndarray:
    """Their covariates, on the scale of the fit."""
    return np.asarray((Design(structure["terms"]).matrix(rows).to_numpy() - structure["centre"]) / structure["spread"])


@dataclass(frozen=True)
class Family:
    name: FamilyName
    program: Path
    Priors: type[LifetimePriors] = LifetimePriors
    is_lognormal: bool = False

    @property
    def is_heterogeneous(self) -> bool:
        return self.Priors is WeibullPriors

    @property
    def plain(self) -> "Family":
        """For maximum likelihood, and for each failure mode."""
        return WEIBULL if self.is_heterogeneous else self

    def level_mean(self, log_pivot: float) -> float:
        """The z at which the cumulative hazard is the records' crude one."""
        return float(-special.ndtri_exp(-np.exp(log_pivot))) if self.is_lognormal else log_pivot

    def widening(self, has_stated_shape: bool) -> float:
        """The power of the shape with which the level's prior widens."""
        return 0.0 if self.is_heterogeneous or has_stated_shape else 0.5

    def lifetime(self, structure: dict[str, Any], variables: dict[str, Any], scenarios: pd.DataFrame) -> Lifetime:
        """`variables` are by draw."""
        matrix = standardised(structure, scenarios)
        coefficients, shape = np.asarray(variables["coefficients"]), np.asarray(variables["shape"])[:, None]
        log_scale = np.clip(coefficients[:, :1] + coefficients[:, 1:] @ matrix.T, -400, 400)
        scale = structure["typical_time"] * np.exp(log_scale)
        if self.is_lognormal:
            return LogNormal(shape, scale)
        if self.is_heterogeneous:
            return Weibull(shape, scale, np.asarray(variables["heterogeneity"])[:, None])
        return Weibull.plain(shape, scale)

    def sample(
        self,
        regression: Regression,
        groups: pd.DataFrame,
        priors: LifetimePriors,
        sampler: Sampler[Any],
        stream: int,
        *,
        is_rival: bool = False,
        has_stated_shape: bool = False,
    ) -> tuple[dict[str, Any], Draws]:
        structure, data = regression.prepare(priors, groups)
        rng, inits = sampler.rng(10 + stream), []
        level, log_shape = self.level_mean(data["log_pivot"]), _cautious_log_shape(groups)
        for _ in range(sampler.chains):
            start: dict[str, Any] = {"pattern_shares": data["pattern_spells"] / data["pattern_spells"].sum()}
            own = log_shape + rng.uniform(-0.3, 0.5)
            if self.is_heterogeneous:
                start |= {"plain_log_shape": own, "root_heterogeneity": rng.uniform(0.3, 0.7)}
            else:
                start["standard_log_shape"] = np.clip((own - priors.log_shape_mean) / (priors.log_shape_sd or 1), -1, 1)
            inits.append(start | {"free": rng.normal(0, 0.1, data["P"]) + np.eye(data["P"])[0] * level})
        # With a given shape, Jeffreys's prior is half a failure. With none seen, a whole one gives the classical bound.
        imminent = has_stated_shape * (0.5 if failures_in(groups) else 1.0)
        plain = {"level_mean": level, "imminent": imminent, "widening": self.widening(has_stated_shape)}
        data |= lifts(groups) if self.is_heterogeneous else plain
        run = sampler.plan(warmup=250, draws=1000, adapt_delta=0.92, dense=True, inits=inits, stream=stream)
        if is_rival:
            run = replace(run, chains=len(inits[:2]), inits=inits[:2], draws=min(run.draws, _RIVAL_DRAWS))
        keep = ["log_shape", *["heterogeneity"] * self.is_heterogeneous, "coefficients"]
        stage = f"Comparing with {self.name}" * is_rival
        draws = sampler.sample(self.program, data, run, keep + ["pattern_shares"] * data["any_unknown"], stage)
        variables = dict(draws.variables)
        variables["shape"] = np.exp(variables.pop("log_shape"))
        return structure, Draws(variables, draws.statistics)


def _cautious_log_shape(groups: pd.DataFrame) -> float:
    """Low enough that no record starts far in a tail."""
    logs = np.log(midway(groups))
    centre = np.log(np.average(midway(groups), weights=groups[ITEMS]))
    return round(float(-np.log(max(np.abs(logs - centre).max() / 6, 1))), 3)


WEIBULL = Family(FamilyName.WEIBULL, asset("stan", "weibull.stan"))
LOGNORMAL = Family(FamilyName.LOGNORMAL, asset("stan", "lognormal.stan"), is_lognormal=True)
WEIBULL_IG = Family(FamilyName.WEIBULL_IG, asset("stan", "weibull_ig.stan"), WeibullPriors)
FAMILIES: dict[str, Family] = {family.name: family for family in (WEIBULL, LOGNORMAL, WEIBULL_IG)}
