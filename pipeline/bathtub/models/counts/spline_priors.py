"""The priors of the default model."""

import math
from typing import Any

from pydantic import Field

from bathtub.models.counts.basis import Basis
from bathtub.validation import Positive, Settings


class SplinePriors(Settings):
    """Scales of normal or half-normal priors on the log rate. docs/methods/curves.md explains each."""

    typical_rate: Positive | None = None
    fleet_level_sd: Positive = 1.5
    fleet_step_sd: Positive = 2.0
    type_level_sd: Positive = 0.5
    type_weights_sd: Positive = 0.5
    unit_level_sd: Positive = 0.5
    unit_weights_sd: Positive = 0.5
    dispersion: Positive = 1.0
    joining_dispersion: Positive = 1.0
    joining_shift: Positive = 0.5
    variance_power_mean: float = 1.5
    variance_power_sd: Positive = 0.5
    most_smoothness: float = Field(default=0.95, gt=0, lt=1)
    most_change: float = Field(default=10.0, gt=1)
    type_memory: Positive = 15.0
    unit_memory: Positive = 2.0
    unit_memory_sd: Positive = 1.2
    coefficient_sd: Positive = 1.0
    first_period_sd: Positive = 0.7
    vintage_sd: Positive = 0.3
    season_sd: Positive = 0.3
    drift_sd: Positive = 0.12
    type_drift: float = Field(default=1.0, ge=0)
    shock_sd: Positive = 0.15
    recovery_sd: Positive = 0.4


def implied_structure(basis: Basis, priors: SplinePriors, period_years: float) -> dict[str, Any]:
    spacing = basis.spacing * period_years
    return {
        "step_scale": math.sqrt(spacing / 30),  # fleet_step_sd is the walk's drift over 30 years
        "persistence": {"type": math.exp(-spacing / priors.type_memory)},
    }
