"""Covariates that sort items into groups, such as suppliers: their levels, their contrasts and their mix."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from bathtub.models.formula import Design, Factor
from bathtub.models.lifetimes.compounds import Mixed
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.groups import ITEMS
from bathtub.records.cells import as_text

MIX = "(mix)"  # in a scenario: every level, in the shares on record
Levels = Mapping[str, list[Any]]  # by column: texts, or the two values of a number
_MOST_COMBINATIONS = 12


def levels_in(factors: Mapping[str, Factor], table: pd.DataFrame) -> dict[str, list[Any]]:
    """A number with only two whole values is a label too."""
    found = {}
    for name, factor in factors.items():
        if "levels" in factor:
            found[name] = list(factor["levels"])
        elif not factor["transform"] and name in table:
            values = np.unique(table[name].dropna())
            if len(values) == 2 and not (values % 1).any():
                found[name] = values.tolist()
    return found


def indicators(name: str, levels: list[Any], rows: pd.DataFrame) -> np.ndarray:
    """A column for each level. A number between its two values is partly each."""
    if isinstance(levels[0], str):
        others = Design([[{"column": name, "levels": levels}]]).matrix(rows).to_numpy()
    else:
        others = np.interp(rows[name].astype(float), levels, [0, 1])[:, None]
    return np.column_stack([1 - others.sum(axis=1), others])


def contrasts(levels: Levels, rows: pd.DataFrame) -> np.ndarray:
    """Orthonormal, so that one prior on them all treats every level alike."""
    blocks = [indicators(name, own, rows) @ linalg.helmert(len(own)).T for name, own in levels.items()]
    return np.hstack([np.empty((len(rows), 0)), *blocks])


def combinations(levels: Levels, groups: pd.DataFrame) -> pd.DataFrame:
    """Those on record, in order, each with its share of the items in `_items`."""
    places = [indicators(name, own, groups).argmax(axis=1) for name, own in levels.items()]
    items = groups[ITEMS].groupby(places).sum()
    found = {
        name: np.array(own, object)[items.index.get_level_values(i)] for i, (name, own) in enumerate(levels.items())
    }
    return pd.DataFrame(found | {ITEMS: items.to_numpy() / items.sum()})


def mixed_in(scenarios: pd.DataFrame, levels: Levels) -> dict[str, list[Any]]:
    return {name: own for name, own in levels.items() if name in scenarios and (scenarios[name] == MIX).any()}


def mix(life_of: Callable[[pd.DataFrame], Lifetime], scenarios: pd.DataFrame, shares: pd.DataFrame) -> Lifetime:
    """`shares` has the combinations of the columns that some scenario leaves mixed."""
    kinds = []
    for values in shares.drop(columns=ITEMS).to_dict("records"):
        filled = {name: scenarios[name].mask(scenarios[name] == MIX, value) for name, value in values.items()}
        kinds.append(life_of(scenarios.assign(**filled)))
    return Mixed(tuple(kinds), tuple(shares[ITEMS].tolist()))


def each_level(levels: Levels, groups: pd.DataFrame) -> list[dict[str, Any]]:
    """Every combination on record or, if they are many, the levels of one column at a time."""
    recorded = combinations(levels, groups).drop(columns=ITEMS)
    if len(recorded) <= _MOST_COMBINATIONS:
        return list(recorded.to_dict("records"))
    return [{name: level} for name, own in levels.items() for level in own]


def name_of(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {as_text(value)}" for name, value in values.items())
