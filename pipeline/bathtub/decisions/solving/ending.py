"""How a run ended, in the same terms for every solver."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ending:
    """`condition` is Pyomo's name for it, where "optimal" means only that the solver reached its gap.

    `found` says that a solution is loaded into the model, and `exact` that the solver was told to leave no gap.
    """

    condition: str
    found: bool = False
    bound: float | None = None
    exact: bool = False
