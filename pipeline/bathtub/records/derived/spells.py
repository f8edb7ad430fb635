"""Cuts a history into spells, each from new or renewed to a failure or a suspension."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.records.codes import RecordCode
from bathtub.records.derived.timelines import Unclear, split, timeline_of
from bathtub.records.kinds import OTHER_MODE, WITHDRAWN, Events, Lifetimes, Records
from bathtub.records.time_units import HOURS_IN
from bathtub.records.work import RENEWING, SERVICE

_SEASONS = np.array(["winter", "spring", "summer", "autumn"], dtype=object)
# Columns of the history itself, and those that describe one event rather than the conditions before it.
_NO_COVARIATES = ("unit", "type", "time", "event", "entry", "kind", "commissioned", "part", "repair_time")
_OF_THE_EVENT = ("kind", "status", "mode", "cost", "component", "meter", "date", "completed", "cancelled")


def season_of(dates: pd.Series) -> np.ndarray:
    return _SEASONS[dates.dt.month.to_numpy() % 12 // 3]


def check_timed(log: Events) -> None:
    """Refuses a log in which the time since the last work is not known."""
    if log.is_grouped:
        raise InputError(
            f"{log.source} has failures counted by period, so the times between them are not known. Use --model "
            "power-law.",
            setting="model",
        )
    if question := log.reading.questions.get("spells"):
        raise InputError(question.text, setting=question.setting)


def as_lifetimes(records: Records, covariates: Collection[str] | None = None) -> Lifetimes:
    """The spells, with `failure_count` and, for dated records, `season`.

    A spell is split where one of `covariates` changes. By default that is every column whose changes can be dated.
    """
    if isinstance(records, Lifetimes):
        return records
    if not isinstance(records, Events):
        raise InputError(
            f"{records.source} holds counts, which have no failure times. Use --model spline, or give "
            "lifetimes (time, event) or an event log.",
            setting="model",
        )
    check_timed(records)
    history = records.without_inspections().history
    notes: list[Note] = []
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
                notes.append(error.note)
    if "commissioned" in spells and records.time_unit:
        step = pd.Timedelta(hours=HOURS_IN[records.time_unit])
        spells["season"] = spells.get("season", season_of(spells["commissioned"] + spells["began"] * step))
        if "current_season" in (covariates or ()):
            timelines["current_season"] = _seasons(spells, step)
    spells = split(spells, {name: one for name, one in timelines.items() if one is not None})
    table = spells.drop(columns=["began", "kind", "commissioned"], errors="ignore")
    return Lifetimes(table, records.source, (*records.notes, *notes), records.clock, records.reading)


def _cut(records: Events, history: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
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
        notes.append(caution(RecordCode.TIES_MERGED, count=tied))
    if inside := int((failed & ~has_length & (ends["time"] != previous)).sum()):
        notes.append(caution(RecordCode.FAILED_WITHIN_REPAIR, count=inside))
    counts = (failed & has_length).astype(float)
    spells = ends.assign(
        time=ends["time"] - began, entry=0.0, began=began, failure_count=counts.groupby(units).cumsum() - counts
    )
    # Watching began part-way through such a spell, and nothing says when the spell itself began.
    unknown_start = previous.isna() & ((ends["entry"] > 0) | (not records.clock.from_new))
    if unknown_start.any():
        notes.append(caution(RecordCode.FIRST_SPELLS_LEFT_OUT, count=int(unknown_start.sum())))
    return spells[has_length & ~unknown_start].reset_index(drop=True)


def _renewal_notes(records: Events, renewing: Collection[str]) -> list[Note]:
    notes = []
    for kind in RENEWING:
        count = records.by_kind.get(kind)
        if count and kind in renewing:
            others = [one for one in renewing if one != kind]
            notes.append(caution(RecordCode.WORK_RENEWS, setting="renewed_by", count=count, kind=kind, others=others))
        elif count:
            notes.append(caution(RecordCode.WORK_RENEWS_NOTHING, setting="renewed_by", count=count, kind=kind))
    return notes


def time_in_repair(records: Events, ends: pd.DataFrame, notes: list[Note]) -> pd.Series | float:
    """A meter stands still during a repair, and the calendar does not."""
    if "repair_time" not in ends or records.clock.is_usage or not (ends["repair_time"] > 0).any():
        return 0.0
    repairs = ends["repair_time"].fillna(0.0)
    if "commissioned" not in ends and records.time_unit in (None, "hours"):
        failures = ends[ends["event"] == 1]
        gaps = -failures.groupby("unit")["time"].diff(-1)
        if (failures["repair_time"] > gaps)[gaps > 0].mean() > 0.03:
            notes.append(caution(RecordCode.CLOCK_STOPS_IN_REPAIR))
            return 0.0
        notes.append(caution(RecordCode.CLOCK_RUNS_IN_REPAIR, setting="time_unit"))
    elif unknown := int((ends["repair_time"].isna() & (ends["event"] == 1)).sum()):
        notes.append(caution(RecordCode.REPAIR_TIME_BLANK, count=unknown))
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
    services = records.maintenance[records.maintenance["kind"] == SERVICE]
    # A failure may restart the clock, or not.
    for lengths in (spells.loc[spells["kind"] == SERVICE, "time"], services.groupby("unit")["time"].diff().dropna()):
        if len(lengths) >= 10 and 0 < lengths.quantile(0.75) <= 1.25 * lengths.quantile(0.25):
            return float(f"{lengths.median():.3g}")
    return None
