"""A column of a meter's readings: its unit, and what is done about those that are out of line with their dates."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.phrasing.text import listing
from bathtub.records.builders.mending import mend
from bathtub.records.cells import split_measure
from bathtub.records.codes import RecordCode
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import KM_IN, unit_named_in

_MOST_OUT_OF_LINE = 0.2  # of the steps. With more, the column is no meter.
_FAULTS_NAMED = 12


def checked_readings(raw: RawTable, name: str, rows: pd.DataFrame, is_needed: bool) -> pd.Series | None:
    """The readings of the column `name`, mended if that is asked for, or if nothing is timed by them.

    `rows` has the `unit`, `date` and `meter` of some rows of `raw`. None if they are plainly not of a meter.
    """
    rows = rows.dropna(subset=["date", "meter"]).sort_values(["unit", "date", "meter"], kind="stable")
    if rows.empty:
        return rows["meter"]
    mended, faults = mend(rows, may_stand_still=raw.schema.name == "usage")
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
    if raw.options.mend_meter or (raw.options.mend_meter is None and not is_needed):
        raw.notes.append(caution(RecordCode.METER_MENDED, "mend_meter", **values))
        return mended
    if faults[0].falls:
        raise InputError(caution(RecordCode.METER_FALLS, **values).text, setting="mend_meter")
    if raw.options.mend_meter is None:
        raw.notes.append(caution(RecordCode.METER_JUMPS, "mend_meter", **values))
    return rows["meter"]


def in_one_unit(raw: RawTable, name: str, units_column: str) -> tuple[str | None, np.ndarray]:
    """The unit of the column `name`, and the factor that brings each row to it. Only miles and km are converted."""
    named = unit_named_in(raw.heading(name))
    factors = np.ones(len(raw.lines))
    position = raw.found.get(units_column, raw.found[name])[0]
    if units_column in raw.found:
        texts = raw.texts(position)
    elif raw.schema.columns[name].metered:
        texts = raw.texts(position).map(lambda text: split_measure(text)[1])
    else:
        return named, factors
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
    place = raw.cells_at(factors != 1, position)
    raw.notes.append(caution(RecordCode.METER_CONVERTED, to=wanted, **place))
    return wanted, factors
