"""Failures that are not wear: those that crowd into the days after a visit, or after the same component's repair.

The first kind are a cost of the visit, unless the user says that they are its findings. The second are repairs done
again. The curves are not fitted to either, nor to the time in which they come.
"""

import numpy as np
import pandas as pd
from scipy import special

from bathtub.records.derived.findings import visit_before
from bathtub.records.derived.practice import failures_within
from bathtub.records.kinds import Events
from bathtub.records.time_units import HOURS_IN
from bathtub.records.work import FAILURE, SERVICE

# Lengths to try, as shares of the usual time between visits, or between failures. They are set against the last.
_AFTER_VISITS = np.r_[np.geomspace(0.02, 0.22, 40), 0.5]
_AFTER_REPAIRS = np.array([0.002, 0.004, 0.007, 0.012, 0.02, 0.03, 0.045, 0.07, 0.2])
_CLEAR = 6.0  # a log likelihood ratio, which chance gives in about one fleet of 500


def aftermath_length(events: Events) -> float:
    """The time after a visit in which the rate is most plainly above that which follows. 0 if there is none."""
    spans, failed = failures_within(events, SERVICE)
    follows_visit = spans.groupby("unit").cumcount() > 0
    lengths = spans.loc[follows_visit, "length"]
    if lengths.empty:
        return 0.0
    failed = failed[failed["span"].map(follows_visit).astype(bool)]
    usual = lengths.median()
    trials = [usual * _AFTER_VISITS]
    # Findings take up to a month to be booked, however soon the next visit comes.
    month = 31 * events.clock.day if events.clock.unit in HOURS_IN else 0.0
    if trials[0][-2] < month:
        trials.append(np.r_[np.geomspace(trials[0][0], min(month, 0.6 * usual), 50), usual])
    return max(_plainest(ends, *_early_in_their_spans(failed, ends)) for ends in trials)


def _early_in_their_spans(failed: pd.DataFrame, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `_soon_and_later`, with a rate for each span: busy units have both shorter spans and more failures."""
    failed = failed[(failed["into"] <= ends[-1]) & (failed["length"] > 0)]
    times = np.minimum(failed["length"].to_numpy()[:, None], ends)
    return (failed["into"].to_numpy()[:, None] <= ends).sum(axis=0), (times / times[:, -1:]).sum(axis=0)


def with_same_day_repairs_after(events: Events, visits: pd.DataFrame) -> Events:
    """Where far more failures share a day with these visits than chance would bring, those follow the visit.

    A history puts them first, as if they had prompted it. But these visits keep to a timetable.
    """
    history, windows = events.history, events.windows
    failures = history[history["kind"] == FAILURE]
    before = visit_before(failures, visits, events.clock)
    times = before.loc[before["lag"] == 0, "visit"]
    day = 0.0 if events.clock.unit not in HOURS_IN else events.clock.day
    exposure = (windows["end"] - windows["entry"]).sum()
    expected = max(len(failures) * len(visits) * day / exposure, 1.0)
    if len(times) < 2 * expected or special.kl_div(len(times), expected) < _CLEAR:
        return events
    ends = history.loc[times.index, "unit"].map(windows["end"])
    history.loc[times.index, "time"] = np.minimum(times + 1e-4 * exposure / len(visits), ends)
    return events.with_history(history)


def repeats_length(failures: pd.DataFrame, ends_of_records: pd.Series) -> float:
    """The same after a repair. `failures` have a unit, a component and a time."""
    if failures.empty:
        return 0.0
    failures = failures.sort_values("time")
    following = failures.groupby(["unit", "component"])["time"].shift(-1)
    spells = failures.assign(
        length=following.fillna(failures["unit"].map(ends_of_records)) - failures["time"], has_failed=following.notna()
    )
    ends = spells["length"].mean() * _AFTER_REPAIRS
    found = [
        _soon_and_later(own.loc[own["has_failed"], "length"], own["length"], ends)
        for _, own in spells.groupby("component")
    ]
    return _plainest(ends, *np.sum(found, axis=0))


def _soon_and_later(into: pd.Series, lengths: pd.Series, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The failures up to each of the ends, and those that a steady rate up to the last would give."""
    counts = (into.to_numpy()[:, None] <= ends).sum(axis=0)
    times = np.minimum(lengths.to_numpy()[:, None], ends).sum(axis=0)
    return counts, counts[-1] * times / max(times[-1], 1e-300)


def _plainest(ends: np.ndarray, counts: np.ndarray, expected: np.ndarray) -> float:
    later, expected_later = counts[-1] - counts, np.maximum(counts[-1] - expected, 0)
    evidence = special.rel_entr(counts, expected) + special.rel_entr(later, expected_later)
    evidence = np.where(counts > expected, evidence, 0)[:-1]
    if evidence.max() < _CLEAR:
        return 0.0
    return float(ends[:-1][evidence > evidence.max() - 2].max())  # too long a time loses less than too short a one


def follows(moments: pd.DataFrame, causes: pd.DataFrame, length: float, by: list[str]) -> np.ndarray:
    """Whether each moment is within `length` after a cause that has the same `by`. One at its very time is not."""
    if not length:
        return np.zeros(len(moments), bool)
    rows, earlier = (
        one[[*by, "time"]].astype(dict.fromkeys(by, object)).reset_index(drop=True) for one in (moments, causes)
    )
    rows = rows.sort_values("time")
    earlier = earlier.sort_values("time").assign(cause=lambda causes: causes["time"])
    found = pd.merge_asof(rows, earlier, on="time", by=by, allow_exact_matches=False).set_axis(rows.index)
    return (found["time"] <= found["cause"] + length).sort_index().to_numpy()
