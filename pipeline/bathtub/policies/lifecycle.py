"""Prices a policy over a unit's life, where services and overhauls undo wear."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from bathtub.models.maintenance.effects import NOTHING, OVERHAUL
from bathtub.models.maintenance.response import Lives, Response, Start
from bathtub.models.maintenance.schedule import Schedule
from bathtub.policies.cost_curve import CostCurve
from bathtub.policies.draws import Split, split_draws
from bathtub.policies.evaluator import Basis, Gaps, Measure, Outcome
from bathtub.policies.policy import Policy
from bathtub.policies.prices import Priced, Prices
from bathtub.policies.ramps import Stretches
from bathtub.policies.renewal import SURELY_FALLS


@dataclass(frozen=True, eq=False, kw_only=True)
class LifeCycle:
    """A unit from `start` to the end of its `life`: how it answers to work, the prices, and today's policy."""

    response: Response
    start: Start
    life: float
    prices: Prices
    today: Policy
    is_life_assumed: bool
    plan_draws: int
    seed: int
    before: Schedule | None = None  # the work between the response's own start and `start`

    @property
    def span(self) -> float:
        return self.life - self.start.age

    @cached_property
    def draws(self) -> Split:
        return split_draws(self.response.n_draws, self.plan_draws)

    @cached_property
    def todays_schedule(self) -> Schedule:
        return self.schedule(self.today)

    def schedule(self, policy: Policy) -> Schedule:
        """Where the end of life is only assumed, a service just before it is not held against a steady interval."""
        schedule = policy.schedule(self.start, self.life)
        if policy.interval and (self.is_life_assumed or policy.restarts):
            return schedule.winding_down(self.life, policy.interval)
        return schedule

    def lives(self, draws: np.ndarray, events: float, each_life: float = 1.0, stream: int = 0) -> Lives:
        """As many as simulate about this many `events` in all, if a life has `each_life`."""
        count = int(np.clip(events / len(draws) / (1 + min(each_life, 2000)), 2, 2**14))
        lives = self.response.lives(draws, count, self.seed + stream)
        if self.before is None:
            return lives
        ends = np.r_[self.before.ages, self.start.age]
        return lives.through(ends, np.r_[self.before.work, NOTHING], self.before.restart_after).after

    def price(self, lives: Lives, schedule: Schedule) -> Priced:
        return self.prices.of(lives, schedule, self.life)

    def between_visits(self, ages: np.ndarray, since: float) -> np.ndarray:
        """The times from the last one before the start to the end of life."""
        return np.diff(np.r_[self.start.age - np.nan_to_num(since), ages, self.life])

    def gaps(self, schedule: Schedule) -> dict[str, Gaps]:
        """A life may end soon after a service, but not after an overhaul. What is overdue can only be done at once."""
        services = self.between_visits(schedule.ages, self.start.since_service)
        overhauls = self.between_visits(schedule.overhauls, self.start.since_overhaul)
        found = {}
        for task, ages, lengths, closed in (
            ("service", schedule.ages, services, services[:-1]),
            ("overhaul", schedule.overhauls, overhauls, overhauls if len(overhauls) > 1 else overhauls[:0]),
        ):
            is_overdue = len(ages) and ages[0] <= self.start.age
            found[task] = Gaps(float(closed.min(initial=np.inf)), float(lengths[1 if is_overdue else 0 :].max()))
        if schedule.restart_after < np.inf:
            found["service"] = Gaps(schedule.restart_after, schedule.restart_after)
        return found

    def outcome(self, lives: Lives, schedule: Schedule) -> Outcome:
        priced = self.price(lives, schedule)
        loads = priced.loads
        return Outcome(
            cost=priced.cost,
            timing=np.r_[schedule.ages, schedule.overhauls, schedule.restart_after],
            gaps=self.gaps(schedule),
            visits=priced.visits,
            overhauls=len(schedule.overhauls),
            failures=priced.failures,
            work_cost=float(priced.work_costs.sum() + self.prices.visit * priced.restarted.mean()),
            loads=loads,
            peaks=loads.max(axis=0),
        )

    def later(self, age: float, work: Schedule) -> Self:
        """With this work done on the way to that age."""
        elapsed = age - self.start.age
        since_service = age - work.ages[-1] if len(work.ages) else self.start.since_service + elapsed
        since_overhaul = age - work.overhauls[-1] if len(work.overhauls) else self.start.since_overhaul + elapsed
        if work.restart_after < np.inf:
            since_service = min(since_service, work.restart_after / 2)
        start = Start(age, since_service, since_service, since_overhaul)
        return replace(self, start=start, before=work, prices=replace(self.prices, origin=age))

    def reliability(self, policy: Policy) -> float:
        """Of getting through an interval, if no repair has helped before it."""
        response = self.response
        if response.is_simulated:
            response = response.assuming("repair", np.zeros(response.n_draws))
        fixed = Policy.every(policy.interval).with_overhauls(policy.overhauls).schedule(self.start, self.life)
        loads = self.price(response.lives(self.draws.chosen_on, 2), fixed).loads
        return float(np.exp(-loads[: max(len(loads) - 1, 1)]).mean())


