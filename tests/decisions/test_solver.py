import json
import os
import signal
import sys
import threading
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common import Executable

import bathtub
from bathtub.decisions.solving.codes import SolverCode
from bathtub.decisions.solving.solver import Solver, SolverResult
from bathtub.errors import BathtubError, InputError
from tests.notes import codes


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
    assert outcome.gap > 0 and codes(outcome) == [SolverCode.SOLVER_CUT_SHORT]


def test_ctrl_c_during_a_solve_is_an_interrupt_and_not_a_solver_error():
    previous, model = signal.signal(signal.SIGINT, signal.default_int_handler), hard_problem()
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            Solver().solve(model)
    finally:
        signal.signal(signal.SIGINT, previous)


@pytest.fixture(params=["appsi_highs", "cbc", "glpk", "scip", "gurobi_direct", "cplex_direct", "xpress_direct"])
def installed(request):
    if not pyo.SolverFactory(request.param).available(exception_flag=False):
        pytest.skip(f"the solver {request.param} is not installed")
    return request.param


def test_a_real_solver_proves_the_brute_force_optimum(installed):
    sizes, costs = np.random.default_rng(1).integers(10, 100, (2, 10))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(10), domain=pyo.Binary)
    model.cover = pyo.Constraint(expr=sum(int(size) * model.x[j] for j, size in enumerate(sizes)) >= 250)
    model.objective = pyo.Objective(expr=sum(int(cost) * model.x[j] for j, cost in enumerate(costs)))
    best = min(costs @ x for x in product((0, 1), repeat=10) if sizes @ x >= 250)
    outcome = Solver(installed).solve(model)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best))
    assert costs @ [x.value for x in model.x.values()] == pytest.approx(best)


def test_a_real_solver_plans_as_highs_does(installed):
    rates = 1 + (np.arange(8) - 3.0) ** 2 / 6
    plan = bathtub.plan(rates, visits=9, overhauls=[3, 6], solver=installed)
    assert plan.solver.status == "optimal"
    assert plan.objective == pytest.approx(bathtub.plan(rates, visits=9, overhauls=[3, 6]).objective)


def test_a_real_solver_stops_at_the_gap(installed):
    model = hard_problem()
    model.objective.expr += 10_000
    outcome = Solver(installed, gap=0.05).solve(model)
    assert outcome.status == "within gap" and 0 < outcome.gap <= 0.05
    assert outcome.bound == pytest.approx(10_001, abs=0.5)


def test_a_real_solver_keeps_its_solution_at_the_time_limit(installed):
    model = hard_problem()
    outcome = Solver(installed, time_limit=1).solve(model)
    assert outcome.status == "time limit" and outcome.gap > 0
    assert outcome.objective == pytest.approx(1 + sum(miss.value for miss in model.miss.values()))


def test_a_real_solver_may_find_nothing_in_time(installed):
    model = hard_problem()
    model.miss.fix(0)
    outcome = Solver(installed, time_limit=1).solve(model)
    assert (outcome.status, outcome.objective) == ("time limit", None)


def test_a_real_solver_proves_infeasibility(installed):
    model = hard_problem()
    model.odd = pyo.Constraint(expr=2 * model.x[0] + 2 * model.x[1] == 1)
    assert Solver(installed).solve(model) == SolverResult(installed, "infeasible")


STAND_IN = """
import json, pathlib, sys, time
here, arguments = pathlib.Path(sys.argv[0]).parent, sys.argv[1:]
if arguments[0] in ("--version", "-v", "-stop", "dummy"):
    sys.exit(print("Version: 10.0.2"))
replay = json.loads((here / "replays").read_text())
if len(replay) > 1:
    (here / "replays").write_text(json.dumps(replay[1:]))
replay, settings = replay[0], pathlib.Path("scip.set")
(here / "told").write_text(" ".join(arguments) + (settings.read_text() if settings.exists() else ""))
print(replay.get("log", ""), flush=True)
for flag, text in replay.get("files", {}).items():
    if flag == "sol":
        path = arguments[arguments.index("-AMPL") - 1].removesuffix(".nl") + ".sol"
    else:
        path = arguments[arguments.index(flag) + 1]
    pathlib.Path(path).write_text(text)
time.sleep(replay.get("sleep", 0))
sys.exit(replay.get("status", 0))
"""


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Installs a program that replays one ending for each run, and returns its name as a solver."""
    programs = {"cbc": "cbc", "glpk": "glpsol", "scip": "scip"}

    def install(name, *replays):
        program = tmp_path / programs.get(name, name)
        program.write_text(f"#!{sys.executable} -IS{STAND_IN}")
        program.chmod(0o755)
        (tmp_path / "replays").write_text(json.dumps(replays))
        if name not in programs:
            return str(program)
        Executable(program.name).rehash()
        return name

    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
        yield install
    for program in programs.values():
        Executable(program).rehash()


def tiny_problem():
    """The optimum is 10, and that of the relaxation 9.5."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.cover = pyo.Constraint(expr=2 * model.x >= 19)
    model.objective = pyo.Objective(expr=model.x)
    return model


