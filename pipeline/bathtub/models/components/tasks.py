"""The site's codes of planned work: when each was done, and which are nested in which."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.models.components.due import BY_CALENDAR, DueRule, rule_on_record
from bathtub.models.components.use import Use
from bathtub.records.derived.coverage import out_of_service
from bathtub.records.derived.lately import as_of_late, with_latest_range
from bathtub.records.derived.practice import FEWEST_OF_ITS_OWN, Practice, Practices, gaps, presumed_work
from bathtub.records.kinds import FAILURE, Events
from bathtub.records.work import INSPECTION, OVERHAUL, RENEWING, SERVICE, VISITS

REPAIR = "repair"
_MOST_REGULAR = 20.0  # as a Weibull shape of the intervals
_NEAR = 0.25  # of a task's interval. If another goes by its own calendar, half of its visits are so near.
_NEARLY_ALWAYS = 0.85
_FEWEST_NESTED = 6
_RARER = 0.75
_DEARER = 1.5


@dataclass(frozen=True)
class RecordedTask:
    """With a `component`, it is done to that one alone, and `events` have only that one's failures."""

    name: str
    component: str | None
    orders: pd.DataFrame
    events: Events
    use: Use | None = None  # only where it is unequal
    # The larger tasks that restart its interval. True if it is booked beside that one, and not left out.
    nested_in: dict[str, bool] = field(default_factory=dict)
    restarts: pd.DataFrame | None = None  # their orders
    smaller: "RecordedTask | None" = None  # the commonest that is nested in it, whose rule it likely shares

    def reaches(self, component: str) -> bool:
        return self.component in (None, component)

    @property
    def kind(self) -> str:
        return str(self.orders["kind"].iloc[0])

    @property
    def renews(self) -> bool:
        """Or may, at least. An inspection only looks."""
        return self.kind != INSPECTION

    @cached_property
    def visits(self) -> pd.DataFrame:
        return self.orders.drop_duplicates(["unit", "time"])

    @cached_property
    def records(self) -> Events:
        """In which it is the only service, and what it is nested in is the overhaul."""
        work = [self.visits.assign(kind=SERVICE)]
        if self.restarts is not None:
            work.append(self.restarts.assign(kind=OVERHAUL))
        return replace(self.events, maintenance=pd.concat(work, ignore_index=True))

    @cached_property
    def practices(self) -> Practices:
        return Practices(self.records)

    @cached_property
    def is_by_age(self) -> bool:
        """Whether its interval counts from the component's last repair too, as in replacement at a part's age."""
        return self.renews and self.component is not None and self.practices.of(SERVICE).restarts

    @property
    def _restarting(self) -> tuple[str, ...]:
        return (FAILURE, *RENEWING) if self.is_by_age else RENEWING

    @cached_property
    def _spans(self) -> pd.DataFrame:
        spans = gaps(self.records.history, self._restarting, self.events.clock.from_new)
        paces = self.use.between(spans["unit"], spans["began"], spans["time"]) if self.use else 1.0
        return spans.assign(pace=paces, type=spans["unit"].map(self.events.windows["type"]))

    def rule(self, type_name: str | None = None) -> DueRule:
        """Of that type, or else of the fleet."""
        return self._rules.get(type_name, self._rules[None])

    @cached_property
    def _rules(self) -> dict[str | None, DueRule]:
        if self.use is None:
            return {None: BY_CALENDAR}
        intervals = _closed(self._spans)
        fleet = rule_on_record(intervals, self.use.meter, self.smaller.rule() if self.smaller else BY_CALENDAR)
        rules: dict[str | None, DueRule] = {None: fleet}
        for name in self._types if len(self._types) > 1 else ():
            likely = self.smaller.rule(name) if self.smaller and self.smaller.rule() == fleet else fleet
            rules[name] = rule_on_record(self._of_type(intervals, name), self.use.meter, likely)
        return rules

    def speeds(self, types: pd.Series, paces: np.ndarray) -> np.ndarray:
        """At which units of these types and paces use up its interval."""
        speeds = np.ones(len(types))
        for name, rows in types.groupby(types.to_numpy()).indices.items():
            speeds[rows] = self.rule(str(name)).speed(paces[rows])
        return speeds

    @cached_property
    def _spans_by_its_rule(self) -> pd.DataFrame:
        """With the lengths that they would have had in the average unit."""
        spans = self._spans
        return spans.assign(length=spans["length"] * self.speeds(spans["type"], spans["pace"].to_numpy()))

    def _of_type(self, spans: pd.DataFrame, type_name: str | None) -> pd.DataFrame:
        return spans[spans["type"] == type_name] if type_name in self._types else spans

    def on_record(self, type_name: str | None = None) -> Practice:
        """Over all the records. An interval that is not steady is the one that gives as many visits as there were."""
        known = type_name if type_name in self._types else None
        practice = self.practices.of(SERVICE, None, known)
        if self.rule(known).meter and practice.usual:
            own = _closed(self._of_type(self._spans_by_its_rule, known))
            closed = own if len(own) >= FEWEST_OF_ITS_OWN else _closed(self._spans_by_its_rule)
            return replace(practice, usual=float(closed["length"].median()), is_steady=True, restarts=self.is_by_age)
        if (practice.is_steady and practice.restarts == self.is_by_age) or not practice.usual or self.nested_in:
            return practice
        windows = self.events.windows
        if known and (self.visits["type"] == known).sum() >= FEWEST_OF_ITS_OWN:
            windows = windows[windows["type"] == known]
        # A unit that is seen from new has had up to half a visit fewer than its share of the time.
        from_new = int((windows["entry"] == 0).sum()) * self.events.clock.from_new
        visits = self.visits["unit"].isin(windows.index).sum() + from_new * (1 - self.regularity**-2) / 2
        usual = (windows["end"] - windows["entry"]).sum() / visits
        return replace(practice, usual=float(f"{usual:.3g}"), is_steady=False, restarts=False)

    def practice(self, type_name: str | None = None) -> Practice:
        """Today's: a site may have changed the interval, or dropped the task. Its range is on the calendar."""
        if type_name not in self._todays:
            spans = self._of_type(self._spans_by_its_rule[self._is_in_service], type_name)
            today = as_of_late(self.on_record(type_name), spans)
            self._todays[type_name] = with_latest_range(today, self._spans.loc[spans.index])
        return self._todays[type_name]

    def practice_by_use(self, type_name: str | None) -> Practice:
        """With its range in the time that the average unit takes to run as much."""
        spans = self._of_type(self._spans.assign(length=self._spans["length"] * self._spans["pace"]), type_name)
        q95 = float(spans["length"].quantile(0.95))
        return with_latest_range(replace(self.practice(type_name), q95=q95), spans)

    @cached_property
    def _todays(self) -> dict[str | None, Practice]:
        return {}

    @cached_property
    def _is_in_service(self) -> pd.Series:
        return ~self._spans["unit"].isin(out_of_service(self.events))

    def usual(self, type_name: str | None = None) -> float | None:
        """Today's interval. None if that type goes without."""
        return self.practice(type_name).usual

    @cached_property
    def _types(self) -> set[str]:
        return set(self.events.table["type"])

    @cached_property
    def regularity(self) -> float:
        """The shape of a Weibull that scatters as the intervals within a type do."""
        closed = _closed(self._spans_by_its_rule)
        scatter = (closed["length"] / closed.groupby("type")["length"].transform("mean")).std()
        return float(np.clip(1 / scatter, 1, _MOST_REGULAR)) if scatter > 0 else _MOST_REGULAR

    def last_done(self, age_at_entry: pd.Series) -> pd.DataFrame:
        """By unit, when it was last done `before` the records, had it gone on as in them, and by their `end`."""
        before = presumed_work(self.records, SERVICE, age_at_entry, most=1).groupby("unit")["time"].max()
        history = self.records.history
        recorded = history[history["kind"].isin(self._restarting)].groupby("unit")["time"].max()
        times = pd.DataFrame({"before": before, "end": recorded}, age_at_entry.index, dtype=float)
        return times.fillna({"end": times["before"]})


