"""The five things that a manager asks first."""

from typing import NamedTuple

import pandas as pd

from bathtub.decisions.briefing.recorded import standing_out
from bathtub.decisions.briefing.trend import is_it_ageing
from bathtub.decisions.outlook.result import ItemOutlook, Outlook
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import HasItems
from bathtub.phrasing.numerals import figure, rounded
from bathtub.phrasing.text import counted, joined, listing
from bathtub.records.derived.coverage import dates_covered
from bathtub.records.kinds import Events, Lifetimes

_NAMED, _NOTABLE, _PROBABLY = 3, 1.15, 0.95
_PLAINER = {"suspension": "unfailed item"}


class Answer(NamedTuple):
    key: str
    question: str
    lines: list[str]


def answers(fit: Fit, outlook: Outlook | str, work: float | None, advice: list[str]) -> list[Answer]:
    """`outlook` is the reason, if there is none."""
    is_a_year = isinstance(outlook, Outlook) and outlook.is_of_a_year
    return [
        Answer("records", "What are the records?", [what_records(fit)]),
        Answer("ageing", "Is the fleet ageing?", [is_it_ageing(fit)]),
        Answer("outlook", "What will next year bring?" if is_a_year else "What lies ahead?", _ahead(outlook, work)),
        Answer("worst", "Which units are worst?", [_worst(fit, outlook)]),
        Answer("advice", "What should we do?", advice),
    ]


def what_records(fit: Fit) -> str:
    model, records = fit.model, fit.model.records
    units, kinds = (
        model.observed.units,
        [
            counted(count, _PLAINER.get(kind, kind))
            for kind, count in records.by_kind.items()
            if count or kind == "failure"
        ],
    )
    whose = counted(records.to_dict()["units"], "item" if isinstance(records, Lifetimes) else "unit")
    whose += f" of {counted(units['type'].nunique(), 'type')}" * (units["type"].nunique() > 1)
    ages = f"{figure(model.youngest_seen())} to {figure(model.observed.oldest)} {model.time_unit or 'time units'}"
    seen = "running between jobs for" if isinstance(model, HasItems) and isinstance(records, Events) else "seen at ages"
    dates, currency, gone = dates_covered(records), records.reading.currency, len(model.out_of_service)
    return (
        f"{whose}{', simulated' * records.simulated}{f', recorded from {dates}' * bool(dates)}, "
        f"with {joined(kinds)}, {seen} {ages}."
        + f" Taken as retired: {counted(gone, 'unit')}." * bool(gone)
        + f" Costs are in {currency}." * bool(currency)
    )


def _ahead(outlook: Outlook | str, work: float | None) -> list[str]:
    if isinstance(outlook, str):
        return [f"Not known. {outlook}"]
    if isinstance(outlook, ItemOutlook):
        basis = outlook.view.on_renewals() + [f"They cost a further {rounded(work or 0)}."] * bool(work)
        if isinstance(outlook.fit.model.records, Lifetimes):
            basis.append(f"All those {outlook.view.whose()} are taken to be still in service.")
    else:
        cost = f", which at its usual pace costs a further {rounded(work or 0)}" * bool(work)
        basis = [f"That is with maintenance as in the records{cost}."] * bool(
            work or outlook.fit.model.records.services
        )
        if leaving := len(outlook.ahead.leaving):
            basis.append(f"Of those units, {leaving:,} will retire in that time.")
        if outlook.is_of_a_year and running_in_a_year(unit := outlook.fit.model.time_unit, None) is None:
            pace = float(outlook.running.sum()) / outlook.size
            basis.append(f"The units run {rounded(pace)} {unit or 'time units'} each, on average.")
    if work and outlook.prices:
        basis.append(f"Failures and planned work together: {rounded(outlook.total['cost_mean'] + work)}.")
    return [
        " ".join([*outlook.view.totals(), *basis, *["For their cost, pass --failure-cost."] * (not outlook.prices)])
    ]


def _worst(fit: Fit, outlook: Outlook | str) -> str:
    if isinstance(outlook, str):
        return "Not known, without an outlook."
    units = outlook.units
    if isinstance(outlook, ItemOutlook):
        ages = (
            f"those aged {joined(map(figure, units['age'].head(_NAMED)))} {outlook.fit.model.time_unit or 'time units'}"
        )
        names = listing(units["unit"].head(_NAMED)) if outlook.has_names else ages
        renewed = " Older ones are renewed first." * bool(
            outlook.renewals and units["age"].max() > units["age"].head(_NAMED).max()
        )
        return (
            f"The likeliest to fail: {names}, with up to {figure(units['per_item'][0], 2)} failures an item.{renewed}"
        )
    if len(units) == 1:
        return "There is only one."

    def ratios(rows: pd.DataFrame) -> str:
        return ", ".join(
            f'"{row.unit}" ({figure(row.ratio_to_peers, 2)} times)' for row in rows.head(_NAMED).itertuples()
        )

    named, others = units[units["bad_actor"]], units[~units["bad_actor"]]
    if len(named):
        rest = f" and {len(named) - _NAMED} more" * (len(named) > _NAMED)
        lead = f"Clearly failing more than their peers of the same type and age: {ratios(named)}{rest}."
    elif len(likely := others[(others["p_worse"] >= _PROBABLY) & (others["ratio_to_peers"] >= _NOTABLE)]):
        lead = (
            "Probably failing more than their peers of the same type and age, though not surely by much: "
            f"{ratios(likely)}."
        )
    else:
        lead = "None clearly fails more than its peers of the same type and age."
        high = units[units["ratio_to_peers"] >= _NOTABLE]
        lead += f" The highest: {ratios(high)}." * bool(len(high))
    far_out = standing_out(fit.model)
    far_out = far_out[far_out.index.isin(others.loc[others["p_worse"] > 0.5, "unit"])].head(1)
    return lead + "".join(
        f' Look into "{name}": it has had {row["failures"]:.0f} failures, where its peers had '
        f"{figure(row['expected'], 2)} at the same ages."
        for name, row in far_out.iterrows()
    )
