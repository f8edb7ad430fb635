"""How the records' units were serviced or overhauled: at what intervals, and whether failures set the dates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import scipy

from bathtub.notes import Note, caution
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import Events, Records
from bathtub.records.work import RENEWING, SERVICE

STEADY = 1.25  # the upper quartile of the intervals over the lower
FEWEST_OF_ITS_OWN = 3
_LEAST_Z, _LEAST_RATIO = 3.1, 1.5
# Shares of an interval that are near a visit and next to that, and how many times the failure rate is bunching.
# What a visit finds may be written up on the day, or in the weeks after.
_NEAR_VISITS = ((0.02, 0.12, 2.5), (0.08, 0.25, 2.5))
_SAME_VISIT = 0.05  # of a long interval
_MANY_SPLIT = 0.25
_MOST_NESTED = 12
_FEWEST_PAIRS = 40
_MORE_ALIKE = 2.5  # than neighbours, in the mean square of the difference of log costs


@dataclass(frozen=True)
class Practice:
    """With `restarts`, the usual interval runs from the last repair too."""

    count: int = 0
    usual: float | None = None
    is_steady: bool = False
    restarts: bool = False
    shortest: float = 0.0
    longest: float = 0.0
    q95: float = 0.0  # of the intervals

    def covers(self, interval: float) -> bool:
        return self.shortest / 1.1 <= interval <= self.longest * 1.1


@dataclass(frozen=True)
class Doubts:
    """What in the records could feign, or hide, the effect of a task."""

    follows_failures: bool
    is_bunched: bool
    is_split: bool = False
    major_every: int | None = None


def resetting(kind: str) -> tuple[str, ...]:
    """An overhaul includes a service."""
    return RENEWING[RENEWING.index(kind) :]


def gaps(history: pd.DataFrame, after: tuple[str, ...], from_new: bool) -> pd.DataFrame:
    """A row for each time without work of these kinds. It `is_known` unless it began before the records."""
    ends = history[history["kind"].isin([*after, "end"])]
    previous = ends.groupby("unit")["time"].shift()
    began = previous.fillna(ends["entry"])
    found = ends[["unit", "time", "kind"]].assign(
        began=began, length=ends["time"] - began, is_known=previous.notna() | ((ends["entry"] == 0) & from_new)
    )
    return found[found["length"] > 0].reset_index(drop=True)


class Practices:
    """Of a unit if it has enough of such work to show one, or else of its type, or else of the fleet.

    Times are given in a unit that is `per` of the records'.
    """

    def __init__(self, records: Records, per: float = 1.0) -> None:
        self.records, self.per, self._found = records, per, dict[tuple[object, ...], Practice]()

    @cached_property
    def _history(self) -> pd.DataFrame:
        assert isinstance(self.records, Events)
        history = self.records.history[["unit", "type", "time", "entry", "kind"]]
        return history.assign(time=history["time"] / self.per, entry=history["entry"] / self.per)

    def since(self, kind: str, unit: str) -> float:
        """From a unit's last such work, or from new, to the end of its records. NaN if they do not show it."""
        if not isinstance(self.records, Events):
            return np.nan
        own = self._history.iloc[self._rows["unit"][unit]]
        done = own.loc[own["kind"].isin(resetting(kind)), "time"]
        is_new = own["entry"].iloc[0] == 0 and self.records.clock.from_new and self.of(kind).usual
        return float(own["time"].max() - (done.max() if len(done) else 0 if is_new else np.nan))

    @cached_property
    def _rows(self) -> dict[str, dict[Any, np.ndarray]]:
        return {level: self._history.groupby(level).indices for level in ("unit", "type")}

    def of(self, kind: str, unit: str | None = None, type_name: str | None = None) -> Practice:
        """A unit's range of intervals is its type's, since all those records say how it wears."""
        if not isinstance(self.records, Events):
            return Practice()
        if (kind, unit, type_name) not in self._found:
            self._found[kind, unit, type_name] = self._work_out(kind, unit, type_name)
        return self._found[kind, unit, type_name]

    def doubts(self, kind: str) -> Doubts:
        found = Doubts(kind in self.following, kind in self.bunched)
        return (
            replace(found, is_split=self.are_services_split, major_every=self.major_every) if kind == SERVICE else found
        )

    @cached_property
    def following(self) -> dict[str, Note]:
        """A note for each kind of work that failures prompt."""
        return self._notes(_following_failures)

    @cached_property
    def bunched(self) -> dict[str, Note]:
        """A note for each kind of work that failures crowd around."""
        return self._notes(_bunched_failures)

    @cached_property
    def are_services_split(self) -> bool:
        """Many come within days of the last, as when one visit is booked as several orders."""
        spans = gaps(self._history, resetting(SERVICE), from_new=False)
        lengths = spans.loc[spans["is_known"] & (spans["kind"] == SERVICE), "length"]
        return bool((lengths < _SAME_VISIT * lengths.quantile(0.9)).mean() > _MANY_SPLIT)

    @cached_property
    def major_every(self) -> int | None:
        """Every so many services cost alike, and unlike their neighbours: a minor and a major one share a kind."""
        services = self.records.maintenance[self.records.maintenance["kind"] == SERVICE]
        if "cost" not in services or services["cost"].dtype.kind != "f":
            return None
        costs = services.groupby(["unit", "time"])["cost"].sum()
        logs = np.log(costs.where(costs > 0))
        likeness = {}
        for lag in range(1, _MOST_NESTED + 1):
            differences = (logs - logs.groupby("unit").shift(lag)).dropna()
            if len(differences) >= _FEWEST_PAIRS:
                likeness[lag] = float((differences**2).mean())
        nested = [lag for lag, square in likeness.items() if square < likeness.get(1, 0) / _MORE_ALIKE]
        return min(nested, default=None)

    def _notes(self, check: Callable[[Events, str, float], Note | None]) -> dict[str, Note]:
        records, usual = self.records, {kind: self.of(kind).usual for kind in RENEWING}
        found = {
            kind: check(records, kind, every * self.per)
            for kind, every in usual.items()
            if every and isinstance(records, Events)
        }
        return {kind: note for kind, note in found.items() if note}

    def _work_out(self, kind: str, unit: str | None, type_name: str | None) -> Practice:
        from_new = self.records.clock.from_new
        if unit is None and type_name is None:
            return _practice(self._history, kind, from_new)
        own = self._history.iloc[self._rows["type" if unit is None else "unit"].get(unit or type_name, [])]
        above = self.of(kind, None, own["type"].iloc[0] if unit is not None and len(own) else None)
        spans = gaps(own, resetting(kind), from_new)
        if above.usual and (spans["kind"] == "end").all() and spans["length"].median() > 2 * above.usual:
            return (
                replace(above, count=0, usual=None, restarts=False) if above.is_steady and not above.restarts else above
            )
        if (own["kind"] == kind).sum() < FEWEST_OF_ITS_OWN or (unit is not None and above.restarts):
            return above
        found = _practice(own, kind, from_new)
        return found if unit is None else replace(found, shortest=above.shortest, longest=above.longest, q95=above.q95)


