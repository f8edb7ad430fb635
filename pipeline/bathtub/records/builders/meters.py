"""Holds a meter's readings against their dates, and mends slips, replaced meters and changes of unit."""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.phrasing.text import listing
from bathtub.records.codes import RecordCode
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import KM_IN, unit_named_in

_SLACK_DAYS = 14  # by which the day of a reading may differ from the date on its row
_LEAST_JUMP = 0.25  # of the reading before
_LOOK_AHEAD = 3
_MOST_OUT_OF_LINE = 0.2  # of the steps. With more, the column is no meter.
_FAULTS_NAMED = 12


class Slip(StrEnum):
    ONE_READING = auto()
    NEW_METER = auto()
    OTHER_UNIT = auto()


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


def checked_readings(raw: RawTable, name: str, rows: pd.DataFrame, is_needed: bool) -> pd.Series | None:
    """The readings of the column `name`, mended if that is asked for, or if nothing is timed by them.

    `rows` has the `unit`, `date` and `meter` of some rows of `raw`. None if they are plainly not of a meter.
    """
    rows = rows.dropna(subset=["date", "meter"]).sort_values(["unit", "date", "meter"], kind="stable")
    if raw.options.mend_meter is False or rows.empty:
        return rows["meter"]
    mended, faults = _mend_all(rows)
    steps = int(rows["unit"].duplicated().sum())
    if sum(fault.falls for fault in faults) > max(_MOST_OUT_OF_LINE * steps, rows["unit"].nunique(), 2):
        return None
    if not faults:
        return mended
    faults.sort(key=lambda fault: (not fault.falls, fault.row))
    named = [
        {
            "place": raw.place(fault.row),
            "unit": rows.loc[fault.row, "unit"],
            "slip": fault.slip,
            "falls": fault.falls,
            "before": fault.before,
            "after": float(rows.loc[fault.row, "meter"]),
        }
        for fault in faults[:_FAULTS_NAMED]
    ]
    values: dict[str, Any] = {"heading": raw.heading(name), "faults": named, "count": len(faults)}
    if raw.options.mend_meter or not is_needed:
        raw.notes.append(caution(RecordCode.METER_MENDED, "mend_meter", **values))
        return mended
    if faults[0].falls:
        raise InputError(caution(RecordCode.METER_FALLS, **values).text, setting="mend_meter")
    raw.notes.append(caution(RecordCode.METER_JUMPS, "mend_meter", **values))
    return rows["meter"]


def _mend_all(rows: pd.DataFrame) -> tuple[pd.Series, list[MeterFault]]:
    days = ((rows["date"] - rows["date"].min()) / pd.Timedelta(days=1)).to_numpy()
    readings = rows["meter"].to_numpy(float)
    usual, most = _paces(rows["unit"].to_numpy(), days, readings)
    mended = readings.copy()
    faults = []
    for unit, at in rows.groupby("unit").indices.items():
        pace = Pace(usual[unit], most)
        if not pace.allows(readings[at][:-1], readings[at][1:], np.diff(days[at])).all():
            mended[at], found = _mend(days[at], readings[at], pace)
            faults += [MeterFault(rows.index[at[one.row]], one.slip, one.before, one.falls) for one in found]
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
    return usual, float(np.exp(np.clip(4 * scatter, np.log(2), 20)))


def _mend(days: np.ndarray, written: np.ndarray, pace: Pace) -> tuple[np.ndarray, list[MeterFault]]:
    """One unit's readings, in the order of their dates. A fault's `row` is its place among them."""
    values = written.copy()
    good = [0]
    faults = []

    def follows(earlier: int, later: int, reading: float | None = None) -> bool:
        reading = values[later] if reading is None else reading
        return bool(pace.allows(values[earlier], reading, days[later] - days[earlier]))

    for at in range(1, len(days)):
        last = good[-1]
        if follows(last, at):
            good.append(at)
            continue
        falls = values[at] < values[last]
        is_kept_up = at + 1 < len(days) and follows(at, at + 1)
        ahead = range(at + 1, min(at + 1 + _LOOK_AHEAD, len(days)))
        expected = pace.usual * (days[at] - days[last])
        is_from_zero = falls and bool(pace.allows(0.0, written[at], days[at] - days[last]))
        if falls and (follows(good[-2], at) if len(good) > 1 else is_kept_up and not is_from_zero):
            faults.append(MeterFault(good.pop(), Slip.ONE_READING, written[good[-1] if good else at], True))
            good.append(at)
        elif any(follows(last, later) for later in ahead) and not (is_kept_up and is_from_zero and written[at] > 0):
            faults.append(MeterFault(at, Slip.ONE_READING, written[last], True))
        elif is_kept_up and not is_from_zero and (factor := _other_unit(values[last] + expected, values[at])):
            values[at:] *= factor
            faults.append(MeterFault(at, Slip.OTHER_UNIT, written[last], falls))
            good.append(at)
        elif is_kept_up or (is_from_zero and written[at] > 0):
            # A new meter's own reading is the least that was run since the last one.
            values[at:] += values[last] + max(expected, written[at] if is_from_zero else 0) - values[at]
            faults.append(MeterFault(at, Slip.NEW_METER, written[last], falls))
            good.append(at)
        else:
            faults.append(MeterFault(at, Slip.ONE_READING, written[last], falls))
    estimates = along(days, days[good], values[good], pace.usual)
    estimates[good] = values[good]
    return estimates, faults


def _other_unit(expected: float, reading: float) -> float | None:
    """The factor between miles and km that brings a reading into line."""
    factors = (KM_IN["miles"], 1 / KM_IN["miles"])
    return next((factor for factor in factors if abs(reading * factor / expected - 1) < 0.12), None)


def along(days: np.ndarray, read_on: np.ndarray, readings: np.ndarray, pace: float) -> np.ndarray:
    """The meter on those days: straight between its readings, and at its `pace` beyond them."""
    beyond = np.minimum(days - read_on[0], 0) + np.maximum(days - read_on[-1], 0)
    return np.asarray(np.maximum(np.interp(days, read_on, readings) + pace * beyond, 0))


def in_one_unit(raw: RawTable, name: str, units_column: str) -> tuple[str | None, np.ndarray]:
    """The unit of the column `name`, and the factor that brings each row to it. Only miles and km are converted."""
    named = unit_named_in(raw.heading(name))
    factors = np.ones(len(raw.lines))
    if units_column not in raw.found:
        return named, factors
    texts = raw.texts(raw.found[units_column][0])
    own = texts.map({text: unit_named_in(text) or text for text in texts.unique()})
    counts = own[own != ""].value_counts()
    if len(counts) <= 1:
        is_vague = named is None or named.endswith("units")
        return next(map(unit_named_in, counts.index), named) if is_vague else named, factors
    if not set(counts.index) <= KM_IN.keys():
        odd = ~own.isin(["", counts.index[0]])
        raw.refuse(
            odd, f'"{raw.heading(name)}" is in several units, {listing(sorted(counts.index))}. Convert it to one.'
        )
    wanted = raw.options.time_unit if raw.options.time_unit in KM_IN else counts.index[0]
    factors = (own.map(KM_IN) / KM_IN[str(wanted)]).fillna(1.0).to_numpy(float)
    place = raw.cells_at(factors != 1, raw.found[units_column][0])
    raw.notes.append(caution(RecordCode.METER_CONVERTED, to=wanted, **place))
    return wanted, factors
