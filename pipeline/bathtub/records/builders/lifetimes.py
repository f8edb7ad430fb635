"""Tables of lifetimes, given as times or as installed and removed dates."""

import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.records.builders.assembly import account
from bathtub.records.builders.bounds import as_times, earliest_ages, is_too_coarse_for_modes, query_ties
from bathtub.records.builders.timed import (
    clock_of,
    drop,
    expanded,
    timed_rows,
    unit_of,
    with_other_columns,
    without_empty_rows,
)
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import FAILED_AFTER, WITHDRAWN, Lifetimes
from bathtub.records.meaning.event_kinds import classified
from bathtub.records.meaning.modes import for_mode, named_modes
from bathtub.records.meaning.roles import MARKERS
from bathtub.records.meaning.screening import query_outcomes, screen
from bathtub.records.reading import COVARIATE, KEPT
from bathtub.records.tables.schema import header_key
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN

_DAY = pd.Timedelta(days=1)


def build_lifetimes(raw: RawTable) -> Lifetimes:
    has_bounds = raw.schema.name == "inspections"
    raw, kinds = as_times(raw) if has_bounds else classified(raw)[:2]
    raw.refuse(kinds == "change", "a change needs an event log. Here, split the spell with entry.")
    is_marked = has_bounds or bool(raw.found.keys() & set(MARKERS))
    if not is_marked:
        kinds = _implied_kinds(raw, kinds)
    if "time" in raw.found:
        raw, table = timed_rows(raw, kinds, clock := clock_of(raw))
        if "installed" in table:
            table = _without_dates(raw, table, clock)
    else:
        raw, table, clock = _from_dates(raw, kinds)
    if "id" in table:
        raw.refuse(
            table["id"].duplicated(),
            lambda row: f'id "{table["id"][row]}" is a duplicate. Give each spell its own id, or remove the column.',
        )
    unclear = {}
    if "mode" in table and raw.is_fallback("mode") and raw.options.mode is None:
        modes, failed = named_modes(table["mode"]), table["kind"] == "failure"
        if modes[~failed & (modes != "")].isin(modes[failed]).any():
            del raw.found["mode"], table["mode"]  # what survivors have too is no mode of failure
        elif header_key(heading := raw.heading("mode")) == "subset_id" and failed.all() and modes.nunique() > 1:
            del raw.found["mode"], table["mode"]
            unclear[heading] = finding(RecordCode.MODE_OR_POPULATION)
            raw.notes.append(caution(RecordCode.MODES_OR_POPULATIONS, setting="columns", heading=heading))
    any_failure, earliest = table["kind"] == "failure", earliest_ages(raw, table)
    raw.notes += query_ties(raw, table) if earliest.isna().all() and "lower" not in raw.found else []
    events = (for_mode(raw, table) == "failure").astype("int64")
    table = _with_bounds(raw, table, events, earliest)
    table.insert(list(table.columns).index("time") + 1, "event", events)
    table = with_other_columns(raw, table)
    ours = {raw.heading(name) for name in raw.found}
    for name in {FAILED_AFTER}.intersection(raw.other_columns()):
        raise InputError(f'{raw.name}: "{name}" is a name of ours. Give that column another heading.')
    free = [name for name in raw.other_columns() if name not in ours and name != WITHDRAWN]
    reasons, questions = screen(table.assign(event=any_failure.astype(int)), free)
    reasons |= unclear
    raw.notes += questions
    raw.notes += query_outcomes(table, [name for name in free if name not in reasons])
    roles = {name: KEPT if name in reasons else COVARIATE for name in free}
    table = expanded(raw, table)
    return Lifetimes(table, **account(raw, clock, roles, reasons, {"covariates": questions[0]} if questions else {}))


def _with_bounds(raw: RawTable, table: pd.DataFrame, events: pd.Series, earliest: pd.Series) -> pd.DataFrame:
    """Without `kind`, and with what else is known of how each spell ended."""
    if (elsewhere := earliest.notna() & (events == 0)).any():
        if is_too_coarse_for_modes(earliest, table["entry"], table.get("quantity")):
            raise InputError(
                f"{raw.name}: Over a quarter of the items had failed by their first inspection, so the modes' lives "
                "cannot be told apart. Fit them together, without --mode.",
                setting="mode",
            )
        table["time"] = table["time"].mask(elsewhere, (earliest + table["time"]) / 2)
        raw.notes.append(caution(RecordCode.OTHER_MODE_MIDWAY))
    removed = table.pop("is_removed") if "is_removed" in table else False
    gone = (events == 0) & ((table.pop("kind") != "end") | removed)
    further = {FAILED_AFTER: earliest.where(events == 1), WITHDRAWN: gone.map({True: 1.0})}
    return table.assign(**{name: column for name, column in further.items() if column.notna().any()})


