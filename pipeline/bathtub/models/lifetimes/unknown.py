"""Spells that were still running, and whose covariates no row had yet recorded.

Leaving them out would drop the long spells, and borrowing a value would blur its effect. Each is given a mixture
over the values that other spells had, whose shares are fitted.
"""

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.phrasing.text import listing

_MOST_PATTERNS = 16


def unrecorded(spells: pd.DataFrame, names: list[str]) -> tuple[pd.Series, list[str]]:
    """The spells without a failure that lack a covariate, and the covariates that they lack."""
    blank = (spells[names].isna() | (spells[names] == ""))[spells["event"] == 0]
    columns = [name for name in names if blank[name].any()]
    rows = blank.any(axis=1).reindex(spells.index, fill_value=False)
    if rows.mean() > 0.5 or spells.loc[rows, "entry"].any():
        raise InputError(
            f"{listing(columns)} is empty in {int(rows.sum()):,} of {len(spells):,} spells, which ended without a "
            "failure, so its effect cannot be told. Give it on the rows of services and ends too, or in the units "
            "table, or leave it out of --formula.",
            setting="formula",
        )
    return rows, columns


def patterns_of(known: pd.DataFrame) -> pd.DataFrame:
    """The combinations of values in `known`, each with its count in `_spells`. Numbers with many values are binned."""
    numbers = [name for name, column in known.items() if column.dtype.kind in "fiu" and column.nunique() > 4]
    levels = len(known.drop(columns=numbers).drop_duplicates()) or 1
    bins = max(int((_MOST_PATTERNS / levels) ** (1 / max(len(numbers), 1))), 3)
    keys = [
        pd.qcut(known[name], bins, labels=False, duplicates="drop") if name in numbers else known[name]
        for name in known
    ]
    groups = known.groupby([np.asarray(key) for key in keys])
    patterns = groups.agg({name: "mean" if name in numbers else "first" for name in known})
    return patterns.assign(_spells=groups.size()).reset_index(drop=True)


def completions(unknown: pd.DataFrame, patterns: pd.DataFrame) -> pd.DataFrame:
    """Every unknown spell under the first pattern, then under the second, and so on."""
    filled = []
    for pattern in patterns.drop(columns="_spells").to_dict("records"):
        rows = unknown.copy()
        for name, value in pattern.items():
            rows[name] = rows[name].where(rows[name].notna() & (rows[name] != ""), value)
        filled.append(rows)
    return pd.concat(filled)
