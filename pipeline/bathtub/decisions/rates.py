"""Draws of one unit's failure rate, from a fit of any model."""

import numpy as np

from bathtub.decisions.components import scenario_row
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.fitting.views import extrapolation_warnings
from bathtub.models.base import Scope
from bathtub.models.counts import CountModel
from bathtub.models.power_law import PowerLawModel
from bathtub.models.weibull import WeibullModel


def failure_rates(
    fit: Fit, age: float | None, scope: Scope, scenario: dict[str, object]
) -> tuple[np.ndarray, list[str]]:
    """Failures per unit of the fit's time: at `age` for a curve, and in the long run for a renewed component."""
    model = fit.model
    if isinstance(model, WeibullModel):
        row, notes = scenario_row(model, scenario)
        return 1 / model.lifetime(row).mean()[:, 0], [*fit.cautions, *notes]
    if age is None:
        raise InputError(f"The failure rate of a {model.name} fit depends on age. Give the age at which to take it.")
    notes = [*fit.cautions, *extrapolation_warnings(model, age, age, scope)]
    if isinstance(model, CountModel):
        return model.rates(np.array([np.ceil(age)]), scope)[:, 0], notes
    assert isinstance(model, PowerLawModel)
    process = model.lifetime(scope)
    return (process.shape * process.power(age) / age)[:, 0], notes
