"""Finds the best programme: steady intervals first, in the coarsest unit that will do; then the same by the meter or
the calendar, whichever is not today's way; and then whichever comes first, and segments."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bathtub.computing.parallel import Workers
from bathtub.decisions.programme.formulation import Solution, solve
from bathtub.decisions.programme.intervals import Ladder
from bathtub.decisions.programme.options import (
    Family,
    Ladders,
    Options,
    capped_options,
    distance,
    segmented_options,
    steady_options,
    tasks_of,
)
from bathtub.decisions.programme.situation import Situation
from bathtub.decisions.solving.relaxing import infeasible, round_loose
from bathtub.decisions.solving.solver import Solver, SolverResult
from bathtub.errors import BathtubError
from bathtub.policies.policy import Policy
from bathtub.policies.programme import ProgrammeEvaluator

_LIVES = 6  # in each draw
_NEAREST = (12, 6, 6)  # options of each family in further rounds, whose tables can then hold more families at once
_WORTH_IT = 0.01  # of today's cost: what a finer unit, another rule or a further segment must save


@dataclass(frozen=True)
class Found:
    policy: Policy
    ladders: Ladders  # that each family's intervals are from
    solver: SolverResult


@dataclass(frozen=True, eq=False)
class Search:
    situation: Situation
    workers: Workers

    @cached_property
    def evaluator(self) -> ProgrammeEvaluator:
        return self.situation.evaluator(self.situation.draws.chosen_on, _LIVES, "choosing")

    def best(self, held: Collection[Family] = ()) -> Found | None:
        """With the families in `held` done as they are today. None if nothing keeps the limits."""
        situation = self.situation
        ways = [situation.clock_ladders, situation.meter_ladders]
        best = None
        for ladders in reversed(ways) if situation.today.is_by_meter else ways:
            for ladder in ladders:
                found = self._on(ladder, best, held)
                best = self._better(found, best)
                intervals = [task.interval or 0 for task in found.policy.tasks] if found else [0]
                if ladder.is_fine_for(min(intervals, default=np.inf)):
                    break
        if best and best.policy.is_by_meter:
            best = self._refined(best, capped_options, held)
        for _ in range(situation.settings.segments - 1):
            if best is None or (refined := self._refined(best, segmented_options, held)) is best:
                break
            best = refined
        return best

    def _on(self, ladder: Ladder, so_far: Found | None, held: Collection[Family]) -> Found | None:
        """Each family takes an interval of this ladder, or keeps what is best `so_far`."""
        situation = self.situation
        ladders = dict.fromkeys(situation.nesting.families(), ladder)
        options = dict(steady_options(situation, ladders))
        if so_far:
            options = {one: list(dict.fromkeys([*own, tasks_of(so_far.policy, one)])) for one, own in options.items()}
        options |= {family: [tasks_of(situation.today, family)] for family in held}
        found = self.among(options, ladders, situation.today)
        for family in ladders if found and so_far else ():
            assert found and so_far
            if tasks_of(found.policy, family) == tasks_of(so_far.policy, family):
                ladders[family] = so_far.ladders[family]
        return found and replace(found, ladders=ladders)

    def _refined(
        self, best: Found, options_near: Callable[[Situation, Ladders, Policy], Options], held: Collection[Family]
    ) -> Found:
        options = dict(options_near(self.situation, best.ladders, best.policy))
        options |= {family: [tasks_of(best.policy, family)] for family in held}
        if all(len(own) == 1 for own in options.values()):
            return best
        return self._better(self.among(options, best.ladders, best.policy), best) or best

    def _better(self, new: Found | None, old: Found | None) -> Found | None:
        return new if new and (old is None or self._is_worth_it(new, old)) else old

    def among(self, options: Options, ladders: Ladders, reference: Policy) -> Found | None:
        """One solve is exact if each component fits in one table. Otherwise further ones close in on the best."""
        first = self._solve(options, reference, self.situation.rule.ceilings)
        if first.policy is None:
            return None
        best = Found(first.policy, ladders, first.solver)
        if first.is_exact or sum(len(own) > 1 for own in options.values()) <= 1:
            return best
        tried = set()
        for width in _NEAREST:
            if (width, best.policy) in tried:
                break
            tried.add((width, best.policy))
            near = {
                family: sorted(own, key=partial(distance, self.situation, tasks_of(best.policy, family)))[:width]
                for family, own in options.items()
            }
            policy = self._solve(near, best.policy, self.situation.rule.ceilings).policy
            if policy is not None and self._rank(policy) < self._rank(best.policy):
                best = replace(best, policy=policy)
        return best

    def refusal(self) -> BathtubError:
        """Names the least change to one limit that would work, or else to all."""
        situation = self.situation
        ceilings = situation.rule.ceilings
        relaxed = {}
        for are_others_kept in (True, False):
            for name in ceilings:
                others = {other: ceilings[other] for other in ceilings if other != name and are_others_kept}
                if totals := self._least(name, others):
                    needed = [name] if are_others_kept else [one for one in ceilings if totals[one] > ceilings[one]]
                    for one in needed:
                        relaxed[one] = self._loosely(one, totals[one])
                    if not are_others_kept:
                        break
            if relaxed:
                return infeasible("programme", situation.settings.model_dump(), relaxed, together=not are_others_kept)
        return BathtubError("The solver found no programme in the time allowed. Raise --time-limit.")

    def _least(self, name: str, ceilings: Mapping[str, float]) -> Mapping[str, float] | None:
        found = []
        situation = self.situation
        for ladder in [*situation.clock_ladders[:2], *situation.meter_ladders[:1]]:
            options = steady_options(situation, dict.fromkeys(situation.nesting.families(), ladder))
            policy = self._solve(options, situation.today, ceilings, name).policy
            if policy is not None:
                found.append(self.evaluator.evaluate(policy).totals)
        return min(found, key=lambda totals: totals[name], default=None)

    def _loosely(self, limit: str, total: float) -> float:
        value = self.situation.as_given(limit, total * 1.001)
        return (
            round(1 - round_loose(1 - value, up=True), 12)
            if limit == "min_availability"
            else round_loose(value, up=True)
        )

    def _solve(
        self, options: Options, reference: Policy, ceilings: Mapping[str, float], minimise: str = "cost"
    ) -> Solution:
        settings = self.situation.settings
        if not all(options.values()):
            return Solution(None, SolverResult(settings.solver, "infeasible"))
        solver = Solver(settings.solver, settings.time_limit)
        return solve(self.evaluator, options, reference, ceilings, solver, self.workers, minimise)

    def cost(self, policy: Policy) -> float:
        return float(self.evaluator.evaluate(policy).cost.mean())

    def _rank(self, policy: Policy) -> tuple[bool, float]:
        return bool(self.situation.rule.breaches(self.evaluator.evaluate(policy))), self.cost(policy)

    def _is_worth_it(self, new: Found, old: Found) -> bool:
        return self.cost(new.policy) < self.cost(old.policy) - _WORTH_IT * self.cost(self.situation.today)
