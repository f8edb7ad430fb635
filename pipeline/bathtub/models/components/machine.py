"""The components, the latent processes and the tasks that an event log holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub.models.base import FEW
from bathtub.models.components.bursts import aftermath_length, follows, repeats_length
from bathtub.models.components.tasks import RecordedTask, tasks_in
from bathtub.phrasing.text import folded
from bathtub.records.kinds import Events, recorded_costs
from bathtub.records.work import RENEWING

POOL = "(other)"  # failures that name no component, or one without a curve of its own
AGEING = "(ageing)"
RANDOM = "(random)"
AFTERMATH = "(soon after a visit)"
_MOST_CURVES = 12
_PLENTY = 40  # failures, for a curve of its own where there are more components than curves
_MOST_UNDOING = 4


@dataclass(frozen=True, eq=False)
class Machine:
    events: Events
    singled_out: tuple[str, ...] = ()  # components that get their own curve however rare they are

    @cached_property
    def column(self) -> str | None:
        """That which names the components."""
        for name in ("component", "part", "mode"):
            if name in self._failed and self._failed[name].dtype.kind not in "fi" and (self._failed[name] != "").any():
                return name
        return None

    @cached_property
    def _failed(self) -> pd.DataFrame:
        return self.events.table[self.events.table["event"] == 1]

    @cached_property
    def _named(self) -> pd.Series:
        return self._failed[self.column].astype(object) if self.column else pd.Series("", self._failed.index, object)

    @cached_property
    def tasks(self) -> list[RecordedTask]:
        return tasks_in(self.events, self.column, set(self._named) - {""})

    @cached_property
    def visits(self) -> pd.DataFrame:
        """Unit and time of all planned work."""
        planned = self.events.maintenance[self.events.maintenance["kind"].isin(RENEWING)]
        return planned.reindex(columns=["unit", "time"]).drop_duplicates()

    @cached_property
    def aftermath(self) -> float:
        """The time after each visit whose failures the curves are not fitted to."""
        return aftermath_length(self.events) if self.tasks else 0.0

    @cached_property
    def _sorted(self) -> pd.DataFrame:
        failed = self._failed[["unit", "type", "time"]].assign(named=self._named, cost=recorded_costs(self._failed))
        failed["follows_visit"] = follows(failed, self.visits, self.aftermath, ["unit"])
        return failed.assign(component=self._named.where(self._named.isin(self._with_own_curves(failed)), POOL))

    @cached_property
    def repairs(self) -> pd.DataFrame:
        """The failures of the components that have their own curves."""
        return self._sorted[self._sorted["component"] != POOL]

    @cached_property
    def repeats(self) -> float:
        """The time after each of those in which another is the same repair, done again."""
        return repeats_length(self.repairs[~self.repairs["follows_visit"]], self.events.windows["end"])

    @cached_property
    def failures(self) -> pd.DataFrame:
        """With the component that the order `named`, and that which it is fitted under. A curve is fitted to it if it
        `is_watched`: if it neither `follows_visit` nor `is_repeat`."""
        failed = self._sorted
        is_tied = failed.duplicated(["unit", "component", "time"]) & (failed["component"] != POOL) & (self.repeats > 0)
        is_repeat = follows(failed, self.repairs, self.repeats, ["unit", "component"]) | is_tied
        return failed.assign(
            is_repeat=is_repeat & ~failed["follows_visit"], is_watched=~is_repeat & ~failed["follows_visit"]
        )

    @cached_property
    def counted_under(self) -> pd.Series:
        """By failure: its component, or the aftermath of a visit."""
        return self.failures["component"].mask(self.failures["follows_visit"], AFTERMATH)

    def _with_own_curves(self, failed: pd.DataFrame) -> list[str]:
        """Each costs a pass over every visit, and among many a rare one learns more in the pool than alone."""
        named = failed[~failed["follows_visit"] & (failed["named"] != "")].groupby("named")
        counts = named.size()
        shares = pd.Series(np.fmax(counts / len(failed), named["cost"].sum() / failed["cost"].sum()))
        weighty = shares[counts >= (FEW if len(counts) <= _MOST_CURVES else _PLENTY)].nlargest(_MOST_CURVES).index
        replaced = {task.component for task in self.tasks if len(task.visits) >= FEW}
        wanted = set(map(folded, self.singled_out))
        return [name for name in counts.index if name in weighty or name in replaced or folded(name) in wanted]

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
        tasks = [task for task in self.tasks if task.component is None and len(task.visits) >= FEW]
        tasks.sort(key=lambda task: (-len(task.nested_in), -len(task.visits)))
        return {f"(wear that {task.name} undoes)": task for task in tasks[:_MOST_UNDOING] if len(self.pooled)}

    @cached_property
    def latent(self) -> list[str]:
        return [*self.undone_by, AGEING, RANDOM] if len(self.pooled) else []

    @cached_property
    def components(self) -> pd.Index:
        return pd.Index([*self.own, *self.latent])
