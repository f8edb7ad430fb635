"""Spells as the fits saved in format 1 were made from them. Those fits must go on meaning what they did."""

import pandas as pd

from bathtub.notes import caution
from bathtub.records.codes import RecordCode
from bathtub.records.derived.spells import season_of
from bathtub.records.kinds import Lifetimes, Records
from bathtub.records.time_units import HOURS_IN


def spells_of_format_1(records: Records) -> Lifetimes:
    """Repair time stays in the next spell, and a running spell takes the covariates of the one before."""
    if isinstance(records, Lifetimes):
        return records
    table = records.table
    previous = table.groupby("unit")["time"].shift()
    began = previous.fillna(0.0)
    spells = table.assign(time=table["time"] - began, entry=table["entry"].where(previous.isna(), 0.0))
    for name in table.columns.difference(["unit", "type", "time", "event", "entry", "part", "repair_time"]):
        known = table[name].where(table[name] != "")
        spells[name] = table[name].mask(known.isna() & (table["event"] == 0), known.groupby(table["unit"]).ffill())
    failed = spells["event"].where(spells["time"] > 0, 0)
    spells["failure_count"] = (failed.groupby(table["unit"]).cumsum() - failed).astype(float)
    if "commissioned" in table and records.time_unit:
        started = spells.pop("commissioned") + pd.to_timedelta(began * HOURS_IN[records.time_unit], unit="h")
        spells["season"] = spells.get("season", season_of(started))
    kept = spells[(spells["time"] > 0) & (spells["entry"] == 0)].reset_index(drop=True)
    note = caution(RecordCode.SPELLS_OF_RELEASE_1)
    return Lifetimes(kept, records.source, (*records.notes, note), records.clock)
