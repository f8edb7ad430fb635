"""One workbook of a run, with readable headings."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bathtub.decisions.briefing.advised import Advised
from bathtub.decisions.briefing.result import Briefing
from bathtub.decisions.budget.result import Budget
from bathtub.decisions.outlook.result import AS_FAILURES
from bathtub.decisions.planning.assessment import schedule_table
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.programme.result import Programme
from bathtub.decisions.servicing.result import Intervals
from bathtub.disk.files import xlsx_bytes
from bathtub.evaluation.comparison import Comparison
from bathtub.reporting.answers import Answer
from bathtub.reporting.given import given_table
from bathtub.reporting.headings import heading, is_share, labelled
from bathtub.reporting.overview.parts import Overview
from bathtub.reporting.what_if import WhatIfTable
from bathtub.reporting.what_to_do import saving_terms

_NOT_ADVISED = "New schedule (not advised)"
_BUDGET = ["figure", "mean", "q05", "q95"]
_POLICIES = (
    *("label", "visits", "max_load", "max_load_q05", "max_load_q95", "peak_saving", "unevenness", "p_best"),
    *("failures", "failures_q05", "failures_q95", "cost", "cost_q05", "cost_q95", "saving_share"),
)
_INTERVALS = (
    *("name", "change", "interval", "near_low", "near_high", "cost_rate", "cost_rate_q05", "cost_rate_q95"),
    *("reliability", "mean_life", "p_run_to_failure"),
)


def workbook(briefing: Briefing, comparison: Comparison | None, warnings: tuple[str, ...]) -> bytes:
    fit = briefing.fit
    unit = fit.model.time_unit
    advised = [*briefing.advised, *briefing.further]
    advice = [one.advice for one in advised]
    rows = briefing.view.overview().rows()
    rows += [(one.question, line) for one in briefing.view.answers() for line in one.lines]
    rows += [("Assumed, not advised", what) for what in dict.fromkeys(a for one in advice for a in one.verdict.assumed)]
    rows += [("Caution", note) for note in warnings]
    sheets = {
        "Summary": pd.DataFrame(rows, columns=["question", "answer"]),
        "Budget": _budget(briefing),
        "Given": given_table([briefing.outlook, *advice], unit),
    }
    for one in advised:
        for title, table in _tables(one).items():
            table = table.assign(type=one.type)[["type", *table]] if one.type else table
            sheets[title] = pd.concat([sheets[title], table]) if title in sheets else table
    if outlook := briefing.outlook:
        ahead = {"Outlook": outlook.periods, "Types": outlook.types, "Units": outlook.units}
        sheets |= {name: table.rename(columns=AS_FAILURES) for name, table in ahead.items()}
        if outlook.track_record:
            sheets["Track record"] = outlook.track_record.periods
    if curves := [pd.DataFrame({k: v for k, v in one.items() if k != "records"}) for one in briefing.curves]:
        names = {"mean": "failure_rate", "q05": "failure_rate_q05", "q95": "failure_rate_q95"}
        sheets["Curves"] = pd.concat(curves).fillna({"type": "(the fleet)"}).rename(columns=names)
    if comparison:
        sheets["Backtests"] = comparison.scores
    sheets["Parameters"] = fit.view.main_table().assign(
        parameter=[labelled(name, unit) for name in fit.parameters.index]
    )
    return _with_headings(sheets, unit)


def advice_workbook(
    overview: Overview, answers: Sequence[Answer], programme: Programme, budget: Budget, warnings: Sequence[str]
) -> bytes:
    rows = overview.rows() + [(one.question, line) for one in answers for line in one.lines]
    rows += [("In detail", line) for line in programme.findings]
    rows += [("Assumed, not advised", what) for what in programme.verdict.assumed]
    rows += [("Caution", warning) for warning in warnings]
    schedule, record = programme.schedule, budget.outlook.track_record
    age = "meter" if programme.by == "meter" else "age_in_years"
    sheets = {
        "Summary": pd.DataFrame(rows, columns=["question", "answer"]),
        "Tasks": programme.tasks.rename(columns={"interval": "how_often"}),
        "Trial": programme.trial.rename(columns={"interval": "how_often"}),
        "Visits of a life": schedule.assign(tasks=schedule["tasks"].map(", ".join)).rename(columns={"age": age}),
        "Components": budget.components.rename(columns=AS_FAILURES).astype({"trend": str}),
        "Past years": budget.past_years,
        "Stock": budget.stock,
        "Suppliers": budget.suppliers,
        "Units": budget.outlook.units.rename(columns=AS_FAILURES),
        "Track record": record.periods if record else pd.DataFrame(),
        "Given": given_table([programme], programme.time_unit),
    }
    return _with_headings(sheets, programme.time_unit)


def _with_headings(sheets: Mapping[str, pd.DataFrame], unit: str | None) -> bytes:
    shares = {heading(name, unit) for table in sheets.values() for name in table if is_share(name)}
    readable = {
        name: table.rename(columns=lambda one: heading(one, unit)) for name, table in sheets.items() if len(table)
    }
    return xlsx_bytes(readable, shares)


def _tables(part: Advised) -> dict[str, pd.DataFrame]:
    if isinstance(advice := part.advice, Intervals):
        tables = {"Intervals": advice.scenarios.filter(_INTERVALS)}
    else:
        title = "Schedule" if advice.verdict.change else _NOT_ADVISED
        tables = {title: advice.schedule, "Policies": advice.policies.filter(_POLICIES)}
    if isinstance(advice, Plan) and not advice.is_advised:
        advised = schedule_table(advice.advised_ages, advice.reported_on.expected)
        tables = {"Schedule": advised, _NOT_ADVISED: advice.schedule, "Policies": tables["Policies"]}
    if part.what_if:
        tables["What if"] = WhatIfTable(part.what_if).sheet()
    return tables


def _budget(briefing: Briefing) -> pd.DataFrame:
    """The first screen's figures, as numbers."""
    rows: list[tuple[Any, ...]] = []
    if outlook := briefing.outlook:
        costs = [outlook.total.get(f"cost_{end}", 0) for end in ("mean", "q05", "q95")]
        whose = f"{outlook.view.whose()} in {outlook.view.span()}"
        rows.append((f"Failures of {whose}", *(outlook.total[end] for end in ("mean", "q05", "q95"))))
        if outlook.priced_by:
            rows.append((f"Cost of the failures of {whose}", *costs))
        if work := briefing.planned_work:
            rows.append(("Cost of their planned work, at its usual pace", work))
        if work and outlook.priced_by:
            rows.append(("Cost of the failures and the planned work", *(cost + work for cost in costs)))
    for one in briefing.advised:
        if saving := one.yearly_saving:
            whose, over = saving_terms(saving, one.advice)
            what = f"Saving a year by the advice, for {whose}, on average over {over}"
            rows.append((what, saving.mean, saving.q05, saving.q95))
        if saving and saving.more_work:
            rows.append(("Change in their planned work a year, which that includes", saving.more_work))
    fit = briefing.fit
    if rows and fit.records.reading.currency:
        rows.append((f"Costs are in {fit.records.reading.currency}.",))
    if rows and (not fit.converged or fit.diagnostics.quick):
        rows.append((fit.diagnostics.verdict,))
    return pd.DataFrame([dict(zip(_BUDGET, row, strict=False)) for row in rows], columns=_BUDGET)
