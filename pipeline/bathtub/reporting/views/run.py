"""How a run and a batch of runs are shown. They are made above `reporting`, so their types are not named here."""

from dataclasses import replace
from typing import Any
from urllib.parse import quote

import pandas as pd

from bathtub.reporting.blocks import Cell, table
from bathtub.reporting.html import render
from bathtub.reporting.overview.parts import Decision, Overview
from bathtub.reporting.screen import FirstScreen
from bathtub.reporting.uptime import uptime_lines
from bathtub.reporting.views import View
from bathtub.reporting.what_to_do import as_one_process, what_to_do
from bathtub.reporting.without_flags import without_flags


class RunView(View[Any]):
    def findings(self) -> list[str]:
        return list(self.result.briefing.findings)

    def recommendation(self) -> list[str]:
        briefing = self.result.briefing
        return [
            f"{one.type}: {line}" if one.type else line
            for one in (*briefing.advised, *briefing.further)
            for line in one.advice.recommendation
        ]

    def what_to_do(self) -> list[str]:
        return what_to_do(self.result.briefing)

    def main_table(self) -> pd.DataFrame | None:
        return self.result.outlook.view.main_table() if self.result.outlook else None

    def time_unit(self) -> str | None:
        return self.result.fit.view.time_unit()

    def overview(self) -> Overview:
        found: Overview = self.result.briefing.view.overview()
        return found

    def short_terminal(self) -> list[str]:
        run = self.result
        mtbf = uptime_lines(run.fit)[:1] if run.briefing.advised else []  # otherwise it is among the figures
        return [*self.overview().lines(), *mtbf, *(run.comparison.verdicts if run.comparison else ())]

    def terminal(self) -> list[str | pd.DataFrame]:
        run = self.result
        lines = [*run.briefing.view.terminal(), "", "In detail:"]
        for one in (*run.briefing.advised, *run.briefing.further):
            if one.type:
                lines.append(f'For type "{one.type}":')
            lines += one.advice.view.terminal()
        briefly = [*run.fit.findings, *uptime_lines(run.fit), run.fit.diagnostics.verdict]
        lines += briefly if run.briefing.advised else run.fit.view.terminal()
        lines += as_one_process(run.fit.model)
        return [*lines, *(run.comparison.verdicts if run.comparison else ())]


class BatchView(View[Any]):
    def findings(self) -> list[str]:
        return [f"{self._progress()}.", *self._on_the_machine()]

    def _progress(self) -> str:
        return f"{len(self.result.components) - len(self.result.failed)} of {len(self.result.components)} done"

    def _on_the_machine(self) -> list[str]:
        machine = self.result.machine
        if machine is None:
            return []
        lead = "Each visit serves all the components, so it is planned, and charged, once for the whole machine."
        return (
            [lead, f"That failed: {machine['error']}"] if machine["status"] == "failed" else [lead, *machine["answer"]]
        )

    def _components(self) -> pd.DataFrame:
        """Beside the whole machine's advice, their own "as today" would contradict it."""
        components = self.result.components
        if self.result.machine and self.result.machine["status"] != "failed":
            return components.assign(recommendation="as for the whole machine")
        return components

    def main_table(self) -> pd.DataFrame:
        components = self._components()
        shown = components[["name", "status", "recommendation"]].fillna("")
        shown.insert(2, "fit", components.apply(_state_of_fit, axis=1))
        return shown

    def terminal(self) -> list[str | pd.DataFrame]:
        where = "Each one's saving, outlook and cautions are in its own report, linked from index.html."
        return [*self._on_the_machine(), self.main_table(), where]

    def page(self) -> str:
        batch = self.result
        rows = self._components()
        if batch.machine:
            rows = pd.concat([pd.DataFrame([batch.machine | {"name": "The whole machine"}]), rows], ignore_index=True)
        failed = rows["status"] == "failed"
        columns: dict[str, Cell] = {
            batch.by[:1].upper() + batch.by[1:]: "name",
            "Failures": "failures",
            "Fit": _state_of_fit,
            "Recommendation": lambda row: without_flags(
                row["error"] if row["status"] == "failed" else row["recommendation"] or "see its report"
            ),
            "Cautions": lambda row: None if row["status"] == "failed" else len(row["warnings"]),
        }
        links = {int(row): f"{quote(folder)}/report.html" for row, folder in rows.loc[~failed, "folder"].items()}
        headline = f"{self._progress()}. Each has its own report."
        doubtful = int(rows["doubtful"].eq(True).sum())
        return render(
            title=f"Maintenance by {batch.by}",
            subtitle="",
            simulated=rows["simulated"].eq(True).any(),
            alerts=[f"{failed.sum()} failed, and {doubtful} did not converge."] if failed.any() or doubtful else [],
            screen=FirstScreen(
                Decision(headline, self._on_the_machine()), table=replace(table(rows, columns), links=links)
            ),
        )


def _state_of_fit(row: Any) -> str:
    if row["status"] == "failed":
        return "failed"
    if row["doubtful"]:
        return "NOT converged"
    return "converged" if row["converged"] else "quick"
