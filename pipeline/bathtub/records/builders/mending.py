"""Finds slips, replaced meters and changes of unit among readings, and works out what they should have been."""

from dataclasses import dataclass, field, replace
from enum import StrEnum, auto

import numpy as np
import pandas as pd

from bathtub.records.time_units import KM_IN

_SLACK_DAYS = 14  # by which the day of a reading may differ from the date on its row
_LEAST_JUMP = 0.25  # of the reading before
_LOOK_AHEAD = 3  # readings
_STUCK_READINGS = 3
_STUCK_DAYS = 90


class Slip(StrEnum):
    ONE_READING = auto()
    NEW_METER = auto()
    OTHER_UNIT = auto()
    STUCK = auto()


@dataclass(frozen=True)
class MeterFault:
    row: int
    slip: Slip
    before: float  # the reading before it, as written
    falls: bool  # the meter runs backwards, here or at the next reading, which no use can explain


@dataclass(frozen=True)
class Pace:
    """How much a meter gains in a day, and by what factor that can be exceeded."""

    usual: float
    most: float

    def allows(self, before: np.ndarray | float, after: np.ndarray | float, days: np.ndarray | float) -> np.ndarray:
        gain = np.subtract(after, before)
        is_usual = gain <= self.most * self.usual * (days + _SLACK_DAYS)
        is_small = gain - self.usual * days <= _LEAST_JUMP * before
        return np.asarray((gain >= -self.usual * _SLACK_DAYS) & (is_usual | is_small))


def mend(rows: pd.DataFrame, may_stand_still: bool) -> tuple[pd.Series, list[MeterFault]]:
    """`rows` has `unit`, `date` and `meter`, in that order. A fault's `row` is a label of theirs."""
    days = ((rows["date"] - rows["date"].min()) / pd.Timedelta(days=1)).to_numpy()
    readings = rows["meter"].to_numpy(float)
    usual, most = _paces(rows["unit"].to_numpy(), days, readings)
    is_stuck = np.zeros(len(rows), bool) if may_stand_still else _stuck(rows)
    mended = readings.copy()
    faults = []
    for unit, at in rows.groupby("unit").indices.items():
        pace = Pace(usual[unit], most)
        if is_stuck[at].any() or not pace.allows(readings[at][:-1], readings[at][1:], np.diff(days[at])).all():
            meter = _Meter(days[at], readings[at], readings[at].copy(), pace)
            mended[at] = meter.mended(is_stuck[at])
            faults += [replace(fault, row=rows.index[at[fault.row]]) for fault in meter.faults]
    return pd.Series(mended, rows.index), faults


def _paces(units: np.ndarray, days: np.ndarray, readings: np.ndarray) -> tuple[pd.Series, float]:
    """Each unit's usual pace. The steadier the fleet's use, the smaller the jump that stands out."""
    steps = pd.DataFrame({"days": days, "gain": readings}).groupby(units).diff()
    is_telling = (steps["days"] >= 1) & (steps["gain"] > 0)
    slopes = (steps["gain"] / steps["days"]).where(is_telling)
    by_unit = slopes.groupby(units)
    usual = by_unit.median().where(by_unit.count() >= 3).fillna(slopes.median()).fillna(0.0)
    if slopes.count() < 8:
        return usual, 10.0
    scatter = np.log(slopes / usual[units].to_numpy()).abs().quantile(0.8)
    return usual, float(np.exp(np.clip(4 * scatter, np.log(1.5), 20)))


def _stuck(rows: pd.DataFrame) -> np.ndarray:
    """The repeats of a reading that stands on orders over months."""
    dates = rows.groupby(["unit", "meter"])["date"]
    is_long = dates.transform("max") - dates.transform("min") > pd.Timedelta(days=_STUCK_DAYS)
    return np.asarray(is_long & (dates.transform("nunique") >= _STUCK_READINGS) & (dates.cumcount() > 0))


