"""How a fit is shown."""

import pandas as pd

from bathtub.fitting.result import Fit
from bathtub.reporting.views import View


class FitView(View[Fit]):
    def main_table(self) -> pd.DataFrame:
        return self.result.main_table

    def summary(self) -> list[str]:
        model = self.result.model
        return [f"{model.name}, on {model.records.source}.", self.result.diagnostics.verdict]

    def time_unit(self) -> str | None:
        return self.result.model.time_unit

    def brief(self) -> str:
        model = self.result.model
        return f"<Fit of {model.name} to {model.records.source}. {self.result.diagnostics.verdict}>"
