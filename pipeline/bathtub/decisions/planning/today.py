"""Today's policy, and the rule for replacing it, as a plan's settings state them."""

import numpy as np

from bathtub.decisions.planning.settings import LIMITS, PlanSettings
from bathtub.errors import InputError
from bathtub.policies.policy import Policy
from bathtub.policies.rule import Limits, Rule


def todays_policy(settings: PlanSettings, life: float, time_unit: str | None) -> Policy:
    """Unless it is stated, the plan's visits at a fixed period. Overhauls given for the plan are today's too."""
    overhauls = settings.current_overhauls
    if overhauls is None and isinstance(settings.overhauls, tuple):
        overhauls = settings.overhauls
    if settings.current is not None:
        return Policy.every(settings.current).with_overhauls(overhauls)
    visits = settings.current_visits or (settings.visit_budget(life, time_unit),)
    bounds = np.linspace(0, life, len(visits) + 1)
    if len(visits) > 1 and overhauls is not None:
        bounds = np.array([0, *overhauls, life])
        if len(overhauls) != len(visits) - 1 or np.any(np.diff(bounds) <= 0):
            raise InputError(
                f"--current-visits has {len(visits)} segments, so it needs {len(visits) - 1} rising ages within the "
                "life. Give them as --current-overhauls."
            )
    return Policy.segmented(bounds.tolist(), visits).with_overhauls(overhauls)


def limits_of(settings: PlanSettings) -> Limits:
    return Limits(**settings.model_dump(include=set(LIMITS), exclude_none=True))


def rule_of(settings: PlanSettings) -> Rule:
    return Rule(
        objective=settings.objective,
        limits=limits_of(settings),
        capacity=settings.capacity,
        chance_limit=settings.chance_limit,
        peak_limit=settings.peak_limit,
        cvar_level=settings.cvar_level,
        risk_weight=settings.risk_weight or 0.0,
    )
