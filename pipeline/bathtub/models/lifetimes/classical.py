"""The maximum-likelihood estimate in the terms of other tools, and the tests that rest on it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.codes import LifetimeCode
from bathtub.models.formula import Design
from bathtub.models.lifetimes.accelerated import stress_parameters
from bathtub.models.lifetimes.distribution import AT_B10
from bathtub.models.lifetimes.family import Family, standardised
from bathtub.models.lifetimes.groups import ITEMS, failures_in
from bathtub.models.lifetimes.levels import Levels, indicators
from bathtub.models.lifetimes.likelihood import Likelihood
from bathtub.models.lifetimes.settings import Z90
from bathtub.models.lifetimes.wider import LIMITED, THRESHOLD, WiderFamily
from bathtub.models.lifetimes.wider_likelihood import WiderLikelihood
from bathtub.notes import Note, caution

_CLEAR_GAIN = 3.3  # in log likelihood: under 1% by chance
_FEWEST_TO_TEST = 6
_FEWEST_FOR_A_SHAPE = 3
_BY_CHANCE = 0.1


def likelihood_of(family: Family, structure: dict[str, Any], groups: pd.DataFrame) -> Likelihood:
    design = np.column_stack([np.ones(len(groups)), standardised(structure, groups)])
    if isinstance(family, WiderFamily):
        return WiderLikelihood(groups, design, family)
    return Likelihood(groups, design, family, None if family.has_shape else 0.0)


def estimate(likelihood: Likelihood, structure: dict[str, Any]) -> dict[str, Any] | None:
    """At the mean covariates, with Wald's 90% intervals on the log scale. None if there is no maximum."""
    if not failures_in(likelihood.groups) or (peak := likelihood.maximum()).covariance is None:
        return None
    family = likelihood.family
    effects = [f"log_scale[{name}]" for name in structure["columns"]]

    def logs(point: np.ndarray) -> np.ndarray:
        shape = np.exp(point[0])
        scale = np.log(likelihood.pivot) - point[1] / shape
        slopes = -point[2 : 2 + len(effects)] / shape / structure["spread"]
        positive = [likelihood.life_at(point).age_at(AT_B10).item(), *likelihood.further_at(point)]
        return np.r_[point[0], scale, np.log(positive), scale - slopes @ np.array(structure["centre"]), slopes]

    with np.errstate(all="ignore"):
        steps = 1e-6 * np.eye(len(peak.point))
        jacobian = np.array([logs(peak.point + step) - logs(peak.point - step) for step in steps]) / 2e-6
        errors = Z90 * np.sqrt(np.einsum("ik,ij,jk->k", jacobian, peak.covariance, jacobian))
        bands = logs(peak.point) + np.array([np.zeros(len(errors)), -errors, errors])
        shape, scale, *rest = bands.T
        found = family.named(np.exp(shape), scale)
        found |= {name: np.exp(rest.pop(0)) for name in ("b10", *family.further)}
    found |= dict(zip(["log_scale_intercept", *effects], rest, strict=True))
    if "share" in found:
        found["share"] = found["share"].clip(max=1)
    found |= stress_parameters(
        Design(structure["terms"]), {name: found[f"log_scale[{name}]"] for name in structure["columns"]}
    )
    intervals = {name: sorted(values[1:].tolist()) for name, values in found.items()}
    best = {name: float(values[0]) for name, values in found.items()}
    return best | {"log_likelihood": peak.height, "intervals": intervals}


def levels_with_own_shapes(likelihood: Likelihood, levels: Levels) -> dict[str, list[Any]]:
    """By a lenient likelihood-ratio test of each column, since the shapes are still partly pooled."""
    groups = likelihood.groups
    found = {}
    for name, own in levels.items():
        design = indicators(name, own, groups)
        is_known = (groups[ITEMS] * groups["event"]).to_numpy() @ design >= _FEWEST_FOR_A_SHAPE
        if is_known.sum() < 2:
            continue
        design = design[:, is_known][:, 1:]
        gain = replace(likelihood, shape_design=design).climb().height - likelihood.climb().height
        if special.chdtrc(design.shape[1], 2 * max(gain, 0)) < _BY_CHANCE:
            found[name] = own
    return found


def family_for_a_mode(likelihood: Likelihood) -> Family:
    """The likelihood's own, unless a failure-free period or a weak share fits clearly better."""
    groups = likelihood.groups
    if failures_in(groups) < _FEWEST_TO_TEST:
        return likelihood.family
    heights = {
        likelihood.family: likelihood.climb().height + _CLEAR_GAIN,
        LIMITED: WiderLikelihood(groups, likelihood.design, LIMITED).climb().height,
    }
    with_threshold = WiderLikelihood(groups, likelihood.design, THRESHOLD).maximum()
    if with_threshold.covariance is not None:
        heights[THRESHOLD] = with_threshold.height
    return max(heights, key=heights.__getitem__)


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
    return np.exp(-level / shape) * np.array([AT_B10 ** (1 / shape), special.gamma(1 + 1 / shape)])
