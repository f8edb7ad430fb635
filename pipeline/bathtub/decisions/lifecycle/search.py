"""Finds the best plan: the best fixed period, the MINLP around it, and then nearby plans at their true prices."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.lifecycle import network
from bathtub.decisions.lifecycle.constraints import Constraints, Leg, Legs
from bathtub.decisions.lifecycle.evaluation import EVENTS
from bathtub.decisions.lifecycle.problem import Problem
from bathtub.decisions.lifecycle.situation import Situation
from bathtub.decisions.planning.problem import Customise
from bathtub.decisions.solving.relaxing import round_loose
from bathtub.decisions.solving.solver import Solver, SolverResult
from bathtub.disk.assets import limit
from bathtub.errors import InfeasibleError, InputError
from bathtub.models.maintenance.effects import NOTHING, OVERHAUL, SERVICE
from bathtub.models.maintenance.response import Lives
from bathtub.phrasing.numerals import figure
from bathtub.settings import flag

LADDER = np.unique(np.round(1.3 ** np.arange(30))).astype(int)
SEGMENT_GAIN = 0.005
_MOST_GRID_STEPS = 120
_FIRST_VISITS = np.array([0.25, 0.5, 0.75, 1, 1.3, 1.7])  # in intervals: the state at the start sets the first visit


class Effort(NamedTuple):
    rough: float  # simulated events for a plan in the network
    fine: float  # for one that is checked
    judged: float  # and for one that is judged
    draws: int  # in the network
    steps: int  # of age


FULL = Effort(2e4, 2e5, EVENTS, 250, 12)
LIGHT = Effort(4e3, 3e4, 2.4e5, 100, 3)


class Score(NamedTuple):
    shortfall: float  # how far the limits are missed
    cost: float


@dataclass(frozen=True)
class Found:
    legs: Legs
    fixed_period: Legs
    outcome: SolverResult
    is_exact: bool
    error: float | None  # of the model's cost for its own plan, as a share of the true one


@dataclass(frozen=True, eq=False)
class Scorer:
    """Prices plans on one set of lives, each plan once."""

    constraints: Constraints
    lives: Lives
    penalty: float = 0.0  # for each change of interval
    _known: dict[Legs, Score] = field(default_factory=dict)

    def __call__(self, legs: Legs) -> Score:
        if legs not in self._known:
            schedule = self.constraints.schedule(legs)
            outcome = self.constraints.situation.outcome(self.lives, schedule)
            changes = sum(leg.closer == SERVICE for leg in legs)
            cost = self.constraints.rule.weights(outcome.cost) @ outcome.cost + self.penalty * changes
            self._known[legs] = Score(self.constraints.shortfall(schedule, outcome), float(cost))
        return self._known[legs]


def stretches_in(legs: Legs) -> int:
    return sum(leg.stretches for leg in legs)


def _has_passed_the_best(scores: list[Score], since: int) -> bool:
    return scores[::-1].index(min(scores)) >= since and not min(scores).shortfall


@dataclass(frozen=True, eq=False)
class Search:
    constraints: Constraints
    effort: Effort = FULL
    customise: Customise | None = None

    @property
    def situation(self) -> Situation:
        return self.constraints.situation

    def lives(self, events: float, most_draws: int, each_life: float) -> Lives:
        """Limits on risk need each draw's own figures to be precise, where a mean does not."""
        if self.constraints.rule.limits_loads or self.constraints.rule.risk_weight:
            events *= 4
        draws = self.situation.draws.chosen_on
        return self.situation.lives(draws[spread_indices(len(draws), most_draws)], events, each_life)

    def best_period(self, scorer: Scorer, overhauls: np.ndarray, near: int | None = None) -> Legs:
        constraints = self.constraints
        fewest = len(overhauls) + 1
        most = limit("visits") + 1
        if not constraints.has_services:
            return constraints.even_legs(overhauls, fewest)
        if constraints.visits is not None:
            return constraints.even_legs(overhauls, constraints.visits + 1)

        def score(count: int) -> Score:
            return scorer(constraints.even_legs(overhauls, count))

        tried: dict[int, Score] = {}
        for count in np.minimum(fewest - 1 + LADDER, most) if near is None else [near]:
            tried[count] = score(count)
            if _has_passed_the_best(list(tried.values()), since=3):
                break
        best = min(tried, key=score)
        step = max(best // 8, 1)
        while step:
            better = min(np.clip([best, best - step, best + step], fewest, most), key=score)
            if better == best:
                step //= 2
            best = better
        return constraints.even_legs(overhauls, best)

    @cached_property
    def rough_period(self) -> Legs:
        constraints = self.constraints
        scorer = Scorer(constraints, self.lives(self.effort.rough, self.effort.draws, 20))
        if constraints.overhauls is not None:
            return self.best_period(scorer, constraints.overhauls)
        most = min(limit("overhauls"), limit("visits") if constraints.visits is None else constraints.visits)
        counts = np.r_[0, LADDER[most >= LADDER]] if constraints.n_overhauls is None else [constraints.n_overhauls]
        found = []
        for count in counts:
            found.append(self.best_period(scorer, constraints.evenly_overhauled(count)))
            if _has_passed_the_best(list(map(scorer, found)), since=2):
                break
        return min(found, key=scorer)

    @property
    def interval(self) -> float:
        return self.situation.span / stretches_in(self.rough_period)

    @cached_property
    def events(self) -> float:
        """In a life, at the best fixed period."""
        schedule = self.constraints.schedule(self.rough_period)
        return float(len(schedule.ages) + np.median(self.situation.price(self.lives(0, 50, 0), schedule).failures))

    @property
    def restarting_interval(self) -> float:
        """About the best one. Much longer than the time between failures, it would never come round."""
        failures = self.events - stretches_in(self.rough_period) + 1
        return min(self.interval, 1.2 * self.situation.span / max(failures, 1e-9))

    @cached_property
    def ages(self) -> np.ndarray:
        """Where the interval may change, or an overhaul fall."""
        start = self.situation.start
        life = self.situation.life
        grid = self.situation.settings.grid
        if grid and self.situation.span / grid > _MOST_GRID_STEPS:
            raise InputError(
                f"--grid must cut the life into at most {_MOST_GRID_STEPS} steps. Try {figure(life / 20)}."
            )
        if grid:
            ages = np.arange(1, life / grid) * grid
        else:
            steps = self.effort.steps * (2 if self.constraints.overhauls is None else 1)
            latest = self.constraints.limits.max_interval - np.nan_to_num(start.since_service)
            first = start.age + np.minimum(self.interval * _FIRST_VISITS, latest)
            ages = np.r_[np.linspace(start.age, life, steps + 1), first]
        kept = [leg.end for leg in self.rough_period]
        if start.age > 0:
            kept.append(start.age)
        nearest = 1e-9 * life if grid else 0.05 * self.interval
        for age in ages[(ages > start.age) & (ages < life)]:
            if np.abs(np.array(kept) - age).min() > nearest:
                kept.append(age)
        return np.unique(kept)

    def neighbours(self, legs: Legs) -> Iterator[Legs]:
        constraints = self.constraints

        def changed(by_place: dict[int, Leg | None]) -> Legs:
            return tuple(filter(None, (by_place.get(i, leg) for i, leg in enumerate(legs))))

        def more(leg: Leg, count: int) -> Leg:
            return leg._replace(stretches=max(leg.stretches + count, 1)) if constraints.has_services else leg

        for i, leg in enumerate(legs):
            if constraints.visits is None:
                for count in {-1, 1, -(leg.stretches // 12), leg.stretches // 12}:
                    yield changed({i: more(leg, count)})
            if leg.closer == NOTHING or (leg.closer == OVERHAUL and constraints.overhauls is not None):
                continue
            following = legs[i + 1]
            place = int(np.searchsorted(self.ages, leg.end))
            for age in self.ages[max(place - 2, 0) : place + 3]:
                if (legs[i - 1].end if i else -np.inf) < age < following.end:
                    for count in (0, -1, 1):
                        stretches = 1 if age == self.situation.start.age else more(leg, count).stretches
                        yield changed({i: Leg(float(age), stretches, leg.closer), i + 1: more(following, -count)})
            for count in (leg.stretches, leg.stretches - 1):
                yield changed({i: None, i + 1: more(following, count)})
            if constraints.overhauls is None and constraints.has_services:
                yield changed({i: leg._replace(closer=SERVICE if leg.closer == OVERHAUL else OVERHAUL)})
        if constraints.visits is not None:
            for i, j in permutations(range(len(legs)), 2):
                yield changed({i: more(legs[i], 1), j: more(legs[j], -1)})

    def best(self) -> Found:
        settings = self.situation.settings
        solver = Solver(settings.solver, settings.time_limit)
        scorer = Scorer(self.constraints, self.lives(self.effort.fine, settings.plan_draws, self.events))
        overhauls = np.array([leg.end for leg in self.rough_period[:-1]])
        period = self.best_period(scorer, overhauls, stretches_in(self.rough_period))
        gain = SEGMENT_GAIN if settings.segment_gain is None else settings.segment_gain
        scorer = Scorer(self.constraints, scorer.lives, gain * scorer(period).cost)

        solved = self._solve(solver, period, scorer.penalty)
        legs = solved.legs
        if not self.customise:
            legs = min([legs, period], key=scorer)
            while (better := min([legs, *self.neighbours(legs)], key=scorer)) is not legs:
                legs = better
        if scorer(legs).shortfall:
            raise self._conflict(legs, scorer.lives)
        return Found(legs, period, solved.outcome, solved.is_exact, solved.error)

    def _solve(self, solver: Solver, period: Legs, penalty: float) -> Found:
        """The MINLP, on fewer lives. Where it finds nothing, the fixed period stands."""
        settings = self.situation.settings
        is_rough = self.situation.response.is_simulated or settings.grid is None
        draws = (self.effort.draws if is_rough else settings.plan_draws) / max(self.events / 40, 1) ** 0.5
        lives = self.lives(self.effort.rough, int(draws) + 1, self.events)
        built = network.build(self.constraints, self.ages, self.interval, lives, solver.building_deadline)
        if built is None:
            return Found(period, period, SolverResult(solver.name, "time limit"), False, None)
        weights = self.constraints.rule.weights(self.situation.price(lives, self.constraints.schedule(period)).cost)
        solved = Problem(self.constraints, built, weights, penalty, self.customise).solve(solver)
        if solved.legs:
            cost = Scorer(self.constraints, lives, penalty)(solved.legs).cost
            error = (solved.outcome.objective or 0) / max(cost, 1e-300) - 1
            return Found(solved.legs, period, solved.outcome, built.is_exact, error)
        if self.customise:
            raise InfeasibleError("No plan meets the limits with the constraints that customise adds.")
        outcome = SolverResult(solver.name, "within gap") if solved.outcome.status == "infeasible" else solved.outcome
        return Found(period, period, outcome, built.is_exact, None)

    def _conflict(self, nearest: Legs, lives: Lives) -> InfeasibleError:
        schedule = self.constraints.schedule(nearest)
        missed = self.constraints.missed(schedule, self.situation.outcome(lives, schedule))
        needed = {name: round_loose(value, up=not name.startswith("min")) for name, value in missed.items()}
        changes = [f"{flag(name)} from {self.constraints.asked(name):g} to {to:g}" for name, to in needed.items()]
        remedy = f"The nearest would work if you change {' and '.join(changes)}."
        return InfeasibleError(f"No plan meets every limit. {remedy}", needed)
