"""Today's policy over a life: as stated, or as the records show it."""

from collections.abc import Callable, Mapping

import numpy as np

from bathtub.decisions.planning import today as stated
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.models.maintenance.response import Start
from bathtub.policies.policy import Policy
from bathtub.records.derived.practice import Practice


def is_stated(settings: PlanSettings) -> bool:
    """No visits at all is a policy too."""
    return settings.current is not None or settings.current_visits is not None


def todays_policy(settings: PlanSettings, practices: Mapping[str, Practice], life: float, unit: str | None) -> Policy:
    """Overhauls that are given for the plan are today's too, unless something says otherwise."""
    if settings.current_visits:
        policy = stated.todays_policy(settings, life, unit)
        return policy.with_overhauls([task.between[1] for task in policy.segments[:-1] if task.between])
    service = practices["service"]
    interval = settings.current if is_stated(settings) else service.usual
    if interval and life / interval > limit("visits"):
        raise InputError(
            f"Today's policy has over {limit('visits'):,} visits in this life. Check the unit of --life and "
            f"--current: {unit}."
        )
    policy = Policy.every(interval, service.restarts, is_steady=is_stated(settings) or service.is_steady)
    if settings.current_overhauls is not None:
        return policy.with_overhauls(sorted(settings.current_overhauls))
    if interval and not practices["overhaul"].usual and isinstance(settings.overhauls, tuple):
        return policy.with_overhauls(settings.overhauls)
    return policy.with_overhauls(practices["overhaul"].usual)


def intervals_by_age(policy: Policy, life: float) -> dict[str, Callable[[np.ndarray], np.ndarray]]:
    """For each task that is done."""
    schedule = policy.schedule(Start(), life)
    found = {}
    for task, ages, usual in (
        ("service", schedule.ages, policy.interval),
        ("overhaul", schedule.overhauls, policy.overhauls),
    ):
        if isinstance(usual, float):
            found[task] = _stepwise(np.empty(0), np.array([usual]))
        elif len(ages):
            found[task] = _stepwise(ages[:-1], np.diff(ages, prepend=0))
    return found


def _stepwise(edges: np.ndarray, values: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    return lambda ages: values[np.searchsorted(edges, ages)]
