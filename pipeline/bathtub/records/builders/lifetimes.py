"""Tables of lifetimes, given as times or as installed and removed dates."""

import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import caution, finding
from bathtub.records.builders.assembly import Built, account
from bathtub.records.builders.bounds import as_times, earliest_ages, is_too_coarse_for_modes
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
from bathtub.records.items import whole_items
from bathtub.records.kinds import CONTINUED, FAILED_AFTER, TRUNCATED_AT, WITHDRAWN, Lifetimes
from bathtub.records.meaning.event_kinds import classified
from bathtub.records.meaning.modes import for_mode, named_modes
from bathtub.records.meaning.roles import MARKERS
from bathtub.records.meaning.screening import screen
from bathtub.records.reading import COVARIATE, KEPT
from bathtub.records.tables.schema import header_key
from bathtub.records.tables.table import RawTable
from bathtub.records.time_units import HOURS_IN

_DAY = pd.Timedelta(days=1)
_FEWEST_TO_TELL = 5
_INSTALLED = "_installed"


def build_lifetimes(raw: RawTable) -> Built:
    has_bounds = raw.schema.name == "inspections"
    raw, kinds = as_times(raw) if has_bounds else classified(raw)[:2]
    raw.refuse(kinds == "change", "a change needs an event log. Here, split the spell with entry.")
    is_marked = has_bounds or bool(raw.found.keys() & set(MARKERS))
    if not is_marked:
        kinds = _implied_kinds(raw, kinds)
    if "time" in raw.found:
        clock = clock_of(raw)
        raw, table = without_empty_rows(raw, timed_rows(raw, kinds, clock))
        if "installed" in table:
            table = _without_dates(raw, table, clock)
    else:
        raw, table, clock = _from_dates(raw, kinds)
    table = _with_continued_rows(raw, table)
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
    events = (for_mode(raw, table) == "failure").astype("int64")
    table = _with_bounds(raw, table, events, earliest)
    table.insert(list(table.columns).index("time") + 1, "event", events)
    table = with_other_columns(raw, _with_truncation(raw, table))
    for name in {FAILED_AFTER}.intersection(raw.other_columns()):
        raise InputError(f'{raw.name}: "{name}" is a name of ours. Give that column another heading.')
    free = [name for name in raw.free_columns() if name not in (WITHDRAWN, CONTINUED)]
    reasons, questions = screen(table.assign(event=any_failure.astype(int)), free)
    reasons |= unclear
    raw.notes += questions
    roles = {name: KEPT if name in reasons else COVARIATE for name in free}
    items = expanded(raw, table)
    records = Lifetimes(
        items.drop(columns=_INSTALLED, errors="ignore"),
        **account(raw, clock, roles, reasons, {"covariates": questions[0]} if questions else {}),
        installed=items.get(_INSTALLED, pd.Series()),
    )
    return Built(records, raw, table)


def _with_continued_rows(raw: RawTable, table: pd.DataFrame) -> pd.DataFrame:
    """Start and stop rows: an item goes on in the row that enters at the age where its last one stopped."""
    if "id" in table:
        ids = table["id"]
        following = table.sort_values("time").groupby("id")["entry"].shift(-1).sort_index()
        is_continued = following.notna()
        raw.refuse(
            ids.isin(ids[is_continued & ((following < table["time"]) | (table["kind"] != "end"))]) & ids.duplicated(),
            lambda row: (
                f'id "{ids[row]}" is a duplicate. Give each spell its own id, or remove the column. If it names a '
                f'machine that is repaired and runs on, pass --column unit="{raw.heading("id")}".'
            ),
        )
    else:
        is_continued = _followed_by_an_entry(table)
        if is_continued.any():
            raw.notes.append(caution(RecordCode.ROWS_CONTINUE, setting="columns", count=int(is_continued.sum())))
    return table.assign(**{CONTINUED: is_continued.map({True: 1.0})}) if is_continued.any() else table


