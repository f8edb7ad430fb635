"""Which Pyomo solver a name stands for, and how that solver is told its limits."""

import re
from pathlib import PurePath
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.appsi.base import LegacySolverInterface
from pyomo.contrib.solver.common.base import LegacySolverWrapper
from pyomo.opt.solver import SystemCallSolver

from bathtub.errors import InputError

# Each family's names for the time limit and the relative gap. Pyomo's own `timelimit` is only the fallback: its
# direct interfaces ignore it, and it kills a program that runs a second over, with whatever that had found.
_LIMITS = {
    "baron": ("MaxTime", "EpsR"),
    "cbc": ("seconds", "ratioGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "cuopt": ("time_limit", "mip_relative_gap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "mosek": ("dparam.optimizer_max_time", "dparam.mio_tol_rel_gap"),
    "sas": ("maxtime", "relobjgap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("timelimit", "miprelstop"),
}
# CBC would count processor time, and pass over any solution that is less than 1e-5 better.
_CBC = {"timeMode": "elapsed", "increment": 1e-9}
# The families whose programs for AMPL share the options `timelimit` and `mipgap`.
_AMPL_FAMILIES = ("cplex", "gurobi", "highs", "xpress")

# The same solver by another interface: appsi_cbc drops its solution at the time limit, and these persistent
# interfaces cannot be handed a model to solve.
_BETTER_INTERFACE = {"appsi_cbc": "cbc"} | {
    f"{family}_persistent": f"{family}_direct" for family in ("cplex", "gurobi", "mosek", "xpress")
}

_UNSUITABLE = {
    "ignores that variables are whole numbers": {"conopt", "cyipopt", "ipopt", "path", "scipy", "trustregion"},
    "only directs other solvers, for other kinds of model": {"gdpopt", "mindtpy", "mpec", "multistart"},
}
REMEDY = "Name a mixed-integer linear solver, such as cbc, glpk or scip, or leave out --solver."


def find(name: str) -> Any:
    """Pyomo's interface to the solver, if it is installed, is of the right kind and can be given a time limit."""
    for cause, names in _UNSUITABLE.items():
        if names & _words(name):
            raise InputError(f'The solver "{name}" {cause}. {REMEDY}')
    missing = f'Pyomo cannot find the solver "{name}". Install it, or leave out --solver.'
    try:
        solver = _interface(name)
        available = solver.available(exception_flag=False)
    except Exception as error:
        raise InputError(missing) from error
    if not available:
        raise InputError(missing)
    if not limit_options(name, 1, 0) and not isinstance(
        solver, SystemCallSolver | LegacySolverInterface | LegacySolverWrapper
    ):
        raise InputError(f'The solver "{name}" cannot be given a time limit. {REMEDY}')
    return solver


def family_of(name: str) -> str | None:
    return next((family for family in _LIMITS if any(word.startswith(family) for word in _words(name))), None)


def is_ampl_program(name: str) -> bool:
    """Pyomo runs any name that it does not know as a program for AMPL, which may ignore its options."""
    return name not in pyo.SolverFactory and family_of(name) not in ("cbc", "scip")


def limit_options(name: str, seconds: int, gap: float) -> dict[str, Any]:
    """Empty if this solver's options are not known."""
    family = family_of(name)
    if name.partition(":")[0] == "gams":
        return {"add_options": [f"option reslim={seconds};", f"option optcr={gap};"]}
    if is_ampl_program(name):
        return {"timelimit": seconds, "mipgap": gap} if family in _AMPL_FAMILIES else {}
    if family is None:
        return {}
    return dict(zip(_LIMITS[family], (seconds, gap), strict=True)) | (_CBC if family == "cbc" else {})


def _interface(name: str) -> Any:
    if name in pyo.SolverFactory or is_ampl_program(name) or name.startswith("gams:"):
        return pyo.SolverFactory(_BETTER_INTERFACE.get(name, name))
    # CBC or SCIP by its path. As a program for AMPL, SCIP would ignore its limits.
    return pyo.SolverFactory(family_of(name), executable=name.removeprefix("asl:"))


def _words(name: str) -> set[str]:
    """A name may be the path of a program, whose folders say nothing about it."""
    return set(re.findall("[a-z]+", PurePath(name).name.lower()))
