"""Steady plans between today's policy and the best, for when the judge will not go the whole way."""

import numpy as np

from bathtub.decisions.lifecycle.constraints import Constraints, Leg, Legs
from bathtub.models.maintenance.effects import NOTHING, OVERHAUL, SERVICE
from bathtub.models.maintenance.schedule import Schedule
from bathtub.policies.objections import furthest_interval

_STEPS = 5


def steps_towards(constraints: Constraints, best: Schedule) -> list[Legs]:
    situation = constraints.situation
    limits = constraints.limits
    today = situation.todays_schedule
    furthest = dict.fromkeys(situation.practices, np.inf)
    for task, gaps in situation.gaps(today).items():
        if situation.practices[task].count:
            furthest[task] = furthest_interval(situation.practices[task], gaps.longest)

    intervals = [np.inf]
    if constraints.has_services:
        usual = situation.today.interval or situation.span / (len(today.ages) + 1)
        usual = float(np.clip(usual, limits.min_interval, limits.max_interval))
        wanted = min(situation.span / (len(best.ages) + 1), furthest["service"])
        intervals = np.geomspace(usual, wanted, _STEPS + 1).tolist()
        if usual == limits.min_interval:  # a whole number of stretches that is not under it
            intervals.append(situation.span / max(np.floor(situation.span / usual), 1))
    choices = [best.overhauls]
    if constraints.overhauls is None:
        spacing = situation.span / (len(best.overhauls) + 1)
        nearest = np.clip(situation.span / (len(today.overhauls) + 1), limits.min_spacing, limits.max_spacing)
        spacings = {nearest, np.sqrt(spacing * nearest), min(spacing, furthest["overhaul"])}
        if len(best.overhauls) == len(best.ages) > 0:  # every visit is an overhaul
            spacings.add(min(spacing, furthest["service"]))
        choices.append(today.overhauls)
        choices += [constraints.evenly_overhauled(_stretches(situation.span, one) - 1) for one in sorted(spacings)]
    steps = dict.fromkeys(_steady(constraints, every, overhauls) for overhauls in choices for every in intervals)
    return [legs for legs in steps if not constraints.missed(constraints.schedule(legs))]


def _stretches(length: float, longest: float) -> int:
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
        legs.append(Leg(end, _stretches(end - age, interval), closer))
        age = end
    return tuple(legs)
