"""How a share of visits among conditions is shown."""

import pandas as pd

from bathtub.decisions.servicing.conditions import ConditionPlan
from bathtub.phrasing.numerals import rounded
from bathtub.phrasing.text import counted
from bathtub.reporting import plots, verdicts
from bathtub.reporting.blocks import Cell, Section, picture, ranged, table
from bathtub.reporting.policies import visits_every
from bathtub.reporting.views.advice import AdviceView


class ConditionPlanView(AdviceView[ConditionPlan]):
    title = "Maintenance plan"

    def lines(self) -> list[str]:
        lines = []
        for row in self.result.segments.itertuples():
            visits = (
                visits_every(row.visits, row.interval, self.time_unit()) if row.visits else "no visits, run to failure"
            )
            lines.append(f"{row.name}: {visits}")
        return lines

    def recommendation(self) -> list[str]:
        if self.result.verdict.change:
            return self.lines()
        return [f"in all conditions together: {verdicts.todays_words(self.result.verdict)}, as today"]

    def as_an_order(self) -> str:
        return "share the visits out by operating condition"

    def findings(self) -> list[str]:
        plan = self.result
        lines = plan.verdict.evidence
        if not plan.verdict.change:
            lines.insert(0, f"The best other share, which is not advised: {'; '.join(self.lines())}.")
        lines.append(f"With no visits, the expected cost is {rounded(plan.cost['run_to_failure'])}.")
        if unspent := plan.asked.visits - int(plan.segments["visits"].sum()):
            lines.append(f"The rest of the budget, {counted(unspent, 'visit')}, would cost more than it saves.")
        return lines

    def main_table(self) -> pd.DataFrame:
        return self.result.segments

    def terminal(self) -> list[str | pd.DataFrame]:
        return [*super().terminal(), str(self.result.solver)]

    def plot(self) -> "plots.Figure":
        """How each condition's best number of visits is distributed over the draws."""
        plan = self.result
        return plots.plans.optima_figure(plan.draw_optima, plan.segments, list(plan.segments["name"]), plan.time_unit)

    def sections(self) -> list[Section]:
        columns: dict[str, Cell] = {
            "Condition": "name",
            "Visits": "visits",
            "Best if the truth were known": ranged("visits_q50", "visits_q05", "visits_q95"),
            "Expected cost": lambda row: rounded(row["expected_cost"]),
        }
        drawn = picture(self.plot(), "The cheapest share of visits for each possible truth.")
        blocks = [*self.opening(), drawn, table(self.result.segments, columns), str(self.result.solver)]
        return [Section("Visits by operating condition", blocks)]
