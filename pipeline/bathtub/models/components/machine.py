"""The components and the tasks that an event log holds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.models.base import FEW
from bathtub.records.derived.practice import Practices, gaps, presumed_work
from bathtub.records.kinds import Events
from bathtub.records.work import RENEWING, SERVICE

REPAIR = "repair"
POOL = "(other)"  # the components that have too few failures for a curve of their own, and failures that name none
_MOST_REGULAR = 20.0  # as a Weibull shape of the intervals


@dataclass(frozen=True)
class RecordedTask:
    """One of the site's codes of planned work. With a `component`, it is done to that one alone."""

    name: str
    component: str | None
    records: Events  # in which this task is the only planned work, as a service

    def reaches(self, component: str) -> bool:
        return self.component in (None, component)

    @cached_property
    def _practices(self) -> Practices:
        return Practices(self.records)

    def usual(self, type_name: str | None = None) -> float | None:
        """Its interval. None if that type goes without."""
        known = type_name if type_name in set(self.records.table["type"]) else None
        return self._practices.of(SERVICE, None, known).usual

    @cached_property
    def regularity(self) -> float:
        """The shape of a Weibull that scatters as the intervals within a type do."""
        spans = gaps(self.records.history, (SERVICE,), self.records.clock.from_new)
        closed = spans[spans["is_known"] & (spans["kind"] == SERVICE)]
        types = closed["unit"].map(self.records.windows["type"])
        scatter = (closed["length"] / closed["length"].groupby(types).transform("mean")).std()
        return float(np.clip(1 / scatter, 1, _MOST_REGULAR)) if scatter > 0 else _MOST_REGULAR

    def last_done(self, age_at_entry: pd.Series) -> pd.DataFrame:
        """By unit, when it was last done `before` the records, had it gone on as in them, and by their `end`."""
        before = presumed_work(self.records, SERVICE, age_at_entry, most=1).groupby("unit")["time"].max()
        recorded = self.records.maintenance.groupby("unit")["time"].max()
        times = pd.DataFrame({"before": before, "end": recorded}, age_at_entry.index, dtype=float)
        return times.fillna({"end": times["before"]})


@dataclass(frozen=True, eq=False)
class Machine:
    events: Events

    @cached_property
    def _column(self) -> str:
        failed = self.events.table[self.events.table["event"] == 1]
        for name in ("component", "part", "mode"):
            if name in failed and failed[name].dtype.kind not in "fi" and (failed[name] != "").any():
                return name
        raise InputError(
            f"No failure in {self.events.source} names a component. Give the column with --column component=HEADER, "
            "or fit the machine as a whole with --model virtual-age.",
            setting="columns",
        )

    @cached_property
    def failures(self) -> pd.DataFrame:
        """Unit and time, with the component that the order `named`, and that which it is fitted under."""
        failed = self.events.table[self.events.table["event"] == 1]
        named = failed[self._column].astype(object)
        is_rare = (named.groupby(named).transform("size") < FEW) | (named == "")
        return failed[["unit", "time"]].assign(named=named, component=named.mask(is_rare, POOL))

    @cached_property
    def components(self) -> pd.Index:
        return pd.Index(sorted(self.failures["component"].unique(), key=lambda name: (name == POOL, name)))

    @cached_property
    def tasks(self) -> list[RecordedTask]:
        """Work that names something which never fails, such as "Vehicle", is work on the whole machine."""
        planned = self.events.maintenance[self.events.maintenance["kind"].isin(RENEWING)]
        if planned.empty:
            return []
        parts = planned[self._column].where(planned[self._column].isin(self.failures["named"]), "")
        tasks = []
        for (code, part), orders in planned.groupby([self.events.task_codes[planned.index], parts]):
            services = orders.drop_duplicates(["unit", "time"]).assign(kind=SERVICE)
            name = f"planned {code}" if code == REPAIR else str(code)
            if part:
                name += f" ({part})"
            tasks.append(RecordedTask(name, str(part) or None, replace(self.events, maintenance=services)))
        return tasks
