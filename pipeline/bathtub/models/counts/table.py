"""The table of counts that the spline models are fitted to, and what it does not cover."""

import numpy as np
import pandas as pd

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.models.base import Scope
from bathtub.phrasing.numerals import with_its_unit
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
            "Split it with run --by type."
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


def gap_warnings(table: pd.DataFrame, clock: Clock, first: float, last: float, scope: Scope | None) -> list[str]:
    """The ages from `first` to `last` at which a curve does not rest on records of its own kind."""
    ages, types, notes = table["age"], table.groupby("unit")["type"].first(), []
    first, last = clock.periods_to(first), round(last / clock.period, 9)
    if first < ages.min():
        youngest = (
            clock.ages([ages.min()]) if clock.is_yearly else with_its_unit((ages.min() - 1) * clock.period, clock.unit)
        )
        notes.append(f"No record is younger than {youngest}, so the curve before it is an extrapolation.")
    if scope == Scope():
        seen = table.drop_duplicates(["age", "type"])
        covered = seen["type"].map(types.value_counts(normalize=True)).groupby(seen["age"]).sum()
        covered = covered.reindex(range(ages.min(), ages.max() + 1), fill_value=0)
        if borrowed := [age for age in covered.index[covered < 0.5] if first <= age <= last]:
            notes.append(
                f"At {clock.ages(borrowed)} the types that make up most of "
                "the fleet have no records, so the curve there is borrowed."
            )
    elif scope is not None:
        kin = Scope(scope.type or scope.rows(table)["type"].iloc[0])
        if unseen := set(ages[ages.between(first, last)]) - set(kin.rows(table)["age"]):
            notes.append(
                f"No unit of {kin} has records at {clock.ages(unseen)}; its curve there comes from other types."
            )
    return notes
