"""The maximum-likelihood estimate in the terms of other tools, and the tests that rest on it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.codes import LifetimeCode
from bathtub.models.lifetimes.family import Family, standardised
from bathtub.models.lifetimes.groups import ITEMS, failures_in
from bathtub.models.lifetimes.likelihood import Likelihood
from bathtub.models.lifetimes.settings import Z90
from bathtub.notes import Note, caution

_CLEAR_GAIN = 3.3  # in log likelihood: under 1% by chance
_FEWEST_TO_TEST = 6


def likelihood_of(family: Family, structure: dict[str, Any], groups: pd.DataFrame) -> Likelihood:
    matrix = standardised(structure, groups)
    return Likelihood(groups, np.column_stack([np.ones(len(groups)), matrix]), family)


def estimate(likelihood: Likelihood, structure: dict[str, Any]) -> dict[str, Any] | None:
    """At the mean covariates, with Wald's 90% intervals on the log scale. None if there is no maximum."""
    if not failures_in(likelihood.groups) or (peak := likelihood.maximum()).covariance is None:
        return None
    tenth = likelihood.family.z_at(np.log(-np.log(0.9)))
    names = [f"log_scale[{name}]" for name in structure["columns"]]

    def logs(point: np.ndarray) -> np.ndarray:
        shape = np.exp(point[0])
        scale, slopes = np.log(likelihood.pivot) - point[1] / shape, -point[2:] / shape / structure["spread"]
        return np.r_[point[0], scale, scale + tenth / shape, scale - slopes @ np.array(structure["centre"]), slopes]

    steps = 1e-6 * np.eye(len(peak.point))
    jacobian = np.array([logs(peak.point + step) - logs(peak.point - step) for step in steps]) / 2e-6
    errors = Z90 * np.sqrt(np.einsum("ik,ij,jk->k", jacobian, peak.covariance, jacobian))
    shape, scale, b10, *rest = (logs(peak.point) + np.outer([0, -1, 1], errors)).T
    with np.errstate(over="ignore"):
        found = likelihood.family.named(np.exp(shape), scale)
        found |= {"b10": np.exp(b10), **dict(zip(["log_scale_intercept", *names], rest, strict=True))}
    intervals = {name: sorted(values[1:].tolist()) for name, values in found.items()}
    best = {name: float(values[0]) for name, values in found.items()}
    return best | {"log_likelihood": peak.height, "intervals": intervals}


def against_the_family(likelihood: Likelihood, mode: str | None, time_unit: str | None) -> list[Note]:
    """The clearer sign, if any, of a life that no plain family has."""
    if failures_in(likelihood.groups) < _FEWEST_TO_TEST:
        return []
    to_beat = likelihood.climb().height + _CLEAR_GAIN
    delay, delayed = likelihood.best_delay()
    if (likelihood.groups["event"] == 0).any():
        share, limited = likelihood.best_share()
        if limited.height > max(to_beat, delayed.height):
            return [caution(LifetimeCode.SHARE_AT_RISK, mode=mode, share=share)]
    if delayed.height > to_beat:
        return [caution(LifetimeCode.FAILURE_FREE_PERIOD, mode=mode, period=float(delay), time_unit=time_unit)]
    return []


def on_stated_shape(likelihood: Likelihood, stated: tuple[float, float]) -> list[Note]:
    """What rests on the assumption, and whether the records contradict it."""
    low, high = stated
    central = _weibayes_lives(likelihood, np.sqrt(low * high))
    others = []
    for shape in (low / 1.5, high * 1.5):
        b10, mean = (_weibayes_lives(likelihood, shape) / central).tolist()
        others.append({"shape": shape, "b10": b10, "mean": mean})
    notes = [caution(LifetimeCode.SHAPE_ASSUMED, setting="shape", low=low, high=high, others=others)]
    if not failures_in(likelihood.groups):
        return [*notes, caution(LifetimeCode.FAILURE_TAKEN_AS_IMMINENT)]
    free = likelihood.maximum()
    if free.covariance is not None:
        nearest = replace(likelihood, log_shape=float(np.clip(free.point[0], np.log(low), np.log(high)))).climb()
        if free.height > nearest.height + _CLEAR_GAIN:
            notes.append(caution(LifetimeCode.SHAPE_CONTRADICTED, setting="shape", shape=float(np.exp(free.point[0]))))
    return notes


def _weibayes_lives(likelihood: Likelihood, shape: float) -> np.ndarray:
    """The B10 and the mean."""
    groups = likelihood.groups
    if failures_in(groups):
        level = replace(likelihood, log_shape=np.log(shape)).climb().point[1]
    else:
        end, entry = ((groups[name] / likelihood.pivot) ** shape for name in ("time", "entry"))
        level = -np.log(groups[ITEMS] @ (end - entry))
    return np.exp(-level / shape) * np.array([(-np.log(0.9)) ** (1 / shape), special.gamma(1 + 1 / shape)])