# The wording is that of GLPK 5.0, CBC 2.10.8 and SCIP 10.0.2, with the numbers of the tiny problem.
def glpk(last_line, status, value=0):
    best = f"{value:.9e}" if value else "not found yet"
    return {
        "log": f"+    27: mip =     not found yet >=              -inf        (1; 0)\n"
        f"+    36: mip =   {best} >=   9.500000000e+00   5.0% (2; 0)\n{last_line}",
        "files": {
            "--wglp": "p mip min 1 1 1\nn j 1 x2\ne o f\n",
            "--write": f"c Problem:\nc\ns mip 1 1 {status} {value}\ni 1 {2 * value}\nj 1 {value}\ne o f\n",
        },
    }


def cbc(log, heading, value, seconds=0.1):
    return {
        "log": f"Continuous objective value is 9.5 - 0.00 seconds\n{log}\n"
        f"Total time (CPU seconds):       0.10   (Wallclock seconds):       {seconds}",
        "files": {"-solu": f"{heading} - objective value {value}\n 0 c_l_x3_ {2 * value} 0\n 0 x2 {value} 1\n"},
    }


def ampl(message, code, *values):
    numbers = "".join(f"{value}\n" for value in values)
    counts = f"1\n0\n{len(values) or 1}\n{len(values)}\n"
    return {"files": {"sol": f"{message}\n\nOptions\n3\n1\n1\n0\n{counts}{numbers}objno 0 {code}\n"}}


def scip(message, code, *values, bound=9.5):
    return ampl(message, code, *values) | {
        "log": f"SCIP Status        : solving was interrupted [{message}]\n"
        "Solving Time (sec) : 0.01\nSolving Nodes      : 1\n"
        f"Primal Bound       : {values[0] if values else 1e20:+.14e} ({len(values)} solutions)\n"
        f"Dual Bound         : {bound:+.14e}\nGap                : 5.26 %"
    }


CBC_OPTIMAL = "Result - Optimal solution found\nObjective value: 10.00000000"
CBC_AT_GAP = f"Cbc0011I Exiting as integer gap of 0.25 less than 1e-10 or 10%\n{CBC_OPTIMAL}"
CBC_LATE = "Result - Stopped on time limit"
CBC_INFEASIBLE = "Pre-processing says infeasible or unbounded"
CBC_RELAXED = "Stopped on time (no integer solution - continuous used)"
ENDINGS = [
    ("glpk", glpk("INTEGER OPTIMAL SOLUTION FOUND", "o", 10), ("optimal", 10, 10)),
    ("glpk", glpk("RELATIVE MIP GAP TOLERANCE REACHED; SEARCH TERMINATED", "f", 10), ("within gap", 10, 9.5)),
    ("glpk", glpk("TIME LIMIT EXCEEDED; SEARCH TERMINATED", "f", 12), ("time limit", 12, 9.5)),
    ("glpk", glpk("TIME LIMIT EXCEEDED; SEARCH TERMINATED", "u"), ("time limit", None, 9.5)),
    ("glpk", glpk("PROBLEM HAS NO INTEGER FEASIBLE SOLUTION", "n"), ("infeasible",)),
    ("cbc", cbc(CBC_OPTIMAL, "Optimal", 10), ("optimal", 10, 10)),
    ("cbc", cbc(CBC_AT_GAP, "Optimal", 10), ("within gap", 10, 9.75)),
    ("cbc", cbc(CBC_LATE, "Stopped on time", 12), ("time limit", 12, 9.5)),
    ("appsi_cbc", cbc(CBC_LATE, "Stopped on time", 12), ("time limit", 12, 9.5)),
    ("cbc", cbc(f"{CBC_LATE}\nNo feasible solution found", CBC_RELAXED, 9.5), ("time limit", None, 9.5)),
    ("cbc", cbc(CBC_INFEASIBLE, "Integer infeasible", 9.5), ("infeasible",)),
    ("cbc", cbc(CBC_INFEASIBLE, "Integer infeasible", 9.5, seconds=60.2), ("time limit", None, 9.5)),
    ("scip", scip("optimal solution found", 0, 10, bound=10), ("optimal", 10, 10)),
    ("scip", scip("gap limit reached", 400, 10), ("within gap", 10, 9.5)),
    ("scip", scip("time limit reached", 400, 12), ("time limit", 12, 9.5)),
    ("scip", scip("time limit reached", 400, bound=-1e20), ("time limit", None, None)),
    ("scip", scip("infeasible", 200), ("infeasible",)),
]


