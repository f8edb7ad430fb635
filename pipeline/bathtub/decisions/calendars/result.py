"""The Calendar, and its files."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from bathtub.computing.summaries import jsonable
from bathtub.decisions.calendars.ics import ics_bytes
from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.planning.settings import PlanSettings
from bathtub.decisions.solving.solver import Outcome
from bathtub.decisions.verdict import Verdict
from bathtub.disk.files import csv_bytes, json_bytes, xlsx_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.headings import heading
from bathtub.phrasing.text import counted
from bathtub.records.earlier_calendars import Event
from bathtub.showing import Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Calendar(Shown):
    """`visits` has a row for each visit, `shop_load` for each period, `retirements` for each inside the span."""

    visits: pd.DataFrame
    shop_load: pd.DataFrame
    solver: Outcome
    settings: CalendarSettings
    fit: Fit
    warnings: tuple[str, ...]
    verdict: Verdict
    retirements: pd.DataFrame = field(default_factory=pd.DataFrame)
    events: tuple[Event, ...] = field(default=(), repr=False)  # of the visits, then cancelled or outside the span
    prevents_failures: bool = False  # the visits come from life-cycle plans
    asked: PlanSettings | None = None

    @property
    def findings(self) -> list[str]:
        planned = self.visits[self.visits["status"] == "planned"]
        shifts, settled = planned["shift_days"].abs(), len(self.visits) - len(planned)
        lines = [
            f"{counted(len(planned), 'visit')} planned for {counted(planned['unit'].nunique(), 'unit')} from "
            f"{self.settings.start}{f', and {settled} done or fixed' * bool(settled)}."
        ]
        if len(planned):
            lines.append(
                f"{(shifts == 0).mean():.0%} start on their due date; "
                f"the furthest moves {counted(shifts.max(), 'day')}."
                if shifts.any()
                else "All start on their due date."
            )
            step = "day" if self.settings.berths_by == "day" else self.settings.period
            lines.append(
                f"The busiest {step} uses {counted(self.shop_load['berths'].max(), 'berth')}.{self.settings.on_berths}"
            )
        if cancelled := sum(event.status == "CANCELLED" for event in self.events):
            lines.append(f"calendar.ics cancels {counted(cancelled, 'visit')} of earlier calendars.")
        return lines

    def plot(self) -> "Figure":
        """The Gantt chart."""
        from bathtub.plots.calendars import gantt_figure

        return gantt_figure(self.visits, self.settings.blackouts)

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        return [self.verdict.headline, *self.findings], _with_dates(self.visits)[
            ["unit", "kind", "status", "start", "end"]
        ]

    def to_dict(self) -> dict[str, Any]:
        return dict(
            jsonable(
                {
                    "verdict": self.verdict.to_dict(),
                    "findings": self.findings,
                    "solver": self.solver.to_dict(),
                    "visits": _with_dates(self.visits),
                    "shop_load": _with_dates(self.shop_load),
                    "retirements": _with_dates(self.retirements),
                    "settings": self.settings.model_dump(),
                    **fit_labels(self.fit),
                    "warnings": self.warnings,
                }
            )
        )

    def files(self) -> dict[str, bytes]:
        visits = _with_dates(self.visits).round(3)
        notes = pd.DataFrame({"note": [*self.findings, *self.warnings]})
        sheets = {"visits": visits, "shop load": _with_dates(self.shop_load).round(3)}
        # The columns keep the names that programs read, so a sheet explains them.
        key = pd.DataFrame({"column": list(dict.fromkeys(name for sheet in sheets.values() for name in sheet))})
        return {
            "calendar.json": json_bytes(self.to_dict()),
            "calendar.csv": csv_bytes(visits),
            "calendar.xlsx": xlsx_bytes(
                sheets | {"notes": notes, "columns": key.assign(meaning=key["column"].map(heading))}
            ),
            "calendar.ics": ics_bytes(self.events),
        }


def _with_dates(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{name: column.dt.date for name, column in table.select_dtypes("datetime").items()})
