"""The maximum-likelihood estimate in the terms of other tools, and the tests that rest on it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.lifetimes.families import LOGNORMAL, Family, standardised
from bathtub.models.lifetimes.groups import ITEMS, failures_in
from bathtub.models.lifetimes.likelihood import Likelihood
from bathtub.models.lifetimes.settings import Z90
from bathtub.phrasing.numerals import duration, figure

_CLEAR_GAIN = 3.3  # in log likelihood: under 1% by chance
_FEWEST_TO_TEST = 6
CONTRADICTED = "The records contradict the stated shape"
LIMITED = "The records point to only a share of the items being able to fail"


def likelihood_of(family: Family, structure: dict[str, Any], groups: pd.DataFrame) -> Likelihood:
    matrix = standardised(structure, groups)
    return Likelihood(groups, np.column_stack([np.ones(len(groups)), matrix]), family is LOGNORMAL)


def estimate(likelihood: Likelihood, structure: dict[str, Any]) -> dict[str, Any] | None:
    """At the mean covariates, with Wald's 90% intervals on the log scale. None if there is no maximum."""
    if not failures_in(likelihood.groups) or (peak := likelihood.maximum()).covariance is None:
        return None
    tenth = special.ndtri(0.1) if likelihood.is_lognormal else np.log(-np.log(0.9))
    names = [f"log_scale[{name}]" for name in structure["columns"]]

    def logs(point: np.ndarray) -> np.ndarray:
        shape = np.exp(point[0])
        scale, slopes = np.log(likelihood.pivot) - point[1] / shape, -point[2:] / shape / structure["spread"]
        return np.r_[point[0], scale, scale + tenth / shape, scale - slopes @ np.array(structure["centre"]), slopes]

    jacobian = (
        np.array([logs(peak.point + step) - logs(peak.point - step) for step in 1e-6 * np.eye(len(peak.point))]) / 2e-6
    )
    errors = Z90 * np.sqrt(np.einsum("ik,ij,jk->k", jacobian, peak.covariance, jacobian))
    shape, scale, b10, *rest = (logs(peak.point) + np.outer([0, -1, 1], errors)).T
    with np.errstate(over="ignore"):
        found = {"shape": np.exp(shape), "scale": np.exp(scale)}
        if likelihood.is_lognormal:
            found = {"mu": scale, "sigma": np.exp(-shape[[0, 2, 1]]), "median": np.exp(scale)}
        found |= {"b10": np.exp(b10), **dict(zip(["log_scale_intercept", *names], rest, strict=True))}
    intervals = {name: values[1:].tolist() for name, values in found.items()}
    return {name: float(values[0]) for name, values in found.items()} | {
        "log_likelihood": peak.height,
        "intervals": intervals,
    }


def doubts(likelihood: Likelihood, time_unit: str | None) -> list[str]:
    """The clearer sign, if any, of a life that no plain family has."""
    if failures_in(likelihood.groups) < _FEWEST_TO_TEST:
        return []
    (delay, delayed), heights = likelihood.best_delay(), {"": likelihood.climb().height + _CLEAR_GAIN}
    heights[
        f"The records point to a failure-free period, of about {duration(delay, time_unit)}. The fit has none, so it "
        "makes the earliest lives too short. If there is a physical reason, fit the ages beyond that period."
    ] = delayed.height
    if (likelihood.groups["event"] == 0).any():
        share, limited = likelihood.best_share()
        heights[
            f"{LIMITED}, about {figure(100 * share, 2)}%, as from a bad batch. The fit has all of them fail in the "
            "end, so do not use its mean life, or any life beyond the records. If the weak items can be told apart, "
            "fit them alone or give that as a covariate."
        ] = limited.height
    return list(filter(None, [max(heights, key=lambda words: heights[words])]))


def on_stated_shape(likelihood: Likelihood, stated: tuple[float, float]) -> list[str]:
    """What rests on the assumption, and whether the records contradict it."""
    low, high = stated
    fixed = {
        shape: replace(likelihood, log_shape=np.log(shape)) for shape in (low / 1.5, np.sqrt(low * high), high * 1.5)
    }
    lives = np.array([_weibayes_lives(one) for one in fixed.values()])
    given = figure(low) if low == high else f"between {figure(low)} and {figure(high)}, with probability 90%"
    others = [
        f"With a shape of {figure(shape)}, the B10 life would be {figure(b10, 2)} times as long, and the mean life "
        f"{figure(mean, 2)} times."
        for shape, (b10, mean) in list(zip(fixed, lives / lives[1], strict=True))[::2]
    ]
    found = [
        f"The shape is assumed to be {given}. Every life, and any advice to service, rests on that. {' '.join(others)}"
    ]
    if not failures_in(likelihood.groups):
        found.append(
            "Nothing has failed, so the first failure is taken to be imminent. Each life is then a lower bound: use "
            "the lower end of its interval. The true life may be any amount longer."
        )
    elif (free := likelihood.maximum()).covariance is not None:
        nearest = replace(likelihood, log_shape=float(np.clip(free.point[0], np.log(low), np.log(high)))).climb()
        if free.height > nearest.height + _CLEAR_GAIN:
            found.append(f"{CONTRADICTED}: alone they give {figure(np.exp(free.point[0]))}. Fit without --shape.")
    return found


def _weibayes_lives(likelihood: Likelihood) -> np.ndarray:
    """The B10 and the mean."""
    shape, groups = np.exp(likelihood.log_shape or 0), likelihood.groups
    if failures_in(groups):
        level = likelihood.climb().point[1]
    else:
        end, entry = ((groups[name] / likelihood.pivot) ** shape for name in ("time", "entry"))
        level = -np.log(groups[ITEMS] @ (end - entry))
    return np.exp(-level / shape) * np.array([(-np.log(0.9)) ** (1 / shape), special.gamma(1 + 1 / shape)])
