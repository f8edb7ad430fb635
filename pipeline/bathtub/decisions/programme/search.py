"""Finds the best programme: steady intervals first, in the coarsest unit that will do, and then segments."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bathtub.computing.parallel import Workers
from bathtub.decisions.programme.formulation import Solution, solve
from bathtub.decisions.programme.intervals import Ladder
from bathtub.decisions.programme.options import Family, Options, distance, segmented_options, steady_options, tasks_of
from bathtub.decisions.programme.situation import Situation
from bathtub.decisions.solving.relaxing import infeasible, round_loose
from bathtub.decisions.solving.solver import Solver, SolverResult
from bathtub.errors import BathtubError
from bathtub.policies.policy import Policy
from bathtub.policies.programme import ProgrammeEvaluator

_LIVES = 6  # in each draw
_NEAREST = (12, 6, 6)  # options of each family in further rounds, whose tables can then hold more families at once
_FINE_ENOUGH = 6  # steps in the shortest interval
_WORTH_IT = 0.01  # of today's cost: what a finer unit or a further segment must save


@dataclass(frozen=True)
class Found:
    policy: Policy
    ladder: Ladder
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
        best = None
        for ladder in self.situation.ladders:
            options = dict(steady_options(self.situation, ladder))
            options |= {family: [tasks_of(self.situation.today, family)] for family in held}
            found = self.among(options, ladder, self.situation.today)
            if found and (best is None or self._is_worth_it(found, best)):
                best = found
            if (
                best
                and min((task.interval or 0 for task in best.policy.tasks), default=np.inf)
                >= _FINE_ENOUGH * ladder.step
            ):
                break
        for _ in range(self.situation.settings.segments - 1):
            if best is None:
                break
            options = dict(segmented_options(self.situation, best.ladder, best.policy))
            options |= {family: [tasks_of(best.policy, family)] for family in held}
            found = self.among(options, best.ladder, best.policy)
            if not (found and self._is_worth_it(found, best)):
                break
            best = found
        return best

    def among(self, options: Options, ladder: Ladder, reference: Policy) -> Found | None:
        """One solve is exact if each component fits in one table. Otherwise further ones close in on the best."""
        first = self._solve(options, reference, self.situation.rule.ceilings)
        if first.policy is None:
            return None
        best = Found(first.policy, ladder, first.solver)
        for width in _NEAREST if sum(len(own) > 1 for own in options.values()) > 1 else ():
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
        for ladder in self.situation.ladders[:2]:
            policy = self._solve(steady_options(self.situation, ladder), self.situation.today, ceilings, name).policy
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
