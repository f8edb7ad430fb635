"""The claim that a new policy beats today's, which objections and assumptions examine."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bathtub.policies.evaluator import Basis, Evaluator, Outcome
from bathtub.policies.rule import Rule, Standing
from bathtub.policies.saving import Saving
from bathtub.records.derived.practice import Doubts

NEAR = 1.1  # an interval within this factor of those on record counts as tried


@dataclass(frozen=True)
class Claim:
    evaluator: Evaluator
    rule: Rule
    new: Outcome
    today: Outcome

    @classmethod
    def of(cls, evaluator: Evaluator, rule: Rule, new: Outcome, today: Outcome) -> "Claim":
        """Without costs, the cost curve only counts failures, and would mostly hold back gains that build up slowly.

        It is then asked only about less work, where the loss has no bound.
        """
        if not evaluator.basis.has_costs and new.visits >= today.visits and new.overhauls >= today.overhauls:
            return cls(evaluator, rule, replace(new, by_cost_curve=None), replace(today, by_cost_curve=None))
        return cls(evaluator, rule, new, today)

    @property
    def basis(self) -> Basis:
        return self.evaluator.basis

    @cached_property
    def saving(self) -> Saving:
        return Saving.of(self.new.cost, self.today.cost)

    @cached_property
    def standing(self) -> Standing:
        return self.rule.standing(self.new, self.today)

    @cached_property
    def by_cost_curve(self) -> "Claim | None":
        if self.new.by_cost_curve is None or self.today.by_cost_curve is None:
            return None
        new = replace(self.new, cost=self.new.by_cost_curve)
        return replace(self, new=new, today=replace(self.today, cost=self.today.by_cost_curve))

    def runs_longer_than_tried(self, task: str) -> bool:
        longest = self.new.gaps[task].longest
        return longest > max(NEAR * self.basis.practices[task].longest, self.today.gaps[task].longest)

    def does_less_of(self, task: str) -> bool:
        return self.new.counts.get(task, self.new.visits) < self.today.counts.get(task, self.today.visits)

    @cached_property
    def doubts(self) -> dict[str, Doubts]:
        """On each task whose effect was learned. A programme answers only for those that it changes."""
        fit = self.basis.fit
        kept = [task for task, count in self.new.counts.items() if count == self.today.counts[task]]
        return {task: fit.model.doubts_on(task) for task in self.basis.learned if fit and task not in kept}

    @property
    def prompted_by_failures(self) -> list[str]:
        return [task for task, doubts in self.doubts.items() if doubts.follows_failures]

    @property
    def terms(self) -> dict[str, Any]:
        """What a note's sentence needs, to speak of intervals."""
        return {"is_of_a_part": self.basis.is_of_a_part, "time_unit": self.basis.time_unit}
