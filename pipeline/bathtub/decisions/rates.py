"""Draws of one unit's failure rate, from a fit of any model."""

import numpy as np

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.in_service import unlike_intervals
from bathtub.errors import InputError
from bathtub.fitting.result import Fit
from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import HasLifeCurve, HasLifetime, RespondsToMaintenance
from bathtub.models.codes import ModelCode
from bathtub.models.maintenance.effects import KINDS
from bathtub.models.maintenance.schedule import steady
from bathtub.models.registry import require
from bathtub.notes import Note, caution
from bathtub.policies.prices import Prices
from bathtub.records.work import SERVICE


def failure_rates(
    fit: Fit, age: float | None, scope: Scope, scenario: dict[str, object]
) -> tuple[np.ndarray, list[Note]]:
    """Failures per unit of the fit's time: at `age` for a curve, and in the long run for a renewed component."""
    model = fit.model
    notes = list(fit.cautions)
    if isinstance(model, HasLifeCurve):
        if age is None:
            message = f"The failure rate of a {model.name} fit depends on age. Give the age at which to take it."
            raise InputError(message, setting="age")
        scope = scope.spelt_as_in(model.observed.units)
        if scenario:
            notes.append(caution(ModelCode.FIT_HAS_NO_COVARIATES, names=list(scenario)))
        return model.failure_rate(age, scope), notes + model.extrapolation_notes(age, age, scope)
    if isinstance(model, RespondsToMaintenance):
        scope = scope.spelt_as_in(model.observed.units)
        first = 0.0
        last = model.observed.oldest
        if age is not None:
            width = model.practices.of(SERVICE, scope.unit, scope.type).usual or 0.1 * age
            first = max(age - width / 2, 0)
            last = first + width
        notes.append(caution(ModelCode.RATE_IS_A_MEAN, first=first, last=last, time_unit=model.time_unit))
        failures = np.diff(as_maintained(model, scope, np.array([first, last]), scenario))[:, 0]
        return failures / (last - first), notes + model.extrapolation_notes(first, age or last)
    component = require(model, HasLifetime, "A failure rate")
    row, taken = component.scenario(scenario, scope)
    notes += taken
    if age is not None:
        notes.append(caution(ModelCode.RATE_HAS_NO_AGE, setting="age"))
    life = component.lifetime(row)
    if not life.has_a_mean:
        notes.append(caution(ModelCode.RATE_OF_THE_AGES_SEEN, oldest=model.observed.oldest, time_unit=model.time_unit))
    return 1 / life.time_between_failures(None, model.observed.oldest)[:, 0], notes


def as_maintained(
    model: Model, scope: Scope, ages: np.ndarray, values: dict[str, object] | None = None, draws: int | None = None
) -> np.ndarray:
    """Expected failures from new, by draw and age, with services and overhauls at their usual intervals."""
    if scope == Scope() and not values and unlike_intervals(model):  # no one interval describes the fleet
        shares = model.observed.types.value_counts(normalize=True)
        each = [as_maintained(model, Scope(str(name)), ages, None, draws) for name in shares.index]
        return np.asarray(np.average(each, axis=0, weights=shares))
    response = require(model, RespondsToMaintenance, "A failure rate").response(scope, ages[-1], False, values)
    assert response is not None
    service, overhaul = (model.practices.of(kind, scope.unit, scope.type) for kind in KINDS[1:])
    policy = steady(response.start, ages[-1], service.usual, overhaul.usual, service.restarts)
    priced = Prices(1.0, 0.0, None).of(
        response.lives(spread_indices(response.n_draws, draws or response.n_draws), 32), policy, ages[-1], ages
    )
    return np.asarray(priced.cost_before(ages).T * (ages > 0))
