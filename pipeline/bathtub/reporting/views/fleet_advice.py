"""How the whole of `advise` is shown. It is made above `reporting`, so its type is not named here."""

from dataclasses import replace
from typing import Any, cast

import pandas as pd

from bathtub.reporting import plots
from bathtub.reporting.answers import Answer, as_a_section, as_lines, worst_units
from bathtub.reporting.blocks import Lines, Section
from bathtub.reporting.of_the_fit import what_records
from bathtub.reporting.overview import fleet
from bathtub.reporting.overview.parts import Chart, Overview, Panel
from bathtub.reporting.page import report
from bathtub.reporting.track_record import track_record_lines
from bathtub.reporting.uptime import uptime_lines
from bathtub.reporting.views import View
from bathtub.reporting.workbook import advice_workbook


class FleetAdviceView(View[Any]):
    title = "Maintenance advice"

    def answers(self) -> list[Answer]:
        advice = self.result
        if advice.run:
            return list(advice.run.briefing.view.answers())
        programme, budget = advice.programme.view, advice.budget.view
        found = [
            Answer("advice", "What should we do?", programme.what_to_do()),
            Answer("trial", "What should we try?", programme.on_trials()),
            Answer("devices", "How often should protective devices be tested?", programme.on_devices()),
            Answer("visits", "What do visits find or cause?", programme.on_visits()),
            Answer("use", "Does time or use wear it?", advice.fit.view.of_model.on_use()),
            Answer("outlook", "What will next year bring?", budget.next_year()),
            Answer("money", "Where does the money go?", budget.where_the_money_goes()),
            Answer("ageing", "What is getting worse?", budget.what_is_getting_worse()),
            Answer("replacement", "When should a unit be replaced?", programme.on_replacing()),
            Answer("worst", "Which units are worst?", [worst_units(advice.outlook)]),
            Answer("stock", "What should we stock?", budget.on_stock()),
            Answer("suppliers", "Which supplier is best?", budget.on_suppliers()),
            Answer("records", "What are the records?", [what_records(advice.fit.model)]),
        ]
        return [answer for answer in found if answer.lines]

    def texts(self) -> dict[str, str]:
        return {answer.key: " ".join(answer.lines) for answer in self.answers()}

    def findings(self) -> list[str]:
        return list(self.texts().values())

    def what_to_do(self) -> list[str]:
        return next(answer.lines for answer in self.answers() if answer.key == "advice")

    def time_unit(self) -> str | None:
        return self.result.fit.view.time_unit()

    def overview(self) -> Overview:
        advice = self.result
        if advice.run:
            return cast(Overview, advice.run.briefing.view.overview())
        found: Overview = advice.programme.view.overview()
        ahead = fleet.outlook_tiles(advice.outlook, advice.budget.planned_work, advice.budget.costs_are_stated)
        return replace(found, tiles=[*found.tiles, *ahead])

    def chart(self) -> Chart | None:
        advice = self.result
        found: Chart | None = (advice.programme or advice.run.briefing).view.chart()
        if found or advice.run:
            return found
        money = advice.budget.view.money()
        return Chart(lambda: plots.programme.years_figure(money), "The line on next year is its 90% interval.")

    def panels(self) -> list[Panel]:
        advice = self.result
        if advice.run:
            return list(advice.run.briefing.view.panels())
        return [
            *fleet.money_panels(advice.outlook, advice.components, "component"),
            fleet.trend_panel(advice.budget),
            *advice.programme.view.panels(),
            fleet.worst_units_panel(advice.outlook),
            fleet.track_record_panel(advice.outlook),
            *self._further_advice(),
        ]

    def _further_advice(self) -> list[Panel]:
        """Of the first type that has any. The rest is among the answers."""
        programme = self.result.programme
        can_replace = any(own.replacement for own in programme.by_type)
        lines = {
            "What to try": programme.view.on_trials(),
            "Protective devices": programme.view.on_devices(),
            "When to replace a unit": programme.view.on_replacing() if can_replace else [],
        }
        return [Panel(title, own[0]) for title, own in lines.items() if own]

    def short_terminal(self) -> list[str]:
        advice = self.result
        if advice.run:
            return list(advice.run.view.short_terminal())
        trial = [f"Try: {line}" for line in advice.programme.view.on_trials()[:1]]
        return [*self.overview().lines(), *trial, *uptime_lines(advice.fit)[:1]]

    def main_table(self) -> pd.DataFrame | None:
        return (self.result.programme or self.result.run).view.main_table()

    def terminal(self) -> list[str | pd.DataFrame]:
        advice = self.result
        if advice.run:
            return list(advice.run.view.terminal())
        programme = advice.programme
        tables = [programme.view.main_table(), advice.budget.view.main_table()]
        details = [
            *programme.findings,
            *programme.verdict.assumptions,
            *uptime_lines(advice.fit),
            advice.fit.diagnostics.verdict,
        ]
        return [*as_lines(self.answers()), *tables, *details]

    def plot(self) -> "plots.Figure":
        advice = self.result
        if advice.run:
            return advice.fit.plot()
        return plots.programme.advice_figure(advice.programme.view.cost_curves(), advice.budget.view.money())

    def sections(self) -> list[Section]:
        advice = self.result
        opening = as_a_section(self.answers())
        if advice.run:
            return [opening]
        units = Section("The units", advice.outlook.view.on_the_units())
        record = Section("The track record, year by year", [Lines(track_record_lines(advice.outlook))])
        past = [record] if advice.outlook.track_record else []
        return [opening, *advice.programme.view.sections(), *advice.budget.view.sections(), units, *past]

    def details(self) -> list[Section]:
        return list(self.result.fit.view.details())

    def assumptions(self) -> list[str]:
        advice = self.result
        if advice.run:
            return []
        return [*advice.programme.view.assumptions(), *(f"The budget assumes {one}." for one in advice.outlook.assumed)]

    def page(self) -> str:
        return report(self.result)

    def workbook(self) -> bytes:
        return advice_workbook(
            self.overview(), self.answers(), self.result.programme, self.result.budget, self.result.warnings
        )
