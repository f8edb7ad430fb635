"""Weibulls with more to them: a failure-free period, only a share that can fail, or two populations."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bathtub.disk.assets import asset
from bathtub.models.lifetimes.compounds import Delayed, Limited, Mixed
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.families import WEIBULL, WeibullFamily
from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.groups import ITEMS, log_likelihoods, midway
from bathtub.models.lifetimes.levels import contrasts
from bathtub.models.lifetimes.likelihood import Likelihood
from bathtub.models.lifetimes.problem import Problem
from bathtub.models.lifetimes.settings import MixturePriors, SharePriors, ThresholdPriors
from bathtub.models.lifetimes.weibull import Weibull
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT

_SPLITS = (0.03, 0.07, 0.15, 0.25, 0.35, 0.5, 0.65, 0.8, 0.9)  # of the failures, between weak and sound
_SUREST = 1 - 1e-12  # a share


class Guess(NamedTuple):
    """Where to start from. `free` are the further parameters, on scales that have no bounds."""

    shape: float
    scale: float
    free: tuple[float, ...]


class WiderFamily(WeibullFamily):
    is_special = True
    least_shape: ClassVar[float] = 0.0  # at which its likelihood has a maximum

    @abstractmethod
    def guess(self, groups: pd.DataFrame) -> Guess:
        """For records without covariates."""

    @abstractmethod
    def bounded(self, free: np.ndarray, earliest: np.ndarray) -> list[np.ndarray]:
        """The further parameters, from a row of `free` for each. `earliest` is the age of the first failure."""

    @property
    def of_repairs(self) -> Family:
        return WEIBULL

    @property
    def of_modes(self) -> Family:
        return WEIBULL

    def guess_with_covariates(self, groups: pd.DataFrame, design: np.ndarray) -> tuple[Guess, np.ndarray]:
        """And their effects on the log of the scale, which are a plain Weibull's."""
        slopes = np.zeros(design.shape[1] - 1)
        if len(slopes):
            point = Likelihood(groups, design, WEIBULL).climb().point
            slopes = np.clip(-point[2:] / np.exp(point[0]), -3, 3).round(4)
        ages = ["entry", "time", FAILED_AFTER, TRUNCATED_AT]
        return self.guess(groups.assign(**groups[ages].div(np.exp(design[:, 1:] @ slopes), axis=0))), slopes

    def _shared_start(self, problem: Problem) -> tuple[Guess, dict[str, Any]]:
        guess, slopes = self.guess_with_covariates(problem.groups, problem.regression.scaled(problem.groups))
        level = round(guess.shape * np.log(problem.pivot / guess.scale), 4)
        standard = (np.log(guess.shape) - problem.priors.log_shape_mean) / (problem.priors.log_shape_sd or 1)
        return guess, {"standard_log_shape": round(standard, 4), "free": np.r_[level, slopes]}


def _failed(groups: pd.DataFrame) -> pd.DataFrame:
    return groups[groups["event"] == 1]


def _rough_weibull(groups: pd.DataFrame) -> tuple[float, float]:
    """A shape from the spread of the failures, and the scale that goes with it."""
    failed = _failed(groups)
    logs = np.log(midway(failed))
    centre = np.average(logs, weights=failed[ITEMS])
    spread = np.sqrt(np.average((logs - centre) ** 2, weights=failed[ITEMS]))
    shape = float(np.clip(1.28 / max(spread, 1e-9), 0.3, 5))
    at_risk = groups[ITEMS] @ ((midway(groups) / np.exp(centre)) ** shape - (groups["entry"] / np.exp(centre)) ** shape)
    return shape, float(np.exp(centre) * (at_risk / failed[ITEMS].sum()) ** (1 / shape))


