"""Checks of a fitted lifetime against its spells. `hazard` gives each spell's cumulative hazard at a time."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bathtub.models.codes import ModelCode
from bathtub.models.lifetimes.groups import ITEMS
from bathtub.models.nonparametric import residual_hazard
from bathtub.notes import Note, objection

Hazard = Callable[[np.ndarray], np.ndarray]


def hazard_of_spells(spells: pd.DataFrame, hazard: Hazard) -> tuple[np.ndarray, np.ndarray]:
    entry, end = (hazard(spells[name].to_numpy()).mean(axis=0) for name in ("entry", "time"))
    return residual_hazard(spells.assign(time=end), entry, end, spells[ITEMS].to_numpy())


def repairs_fall_short(spells: pd.DataFrame, hazard: Hazard) -> Note | None:
    """If both renew the item, it fails alike after a repair and after a service."""
    expected = (hazard(spells["time"].to_numpy()) - hazard(spells["entry"].to_numpy())).mean(axis=0)
    follows = spells.groupby("unit")["event"].shift(fill_value=0).where(spells["entry"] == 0).ffill() == 1
    share, total = expected[follows].sum() / expected.sum(), spells["event"].sum()
    after = spells.loc[follows, "event"].sum()
    if not 0 < share < 1 or after - share * total < 3.5 * np.sqrt(total * share * (1 - share)):
        return None
    ratio = after / max(total - after, 1) * (1 - share) / share
    return objection(ModelCode.REPAIRS_FALL_SHORT, ratio=float(ratio))
