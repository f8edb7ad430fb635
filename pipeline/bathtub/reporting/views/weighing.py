"""How named policies are shown side by side."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub.decisions.weighing.named import Named
from bathtub.decisions.weighing.result import Weighing
from bathtub.phrasing.numerals import duration, interval_after, less, per, rounded
from bathtub.phrasing.text import counted
from bathtub.policies.codes import CANNOT_JUDGE
from bathtub.policies.evaluator import Basis, Form, Measure
from bathtub.policies.rule import SURE_ENOUGH, Standing
from bathtub.policies.verdict import Verdict
from bathtub.reporting import plots, verdicts
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.reporting.overview.cautions import sentences_of
from bathtub.reporting.overview.parts import Decision, Overview
from bathtub.reporting.policies import programme_words
from bathtub.reporting.views import View

_MOST_OTHERS = 3


class WeighingView(View[Weighing]):
    title = "Policies side by side"

    @property
    def _basis(self) -> Basis:
        basis = self.result.verdicts[0].basis
        assert basis is not None
        return basis

    def measure(self) -> str:
        basis = self._basis
        if self.result.fleet:
            return f"yearly cost of {counted(self.result.fleet, 'unit')}, on average over a life"
        if basis.measure == Measure.PEAK_LOAD:
            return "failures met by the heaviest visit"
        if basis.measure == Measure.COST_RATE:
            return "cost of one item a year" if self.result.year else f"cost {per(basis.time_unit)}"
        what = "failures" if basis.measure == Measure.FAILURES else "cost"
        return f"{what} of one unit over {duration(basis.span or 0, basis.time_unit)}"

    def visiting(self, policy: Named) -> str:
        if policy.tasks is not None:
            return programme_words(policy.tasks, self.time_unit())
        if policy.schedule is not None:
            return f"{counted(len(policy.schedule.ages), 'visit')} at set ages"
        if policy.interval is None:
            return "as today"
        return "no visits" if policy.interval == np.inf else f"every {duration(policy.interval, self.time_unit())}"

    def assumed(self) -> list[str]:
        return verdicts.assumed(self.result.notes)

    def _assumed_line(self) -> list[str]:
        return [f"Assumed: {'; '.join(self.assumed())}."] if self.assumed() else []

    def findings(self) -> list[str]:
        first, *others = self.result.policies.to_dict("records")
        visiting = first["visiting"]
        if self._basis.form == Form.RENEWAL and self.result.listed[0].is_todays:
            visiting += f": {verdicts.todays_words(self.result.verdicts[0])}"
        lines = [f'Under "{first["name"]}" ({visiting}), the {self.measure()}: {rounded(first["mean"])}.']
        for row, verdict in zip(others, self.result.verdicts[1:], strict=True):
            policy = f'"{row["name"]}" ({row["visiting"]})'
            if verdict.objection and verdict.objection.code in CANNOT_JUDGE:
                lines.append(f"{policy} {verdict.objection}.")
            else:
                figures = f"{rounded(row['mean'])}, or {less(row['saving_share'])}"
                joint = ". By the fit alone it is" if verdict.standing == Standing.NOT_BELIEVED else ":"
                difference = f"{self._difference(row, first)}.{_on_the_figures(row, verdict)}"
                lines.append(f"{policy} {self._standing(row, verdict)}{joint} {figures}. {difference}")
        return lines

    def _standing(self, row: dict[str, Any], verdict: Verdict) -> str:
        is_peak = self._basis.measure == Measure.PEAK_LOAD
        if verdict.change and verdict.trial and verdict.trial.breach:
            return f"is to be preferred, as the first {verdict.trial.breach}"
        if verdict.standing == Standing.NOT_BELIEVED:
            return f"seems better, but that {verdict.objection}"
        if verdict.standing == Standing.BETTER and is_peak:
            return "has a clearly lower peak" if row["p_better"] >= SURE_ENOUGH else "has clearly more even loads"
        if verdict.standing == Standing.BETTER:
            return "is clearly better"
        if verdict.standing in (Standing.GAINS_TOO_LITTLE, Standing.LESS_EVEN):
            return f"{'has a lower peak' if is_peak else 'is better'}, but {verdicts.doubt(verdict)}"
        if row["difference_q05"] > 0:
            return "has a clearly higher peak" if is_peak else "is clearly worse"
        return "is not clearly different"

    def _difference(self, row: dict[str, Any], first: dict[str, Any]) -> str:
        is_less = row["difference"] < 0
        low, high = sorted(-row[end] if is_less else row[end] for end in ("difference_q05", "difference_q95"))
        gap = rounded(abs(row["difference"])) + interval_after(rounded(low), rounded(high))
        if self._basis.measure == Measure.PEAK_LOAD:
            visits = f"{counted(row['visits'], 'visit')} against {first['visits']}"
            return f"That is {gap} {'fewer' if is_less else 'more'} failures, with {visits}. No cost is counted"
        if self._basis.measure == Measure.COST_RATE and not self.result.year:
            gap += f" {per(self.time_unit())}"
        return f"It {'saves' if is_less else 'adds'} {gap}"

    def _rows(self) -> pd.DataFrame:
        """A chance that the judge does not believe is not shown."""
        policies = self.result.policies
        return policies.assign(p_better=policies["p_better"].where(policies["doubt"].isna()))

    def main_table(self) -> pd.DataFrame:
        figures = ["visits", "failures", "mean", "difference", "difference_q05", "difference_q95", "p_better"]
        shown = self._rows().filter(["name", "visiting", *figures])
        return shown.rename(columns={"name": "policy", "mean": self.measure()})

    def overview(self) -> Overview:
        first, *others = self.findings()
        changes = [verdict.change for verdict in self.result.verdicts[1:]]
        savings = self.result.policies["saving_share"].iloc[1:]
        best, *rest = (line for *_, line in sorted(zip(changes, savings, others, strict=True), reverse=True))
        headline, *reasons = sentences_of(best)
        more = [f"The details have {len(rest) - _MOST_OTHERS} more."] if len(rest) > _MOST_OTHERS else []
        decision = Decision(headline, [*reasons, first, *rest[:_MOST_OTHERS], *more])
        return Overview(decision, provisos=self._assumed_line())

    def short_terminal(self) -> list[str]:
        return [*self.findings(), *self._assumed_line()]

    def terminal(self) -> list[str | pd.DataFrame]:
        return [*self.findings(), *self._assumed_line(), self.main_table()]

    def plot(self) -> "plots.Figure":
        """Each policy's difference from the first, with its interval."""
        return plots.plans.differences_figure(self.result.policies, self.measure())

    def sections(self) -> list[Section]:
        policies = self._rows()
        per_year = " a year" if self.result.fleet else ""
        columns: dict[str, Cell] = {
            "Policy": "name",
            "Visiting": "visiting",
            **{name.capitalize() + per_year: name for name in ("visits", "failures") if name in policies},
            self.measure().capitalize(): ranged("mean", "q05", "q95", rounded),
            "Difference from the first": ranged("difference", write=rounded),
            "Chance that it is better": share("p_better"),
        }
        caption = (
            "All the policies are priced on the same failure curves, so a difference is surer than the two figures "
            "apart."
        )
        blocks: list[Block] = [Lines(self.findings(), "headline"), *self._assumed_line(), table(policies, columns)]
        return [Section("Side by side", [*blocks, picture(self.plot(), caption)])]


def _on_the_figures(row: dict[str, Any], verdict: Verdict) -> str:
    text = ""
    if verdict.trial and verdict.trial.is_pooled:
        text += " That gives equal weight to the fit and to the records' own cost curve."
    if (
        not row["difference_q05"] <= row["difference"] <= row["difference_q95"]
        and row["difference_q05"] < row["difference_q95"]
    ):
        text += " The average lies outside its interval, as a few possible curves are far from the rest."
    return text
