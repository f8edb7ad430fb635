"""How a task is done now, where that is not how it was done over the records as a whole."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from bathtub.records.derived.practice import STEADY, Practice
from bathtub.records.work import SERVICE

_LAPSED = 3.0  # usual intervals, which most units have gone without it
_CHANGED = 1.12  # times the usual interval, either way
_MOST = 0.75
_FEWEST_LATEST = 10
_LATEST_OF_EACH = 3  # spans of a unit, on average, with the one that is still open
_BY_CHANCE = 1e-3
_STANDARD_ERRORS = 6


def as_of_late(practice: Practice, spans: pd.DataFrame) -> Practice:
    """`spans` are the `gaps` of the units in service. Those that ended most recently are set against the rest."""
    closed = spans[spans["is_known"] & (spans["kind"] == SERVICE)]
    if not practice.usual or closed.empty:
        return practice
    units = closed["unit"].nunique()
    count = max(_FEWEST_LATEST, units // 2)
    now = spans.groupby("unit")["time"].transform("max")[closed.index]
    by_end, by_start = (
        closed["length"].iloc[np.argsort(now - closed[edge], kind="stable")] for edge in ("time", "began")
    )
    latest, earlier = by_end.iloc[:count], by_end.iloc[count:]
    waiting = spans.loc[(spans["kind"] == "end") & spans["unit"].isin(closed["unit"]), "length"]
    if (waiting > _LAPSED * latest.median()).sum() > _MOST * units:
        return replace(practice, usual=None)
    if len(earlier) < _FEWEST_LATEST:
        return practice

    # While a shorter interval is phased in, long spans are still ending, but none begins.
    newest = by_start.iloc[:_FEWEST_LATEST]
    is_shorter = _is_steady(newest) and newest.median() < _MOST * practice.usual
    if is_shorter and (waiting < _CHANGED * newest.median()).mean() > _MOST:
        return replace(practice, usual=float(f"{newest.median():.3g}"), is_steady=True)

    is_regular = _is_steady(latest) or practice.is_steady
    usual = latest.median() if is_regular else latest.mean()
    if 1 / _CHANGED < usual / practice.usual < _CHANGED:
        return practice
    # Long after a change, many of the earlier spans are new ones too, and the usual interval lies between the two.
    has_settled = _is_steady(latest) and abs(latest.mean() - practice.usual) > _STANDARD_ERRORS * latest.sem()
    if has_settled or scipy.stats.mannwhitneyu(latest, earlier).pvalue < _BY_CHANCE:
        more = by_end.iloc[: 4 * count]
        if is_regular and _is_steady(more) and 1 / _CHANGED < more.median() / usual < _CHANGED:
            usual = more.median()  # the change is old enough for these to show the new interval more exactly
        return replace(practice, usual=float(f"{usual:.3g}"), is_steady=is_regular)
    return practice


def with_latest_range(practice: Practice, spans: pd.DataFrame) -> Practice:
    """A longer interval that has lately been tried is on record, however many years of shorter ones came before."""
    known = spans[spans["is_known"]]
    ago = known.groupby("unit")["time"].transform("max") - known["time"]
    latest = known.loc[ago.nsmallest(_LATEST_OF_EACH * known["unit"].nunique()).index, "length"]
    q95 = float(latest.quantile(0.95, interpolation="lower"))
    if len(latest) < 2 * _FEWEST_LATEST or not q95 > STEADY * practice.q95:
        return practice
    return replace(practice, q95=q95, longest=max(practice.longest, q95))


def _is_steady(lengths: pd.Series) -> bool:
    return bool(lengths.quantile(0.75) <= STEADY * lengths.quantile(0.25))
