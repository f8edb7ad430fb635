"""How a task is done now, where that is not how it was done over the records as a whole."""

from dataclasses import replace

import pandas as pd
from scipy import stats

from bathtub.records.derived.practice import STEADY, Practice
from bathtub.records.work import SERVICE

_LAPSED = 3.0  # usual intervals, which most units have gone without it
_CHANGED = 1.12  # times the usual interval, either way
_BY_CHANCE = 1e-3


def as_of_late(practice: Practice, spans: pd.DataFrame) -> Practice:
    """`spans` are the `gaps` of the units in service. Each unit's latest is set against its earlier ones."""
    closed = spans[spans["is_known"] & (spans["kind"] == SERVICE)]
    if not practice.usual or closed.empty:
        return practice
    is_latest = ~closed.duplicated("unit", keep="last")
    latest, earlier = closed.loc[is_latest, "length"], closed.loc[~is_latest, "length"]
    waiting = spans[(spans["kind"] == "end") & spans["unit"].isin(closed["unit"])]
    is_long = waiting["length"] > _LAPSED * max(latest.median(), practice.usual)
    if is_long.sum() > 0.75 * len(latest):
        return replace(practice, usual=None)
    low, middle, high = latest.quantile([0.25, 0.5, 0.75])
    is_steady = bool(high <= STEADY * low)
    usual = float(middle if is_steady else latest.mean())
    if earlier.empty or 1 / _CHANGED < usual / practice.usual < _CHANGED:
        return practice
    if stats.mannwhitneyu(latest, earlier).pvalue > _BY_CHANCE:
        return practice
    return replace(practice, usual=float(f"{usual:.3g}"), is_steady=is_steady)
