"""Each unit's due visits under a programme, counted from when it last had each task."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.calendars.codes import CalendarCode
from bathtub.decisions.calendars.due import DAY, DueVisits, overhaul_notes, placed_units
from bathtub.decisions.calendars.from_today import GAP_OF_NOTE
from bathtub.decisions.calendars.reconciling import reconcile, visit_table
from bathtub.decisions.calendars.retirements import retirement_notes
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.programme.result import Programme, TypeProgramme
from bathtub.errors import InputError
from bathtub.models.base import Model
from bathtub.notes import Note, assumption, caution
from bathtub.policies.timetable import Start, Timetable, together
from bathtub.records.derived.coverage import retirement_days
from bathtub.records.work import OVERHAUL

_DRAWS = 200
_LIVES = 2  # in each draw
_PAST_A_TIE = 1e-3  # days, so that half a day rounds the same way in every calendar
_MOVES_LAST = 1e3  # times its weight, for a visit with a statutory task


def programme_visits(
    programme: Programme, units: pd.DataFrame, fixed: pd.DataFrame | None, life: float | None, shop: CalendarSettings
) -> DueVisits:
    """No unit retires for its age unless a `life` is given, on the fit's clock."""
    model = programme.fit.model
    given = units
    units, paces, notes = placed_units(model, given, fixed, shop.usage_per_year or programme.asked.usage_per_year)
    if programme.by == "meter":
        paces, notes = _from_last_readings(programme, given, paces, notes, shop)
    listed = {} if fixed is None else dict(list(fixed.groupby("unit")))
    rows, draws, taken_as_done = [], [], {}
    assumed = []
    leaving = _days_of_leaving(model, given, shop)
    # From the first day of an earlier calendar, so that its visits are found again.
    first_day = min([pd.Timestamp(shop.start), *([] if fixed is None else fixed["due"].fillna(fixed["start"]))])
    for name, type_name in units["type"].items():
        own = _programme_for(programme, model.observed.types.get(name, type_name))
        unit = _Unit(own, str(name), type_name, *paces.loc[name, ["origin", "days_in_unit"]])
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
    table = visit_table(rows).assign(tasks=[row["tasks"] for row in rows])
    return DueVisits(
        table, np.reshape(draws, (len(rows), loads.shape[1])), units, notes, programme.verdict.after(*assumed), True
    )


def _days_of_leaving(model: Model, units: pd.DataFrame, shop: CalendarSettings) -> pd.Series:
    """By the units table, or else by the records."""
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


@dataclass(frozen=True)
class _Unit:
    """Ages are since new, which for undated records is before the fit's clock starts."""

    own: TypeProgramme
    name: str
    type: str
    origin: pd.Timestamp
    days_in_unit: float

    @property
    def _age_at_origin(self) -> float:
        model = self.own.situation.model
        return float((model.true_ages() - model.ages_reached()).get(self.name, 0.0))

    def _age_on(self, day: object) -> float:
        return float((pd.Timestamp(day) - self.origin) / DAY / self.days_in_unit + self._age_at_origin)

    def last_age(self, life: float | None, leaves: pd.Timestamp | None) -> float:
        """Infinite unless it retires."""
        return min(
            np.inf if life is None else life + self._age_at_origin, np.inf if leaves is None else self._age_on(leaves)
        )

    def plan(
        self, listed: pd.DataFrame | None, first_day: pd.Timestamp, last_age: float, shop: CalendarSettings
    ) -> tuple[pd.DataFrame, np.ndarray, bool]:
        """The table for `reconcile`, the draws of its loads, and whether work since the records was presumed."""
        situation, verdict = self.own.situation, self.own.verdict
        dated = [] if listed is None else sorted(map(self._age_on, listed["due"].fillna(listed["start"])))
        recorded = self._as_recorded()
        first = max(self._age_on(first_day), recorded.age)
        is_presumed = (first - recorded.age) * self.days_in_unit > GAP_OF_NOTE
        start = self._kept_until(recorded, first) if is_presumed else Start(first, recorded.last_done)
        start = situation.nesting.in_step(verdict.advised, start, self.own.sharing_visits)
        longest = max((task.interval or 0 for task in verdict.advised.tasks), default=0)
        end = min(self._age_on(shop.horizon) + longest + 1 / self.days_in_unit, last_age)
        coming = situation.nesting.unfailing.timetable(verdict.advised, max(end, 1e-9), start)

        earlier = [age for age in dated if age < min(first - 1 / self.days_in_unit, end)]
        ages = np.r_[earlier, coming.ages, end]
        tasks = [*([] for _ in earlier), *map(coming.tasks_at, range(len(coming.ages))), []]
        loads = self._loads(coming, first, end)
        loads = np.vstack([np.zeros((len(earlier), loads.shape[1])), loads])
        overhauls = {task.name for task in situation.model.machine.tasks if task.orders["kind"].iloc[0] == OVERHAUL}
        gaps = np.diff(ages)
        table = pd.DataFrame(
            {
                "number": np.arange(1, len(ages) + 1),
                "kind": ["overhaul" if overhauls & set(done) else "visit" for done in tasks],
                "tasks": tasks,
                "load": loads.mean(axis=1),
                "due": self.origin
                + pd.to_timedelta(((ages - self._age_at_origin) * self.days_in_unit + _PAST_A_TIE).round(), unit="D"),
                "interval": (np.r_[np.median(gaps) if len(gaps) else end, gaps] * self.days_in_unit).clip(1),
            }
        )
        return table, loads, is_presumed

    def _as_recorded(self) -> Start:
        model = self.own.situation.model
        if self.name not in model.true_ages().index:
            return Start()
        age = float(model.true_ages()[self.name])
        return Start(
            age, {task.name: age - float(model.time_since(task.name)[self.name]) for task in model.machine.tasks}
        )

    def _kept_until(self, start: Start, age: float) -> Start:
        """As it would be at that age under today's policy."""
        nesting = self.own.situation.nesting.unfailing
        timetable = nesting.timetable(self.own.verdict.today, 2 * age + self.own.situation.life, start)
        last_done = dict(start.last_done)
        for task in nesting.within:
            is_done = np.any([timetable.done[name] for name in nesting.restarting(task)], axis=0) & (
                timetable.ages < age
            )
            last_done[task] = float(np.max(timetable.ages[is_done], initial=last_done.get(task, 0.0)))
        return Start(age, last_done)

    def _loads(self, coming: Timetable, first: float, end: float) -> np.ndarray:
        """By visit and draw, and then up to the end: the failures since the visit before, at this unit's own rates."""
        situation = self.own.situation
        past = situation.nesting.unfailing.timetable(self.own.verdict.today, max(min(first, end), 1e-9))
        ends, done = together([past, coming]).cut_at(np.array([max(end, 1e-9)]))
        draws = spread_indices(situation.fit.model.n_draws, _DRAWS)
        rng = situation.fit.model.stream("calendar", self.name)
        failures = np.zeros((len(draws), len(ends)))
        for component in situation.priced.repairs:
            lives = situation.model.new_lives(component, pd.Series({self.name: self.type}), draws, _LIVES, rng)
            failures += lives.failures(ends, done)
        return failures[:, len(past.ages) :].T