@dataclass
class _Meter:
    """One unit's readings, taken one by one in the order of their dates."""

    days: np.ndarray
    written: np.ndarray
    values: np.ndarray  # with the changes of meter and of unit so far
    pace: Pace
    good: list[int] = field(default_factory=lambda: [0])
    faults: list[MeterFault] = field(default_factory=list)

    def mended(self, is_stuck: np.ndarray) -> np.ndarray:
        for at in range(1, len(self.days)):
            if is_stuck[at]:
                if not is_stuck[at - 1]:
                    self._note(at, Slip.STUCK, falls=False)
            elif self._follows(self.good[-1], at):
                self.good.append(at)
            else:
                self._explain(at)
        estimates = along(self.days, self.days[self.good], self.values[self.good], self.pace.usual)
        estimates[self.good] = self.values[self.good]
        return estimates

    def _explain(self, at: int) -> None:
        """A reading that does not follow from the last good one."""
        last = self.good[-1]
        days = self.days[at] - self.days[last]
        falls = bool(self.values[at] < self.values[last])
        is_kept_up = at + 1 < len(self.days) and self._follows(at, at + 1)
        is_from_zero = falls and self.written[at] > 0 and bool(self.pace.allows(0.0, self.written[at], days))
        ahead = range(at + 1, min(at + 1 + _LOOK_AHEAD, len(self.days)))
        comes_back = any(self._follows(last, later) for later in ahead)
        if len(self.good) > 1:
            was_last_too_high = falls and self._follows(self.good[-2], at)
        else:
            was_last_too_high = falls and is_kept_up and not is_from_zero

        if is_kept_up and (factor := self._factor_to_its_unit(at)):
            self._note(at, Slip.OTHER_UNIT, falls)
            self.values[at:] *= factor
        elif was_last_too_high:
            self.good.pop()
            self.faults.append(MeterFault(last, Slip.ONE_READING, self.written[(self.good or [at])[-1]], True))
        elif (is_kept_up and is_from_zero) or (not comes_back and (is_kept_up or is_from_zero)):
            self._note(at, Slip.NEW_METER, falls)
            # A new meter's own reading is the least that was run since the last one.
            run = max(self.pace.usual * days, self.written[at] if is_from_zero else 0)
            self.values[at:] += self.values[last] + run - self.values[at]
        else:
            self._note(at, Slip.ONE_READING, falls or comes_back)
            return
        self.good.append(at)

    def _follows(self, earlier: int, later: int) -> bool:
        return bool(self.pace.allows(self.values[earlier], self.values[later], self.days[later] - self.days[earlier]))

    def _note(self, at: int, slip: Slip, falls: bool) -> None:
        self.faults.append(MeterFault(at, slip, self.written[self.good[-1]], falls))

    def _factor_to_its_unit(self, at: int) -> float | None:
        """Between miles and km, if that brings both the reading and the pace after it into line."""
        last = self.good[-1]
        after = self._pace_between(at, min(at + _LOOK_AHEAD, len(self.days) - 1))
        for factor in (KM_IN["miles"], 1 / KM_IN["miles"]):
            before = self._pace_between(self.good[0], last) or after * factor
            run = before * (self.days[at] - self.days[last])
            expected = self.values[last] + run
            is_in_line = abs(self.values[at] * factor - expected) < 0.02 * expected + 0.3 * run
            # After a short run, the level alone is evidence enough.
            keeps_pace = abs(after * factor - before) < abs(after - before) or run < 0.1 * expected
            if is_in_line and keeps_pace:
                return factor
        return None

    def _pace_between(self, first: int, last: int) -> float:
        days = self.days[last] - self.days[first]
        return float((self.values[last] - self.values[first]) / days) if days >= 1 else 0.0


def along(days: np.ndarray, read_on: np.ndarray, readings: np.ndarray, pace: float) -> np.ndarray:
    """The meter on those days: straight between its readings, and at its `pace` beyond them."""
    beyond = np.minimum(days - read_on[0], 0) + np.maximum(days - read_on[-1], 0)
    return np.asarray(np.maximum(np.interp(days, read_on, readings) + pace * beyond, 0))