@dataclass(frozen=True, eq=False)
class LifecycleEvaluator:
    basis: Basis
    cycle: LifeCycle
    lives: Lives
    cost_curve: CostCurve | None = None
    needs_reliability: bool = False
    _known: dict[Policy, Outcome] = field(default_factory=dict, init=False)

    def evaluate(self, policy: Policy) -> Outcome:
        if policy not in self._known:
            outcome = self.cycle.outcome(self.lives, self.cycle.schedule(policy))
            if self.cost_curve and not self._moves_a_stated_task(outcome):
                outcome = replace(outcome, by_cost_curve=self._by_cost_curve(policy, outcome))
            if self.needs_reliability:
                outcome = replace(outcome, reliability=self.cycle.reliability(policy))
            self._known[policy] = outcome
        return self._known[policy].per(self.cycle.span if self.basis.measure == Measure.COST_RATE else 1)

    def shows_only_early_failures(self) -> bool:
        ends = self.lives.age + self.basis.practices["service"].longest * np.array([0.5, 1])
        first_half, second_half = self.lives.through(ends, np.full(2, NOTHING)).failures
        return bool(np.mean(second_half < first_half) > SURELY_FALLS)

    @cached_property
    def _today(self) -> Outcome:
        return self.cycle.outcome(self.lives, self.cycle.todays_schedule)

    def _moves_a_stated_task(self, outcome: Outcome) -> bool:
        """The records, and so their curve, say nothing of that."""
        counts = [{"service": one.visits - one.overhauls, "overhaul": one.overhauls} for one in (outcome, self._today)]
        return any(counts[0][task] != counts[1][task] for task in self.basis.stated)

    def _by_cost_curve(self, policy: Policy, outcome: Outcome) -> np.ndarray:
        """The curve says by how much the cost of failures changes from today's. The fit knows this unit's level."""
        assert self.cost_curve is not None
        new = self._stretches(policy, outcome)
        today = self._stretches(self.cycle.today, self._today)
        ratio = self.cost_curve.failure_cost(new) / np.maximum(self.cost_curve.failure_cost(today), 1e-300)
        further = self.cost_curve.further_visits(new) - self.cost_curve.further_visits(today)
        failure_cost = self._today.cost.mean() - self._today.work_cost
        return np.asarray(ratio * failure_cost + outcome.work_cost + further * self.cycle.prices.visit)

    def _stretches(self, policy: Policy, outcome: Outcome) -> Stretches:
        """The curve knows nothing of repairs, so it takes an interval that they restart as so many fixed visits."""
        start = self.cycle.start
        if policy.restarts:
            policy = Policy.every(self.cycle.span / (outcome.visits + 1)).with_overhauls(policy.overhauls)
        schedule = self.cycle.schedule(policy)
        overhauls = np.where(schedule.work == OVERHAUL, schedule.ages, -np.inf)
        last_done = {
            "service": np.r_[start.age - np.nan_to_num(start.since_service), schedule.ages],
            "overhaul": np.maximum.accumulate(np.r_[start.age - np.nan_to_num(start.since_overhaul), overhauls]),
        }
        return Stretches(np.r_[start.age, schedule.ages], np.r_[schedule.ages, self.cycle.life], last_done)