def _closed(spans: pd.DataFrame) -> pd.DataFrame:
    """The whole intervals."""
    return spans[spans["is_known"] & (spans["kind"] == SERVICE)]


def tasks_in(events: Events, column: str | None, failing: set[str], use: Use | None = None) -> list[RecordedTask]:
    """Work whose `column` names something that never fails, such as "Vehicle", is work on the whole machine."""
    planned = events.of_kinds(*VISITS)
    if planned.empty:
        return []
    parts = planned[column].where(planned[column].isin(failing), "") if column else pd.Series("", planned.index)
    tasks = []
    for (code, part), orders in planned.groupby([events.task_codes[planned.index], parts]):
        name = f"planned {code}" if code == REPAIR else str(code)
        table = events.table
        if part:
            name += f" ({part})"
            table = table[(table["event"] == 0) | (table[column] == part)]
        tasks.append(RecordedTask(name, str(part) or None, orders, events.with_table(table), use))
    directly = {task.name: _nested_in(task, tasks) for task in tasks}
    nested = {task.name: _with_nesting(task, directly, tasks) for task in tasks}
    for task in sorted(nested.values(), key=lambda task: len(task.visits)):
        nested |= {name: replace(nested[name], smaller=task) for name in task.nested_in}
    return list(nested.values())


