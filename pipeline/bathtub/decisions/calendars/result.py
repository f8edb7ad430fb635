"""The Calendar, and its files."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.calendars.ics import ics_bytes
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.solving.solver import SolverResult
from bathtub.disk.files import csv_bytes, json_bytes, xlsx_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.notes import Note
from bathtub.policies.verdict import Verdict
from bathtub.records.earlier_calendars import Event
from bathtub.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class Calendar(Result):
    """`visits` has a row for each visit, `shop_load` for each period, `retirements` for each inside the span."""

    visits: pd.DataFrame
    shop_load: pd.DataFrame
    solver: SolverResult
    settings: CalendarSettings
    fit: Fit
    notes: tuple[Note, ...]
    verdict: Verdict
    retirements: pd.DataFrame = field(default_factory=pd.DataFrame)
    events: tuple[Event, ...] = field(default=(), repr=False)  # of the visits, then cancelled or outside the span
    prevents_failures: bool = False  # the visits come from life-cycle plans
    asked: PlanSettings | None = None

    def to_dict(self) -> dict[str, Any]:
        found = {name: getattr(self, name) for name in ("verdict", "findings", "solver", "warnings", "notes")}
        found |= {name: with_dates(getattr(self, name)) for name in ("visits", "shop_load", "retirements")}
        return dict(jsonable(found | {"settings": self.settings.model_dump()} | fit_labels(self.fit)))

    def files(self) -> dict[str, bytes]:
        return {
            "calendar.json": json_bytes(self.to_dict()),
            "calendar.csv": csv_bytes(with_dates(self.visits).round(3)),
            "calendar.xlsx": xlsx_bytes(self.view.sheets()),
            "calendar.ics": ics_bytes(self.events),
        }


def with_dates(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{name: column.dt.date for name, column in table.select_dtypes("datetime").items()})
