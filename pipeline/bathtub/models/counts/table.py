"""The table of counts that the spline models are fitted to, and what it does not cover."""

import numpy as np
import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.models.base import Scope
from bathtub.models.codes import ModelCode
from bathtub.notes import Note, caution
from bathtub.records.clock import Clock
from bathtub.records.derived.derivation import as_counts
from bathtub.records.kinds import Records


def count_table(records: Records) -> pd.DataFrame:
    """The counts in an order that does not depend on the order of the file's rows."""
    table = as_counts(records).table
    if table.empty:
        raise InputError(f"{records.source} has no records left to fit. Give more years, or keep the last ones.")
    if (units := table["unit"].nunique()) > limit("spline_units"):
        raise InputError(
            f"{records.source} has {units:,} units, over the limit of {limit('spline_units'):,} for one spline fit. "
            "Split it with run --by type.",
            setting="by",
        )
    return table.sort_values(["type", "unit", "age"]).reset_index(drop=True)


def sized_exposure(table: pd.DataFrame, typical_size: float | None) -> np.ndarray:
    """In periods of a unit of the typical size."""
    return np.asarray(table["exposure"] * (table["size"] / typical_size if typical_size else 1))


def typical_size(table: pd.DataFrame) -> float | None:
    return float(table["size"].mean()) if "size" in table else None


def joining_records(table: pd.DataFrame) -> np.ndarray:
    """Marks the first record of each unit that enters in mid-life, unless its exposure already says how much.

    At the youngest age a part-year cannot be told from the curve, so those records are taken as they are.
    """
    first = table["age"] == table.groupby("unit")["age"].transform("min")
    return (first & (table["age"] > table["age"].min()) & (table["exposure"] == 1)).to_numpy(float)


def gap_notes(table: pd.DataFrame, clock: Clock, first: float, last: float, scope: Scope | None) -> list[Note]:
    """The ages from `first` to `last` at which a curve does not rest on records of its own kind."""
    ages = table["age"]
    first = clock.periods_to(first)
    last = round(last / clock.period, 9)
    notes = []
    if first < ages.min():
        notes.append(caution(ModelCode.BEFORE_FIRST_PERIOD, period=int(ages.min()), clock=vars(clock)))
    if scope == Scope():
        shares = table.groupby("unit")["type"].first().value_counts(normalize=True)
        seen = table.drop_duplicates(["age", "type"])
        covered = seen["type"].map(shares).groupby(seen["age"]).sum()
        covered = covered.reindex(range(ages.min(), ages.max() + 1), fill_value=0)
        borrowed = [age for age in covered.index[covered < 0.5] if first <= age <= last]
        if borrowed:
            notes.append(caution(ModelCode.FLEET_CURVE_BORROWED, periods=borrowed, clock=vars(clock)))
    elif scope is not None:
        name = scope.type or scope.rows(table)["type"].iloc[0]
        unseen = sorted(set(ages[ages.between(first, last)]) - set(Scope(name).rows(table)["age"]))
        if unseen:
            notes.append(caution(ModelCode.TYPE_CURVE_BORROWED, type=name, periods=unseen, clock=vars(clock)))
    return notes
