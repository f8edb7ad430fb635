"""Runs HiGHS, the default solver, in this process."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs

from bathtub.decisions.solving.ending import Ending, is_feasible


def run_highs(model: pyo.ConcreteModel, seconds_left: float, gap: float) -> Ending:
    highs = Highs()
    highs.config.load_solution = False
    highs.config.time_limit = seconds_left
    # Presolve spends longer on these wide, shallow models than the search does.
    highs.highs_options = {"mip_rel_gap": gap, "mip_abs_gap": 0.0, "presolve": "off"}
    with _stopping_on_ctrl_c(highs):
        result = highs.solve(model)
    found = result.best_feasible_objective is not None and math.isfinite(result.best_feasible_objective)
    if found:
        result.solution_loader.load_vars()
        found = is_feasible(model)
    return Ending(result.termination_condition.name, found, result.best_objective_bound, exact=gap == 0)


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
