"""The backtest tasks. Each fold is records to learn from and records to predict."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bathtub.models.counts.table import joining_records

TASKS = ("forward", "rolling", "units")
_LEAST_HISTORY = 3
_ROLLING_CUTS = (1, 3, 4)
_UNIT_FOLDS = 5


@dataclass(frozen=True)
class Fold:
    train: pd.DataFrame
    test: pd.DataFrame
    period: float = 1.0  # in years


def cut_back(table: pd.DataFrame, cut: int, least_history: int = _LEAST_HISTORY) -> Fold:
    """Hide the last `cut` records of each unit that has enough, and test on the first two of those."""
    groups = table.groupby("unit")
    from_end = groups.cumcount(ascending=False)
    hidden = (from_end < cut) & (groups["age"].transform("size") >= cut + least_history)
    return Fold(table[~hidden], table[hidden & (from_end >= cut - 2)].assign(joins=0.0))


def folds(table: pd.DataFrame, task: str, seed: int, period: float = 1.0) -> list[Fold]:
    """`table` is sorted by age within each unit. Folds with nothing to learn or to test are left out."""
    if task == "units":
        units = table.groupby("unit")["type"].first()
        # Dealing the shuffled units of each type in turn spreads every type over the folds.
        order = units.iloc[np.random.default_rng(seed).permutation(len(units))].sort_values(kind="stable").index
        fold = table["unit"].map(dict(zip(order, np.arange(len(order)) % _UNIT_FOLDS, strict=True)))
        marked = table.assign(joins=joining_records(table))
        made = [Fold(table[fold != number], marked[fold == number]) for number in range(_UNIT_FOLDS)]
    else:
        made = [cut_back(table, cut) for cut in ((2,) if task == "forward" else _ROLLING_CUTS)]
    return [replace(fold, period=period) for fold in made if len(fold.train) and len(fold.test)]
