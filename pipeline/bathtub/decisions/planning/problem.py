"""The Pyomo model of a segmented plan, under any of the objectives and risk limits."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyomo.environ as pyo

from bathtub.decisions.planning.network import Network, OutOfTime
from bathtub.decisions.solving.relaxing import first_that_works
from bathtub.decisions.solving.solver import Solver, SolverResult
from bathtub.policies.saving import cvar

Customise = Callable[[pyo.ConcreteModel], None]
_SLACK = 1e-9
_DRAWS_ADDED_A_ROUND = 25
_MOST_TERMS = 3_000_000  # Pyomo takes several hundred bytes for each
_ARCS_AT_ONCE = 2000


@dataclass(frozen=True)
class Problem:
    """Minimise the sum of `costs` along a path or, with no costs, the CVaR of its peak load."""

    network: Network
    costs: np.ndarray | None = None
    peaks: np.ndarray | None = None  # each arc's highest load, by arc and draw
    cvar_level: float = 0.9
    peak_limit: float | None = None
    capacity: float | None = None
    risk: float | None = None
    customise: Customise | None = None

    def value(self, path: np.ndarray) -> float:
        return float(self.costs[path].sum()) if self.costs is not None else self.path_cvar(path)

    def path_cvar(self, path: np.ndarray) -> float:
        return float(cvar(self._peaks[path].max(axis=0), self.cvar_level))

    def allows(self, path: np.ndarray) -> bool:
        if self.risk is not None and self._exceeds[path].any(axis=0).sum() > self._may_exceed:
            return False
        return self.peak_limit is None or self.path_cvar(path) <= self.peak_limit * (1 + _SLACK)

    def is_feasible(self, solver: Solver) -> bool:
        """False also when the time runs out first."""
        problem = replace(self, costs=np.zeros(len(self.network)))
        found = self.customise is None and problem._good_path(problem._within_risk_limits()) is not None
        return found or problem.solve(solver)[0] is not None

    def solve(self, solver: Solver) -> tuple[np.ndarray | None, SolverResult]:
        """The best path. Arcs that cannot beat a known plan are dropped, and draws enter only when they bind."""
        known = None
        bound = None
        network = replace(self._within_risk_limits(), deadline=solver.building_deadline)
        try:
            # A user's own constraint may rule out the known plan, and so the reasoning from it.
            known = None if self.customise else self._good_path(network)
            network = self._promising(network, known)
            if not network.usable.any(axis=1).all():
                return None, SolverResult(solver.name, "infeasible")
            draws = set() if known is None else self._binding_draws(known, set())
            scale = (known is not None and self.value(known)) or self._typical_value(network)
            while True:
                if network.usable.sum() * len(draws) > _MOST_TERMS:
                    outcome = SolverResult(solver.name, "size limit")
                    break
                model = self.build(network, sorted(draws), scale)
                outcome = solver.solve(model)
                if outcome.status == "infeasible":
                    return None, outcome
                if outcome.bound is not None:
                    bound = max(bound or 0.0, outcome.bound * scale)
                path = None if outcome.objective is None else chosen_path(model)
                if path is not None and self.allows(path) and (known is None or self.value(path) < self.value(known)):
                    known = path
                missing = set() if path is None else self._binding_draws(path, draws)
                if outcome.was_cut_short or not missing:
                    break
                draws |= missing
            if outcome.was_cut_short:
                with suppress(OutOfTime):
                    bound = max(bound or 0.0, self._lower_bound(replace(network, deadline=time.monotonic() + 2)))
        except OutOfTime:
            outcome = SolverResult(solver.name, "time limit")
        return known, replace(outcome, objective=None if known is None else self.value(known), bound=bound)

    def build(self, network: Network, draws: list[int], scale: float = 1.0) -> pyo.ConcreteModel:
        """The model with the risk terms of `draws`. Its objective is divided by `scale`, to be near 1."""
        arcs = [np.flatnonzero(usable).tolist() for usable in network.usable]
        model = pyo.ConcreteModel("plan")
        model.segments = pyo.RangeSet(0, network.depth - 1)
        model.choices = pyo.Set(dimen=2, initialize=[(layer, arc) for layer, some in enumerate(arcs) for arc in some])
        model.choose = pyo.Var(model.choices, domain=pyo.Binary)

        def chosen(values: np.ndarray, layer: int) -> pyo.Expression:
            """The value of the arc chosen as one segment."""
            network.check_time()
            return pyo.quicksum(float(values[arc]) * model.choose[layer, arc] for arc in arcs[layer] if values[arc])

        for name, values in (
            ("visits", network.visits),
            ("start", network.ages[network.start]),
            ("end", network.ages[network.end]),
        ):
            model.add_component(
                name,
                pyo.Expression(model.segments, initialize={i: chosen(values, i) for i in model.segments}),
            )
        model.path = pyo.ConstraintList()
        model.path.add(chosen(np.ones(len(network)), 0) == 1)
        for layer in range(1, network.depth):
            for age in np.union1d(network.end[arcs[layer - 1]], network.start[arcs[layer]]):
                model.path.add(chosen(network.end == age, layer - 1) == chosen(network.start == age, layer))
        model.budget = pyo.Constraint(expr=(network.fewest, sum(model.visits.values()), network.most))
        model.draws = pyo.Set(initialize=draws)
        if self.risk is not None and draws:
            self._add_chance_limit(model, chosen)
        if self.costs is None or self.peak_limit is not None:
            self._add_cvar(model, chosen, scale if self.costs is None else self.peak_limit or 1.0)
        goal = model.cvar if self.costs is None else sum(chosen(self.costs / scale, i) for i in model.segments)
        model.objective = pyo.Objective(expr=goal)
        if self.customise:
            self.customise(model)
        return model

    def _add_chance_limit(self, model: pyo.ConcreteModel, chosen: Callable[[np.ndarray, int], pyo.Expression]) -> None:
        model.exceeded = pyo.Var(model.draws, bounds=(0, 1))
        model.exceeding = pyo.Constraint(
            model.draws,
            model.segments,
            rule=lambda m, draw, i: m.exceeded[draw] >= chosen(self._exceeds[:, draw], i),
        )
        model.chance = pyo.Constraint(expr=pyo.quicksum(model.exceeded.values()) <= self._may_exceed)

    def _add_cvar(
        self, model: pyo.ConcreteModel, chosen: Callable[[np.ndarray, int], pyo.Expression], scale: float
    ) -> None:
        """Rockafellar and Uryasev's form, in units of `scale`."""
        model.threshold = pyo.Var(domain=pyo.NonNegativeReals)
        model.overshoot = pyo.Var(model.draws, domain=pyo.NonNegativeReals)
        model.tail = pyo.Constraint(
            model.draws,
            model.segments,
            rule=lambda m, draw, i: m.threshold + m.overshoot[draw] >= chosen(self._peaks[:, draw] / scale, i),
        )
        tail_size = (1 - self.cvar_level) * self._peaks.shape[1]
        model.cvar = pyo.Expression(expr=model.threshold + pyo.quicksum(model.overshoot.values()) / tail_size)
        if self.peak_limit is not None:
            model.peak_limit = pyo.Constraint(expr=model.cvar <= self.peak_limit * (1 + _SLACK) / scale)

    @property
    def _peaks(self) -> np.ndarray:
        assert self.peaks is not None
        return self.peaks

    @cached_property
    def _exceeds(self) -> np.ndarray:
        assert self.capacity is not None
        return self._peaks > self.capacity * (1 + _SLACK)

    @property
    def _may_exceed(self) -> int:
        return int((self.risk or 0) * self._peaks.shape[1] + _SLACK)

    @cached_property
    def _arc_cvar(self) -> np.ndarray:
        return self._by_arc(lambda peaks: cvar(peaks, self.cvar_level))

    def _by_arc(self, work: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """In pieces, since a copy of the whole table may not fit."""
        starts = range(0, len(self._peaks), _ARCS_AT_ONCE)
        return np.concatenate([work(self._peaks[start : start + _ARCS_AT_ONCE]) for start in starts])

    def _lower_bound(self, network: Network) -> float:
        """Without the solver: the cheapest path whatever its risk, or the path whose riskiest arc is least so."""
        if self.costs is not None:
            return float(network.best_through(self.costs).min())
        levels = np.unique(self._arc_cvar[network.usable.any(axis=0)]).tolist()
        free = np.zeros(len(network))
        return first_that_works(levels, lambda v: network.only(self._arc_cvar <= v).best_path(free) is not None) or 0.0

    def _typical_value(self, network: Network) -> float:
        path = network.best_path(self._arc_cvar**8 if self.costs is None else self.costs)
        return (path is not None and self.value(path)) or 1.0

    def _within_risk_limits(self) -> Network:
        """A path is at least as risky as any one of its arcs."""
        network = self.network
        if self.risk is not None:
            network = network.only(self._exceeds.sum(axis=1) <= self._may_exceed)
        if self.peak_limit is not None:
            network = network.only(self._arc_cvar <= self.peak_limit * (1 + _SLACK))
        return network

    def _promising(self, network: Network, known: np.ndarray | None) -> Network:
        ceiling = np.finfo(float).max if known is None else self.value(known) * (1 + 1e-7) + 1e-300
        if self.costs is not None:
            return network.only(network.best_through(self.costs) <= ceiling)
        network = network.only(self._arc_cvar <= ceiling)
        return network.only(np.isfinite(network.best_through(np.zeros(len(network)))))

    def _good_path(self, network: Network) -> np.ndarray | None:
        """The best allowed path among those that are cheapest under some additive stand-ins for the risk."""
        if self.peaks is None:
            assert self.costs is not None
            return network.best_path(self.costs)
        if not network.usable.any():
            return None
        highest = self._arc_cvar[network.usable.any(axis=0)].max() or 1.0

        def powers(peaks: np.ndarray) -> np.ndarray:
            network.check_time()
            relative = np.minimum(peaks / highest, 1e3)
            tails = [cvar(relative, self.cvar_level) ** power for power in (4, 16, 64)]
            return np.column_stack(tails + [(relative**power).mean(axis=1) for power in (2, 4, 8, 16)])

        stand_ins = list(self._by_arc(powers).T)
        if self.risk is not None:
            stand_ins += [self._exceeds.mean(axis=1) ** power for power in (1, 2)]
        if self.costs is not None:
            spread = float(np.ptp(self.costs)) or 1.0
            weights = [0, *spread * np.logspace(-4, 5, 28)]
            stand_ins = [self.costs + weight * risk for risk in (stand_ins[-1], stand_ins[0]) for weight in weights]
        paths = network.best_paths(np.column_stack(stand_ins))
        allowed = [] if paths is None else [path for path in np.unique(paths.T, axis=0) if self.allows(path)]
        return min(allowed, key=self.value, default=None)

    def _binding_draws(self, path: np.ndarray, present: set[int]) -> set[int]:
        """Draws without which the model would understate this path's risk."""
        if self.peaks is None:
            return set()
        peak = self.peaks[path].max(axis=0)
        worst_first = np.argsort(-peak, kind="stable").tolist()
        needed: set[int] = set()
        breaks_a_limit = not present or not self.allows(path)
        if self.costs is None or (self.peak_limit is not None and breaks_a_limit):
            needed |= set(worst_first[: int((1 - self.cvar_level) * len(peak)) + 1]) - present
        if self.risk is not None and breaks_a_limit:
            exceeding = self._exceeds[path].any(axis=0)
            absent = [draw for draw in worst_first if exceeding[draw] and draw not in present]
            needed |= set(absent[: self._may_exceed + _DRAWS_ADDED_A_ROUND])
        return needed


def chosen_path(model: pyo.ConcreteModel) -> np.ndarray:
    return np.array([arc for (_, arc), variable in model.choose.items() if (variable.value or 0) > 0.5])
