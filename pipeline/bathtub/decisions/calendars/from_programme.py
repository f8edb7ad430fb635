"""The fleet's due visits under a programme."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.due import DAY, DueVisits, overhaul_notes, placed_units
from bathtub.decisions.calendars.one_unit import UnitOnProgramme
from bathtub.decisions.calendars.reconciling import reconcile, visit_table
from bathtub.decisions.calendars.retirements import retirement_notes
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.programme.result import Programme, TypeProgramme
from bathtub.errors import InputError
from bathtub.models.base import Model
from bathtub.notes import Note, assumption, caution
from bathtub.records.derived.coverage import retirement_days

_MOVES_LAST = 1e3  # times its weight, for a visit with a statutory task


def programme_visits(
    programme: Programme, units: pd.DataFrame, fixed: pd.DataFrame | None, life: float | None, shop: CalendarSettings
) -> DueVisits:
    """No unit retires for its age unless a `life` is given, on the fit's clock."""
    model = programme.fit.model
    given = units
    units, paces, notes = placed_units(model, given, fixed, shop.usage_per_year or programme.asked.usage_per_year)
    if programme.by_type[0].situation.clock_is_meter:
        paces, notes = _from_last_readings(programme, given, paces, notes, shop)
    listed = {} if fixed is None else dict(list(fixed.groupby("unit")))
    use = _paces_of_use(programme, given).reindex(units.index, fill_value=1.0)
    rows, draws, taken_as_done = [], [], {}
    assumed = []
    leaving = _days_of_leaving(model, given, shop)
    # From the first day of an earlier calendar, so that its visits are found again.
    first_day = min([pd.Timestamp(shop.start), *([] if fixed is None else fixed["due"].fillna(fixed["start"]))])
    for name, type_name in units["type"].items():
        own = _programme_for(programme, model.observed.types.get(name, type_name))
        origin, days_in_unit = paces.loc[name, ["origin", "days_in_unit"]]
        unit = UnitOnProgramme(own, str(name), type_name, origin, days_in_unit, use[name])
        table, loads, is_presumed = unit.plan(listed.get(name), first_day, unit.last_age(life, leaving.get(name)), shop)
        units.loc[name, "retires"] = table["due"].iloc[-1]
        visits, overhauls, remarks = reconcile(unit.name, table, listed.get(name), shop)
        for visit in visits:
            if (visit.number, visit.status) == (len(table), "planned"):  # the last row only marks the end
                continue
            tasks = _without_replaced(own, [task for row in visit.covers for task in table["tasks"][row]])
            if own.situation.nesting.binding & set(tasks):
                visit.weight *= _MOVES_LAST
            rows.append({"unit": name, "type": type_name, "tasks": ", ".join(tasks), **vars(visit)})
            draws.append(loads[visit.covers].sum(axis=0))
        if overhauls.taken_as_done:
            taken_as_done[name] = overhauls.taken_as_done
        notes += remarks
        if is_presumed:
            assumed = [assumption(AdviceCode.TODAY_KEPT_UNTIL_START)]
    notes += [
        *overhaul_notes(taken_as_done),
        *retirement_notes(units["retires"].drop(leaving.index, errors="ignore"), None, model.time_unit, shop),
    ]
    if gone := [name for name in units.index if name in leaving.index and leaving[name] < pd.Timestamp(shop.horizon)]:
        notes.append(caution(CalendarCode.UNITS_LEAVING, "units", units=gone))
    table = visit_table(rows).assign(tasks=[row["tasks"] for row in rows])
    return DueVisits(
        table, np.reshape(draws, (len(rows), loads.shape[1])), units, notes, programme.verdict.after(*assumed), True
    )


def _paces_of_use(programme: Programme, units: pd.DataFrame) -> pd.Series:
    """Over the fleet's average, where a meter runs beside the calendar: by the asset list, or else as of late."""
    situation = programme.by_type[0].situation
    recorded = situation.model.paces(units.index)
    use = situation.model.machine.use
    if use is None or "usage_per_year" not in units:
        return recorded
    return pd.Series(units["usage_per_year"] / (use.meter.rate * situation.year)).fillna(recorded)


def _days_of_leaving(model: Model, units: pd.DataFrame, shop: CalendarSettings) -> pd.Series:
    """By the asset list, or else by the records."""
    if "retired" in units:
        return units["retired"].dropna()
    return pd.Series(pd.Timestamp(shop.start) - DAY, list(model.out_of_service)).combine_first(
        retirement_days(model.records)
    )


def _from_last_readings(
    programme: Programme, units: pd.DataFrame, paces: pd.DataFrame, notes: list[Note], shop: CalendarSettings
) -> tuple[pd.DataFrame, list[Note]]:
    """A unit with no reading in the table has its last on record. Its age times a usual pace could be far from that."""
    reached = programme.by_type[0].situation.model.ages_reached()
    is_read = units.reindex(columns=["meter", "meter_date"]).notna().all(axis=1)
    unread = units.index[~is_read & units.index.isin(reached.index)]
    if unread.empty:
        return paces, notes
    paces = paces.copy()
    run = pd.to_timedelta(np.ceil(reached[unread] * paces.loc[unread, "days_in_unit"]), unit="D")
    paces.loc[unread, "origin"] = pd.Timestamp(shop.start) - run
    if len(unread) == (~is_read).sum():
        notes = [note for note in notes if note.code != CalendarCode.USAGE_SINCE_COMMISSIONING]
    return paces, [*notes, caution(CalendarCode.METERS_AS_LAST_READ, "units", count=len(unread))]


def moved_statutory_visits(programme: Programme, visits: pd.DataFrame) -> list[Note]:
    """Whether it is early or late, the interval on one side of such a visit grows."""
    names = programme.by_type[0].situation.nesting.binding
    moved = visits[
        (visits["shift_days"] != 0) & visits["tasks"].map(lambda tasks: bool(names & set(tasks.split(", "))))
    ]
    if moved.empty:
        return []
    return [
        caution(
            CalendarCode.STATUTORY_VISITS_MOVED,
            units=list(moved["unit"].unique()),
            days=int(moved["shift_days"].abs().max()),
        )
    ]


def _programme_for(programme: Programme, type_name: str) -> TypeProgramme:
    for own in programme.by_type:
        if own.type in (None, type_name):
            return own
    raise InputError(f'The programme is by type, and has none for "{type_name}". Leave those units out of the table.')


def _without_replaced(own: TypeProgramme, tasks: Sequence[str]) -> list[str]:
    """Of missed visits that are made up at once, a larger task does for those that it takes the place of."""
    nesting = own.situation.nesting
    return [task for task in dict.fromkeys(tasks) if not any(nesting.replaces(other, task) for other in tasks)]
