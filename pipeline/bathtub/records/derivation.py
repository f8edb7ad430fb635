"""What an event log implies: yearly counts with true exposure, and spells between failures."""

import numpy as np
import pandas as pd

from bathtub.assets import limit
from bathtub.errors import InputError, announce
from bathtub.records.kinds import Counts, Events, Lifetimes, Records
from bathtub.records.options import HOURS_IN
from bathtub.text import counted

_SEASONS = np.array(["winter", "spring", "summer", "autumn"], dtype=object)


def derive(records: Records, to: str = "counts", *, year_length: float | None = None) -> Records:
    """An event log as yearly "counts" with their exposure, or as "spells" between failures."""
    if to not in ("counts", "spells"):
        raise InputError(f'Cannot derive "{to}". Choose counts or spells.')
    if year_length is not None and not 0 < year_length < np.inf:
        raise InputError(f"--year-length is {year_length}. It must be greater than 0.")
    derived = as_counts(records, year_length) if to == "counts" else as_lifetimes(records)
    announce(derived.warnings)
    return derived


def as_counts(records: Records, year_length: float | None = None) -> Counts:
    """Failures by year of life. `year_length` is the length of a year in an event log's time unit."""
    if isinstance(records, Counts):
        return records
    if not isinstance(records, Events):
        raise InputError(f"{records.source} holds lifetimes, not counts or events by unit. Use --model weibull-ig.")
    if year_length is None:
        if records.time_unit is None:
            raise InputError(
                f"{records.source} is an event log, and counting by year needs to know its time unit. Pass "
                "--time-unit hours, days or years, or --year-length (operating hours a year, say). "
                "Or fit it with --model power-law."
            )
        year_length = HOURS_IN["years"] / HOURS_IN[records.time_unit]
    windows = records.windows
    entry, end = (np.round(windows[name].to_numpy() / year_length, 9) for name in ("entry", "end"))
    if end.max() > limit("age"):
        raise InputError(
            f"{records.source} would reach an age of {end.max():,.0f} years, over the limit of {limit('age')}. "
            "Check --time-unit or --year-length."
        )
    first = np.floor(entry).astype(int) + 1
    years = np.maximum(np.ceil(end).astype(int) - first + 1, 1)
    start = np.cumsum(years) - years
    unit = np.repeat(np.arange(len(windows)), years)
    age = np.arange(years.sum()) - start[unit] + first[unit]
    failed = records.table[records.table["event"] == 1]
    whose = windows.index.get_indexer(failed["unit"])
    year = np.ceil(np.round(failed["time"].to_numpy() / year_length, 9)).astype(int) - first[whose]
    table = pd.DataFrame(
        {
            "unit": windows.index.to_numpy()[unit],
            "type": windows["type"].to_numpy()[unit],
            "age": age,
            "failures": np.bincount(start[whose] + np.clip(year, 0, years[whose] - 1), minlength=len(age)),
            "exposure": np.maximum(np.minimum(age, end[unit]) - np.maximum(age - 1, entry[unit]), 1e-9),
        }
    )
    return Counts(table, records.source, records.warnings, "years")


def as_lifetimes(records: Records) -> Lifetimes:
    """Spells from each failure to the next, with `failure_count` and, for dated records, `season`."""
    if isinstance(records, Lifetimes):
        return records
    if not isinstance(records, Events):
        raise InputError(
            f"{records.source} holds yearly counts, which have no failure times. Use --model spline, or give "
            "lifetimes (time, event) or an event log."
        )
    table = records.table
    notes = []
    previous = table.groupby("unit")["time"].shift()
    is_first = previous.isna()
    began = previous.fillna(0.0)
    spells = table.assign(time=table["time"] - began, entry=table["entry"].where(is_first, 0.0))
    # A closing row has no work order behind it, so its covariates are the unit's latest.
    for name in table.columns.difference(["unit", "type", "time", "event", "entry", "part", "repair_time"]):
        known = table[name].where(table[name] != "")
        spells[name] = table[name].mask(known.isna() & (table["event"] == 0), known.groupby(table["unit"]).ffill())
    tied = spells["time"] <= 0
    if (merged := int((tied & (spells["event"] == 1)).sum())) > 0:
        notes.append(f"{counted(merged, 'tied failure')} merged with the one at the same time: a spell needs a length.")
    ends_a_spell = spells["event"].where(~tied, 0)
    spells["failure_count"] = (ends_a_spell.groupby(table["unit"]).cumsum() - ends_a_spell).astype(float)
    if "commissioned" in table and records.time_unit:
        started = spells.pop("commissioned") + pd.to_timedelta(began * HOURS_IN[records.time_unit], unit="h")
        if "season" not in spells:
            spells["season"] = _SEASONS[started.dt.month.to_numpy() % 12 // 3]
    # Watching began part-way through such a spell, and nothing says when the spell itself began.
    unknown_start = is_first & (table["entry"] > 0)
    if unknown_start.any():
        notes.append(
            f"Left out the first spell of {counted(int(unknown_start.sum()), 'unit')} whose records begin in "
            "mid-life, since its start is unknown; their failure_count starts with the records. "
            "If they had never failed before, give a lifetimes table with entry."
        )
    spells = spells[~tied & ~unknown_start].reset_index(drop=True)
    return Lifetimes(spells, records.source, (*records.warnings, *notes), records.time_unit)
