"""Merges new records into stored ones, so that nothing is counted twice."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.phrasing.text import counted, folded, listing
from bathtub.records.clock import YEAR
from bathtub.records.codes import RecordCode
from bathtub.records.derived.metering import meter_at
from bathtub.records.kinds import DEFAULT_TYPE, FAILED_AFTER, Counts, Events, Lifetimes, Records, by_unit, filled_text
from bathtub.records.meaning.names import respellings
from bathtub.records.meaning.screening import NUMBERS_ROWS
from bathtub.records.merging.lifetimes import merge_lifetimes
from bathtub.records.time_units import HOURS_IN
from bathtub.records.units import check_fleet_size

_CONFLICTS_SHOWN = 10
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Merged:
    records: Records
    added: int
    repeated: int
    replaced: tuple[str, ...]
    updated: int  # running spells that have grown or failed


# The merged table, the number of new rows already stored, and a line for each conflict (new wins).
_Merge = tuple[pd.DataFrame, int, list[str]]


def merge(stored: Records, new: Records, *, replace_conflicts: bool, holds: str | None = None) -> Merged:
    """`holds` says whether lifetimes without ids are only "new" ones, or "all"."""
    if new.kind != stored.kind:
        raise InputError(f"The fit was made from {stored.kind}, but {new.source} holds {new.kind}. Give {stored.kind}.")
    if holds not in (None, "new", "all"):
        raise InputError(f'--holds is "{holds}". Say new, if the file has only new records, or all.')
    notes: list[Note] = []
    _check_same_meaning(stored, new)
    old, fresh = (one.history if isinstance(one, Events) else one.table for one in (stored, new))
    readings = stored.readings
    if len(new.readings):
        born = fresh.drop_duplicates("unit").set_index("unit")["commissioned"]
        dated = new.readings.assign(commissioned=new.readings["unit"].map(born))
        readings = _merge_readings(readings, _in_terms_of(stored, old, new, dated)[list(new.readings)])
    fresh = _in_terms_of(stored, old, new, fresh.copy())
    conflicts: list[str] = []
    if isinstance(stored, Counts | Events):
        old, fresh, conflicts = _reconcile_types(old, fresh, new.source)
        combine = _merge_counts if isinstance(stored, Counts) else _merge_events
        table, repeated, record_conflicts = combine(old, fresh)
        if holds is not None:
            notes.append(caution(RecordCode.AGES_SHOW_WHAT_IS_NEW, setting="holds"))
    else:
        labels = [name for name, why in stored.reading.joined(new.reading).reasons.items() if why == NUMBERS_ROWS]
        table, repeated, record_conflicts = merge_lifetimes(old, fresh, holds, notes, labels)
    conflicts += record_conflicts
    if conflicts and not replace_conflicts:
        lines = conflicts[:_CONFLICTS_SHOWN]
        if len(conflicts) > _CONFLICTS_SHOWN:
            lines.append("…")
        raise InputError(
            f"{new.source} conflicts with the stored records in {counted(len(conflicts), 'place')}:\n  "
            + "\n  ".join(lines)
            + "\nCorrect the file, or pass --replace to let the new records win.",
            setting="replace",
        )
    check_fleet_size(table, new.source)
    source = stored.source if new.source in stored.source.split(" + ") else f"{stored.source} + {new.source}"
    clock = replace(stored.clock, unit=stored.time_unit or new.time_unit)
    account = {"notes": (*new.notes, *notes), "clock": clock, "reading": stored.reading.joined(new.reading)}
    records = replace(stored, table=filled_text(table).reset_index(drop=True), source=source, **account)  # type: ignore[arg-type]
    if len(readings):
        read = readings.groupby("unit")["time"].agg(["min", "max"]).reindex(table["unit"]).to_numpy()
        is_read = (table["time"] > read[:, 0] - _ROUNDING) & (table["time"] < read[:, 1] + _ROUNDING)
        table = table.assign(meter=np.where(is_read, meter_at(readings, table["unit"], table["time"]), np.nan))
    records = replace(records, readings=readings, skipped=new.skipped)
    records = records.with_history(table) if isinstance(records, Events) else records
    added = max(len(table) - len(old), 0)
    updated = 0 if isinstance(stored, Counts | Events) else max(len(fresh) - added - repeated - len(conflicts), 0)
    return Merged(records, added, repeated, tuple(conflicts), updated)


def _check_same_meaning(stored: Records, new: Records) -> None:
    modes = [one.reading.options.get("mode") for one in (stored, new)]
    if folded(modes[0]) != folded(modes[1]):
        was, now = ("all modes" if mode is None else f'the mode "{mode}"' for mode in modes)
        raise InputError(
            f"The fit is of {was}, but {new.source} was read for {now}. Read it the same way, or fit afresh."
        )
    units = stored.time_unit, new.time_unit
    is_same = None in units or units[0] == units[1] or set(units) <= HOURS_IN.keys()
    if not is_same and not ("hours" in units and all(str(unit).endswith("hours") for unit in units)):
        raise InputError(
            f"The fit is in {units[0]}, but {new.source} is in {units[1]}. Convert it, or pass --time-unit.",
            setting="time_unit",
        )
    if isinstance(stored, Counts):
        if not np.isclose(stored.clock.period, new.clock.period):
            raise InputError(
                f"The fit is of failures {stored.clock.per_period}, but {new.source} has them {new.clock.per_period}. "
                "Pass --period if it was misread, or fit afresh.",
                setting="period",
            )
        if ("size" in stored.table) != ("size" in new.table):
            raise InputError(
                f"Only one of the fit and {new.source} has sizes. Give them in both, or the same --assets.",
                setting="units",
            )
    if stored.reading.is_by_usage != new.reading.is_by_usage:
        raise InputError(
            f"Only one of the fit and {new.source} has a table of usage. Give --usage to both, or fit afresh.",
            setting="usage",
        )
    meters = set(filter(None, [stored.reading.meter_unit, new.reading.meter_unit]))
    if len(meters) > 1:
        raise InputError(f"The fit and {new.source} have meters in {listing(sorted(meters))}. Convert the new one.")
    if stored.clock.from_new != new.clock.from_new:
        raise InputError(
            f"Only one of the fit and {new.source} has commissioning dates, so their ages do not match. Give the same "
            "columns in the asset list as before, or fit all the records afresh."
        )


def _in_terms_of(stored: Records, old: pd.DataFrame, new: Records, table: pd.DataFrame) -> pd.DataFrame:
    """The new rows in the stored unit of time, from the stored origin, and with the stored spellings."""
    if "unit" in table and not isinstance(stored, Lifetimes):
        spellings = respellings(table["unit"].unique(), old["unit"])
        table["unit"] = table["unit"].replace(
            {name: one for name, one in spellings.items() if one not in set(table["unit"])}
        )
    times = [
        name for name in ("time", "entry", "lower", FAILED_AFTER) if name in table and table[name].dtype.kind == "f"
    ]
    if stored.time_unit in HOURS_IN and new.time_unit in HOURS_IN and stored.time_unit != new.time_unit:
        lengths = table.columns.intersection([*times, "repair_time"])
        table[lengths] *= HOURS_IN[str(new.time_unit)] / HOURS_IN[str(stored.time_unit)]
    if isinstance(stored, Counts) and not stored.clock.from_new:
        origins = table["unit"].map(pd.concat([old, table]).groupby("unit")["period_start"].first())
        firsts = table["unit"].map(old.groupby("unit")["age"].first()).fillna(1)
        table["age"] = (firsts + (table["period_start"] - origins) / YEAR / stored.clock.period).round().astype(int)
        if (table["age"] < 1).any():
            raise InputError(f"{new.source} begins before the stored records. Fit all the records afresh.")
    elif not stored.clock.from_new and "commissioned" in table:
        origins = table["unit"].map(old.groupby("unit")["commissioned"].first()).fillna(table["commissioned"])
        later = (table["commissioned"] - origins) / pd.Timedelta(hours=HOURS_IN[str(stored.time_unit)])
        if (later < 0).any():
            raise InputError(
                f"{new.source} begins before the stored records, from whose start ages count. Fit all the "
                f"records afresh."
            )
        table[times], table["commissioned"] = table[times].add(later, axis=0), origins
    for name in table.columns.intersection(old.columns).difference(["unit", "id", "kind"]):
        if table[name].dtype.kind not in "fiuM" and old[name].dtype.kind not in "fiuM":
            known = {folded(level): level for level in old[name].unique()} | {
                level: level for level in old[name].unique()
            }
            table[name] = table[name].map(
                {one: known.get(one, known.get(folded(one), one)) for one in table[name].unique()}
            )
    return table


def _reconcile_types(old: pd.DataFrame, new: pd.DataFrame, source: str) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    known = old.groupby("unit")["type"].first()
    if (new["type"] == DEFAULT_TYPE).all() and not (known == DEFAULT_TYPE).all():
        types = new["unit"].map(known)
        if types.isna().any() and known.nunique() > 1:
            unknown = listing(new.loc[types.isna(), "unit"].unique())
            raise InputError(f"{source} gives no type for the new units {unknown}. Add a type column.")
        return old, new.assign(type=types.fillna(known.iloc[0])), []
    given = new.groupby("unit")["type"].first()
    changed = [unit for unit in given.index.intersection(known.index) if given[unit] != known[unit]]
    conflicts = [f'unit "{unit}": type "{known[unit]}" stored, "{given[unit]}" new' for unit in changed]
    return old.assign(type=old["unit"].map(given).fillna(old["type"])), new, conflicts


def _merge_readings(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The new readings take over where they have any. A meter that they count from another zero is carried on."""
    if old.empty:
        return new
    first = new.groupby("unit").first()
    behind = pd.Series(meter_at(old, first.index, first["time"]), first.index) - first["meter"]
    later = new.assign(meter=new["meter"] + new["unit"].map(behind).fillna(0))
    is_covered = old["time"].between(old["unit"].map(first["time"]), old["unit"].map(new.groupby("unit")["time"].max()))
    readings = by_unit(pd.concat([old[~is_covered], later]), "time")
    return readings.assign(meter=readings.groupby("unit")["meter"].cummax())