def _followed_by_an_entry(table: pd.DataFrame) -> pd.Series:
    """Without ids, only if every late entry has such a row. Among separate items, many would lack one."""
    entries = table.loc[table["entry"] > 0, "entry"].value_counts()
    stops = table[table["kind"] == "end"]
    available = stops["time"].value_counts().reindex(entries.index, fill_value=0)
    if entries.sum() < _FEWEST_TO_TELL or (available < entries).any() or "quantity" in table:
        return pd.Series(False, table.index)
    is_next = table["entry"].shift(-1)[stops.index] == stops["time"]
    stops = stops.loc[is_next.sort_values(ascending=False, kind="stable").index]
    return (stops.groupby("time").cumcount() < stops["time"].map(entries)).reindex(table.index, fill_value=False)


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


def _with_truncation(raw: RawTable, table: pd.DataFrame) -> pd.DataFrame:
    """Only an item's last row keeps the age by which it had to fail."""
    if TRUNCATED_AT not in raw.found:
        return table
    heading = raw.heading(TRUNCATED_AT)
    last = table[TRUNCATED_AT]
    goes_on = table.get(CONTINUED, pd.Series(0, table.index)) == 1
    if last.isna().all():
        return table.drop(columns=TRUNCATED_AT)
    if goes_on.any():
        whole = whole_items(with_other_columns(raw, table.drop(columns=TRUNCATED_AT)))
        if CONTINUED in whole:
            raise InputError(
                f'{raw.name}: With "{heading}", the rows of one item need an id, and must have the same covariates.'
            )
        last = last.groupby(table["id"]).transform("max").mask(goes_on)
    remedy = f"If it is something else, pass --column {TRUNCATED_AT}=."
    raw.refuse(
        last.notna() & (table["event"] == 0),
        f'the item has not failed, yet "{heading}" says that it is listed only because it did. Leave that cell '
        f"empty. {remedy}",
    )
    raw.refuse(last < table["time"], f'the item failed after "{heading}", the age by which it had to. {remedy}')
    return table.assign(**{TRUNCATED_AT: last})


def _implied_kinds(raw: RawTable, kinds: pd.Series) -> pd.Series:
    """With no flag, an item that has no removal date or no mode has not failed."""
    signs = {}
    if "mode" in raw.found:
        signs[RecordCode.MODE_MEANS_FAILED] = named_modes(raw.texts(raw.found["mode"][0])) != ""
    if "removed" in raw.found:
        removed = raw.readable("removed")
        signs[RecordCode.REMOVAL_MEANS_FAILED] = removed.notna() & ~_is_to_come(raw, removed)
    for code, has_failed in signs.items():
        if not has_failed.all():
            raw.notes.append(caution(code, count=int(has_failed.sum())))
            return kinds.where(has_failed, "end")
    if TRUNCATED_AT not in raw.found:
        raw.notes.append(caution(RecordCode.NO_FAILURE_FLAG))
    return kinds


def _is_to_come(raw: RawTable, removed: pd.Series) -> pd.Series:
    """Unless the installations are in the future too, as in a simulation."""
    today = pd.Timestamp.today().normalize() + _DAY
    return (removed >= today) & (raw.readable("installed").max() < today)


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
    return table.assign(is_removed=table["removed"].notna(), **{_INSTALLED: table["installed"]}).drop(columns=dates)


def _from_dates(raw: RawTable, kinds: pd.Series) -> tuple[RawTable, pd.DataFrame, Clock]:
    clock, options = Clock(raw.options.time_unit or "days"), raw.options
    if clock.is_usage:
        raise InputError(
            f"{raw.name} has dates, which give no {clock.unit}. Name their column with --column time=HEADER.",
            setting="columns",
        )
    table = raw.typed().assign(kind=kinds.to_numpy())
    installed, removed = table.pop("installed"), table.pop("removed")
    table[_INSTALLED] = installed
    is_planned = _is_to_come(raw, removed) & (kinds != "failure")
    raw.note_cells(RecordCode.REMOVALS_TO_COME, is_planned, raw.found["removed"][0])
    removed = removed.mask(is_planned)
    raw.reject(
        removed < installed,
        "the item is removed before it is installed. Correct its dates.",
        finding(RecordCode.ENDS_BEFORE_IT_STARTS),
    )
    raw.reject(
        removed.isna() & (kinds == "failure"),
        "the item failed, but has no removal date. Give it.",
        finding(RecordCode.CELL_EMPTY, heading=raw.heading("removed")),
    )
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