class ThresholdFamily(WiderFamily):
    name = "weibull-3p"
    program = asset("stan", "weibull_3p.stan")
    Priors = ThresholdPriors
    further = ages = ("threshold",)
    least_shape = 1.0  # under it, the first failure's density has no bound as the threshold nears it

    def distribution(self, shape: np.ndarray, scale: np.ndarray, *further: np.ndarray) -> Lifetime:
        return Delayed(Weibull.plain(shape, scale), *further)

    def pivot(self, groups: pd.DataFrame) -> float:
        return float(np.average(_failed(groups)["time"], weights=_failed(groups)[ITEMS]))

    def guess(self, groups: pd.DataFrame) -> Guess:
        threshold = 0.7 * midway(_failed(groups)).min()
        since = (groups[["entry", "time", FAILED_AFTER]] - threshold).clip(lower=0)
        return Guess(*_rough_weibull(groups.assign(**since)), (special.logit(0.7),))

    def bounded(self, free: np.ndarray, earliest: np.ndarray) -> list[np.ndarray]:
        return [special.expit(free[0]) * earliest]

    def stan_data(self, problem: Problem) -> dict[str, Any]:
        """Ties show that ages are rounded. The threshold keeps one step short of the first, which may be rounded up."""
        failed = _failed(problem.groups)
        ages = np.unique(failed["time"])
        step = np.diff(ages).min(initial=ages[0]) if len(ages) < failed[ITEMS].sum() else 0.0
        most = 1 - np.clip(step / ages[0], 1e-7, 0.999) if failed[FAILED_AFTER].isna().any() else 1 - 1e-7
        return {"n_bounds": len(problem.failed_by), "bounds": problem.failed_by + 1, "most_share": round(most, 9)}

    def start(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        return {"threshold_share": rng.uniform(0.3, 0.8)}


class ShareFamily(WiderFamily):
    """A share of the items are weak, and each group has its own."""

    def stan_data(self, problem: Problem) -> dict[str, Any]:
        design = contrasts(problem.regression.levels, problem.rows)
        return {"n_shares": design.shape[1], "share_design": design}

    def variables(self, structure: Mapping[str, Any]) -> list[str]:
        return [*self.further, *(["share_contrasts"] if structure["levels"] else [])]

    def further_by_row(
        self, structure: Mapping[str, Any], variables: Mapping[str, np.ndarray], rows: pd.DataFrame
    ) -> dict[str, np.ndarray]:
        further = super().further_by_row(structure, variables, rows)
        if structure["levels"]:
            effects = variables["share_contrasts"] @ contrasts(structure["levels"], rows).T
            further["share"] = special.expit(special.logit(further["share"]) + effects)
        return further | {"share": further["share"].clip(1 - _SUREST, _SUREST)}

    def _share_start(self, problem: Problem, rng: np.random.Generator) -> tuple[Guess, dict[str, Any]]:
        guess, start = self._shared_start(problem)
        start["log_odds"] = round(guess.free[0], 4) + rng.normal(0, 0.2)
        start["share_contrasts"] = np.zeros(self.stan_data(problem)["n_shares"])
        return guess, start


class LimitedFamily(ShareFamily):
    name = "weibull-limited"
    program = asset("stan", "weibull_limited.stan")
    Priors = SharePriors
    further = ("share",)
    has_immune = True

    def distribution(self, shape: np.ndarray, scale: np.ndarray, *further: np.ndarray) -> Lifetime:
        return Limited(Weibull.plain(shape, scale), *further)

    def pivot(self, groups: pd.DataFrame) -> float:
        return super().pivot(_failed(groups))

    def level_mean(self, log_pivot: float) -> float:
        return 0.0

    def guess(self, groups: pd.DataFrame) -> Guess:
        share = min(1.2 * np.average(groups["event"], weights=groups[ITEMS]), 0.9)
        return Guess(*_rough_weibull(_failed(groups)), (special.logit(share),))

    def bounded(self, free: np.ndarray, earliest: np.ndarray) -> list[np.ndarray]:
        return [special.expit(free[0]).clip(max=_SUREST)]

    def start(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        start = self._share_start(problem, rng)[1]
        start["free"][0] += special.log_expit(start["log_odds"])
        return start


class MixtureFamily(ShareFamily):
    name = "weibull-mixture"
    program = asset("stan", "weibull_mixture.stan")
    Priors = MixturePriors
    further = ("share", "weak_shape", "weak_scale")
    ages = ("weak_scale",)

    def distribution(self, shape: np.ndarray, scale: np.ndarray, *further: np.ndarray) -> Lifetime:
        share, weak_shape, weak_scale = further
        return Mixed((Weibull.plain(weak_shape, weak_scale), Weibull.plain(shape, scale)), (share, 1 - share))

    def guess(self, groups: pd.DataFrame) -> Guess:
        """The likeliest of several ways to split the failures into early and late."""
        failed = _failed(groups)
        guesses = []
        for age in np.unique(np.quantile(midway(failed), _SPLITS, weights=failed[ITEMS], method="inverted_cdf")):
            is_weak = (groups["event"] == 1) & (midway(groups) <= age)
            weak = _rough_weibull(groups[is_weak])
            shape, scale = 2.0, 9 * groups["time"].max()
            if groups["event"][~is_weak].any():
                shape, scale = _rough_weibull(groups[~is_weak])
            share = min(np.average(is_weak, weights=groups[ITEMS]), 0.9)
            guesses.append(Guess(shape, scale, (special.logit(share), *np.log(weak))))
        shapes, scales, *free = np.array([[one.shape, one.scale, *one.free] for one in guesses]).T[..., None]
        life = self.distribution(shapes, scales, *self.bounded(np.array(free), scales))
        with np.errstate(all="ignore"):
            heights = np.nan_to_num(log_likelihoods(life, groups) @ groups[ITEMS].to_numpy(), nan=-np.inf)
        return guesses[int(heights.argmax())]

    def bounded(self, free: np.ndarray, earliest: np.ndarray) -> list[np.ndarray]:
        return [special.expit(free[0]).clip(1 - _SUREST, _SUREST), np.exp(free[1]), np.exp(free[2])]

    def stan_data(self, problem: Problem) -> dict[str, Any]:
        failed = _failed(problem.groups)
        early = np.quantile(midway(failed), 0.25, weights=failed[ITEMS], method="inverted_cdf")
        return super().stan_data(problem) | {"log_early": problem.relative(early)}

    def start(self, problem: Problem, rng: np.random.Generator) -> dict[str, Any]:
        guess, start = self._share_start(problem, rng)
        weak_scale = round(problem.relative(np.exp(guess.free[2])), 4) + rng.normal(0, 0.05)
        return start | {"log_weak_shape": round(guess.free[1], 4) - rng.uniform(0, 0.3), "log_weak_scale": weak_scale}


THRESHOLD = ThresholdFamily()
LIMITED = LimitedFamily()
MIXTURE = MixtureFamily()