def _practice(history: pd.DataFrame, kind: str, from_new: bool) -> Practice:
    spans = gaps(history, resetting(kind), from_new)
    if not (count := int((spans["kind"] == kind).sum())):
        return Practice(0, None, False, False, *_range(spans, kind))
    for restarts in (False, True)[: 1 + (kind == SERVICE and count >= 10)]:
        timed = gaps(history, ("failure", *resetting(kind)), from_new) if restarts else spans
        lengths, left = _survival(timed, kind)
        if len(left) and left[-1] <= 0.25:
            low, middle, high = (lengths[np.argmax(left <= share)] for share in (0.75, 0.5, 0.25))
            if high <= STEADY * low:
                return Practice(count, float(f"{middle:.3g}"), True, restarts, *_range(timed, kind))
    lengths, left = _survival(spans, kind)
    usual = spans["length"].sum() / count
    if len(lengths) >= FEWEST_OF_ITS_OWN and left[-1] <= 0.25:
        usual = np.diff(lengths, prepend=0) @ np.r_[1, left[:-1]]
    return Practice(count, float(f"{usual:.3g}"), False, False, *_range(spans, kind))


def _range(spans: pd.DataFrame, kind: str) -> tuple[float, float, float]:
    """The shortest, the longest and the 95th percentile. One odd span shows nothing of what that interval does."""
    longest, q95 = spans["length"].quantile([0.98, 0.95], interpolation="lower" if len(spans) > 2 else "higher")
    closed = spans.loc[spans["is_known"] & (spans["kind"] == kind), "length"]
    shortest = closed.quantile(0.02, interpolation="higher") if len(closed) else longest
    return float(shortest), float(longest), float(q95)