def _merge_counts(old: pd.DataFrame, new: pd.DataFrame) -> _Merge:
    both = old.merge(new, on=["unit", "age"], suffixes=("", "_new"))
    same = (both["failures"] == both["failures_new"]) & np.isclose(both["exposure"], both["exposure_new"])

    def show(failures: int, exposure: float) -> str:
        return counted(failures, "failure") + ("" if exposure == 1 else f" in {exposure:g} of the period")

    conflicts = [
        f'unit "{row.unit}", age {row.age}: {show(row.failures, row.exposure)} stored, '
        f"{show(row.failures_new, row.exposure_new)} new"
        for row in both[~same].itertuples()
    ]
    if "period_start" in old and "period_start" not in new:
        old = old.drop(columns="period_start")
    if "period_start" not in old:
        new = new.drop(columns="period_start", errors="ignore")
    table = by_unit(pd.concat([old, new]), "age").drop_duplicates(["unit", "age"], keep="last")
    return table, int(same.sum()), conflicts


def _merge_events(old: pd.DataFrame, new: pd.DataFrame) -> _Merge:
    """Within a unit's new window the new log is the whole truth, so it must agree with the stored one there."""
    fresh = dict(iter(new.groupby("unit", sort=False)))
    parts, conflicts, repeated, erased, overlapping = [], [], 0, 0, 0
    for unit, before in old.groupby("unit", sort=False):
        after = fresh.pop(unit, None)
        if after is None:
            parts.append(before)
            continue
        (old_entry, old_end), (new_entry, new_end) = ((t["entry"].iloc[0], t["time"].max()) for t in (before, after))
        slack = 1e-9 * max(old_end, new_end)
        if new_entry > old_end + slack or old_entry > new_end + slack:
            raise InputError(
                f'Unit "{unit}" is observed from {old_entry:g} to {old_end:g} in the fit, and from {new_entry:g} to '
                f"{new_end:g} in the new records. Give records that cover the gap between them."
            )
        failed, is_work = before["kind"] != "end", after["kind"] != "end"
        # At the seam of two windows, a row belongs to the earlier. Only from new can work fall at the very start.
        start = max(old_entry, new_entry) + slack * (1 if old_entry != new_entry else -1)
        covered = failed & before["time"].between(start, new_end + slack)
        shared = is_work & after["time"].between(start, old_end + slack)
        was, now = before.loc[covered, "time"].to_numpy(), after.loc[shared, "time"].to_numpy()
        kinds = before.loc[covered, "kind"].to_numpy(), after.loc[shared, "kind"].to_numpy()
        # Maintenance that the stored records lack only adds to them.
        compared = np.isin(kinds[1], ["failure", *before["kind"]])
        now, erased, overlapping = now[compared], erased + len(was), overlapping + len(now)
        if len(was) == len(now) and np.allclose(was, now, rtol=1e-9, atol=0) and (kinds[0] == kinds[1][compared]).all():
            repeated += len(now)
        else:
            differently = " at other times, or of other kinds" if len(was) == len(now) else ""
            conflicts.append(
                f'unit "{unit}", times {max(old_entry, new_entry):g} to {min(old_end, new_end):g}: '
                f"{counted(len(was), 'event')} stored, {len(now)} new{differently}"
                " (if the file holds only later events, give its entry or observed_from)"
            )
        closing = (after if new_end >= old_end else before).tail(1)
        rows = pd.concat([before[failed & ~covered], after[is_work], closing])
        parts.append(rows.assign(entry=min(old_entry, new_entry)))
    if erased >= 10 and overlapping < erased / 10:
        raise InputError(
            f"The new records are read as covering a time in which {erased:,} events are stored, and they have "
            f"{overlapping or 'none'} there. If they hold only later events, say when they begin: --observed-from for "
            "work orders, or a column entry in a log.",
            setting="observed_from",
        )
    return pd.concat([*parts, *fresh.values()]), repeated, conflicts
