"""How service intervals are shown."""

import numpy as np
import pandas as pd

from bathtub.decisions.servicing.result import Intervals, Scenario
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.phrasing.numerals import figure, handy_stretch, less, per, rounded
from bathtub.phrasing.text import with_unit
from bathtub.policies.saving import Saving
from bathtub.reporting import plots, verdicts
from bathtub.reporting.blocks import Cell, Section, picture, ranged, share, table
from bathtub.reporting.views.advice import AdviceView


class IntervalsView(AdviceView[Intervals]):
    title = "Service intervals"

    def _advice(self, scenario: Scenario) -> str:
        verdict = scenario.verdict
        saving = verdict.saving
        assert verdict.basis is not None
        policy = verdicts.candidate_words(verdict) if verdict.change else f"{verdicts.todays_words(verdict)}, as today"
        terms = verdicts.cost_rate_terms(verdict.basis)
        if saving is None and not self.result.is_learned:
            cost = figure(scenario.row["cost_rate"])
            return f"{verdicts.candidate_words(verdict)}, at a cost of {cost} {per(self.time_unit())}"
        if saving is None or not verdict.change:
            cost = figure(saving.today if saving else scenario.row["current_cost_rate"])
            return f"{policy}, at a cost of {cost} {terms}"
        text = f"{policy}, at a cost of {figure(saving.new)} {terms}"
        if not self.result.is_learned:
            text += f", against today's {figure(saving.today)}, or {less(saving.share)}"
        return f"{text}; set by the reliability floor" if scenario.row["reliability_floor_binds"] else text

    def recommendation(self) -> list[str]:
        lines = [f"{one.row['name']}: {self._advice(one)}" for one in self.result.apart]
        mix = self.result.mix
        return [*lines, f"only if one policy must serve the whole mix: {self._advice(mix)}"] if mix else lines

    def steps(self) -> list[str]:
        """Without the name of a lone scenario that was not given one."""
        return self.recommendation() if self._are_named else list(map(self._advice, self.result.found))

    @property
    def _are_named(self) -> bool:
        return self.result.listed is not None or len(self.result.found) > 1

    def steps_in_a_line(self) -> str | None:
        return super().steps_in_a_line() if len(self.result.found) > 1 else None

    def measure(self) -> str:
        return f"cost {per(self.time_unit())}"

    def findings(self) -> list[str]:
        """What holds in every scenario is said once."""
        by_scenario = []
        for verdict in (one.verdict for one in self.result.apart):
            lines = verdict.evidence
            by_scenario.append([*lines[:1], *self._as_a_sum(verdict.saving), *lines[1:]])
        shared = [line for line in by_scenario[0] if all(line in lines for lines in by_scenario)]
        named = zip((one.row["name"] for one in self.result.apart), by_scenario, strict=True)
        return [f"{name}: {line}" for name, lines in named for line in lines if line not in shared] + shared

    def _as_a_sum(self, saving: Saving | None) -> list[str]:
        """A cost per hour or per km, as a budget needs it."""
        unit = self.time_unit()
        if saving is None or unit == "years" or not 0 < saving.today < np.inf or saving.new == saving.today:
            return []
        if year := running_in_a_year(unit, self.result.asked.usage_per_year):
            new, today = (rounded(year * cost) for cost in (saving.new, saving.today))
            return [f"For one item that is {new} a year, against today's {today}."]
        remedy = "For a yearly sum, pass --usage-per-year."
        if saving.today >= 1:
            return [remedy]
        stretch = 100 * handy_stretch(saving.today / 10)
        new, today = (rounded(stretch * cost) for cost in (saving.new, saving.today))
        return [f"That is {new} against {today} {per(unit, stretch)}. {remedy}"]

    def summary(self) -> list[str]:
        return [*super().summary(), *self.findings()]

    def terminal(self) -> list[str | pd.DataFrame]:
        return [*self.summary(), *self.result.verdict.assumptions, self.main_table()]

    def main_table(self) -> pd.DataFrame:
        columns = ["name", "interval", "near_low", "near_high", "cost_rate", "mean_life", "p_run_to_failure"]
        return self.result.scenarios[columns]

    def plot(self) -> "plots.Figure":
        """The cost curve of each scenario, with its band and the per-draw optima."""
        found = self.result
        return plots.components.cost_curves_figure(
            found.scenarios, found.cost_curves, found.draw_optima, found.time_unit, found.asked.current
        )

    def sections(self) -> list[Section]:
        found = self.result
        unit = found.time_unit
        columns: dict[str, Cell] = {
            "Scenario": lambda row: row["name"] if self._are_named else None,
            with_unit("Best interval", unit): lambda row: (
                "run to failure" if np.isnan(row["interval"]) else row["interval"]
            ),
            with_unit("Nearly as good", unit): lambda row: (
                None if np.isnan(row["interval"]) else f"{figure(row['near_low'])} to {figure(row['near_high'])}"
            ),
            with_unit("Best if the truth were known", unit): ranged("optimum_q50", "optimum_q05", "optimum_q95"),
            f"Cost {per(unit)}": ranged("cost_rate"),
            "Reliability": share("reliability"),
            "Saving on no service": share("saving_vs_run_to_failure"),
            "Saving on today": share("saving_vs_current"),
            "Chance that running to failure is best": share("p_run_to_failure"),
            "Change": "change",
        }
        basis = "over the life" if found.is_learned else f"in the long run, under {found.policy.replace('-', ' ')}"
        drawn = picture(self.plot(), f"Cost against the interval, {basis}.")
        return [Section("When to service", [*self.opening(), drawn, table(found.scenarios, columns)])]
