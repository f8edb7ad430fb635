"""Finds the best plan: the best fixed period, the MINLP around it, and then nearby plans at their true prices."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.lifecycle import network
from bathtub.decisions.lifecycle.problem import Problem
from bathtub.decisions.lifecycle.rules import Leg, Legs, Rules, even_legs, policy_of
from bathtub.decisions.planning.problem import Customise
from bathtub.decisions.solving.relaxing import flag, round_loose
from bathtub.decisions.solving.solver import Outcome, Solver
from bathtub.disk.assets import limit
from bathtub.errors import InfeasibleError, InputError
from bathtub.models.maintenance.effects import NOTHING, OVERHAUL, SERVICE
from bathtub.models.maintenance.response import Lives
from bathtub.phrasing.numerals import figure

LADDER = np.unique(np.round(1.3 ** np.arange(30))).astype(int)
SEGMENT_GAIN = 0.005
_MOST_GRID_STEPS = 120
_FIRST_VISITS = np.array([0.25, 0.5, 0.75, 1, 1.3, 1.7])  # in intervals: the state at the start sets the first visit
Score = tuple[float, float]  # how far the limits are missed, and what is minimised


@dataclass(frozen=True)
class Effort:
    """Simulated events for a plan in the network, and for one that is checked; draws in the network; steps of age."""

    rough: float = 2e4
    fine: float = 2e5
    draws: int = 250
    steps: int = 12


LIGHT = Effort(4e3, 3e4, 100, 3)


@dataclass(frozen=True)
class Found:
    legs: Legs
    fixed_period: Legs
    outcome: Outcome
    is_exact: bool
    error: float | None  # of the model's cost for its own plan, as a share of the true one


@dataclass(frozen=True, eq=False)
class Judge:
    """Prices plans on one set of lives, each plan once."""

    rules: Rules
    lives: Lives
    penalty: float = 0.0
    seen: dict[Legs, Score] = field(default_factory=dict)

    def __call__(self, legs: Legs) -> Score:
        if legs not in self.seen:
            policy = policy_of(legs, self.rules.situation.start.age)
            priced = self.rules.situation.price(self.lives, policy)
            changes = sum(leg.closer == SERVICE for leg in legs)
            cost = self.rules.weights(priced.cost) @ priced.cost + self.penalty * changes
            self.seen[legs] = self.rules.shortfall(policy, priced), float(cost)
        return self.seen[legs]


@dataclass(frozen=True, eq=False)
class Search:
    rules: Rules
    effort: Effort = field(default_factory=Effort)
    customise: Customise | None = None

    def lives(self, events: float, most_draws: int, each_life: float) -> Lives:
        """Limits on risk need each draw's own figures to be precise, where a mean does not."""
        situation = self.rules.situation
        draws, by_draw = situation.draws[0], self.rules.limits_loads or situation.settings.risk_weight
        draws = draws[spread_indices(len(draws), most_draws)]
        return situation.lives(draws, events * (4 if by_draw else 1), each_life)

    def evenly_overhauled(self, count: int) -> np.ndarray:
        situation, grid = self.rules.situation, self.rules.situation.settings.grid
        ages = np.linspace(situation.start.age, situation.life, count + 2)[1:-1]
        ages = np.unique(np.round(ages / grid) * grid) if grid else ages
        return ages[(ages > situation.start.age) & (ages < situation.life)]

    def best_period(self, judge: Judge, overhauls: np.ndarray, near: int | None = None) -> Legs:
        rules, fewest, most = self.rules, len(overhauls) + 1, limit("visits") + 1
        if rules.visits is not None or not rules.has_services:
            return even_legs(rules, overhauls, (rules.visits or 0) + 1 if rules.has_services else fewest)
        tried: dict[int, Score] = {}
        for count in np.minimum(fewest - 1 + LADDER, most) if near is None else [near]:
            tried[count] = judge(even_legs(rules, overhauls, count))
            if list(tried.values())[::-1].index(min(tried.values())) >= 3 and not min(tried.values())[0]:
                break
        best = min(tried, key=tried.__getitem__)
        step = max(best // 8, 1)
        while step:
            around = np.clip([best, best - step, best + step], fewest, most)
            better = min(around, key=lambda count: judge(even_legs(rules, overhauls, count)))
            best, step = better, step if better != best else step // 2
        return even_legs(rules, overhauls, best)

    @cached_property
    def rough_period(self) -> Legs:
        rules, judge = self.rules, Judge(self.rules, self.lives(self.effort.rough, self.effort.draws, 20))
        if rules.overhauls is not None:
            return self.best_period(judge, rules.overhauls)
        found: list[Legs] = []
        most = min(limit("overhauls"), limit("visits") if rules.visits is None else rules.visits)
        for count in np.r_[0, LADDER[most >= LADDER]] if rules.n_overhauls is None else [rules.n_overhauls]:
            found.append(self.best_period(judge, self.evenly_overhauled(count)))
            if found[::-1].index(min(found, key=judge)) >= 2 and not min(map(judge, found))[0]:
                break
        return min(found, key=judge)

    @property
    def interval(self) -> float:
        return self.rules.situation.span / sum(leg.stretches for leg in self.rough_period)

    @cached_property
    def events(self) -> float:
        """In a life, at the best fixed period."""
        situation, policy = self.rules.situation, policy_of(self.rough_period, self.rules.situation.start.age)
        return float(len(policy.ages) + np.median(situation.price(self.lives(0, 50, 0), policy).failures))

    @property
    def restarting_interval(self) -> float:
        """About the best one. Much longer than the time between failures, it would never come round."""
        failures = self.events - sum(leg.stretches for leg in self.rough_period) + 1
        return min(self.interval, 1.2 * self.rules.situation.span / max(failures, 1e-9))

    @cached_property
    def ages(self) -> np.ndarray:
        """Where the interval may change, or an overhaul fall."""
        situation, rules = self.rules.situation, self.rules
        start, life, grid = situation.start.age, situation.life, situation.settings.grid
        needed = np.r_[[leg.end for leg in self.rough_period], [start] * bool(start > 0)]
        if grid and situation.span / grid > _MOST_GRID_STEPS:
            raise InputError(
                f"--grid must cut the life into at most {_MOST_GRID_STEPS} steps. Try {figure(life / 20)}."
            )
        if grid:
            ages = np.arange(1, life / grid) * grid
        else:
            steps = self.effort.steps * (1 + (rules.overhauls is None))
            since = np.nan_to_num(situation.start.since_service)
            first = start + np.minimum(self.interval * _FIRST_VISITS, rules.limits.max_interval - since)
            ages = np.r_[np.linspace(start, life, steps + 1), first]
        kept = list(needed)
        for age in ages[(ages > start) & (ages < life)]:
            kept += [age] * bool(np.abs(np.array(kept) - age).min() > (1e-9 * life if grid else 0.05 * self.interval))
        return np.unique(kept)

    def neighbours(self, legs: Legs) -> Iterator[Legs]:
        rules, ages = self.rules, self.ages

        def changed(by_place: dict[int, Leg | None]) -> Legs:
            return tuple(filter(None, (by_place.get(i, leg) for i, leg in enumerate(legs))))

        def more(leg: Leg, count: int) -> Leg:
            return leg._replace(stretches=max(leg.stretches + count * rules.has_services, 1))

        for i, leg in enumerate(legs):
            for count in {-1, 1, -(leg.stretches // 12), leg.stretches // 12} if rules.visits is None else ():
                yield changed({i: more(leg, count)})
            if leg.closer == NOTHING or (leg.closer == OVERHAUL and rules.overhauls is not None):
                continue
            following, place = legs[i + 1], int(np.searchsorted(ages, leg.end))
            for age in ages[max(place - 2, 0) : place + 3]:
                if (legs[i - 1].end if i else -np.inf) < age < following.end:
                    for count in (0, -1, 1):
                        moved = more(leg, count)._replace(end=float(age))
                        moved = moved._replace(stretches=1) if age == rules.situation.start.age else moved
                        yield changed({i: moved, i + 1: more(following, -count)})
            for count in (leg.stretches, leg.stretches - 1):
                yield changed({i: None, i + 1: more(following, count)})
            if rules.overhauls is None and rules.has_services:
                yield changed({i: leg._replace(closer=SERVICE + OVERHAUL - leg.closer)})
        for i, j in permutations(range(len(legs)), 2) if rules.visits is not None else ():
            yield changed({i: more(legs[i], 1), j: more(legs[j], -1)})

    def best(self) -> Found:
        rules, settings, effort = self.rules, self.rules.situation.settings, self.effort
        solver = Solver(settings.solver, settings.time_limit)
        judge = Judge(rules, self.lives(effort.fine, settings.plan_draws, self.events))
        overhauls = np.array([leg.end for leg in self.rough_period[:-1]])
        period = self.best_period(judge, overhauls, sum(leg.stretches for leg in self.rough_period))
        gain = SEGMENT_GAIN if settings.segment_gain is None else settings.segment_gain
        judge = replace(judge, penalty=gain * judge(period)[1], seen={})
        most_draws = (
            effort.draws if rules.situation.response.is_simulated or settings.grid is None else settings.plan_draws
        )
        rough = Judge(
            rules,
            self.lives(effort.rough, int(most_draws / max(self.events / 40, 1) ** 0.5) + 1, self.events),
            judge.penalty,
        )
        starts, outcome, is_exact, error = [period], Outcome(solver.name, "time limit"), False, None
        if built := network.build(rules, self.ages, self.interval, rough.lives, solver.building_deadline):
            costs = rules.situation.price(rough.lives, policy_of(period, rules.situation.start.age)).cost
            solved = Problem(rules, built, rules.weights(costs), judge.penalty, self.customise).solve(solver)
            outcome, is_exact = solved.outcome, built.is_exact
            if solved.legs:
                error = (outcome.objective or 0) / max(rough(solved.legs)[1], 1e-300) - 1
                starts = [solved.legs] if self.customise else [solved.legs, period]
            elif self.customise:
                raise InfeasibleError("No plan meets the limits with the constraints that customise adds.")
        legs = min(starts, key=judge)
        while not self.customise and judge(better := min([legs, *self.neighbours(legs)], key=judge)) < judge(legs):
            legs = better
        if judge(legs)[0]:
            raise self._conflict(legs, judge)
        outcome = Outcome(solver.name, "within gap") if outcome.status == "infeasible" else outcome
        return Found(legs, period, outcome, is_exact, error)

    def _conflict(self, nearest: Legs, judge: Judge) -> InfeasibleError:
        policy = policy_of(nearest, self.rules.situation.start.age)
        missed = self.rules.breaches(policy, self.rules.situation.price(judge.lives, policy))
        needed = {name: round_loose(value, up=not name.startswith("min")) for name, value in missed.items()}
        needed |= self.rules.miscounts(policy)
        changes = " and ".join(f"{flag(name)} from {self.rules.asked(name):g} to {to:g}" for name, to in needed.items())
        return InfeasibleError(f"No plan meets every limit. The nearest would work if you change {changes}.", needed)
