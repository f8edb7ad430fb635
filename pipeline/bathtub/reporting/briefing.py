"""The opening of the main report, and the parts that can be explored."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub.blocks import Answers, Block, Cell, Control, Section, table
from bathtub.decisions.briefing.curves import MOST_UNITS
from bathtub.decisions.briefing.result import Briefing
from bathtub.decisions.briefing.what_if import WhatIf
from bathtub.decisions.outlook.result import Outlook
from bathtub.models.capabilities import HasLifeCurve
from bathtub.phrasing.numerals import figure, handy_stretch, less, less_between, per, probability, rounded, with_range
from bathtub.phrasing.text import counted
from bathtub.plots.style import with_unit

_NOTE = (
    "Brackets and the band hold 90% intervals. Units are listed worst first. The curve is of one unit, maintained as "
    "it has been."
)


def opening(briefing: Briefing, warnings: int) -> Section:
    more = [f"Read the {counted(warnings, 'caution').removeprefix('1 ')} below before you rely on this."] * bool(
        warnings
    )
    return Section("At a glance", [Answers([(one.question, one.lines) for one in briefing.answers]), *more])


def _saving(row: dict[str, Any]) -> str:
    if pd.isna(row["saving"]):
        return "–"
    band = less_between(row["saving_q05"], row["saving_q95"])
    return less(row["saving"]) + (band and f" ({band})")


def _chance(row: dict[str, Any]) -> str:
    if isinstance(row["doubt"], str):
        return "cannot be told"
    return "–" if row["new"] == row["today"] else probability(row["p_better"])


def _texts(row: dict[str, Any]) -> dict[str, str]:
    return {
        "value_text": figure(row["value"], 4),
        "new_text": rounded(row["new"]),
        "today_text": rounded(row["today"]),
        "saving_text": _saving(row),
        "chance_text": _chance(row),
    }


def what_if_sections(briefing: Briefing) -> list[Section]:
    return [
        Section("What if?" + f" {one.type}" * bool(one.type), _what_if(one.what_if, one.advice.time_unit, number))
        for number, one in enumerate(briefing.advised)
        if one.what_if
    ]


def _what_if(what_if: WhatIf, time_unit: str | None, number: int) -> list[Block]:
    kept = ("value", "is_given", "headline", "recommendation", "new", "today", "ages")
    options = [{name: row[name] for name in kept} | _texts(row) for row in what_if.table.to_dict("records")]
    columns: dict[str, Cell] = {
        what_if.label: "value_text",
        "Advice": lambda row: "; ".join(row["recommendation"]) or row["headline"],
        what_if.candidate: "new_text",
        what_if.baseline: "today_text",
        "Difference (90% interval)": "saving_text",
        "Chance that it is better": "chance_text",
    }
    listed = table(pd.DataFrame(options), columns, what_if.table["is_given"])
    data = {
        "label": what_if.label,
        "candidate": what_if.candidate,
        "baseline": what_if.baseline,
        "measure": what_if.measure,
        "age": with_unit("Age", time_unit),
        "options": options,
    }
    lead = f"{what_if.measure}, solved for each value on its own. The marked row is the one reported."
    return [Control("whatIf", data, number), lead, listed]


def _outlook_of(outlook: Outlook | None) -> dict[tuple[str | None, str | None], dict[str, Any]]:
    """By type and unit."""
    if outlook is None:
        return {}
    rows: dict[Any, Any] = {(None, None): outlook.total}
    rows |= {(row["type"], None): row for row in outlook.types.to_dict("records")}
    rows |= {(row["type"], row["unit"]): row for row in outlook.units.to_dict("records")}
    return rows


def _in_words(row: dict[str, Any] | None, outlook: Outlook | None) -> list[list[str]]:
    if row is None or outlook is None:
        return [["Outlook", "none"]]

    def ranged(centre: str, low: str, high: str) -> str:
        return with_range(*(rounded(row[name]) for name in (centre, low, high)))

    facts = [[f"Failures in {outlook.view.span()}", ranged("mean", "q05", "q95")]]
    facts += [["Their cost", ranged("cost_mean", "cost_q05", "cost_q95")]] if "cost_mean" in row else []
    return facts + (
        [["Times its peers", ranged("ratio_to_peers", "ratio_q05", "ratio_q95")]] if "ratio_q05" in row else []
    )


def explorer_section(briefing: Briefing) -> Section:
    model, rows = briefing.fit.model, _outlook_of(briefing.outlook)
    scopes = [
        one | {"facts": _in_words(rows.get((one["type"], one["unit"])), briefing.outlook)} for one in briefing.curves
    ]
    stretch = handy_stretch(float(np.median(briefing.curves[0]["mean"])))
    rate = f"Failures {per(model.time_unit, stretch)}"
    data = {"age": with_unit("Age", model.time_unit), "rate": rate, "stretch": stretch, "scopes": scopes}
    cut = f" Only the {MOST_UNITS:,} worst units are listed." * (len(model.observed.units) > MOST_UNITS)
    dips = " Any dips in it follow services." * (not isinstance(model, HasLifeCurve))
    return Section("Explore the fleet", [Control("explorer", data | {"note": _NOTE + dips + cut})])
