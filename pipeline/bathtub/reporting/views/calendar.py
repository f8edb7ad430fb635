"""How a fleet's calendar is shown."""

import pandas as pd

from bathtub.decisions.calendars.result import Calendar, with_dates
from bathtub.phrasing.text import counted
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, table
from bathtub.reporting.headings import heading
from bathtub.reporting.overview.parts import Decision, Overview
from bathtub.reporting.views import View
from bathtub.reporting.views.plan import VISITS_PREVENT_NOTHING

_VISITS_LISTED = 25


class CalendarView(View[Calendar]):
    title = "Maintenance calendar"

    def assumptions(self) -> list[str]:
        return [] if self.result.prevents_failures else [VISITS_PREVENT_NOTHING]

    def findings(self) -> list[str]:
        calendar = self.result
        shop = calendar.settings
        planned = calendar.visits[calendar.visits["status"] == "planned"]
        lead = f"{counted(len(planned), 'visit')} planned for {counted(planned['unit'].nunique(), 'unit')}"
        settled = len(calendar.visits) - len(planned)
        lines = [f"{lead} from {shop.start}, and {settled} done or fixed." if settled else f"{lead} from {shop.start}."]
        shifts = planned["shift_days"].abs()
        if shifts.any():
            furthest = counted(shifts.max(), "day")
            lines.append(f"{(shifts == 0).mean():.0%} start on their due date; the furthest moves {furthest}.")
        elif len(planned):
            lines.append("All start on their due date.")
        if len(planned):
            step = "day" if shop.berths_by == "day" else shop.period
            busiest = f"The busiest {step} uses {counted(calendar.shop_load['berths'].max(), 'berth')}."
            lines.append(" ".join([busiest, *map(str, shop.on_berths)]))
        if cancelled := sum(event.status == "CANCELLED" for event in calendar.events):
            lines.append(f"calendar.ics cancels {counted(cancelled, 'visit')} of earlier calendars.")
        return lines

    def summary(self) -> list[str]:
        return [self.result.verdict.headline, *self.findings()]

    def overview(self) -> Overview:
        verdict = self.result.verdict
        headline, *reasons = self.findings()
        return Overview(Decision(headline, [*reasons, verdict.headline]), provisos=verdict.assumptions)

    def short_terminal(self) -> list[str]:
        return [*self.summary(), *self.result.verdict.assumptions]

    def main_table(self) -> pd.DataFrame:
        return with_dates(self.result.visits).filter(["unit", "kind", "tasks", "status", "start", "end", "shift_days"])

    def terminal(self) -> list[str | pd.DataFrame]:
        verdict = self.result.verdict
        first = self.main_table().head(10)
        return [
            *self.summary(),
            *verdict.evidence,
            *verdict.assumptions,
            first,
            str(self.result.solver),
        ]

    def plot(self) -> "plots.Figure":
        """The Gantt chart."""
        return plots.calendars.gantt_figure(self.result.visits, self.result.settings.blackouts)

    def sheets(self) -> dict[str, pd.DataFrame]:
        """The columns keep the names that programs read, so a sheet explains them."""
        visits = with_dates(self.result.visits).round(3)
        load = with_dates(self.result.shop_load).round(3)
        columns = list(dict.fromkeys([*visits, *load]))
        return {
            "visits": visits,
            "shop load": load,
            "notes": pd.DataFrame({"note": [*self.findings(), *self.result.warnings]}),
            "columns": pd.DataFrame({"column": columns, "meaning": map(heading, columns)}),
        }

    def sections(self) -> list[Section]:
        calendar = self.result
        shop = calendar.settings
        coming = calendar.visits[calendar.visits["status"] != "done"].head(_VISITS_LISTED)
        names = ("unit", "kind", "tasks", "status", "start", "end", "due")
        columns: dict[str, Cell] = {name.title(): name for name in names if name in coming}
        caption = f"Shop load by {shop.period}."
        if shop.berths_by == "day":
            caption += " Berths are those of its busiest day."
        blocks: list[Block] = [
            Lines([calendar.verdict.headline], "verdict"),
            Lines(self.findings(), "headline"),
            *calendar.verdict.evidence,
            *calendar.verdict.assumptions,
            picture(self.plot(), "Each unit's visits, planned from its own failure curve."),
            picture(plots.calendars.shop_load_figure(calendar.shop_load, shop.berths, shop.crew_hours), caption),
            "The next visits:",
            table(coming, columns | {"Expected failures": "load"}),
        ]
        if len(calendar.retirements):
            blocks.append("Units that reach the end of the planned life, and have no visits after it:")
            blocks.append(table(calendar.retirements, {"Unit": "unit", "Retires": "retires"}))
        return [Section("Fleet calendar", [*blocks, str(calendar.solver)])]
