"""The advice at other budgets or costs, as a table and a slider."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bathtub.decisions.briefing.what_if import Option, WhatIf
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.servicing.result import Intervals
from bathtub.errors import BathtubError
from bathtub.phrasing.numerals import figure, less, less_between, per, probability, rounded
from bathtub.phrasing.text import counted, with_unit
from bathtub.policies.verdict import Verdict
from bathtub.reporting.blocks import Cell, Control, Section, table


@dataclass(frozen=True)
class WhatIfTable:
    what_if: WhatIf

    @property
    def label(self) -> str:
        return "Visits over the life" if self.what_if.setting == "visits" else "Cost of a failure"

    @property
    def measure(self) -> str:
        advice = self.what_if.given
        if isinstance(advice, Plan):
            return "Failures met by the heaviest visit"
        if isinstance(advice, Intervals):
            return f"Cost {per(advice.time_unit)}"
        return "Cost of a unit's life" if advice.situation.prices.is_money else "Failures in a unit's life"

    @property
    def _is_against_even_spacing(self) -> bool:
        """Each budget is then weighed against its own, which is not what is done today."""
        return isinstance(self.what_if.given, Plan) and not self.what_if.given.search.settings.states_today

    @property
    def baseline(self) -> str:
        return "As many, evenly spaced" if self._is_against_even_spacing else "Today's"

    @property
    def candidate(self) -> str:
        has_overhauls = isinstance(self.what_if.given, Plan) and self.what_if.given.overhauls
        return "Best plan around the overhauls" if has_overhauls else "Best plan"

    @cached_property
    def rows(self) -> pd.DataFrame:
        rows = pd.DataFrame(list(map(self._row, self.what_if.options)))
        return rows.astype(dict.fromkeys(Verdict(False).figures(), float))

    def _row(self, option: Option) -> dict[str, Any]:
        advice = option.advice
        verdict = Verdict(False) if isinstance(advice, BathtubError) else advice.verdict
        row: dict[str, Any] = {
            "value": option.value,
            "headline": str(advice) if isinstance(advice, BathtubError) else verdict.headline,
            "recommendation": [],
            "change": verdict.change,
            **verdict.figures(),
            "doubt": verdict.objection and verdict.objection.text,
            "ages": [],
            "is_given": advice is self.what_if.given,
        }
        if isinstance(advice, BathtubError):
            return row
        if not isinstance(advice, Intervals):
            row["ages"] = advice.advised_ages.round(6).tolist()
        if self._is_against_even_spacing:
            how = "is clearly better than" if verdict.change else "does not clearly beat"
            row["headline"] = f"With {counted(int(option.value), 'visit')}, the best plan {how} even spacing."
        return row | {"recommendation": advice.steps}

    def to_dict(self) -> dict[str, Any]:
        words = {"label": self.label, "measure": self.measure, "baseline": self.baseline}
        return {"setting": self.what_if.setting, **words, "options": self.rows}

    def section(self, type_name: str | None, number: int) -> Section:
        kept = ("value", "is_given", "headline", "recommendation", "new", "today", "ages")
        options = [{name: row[name] for name in kept} | _texts(row) for row in self.rows.to_dict("records")]
        columns: dict[str, Cell] = {
            self.label: "value_text",
            "Advice": lambda row: "; ".join(row["recommendation"]) or row["headline"],
            self.candidate: "new_text",
            self.baseline: "today_text",
            "Difference (90% interval)": "saving_text",
            "Chance that it is better": "chance_text",
        }
        data = {name: getattr(self, name) for name in ("label", "candidate", "baseline", "measure")}
        data |= {"age": with_unit("Age", self.what_if.given.time_unit), "options": options}
        lead = f"{self.measure}, solved for each value on its own. The marked row is the one reported."
        listed = table(pd.DataFrame(options), columns, self.rows["is_given"])
        return Section(f"What if? {type_name or ''}".strip(), [Control("whatIf", data, number), lead, listed])

    def sheet(self) -> pd.DataFrame:
        rows = self.rows.assign(advice=self.rows["recommendation"].str.join("; "))
        names = {
            "value": self.label,
            "new": f"{self.measure}: {self.candidate.lower()}",
            "today": f"{self.measure}: {self.baseline.lower()}",
            "saving": "saving_share",
        }
        return rows[["value", "change", "advice", "new", "today", "saving", "p_better", "doubt"]].rename(columns=names)


def _texts(row: dict[str, Any]) -> dict[str, str]:
    saving = less(row["saving"])
    if band := less_between(row["saving_q05"], row["saving_q95"]):
        saving += f" ({band})"
    chance = "–" if row["new"] == row["today"] else probability(row["p_better"])
    return {
        "value_text": figure(row["value"], 4),
        "new_text": rounded(row["new"]),
        "today_text": rounded(row["today"]),
        "saving_text": saving,
        "chance_text": "cannot be told" if isinstance(row["doubt"], str) else chance,
    }
