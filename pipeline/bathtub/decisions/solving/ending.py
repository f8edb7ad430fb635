"""How a run ended, in the same terms for every solver."""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

# Far looser than any solver's tolerance: it only tells a solution from a relaxation or a placeholder.
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Ending:
    """`condition` is Pyomo's name for it, where "optimal" means only that the solver reached its gap.

    `found` says that a solution is loaded into the model, and `exact` that the solver was told to leave no gap.
    """

    condition: str
    found: bool = False
    bound: float | None = None
    exact: bool = False


def is_feasible(model: pyo.ConcreteModel) -> bool:
    """Whether the values that are loaded into the model keep to its whole numbers, bounds and constraints."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None or variable.fixed:
            continue
        if variable.is_integer() and abs(variable.value - round(variable.value)) > _TOLERANCE:
            return False
        if not _is_within(variable.value, variable):
            return False
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        value = pyo.value(constraint.body, exception=False)
        # A variable whose every coefficient is 0 never reaches the solver, and so has no value.
        if value is not None and not _is_within(value, constraint):
            return False
    return True


def _is_within(value: float, bounded: Any) -> bool:
    room = _TOLERANCE * max(abs(value), 1)
    return (bounded.lb is None or value >= bounded.lb - room) and (bounded.ub is None or value <= bounded.ub + room)
