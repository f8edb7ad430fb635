"""How a fit is shown. What depends on its model is in models/."""

from typing import Any

import pandas as pd

from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.phrasing.numerals import figure
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, ranged, table
from bathtub.reporting.headings import labelled, meaning
from bathtub.reporting.uptime import uptime_lines
from bathtub.reporting.views import View

_FLEET = Scope()


class FitView(View[Fit]):
    title = "Failure analysis"

    @property
    def of_model(self) -> Any:
        """Its `ModelView`, which is imported late because it draws."""
        from bathtub.reporting.views.models import model_view

        return model_view(self.result.model)

    def findings(self) -> list[str]:
        return self.of_model.findings()

    def assumptions(self) -> tuple[str, ...]:
        return self.of_model.assumptions

    def main_table(self) -> pd.DataFrame:
        parameters = self.result.parameters[["q50", "q05", "q95"]]
        return parameters.assign(meaning=parameters.index.map(meaning)).reset_index()

    def plot(self, scope: Scope = _FLEET) -> "plots.Figure":
        return self.of_model.figure(scope)

    def short_terminal(self) -> list[str]:
        return [*uptime_lines(self.result), *self.of_model.short_terminal(), self.result.diagnostics.verdict]

    def terminal(self) -> list[str | pd.DataFrame]:
        return [
            *uptime_lines(self.result),
            *self.of_model.terminal(),
            self.main_table(),
            self.result.diagnostics.verdict,
        ]

    def details(self, life: float | None = None, scope: Scope = _FLEET) -> list[Section]:
        lines = uptime_lines(self.result)
        uptime = [Section("MTBF and availability", [Lines(lines)])] if lines else []
        return [*uptime, *self.of_model.sections(life, scope)]

    def diagnostics(self) -> Section:
        fit = self.result
        model = fit.model
        parameters: dict[str, Cell] = {
            "Parameter": lambda row: labelled(row["parameter"], model.time_unit),
            "Median (90% interval)": ranged("q50", "q05", "q95"),
            "Meaning": "meaning",
        }
        features: dict[str, Cell] = {
            "Feature": "feature",
            "Records": lambda row: figure(row["observed"], 4),
            "Simulated (99% interval)": ranged("q50", "low", "high", lambda value: figure(value, 4)),
            "Reproduced": "fits",
        }
        blocks: list[Block] = [
            fit.diagnostics.verdict,
            f"Model {model.name}, {model.n_draws:,} samples, {fit.versions['engine']} engine, "
            f"seed {model.settings.seed}.",
            table(self.main_table(), parameters),
            "A model that fits can reproduce the records. These features compare them with records simulated from it:",
            table(fit.predictive_check, features),
        ]
        return Section("Diagnostics", blocks + self.of_model.check_pictures())

    def summary(self) -> list[str]:
        model = self.result.model
        return [f"{model.name}, on {model.records.source}.", self.result.diagnostics.verdict]

    def time_unit(self) -> str | None:
        return self.result.model.time_unit

    def brief(self) -> str:
        model = self.result.model
        return f"<Fit of {model.name} to {model.records.source}. {self.result.diagnostics.verdict}>"
