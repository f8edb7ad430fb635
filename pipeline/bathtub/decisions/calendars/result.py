"""The Calendar, and its files."""

import datetime
import uuid
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import icalendar
import pandas as pd

from bathtub.decisions.calendars.settings import CalendarSettings
from bathtub.decisions.solving.solver import Outcome
from bathtub.files import csv_bytes, json_bytes, xlsx_bytes
from bathtub.fitting.result import Fit, fit_labels
from bathtub.summaries import jsonable
from bathtub.text import counted, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Calendar:
    """`visits` has a row for each visit, and `shop_load` for each period."""

    visits: pd.DataFrame
    shop_load: pd.DataFrame
    solver: Outcome
    settings: CalendarSettings
    fit: Fit
    warnings: tuple[str, ...]

    @property
    def findings(self) -> list[str]:
        planned = self.visits[self.visits["status"] == "planned"]
        shifts = planned["shift_days"].abs()
        lines = [
            f"{counted(len(planned), 'visit')} planned for {counted(planned['unit'].nunique(), 'unit')} from "
            f"{self.settings.start}, and {len(self.visits) - len(planned)} done or fixed."
        ]
        if len(planned):
            lines.append(
                f"{(shifts == 0).mean():.0%} start on their due date; "
                f"the furthest moves {counted(shifts.max(), 'day')}."
            )
            lines.append(f"The busiest {self.settings.period} uses {counted(self.shop_load['berths'].max(), 'berth')}.")
        return lines

    def plot(self) -> "Figure":
        """The Gantt chart."""
        from bathtub.plots.calendars import gantt_figure

        return gantt_figure(self.visits, self.settings.blackouts)

    def to_dict(self) -> dict[str, Any]:
        return dict(
            jsonable(
                {
                    "findings": self.findings,
                    "solver": self.solver.to_dict(),
                    "visits": _with_dates(self.visits),
                    "shop_load": _with_dates(self.shop_load),
                    "settings": self.settings.model_dump(),
                    **fit_labels(self.fit),
                    "warnings": self.warnings,
                }
            )
        )

    def files(self) -> dict[str, bytes]:
        visits = _with_dates(self.visits).round(3)
        notes = pd.DataFrame({"note": [*self.findings, *self.warnings]})
        return {
            "calendar.json": json_bytes(self.to_dict()),
            "calendar.csv": csv_bytes(visits),
            "calendar.xlsx": xlsx_bytes(
                {"visits": visits, "shop load": _with_dates(self.shop_load).round(3), "notes": notes}
            ),
            "calendar.ics": self._icalendar(),
        }

    def _icalendar(self) -> bytes:
        calendar = icalendar.Calendar()
        calendar.add("prodid", "-//bathtub//calendar//EN")
        calendar.add("version", "2.0")
        caveat = "" if self.fit.converged else " The fit behind this has not converged."
        for visit in self.visits.itertuples():
            event = icalendar.Event()
            # The same visit keeps its id across runs, so that importing again moves it rather than doubling it.
            event.add(
                "uid",
                f"{uuid.uuid5(uuid.NAMESPACE_OID, f'{visit.unit}/{visit.number or visit.start}')}@bathtub",
            )
            event.add("dtstamp", datetime.datetime.combine(self.settings.start, datetime.time(), datetime.UTC))
            event.add("dtstart", visit.start.date())
            event.add("dtend", visit.end.date() + datetime.timedelta(days=1))
            event.add("summary", printable(f"{visit.unit}: {visit.kind}"))
            event.add(
                "description",
                f"Due {visit.due:%Y-%m-%d}. Expected failures waiting: {visit.load:.1f}.{caveat}",
            )
            event.add("status", "TENTATIVE" if visit.status == "planned" else "CONFIRMED")
            calendar.add_component(event)
        return bytes(calendar.to_ical())


def _with_dates(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{name: column.dt.date for name, column in table.select_dtypes("datetime").items()})
