"""How a task is done now, where that is not how it was done over the records as a whole."""

from dataclasses import replace

import pandas as pd
from scipy import stats

from bathtub.records.derived.practice import STEADY, Practice
from bathtub.records.work import SERVICE

_LAPSED = 3.0  # usual intervals, which most units have gone without it
_CHANGED = 1.12  # times the usual interval, either way
_FEWEST_LATEST = 10
_BY_CHANCE = 1e-3


def as_of_late(practice: Practice, spans: pd.DataFrame) -> Practice:
    """`spans` are the `gaps` of the units in service. Those that ended most recently are set against the rest."""
    closed = spans[spans["is_known"] & (spans["kind"] == SERVICE)]
    if not practice.usual or closed.empty:
        return practice
    units = closed["unit"].nunique()
    ago = (spans.groupby("unit")["time"].transform("max") - spans["time"])[closed.index]
    lengths = closed.loc[ago.sort_values(kind="stable").index, "length"]
    count = max(_FEWEST_LATEST, units // 2)
    latest, earlier = lengths.iloc[:count], lengths.iloc[count:]

    waiting = spans.loc[(spans["kind"] == "end") & spans["unit"].isin(closed["unit"]), "length"]
    if (waiting > _LAPSED * latest.median()).sum() > 0.75 * units:
        return replace(practice, usual=None)
    low, middle, high = latest.quantile([0.25, 0.5, 0.75])
    is_steady = bool(high <= STEADY * low)
    if len(earlier) < _FEWEST_LATEST or (practice.is_steady and 1 / _CHANGED < middle / practice.usual < _CHANGED):
        return practice
    has_settled = is_steady and not practice.is_steady  # two intervals in turn look irregular together
    if not has_settled and stats.mannwhitneyu(latest, earlier).pvalue > _BY_CHANCE:
        return practice
    is_regular = is_steady or practice.is_steady
    return replace(practice, usual=float(f"{middle if is_regular else latest.mean():.3g}"), is_steady=is_regular)
