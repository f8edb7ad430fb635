"""Advice for "the fleet" is for the units that still run."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bathtub.models.base import Model, Scope
from bathtub.models.codes import ModelCode
from bathtub.notes import Note, caution
from bathtub.records.derived.practice import Practice
from bathtub.records.kinds import Events
from bathtub.records.work import SERVICE

_UNLIKE = 1.4  # the longest interval of a type over the shortest
_FAR_APART = 3.0  # the same, of units
_ENOUGH_SERVICES = 30
_UNITS_ASKED = 40


def running_shares(model: Model) -> pd.Series:
    """By type: the share of its units that are in service."""
    types = model.observed.types
    return pd.Series(~types.index.isin(model.retired), types.index).groupby(types).mean()


def job_weights(model: Model, scope: Scope) -> pd.Series:
    """By type: how much one of its recorded jobs says of the scope's coming ones."""
    own = scope.type if scope.unit is None else model.observed.types[scope.unit]
    if own is not None:
        return pd.Series({own: 1.0})
    assert isinstance(model.records, Events)
    windows = model.records.windows
    watched = (windows["end"] - windows["entry"]).groupby(windows["type"]).sum()
    return (running_shares(model) * windows["type"].value_counts() / watched.where(watched > 0)).fillna(0.0)


def types_out_of_service(model: Model) -> list[str]:
    return [str(name) for name, share in running_shares(model).items() if share == 0]


def types_in_service(model: Model) -> list[str]:
    """The largest first."""
    types = model.observed.types
    return [str(name) for name in types.drop(list(model.retired)).value_counts().index]


def unlike_intervals(model: Model, of_a_task: Callable[[str], Practice] | None = None) -> dict[str, float | None]:
    """The shortest and the longest, if the types in service are plainly serviced differently. None is never."""
    known = {}
    for name in types_in_service(model):
        practice = of_a_task(name) if of_a_task else model.practices.of(SERVICE, None, name)
        # An irregular interval that rests on a few services may differ by chance.
        if practice.is_steady or practice.count >= _ENOUGH_SERVICES or not practice.usual:
            known[name] = practice.usual
    intervals = pd.Series(known, dtype=float).fillna(np.inf)
    if not intervals.max() > _UNLIKE * intervals.min():
        return {}
    return {name: known[name] for name in (str(intervals.idxmin()), str(intervals.idxmax()))}


def uneven_servicing(model: Model, type_name: str | None) -> list[Note]:
    """Today's policy is priced at one interval, which flatters it where units have their own."""
    types = model.observed.types.drop(list(model.retired))
    if type_name is not None:
        types = types[types == type_name]
    practices = [model.practices.of(SERVICE, unit) for unit in types.index[:_UNITS_ASKED]]
    intervals = [practice.usual for practice in practices if practice.usual]
    if not intervals:
        return []
    low, high = np.quantile(intervals, [0.15, 0.85])
    if high <= _FAR_APART * low:
        return []
    return [caution(ModelCode.SERVICED_UNEVENLY, setting="unit", low=low, high=high, time_unit=model.time_unit)]
