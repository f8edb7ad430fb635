"""The five things that a manager asks first."""

from typing import NamedTuple

import pandas as pd

from bathtub.decisions.briefing.recorded import standing_out
from bathtub.decisions.briefing.result import Briefing
from bathtub.decisions.outlook.result import ItemOutlook, Outlook
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.phrasing.numerals import figure, rounded
from bathtub.phrasing.text import joined, listing
from bathtub.records.kinds import Lifetimes
from bathtub.reporting.blocks import Answers, Section
from bathtub.reporting.of_the_fit import is_it_ageing, what_records
from bathtub.reporting.what_to_do import what_to_do

_NAMED = 3
_NOTABLE = 1.15  # times its peers
_PROBABLY = 0.95


class Answer(NamedTuple):
    key: str
    question: str
    lines: list[str]


def answers(briefing: Briefing) -> list[Answer]:
    model = briefing.fit.model
    outlook = briefing.outlook
    ahead = _ahead(outlook, briefing.planned_work) if outlook else f"Not known. {briefing.why_no_outlook}"
    is_a_year = outlook and outlook.is_of_a_year
    return [
        Answer("records", "What are the records?", [what_records(model)]),
        Answer("ageing", "Is the fleet ageing?", [is_it_ageing(briefing.fit.in_use.model)]),
        Answer("outlook", "What will next year bring?" if is_a_year else "What lies ahead?", [ahead]),
        Answer(
            "worst", "Which units are worst?", [worst_units(outlook) if outlook else "Not known, without an outlook."]
        ),
        Answer("advice", "What should we do?", what_to_do(briefing)),
    ]


def as_lines(found: list[Answer]) -> list[str]:
    return [line for one in found for line in (one.question, *(f"  {line}" for line in one.lines))]


def as_a_section(found: list[Answer]) -> Section:
    return Section("More answers", [Answers([(one.question, one.lines) for one in found])])


def _ahead(outlook: Outlook, work: float | None) -> str:
    model = outlook.fit.model
    lines = [*outlook.view.totals(), *outlook.view.on_renewals()]
    if isinstance(outlook, ItemOutlook):
        if work:
            lines.append(f"They cost a further {rounded(work)}.")
        if isinstance(model.records, Lifetimes):
            lines.append(f"All those {outlook.view.whose()} are taken to be still in service.")
    else:
        if work:
            lines.append(
                f"That is with maintenance as in the records, which at its usual pace costs a further {rounded(work)}."
            )
        elif model.records.services:
            lines.append("That is with maintenance as in the records.")
        lines += outlook.view.on_retirements()
        if outlook.is_of_a_year and running_in_a_year(model.time_unit, None) is None:
            pace = float(outlook.running.sum()) / outlook.size
            lines.append(f"The units run {rounded(pace)} {model.time_unit or 'time units'} each, on average.")
    if not outlook.priced_by:
        lines.append("For their cost, pass --failure-cost.")
    elif work:
        lines.append(f"Failures and planned work together: {rounded(outlook.total['cost_mean'] + work)}.")
    return " ".join(lines)


def _likeliest_to_fail(outlook: ItemOutlook) -> str:
    units = outlook.units
    first = units.head(_NAMED)
    ages = f"those aged {joined(map(figure, first['age']))} {outlook.fit.model.time_unit or 'time units'}"
    names = listing(first["unit"]) if outlook.has_names else ages
    text = f"The likeliest to fail: {names}, with up to {figure(units['per_item'][0], 2)} failures an item."
    if outlook.renewals and units["age"].max() > first["age"].max():
        text += " Older ones are renewed first."
    return text


def _ratios(units: pd.DataFrame) -> str:
    return ", ".join(f'"{row.unit}" ({figure(row.ratio_to_peers, 2)} times)' for row in units.head(_NAMED).itertuples())


def worst_units(outlook: Outlook) -> str:
    if isinstance(outlook, ItemOutlook):
        return _likeliest_to_fail(outlook)
    if len(outlook.units) == 1:
        return "There is only one."
    bad = outlook.units[outlook.units["bad_actor"]]
    others = outlook.units[~outlook.units["bad_actor"]]
    high = others[others["ratio_to_peers"] >= _NOTABLE]
    likely = high[high["p_worse"] >= _PROBABLY]
    peers = "peers of the same type and age"
    if len(bad):
        rest = f" and {len(bad) - _NAMED} more" if len(bad) > _NAMED else ""
        text = f"Clearly failing more than their {peers}: {_ratios(bad)}{rest}."
    elif len(likely):
        text = f"Probably failing more than their {peers}, though not surely by much: {_ratios(likely)}."
    else:
        text = f"None clearly fails more than its {peers}."
        if len(high):
            text += f" The highest: {_ratios(high)}."
    far_out = standing_out(outlook.fit.model)
    for name, row in far_out[far_out.index.isin(others.loc[others["p_worse"] > 0.5, "unit"])].head(1).iterrows():
        text += (
            f' Look into "{name}": it has had {row["failures"]:.0f} failures, where its peers had '
            f"{figure(row['expected'], 2)} at the same ages."
        )
    return text
