"""Cuts a history into spells, each from new or renewed to a failure or a suspension."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.phrasing.text import counted
from bathtub.records.derived.timelines import Unclear, split, timeline_of
from bathtub.records.kinds import OTHER_MODE, WITHDRAWN, Events, Lifetimes, Records
from bathtub.records.options import RENEWING
from bathtub.records.time_units import HOURS_IN

_SEASONS = np.array(["winter", "spring", "summer", "autumn"], dtype=object)
# Columns of the history itself, and those that describe one event rather than the conditions before it.
_NO_COVARIATES = ("unit", "type", "time", "event", "entry", "kind", "commissioned", "part", "repair_time")
_OF_THE_EVENT = ("kind", "status", "mode", "cost")


def season_of(dates: pd.Series) -> np.ndarray:
    return _SEASONS[dates.dt.month.to_numpy() % 12 // 3]


def check_timed(log: Events) -> None:
    """Refuses a log in which the time since the last work is not known."""
    if log.is_grouped:
        raise InputError(
            f"{log.source} has failures counted by period, so the times between them are not known. Use --model "
            "power-law."
        )
    if question := log.reading.questions.get("spells"):
        raise InputError(question)


def as_lifetimes(records: Records, covariates: Collection[str] | None = None) -> Lifetimes:
    """The spells, with `failure_count` and, for dated records, `season`.

    A spell is split where one of `covariates` changes. By default that is every column whose changes can be dated.
    """
    if isinstance(records, Lifetimes):
        return records
    if not isinstance(records, Events):
        raise InputError(
            f"{records.source} holds counts, which have no failure times. Use --model spline, or give "
            "lifetimes (time, event) or an event log."
        )
    check_timed(records)
    history = records.history
    notes: list[str] = []
    spells = _cut(records, history, notes)
    timelines = {}
    roles = records.reading.roles
    for name in history.columns.difference(_NO_COVARIATES, sort=False):
        if name in covariates if covariates is not None else roles.get(name, name) not in _OF_THE_EVENT:
            try:
                timelines[name] = timeline_of(name, history, records.clock, notes)
            except Unclear as error:
                if covariates is not None:
                    raise
                notes.append(str(error))
    if "commissioned" in spells and records.time_unit:
        step = pd.Timedelta(hours=HOURS_IN[records.time_unit])
        spells["season"] = spells.get("season", season_of(spells["commissioned"] + spells["began"] * step))
        if "current_season" in (covariates or ()):
            timelines["current_season"] = _seasons(spells, step)
    spells = split(spells, {name: one for name, one in timelines.items() if one is not None})
    table = spells.drop(columns=["began", "kind", "commissioned"], errors="ignore")
    return Lifetimes(table, records.source, (*records.warnings, *notes), records.clock, records.reading)


def _cut(records: Events, history: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A row for each spell: the one that ends it, with its length in `time` and its start in `began`."""
    renewing = records.reading.options.get("renewed_by", RENEWING)
    ends = history[history["kind"].isin(["failure", OTHER_MODE, "end", *renewing])].reset_index(drop=True)
    notes += _renewal_notes(records, renewing)
    units, failed = ends["unit"], ends["event"] == 1
    previous = ends["time"].groupby(units).shift()
    ready = ends["time"] + time_in_repair(records, ends, notes)
    began = ready.groupby(units).cummax().groupby(units).shift().fillna(0.0)
    has_length = ends["time"] > began * (1 + 1e-12)
    if tied := int((failed & (ends["time"] == previous)).sum()):
        notes.append(f"{counted(tied, 'tied failure')} merged with the one at the same time: a spell needs a length.")
    if inside := int((failed & ~has_length & (ends["time"] != previous)).sum()):
        notes.append(f"{counted(inside, 'failure')} fell within the repair before, and end no spell of their own.")
    counts = (failed & has_length).astype(float)
    spells = ends.assign(
        time=ends["time"] - began, entry=0.0, began=began, failure_count=counts.groupby(units).cumsum() - counts
    )
    # Watching began part-way through such a spell, and nothing says when the spell itself began.
    unknown_start = previous.isna() & ((ends["entry"] > 0) | (not records.clock.from_new))
    if unknown_start.any():
        notes.append(
            f"Left out the first spell of {counted(int(unknown_start.sum()), 'unit')} whose records begin in "
            "mid-life, since its start is unknown; their failure_count starts with the records. "
            "If they had never failed before, give a lifetimes table with entry."
        )
    return spells[has_length & ~unknown_start].reset_index(drop=True)


