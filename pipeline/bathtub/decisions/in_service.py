"""Advice for "the fleet" is for the units that still run."""

import numpy as np
import pandas as pd

from bathtub.models.base import Model, Scope
from bathtub.models.capabilities import LooksAhead
from bathtub.phrasing.numerals import duration
from bathtub.phrasing.text import joined
from bathtub.records.kinds import Events

_UNLIKE, _FAR_APART = 1.4, 3.0  # the longest interval over the shortest: of types, and of units
_ENOUGH, _UNITS_ASKED = 30, 40


def retired(model: Model) -> frozenset[str]:
    return model.out_of_service if isinstance(model, LooksAhead) else frozenset()


def running_shares(model: Model) -> pd.Series:
    """By type: the share of its units that are in service."""
    types = model.observed.types
    return pd.Series(~types.index.isin(retired(model)), types.index).groupby(types).mean()


def job_weights(model: Model, scope: Scope) -> pd.Series:
    """By type: how much one of its recorded jobs says of the scope's coming ones."""
    if (own := scope.type if scope.unit is None else model.observed.types[scope.unit]) is not None:
        return pd.Series({own: 1.0})
    assert isinstance(model.records, Events)
    windows = model.records.windows
    watched = (windows["end"] - windows["entry"]).groupby(windows["type"]).sum()
    return (running_shares(model) * windows["type"].value_counts() / watched.where(watched > 0)).fillna(0.0)


def types_out_of_service(model: Model) -> list[str]:
    return [str(name) for name, share in running_shares(model).items() if share == 0] if retired(model) else []


def types_in_service(model: Model) -> list[str]:
    """The largest first."""
    types = model.observed.types
    return [str(name) for name in types.drop(list(retired(model))).value_counts().index]


def intervals_by_type(model: Model) -> str:
    """In words, if the types in service are plainly serviced at different intervals."""
    own = {name: model.practices.of("service", None, name) for name in types_in_service(model)}
    # An irregular interval that rests on a few services may differ by chance.
    known = {
        name: one.usual or np.inf for name, one in own.items() if one.is_steady or one.count >= _ENOUGH or not one.usual
    }
    if len(known) < 2 or not max(known.values()) > _UNLIKE * min(known.values()):
        return ""
    ends = dict.fromkeys((min(known, key=known.__getitem__), max(known, key=known.__getitem__)))
    return joined(
        f'"{name}" ' + ("never" if np.isinf(known[name]) else f"every {duration(known[name], model.time_unit)}")
        for name in ends
    )


def on_uneven_servicing(model: Model, type_name: str | None) -> list[str]:
    """Today's policy is priced at one interval, which flatters it where units have their own."""
    types = model.observed.types.drop(list(retired(model)))
    units = (types if type_name is None else types[types == type_name]).index[:_UNITS_ASKED]
    usual = [every for unit in units if (every := model.practices.of("service", unit).usual)]
    low, high = np.quantile(usual, [0.15, 0.85]) if usual else (1, 1)
    note = (
        f"Some units are serviced every {duration(low, model.time_unit)} and others every "
        f"{duration(high, model.time_unit)}, but today's policy is priced at one interval. The seldom serviced may "
        "gain far more than this shows: plan them with --unit, or make a calendar."
    )
    return [note] * bool(high > _FAR_APART * low)
