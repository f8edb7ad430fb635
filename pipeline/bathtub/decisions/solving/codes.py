"""How a solver ended. reporting/sentences/solving.py words it."""

from enum import auto

from bathtub.notes import Code


class SolverCode(Code):
    SOLVER_PROVED = auto()
    SOLVER_STOPPED = auto()
    SOLVER_CUT_SHORT = auto()
