"""A list in which every item has failed may be complete, or may lack the items that are still running."""

import numpy as np
import pandas as pd
import scipy

from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.lifetimes.groups import ITEMS, log_likelihoods
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT, Lifetimes, Records

_BEYOND_THE_LAST = 1.1
_PLACES = (0.2113, 0.7887)  # Gauss's two points


def may_lack_survivors(records: Records) -> bool:
    if not isinstance(records, Lifetimes) or records.reading.options.get("all_listed"):
        return False
    is_truncated = TRUNCATED_AT in records.table and records.table[TRUNCATED_AT].notna().any()
    return records.failures == records.spells and not is_truncated


def likely_window(records: Records) -> str | None:
    """A column that is never below the time, as the age by which an item had to fail would be."""
    reasons = records.reading.reasons.items()
    return next((heading for heading, why in reasons if why.code == RecordCode.NEVER_BELOW_THE_TIME), None)


def as_if_truncated(groups: pd.DataFrame) -> pd.DataFrame:
    """As if items had entered service at a steady rate, and only those that had failed by now were listed.

    An item's age now is then anywhere from its life to a little past the longest.
    """
    failed = groups["event"] == 1
    room = _BEYOND_THE_LAST * groups["time"].max() - groups["time"]
    pieces = [
        groups.assign(**{TRUNCATED_AT: np.where(failed, groups["time"] + place * room, np.nan)}) for place in _PLACES
    ]
    both = pd.concat(pieces, ignore_index=True)
    return both.assign(**{ITEMS: both[ITEMS] / len(_PLACES)})


def ends_too_soon(groups: pd.DataFrame, life: Lifetime) -> bool:
    """Whether the ages fit better as the very start of a far longer life, cut off in that way, than as all of `life`.

    That start is a power of age, so the ages listed would have a beta distribution. `life` is one draw for those rows.
    """
    if groups["entry"].any() or groups[FAILED_AFTER].notna().any():
        return False
    ages = groups["time"].to_numpy() - life.age_at(0.0).min()
    items = groups[ITEMS].to_numpy()

    def misfit(point: np.ndarray) -> float:
        power, beyond = np.exp(point)
        return float(-items @ scipy.stats.beta.logpdf(ages, power, 2, scale=ages.max() * (1 + beyond)))

    cut_off = -scipy.optimize.minimize(misfit, [0.5, -2.0], method="Nelder-Mead").fun
    return bool(cut_off > log_likelihoods(life, groups)[0] @ items)
