"""Finds the columns that no one heading names: a time of day, a log's dates, and the parts of a cost."""

import re

import pandas as pd

from bathtub.disk.assets import declared
from bathtub.errors import InputError
from bathtub.notes import caution
from bathtub.phrasing.text import listing
from bathtub.records.cells import is_missing, number_readings
from bathtub.records.codes import RecordCode
from bathtub.records.tables.dates import date_readings, split_clock
from bathtub.records.tables.schema import Column, currency_in, header_key
from bathtub.records.tables.table import RawTable

MOSTLY = 0.8
_SAMPLE = 200
_EDGES = {"date": "start", "restored": "end"}
_TIMES_OF_DAY = {"date": "time_of_day", "restored": "restored_time"}


def share_readable(raw: RawTable, position: int, column: Column) -> float:
    """Of the cells that are filled."""
    conversion, _ = raw.convert(position, column)
    is_read = ~pd.isna(conversion.values())
    filled = conversion.counts[is_read | conversion.bad].sum()
    return float(conversion.counts[is_read].sum() / filled) if filled else 0.0


def find_times_of_day(raw: RawTable) -> None:
    """Such as "Report Time" or just "Time", beside "Report Date"."""
    for dates, name in _TIMES_OF_DAY.items():
        if dates not in raw.found or name in raw.found or name in raw.options.columns:
            continue
        key = header_key(raw.heading(dates))
        fitting = [key.replace("date", "time"), f"{key}_time", f"{re.sub('_(on|at)$', '', key)}_time"]
        if dates == "date":
            fitting += ["time", "start_time", "hour", "uhrzeit"]
        free = raw.free_columns()
        named = [at for heading, at in free.items() if header_key(heading) in fitting]
        if "restored" in raw.found:  # then any time of a start or of an end will do
            named += [at for heading, at in free.items() if _words_of(heading) >= {"time", _EDGES[dates]}]
        for position in named:
            if share_readable(raw, position, raw.schema.columns[name]) > MOSTLY:
                raw.found[name] = [position]
                break


def date_columns(raw: RawTable) -> dict[str, int]:
    """The free columns that hold dates, and not numbers that could be."""
    sample = raw.rows(slice(_SAMPLE))
    found = {}
    for heading, position in raw.free_columns().items():
        filled = [cell for cell in sample.cells[:, position] if not is_missing(cell)]
        days = [split_clock(cell)[0] for cell in filled if not number_readings(cell)]
        if sum(bool(date_readings(day)) for day in days) > MOSTLY * len(filled):
            found[heading] = position
    return found


def find_dates(raw: RawTable) -> None:
    """Of what may be work orders, and not a log. One that never changes within a unit is some other date."""
    if "date" in raw.found or "date" in raw.options.columns or "unit" not in raw.found:
        return
    if raw.is_mapped("time") or raw.found.keys() & {"event", "censored"}:  # it is plainly a log
        return
    units = raw.texts(raw.found["unit"][0])
    for position in date_columns(raw).values():
        if raw.texts(position).groupby(units).nunique().sum() > MOSTLY * len(units):
            if share_readable(raw, position, raw.schema.columns["date"]) > MOSTLY:
                raw.found["date"] = [position]
            return


def money_columns(raw: RawTable) -> dict[str, int]:
    """The free columns that may hold what a job cost."""
    found = {}
    for heading, position in raw.free_columns().items():
        words = _words_of(heading)
        is_money = currency_in(heading) or {"cost", "costs"} & words
        is_spent = is_money and words.isdisjoint(declared("words")["headings"]["not_costs"])
        if is_spent and share_readable(raw, position, raw.schema.columns["cost"]) > MOSTLY:
            found[heading] = position
    return found


def _words_of(heading: str) -> set[str]:
    """Maximo runs them together, as in ACTLABCOST."""
    return set(re.sub(r"^(act|est)([a-z]+)cost$", r"\1_\2_cost", header_key(heading)).split("_"))


def find_costs(raw: RawTable) -> None:
    """A total is the cost. Without one, labour, parts and the like are added up."""
    if "cost" not in raw.found and "cost" not in raw.options.columns:
        money = money_columns(raw)
        totals = [at for heading, at in money.items() if _words_of(heading) & {"total", "amount"}]
        parts = [
            at for heading, at in money.items() if _words_of(heading) & set(declared("words")["headings"]["cost_parts"])
        ]
        if chosen := [at for at in totals if at not in parts][:1] or parts:
            raw.found["cost"] = chosen
            raw.notes.append(caution(RecordCode.COSTS_ADDED_UP, setting="columns", headings=raw.headings("cost")))
    if len(set(map(currency_in, raw.headings("cost"))) - {None}) > 1:
        raise InputError(
            f"{raw.name}: {listing(raw.headings('cost'))} are in different currencies. Convert them, or name the cost "
            "with --column cost=HEADER.",
            setting="columns",
        )
