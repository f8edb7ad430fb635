"""Every leg that a plan could have, priced from a few states of wear at each age."""

import time
from dataclasses import dataclass

import numpy as np

from bathtub.decisions.lifecycle.constraints import Constraints, Leg, Legs
from bathtub.models.maintenance.effects import NOTHING, OVERHAUL, SERVICE
from bathtub.models.maintenance.response import Lives
from bathtub.models.maintenance.schedule import Schedule
from bathtub.policies.rule import SLACK

_RATIOS = np.array([0.25, 0.4, 0.55, 0.7, 0.85, 1, 1.2, 1.5, 2.2])  # of a leg's stretches to those at the best period
_ALL_UP_TO = 12
_STATES_IN_ALL = 60  # after a service; an overhaul has half as many
_FEWEST_STATES = 4
_ALIKE = 0.02  # of an interval: wear that is closer than this makes one state


@dataclass(frozen=True)
class Network:
    """Arcs from a state to the one nearest in wear to what the leg leaves. State 0 starts, and the last ends."""

    state_age: np.ndarray
    state_wear: np.ndarray
    source: np.ndarray
    target: np.ndarray
    stretches: np.ndarray
    closer: np.ndarray
    wear: np.ndarray
    costs: np.ndarray  # by arc and draw, like the peak loads
    peaks: np.ndarray

    @property
    def is_exact(self) -> bool:
        """No leg leaves wear that its state lacks."""
        return bool(np.allclose(self.wear, self.state_wear[self.target], rtol=0, atol=1e-9 * self.state_age[-1]))

    @property
    def visits(self) -> np.ndarray:
        return np.asarray(self.stretches - (self.closer == NOTHING))

    def legs(self, path: np.ndarray) -> Legs:
        ends = self.state_age[self.target]
        return tuple(Leg(float(ends[a]), int(self.stretches[a]), int(self.closer[a])) for a in np.sort(path))

    def through(self, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each arc's cost with a correction for the wear that its state lacks, and the cheapest path through it.

        The correction is linear between states, in the least cost from each to the end.
        """
        ages, onward, so_far = self.state_age, *np.full((2, len(self.state_age)), np.inf)
        onward[-1] = 0.0
        so_far[0] = 0.0
        costs = costs.copy()
        arriving = [np.flatnonzero(ages[self.target] == age) for age in np.unique(ages[1:])]
        for arcs in reversed(arriving):
            states = np.flatnonzero((ages == ages[self.target[arcs[0]]]) & np.isfinite(onward))
            states = states[states > 0]
            arcs = arcs[np.isfinite(onward[self.target[arcs]])]
            if len(arcs):
                rest = np.interp(self.wear[arcs], self.state_wear[states], onward[states])
                costs[arcs] += rest - onward[self.target[arcs]]
                np.minimum.at(onward, self.source[arcs], costs[arcs] + onward[self.target[arcs]])
        for arcs in arriving:
            np.minimum.at(so_far, self.target[arcs], so_far[self.source[arcs]] + costs[arcs])
        return costs, so_far[self.source] + costs + onward[self.target]


@dataclass(frozen=True)
class _Arc:
    source: int
    stretches: int
    closer: int
    wear: float
    costs: np.ndarray
    peaks: np.ndarray


def stretch_counts(constraints: Constraints, length: float, interval: float) -> np.ndarray:
    if not constraints.has_services or length == 0:
        return np.array([1])
    usual = length / interval
    counts = np.arange(1, 2.5 * usual + 2.5)
    if len(counts) > _ALL_UP_TO:
        counts = np.r_[1, np.round(usual * _RATIOS), np.round(usual) + np.array([-1, 1])]
    fewest, most = constraints.limits.visit_range(np.array(length), 10**6)
    return np.unique(counts.clip(fewest, max(most, fewest))).astype(int)


def build(constraints: Constraints, ages: np.ndarray, interval: float, start: Lives, deadline: float) -> Network | None:
    """Legs end at `ages`, the last of which is the end of life. None if there is no path, or no time."""
    prices = constraints.situation.prices
    fixed = np.empty(0) if constraints.overhauls is None else constraints.overhauls
    states = [start]
    arcs = []
    targets = []

    def run(source: int, end: float, count: int) -> tuple[np.ndarray, np.ndarray, Lives]:
        visits = np.linspace(states[source].age, end, count + 1)[1:-1]
        priced = prices.of(states[source], Schedule(visits, np.full(count - 1, SERVICE)), end)
        return priced.cost, priced.loads.max(axis=0) if constraints.rule.limits_loads else np.zeros(1), priced.after

    def closed(lives: Lives, closer: int) -> Lives:
        return lives if closer == NOTHING else lives.through(np.array([lives.age]), np.array([closer])).after

    for end in ages:
        if time.monotonic() > deadline:
            return None
        closers = _closers(constraints, end, is_last=end == ages[-1])
        arriving = []
        closing = {closer: prices.of_work(np.array(end), np.array(closer)) for closer in closers}
        for source, lives in enumerate(states if closers else []):
            if np.any((fixed >= lives.age if source == 0 else fixed > lives.age) & (fixed < end)):
                continue
            for count in stretch_counts(constraints, end - lives.age, interval):
                if _keeps_intervals(constraints, end - lives.age, count, source == 0, end == ages[-1]):
                    costs, peaks, after = run(source, end, count)
                    for closer in closers:
                        total = costs + closing[closer]
                        wear = 0.0 if closer == NOTHING else closed(after, closer).wear
                        arriving.append(_Arc(source, count, closer, wear, total.astype("f4"), peaks.astype("f4")))
        kept = _representatives(
            arriving, max(_STATES_IN_ALL * (len(ages) < 8) // len(ages), _FEWEST_STATES), _ALIKE * interval
        )
        targets += [len(states) + int(np.argmin([abs(arc.wear - one.wear) for one in kept])) for arc in arriving]
        states += [closed(run(one.source, end, one.stretches)[2], one.closer) for one in kept]
        arcs += arriving
    if states[-1].age != ages[-1]:
        return None
    columns = {name: np.array([getattr(arc, name) for arc in arcs]) for name in _Arc.__annotations__}
    wears = np.array([*(lives.wear for lives in states[:-1]), 0.0])
    return Network(np.array([lives.age for lives in states]), wears, target=np.array(targets), **columns)


def _closers(constraints: Constraints, end: float, is_last: bool) -> list[int]:
    """The work that a leg may end with at that age."""
    if is_last:
        return [NOTHING]
    services = [SERVICE] if constraints.has_services else []
    if constraints.overhauls is None:
        return [*services, OVERHAUL]
    return [OVERHAUL] if end in constraints.overhauls else services


def _keeps_intervals(constraints: Constraints, length: float, count: int, is_first: bool, is_last: bool) -> bool:
    limits = constraints.limits
    since = np.nan_to_num(constraints.situation.start.since_service) if is_first else 0.0
    gaps = [length / count + since, *[length / count] * min(count - 1, 2)]
    is_short = any(gap < limits.min_interval * (1 - SLACK) for gap in gaps[: len(gaps) - is_last])
    return not is_short and (length == 0 or gaps[0] <= limits.max_interval * (1 + SLACK))


def _representatives(arriving: list[_Arc], most: int, alike: float) -> list[_Arc]:
    picked = []
    for closer in {arc.closer for arc in arriving}:
        own = sorted((arc for arc in arriving if arc.closer == closer), key=lambda arc: arc.wear)
        picked += [
            own[round(share * (len(own) - 1))] for share in np.linspace(0, 1, most // (1 + (closer == OVERHAUL)))
        ]
    kept: list[_Arc] = []
    for arc in sorted(picked, key=lambda arc: arc.wear):
        if not kept or arc.wear > kept[-1].wear + alike:
            kept.append(arc)
    return kept