def _with_nesting(task: RecordedTask, directly: dict[str, dict[str, bool]], tasks: list[RecordedTask]) -> RecordedTask:
    """It is also in whatever a larger one is in, however few visits show that."""
    nested_in = dict(directly[task.name])
    for _ in tasks:
        for larger, is_booked in list(nested_in.items()):
            nested_in = dict.fromkeys(directly[larger].keys() - {task.name}, is_booked) | nested_in
    larger_tasks = [other for other in tasks if other.name in nested_in]
    if not larger_tasks:
        return task
    in_order = {other.name: nested_in[other.name] for other in larger_tasks}
    return replace(task, nested_in=in_order, restarts=pd.concat([other.visits for other in larger_tasks]))


def _nested_in(task: RecordedTask, tasks: list[RecordedTask]) -> dict[str, bool]:
    nested_in = {}
    for other in tasks:
        if task.component or other.component or not _is_larger(other, task):
            continue
        distances = _distances(other.visits, task.visits)
        interval = task.visits.sort_values("time").groupby("unit")["time"].diff().median()
        is_apart = (distances > _NEAR * interval).mean() >= _NEARLY_ALWAYS and len(distances) >= _FEWEST_NESTED
        is_together = bool((distances < 0.1 * _NEAR * interval).mean() >= _NEARLY_ALWAYS)
        if is_apart or is_together or _rank(other) > _rank(task):
            nested_in[other.name] = is_together
    return nested_in


def _rank(task: RecordedTask) -> int:
    return int(task.kind == OVERHAUL)


def _is_larger(one: RecordedTask, other: RecordedTask) -> bool:
    """An overhaul is larger than a service. Of two others, the rarer is, or else the much dearer."""
    if _rank(one) != _rank(other):
        return _rank(one) > _rank(other)
    if len(one.visits) < _RARER * len(other.visits) or len(other.visits) < _RARER * len(one.visits):
        return len(one.visits) < len(other.visits)
    has_costs = "cost" in one.orders and one.orders["cost"].dtype.kind == "f"
    return bool(has_costs and one.orders["cost"].mean() > _DEARER * other.orders["cost"].mean())


def _distances(visits: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """From each visit to its unit's nearest other one, where it has any."""
    ours, theirs = (one[["unit", "time"]].astype({"unit": object}).sort_values("time") for one in (visits, others))
    nearest = pd.merge_asof(ours, theirs.assign(other=theirs["time"]), on="time", by="unit", direction="nearest")
    return (nearest["time"] - nearest["other"]).abs().dropna()