def _survival(spans: pd.DataFrame, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Kaplan and Meier's, since a span that is still open, or that other work ended, would have been longer."""
    known = spans[spans["is_known"]]
    lengths, closed = np.unique(known.loc[known["kind"] == kind, "length"], return_counts=True)
    return lengths, np.cumprod(1 - closed / (len(known) - np.searchsorted(np.sort(known["length"]), lengths)))


def failures_within(records: Events, kind: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The spans between such work, and each failure with its span's row and its time into it."""
    spans = gaps(records.history, resetting(kind), records.clock.from_new)
    failed = records.table.loc[records.table["event"] == 1, ["unit", "time"]].drop_duplicates()
    keys = spans[["unit", "time", "began", "length"]].reset_index(names="span")
    keyed = (one.astype({"unit": object}).sort_values("time") for one in (failed, keys))
    found = pd.merge_asof(*keyed, on="time", by="unit", direction="forward").dropna().astype({"span": int})
    return spans, found.assign(into=found["time"] - found["began"]).sort_values(["span", "into"])


def _following_failures(records: Events, kind: str, usual: float) -> Note | None:
    """A log-rank test of whether a recent failure brings such work on, at equal times since the last."""
    spans, failed = failures_within(records, kind)
    window = min(0.1 * usual, 0.5 * spans["length"].sum() / max(len(failed), 1))
    failed, spans = failed[failed["span"].map(spans["is_known"])], spans[spans["is_known"]]
    lasts = np.nextafter(np.minimum(failed["into"] + window, failed["length"]), np.inf)
    lasts = np.fmin(lasts, failed.groupby("span")["into"].shift(-1))
    closed = spans.loc[spans["kind"] == kind, "length"]
    times, ties = np.unique(closed, return_counts=True)
    at_risk = len(spans) - np.searchsorted(np.sort(spans["length"]), times)
    starts, ends = (np.searchsorted(np.sort(edge), times, "right") for edge in (failed["into"], lasts))
    share = (starts - ends) / at_risk
    seen = int(((lasts > failed["length"]) & failed["span"].isin(closed.index)).sum())
    expected, variance = (
        ties @ share,
        np.sum(ties * share * (1 - share) * (at_risk - ties) / np.maximum(at_risk - 1, 1)),
    )
    if seen < max(_LEAST_RATIO * expected, expected + _LEAST_Z * np.sqrt(variance) + 1, 4):
        return None
    return caution(
        RecordCode.WORK_FOLLOWS_FAILURES,
        kind=kind,
        count=seen,
        window=float(window),
        expected=float(expected),
        time_unit=records.time_unit,
    )


def _bunched_failures(records: Events, kind: str, usual: float) -> Note | None:
    """Far more failures on the eve or the morrow of such work than a little further from it."""
    spans, failed = failures_within(records, kind)
    opened = spans.groupby("unit")["kind"].shift()
    sides = (("before", failed["length"] - failed["into"], spans["kind"]), ("after", failed["into"], opened))
    for (width, next_width, ratio), (side, distance, at) in product(_NEAR_VISITS, sides):
        own = distance[failed["span"].map(at) == kind]
        near, all_ = (int((own <= share * usual).sum()) for share in (width, next_width))
        times = [np.minimum(spans.loc[at == kind, "length"], share * usual).sum() for share in (width, next_width)]
        chance = ratio * times[0] / max(times[1] + (ratio - 1) * times[0], 1e-300)
        if near and scipy.stats.binom.sf(near - 1, all_, chance) < 0.005:
            return caution(
                RecordCode.FAILURES_CROWD_WORK,
                kind=kind,
                count=near,
                window=width * usual,
                side=side,
                time_unit=records.time_unit,
            )
    return None


def presumed_work(records: Events, kind: str, before: pd.Series, most: int = 2000) -> pd.DataFrame:
    """Unit and time of such work in the stretch `before` each unit's records, had it gone on as it does in them."""
    fleet, windows = Practices(records).of(kind), records.windows
    if not fleet.usual:
        return pd.DataFrame({"unit": pd.Series(dtype=object), "time": pd.Series(dtype=float)})
    spans = gaps(records.history, resetting(kind), records.clock.from_new)
    own = spans[spans["is_known"] & (spans["kind"] == kind)].groupby("unit")["length"]
    step = own.median()[own.size() >= 2].reindex(windows.index).fillna(fleet.usual)
    first = spans.drop_duplicates("unit").set_index("unit").reindex(windows.index)
    unseen = (step - first["length"]).clip(lower=0) / np.where(first["kind"] == "end", 2, 1)
    is_exempt = (first["kind"] == "end") & (first["length"] > 1.5 * step)
    counts = np.ceil((before - unseen) / step - 0.25).clip(0, most).mask(is_exempt, 0)
    return stepping_back(windows["entry"] - unseen, step, counts)


def stepping_back(latest: pd.Series, step: pd.Series, counts: pd.Series) -> pd.DataFrame:
    units = latest.index.repeat(counts.fillna(0).astype(int))
    number = pd.Series(0, units).groupby(level=0).cumcount().to_numpy()
    return pd.DataFrame({"unit": units, "time": latest[units].to_numpy() - number * step[units].to_numpy()})