def _renewal_notes(records: Events, renewing: Collection[str]) -> list[str]:
    notes = []
    for kind in RENEWING:
        if count := records.by_kind.get(kind):
            others = " ".join(one for one in renewing if one != kind) or "none"
            notes.append(
                f"Each of {counted(count, kind)} is taken to leave the item as good as new, and so ends a spell "
                f"without a failure. If not, pass --renewed-by {others}."
                if kind in renewing
                else f"The {counted(count, kind)} are taken to leave the item as it was, as --renewed-by says."
            )
    return notes


def time_in_repair(records: Events, ends: pd.DataFrame, notes: list[str]) -> pd.Series | float:
    """A meter stands still during a repair, and the calendar does not."""
    if "repair_time" not in ends or records.clock.is_usage or not (ends["repair_time"] > 0).any():
        return 0.0
    repairs = ends["repair_time"].fillna(0.0)
    if "commissioned" not in ends and records.time_unit in (None, "hours"):
        failures = ends[ends["event"] == 1]
        gaps = -failures.groupby("unit")["time"].diff(-1)
        if (failures["repair_time"] > gaps)[gaps > 0].mean() > 0.03:
            notes.append(
                "Some failures come before the last repair could have ended, so the times are taken to stop "
                "during repairs."
            )
            return 0.0
        notes.append(
            "Each spell starts when the repair before it ends. If the times already stop during repairs, pass "
            '--time-unit "operating hours".'
        )
    elif unknown := int((ends["repair_time"].isna() & (ends["event"] == 1)).sum()):
        notes.append(f"{counted(unknown, 'failure')} have no repair time, so the next spell starts at once.")
    return repairs


def _seasons(spells: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    origins = spells.groupby("unit")["commissioned"].first().reset_index()
    last = (spells["commissioned"] + (spells["began"] + spells["time"]) * step).max()
    starts = pd.DataFrame(
        {
            "date": pd.date_range(
                origins["commissioned"].min() - pd.Timedelta(days=93), last, freq="QS-DEC", normalize=True
            )
        }
    )
    both = origins.merge(starts.assign(value=season_of(starts["date"])), how="cross")
    return both.assign(since=(both["date"] - both["commissioned"]) / step)[["unit", "since", "value"]]


def usual_service_interval(records: Records) -> float | None:
    """The age at which items are renewed by a service, if the records show a steady one."""
    if isinstance(records, Lifetimes) and WITHDRAWN in records.table and "mode" not in records.reading.options:
        ages = records.table.loc[records.table[WITHDRAWN] == 1, "time"]
        is_steady = len(ages) >= 10 and 0 < ages.quantile(0.75) <= 1.1 * ages.quantile(0.25)
        return float(f"{ages.median():.3g}") if is_steady else None
    if not isinstance(records, Events) or records.services < 10:
        return None
    spells = _cut(records, records.history, [])
    services = records.maintenance[records.maintenance["kind"] == "service"]
    # A failure may restart the clock, or not.
    for lengths in (spells.loc[spells["kind"] == "service", "time"], services.groupby("unit")["time"].diff().dropna()):
        if len(lengths) >= 10 and 0 < lengths.quantile(0.75) <= 1.25 * lengths.quantile(0.25):
            return float(f"{lengths.median():.3g}")
    return None
