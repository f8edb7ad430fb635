import os
import signal
import threading

import numpy as np
import pyomo.environ as pyo
import pytest

from bathtub.decisions.solving.solver import Solver


def hard_problem():
    """A market-split problem, which no solver closes quickly."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    model = pyo.ConcreteModel()
    model.x, model.miss = pyo.Var(range(50), domain=pyo.Binary), pyo.Var(range(6), domain=pyo.NonNegativeReals)
    model.split = pyo.Constraint(
        range(6),
        rule=lambda m, i: sum(w * m.x[j] for j, w in enumerate(weights[i])) + m.miss[i] == sum(weights[i]) // 2,
    )
    model.objective = pyo.Objective(expr=1 + sum(model.miss.values()))
    return model


def test_a_time_limit_gives_the_best_found_and_its_gap():
    outcome = Solver(time_limit=2).solve(hard_problem())
    assert outcome.status == "time limit" and outcome.gap == pytest.approx(1 - outcome.bound / outcome.objective)
    assert outcome.gap > 0 and "not proved" in outcome.warnings()[0]


def test_ctrl_c_during_a_solve_is_an_interrupt_and_not_a_solver_error():
    previous, model = signal.signal(signal.SIGINT, signal.default_int_handler), hard_problem()
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            Solver().solve(model)
    finally:
        signal.signal(signal.SIGINT, previous)