@pytest.mark.parametrize(("name", "replay", "expected"), ENDINGS)
def test_each_ending_is_read_truthfully(stand_in, name, replay, expected):
    stand_in(name.removeprefix("appsi_"), replay)
    assert Solver(name, gap=0.1).solve(tiny_problem()) == SolverResult(name, *expected)


@pytest.mark.parametrize(
    ("name", "replay", "options"),
    [
        ("glpk", glpk("", "o", 10), ["--tmlim 7", "--mipgap 0.1"]),
        ("cbc", cbc(CBC_OPTIMAL, "Optimal", 10), ["-seconds 7", "-ratioGap 0.1", "-timeMode elapsed"]),
        ("scip", scip("gap limit reached", 400, 10), ["limits/time = 7", "limits/gap = 0.1"]),
    ],
)
def test_a_solver_is_told_its_limits(stand_in, tmp_path, monkeypatch, name, replay, options):
    monkeypatch.setattr(Solver, "seconds_left", 6.5)
    Solver(stand_in(name, replay), gap=0.1).solve(tiny_problem())
    assert [option for option in options if option not in (tmp_path / "told").read_text()] == []


def test_scip_named_by_its_path_is_told_its_limits(stand_in, tmp_path):
    stand_in("scip", scip("gap limit reached", 400, 10))
    assert Solver(str(tmp_path / "scip"), gap=0.1).solve(tiny_problem()).status == "within gap"
    assert "limits/time = " in (tmp_path / "told").read_text()


@pytest.mark.parametrize(
    ("name", "replay", "message"),
    [
        ("cbc", {"log": "Out of memory", "status": 1}, "cbc failed: .*Out of memory"),
        ("glpk", {"files": {"--wglp": "nonsense"}}, "glpk failed"),
        ("scip", scip("memory limit reached", 400, 12), "ended with the condition"),
        ("cbc", cbc(CBC_OPTIMAL, "Optimal", 9.5), "no solution that fits"),
        ("cbc", cbc(CBC_OPTIMAL, "Optimal", 9), "no solution that fits"),
    ],
)
def test_a_crash_or_a_wrong_answer_is_a_clear_error(stand_in, name, replay, message):
    with pytest.raises(BathtubError, match=message):
        Solver(stand_in(name, replay)).solve(tiny_problem())


def test_an_answer_from_highs_is_checked_too():
    """HiGHS takes a coefficient as small as this for 0."""
    model = tiny_problem()
    model.large = pyo.Var(bounds=(1e12, 1e12))
    model.faint = pyo.Constraint(expr=model.x - 1e-10 * model.large >= 0)
    with pytest.raises(BathtubError, match="no solution that fits"):
        Solver().solve(model)


def test_a_model_that_highs_cannot_take_is_a_clear_error():
    model = tiny_problem()
    model.curved = pyo.Constraint(expr=model.x**3 >= 2)
    with pytest.raises(BathtubError, match="highs failed"):
        Solver().solve(model)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((name, "directs other solvers") for name in ("mindtpy", "mindtpy.oa", "gdpopt", "multistart", "mpec_nlp")),
        *((name, "whole numbers") for name in ("ipopt", "appsi_ipopt", "scipy.fsolve", "trustregion")),
    ],
)
def test_a_solver_of_another_kind_is_refused_at_once(name, cause):
    with pytest.raises(InputError, match=cause):
        Solver(name)


# Answers to the test model, whose continuous variable Pyomo puts first.
WHOLE, RELAXED = ampl("solved", 0, 1, 1), ampl("solved", 0, 0, 1.5)


@pytest.mark.parametrize("replay", [RELAXED, ampl("solved", 0, 0, 2), {"status": 1}])
def test_an_unfamiliar_program_that_fails_the_test_model_is_refused_at_once(stand_in, replay):
    with pytest.raises(InputError, match="small test model"):
        Solver(stand_in("novel", replay))


def test_an_unfamiliar_program_works_but_proves_nothing(stand_in):
    name = stand_in("novel", WHOLE, ampl("solved", 0, 10))
    assert Solver(name).solve(tiny_problem()) == SolverResult(name, "within gap", 10, None)


def test_an_unfamiliar_program_is_stopped_at_the_time_limit(stand_in):
    name = stand_in("novel", WHOLE, ampl("solved", 0, 10) | {"sleep": 30})
    assert Solver(name, time_limit=1).solve(tiny_problem()) == SolverResult(name, "time limit")
