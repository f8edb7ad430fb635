"""What a model may be able to do. Code outside models/ asks for one of these, never for a model by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from bathtub.models.base import Model, Scope
from bathtub.models.components.defects.kinds import Defects
from bathtub.models.components.defects.waiting import ComingDefects
from bathtub.models.components.due import DueRule
from bathtub.models.components.kernel import NewLives
from bathtub.models.components.machine import Machine
from bathtub.models.components.pricing import PerFailure
from bathtub.models.lifetimes.distribution import Lifetime
from bathtub.models.maintenance.response import Response
from bathtub.notes import Note


@dataclass(frozen=True)
class CurveDraws:
    """Expected failures in each `step` of age from new, by draw, and a way to draw those that would be counted."""

    rates: np.ndarray
    step: float
    draw_counts: Callable[[np.random.Generator], np.ndarray]


@runtime_checkable
class HasLifeCurve(Protocol):
    """Expected failures by age, for plans, calendars and spares."""

    def life_curve(self, life: float, scope: Scope, draws: np.ndarray) -> CurveDraws:
        """Up to the age `life` at least, for the posterior draws numbered `draws`."""

    def failure_rate(self, age: float, scope: Scope) -> np.ndarray:
        """Failures per unit of time at one age, by draw."""


@runtime_checkable
class Predictive(Protocol):
    """Draws of counts, for forecasts and backtests."""

    def rates(self, ages: np.ndarray, scope: Scope) -> np.ndarray:
        """Expected failures during each period of the clock, numbered from 1, by draw."""

    def predict(self, targets: pd.DataFrame, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Each count's expectation and a draw of it, by draw and row of unit, type, age and exposure."""

    def curve_table(self, scope: Scope, life: float | None) -> pd.DataFrame:
        """`rates` summarised by the age at which each period ends, with the number of records at each."""


