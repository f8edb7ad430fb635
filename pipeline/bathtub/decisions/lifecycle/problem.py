"""The MINLP in Pyomo: a binary for each leg and state of wear, which must form a path through the life."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo
from scipy import optimize

from bathtub.decisions.lifecycle.constraints import Constraints, Legs
from bathtub.decisions.lifecycle.network import Network
from bathtub.decisions.planning.problem import Customise
from bathtub.decisions.solving.solver import Solver, SolverResult
from bathtub.models.maintenance.effects import OVERHAUL, SERVICE
from bathtub.policies.rule import SLACK

_FIRST_ARCS = 200
_MOST_CUTS = 40
Cut = tuple[np.ndarray, float | None]  # coefficients of the arcs, and their upper bound; None is the objective


@dataclass(frozen=True)
class Solved:
    legs: Legs | None
    outcome: SolverResult


@dataclass(frozen=True, eq=False)
class Problem:
    """`weights` on the draws give a lower bound on what is minimised. `penalty` is for each change of interval."""

    constraints: Constraints
    network: Network
    weights: np.ndarray
    penalty: float
    customise: Customise | None = None

    def solve(self, solver: Solver) -> Solved:
        """On the arcs of the cheapest paths first. An answer under the bound on all the others is the best."""
        plain = self.network.costs @ self.weights + self.penalty * (self.network.closer == SERVICE)
        shadow = self._price_of_a_visit(plain)
        costs, through = self.network.through(plain + shadow * self.network.visits)
        costs = costs - shadow * self.network.visits
        through = through - shadow * (self.constraints.visits or 0)
        order = np.argsort(through, kind="stable")[: np.isfinite(through).sum()]
        size = len(order) if self.customise else _FIRST_ARCS
        cuts = list[Cut]([(costs, None)])
        found = Solved(None, SolverResult(solver.name, "infeasible"))
        while len(order):
            arcs = np.sort(order[:size])
            floor = through[order[size]] if size < len(order) else np.inf
            latest = self._with_cuts(arcs, cuts, costs - self.network.costs @ self.weights, solver)
            if latest.outcome.was_cut_short:
                return Solved(latest.legs or found.legs, replace(latest.outcome, bound=float(through[order[0]])))
            found = latest
            reached = np.inf if latest.outcome.objective is None else latest.outcome.objective
            if reached <= floor * (1 + 1e-6):
                break
            size = min(4 * size, max(int(np.searchsorted(through[order], reached)) + 1, size + 1))
        return found

    def _price_of_a_visit(self, costs: np.ndarray) -> float:
        """At which the cheapest path has about the visits asked for. It tightens the bounds, and changes no answer."""
        if (wanted := self.constraints.visits) is None or not np.isfinite(
            through := self.network.through(costs)[1]
        ).any():
            return 0.0

        def negated_bound(price: float) -> float:
            return float(price * wanted - self.network.through(costs + price * self.network.visits)[1].min())

        reach = 8 * through[np.isfinite(through)].min() / max(wanted, 1) + self.constraints.situation.prices.visit
        return float(optimize.minimize_scalar(negated_bound, bounds=(-reach, reach), options={"maxiter": 25}).x)

    def _with_cuts(self, arcs: np.ndarray, cuts: list[Cut], extra: np.ndarray, solver: Solver) -> Solved:
        """Risk is convex in the binaries, so it enters as cuts, each of which is tight at a plan that broke it."""
        for _ in range(_MOST_CUTS):
            model = self._model(arcs, cuts)
            if model is None:
                return Solved(None, SolverResult(solver.name, "infeasible"))
            outcome = solver.solve(model)
            if outcome.objective is None:
                return Solved(None, outcome)
            path = np.array([arc for arc in arcs if (model.use[arc].value or 0) > 0.5])
            outcome = replace(
                outcome,
                objective=outcome.objective * self._scale(cuts),
                bound=outcome.bound and outcome.bound * self._scale(cuts),
            )
            if outcome.was_cut_short or not (more := self._broken(path, extra, outcome.objective or 0)):
                return Solved(self.network.legs(path), outcome)
            cuts += more
        return Solved(self.network.legs(path), replace(outcome, status="size limit"))

    def _scale(self, cuts: list[Cut]) -> float:
        """Solvers have absolute tolerances, and costs come in any currency."""
        return float(max(np.median(np.abs(cuts[0][0])), 1e-300))

    def _broken(self, path: np.ndarray, extra: np.ndarray, objective: float) -> list[Cut]:
        network = self.network
        settings = self.constraints.situation.settings
        cuts = list[Cut]()
        costs = network.costs @ self.constraints.rule.weights(network.costs[path].sum(axis=0)) + extra
        if costs[path].sum() > objective * (1 + 1e-4) + 1e-6 * self._scale([(costs, None)]):
            cuts.append((costs, None))
        if self.constraints.rule.limits_loads:
            starts = network.state_age[network.source]
            ends = network.state_age[network.target]
            worst = path[network.peaks[path].argmax(axis=0)]
            at = (starts[worst] + ends[worst]) / 2
            peaks = network.peaks * ((starts[:, None] <= at) & (at < ends[:, None]))  # a path has one arc at each age
            if settings.capacity is not None:
                cuts.append(((peaks > settings.capacity * (1 + SLACK)).mean(axis=1), settings.chance_limit))
            if settings.peak_limit is not None:
                tail = self.constraints.rule.tail_weights(peaks[path].sum(axis=0))
                cuts.append((peaks @ tail / settings.peak_limit, 1.0))
        return [(row, most) for row, most in cuts if most is None or row[path].sum() > most + 1e-6]

    def _model(self, arcs: np.ndarray, cuts: list[Cut]) -> pyo.ConcreteModel | None:
        """None if a constraint has no arc left that could meet it."""
        network = self.network
        constraints = self.constraints
        model = pyo.ConcreteModel()
        model.use = pyo.Var(arcs.tolist(), domain=pyo.Binary)
        model.cost = pyo.Var()
        model.limits = pyo.ConstraintList()

        def total(values: np.ndarray) -> pyo.Expression:
            return pyo.quicksum(float(values[arc]) * model.use[arc] for arc in arcs[values[arcs] != 0])

        rows = [(1.0 * (network.source == 0), 1.0, 1.0)]
        for state in np.union1d(network.source[arcs], network.target[arcs]):
            if 0 < state < len(network.state_age) - 1:
                rows.append((1.0 * (network.target == state) - (network.source == state), 0.0, 0.0))
        is_overhaul = 1.0 * (network.closer == OVERHAUL)
        for values, count in ((network.visits, constraints.visits), (is_overhaul, constraints.n_overhauls)):
            rows += [(values, count, count)] if count is not None else []
        rows += [(is_overhaul * inside(network.state_age[network.target]), *ends) for inside, ends in self._spacings()]
        for values, least, most in [*rows, *((row, -np.inf, most) for row, most in cuts if most is not None)]:
            if values[arcs].any():
                model.limits.add((least if least > -np.inf else None, total(values), most if most < np.inf else None))
            elif not least <= 0 <= most:
                return None
        for values in (row for row, most in cuts if most is None):
            model.limits.add(model.cost >= total(np.minimum(values / self._scale(cuts), 1e7)))
        model.visits, model.overhauls = (pyo.Expression(expr=total(one)) for one in (network.visits, is_overhaul))
        model.objective = pyo.Objective(expr=model.cost)
        if self.customise:
            self.customise(model)
        return model

    def _spacings(self) -> list[tuple[Callable[[np.ndarray], np.ndarray], tuple[float, float]]]:
        """Windows of age, each with the fewest and the most overhauls that it may hold."""
        situation = self.constraints.situation
        limits = self.constraints.limits
        windows = []
        start = situation.start.age
        life = situation.life
        last = start - np.nan_to_num(situation.start.since_overhaul)
        short = limits.min_spacing * (1 - SLACK)
        long = limits.max_spacing * (1 + SLACK)

        def window(low: float, high: float, fewest: float, most: float) -> None:
            windows.append((lambda ages: (ages > low) & (ages <= high), (fewest, most)))

        for age in [last, *np.unique(self.network.state_age)[:-1]] if self.constraints.overhauls is None else []:
            if short:
                window(-np.inf if age == last else age * (1 - SLACK), age + short, 0, int(age != last))
            if age + long < life:
                window(-np.inf if age < start else age, max(age + long, start), 1, np.inf)
        if short and self.constraints.overhauls is None:
            window(life - short, life, 0, 0)
        return windows
