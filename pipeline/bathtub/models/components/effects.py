"""Which work can undo the wear of which component, and what is known of that before the fit."""

from collections.abc import Mapping
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.models.components.machine import POOL, REPAIR, Machine
from bathtub.phrasing.text import folded, listing

# The log odds of an effect are uniform between these bounds, so most work undoes nearly none of the wear or nearly all.
# With a flat prior, a service is credited with a little of every component's failures, and advice loses money.
_WORK_ON_THE_MACHINE = (-9.0, 9.0)
_WORK_ON_THE_COMPONENT = (-7.0, 11.0)


def effects_in(machine: Machine, stated: Mapping[str, tuple[float, float]]) -> pd.DataFrame:
    """A row for each component and work: the `least` and `most` that it undoes, and the bounds of its prior."""
    rows = []
    for component in machine.components:
        most = 0.0 if component == POOL else 1.0  # mending one of many parts leaves the others as they were
        rows.append((component, REPAIR, 0.0, most, *_WORK_ON_THE_COMPONENT))
        for task in machine.tasks:
            if task.reaches(component):
                bounds = _WORK_ON_THE_COMPONENT if task.component else _WORK_ON_THE_MACHINE
                rows.append((component, task.name, 0.0, 1.0, *bounds))
    effects = pd.DataFrame(rows, columns=["component", "work", "least", "most", "lowest_odds", "highest_odds"])
    effects["is_stated"] = False
    for name in sorted(stated, key=lambda name: -name.count("*")):  # the exact outranks the general
        is_meant = _meant_by(name, effects)
        effects.loc[is_meant, ["least", "most", "is_stated"]] = [*stated[name], True]
    return effects


def _meant_by(name: str, effects: pd.DataFrame) -> np.ndarray:
    pattern = folded(name).replace("[", "[[]")
    names = effects["work"] + ":" + effects["component"]
    is_meant = np.array([fnmatchcase(folded(one), pattern) for one in names])
    if not is_meant.any():
        raise InputError(
            f'--effect "{name}" matches nothing. Write WORK:COMPONENT, where the work is one of '
            f"{listing(effects['work'].unique())}, and the component one of {listing(effects['component'].unique())}.",
            setting="effects",
        )
    return is_meant
