"""The parameters of an accelerated test, as engineers name them."""

import numpy as np

from bathtub.models.formula import ARRHENIUS, INVERSE_POWER, Design

_NAMES = {ARRHENIUS: "activation_energy", INVERSE_POWER: "power_exponent"}


def stresses_in(design: Design) -> list[str]:
    """The columns that have such a term."""
    return [name for name, factor in design.factors.items() if factor.get("transform") in _NAMES]


def stress_parameters(design: Design, effects: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """From the effects on the log of the scale, by the design's columns. Of several, each has its column's name."""
    found = {}
    for transform, name in _NAMES.items():
        columns = [column for column in design.factors if f"{transform}({column})" in effects]
        for column in columns:
            found[name if len(columns) == 1 else f"{name}[{column}]"] = effects[f"{transform}({column})"]
    return found
