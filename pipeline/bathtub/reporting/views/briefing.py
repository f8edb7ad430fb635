"""The opening of the main report, and the parts that can be explored."""

from typing import Any

import numpy as np

from bathtub.decisions.briefing.advised import Advised
from bathtub.decisions.briefing.curves import MOST_UNITS
from bathtub.decisions.briefing.result import Briefing
from bathtub.models.capabilities import HasLifeCurve
from bathtub.phrasing.numerals import handy_stretch, per, rounded, with_range
from bathtub.phrasing.text import with_unit
from bathtub.reporting.answers import Answer, answers, as_a_section, as_lines
from bathtub.reporting.blocks import Control, Section
from bathtub.reporting.overview import of_a_run
from bathtub.reporting.overview.parts import Chart, Overview, Panel
from bathtub.reporting.views import View
from bathtub.reporting.what_if import WhatIfTable
from bathtub.reporting.what_to_do import saving_terms


class BriefingView(View[Briefing]):
    def answers(self) -> list[Answer]:
        return answers(self.result)

    def texts(self) -> dict[str, str]:
        return {answer.key: " ".join(answer.lines) for answer in self.answers()}

    def findings(self) -> list[str]:
        return list(self.texts().values())

    def overview(self) -> Overview:
        return of_a_run.overview(self.result)

    def chart(self) -> Chart | None:
        return of_a_run.chart(self.result)

    def panels(self) -> list[Panel]:
        return of_a_run.panels(self.result)

    def terminal(self) -> list[str]:
        return as_lines(self.answers())

    def worded_summary(self) -> dict[str, Any]:
        """Its keys in the JSON that hold words."""
        briefing = self.result
        by_type = []
        for one in briefing.by_type:
            own = {"verdict": one.advice.verdict.to_dict(), "recommendation": one.advice.recommendation}
            by_type.append({"type": one.type, **own, "schedule": getattr(one.advice, "schedule", None), **_sums(one)})
        main = briefing.advised[0] if briefing.advised and not by_type else None
        return {"answers": self.texts(), "by_type": by_type, **_sums(main)}

    def sections(self) -> list[Section]:
        return [as_a_section(self.answers())]

    def details(self) -> list[Section]:
        advised = enumerate(self.result.advised)
        sections = [WhatIfTable(one.what_if).section(one.type, number) for number, one in advised if one.what_if]
        return [*sections, self._explorer()] if self.result.curves else sections

    def _explorer(self) -> Section:
        briefing = self.result
        model = briefing.fit.model
        rows: dict[Any, Any] = {}
        if outlook := briefing.outlook:
            rows[None, None] = outlook.total
            rows |= {(row["type"], None): row for row in outlook.types.to_dict("records")}
            rows |= {(row["type"], row["unit"]): row for row in outlook.units.to_dict("records")}
        span = outlook.view.span() if outlook else ""
        note = (
            "Brackets and the band hold 90% intervals. Units are listed worst first. The curve is of one unit, "
            "maintained as it has been."
        )
        if not isinstance(model, HasLifeCurve):
            note += " Any dips in it follow services."
        if len(model.observed.units) > MOST_UNITS:
            note += f" Only the {MOST_UNITS:,} worst units are listed."
        stretch = handy_stretch(float(np.median(briefing.curves[0]["mean"])))
        data = {
            "age": with_unit("Age", model.time_unit),
            "rate": f"Failures {per(model.time_unit, stretch)}",
            "stretch": stretch,
            "scopes": [one | {"facts": _facts(rows.get((one["type"], one["unit"])), span)} for one in briefing.curves],
            "note": note,
        }
        return Section("Explore the fleet", [Control("explorer", data)])


def _sums(advised: Advised | None) -> dict[str, Any]:
    found: dict[str, Any] = {"yearly_saving": None, "what_if": None}
    if advised and (saving := advised.yearly_saving):
        figures = {name: getattr(saving, name) for name in ("units", "mean", "q05", "q95", "more_work")}
        found["yearly_saving"] = figures | saving_terms(saving, advised.advice)._asdict()
    if advised and advised.what_if:
        found["what_if"] = WhatIfTable(advised.what_if).to_dict()
    return found


def _facts(row: dict[str, Any] | None, span: str) -> list[list[str]]:
    if row is None:
        return [["Outlook", "none"]]
    figures = {
        f"Failures in {span}": ("mean", "q05", "q95"),
        "Their cost": ("cost_mean", "cost_q05", "cost_q95"),
        "Times its peers": ("ratio_to_peers", "ratio_q05", "ratio_q95"),
    }
    return [[what, with_range(*(rounded(row[n]) for n in names))] for what, names in figures.items() if names[1] in row]
