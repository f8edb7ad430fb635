"""The Outlook, and its files."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.outlook.fleet import Ahead
from bathtub.decisions.outlook.renewals import Stock
from bathtub.decisions.outlook.settings import OutlookSettings
from bathtub.decisions.outlook.summing import Draws
from bathtub.disk.files import csv_bytes, json_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.models.capabilities import TrackRecord
from bathtub.notes import Note, Role, texts
from bathtub.records.time_units import HOURS_IN
from bathtub.results import Result

AS_FAILURES = {"mean": "expected_failures", **{end: f"failures_{end}" for end in ("q05", "q50", "q95")}}


@dataclass(frozen=True, eq=False, repr=False)
class Outlook(Result):
    """Intervals are of the failures that will be counted. `units` is ranked by `ratio_to_peers`, worst first."""

    total: dict[str, float]
    periods: pd.DataFrame
    types: pd.DataFrame
    units: pd.DataFrame
    type_periods: pd.DataFrame
    unit_periods: pd.DataFrame
    ahead: Ahead
    priced_by: Note | None  # None if the failures have no cost
    fit: Fit
    notes: tuple[Note, ...]
    asked: OutlookSettings
    components: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)  # if the fit has them, dearest first
    component_draws: dict[str, Draws] = field(default_factory=dict, kw_only=True)  # of the whole fleet and span
    look_back: Callable[["Outlook"], TrackRecord | None] | None = field(default=None, kw_only=True)

    @cached_property
    def track_record(self) -> TrackRecord | None:
        """It may take some refits, so it waits until it is wanted."""
        return self.look_back(self) if self.look_back else None

    @property
    def assumed(self) -> list[str]:
        return list(texts(self.notes, Role.ASSUMPTION))

    @property
    def is_of_a_year(self) -> bool:
        years = self.ahead.years or 0
        unit = self.fit.model.time_unit
        if self.ahead.usage and unit in ("days", "weeks", "months", "years"):
            years = self.ahead.usage * HOURS_IN[unit] / HOURS_IN["years"]
        return abs(years * self.ahead.periods - 1) < 0.01

    @property
    def size(self) -> int:
        return len(self.units)

    @property
    def running(self) -> pd.Series:
        """By type: all that its units run in these periods, in the fit's unit."""
        spans = self.ahead.spans
        return (spans["end"] - spans["start"]).groupby(spans["type"]).sum()

    def files(self) -> dict[str, bytes]:
        by_period = pd.concat([self.periods, self.type_periods, self.unit_periods]).drop(
            columns="period_start", errors="ignore"
        )
        by_period = by_period.merge(self.periods.filter(["period", "period_start"]), how="left")
        first = [name for name in ("type", "unit", "period", "period_start") if name in by_period]
        return {
            "outlook.json": json_bytes(self.to_dict()),
            "outlook.csv": csv_bytes(self.units),
            "outlook_periods.csv": csv_bytes(by_period[[*first, *by_period.columns.drop(first)]]),
        }

    def to_dict(self) -> dict[str, Any]:
        tables = ["periods", "types", "units", "type_periods", "unit_periods"]
        if len(self.components):
            tables.append("components")
        found = {
            "findings": self.findings,
            "assumed": self.assumed,
            "period": self.view.period(),
            "time_unit": self.fit.model.time_unit,
            "total": self.total,
            "track_record": self.track_record,
            "bad_actors": self.units.loc[self.units["bad_actor"], "unit"].tolist(),
            **{name: getattr(self, name) for name in tables},
        }
        return dict(jsonable(found | fit_labels(self.fit) | {"warnings": self.warnings, "notes": self.notes}))


@dataclass(frozen=True, eq=False, repr=False)
class ItemOutlook(Outlook):
    """Of a lifetime fit. A row of `units` is some `items` of one age, and they are ranked by failures `per_item`."""

    is_only_a_bound: bool
    has_names: bool  # otherwise a row goes by its age
    renewals: float  # expected, of items that have not failed
    stock: Stock

    @property
    def size(self) -> int:
        return int(self.units["items"].sum())
