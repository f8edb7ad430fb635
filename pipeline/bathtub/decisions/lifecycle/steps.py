"""Steady plans between today's policy and the best, for when the judge will not go the whole way."""

import numpy as np

from bathtub.decisions.lifecycle.constraints import Constraints, Leg, Legs
from bathtub.decisions.lifecycle.situation import Situation
from bathtub.models.maintenance.effects import NOTHING, OVERHAUL, SERVICE
from bathtub.models.maintenance.schedule import Schedule
from bathtub.policies.objections import furthest_interval

_STEPS = 5


def step_intervals(constraints: Constraints, best: float) -> list[float]:
    """From today's interval towards the best, as far as the records and the limits allow."""
    situation = constraints.situation
    limits = constraints.limits
    usual = situation.today.interval or situation.span / (len(situation.todays_schedule.ages) + 1)
    nearest = float(np.clip(usual, limits.min_interval, limits.max_interval))
    intervals = np.geomspace(nearest, min(best, _furthest(situation, "service")), _STEPS + 1).tolist()
    if usual < nearest:  # a whole number of stretches that is not under the limit
        intervals.append(situation.span / max(np.floor(situation.span / nearest), 1))
    return list(intervals)


def _furthest(situation: Situation, task: str) -> float:
    practice = situation.practices[task]
    today = situation.gaps(situation.todays_schedule)[task].longest
    return furthest_interval(practice, today) if practice.count else np.inf


def steps_towards(constraints: Constraints, best: Schedule) -> list[Legs]:
    situation = constraints.situation
    limits = constraints.limits
    today = situation.todays_schedule
    intervals = [np.inf]
    if constraints.has_services:
        intervals = step_intervals(constraints, situation.span / (len(best.ages) + 1))
    choices = [best.overhauls]
    if constraints.overhauls is None:
        spacing = situation.span / (len(best.overhauls) + 1)
        nearest = np.clip(situation.span / (len(today.overhauls) + 1), limits.min_spacing, limits.max_spacing)
        spacings = {nearest, np.sqrt(spacing * nearest), min(spacing, _furthest(situation, "overhaul"))}
        if len(best.overhauls) == len(best.ages) > 0:  # every visit is an overhaul
            spacings.add(min(spacing, _furthest(situation, "service")))
        choices.append(today.overhauls)
        choices += [constraints.evenly_overhauled(stretches_of(situation.span, one) - 1) for one in sorted(spacings)]
    steps = dict.fromkeys(_steady(constraints, every, overhauls) for overhauls in choices for every in intervals)
    return [legs for legs in steps if not constraints.missed(constraints.schedule(legs))]


def stretches_of(length: float, longest: float) -> int:
    return max(int(np.ceil(length / longest - 1e-9)), 1)


def _steady(constraints: Constraints, interval: float, overhauls: np.ndarray) -> Legs:
    """No gap is longer than `interval`, unless it is overdue already."""
    start = constraints.situation.start
    ends = [*overhauls.tolist(), constraints.situation.life]
    closers = [OVERHAUL] * len(overhauls) + [NOTHING]
    legs = []
    age = start.age
    first = age + max(interval - np.nan_to_num(start.since_service), 0)
    if start.since_service > 0 and first < ends[0]:
        legs.append(Leg(float(first), 1, SERVICE))
        age = first
    for end, closer in zip(ends, closers, strict=True):
        legs.append(Leg(end, stretches_of(end - age, interval), closer))
        age = end
    return tuple(legs)
