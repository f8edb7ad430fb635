"""Machines whose spells share a multiplier of the hazard, so that each machine is one witness and not many."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.groups import ITEMS, UNIT
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT, Events, Records

SHARES_OF_MACHINES = (0.05, 0.15, 0.3, 0.3, 0.15, 0.05)  # from the best to the worst
_VALUES_AT_ONCE = 2_000_000


def unit_column(records: Records) -> str | None:
    """That names the machine of each spell."""
    if isinstance(records, Events):
        return "unit"
    for heading, why in records.reading.reasons.items():
        if why.code == RecordCode.NAMES_OUR_COLUMN and why.values["name"] == "unit" and heading in records.table:
            return heading
    return None


def with_units(spells: pd.DataFrame, records: Records) -> pd.DataFrame:
    """With `_unit`, a number for each machine, if some failed more than once and every failure's age is known."""
    column = unit_column(records)
    if column is None or FAILED_AFTER in spells or TRUNCATED_AT in spells:
        return spells
    units = pd.factorize(spells[column].mask(spells[column] == ""), sort=True)[0]
    units[units < 0] = units.max() + 1 + np.arange((units < 0).sum())  # a spell of no known machine stands alone
    if units.max() < 1 or np.bincount(units, spells["event"]).max() < 2:
        return spells
    return spells.assign(**{UNIT: units})


def stan_data(units: np.ndarray, failures: np.ndarray) -> dict[str, Any]:
    """From the unit and the failures of each of Stan's rows. A row of unit −1 has none."""
    rows = np.flatnonzero(units >= 0)
    own = np.unique(units[rows], return_inverse=True)[1]
    counts = np.bincount(own, failures[rows])
    earlier = np.arange(counts.max(initial=0))
    return {
        "n_units": len(counts),
        "n_unit_rows": len(rows),
        "by_unit": rows[np.argsort(own, kind="stable")] + 1,
        "unit_starts": np.r_[0, np.bincount(own).cumsum()] + 1,
        "unit_failures": counts.astype(float),
        "most_failures": len(earlier),
        "earlier_failures": earlier.astype(float),
        "units_reaching": len(counts) - np.searchsorted(np.sort(counts), earlier, "right").astype(float),
    }


def ranked_multipliers(unit_sd: np.ndarray) -> np.ndarray:
    """By draw: the mean within each of those shares of the machines."""
    precision = 1 / (1e-6 + unit_sd[:, None] ** 2)
    edges = special.gammaincinv(precision, np.cumsum([0, *SHARES_OF_MACHINES]).clip(max=1))
    return np.asarray(np.maximum(np.diff(special.gammainc(precision + 1, edges)) / SHARES_OF_MACHINES, 1e-30))


def multipliers(
    life_of: Callable[[pd.DataFrame], Lifetime], groups: pd.DataFrame, unit_sd: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """By draw and machine, given its own failures and those that an average machine would have had."""
    failures = np.bincount(groups[UNIT], groups[ITEMS] * groups["event"])
    expected = np.zeros((len(failures), len(unit_sd)))
    step = _VALUES_AT_ONCE // len(unit_sd) + 1
    for first in range(0, len(groups), step):
        some = groups.iloc[first : first + step]
        life = life_of(some)
        rise = life.cumulative_hazard(some["time"].to_numpy()) - life.cumulative_hazard(some["entry"].to_numpy())
        np.add.at(expected, some[UNIT].to_numpy(), (rise * some[ITEMS].to_numpy()).T)
    precision = 1 / (1e-10 + unit_sd[:, None] ** 2)
    return np.asarray(np.maximum(rng.gamma(precision + failures) / (precision + expected.T), 1e-30))
