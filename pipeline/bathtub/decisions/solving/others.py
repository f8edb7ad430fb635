"""Runs any solver through Pyomo's general interface, and corrects what Pyomo misreads of its ending."""

import io
import logging
import math
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import SolverResults, SolverStatus

from bathtub.decisions.solving.ending import Ending, is_feasible
from bathtub.decisions.solving.names import family_of, find, is_ampl_program, limit_options

# GLPK counts milliseconds in 32 bits.
_MOST_SECONDS = 2_000_000
# How long a program that was told its limit has to write its answer.
_GRACE_SECONDS = 10
# What one interface or another calls a stop at the time limit. They have other causes too.
_VAGUE = ("feasible", "intermediateNonInteger", "maxIterations", "noSolution", "other", "unknown", "userInterrupt")
_NUMBER = r"(-?\d[\d.]*(?:e[-+]?\d+)?)"


@contextmanager
def quietly() -> Iterator[None]:
    # Pyomo's capture of a solver's output deadlocks if standard output and error are one stream.
    with (
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()),
        LoggingIntercept(level=logging.CRITICAL, module="pyomo"),
    ):
        yield


def run_by_name(name: str, model: pyo.ConcreteModel, seconds_left: float, gap: float) -> Ending:
    seconds = math.ceil(min(max(seconds_left, 1), _MOST_SECONDS))
    options = limit_options(name, seconds, gap)
    cutoff = {} if options else {"timelimit": seconds}
    if options and is_ampl_program(name):
        cutoff = {"timelimit": seconds + _GRACE_SECONDS}
    # Without a context of our own, a crash would leave Pyomo's files behind.
    with TempfileManager.push():
        solver = find(name)
        solver.options.update(options)
        started = time.monotonic()
        try:
            result = solver.solve(model, load_solutions=False, **cutoff)
        except subprocess.TimeoutExpired:
            return Ending("maxTimeLimit")
        except ApplicationError as error:
            raise ApplicationError(": ".join([str(error), *_log(solver).strip().splitlines()[-1:]])) from error
        # Xpress may stop a little early.
        out_of_time = time.monotonic() - started >= seconds - 0.5
        condition, bound = _read(family_of(name), result, _log(solver), seconds)
        if out_of_time and condition in _VAGUE:
            condition = "maxTimeLimit"
        found = condition in ("optimal", "maxTimeLimit") and _load(result, model)
    return Ending(condition, found, bound, exact=bool(options) and gap == 0)


def _log(solver: Any) -> str:
    return getattr(solver, "_log", None) or ""


def _read(family: str | None, result: SolverResults, log: str, seconds: int) -> tuple[str, float | None]:
    """The condition and the lower bound."""
    condition, bound = str(result.solver.termination_condition), result.problem[0].lower_bound
    if family == "glpk" and condition != "optimal":
        # Pyomo calls a stop at either limit "feasible", and gives no bound.
        bound = _last(rf"(?m)^\+.* >= +{_NUMBER}", log)
        if "MIP GAP TOLERANCE REACHED" in log:
            condition = "optimal"
        elif "TIME LIMIT EXCEEDED" in log:
            condition = "maxTimeLimit"
    elif family == "scip":
        bound = getattr(result.solver, "dual_bound", bound)
        if "gap limit reached" in str(result.solver.message):
            condition = "optimal"
    elif family in ("cplex", "xpress") and condition == "error":
        # Their direct interfaces say this of a time limit with no solution, too.
        condition = "unknown"
    elif family == "cbc":
        # Pyomo's bound is the last one in the progress lines or, after a restart, the objective itself.
        if condition == "optimal" and (left := _last(rf"Exiting as integer gap of {_NUMBER}", log)) is not None:
            bound = result.problem[0].upper_bound - left
        # When time runs out during its preprocessing, CBC calls the model infeasible.
        late = (_last(rf"\(Wallclock seconds\): +{_NUMBER}", log) or 0) >= seconds
        if "Stopped on time limit" in log or (late and condition == "infeasible"):
            condition = "maxTimeLimit"
    return condition, bound if isinstance(bound, int | float) else None


def _last(pattern: str, log: str) -> float | None:
    numbers = re.findall(pattern, log)
    return float(numbers[-1]) if numbers else None


def _load(result: SolverResults, model: pyo.ConcreteModel) -> bool:
    """Whether there is a solution. A solver that has none may hand back nothing, zeros or the relaxation."""
    if len(result.solution) == 0 or not result.solution(0).variable:
        return False
    # Pyomo refuses to load under some statuses that a time limit brings.
    result.solver.status = SolverStatus.ok
    model.solutions.load_from(result)
    return is_feasible(model)