def _implied_kinds(raw: RawTable, kinds: pd.Series) -> pd.Series:
    """With no flag, an item that has no removal date or no mode has not failed."""
    for name, code in (("mode", RecordCode.MODE_MEANS_FAILED), ("removed", RecordCode.REMOVAL_MEANS_FAILED)):
        if name in raw.found and (unnamed := named_modes(raw.texts(raw.found[name][0])) == "").any():
            raw.notes.append(caution(code, count=int((~unnamed).sum())))
            return kinds.mask(unnamed, "end")
    raw.notes.append(caution(RecordCode.NO_FAILURE_FLAG))
    return kinds


def _without_dates(raw: RawTable, table: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """A column of ages is the better measure, unless the dates show that it is not the item's own."""
    heading, hours = raw.heading("time"), HOURS_IN.get((clock.unit or "?").split()[-1], 0)
    raw.refuse(
        (table["time"] - table["entry"]) * hours
        > 1.05 * (table["removed"] - table["installed"] + _DAY) / _DAY * 24 + hours,
        f'"{heading}" is longer than the item was installed for. '
        "If it is not the item's own age, pass --column time= to use the dates.",
    )
    raw.notes.append(caution(RecordCode.AGES_OVER_DATES, setting="columns", heading=heading))
    dates = [name for name in ("installed", "removed", "observed_to") if raw.found.pop(name, None)]
    return table.assign(is_removed=table["removed"].notna()).drop(columns=dates)


def _from_dates(raw: RawTable, kinds: pd.Series) -> tuple[RawTable, pd.DataFrame, Clock]:
    clock, options = Clock(raw.options.time_unit or "days"), raw.options
    if clock.is_usage:
        raise InputError(
            f"{raw.name} has dates, which give no {clock.unit}. Name their column with --column time=HEADER.",
            setting="columns",
        )
    table = raw.typed().assign(kind=kinds.to_numpy())
    installed, removed = table.pop("installed"), table.pop("removed")
    raw.refuse(removed < installed, "the item is removed before it is installed. Correct its dates.")
    raw.refuse(removed.isna() & (kinds == "failure"), "the item failed, but has no removal date. Give it.")
    until = table.pop("observed_to") if "observed_to" in table else pd.Series(pd.NaT, table.index, removed.dtype)
    if options.observed_to is not None:
        until = pd.Series(pd.Timestamp(options.observed_to), table.index)
    if (open_ended := removed.isna() & until.isna()).any():
        latest = pd.concat([installed, removed]).max()
        until = until.mask(open_ended, latest)
        raw.notes.append(
            caution(
                RecordCode.SEEN_UNTIL_LATEST_DATE,
                setting="observed_to",
                count=int(open_ended.sum()),
                day=f"{latest:%Y-%m-%d}",
            )
        )
    table["kind"] = table["kind"].mask(removed >= until.dt.normalize() + _DAY, "end")
    table["is_removed"] = removed.notna() & ~(removed >= until.dt.normalize() + _DAY)
    ended = pd.concat([removed, until], axis=1).min(axis=1).mask(table["kind"] == "failure", removed)
    step = pd.Timedelta(hours=HOURS_IN[str(clock.unit)])
    # An item that fails on its first day has run for half of it.
    length = (ended - installed).mask((ended == installed) & (table["kind"] == "failure"), _DAY / 2)
    watched = pd.Timestamp(options.observed_from or installed.min())
    table.insert(int("id" in table), "time", length / step)
    table["entry"] = ((watched - installed) / step).clip(lower=0)
    if "repair_time" in table:
        table["repair_time"] *= (
            HOURS_IN.get(unit_of(raw, "repair_time") or "", step / pd.Timedelta(hours=1)) / HOURS_IN[str(clock.unit)]
        )
    outside = (table["time"] < 0) | ((table["time"] <= table["entry"]) & (table["entry"] > 0))
    return *without_empty_rows(*drop(raw, table, outside, finding(RecordCode.OUTSIDE_THE_DATES))), clock
