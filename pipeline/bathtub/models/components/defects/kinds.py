"""The kinds of defect that the records show: whose they are, which tasks find them, and how many each visit found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cached_property

import pandas as pd
import scipy

from bathtub.errors import InputError
from bathtub.models.base import FEW
from bathtub.models.components.defects.visit_costs import FEWEST_PRICED, VisitCost, split_of
from bathtub.models.components.machine import POOL, Machine
from bathtub.models.components.tasks import RecordedTask
from bathtub.records.derived.findings import visit_before
from bathtub.records.work import VISITS

COMMON = "(any component)"
_NEXT = 3  # windows of findings, whose failures show how many of those orders were ordinary ones
_BY_CHANCE = 1e-3
_VISIT = ["unit", "time"]


class Evidence(StrEnum):
    """Of how many defects were found."""

    ORDERS = auto()
    COSTS = auto()  # of the visits
    NONE = auto()


@dataclass(frozen=True, eq=False)
class DefectKind:
    """It has one delay to failure. Its failures are among those of its `hosts`: components, and last the pool."""

    name: str
    hosts: tuple[str, ...]
    finders: tuple[RecordedTask, ...]
    evidence: Evidence
    counts: pd.Series  # by unit and time, of the visits whose findings are known
    orders: pd.DataFrame = field(default_factory=pd.DataFrame)
    background: float = 0.0  # of those orders, the ordinary failures that merely came soon after a visit
    like_background: pd.Index = field(default_factory=lambda: pd.Index([]))  # rows of the failures

    @property
    def found(self) -> float:
        return float(self.counts.sum()) - self.background


@dataclass(frozen=True)
class DefectSource:
    """The failures of one host that come from defects."""

    host: str
    kind: int

    @property
    def name(self) -> str:
        return "(defects that visits can find)" if self.host == POOL else f"{self.host} (defects)"


@dataclass(frozen=True, eq=False)
class Defects:
    machine: Machine
    are_on_visits: bool | None = None  # as the user says

    @cached_property
    def kinds(self) -> list[DefectKind]:
        """One for each component that is often found defective, and one for the rest."""
        machine = self.machine
        devices = {device.name for device in machine.devices}
        components = [name for name in machine.own if name not in devices]
        pool = [POOL] if machine.latent else []
        if self.splits:
            return self._on_visits([*components, *pool])
        findings = machine.findings.dropna(subset="visit")
        kinds = [
            kind for name in components for kind in self._on_orders(name, [name], findings[findings["named"] == name])
        ]
        taken = {kind.name for kind in kinds}
        kinds += self._of_the_rest(
            [name for name in components if name not in taken], findings[~findings["named"].isin(taken)]
        )
        return kinds or self._on_visits([*components, *pool])

    def _of_the_rest(self, components: list[str], findings: pd.DataFrame) -> list[DefectKind]:
        """Findings that mostly name no component may be of any of these."""
        machine = self.machine
        if machine.findings_window:  # too few to stand out, they are that component's ordinary failures
            findings = findings[~findings["named"].isin(machine.own)]
        if not machine.latent:  # a component that never failed then has no host
            findings = findings[findings["named"].isin(["", *components])]
        are_unnamed = 2 * (findings["named"] == "").sum() > len(findings)
        hosts = [name for name in components if are_unnamed or name in set(findings["named"])]
        return self._on_orders(COMMON, [*hosts, POOL] if machine.latent else hosts, findings)

    @cached_property
    def sources(self) -> list[DefectSource]:
        """The pool's is the last, as components.stan takes it to be."""
        return [DefectSource(host, number) for number, kind in enumerate(self.kinds) for host in kind.hosts]

    @property
    def pooled_source(self) -> DefectSource | None:
        return next((source for source in self.sources if source.host == POOL), None)

    @cached_property
    def detections(self) -> list[tuple[int, str]]:
        """Each kind's number with each task that may find it."""
        return [(number, task.name) for number, kind in enumerate(self.kinds) for task in kind.finders]

    @cached_property
    def other_findings(self) -> pd.DataFrame:
        """Orders that belong to no kind, as of a component that never failed. They cost the same under any policy."""
        findings = self.machine.findings
        if self.machine.findings_window:  # or else they are ordinary failures, for which the curves allow
            findings = findings[~findings["named"].isin(["", *self.machine.failures["named"]])]
        return findings.drop([row for kind in self.kinds for row in kind.orders.index], errors="ignore")

    @cached_property
    def splits(self) -> dict[str, VisitCost]:
        """By task whose cost holds its findings."""
        if self.are_on_visits is False or (len(self.machine.findings) >= FEW and not self.are_on_visits):
            return {}
        found = {task.name: split_of(task, bool(self.are_on_visits)) for task in self._able}
        splits = {name: split for name, split in found.items() if split}
        if self.are_on_visits and (not splits or len(self.machine.findings) >= FEW):
            raise InputError(
                f"--findings-on-visits needs a task with {FEWEST_PRICED} priced visits, of which enough found nothing "
                "to show the bare cost, and no findings that have their own orders. Leave it out.",
                setting="findings_on_visits",
            )
        return splits

    @cached_property
    def _able(self) -> list[RecordedTask]:
        """A replacement at a part's age has no set times, and so finds nothing in the model."""
        return [task for task in self.machine.tasks if not task.is_by_age and len(task.visits) > 1]

    @cached_property
    def _inspections(self) -> set[str]:
        """The test of a protective device is not taken to look at anything else."""
        return {task.name for task in self._able if not task.renews} - {device.test for device in self.machine.devices}

    def _on_orders(self, name: str, hosts: Sequence[str], orders: pd.DataFrame) -> list[DefectKind]:
        if len(orders) < FEW or not hosts:
            return []
        found = orders.groupby(["unit", "visit"]).size().rename_axis(_VISIT)
        reaching = [task for task in self._able if any(map(task.reaches, hosts))]
        inspections = [task for task in reaching if task.name in self._inspections]
        by_other_tasks = found.index.difference(_visits_of(inspections)) if inspections else found.index
        finders = tuple(
            task for task in reaching if task.name in self._inspections or _visits_of([task]).isin(by_other_tasks).any()
        )
        if not finders:
            return []
        counts = found.reindex(_visits_of(finders), fill_value=0).astype(float)
        if not self.machine.findings_window:
            return [DefectKind(name, tuple(hosts), finders, Evidence.ORDERS, counts, orders)]
        next_failures, share = self._next_to_the_findings(hosts)
        if scipy.stats.binom.sf(len(orders) - 1, len(orders) + len(next_failures), share) > _BY_CHANCE:
            return []
        background = len(next_failures) * share / (1 - share)
        return [DefectKind(name, tuple(hosts), finders, Evidence.ORDERS, counts, orders, background, next_failures)]

    def _next_to_the_findings(self, hosts: Sequence[str]) -> tuple[pd.Index, float]:
        """The hosts' failures in the time after the window of findings, and the window's share of the two times."""
        machine = self.machine
        window = machine.findings_window or 0.0
        visits = machine.events.of_kinds(*VISITS).drop_duplicates(_VISIT).sort_values("time")
        ends = visits.groupby("unit")["time"].shift(-1).fillna(visits["unit"].map(machine.events.windows["end"]))
        times = [(ends - visits["time"]).clip(upper=length).sum() for length in (window, (1 + _NEXT) * window)]
        failures = machine.failures[machine.failures["component"].isin(hosts)]
        lags = visit_before(failures, visits, machine.events.clock)["lag"]
        return failures.index[lags <= (1 + _NEXT) * window], float(times[0] / times[1])

    def _on_visits(self, hosts: Sequence[str]) -> list[DefectKind]:
        """Findings have no orders of their own. The visits' costs may show them; an inspection is for them anyway."""
        is_unseen = len(self.machine.findings) < FEW or bool(self.machine.findings_window)
        finding = {*self.splits, *(self._inspections if is_unseen else ())}
        in_their_place = {
            larger
            for task in self._able
            for larger, is_booked in task.nested_in.items()
            if task.name in finding and not is_booked
        }
        finders = tuple(task for task in self._able if task.name in finding | in_their_place)
        if not finders or not hosts:
            return []
        if not self.splits:
            return [DefectKind(COMMON, tuple(hosts), finders, Evidence.NONE, pd.Series(0.0, _visits_of(finders)[:0]))]
        counts = pd.concat([split.counts for split in self.splits.values()]).groupby(_VISIT).sum()
        return [DefectKind(COMMON, tuple(hosts), finders, Evidence.COSTS, counts)]


def _visits_of(tasks: Sequence[RecordedTask]) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(pd.concat([task.visits[_VISIT] for task in tasks]).drop_duplicates())
