"""The components, the latent processes and the tasks that an event log holds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.models.base import FEW
from bathtub.models.components.bursts import aftermath_length, follows, repeats_length, with_same_day_repairs_after
from bathtub.models.components.hidden import Device, with_hidden_failures
from bathtub.models.components.inflation import price_rise
from bathtub.models.components.lumped import lumped_names
from bathtub.models.components.tasks import RecordedTask, tasks_in
from bathtub.models.components.use import Use, use_in
from bathtub.models.options import ComponentSettings
from bathtub.phrasing.text import folded
from bathtub.records.derived.findings import stated_window, visit_before
from bathtub.records.kinds import Events, recorded_costs
from bathtub.records.work import FAILURE, FINDING, SERVICE, VISITS

POOL = "(other)"  # failures that name no component, or one without a curve of its own
AGEING = "(ageing)"
RANDOM = "(random)"
AFTERMATH = "(soon after a visit)"
_MOST_CURVES = 12
_PLENTY = 40  # failures, for a curve of its own where there are more components than curves
_MOST_UNDOING = 4
_EXPOSURE_POINTS = 199  # that stand for a unit's time on record. A prime keeps them out of step with its visits.
_LONGER = 1.6  # than --findings-within. The time of crowding is found only roughly, and errs on the long side.


def _column_in(events: Events) -> str | None:
    """That which names the components."""
    failed = events.table[events.table["event"] == 1]
    for name in ("component", "part", "mode"):
        if name in failed and failed[name].dtype.kind not in "fi" and (failed[name] != "").any():
            return name
    return None


@dataclass(frozen=True, eq=False)
class Machine:
    events: Events
    singled_out: tuple[str, ...] = ()  # components that get their own curve however rare they are
    devices: tuple[Device, ...] = ()
    lumped_in_fit: tuple[str, ...] | None = None  # what `seem_lumped` came to when it was fitted, which must then stand

    @classmethod
    def of(cls, events: Events, settings: ComponentSettings, lumped: tuple[str, ...] | None = None) -> "Machine":
        events, devices = with_hidden_failures(events, settings.hidden, _column_in(events))
        machine = cls(events, tuple(name.rpartition(":")[2] for name in settings.effects), tuple(devices), lumped)
        timetabled = [task.visits for task in machine.tasks if task.component is None and task.on_record().is_steady]
        if timetabled:
            events = with_same_day_repairs_after(events, pd.concat(timetabled).drop_duplicates(["unit", "time"]))
        return machine if events is machine.events else replace(machine, events=events)

    @cached_property
    def column(self) -> str | None:
        return _column_in(self.events)

    @cached_property
    def use(self) -> Use | None:
        return use_in(self.events)

    @cached_property
    def unequal_use(self) -> Use | None:
        """Only that can tell time from use."""
        return self.use if self.use and self.use.is_unequal else None

    @cached_property
    def _failed(self) -> pd.DataFrame:
        return self.events.table[self.events.table["event"] == 1]

    def _names_in(self, orders: pd.DataFrame) -> pd.Series:
        return orders[self.column].astype(object) if self.column else pd.Series("", orders.index, object)

    @cached_property
    def _named(self) -> pd.Series:
        return self._names_in(self._failed)

    @cached_property
    def findings(self) -> pd.DataFrame:
        """Their orders, with the component that each `named`, and the time of the `visit` that it followed."""
        found = self.events.of_kinds(FINDING)
        visit = visit_before(found, self.events.of_kinds(*VISITS), self.events.clock)["visit"]
        return found.assign(named=self._names_in(found), cost=recorded_costs(found), visit=visit)

    @cached_property
    def tasks(self) -> list[RecordedTask]:
        return tasks_in(self.events, self.column, {*self._named, *self.findings["named"]} - {""}, self.unequal_use)

    @cached_property
    def findings_window(self) -> float | None:
        """The time after each visit whose orders were read as its findings. None if the user has not said."""
        return stated_window(self.events)

    @cached_property
    def _crowding(self) -> dict[str, float]:
        """By task that repairs crowd after: for how long. One that shows this only with the others shares theirs."""
        events = self.events
        if self.findings_window:
            history = events.history
            events = events.with_history(history.assign(kind=history["kind"].replace(FINDING, FAILURE)))

        def length_after(tasks: list[RecordedTask]) -> float:
            visits = pd.concat([task.visits for task in tasks]).drop_duplicates(["unit", "time"])
            return aftermath_length(replace(events, maintenance=visits.assign(kind=SERVICE)))

        if self.tasks and (length := length_after(self.tasks)):
            return {task.name: length for task in self.tasks}
        lengths = {task.name: length_after([task]) for task in self.tasks if len(self.tasks) > 1}
        return {name: length for name, length in lengths.items() if length}

    @cached_property
    def aftermath(self) -> float:
        """The time after each of the `visits` whose failures the curves are not fitted to."""
        seen = max(self._crowding.values(), default=0.0)
        stated = self.findings_window or 0.0
        return seen if seen > _LONGER * stated else stated

    @property
    def is_crowded(self) -> bool:
        """Whether failures, and not only findings, crowd after visits."""
        return self.aftermath > (self.findings_window or 0.0)

    @property
    def may_be_findings(self) -> bool:
        """Whether the user has yet to say what the repairs that crowd after visits are."""
        return self.is_crowded and self.findings_window is None

    @cached_property
    def visits(self) -> pd.DataFrame:
        """Unit and time of those that have an aftermath, each with the commonest `task` that it had."""
        tasks = [task for task in self.tasks if self.findings_window or task.name in self._crowding]
        tasks.sort(key=lambda task: -len(task.visits))
        done = [task.visits[["unit", "time"]].assign(task=task.name) for task in tasks]
        if not done:
            return pd.DataFrame({"unit": pd.Series(dtype=object), "time": 0.0, "task": ""})
        return pd.concat(done).drop_duplicates(["unit", "time"])

    @cached_property
    def _failures_by_name(self) -> pd.DataFrame:
        failed = self._failed[["unit", "type", "time"]].assign(named=self._named, cost=recorded_costs(self._failed))
        return failed.assign(follows_visit=follows(failed, self.visits, self.aftermath, ["unit"]))

    @cached_property
    def _failures_by_component(self) -> pd.DataFrame:
        return self._failures_by_name.assign(component=self._named.where(self._named.isin(self._with_own_curves), POOL))

    @cached_property
    def repairs(self) -> pd.DataFrame:
        """The failures of the components that have their own curves."""
        return self._failures_by_component[self._failures_by_component["component"] != POOL]

    @cached_property
    def repeats(self) -> float:
        """The time after each of those in which another is the same repair, done again."""
        return repeats_length(self.repairs[~self.repairs["follows_visit"]], self.events.windows["end"])

    @cached_property
    def failures(self) -> pd.DataFrame:
        """With the component that the order `named`, and that which it is fitted under. A curve is fitted to it if it
        `is_watched`: if it neither `follows_visit` nor `is_repeat`."""
        failed = self._failures_by_component
        is_tied = failed.duplicated(["unit", "component", "time"]) & (failed["component"] != POOL) & (self.repeats > 0)
        is_repeat = follows(failed, self.repairs, self.repeats, ["unit", "component"]) | is_tied
        return failed.assign(
            is_repeat=is_repeat & ~failed["follows_visit"], is_watched=~is_repeat & ~failed["follows_visit"]
        )

    @cached_property
    def counted_under(self) -> pd.Series:
        """By failure: its component, or the aftermath of a visit."""
        return self.failures["component"].mask(self.failures["follows_visit"], AFTERMATH)

    @cached_property
    def _named_failures(self) -> pd.DataFrame:
        failed = self._failures_by_name
        return failed[~failed["follows_visit"] & (failed["named"] != "")]

    @cached_property
    def _worked_on(self) -> list[str]:
        """Those that a task replaces, or that visits often find defects in."""
        replaced = {task.component for task in self.tasks if len(task.visits) >= FEW}
        found = self.findings["named"].value_counts()
        often_found = found.index[found >= (FEW if len(found) <= _MOST_CURVES else _PLENTY)][:_MOST_CURVES]
        wanted = set(map(folded, often_found))
        return [name for name in self._named_failures["named"].unique() if name in replaced or folded(name) in wanted]

    @cached_property
    def _needing_curves(self) -> list[str]:
        wanted = set(map(folded, self.singled_out))
        return [*self._worked_on, *(name for name in self._named_failures["named"].unique() if folded(name) in wanted)]

    @cached_property
    def price_rise(self) -> float:
        return price_rise(self._failures_by_name, self.tasks)

    @cached_property
    def seem_lumped(self) -> list[str]:
        """The names that seem to stand for several unlike parts."""
        if self.lumped_in_fit is not None:
            return list(self.lumped_in_fit)
        shares = pd.DataFrame({"share": (np.arange(_EXPOSURE_POINTS) + 0.5) / _EXPOSURE_POINTS})
        points = self.events.windows.reset_index().merge(shares, how="cross")
        points["time"] = points["entry"] + points["share"] * (points["end"] - points["entry"])
        points = points[~follows(points, self.visits, self.aftermath, ["unit"])]
        failed = self._named_failures
        failed = failed[~failed["named"].isin(self._worked_on)]
        deflated = failed.assign(cost=failed["cost"] / np.exp(self.price_rise * failed["time"].astype(float)))
        return lumped_names(deflated, points, self.tasks)

    @cached_property
    def lumped(self) -> list[str]:
        """Those whose failures are pooled for that reason: all but any that the user has singled out."""
        return [name for name in self.seem_lumped if name not in self._needing_curves]

    @cached_property
    def _with_own_curves(self) -> list[str]:
        """Each costs a pass over every visit, and among many a rare one learns more in the pool than alone."""
        failed = self._failures_by_name
        named = self._named_failures.groupby("named")
        counts = named.size()
        shares = pd.Series(np.fmax(counts / len(failed), named["cost"].sum() / failed["cost"].sum()))
        is_enough = counts >= (FEW if len(counts) <= _MOST_CURVES else _PLENTY)
        weighty = shares[is_enough & ~counts.index.isin(self.lumped)].nlargest(_MOST_CURVES).index
        return [*weighty, *self._needing_curves]

    @cached_property
    def own(self) -> list[str]:
        """The components with curves of their own."""
        return sorted(set(self.repairs["component"]))

    @cached_property
    def pooled(self) -> pd.DataFrame:
        return self.failures[(self.failures["component"] == POOL) & self.failures["is_watched"]]

    @cached_property
    def undone_by(self) -> dict[str, RecordedTask]:
        """The latent processes that a task undoes, with that task, the commonest first."""
        tasks = [task for task in self.tasks if task.renews and task.component is None and len(task.visits) >= FEW]
        tasks.sort(key=lambda task: (-len(task.nested_in), -len(task.visits)))
        return {f"(wear that {task.name} undoes)": task for task in tasks[:_MOST_UNDOING] if len(self.pooled)}

    @cached_property
    def latent(self) -> list[str]:
        return [*self.undone_by, AGEING, RANDOM] if len(self.pooled) else []

    @cached_property
    def components(self) -> pd.Index:
        return pd.Index([*self.own, *self.latent])
