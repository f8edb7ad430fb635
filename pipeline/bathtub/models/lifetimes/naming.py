"""A part's draws as the parameters that users read."""

import math

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.lifetimes import levels
from bathtub.models.lifetimes.posterior import PartDraws
from bathtub.records.cells import as_text


def named_parameters(part: PartDraws) -> dict[str, np.ndarray]:
    """By draw, at the mean covariates. A group's own shape or share has its name, as in shape[supplier=Acme]."""
    variables = part.variables
    typical = part.structure["typical_time"]
    with np.errstate(over="ignore"):
        named = part.family.named(variables["shape"], math.log(typical) + variables["coefficients"][:, 0])
    for name in part.family.further:
        named[name] = variables[name] * (typical if name in part.family.ages else 1)
    if "shape_contrasts" in variables:
        for label, effect in _effects(part.structure["shape_levels"], variables["shape_contrasts"]).items():
            own = part.family.named(variables["shape"] * np.exp(effect), np.zeros(1))
            name = "shape" if "shape" in own else "sigma"
            named[f"{name}[{label}]"] = own[name]
    if "share_contrasts" in variables:
        for label, effect in _effects(part.structure["levels"], variables["share_contrasts"]).items():
            named[f"share[{label}]"] = special.expit(special.logit(variables["share"]) + effect)
    if "unit_sd" in variables:
        named["unit_sd"] = variables["unit_sd"]
    return named


def _effects(by_column: levels.Levels, contrasts: np.ndarray) -> dict[str, np.ndarray]:
    found: dict[str, np.ndarray] = {}
    first = 0
    for name, own in by_column.items():
        design = levels.contrasts({name: own}, pd.DataFrame({name: own}))
        effects = design @ contrasts[:, first : first + design.shape[1]].T
        found |= {f"{name}={as_text(level)}": effect for level, effect in zip(own, effects, strict=True)}
        first += design.shape[1]
    return found


def intercept_and_effects(part: PartDraws) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The log of the scale where every covariate is 0, and the effect on it of one more of each."""
    structure = part.structure
    coefficients = part.variables["coefficients"]
    slopes = coefficients[:, 1:] / structure["spread"]
    at_zero = math.log(structure["typical_time"]) + coefficients[:, 0] - slopes @ np.array(structure["centre"])
    return at_zero, dict(zip(structure["columns"], slopes.T, strict=True))
