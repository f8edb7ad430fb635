"""Draws of one unit's failure rate, from a fit of any model."""

import numpy as np

from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasLifeCurve, HasLifetime
from bathtub.models.registry import require
from bathtub.text import listing


def failure_rates(
    fit: Fit, age: float | None, scope: Scope, scenario: dict[str, object]
) -> tuple[np.ndarray, list[str]]:
    """Failures per unit of the fit's time: at `age` for a curve, and in the long run for a renewed component."""
    model = fit.model
    if not isinstance(model, HasLifeCurve):
        component = require(model, HasLifetime, "A failure rate")
        row, notes = component.scenario(scenario, scope)
        notes += ["A renewed item fails at one long-run rate, so the age is not used."] * (age is not None)
        return 1 / component.lifetime(row).mean()[:, 0], [*fit.cautions, *notes]
    if age is None:
        raise InputError(f"The failure rate of a {model.name} fit depends on age. Give the age at which to take it.")
    scope = scope.spelt_as_in(model.observed.units)
    unused = [f"This fit has no covariates, so the values of {listing(scenario)} are not used."] * bool(scenario)
    return model.failure_rate(age, scope), [*fit.cautions, *unused, *model.extrapolation_warnings(age, age, scope)]
