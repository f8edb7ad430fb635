"""Runs a Pyomo solver, and says truthfully how it ended."""

import io
import logging
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from typing import Any, Literal

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.appsi.solvers import Highs

from bathtub.errors import BathtubError, InputError

# The names of the time limit and relative gap options of other solvers.
_OPTIONS = {
    "cbc": ("seconds", "ratioGap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "scip": ("limits/time", "limits/gap"),
    "highs": ("time_limit", "mip_rel_gap"),
}
EXACT = 1e-6


@dataclass(frozen=True)
class Outcome:
    """`gap` is (objective − bound) / objective, or None if no bound is known. Only a closed gap is "optimal"."""

    solver: str
    status: Literal["optimal", "within gap", "time limit", "infeasible"]
    objective: float | None = None
    bound: float | None = None

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        # Every objective here is 0 or more.
        slack = self.objective - max(self.bound, 0)
        return 0.0 if slack <= 1e-12 else slack / self.objective

    def __str__(self) -> str:
        return f"Solver {self.solver}: {self.status}, gap {'unknown' if self.gap is None else f'{self.gap:.2%}'}."

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.solver, "status": self.status, "gap": self.gap}

    def warnings(self) -> list[str]:
        if self.status != "time limit":
            return []
        gap = "an unknown gap" if self.gap is None else f"a gap of {self.gap:.1%}"
        return [f"The solver stopped at its time limit with {gap}: this is the best found, not proved the best."]


class Solver:
    """A named solver with one time limit for all its solves."""

    def __init__(self, name: str = "highs", time_limit: float = 60, gap: float = 0.0) -> None:
        self.name, self.time_limit, self.gap = name, time_limit, gap
        self.deadline = time.monotonic() + time_limit
        if name != "highs":
            with LoggingIntercept(level=logging.CRITICAL, module="pyomo"):
                if not pyo.SolverFactory(name).available(exception_flag=False):
                    raise InputError(f'Pyomo cannot find the solver "{name}". Install it, or leave out --solver.')

    def renewed(self) -> "Solver":
        return Solver(self.name, self.time_limit, self.gap)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def solve(self, model: pyo.ConcreteModel) -> Outcome:
        """Minimise. The best solution found, if there is one, is loaded into `model`."""
        # Pyomo's capture of the solver's output deadlocks if standard output and error are one stream.
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            ending, found, bound = self._highs(model) if self.name == "highs" else self._other(model)
        if ending.startswith("infeasible"):
            return Outcome(self.name, "infeasible")
        if ending not in ("optimal", "maxTimeLimit", "feasible", "intermediateNonInteger", "userInterrupt"):
            raise BathtubError(f"The solver {self.name} ended with the condition {ending}.")
        objective = float(pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))) if found else None
        bound = bound if bound is not None and math.isfinite(bound) else None
        if ending != "optimal":
            return Outcome(self.name, "time limit", objective, bound)
        if bound is None and self.gap == 0:
            bound = objective
        gap = Outcome(self.name, "optimal", objective, bound).gap
        closed = self.gap == 0 or (gap is not None and gap <= EXACT)
        return Outcome(self.name, "optimal" if closed else "within gap", objective, bound)

    def _highs(self, model: pyo.ConcreteModel) -> tuple[str, bool, float | None]:
        highs = Highs()
        highs.config.load_solution = False
        highs.config.time_limit = self.seconds_left
        # Presolve spends longer on these wide, shallow models than the search does.
        highs.highs_options = {"mip_rel_gap": self.gap, "mip_abs_gap": 0.0, "presolve": "off"}
        with _stopping_on_ctrl_c(highs):
            result = highs.solve(model)
        found = result.best_feasible_objective is not None and math.isfinite(result.best_feasible_objective)
        if found:
            result.solution_loader.load_vars()
        return result.termination_condition.name, found, result.best_objective_bound

    def _other(self, model: pyo.ConcreteModel) -> tuple[str, bool, float | None]:
        solver = pyo.SolverFactory(self.name)
        for family, (seconds, gap) in _OPTIONS.items():
            if family in self.name:
                solver.options.update({seconds: math.ceil(max(self.seconds_left, 1)), gap: self.gap})
        result = solver.solve(model, load_solutions=False)
        ending = str(result.solver.termination_condition)
        found = len(result.solution) > 0 and ending in ("optimal", "maxTimeLimit", "feasible")
        if found:
            with LoggingIntercept(level=logging.CRITICAL, module="pyomo"):
                model.solutions.load_from(result)
        return ending, found, result.problem[0].lower_bound


@contextmanager
def _stopping_on_ctrl_c(highs: Highs) -> Iterator[None]:
    """Raised inside a HiGHS callback, KeyboardInterrupt would be swallowed and reported as a solver error."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    interrupted = threading.Event()

    def stop(*_: object) -> None:
        interrupted.set()
        if highs._solver_model is not None:
            highs._solver_model.cancelSolve()

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if interrupted.is_set():
            raise KeyboardInterrupt
