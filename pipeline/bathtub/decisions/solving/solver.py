"""Runs a Pyomo solver, and says truthfully how it ended."""

import time
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import pyomo.environ as pyo

from bathtub.decisions.solving.codes import SolverCode
from bathtub.decisions.solving.ending import Ending
from bathtub.decisions.solving.highs import run_highs
from bathtub.decisions.solving.names import REMEDY, family_of, find, is_ampl_program
from bathtub.decisions.solving.others import quietly, run_by_name
from bathtub.errors import BathtubError, InputError
from bathtub.notes import Note, caution, finding

EXACT = 1e-6
# What solvers write for infinity.
_HUGE = 1e20
_LEAST_BUILDING_SECONDS = 3


@dataclass(frozen=True)
class SolverResult:
    """`gap` is (objective − bound) / objective, or None if no bound is known. Only a closed gap is "optimal"."""

    solver: str
    status: Literal["optimal", "within gap", "time limit", "size limit", "infeasible"]
    objective: float | None = None
    bound: float | None = None

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        # Every objective here is 0 or more.
        slack = self.objective - max(self.bound, 0)
        return 0.0 if slack <= 1e-12 else slack / self.objective

    @property
    def was_cut_short(self) -> bool:
        return self.status in ("time limit", "size limit")

    @property
    def ending(self) -> Note:
        if self.status == "optimal" and (self.gap or 0) < 5e-5:
            return finding(SolverCode.SOLVER_PROVED, solver=self.solver)
        return finding(SolverCode.SOLVER_STOPPED, solver=self.solver, status=self.status, gap=self.gap)

    @property
    def notes(self) -> tuple[Note, ...]:
        if not self.was_cut_short:
            return ()
        return (caution(SolverCode.SOLVER_CUT_SHORT, setting="time_limit", status=self.status, gap=self.gap),)

    def __str__(self) -> str:
        return self.ending.text

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.solver, "status": self.status, "gap": self.gap}

    def warnings(self) -> list[str]:
        return [note.text for note in self.notes]


class Solver:
    """A named solver with one time limit for all its solves."""

    def __init__(self, name: str = "highs", time_limit: float = 60, gap: float = 0.0) -> None:
        self.name = name
        self.time_limit = time_limit
        self.gap = gap
        self.deadline = time.monotonic() + time_limit
        if name != "highs":
            with quietly():
                find(name)
            if family_of(name) is None or is_ampl_program(name):
                _try_out(name)

    @property
    def building_deadline(self) -> float:
        """However short the limit, there is a moment in which to find some plan."""
        return max(self.deadline, self.deadline - self.time_limit + _LEAST_BUILDING_SECONDS)

    def renewed(self) -> "Solver":
        return Solver(self.name, self.time_limit, self.gap)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def solve(self, model: pyo.ConcreteModel) -> SolverResult:
        """Minimise. The best solution found, if there is one, is loaded into `model`."""
        ending = _run(self.name, model, self.seconds_left, self.gap)
        if ending.condition.startswith("infeasible"):
            return SolverResult(self.name, "infeasible")
        if ending.condition not in ("optimal", "maxTimeLimit"):
            raise BathtubError(f"The solver {self.name} ended with the condition {ending.condition}.")
        objective = _objective(model) if ending.found else None
        bound = ending.bound if ending.bound is not None and abs(ending.bound) < _HUGE else None
        if ending.condition == "maxTimeLimit":
            return SolverResult(self.name, "time limit", objective, bound)
        if objective is None:
            raise BathtubError(f"The solver {self.name} reported success, but gave no solution that fits the model.")
        if bound is None and ending.exact:
            bound = objective
        # Told to leave no gap, a solver still has an absolute tolerance.
        tolerance = EXACT * (max(objective, 1) if ending.exact else objective)
        closed = bound is not None and objective - max(bound, 0) <= max(tolerance, 1e-12)
        return SolverResult(self.name, "optimal" if closed else "within gap", objective, bound)


def _run(name: str, model: pyo.ConcreteModel, seconds: float, gap: float) -> Ending:
    try:
        with quietly():
            return run_highs(model, seconds, gap) if name == "highs" else run_by_name(name, model, seconds, gap)
    except BathtubError:
        raise
    except Exception as error:  # each solver's library has its own exceptions
        cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
        raise BathtubError(f"The solver {name} failed: {cause}.") from error


def _objective(model: pyo.ConcreteModel) -> float:
    return float(pyo.value(next(model.component_data_objects(pyo.Objective, active=True))))


@cache
def _try_out(name: str) -> None:
    """Pyomo takes any program for a solver. An unfamiliar one must solve a model whose relaxation is not whole."""
    model = pyo.ConcreteModel()
    model.whole = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.rest = pyo.Var(domain=pyo.NonNegativeReals)
    model.cover = pyo.Constraint(expr=2 * model.whole + model.rest >= 3)
    model.objective = pyo.Objective(expr=2 * model.whole + 1.5 * model.rest)
    refusal = f'The solver "{name}" did not solve a small test model with a whole-number variable.'
    try:
        ending = _run(name, model, seconds=10, gap=0.0)
    except BathtubError as error:
        raise InputError(f"{refusal} {error} {REMEDY}") from error
    if not ending.found or abs(_objective(model) - 3.5) > 1e-3:
        raise InputError(f"{refusal} {REMEDY}")
