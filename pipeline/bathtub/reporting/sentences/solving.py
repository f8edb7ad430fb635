"""How a solver ended."""

from bathtub.decisions.solving.codes import SolverCode
from bathtub.reporting.sentences import Sentences


def _stopped(solver: str, status: str, gap: float | None) -> str:
    near = "how near this is to the best is unknown" if gap is None else f"this is within {gap:.2%} of the best"
    return f"The solver ({solver}) stopped ({status}), and {near}."


def _cut_short(status: str, gap: float | None) -> str:
    left = "an unknown gap" if gap is None else f"a gap of {gap:.1%}"
    return f"The solver stopped at its {status} with {left}: this is the best found, not proved the best."


SENTENCES: Sentences = {
    SolverCode.SOLVER_PROVED: lambda solver: f"The solver ({solver}) proved this optimal, within its model.",
    SolverCode.SOLVER_STOPPED: _stopped,
    SolverCode.SOLVER_CUT_SHORT: _cut_short,
}
