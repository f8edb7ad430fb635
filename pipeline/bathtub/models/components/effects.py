"""Which work can undo the wear of which component, and what is known of that before the fit."""

from collections.abc import Mapping
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.models.components.machine import Machine
from bathtub.models.components.tasks import REPAIR
from bathtub.phrasing.text import folded, listing

# The log odds of an effect are uniform between these bounds, so most work undoes nearly none of the wear or nearly all.
# With a flat prior, a service is credited with a little of every component's failures, and advice loses money.
_WORK_ON_THE_MACHINE = (-13.0, 13.0)
_WORK_ON_THE_COMPONENT = (-11.0, 15.0)
_WORK_ON_ITS_PROCESS = (-2.0, 11.0)  # the chance that it undoes nothing lies in that process's share of the failures


def effects_in(machine: Machine, stated: Mapping[str, tuple[float, float]]) -> pd.DataFrame:
    """A row for each component and work: the `least` and `most` that it undoes, and the bounds of its prior."""
    rows = []
    for component in machine.own:
        rows.append((component, REPAIR, 0.0, 1.0, *_WORK_ON_THE_COMPONENT))
        for task in machine.tasks:
            if task.renews and task.reaches(component):
                bounds = _WORK_ON_THE_COMPONENT if task.component else _WORK_ON_THE_MACHINE
                rows.append((component, task.name, 0.0, 1.0, *bounds))
    for process in machine.latent:
        rows += _on_a_latent_process(machine, process)
    effects = pd.DataFrame(rows, columns=["component", "work", "least", "most", "lowest_odds", "highest_odds"])
    effects["is_stated"] = False
    can_be_stated = (effects["most"] > 0).to_numpy()
    for name in sorted(stated, key=lambda name: -name.count("*")):  # the exact outranks the general
        is_meant = _meant_by(name, effects) & can_be_stated
        effects.loc[is_meant, ["least", "most", "is_stated"]] = [*stated[name], True]
    return effects


def _on_a_latent_process(machine: Machine, process: str) -> list[tuple[str, str, float, float, float, float]]:
    """Mending one of many parts leaves the others as they were. No commoner task reaches a rarer one's process, or
    the two could swap places."""
    rows = [(process, REPAIR, 0.0, 0.0, *_WORK_ON_THE_COMPONENT)]
    if process not in machine.undone_by:
        return rows
    own = machine.undone_by[process]
    in_turn = [task.name for task in machine.undone_by.values()]
    for task in (one for one in machine.tasks if one.renews):
        if task is own or own.nested_in.get(task.name) is False:
            rows.append((process, task.name, 0.0, 1.0, *_WORK_ON_ITS_PROCESS))
        elif task.component is None and task.name not in in_turn[: in_turn.index(own.name)]:
            rows.append((process, task.name, 0.0, 1.0, *_WORK_ON_THE_MACHINE))
    return rows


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
