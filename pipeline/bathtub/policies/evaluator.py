"""What the judge needs of any way of pricing a policy."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from bathtub.fitting.result import Fit
from bathtub.policies.policy import Policy
from bathtub.records.derived.practice import Practice
from bathtub.records.kinds import recorded_costs


class Measure(StrEnum):
    """What is compared. The values are given in JSON."""

    PEAK_LOAD = "peak load"
    VISITS = "visits"
    COST = "cost"
    COST_RATE = "cost rate"
    LIFECYCLE_COST = "life-cycle cost"
    FAILURES = "number of failures"


class Form(StrEnum):
    """What a policy is taken to do."""

    WORKLOAD = auto()  # spread the same failures between visits
    RENEWAL = auto()  # renew an item at one interval
    CONDITIONS = auto()  # renew it at an interval for each operating condition
    LIFECYCLE = auto()  # undo some of a unit's wear
    PROGRAMME = auto()  # undo the wear of some components, by several tasks


class Gaps(NamedTuple):
    """Between the times that a task is done. Infinite if it never is."""

    shortest: float = np.inf
    longest: float = np.inf
    most_use: float = np.inf  # in the time that the average unit takes to run as much


def _unknown() -> np.ndarray:
    return np.full(1, np.nan)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A policy's results. Arrays are by draw, and an evaluator leaves out what it does not know."""

    cost: np.ndarray  # in the evaluator's measure
    timing: np.ndarray  # ages or intervals, which tell whether two policies are in effect the same
    gaps: Mapping[str, Gaps]  # by task
    visits: float = np.nan
    overhauls: int = 0
    counts: Mapping[str, float] = field(default_factory=dict)  # of each task of a programme
    totals: Mapping[str, float] = field(default_factory=dict)  # what a rule's `ceilings` limit
    failures: np.ndarray = field(default_factory=_unknown)
    work_cost: float = 0.0  # of its visits and overhauls, in the same measure
    loads: np.ndarray = field(default_factory=_unknown)  # the failures up to each visit, by visit and draw
    peaks: np.ndarray | None = None  # the highest load, on the draws that risk is measured on
    reliability: float = np.nan  # the chance of no failure within an interval
    by_cost_curve: np.ndarray | None = None  # the cost by the records' own cost curve, by resample
    by_other_reading: np.ndarray | None = None  # the cost if the orders that follow visits are their findings
    if_survivors_are_missing: np.ndarray | None = None  # the cost if a list of failures lacks the items still running
    by_other_families: Mapping[str, float] = field(default_factory=dict)  # the cost under each that is plausible
    by_own_hazard: float | None = None  # the cost by the records' own hazard, where the fit misses it. NaN: unknown
    over_one_pass: float | None = None  # the cost from new, where the long run may mislead

    @property
    def pooled_cost(self) -> np.ndarray:
        """By the fit and by any cost curve, with equal weight."""
        if self.by_cost_curve is None:
            return self.cost
        return np.r_[self.cost, np.resize(self.by_cost_curve, len(self.cost))]

    def per(self, time: float) -> "Outcome":
        """With its costs as rates."""
        by_cost_curve = None if self.by_cost_curve is None else self.by_cost_curve / time
        return replace(self, cost=self.cost / time, work_cost=self.work_cost / time, by_cost_curve=by_cost_curve)

    def is_like(self, other: "Outcome") -> bool:
        return self.timing.shape == other.timing.shape and np.allclose(self.timing, other.timing, rtol=5e-3)


@dataclass(frozen=True)
class Basis:
    """What an evaluator's figures rest on."""

    form: Form
    measure: Measure
    time_unit: str | None
    fit: Fit | None = None
    span: float | None = None  # of life that is priced. None is the long run.
    practices: Mapping[str, Practice] = field(default_factory=dict)  # on record, of each task that hides later wear
    most_use: Mapping[str, float] = field(default_factory=dict)  # that may be advised, of tasks by the meter today
    inspections: tuple[str, ...] = ()  # the tasks that renew nothing, and have no limit
    learned: tuple[str, ...] = ()  # the tasks whose effect comes from the records
    stated: tuple[str, ...] = ()  # and those whose effect the user gave
    models_wear: bool = False  # the fit says what repairs do, and what wear a service undoes
    types: frozenset[str] = frozenset()  # of the units that it is for
    repairs_renew: bool = True
    costs_are_stated: bool = False  # by component
    infers_components: bool = False  # of most failures
    wear_builds_up: bool = False  # over many tasks, as each takes back only a part. Only the judge's evaluator knows.

    @property
    def averages_with_cost_curve(self) -> bool:
        """Where the fit's saving rests on its form, which the records hardly test, their own curve counts as much."""
        return self.infers_components or self.wear_builds_up

    @cached_property
    def has_costs(self) -> bool:
        """Of the failures on record."""
        are_recorded = self.fit is not None and bool(recorded_costs(self.fit.records.table).notna().any())
        return are_recorded or self.costs_are_stated

    @property
    def sharing_visits(self) -> int:
        return self.fit.records.sharing_visits if self.fit else 1

    @property
    def is_of_a_part(self) -> bool:
        """Whose service is its own renewal, at its own price."""
        return self.form in (Form.RENEWAL, Form.CONDITIONS)


class Evaluator(Protocol):
    """It holds the draws that policies are judged on, which are not those that they were chosen on."""

    @property
    def basis(self) -> Basis: ...

    def evaluate(self, policy: Policy) -> Outcome: ...

    def shows_only_early_failures(self) -> bool:
        """Whether the failure rate surely falls over the intervals on record."""
