"""Finds the recommended plan under each objective."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bathtub.decisions.planning.curves import LifeCurve
from bathtub.decisions.planning.layout import Layout
from bathtub.decisions.planning.network import Network, OutOfTime, Segments, unevenness, visit_span
from bathtub.decisions.planning.problem import Customise, Problem
from bathtub.decisions.planning.settings import EVEN, PlanSettings
from bathtub.decisions.solving.relaxing import first_that_works, infeasible, round_loose
from bathtub.decisions.solving.solver import Solver, SolverResult
from bathtub.disk.assets import limit
from bathtub.errors import BathtubError, InfeasibleError, InputError
from bathtub.policies.saving import cvar
from bathtub.policies.workload import LoadDraws, WorkloadPrices

_FEWEST_DRAWS_TO_SPLIT = 100


def workload_prices(settings: PlanSettings) -> WorkloadPrices:
    excess_cost = settings.excess_cost or 0
    return WorkloadPrices(settings.visit_cost or 0, settings.overhaul_cost, excess_cost, settings.capacity or 0)


def load_draws(curve: LifeCurve, settings: PlanSettings) -> tuple[LoadDraws, LoadDraws]:
    """Draws to optimise on, and others to report on: an optimiser flatters the tail that it has seen."""
    rng = np.random.default_rng(settings.seed)
    expected = curve.expected
    risk = curve.counts(rng, 2 * settings.plan_draws) if settings.count_noise else expected
    if settings.objective == "relative" and curve.spare is not None and not settings.count_noise:
        return LoadDraws(expected, expected), LoadDraws(curve.spare, curve.spare)
    if not settings.uses_risk or risk.n_draws < _FEWEST_DRAWS_TO_SPLIT:
        return (LoadDraws(expected, risk),) * 2
    if expected.n_draws < _FEWEST_DRAWS_TO_SPLIT:
        first, second = (LoadDraws(expected, risk.take(half)) for half in np.array_split(np.arange(risk.n_draws), 2))
        return first, second
    repeats = expected.n_draws * np.arange(risk.n_draws // expected.n_draws)[:, None]
    halves = np.array_split(rng.permutation(expected.n_draws), 2)
    first, second = (LoadDraws(expected.take(half), risk.take((repeats + half).ravel())) for half in halves)
    return first, second


@dataclass(frozen=True)
class Found:
    segments: Segments
    outcome: SolverResult


@dataclass(frozen=True)
class Search:
    settings: PlanSettings
    draws: LoadDraws
    life: float
    visits: int  # the budget, or, where the number is free, today's
    customise: Customise | None = None

    def best(self, layout: Layout) -> Found:
        try:
            if self.settings.objective == "visits":
                return self._fewest_visits(layout)
            if self.settings.objective == "cost":
                return self._cheapest(layout)
            network, solver = self._start(layout, self.visits, self.visits)
            costs = None
            if self.settings.objective in EVEN:
                curve = self.draws.expected
                curve = curve.relative(self.life) if self.settings.objective == "relative" else curve
                costs = network.expect(curve, unevenness(curve, self.life, self.visits))
            problem = self._problem(network, costs)
        except OutOfTime:
            raise self._cut_short("time limit") from None
        path, outcome = problem.solve(solver)
        if path is None:
            raise self._explain(problem, outcome)
        return Found(network.segments(path), outcome)

    def _start(self, layout: Layout, fewest: int, most: int) -> tuple[Network, Solver]:
        """The time limit runs from before the model is built."""
        solver = self._solver()
        return replace(layout.network(fewest, most), deadline=solver.building_deadline), solver

    def _cut_short(self, status: str) -> BathtubError:
        smaller = "use a coarser --grid, tighter limits on spacing, or fewer --plan-draws."
        if status == "size limit":
            return InputError(f"No plan was found before the model grew too large to hold. Please {smaller}")
        return BathtubError(
            f"No plan was found within --time-limit {self.settings.time_limit:g}. Raise it, or {smaller}"
        )

    @property
    def fixed_period_ages(self) -> np.ndarray:
        return Segments((0.0, self.life), (self.visits,)).ages

    @cached_property
    def peak_limit(self) -> float | None:
        """Without a stated limit, the fewest visits are those that keep today's peak risk."""
        settings = self.settings
        if settings.objective != "visits" or settings.peak_limit or settings.chance_limit is not None:
            return settings.peak_limit
        today = self.draws.risk.loads(self.fixed_period_ages)
        return float(cvar(today.max(axis=0), settings.cvar_level))

    def _problem(self, network: Network, costs: np.ndarray | None) -> Problem:
        settings = self.settings
        timeless = replace(network, deadline=np.inf)
        if costs is not None and self.peak_limit is None and settings.chance_limit is None:
            return Problem(timeless, costs, customise=self.customise)
        peaks = network.measure(self.draws.risk, lambda loads: loads.max(axis=0))
        limits = (settings.cvar_level, self.peak_limit, settings.capacity, settings.chance_limit)
        return Problem(timeless, costs, peaks, *limits, self.customise)

    def _solver(self) -> Solver:
        return Solver(self.settings.solver, self.settings.time_limit)

    def _widening(self, layout: Layout, start: int) -> list[int]:
        """Growing caps on the number of visits, for objectives that leave it free."""
        fewest, most = visit_span(layout.ages, layout.depth, layout.limits)
        start = max(start, int(fewest) if np.isfinite(fewest) else 0)
        return sorted({int(min(start * 2**step, limit("visits"), max(most, start))) for step in range(4)})

    def _fewest_visits(self, layout: Layout) -> Found:
        for most in self._widening(layout, self.visits):
            network, solver = self._start(layout, layout.depth, most)
            problem = self._problem(network, network.visits.astype(float))
            path, outcome = problem.solve(solver)
            if path is not None:
                # Many plans have that many visits. Take the one with the lowest peak.
                count = int(network.visits[path].sum())
                exact = replace(problem, network=problem.network.with_total(count), costs=None)
                calmest = exact.solve(self._solver())[0]
                return Found(network.segments(path if calmest is None else calmest), outcome)
            if outcome.was_cut_short:
                break
        raise self._explain(problem, outcome, f" Plans with up to {most} visits were tried.")

    def _cheapest(self, layout: Layout) -> Found:
        settings = self.settings
        depths = [layout.depth]
        if layout.rule == "optimize" and settings.n_overhauls is None:
            possible = range(1, min(len(layout.ages), limit("overhauls") + 2))
            depths = [d for d in possible if np.isfinite(visit_span(layout.ages, d, layout.limits)[0])] or depths
        found = []
        refusals = []
        for depth in depths:
            try:
                found.append(self._cheapest_at(replace(layout, depth=depth)))
            except InfeasibleError as refusal:
                refusals.append(refusal)
        if not found:
            raise refusals[-1]
        best = min(found, key=lambda one: one.outcome.objective or 0.0)
        for status in ("time limit", "size limit", "within gap"):
            if any(one.outcome.status == status for one in found):
                bound = min(one.outcome.bound or 0.0 for one in found)
                return replace(best, outcome=replace(best.outcome, status=status, bound=bound))
        return best

    def _cheapest_at(self, layout: Layout) -> Found:
        settings = self.settings
        assert settings.visit_cost is not None and settings.excess_cost is not None
        caps = self._widening(layout, 2 * self.visits)
        for most in caps:
            network, solver = self._start(layout, layout.depth, most)
            excess = network.expect(self.draws.risk, lambda loads: np.maximum(loads - settings.capacity, 0).sum(axis=0))
            costs = settings.visit_cost * network.visits + settings.excess_cost * excess
            problem = self._problem(network, costs + settings.overhaul_cost * (network.start > 0))
            path, outcome = problem.solve(solver)
            can_grow = most < visit_span(layout.ages, layout.depth, layout.limits)[1]
            if path is not None and (network.visits[path].sum() <= 0.75 * most or not can_grow):
                return Found(network.segments(path), outcome)
        if path is None:
            raise self._explain(problem, outcome, f" Plans with up to {most} visits were tried.")
        if network.visits[path].sum() < most:
            return Found(network.segments(path), outcome)
        raise InfeasibleError(
            f"At these costs the plan is still getting cheaper at {most} visits. Check --pm-cost and --capacity, "
            "set --min-interval, or raise --visits to search further."
        )

    def _explain(self, problem: Problem, outcome: SolverResult, tried: str = "") -> BathtubError:
        if outcome.was_cut_short:
            return self._cut_short(outcome.status)
        if problem.customise and replace(problem, customise=None).is_feasible(self._solver()):
            return InfeasibleError("No plan meets the constraints that `customise` added. Without them there is one.")
        relaxed = _risk_relaxations(replace(problem, customise=None), self._solver())
        if not relaxed:
            return InfeasibleError(
                f"No plan meets both --peak-limit and --capacity, nor either alone.{tried} Raise both."
            )
        current = {"capacity": problem.capacity, "risk": problem.risk, "peak_limit": problem.peak_limit}
        more = tried or " Or let --objective visits find how many visits these limits need."
        return InfeasibleError(f"{infeasible('plan', current, relaxed)}{more}", relaxed)


def _risk_relaxations(problem: Problem, solver: Solver) -> dict[str, float]:
    assert problem.peaks is not None
    peaks = problem.peaks
    draws = problem.peaks.shape[1]
    relaxed = {}
    if problem.risk is not None:
        # No plan can do better than its best arcs, nor need more than an even plan does.
        even = problem.network.best_path((peaks.mean(axis=1) / peaks.max()) ** 8)
        loads = np.unique(peaks[(peaks > problem.capacity) & (peaks <= peaks[even].max())])
        relaxed["capacity"] = first_that_works(list(loads), lambda v: replace(problem, capacity=v).is_feasible(solver))
        risks = list(np.arange(int(problem.risk * draws) + 1, draws) / draws)
        relaxed["risk"] = first_that_works(risks, lambda v: replace(problem, risk=v).is_feasible(solver))
    if problem.peak_limit is not None:
        relaxed["peak_limit"] = replace(problem, costs=None, peak_limit=None).solve(solver)[1].objective
    return {name: round_loose(float(value), up=True) for name, value in relaxed.items() if value is not None}
