"""What a programme of several tasks costs over the life of a new machine of several components."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bathtub.policies.cost_curve import CostCurve
from bathtub.policies.evaluator import Basis, Outcome
from bathtub.policies.policy import Policy
from bathtub.policies.ramps import Stretches, virtual_origins
from bathtub.policies.timetable import Nesting, Timetable
from bathtub.policies.upkeep import Component, Work

_MEANS = ("cost", "visits", "counts", "totals", "failures", "work_cost")  # of an outcome


@dataclass(frozen=True, eq=False)
class NewUnit:
    """It stands for a `share` of the fleet, whose use is `pace` times the average."""

    components: Mapping[str, Component]
    pace: float = 1.0
    share: float = 1.0


@dataclass(frozen=True)
class SecondOpinion:
    """The records' own cost curve, of the components that the fit credits to any task."""

    curve: CostCurve
    sources: frozenset[str]
    effects: Mapping[str, float]  # by task: the share of the wear that the curve takes it to undo, if wear builds up
    priced_by_fit: frozenset[str]  # the sources of failures that the curve cannot judge


@dataclass(frozen=True, eq=False)
class ProgrammeEvaluator:
    """The outcome's `totals` are over one unit's life, under the names of the settings that limit them.

    So `budget` is the spending on planned work, and `min_availability` the hours down. The Pyomo model repeats them.
    """

    basis: Basis
    life: float
    today: Policy
    nesting: Nesting
    work: Work
    units: Sequence[NewUnit]  # one, unless use is unequal
    second_opinion: SecondOpinion | None = None
    other_reading: "ProgrammeEvaluator | None" = None
    _timetables: dict[Policy, Timetable] = field(default_factory=dict, init=False)
    _outcomes: dict[Policy, Outcome] = field(default_factory=dict, init=False)

    def timetable(self, policy: Policy, pace: float = 1.0) -> Timetable:
        policy = policy.at_pace(pace)
        if policy not in self._timetables:
            self._timetables[policy] = self.nesting.timetable(policy, self.life)
        return self._timetables[policy]

    def mean(self, policy: Policy, of_a_unit: Callable[[NewUnit, Timetable], Any]) -> Any:
        """Over the fleet."""
        return sum(unit.share * of_a_unit(unit, self.timetable(policy, unit.pace)) for unit in self.units)

    def _by_component(self, policy: Policy, value: Callable[[Component, Timetable], np.ndarray]) -> pd.DataFrame:
        def table(unit: NewUnit, timetable: Timetable) -> pd.DataFrame:
            return pd.DataFrame({name: value(part, timetable) for name, part in unit.components.items()})

        return self.mean(policy, table)

    def failures(self, policy: Policy) -> pd.DataFrame:
        """By draw and component, as are the next two."""
        return self._by_component(policy, lambda part, timetable: part.upkeep(timetable, self.life).failures)

    def findings(self, policy: Policy) -> pd.DataFrame:
        return self._by_component(policy, lambda part, timetable: part.upkeep(timetable, self.life).findings)

    def failure_costs(self, policy: Policy) -> pd.DataFrame:
        prices = {name: self.work.with_downtime(part.repair) for name, part in self.units[0].components.items()}
        return self.failures(policy) * pd.DataFrame(prices)

    def aftermath_cost(self, policy: Policy) -> np.ndarray:
        """By draw: of the failures that follow visits."""
        return np.asarray(self.mean(policy, lambda _, timetable: self.work.aftermath_costs(timetable).sum(axis=1)))

    def evaluate(self, policy: Policy) -> Outcome:
        if policy not in self._outcomes:
            outcome = self._of_the_fleet(policy)
            self._outcomes[policy] = replace(
                outcome,
                by_cost_curve=self._by_cost_curve(policy, outcome.work_cost),
                by_other_reading=self.other_reading.evaluate(policy).cost if self.other_reading else None,
            )
        return self._outcomes[policy]

    def _of_the_fleet(self, policy: Policy) -> Outcome:
        outcomes = [self._of_one(unit, self.timetable(policy, unit.pace)) for unit in self.units]

        def mean(values: list[Any]) -> Any:
            if isinstance(values[0], Mapping):
                return {key: mean([one[key] for one in values]) for key in values[0]}
            return sum(unit.share * value for unit, value in zip(self.units, values, strict=True))

        return Outcome(
            timing=np.concatenate([one.timing for one in outcomes]),
            gaps=self.nesting.gaps(policy, self.life),
            **{name: mean([getattr(one, name) for one in outcomes]) for name in _MEANS},
        )

    def _of_one(self, unit: NewUnit, timetable: Timetable) -> Outcome:
        work = self.work
        other_findings = work.other_findings * self.life
        aftermath_hours = work.aftermath_hours(timetable)
        totals = {
            "budget": float(work.spending(timetable).sum(axis=1).mean()) + other_findings,
            "labour_hours": work.labour(timetable) + aftermath_hours,
            "min_availability": float(work.hours_down(timetable).sum()) + aftermath_hours,
        }
        planned = work.costs(timetable).sum(axis=1) + other_findings
        unplanned = work.aftermath_costs(timetable).sum(axis=1)
        failures = np.zeros_like(planned)
        replaced = {}
        for part in unit.components.values():
            upkeep = part.upkeep(timetable, self.life)
            own = part.totals(timetable, self.life, work)
            totals = {name: total + own[name] for name, total in totals.items()}
            failures += upkeep.failures
            unplanned += upkeep.failures * work.with_downtime(part.repair)
            planned += upkeep.findings * work.with_downtime(part.finding)
            for task, count in upkeep.replacements.items():
                planned += count * (work.with_downtime(work.tasks[task]) + work.setup)
                replaced[task] = count.mean()
        set_ages = [np.append(timetable.ages[done], 0) for done in timetable.done.values()]
        return Outcome(
            cost=planned + unplanned,
            timing=np.concatenate([[timetable.by_age.get(task, 0.0) for task in timetable.done], *set_ages]),
            gaps={},
            visits=len(timetable.ages) + sum(replaced.values()),
            counts=timetable.counts | replaced,
            failures=failures,
            work_cost=float(planned.mean()),
            totals=totals,
        )

    def shows_only_early_failures(self) -> bool:
        """Those that follow a visit are priced as part of it."""
        return False

    def _by_cost_curve(self, policy: Policy, work_cost: float) -> np.ndarray | None:
        """The curve says by how much the cost of failures changes from today's. The fit knows its level."""
        if self.second_opinion is None:
            return None
        curve = self.second_opinion.curve
        new, today = self.timetable(policy), self.timetable(self.today)
        if new.by_age != today.by_age or any(new.counts[task] != today.counts[task] for task in self.basis.stated):
            return None

        def new_and_old(value: Callable[[Stretches], np.ndarray]) -> list[np.ndarray]:
            return [
                self.mean(one, lambda unit, timetable: value(self._stretches(timetable, unit.pace)))
                for one in (policy, self.today)
            ]

        by_curve, by_curve_today = new_and_old(curve.failure_cost)
        priced_by_fit = list(self.second_opinion.priced_by_fit)
        defect_cost = np.resize(self.failure_costs(policy)[priced_by_fit].sum(axis=1), len(by_curve))
        costs = self.failure_costs(self.today).mean().drop(priced_by_fit)
        moved = (by_curve / np.maximum(by_curve_today, 1e-300) - 1) * costs[list(self.second_opinion.sources)].sum()
        further = np.subtract(*new_and_old(curve.further_visits)) * self.work.tasks[curve.visit_task].cost.mean()
        return np.asarray(costs.sum() + moved + defect_cost + work_cost + self.aftermath_cost(policy).mean() + further)

    def _stretches(self, timetable: Timetable, pace: float) -> Stretches:
        last_done = {
            task: np.maximum.accumulate(np.r_[0, timetable.ages * self.nesting.restarts(task, timetable)])
            for task in self.nesting.within
        }
        assert self.second_opinion is not None
        kept = np.ones(len(timetable.ages))
        for task, share in self.second_opinion.effects.items():
            kept[timetable.done[task]] *= 1 - share
        virtual_origin = np.r_[0, virtual_origins(timetable.ages, kept)]
        return Stretches(np.r_[0, timetable.ages], np.r_[timetable.ages, self.life], last_done, pace, virtual_origin)