@runtime_checkable
class LooksAhead(Protocol):
    """Joint draws of the failures that units will have, for the outlook."""

    def ages_reached(self) -> pd.Series:
        """Each unit's age at the end of its records."""

    def failures_during(
        self, spans: pd.DataFrame, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By draw and row of unit, type, start, end and size: the expected failures, a draw of them, and those
        expected of a peer of the same type, age and size. A size may be NaN, and a unit or type new. A row may also
        have covariates, and the date when a new unit is `born`. Calls with one fit share their posterior draws."""

    def assumed_ahead(self) -> list[Note]:
        """What the model takes for granted of the time to come."""


@dataclass(frozen=True)
class TrackRecord:
    """What would have been said of each of the last few periods, from the records before it."""

    periods: pd.DataFrame  # the oldest first: periods_ago, forecast and failures; from refits, also q05, q95 and units
    length: float  # of a period, in the fit's time
    is_refitted: bool  # otherwise it is the record of the anchor, which sets the total


@runtime_checkable
class HasAnchor(Protocol):
    """Its forecasts follow the units' latest rates, and so may part from its curves."""

    def has_anchor(self) -> bool:
        """Some fits of such a model have none."""

    def anchors_record(self) -> TrackRecord | None:
        """Its track record, which costs no refit. None if it has no anchor, or its records are too short."""


@runtime_checkable
class HasComponents(LooksAhead, Protocol):
    """A machine's failures by component, so that each can have its own price, and its own answer to each task."""

    @property
    def machine(self) -> Machine:
        """The components and the tasks on record."""

    @property
    def defects(self) -> Defects:
        """The kinds that visits can find in time."""

    @property
    def n_draws(self) -> int: ...

    @property
    def seen_as(self) -> Mapping[str, str]:
        """By source but the aftermath of visits: the component that its failures are recorded under, or the pool."""

    @property
    def failures_after(self) -> Mapping[str, np.ndarray]:
        """By task and draw: those that follow one, beyond what the curves explain."""

    @property
    def other_reading(self) -> Model | None:
        """In which those are the visits' findings, for as long as the user has not said."""

    def delay(self, kind: int) -> np.ndarray:
        """By draw: the mean time from a defect of that kind to its failure."""

    def detection(self, kind: int) -> dict[str, np.ndarray]:
        """By task and draw: the chance that it finds such a defect, if one is there."""

    def trends(self) -> pd.Series:
        """By component: 1 if it surely wears, -1 if it surely fails less with age, or else 0."""

    def may_go_by_use(self) -> bool:
        """Whether use, and not time alone, may drive anything."""

    def paces(self, units: pd.Index) -> pd.Series:
        """Their use from now on, over the fleet's average."""

    def true_ages(self) -> pd.Series:
        """Of each unit, since new."""

    def time_since(self, task: str) -> pd.Series:
        """By unit, at the end of its records."""

    def use_since(self, task: str) -> pd.Series:
        """The same, in the time that the average unit takes to run as much."""

    def stated_tasks(self) -> list[str]:
        """Those whose effect the user gave."""

    def new_lives(
        self,
        component: str,
        units: pd.Series,
        draws: np.ndarray,
        lives: int,
        rng: np.random.Generator,
        pace: float | None = None,
    ) -> NewLives | ComingDefects:
        """Of new units like these, which are given by their types: at their own paces, or all at this one."""

    def sources(self) -> list[str]:
        """The components, and whatever else failures come from."""

    def sources_of_failures(self) -> pd.DataFrame:
        """By failure on record, the chance that it came from each source."""

    def fitted_rates(self) -> pd.DataFrame:
        """A unit's failures in a unit of time, on average over the records: for some draws by number, and by source."""

    def changes_of_level(self) -> list[Note]:
        """Lasting changes in a component's rate that wear does not explain."""

    def per_failure(self, values: pd.Series, type_name: str | None = None) -> Mapping[str, PerFailure]:
        """By source, the mean of a column of the records, such as the cost."""

    def component_failures(
        self,
        component: str,
        spans: pd.DataFrame,
        rng: np.random.Generator,
        intervals: Mapping[str, tuple[float, DueRule]] | None = None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One source's part of `failures_during`. Tasks go on as they have of late, or at these `intervals`."""


@runtime_checkable
class HasLifetime(Protocol):
    """Reliability and hazard by time, for service intervals and simulation."""

    def renewed_by_repair(self) -> bool:
        """False if a repair leaves the item as old as it was."""

    def lifetime_parts(self) -> tuple[str, ...]:
        """ "failure", and "repair" too if repair times were fitted."""

    def scenario_columns(self) -> list[str]:
        """What a scenario can set."""

    def scenario(self, values: Mapping[str, object], scope: Scope) -> tuple[pd.DataFrame, list[Note]]:
        """One row with a `name`, typical in whatever `values` and `scope` leave open, and what that assumes."""

    def scenario_notes(self, scenarios: pd.DataFrame) -> list[Note]:
        """Where the scenarios go beyond the records."""

    def lifetime(self, scenarios: pd.DataFrame, part: str = "failure", draws: Any = slice(None)) -> Lifetime:
        """Fields by draw and scenario."""


@runtime_checkable
class HasItems(HasLifetime, Protocol):
    """A lifetime that was fitted to items which fail once, for life and for their outlook."""

    def running(self) -> pd.DataFrame:
        """A row for each item that still runs: its age in `time`, its covariates and, if it has a name, `unit`."""

    def mode_failures(self) -> dict[str, int]:
        """As recorded, in the order of the lifetime's modes. Empty unless there are several."""

    def rival_lifetimes(self, scenarios: pd.DataFrame) -> dict[str, Lifetime]:
        """Under each other family that the records leave plausible."""

    def if_survivors_are_missing(self, scenarios: pd.DataFrame) -> Lifetime | None:
        """Where every item listed has failed, and the user has not said that the list is complete."""

    def by_level(self, scenario: pd.DataFrame) -> pd.DataFrame:
        """A named row for each group, such as a supplier, that the scenario leaves mixed."""

    def stresses_tested(self) -> pd.DataFrame:
        """The conditions of an accelerated test. Empty for any other fit."""

    def is_only_a_bound(self) -> bool:
        """Nothing has failed, so the life may be any amount longer."""


@runtime_checkable
class RespondsToMaintenance(Protocol):
    """Expected failures under a given schedule, for the life-cycle plan."""

    @classmethod
    def learns_maintenance(cls, settings: Any) -> bool:
        """Whether a fit with these settings has a response."""

    def scenario_columns(self) -> list[str]:
        """What a scenario can set."""

    def response(
        self, scope: Scope, until: float, from_today: bool = False, values: Mapping[str, object] | None = None
    ) -> Response | None:
        """From new or from the end of a unit's records, with covariates as in `values`. None if none was learned."""


IN_WORDS: dict[type, str] = {
    RespondsToMaintenance: "a model of what maintenance does",
    HasLifeCurve: "a life-cycle curve",
    Predictive: "a model of the counts in each period",
    LooksAhead: "a model of each unit's failures",
    HasComponents: "a model of components",
    HasLifetime: "a lifetime",
    HasItems: "a lifetime of single items",
}
