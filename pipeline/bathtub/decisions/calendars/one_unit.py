"""One unit's coming visits under a programme, counted from when it last had each task."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.computing.summaries import spread_indices
from bathtub.decisions.calendars.due import DAY
from bathtub.decisions.calendars.from_today import GAP_OF_NOTE
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.programme.result import TypeProgramme
from bathtub.policies.policy import Policy
from bathtub.policies.timetable import Start, Timetable, together
from bathtub.records.work import OVERHAUL

_DRAWS = 200
_LIVES = 2  # in each draw
_PAST_A_TIE = 1e-3  # days, so that half a day rounds the same way in every calendar


@dataclass(frozen=True)
class UnitOnProgramme:
    """Ages are since new, which for undated records is before the fit's clock starts."""

    own: TypeProgramme
    name: str
    type: str
    origin: pd.Timestamp
    days_in_unit: float
    pace: float  # of its use, over the fleet's average

    @cached_property
    def _advised(self) -> Policy:
        return self.own.verdict.advised.at_pace(self.pace)

    @cached_property
    def _today(self) -> Policy:
        return self.own.verdict.today.at_pace(self.pace)

    @cached_property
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
        situation = self.own.situation
        dated = [] if listed is None else sorted(map(self._age_on, listed["due"].fillna(listed["start"])))
        recorded = self._as_recorded()
        first = max(self._age_on(first_day), recorded.age)
        is_presumed = (first - recorded.age) * self.days_in_unit > GAP_OF_NOTE
        start = self._kept_until(recorded, first) if is_presumed else Start(first, recorded.last_done)
        past = self._past(start)
        start = situation.nesting.in_step(self._advised, start, self.own.sharing_visits)
        longest = max((task.interval or 0 for task in self._advised.tasks), default=0)
        end = min(self._age_on(shop.horizon) + longest + 1 / self.days_in_unit, last_age)
        coming = situation.nesting.unfailing.timetable(self._advised, max(end, 1e-9), start)
        coming = coming.joined_within(shop.days("visit") / self.days_in_unit)

        earlier = [age for age in dated if age < min(first - 1 / self.days_in_unit, end)]
        ages = np.r_[earlier, coming.ages, end]
        tasks = [*([] for _ in earlier), *map(coming.tasks_at, range(len(coming.ages))), []]
        loads = self._loads(past, coming, end)
        loads = np.vstack([np.zeros((len(earlier), loads.shape[1])), loads])
        overhauls = {task.name for task in situation.model.machine.tasks if task.kind == OVERHAUL}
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
        return Start(age, {task.name: age - self._time_since(task.name) for task in model.machine.tasks})

    def _time_since(self, name: str) -> float:
        """For a task by the meter: the time in which, at its pace from now on, it would have used up as much."""
        model = self.own.situation.model
        since = float(model.time_since(name)[self.name])
        task = next(iter(self.own.verdict.advised.named(name)), None)
        if task is None or task.on_the_meter is None or task.interval is None:
            return since
        to_go = task.rule.time_to_go(task.interval, self.pace, since, model.use_since(name)[self.name])
        return float(task.interval / task.rule.speed(self.pace) - to_go)

    def _kept_until(self, start: Start, age: float) -> Start:
        """As it would be at that age under today's policy."""
        nesting = self.own.situation.nesting.unfailing
        timetable = nesting.timetable(self._today, 2 * age + self.own.situation.life, start)
        last_done = dict(start.last_done)
        for task in nesting.within:
            is_done = nesting.restarts(task, timetable) & (timetable.ages < age)
            last_done[task] = float(np.max(timetable.ages[is_done], initial=last_done.get(task, 0.0)))
        return Start(age, last_done)

    def _past(self, start: Start) -> Timetable:
        """Today's policy from new, and then each task when it was last done."""
        nesting = self.own.situation.nesting.unfailing
        last = {task: age for task, age in start.last_done.items() if 0 < age < start.age}
        ages = np.unique(list(last.values()))
        latest = Timetable(ages, {task: ages == last.get(task) for task in nesting.within})
        from_new = nesting.timetable(self._today, max(start.age, 1e-9))
        done = {task: at & (from_new.ages < last.get(task, np.inf)) for task, at in from_new.done.items()}
        is_kept = np.any([np.zeros(len(from_new.ages), bool), *done.values()], axis=0)
        return together([Timetable(from_new.ages[is_kept], {task: at[is_kept] for task, at in done.items()}), latest])

    def _loads(self, past: Timetable, coming: Timetable, end: float) -> np.ndarray:
        """By visit and draw, and then up to the end: the failures since the visit before, at this unit's own rates."""
        situation = self.own.situation
        ends, done = together([past, coming]).cut_at(np.array([max(end, 1e-9)]))
        draws = spread_indices(situation.fit.model.n_draws, _DRAWS)
        rng = situation.fit.model.stream("calendar", self.name)
        failures = np.zeros((len(draws), len(ends)))
        for component in situation.priced.repairs:
            unit = pd.Series({self.name: self.type})
            lives = situation.model.new_lives(component, unit, draws, _LIVES, rng, self.pace)
            failures += lives.course(ends, done).failures
        return failures[:, np.searchsorted(ends, np.r_[coming.ages, max(end, 1e-9)])].T
