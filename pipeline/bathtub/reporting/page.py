"""Assembles the page."""

from dataclasses import replace
from itertools import takewhile
from typing import Any
from urllib.parse import quote

import pandas as pd

from bathtub.blocks import Cell, Lines, Picture, Section, Table, table
from bathtub.decisions.availability.result import Simulation
from bathtub.decisions.briefing.result import Briefing, brief
from bathtub.decisions.briefing.what_if import Advice
from bathtub.decisions.calendars.result import Calendar
from bathtub.decisions.changes import Refit
from bathtub.decisions.life.result import Life
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.planning.result import ASSUMPTION, Plan
from bathtub.decisions.queues.result import Spares
from bathtub.decisions.servicing.conditions import ConditionPlan
from bathtub.decisions.servicing.result import Intervals
from bathtub.decisions.weighing.result import Weighing
from bathtub.disk.files import PathLike, write_file
from bathtub.errors import InputError
from bathtub.evaluation.comparison import Comparison
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import Predictive
from bathtub.records.kinds import Records
from bathtub.reporting import fits, plans
from bathtub.reporting.briefing import explorer_section, opening, what_if_sections
from bathtub.reporting.given import given_sections
from bathtub.reporting.glossary import glossary
from bathtub.reporting.html import render
from bathtub.reporting.lifecycle import lifecycle_headline, lifecycle_section
from bathtub.reporting.weighing import weighing_section

Result = (
    Fit
    | Plan
    | LifecyclePlan
    | Intervals
    | ConditionPlan
    | Calendar
    | Comparison
    | Refit
    | Simulation
    | Spares
    | Outlook
    | Life
    | Weighing
    | Briefing
)
_TITLES = {
    Refit: "Refit",
    Plan: "Maintenance plan",
    LifecyclePlan: "Life-cycle plan",
    Calendar: "Maintenance calendar",
    Intervals: "Service intervals",
    ConditionPlan: "Maintenance plan",
    Simulation: "Availability simulation",
    Spares: "Spares",
    Weighing: "Policies side by side",
    Outlook: "Outlook",
    Life: "Life and reliability",
    Comparison: "Forecast comparison",
    Fit: "Failure analysis",
}


def report(*results: Result, out: PathLike | None = None) -> str:
    """One self-contained HTML page on any results, such as a fit and its plan. It is written to `out` if given."""
    if not results or not all(isinstance(result, Result) for result in results):
        raise InputError(
            "report takes results of fit, plan, interval, calendar, compare, refit, outlook, life, weigh, simulate "
            "or spares."
        )
    briefing, results = _briefing(results), tuple(result for result in results if not isinstance(result, Briefing))
    if briefing:
        results = (*(one.advice for one in briefing.advised), *(one for one in results if not isinstance(one, Advice)))
    behind = list(dict.fromkeys(fit for result in results for fit in _fits_behind(result)))
    shown = [
        result.fit if isinstance(result, Refit) else result for result in results if isinstance(result, Fit | Refit)
    ]
    the_plans = [result for result in results if isinstance(result, Plan)]
    life, scope = (the_plans[0].curve.life, the_plans[0].curve.scope) if the_plans else (None, Scope())
    alerts = [fit.diagnostics.verdict for fit in behind if fit.diagnostics.quick or not fit.converged]
    warned: list[Any] = [*results, *filter(None, [briefing])]
    notes = [note for note in dict.fromkeys(note for one in warned for note in one.warnings) if note not in alerts]
    leading = [section for result in results for section in _leading_sections(result)]
    comparisons = [result.view.sections()[0] for result in results if isinstance(result, Comparison)]
    assumptions = [line for fit in behind for line in fit.view.assumptions()]
    if the_plans or any(isinstance(result, Calendar) and not result.prevents_failures for result in results):
        assumptions.insert(0, ASSUMPTION)
    if not comparisons and any(isinstance(fit.model, Predictive) for fit in shown):
        assumptions.append("This report does not test the curve against ARIMA and Prophet. Add --compare for that.")
    sources = [fit.model.records for fit in behind] + [r.records for r in results if isinstance(r, Comparison)]
    unit = next((fit.model.time_unit for fit in behind), getattr(results[0], "time_unit", None))
    explored = []
    if briefing:
        leading.insert(0, opening(briefing, len(notes)))
        explored += what_if_sections(briefing)
        explored += [explorer_section(briefing)] if briefing.curves else []
        explored += briefing.outlook.view.sections() if briefing.outlook and briefing.outlook not in results else []
    if not leading:
        leading, comparisons = comparisons, []
    diagnostics = [fit.view.diagnostics() for fit in shown]
    sections = [
        *_with_cautions(leading, notes),
        *given_sections([*filter(None, [briefing and briefing.outlook]), *results], unit),
        *explored,
        *(lifecycle_section(result) for result in results if isinstance(result, LifecyclePlan)),
        *(section for fit in shown for section in fit.view.details(life, scope)),
        *(section for plan in the_plans for section in plans.plan_sections(plan)),
        *comparisons,
        *[fits.reading_section(list({one.source: one for one in reversed(sources)}.values()))] * bool(sources),
        *[Section("Assumptions", [Lines(list(dict.fromkeys(assumptions)))])] * bool(assumptions),
    ]
    html = render(
        title=next(title for kind, title in _TITLES.items() if any(isinstance(result, kind) for result in results)),
        subtitle=_provenance(sources),
        simulated=any(records.simulated for records in sources),
        alerts=alerts,
        sections=[*sections, *glossary(sections + diagnostics), *diagnostics],
    )
    if out is not None:
        write_file(out, html.encode())
    return html


def _provenance(sources: list[Records]) -> str:
    names = ", ".join(dict.fromkeys(records.source for records in sources))
    currencies = set(filter(None, (records.reading.currency for records in sources)))
    return f"From {names}" * bool(names) + (f". Costs are in {currencies.pop()}." if len(currencies) == 1 else "")


def _with_cautions(sections: list[Section], notes: list[str]) -> list[Section]:
    """They come straight after the answer, before its pictures and tables."""
    if not notes:
        return sections
    first, *others = sections
    words = list(takewhile(lambda block: not isinstance(block, Picture | Table), first.blocks))
    rest = first.blocks[len(words) :]
    cautions = Section("Before you rely on this", [Lines(notes, "cautions")])
    return [replace(first, blocks=words), cautions, *[Section("In detail", rest)] * bool(rest), *others]


def _briefing(results: tuple[Result, ...]) -> Briefing | None:
    """A page with a fit on it is the main report."""

    def first(kind: Any) -> Any:
        return next((result for result in results if isinstance(result, kind)), None)

    if (fit := first(Fit)) is None or first(Briefing):
        return first(Briefing)
    return brief(fit, *(one for one in results if isinstance(one, Advice)), known=first(Outlook))


def _fits_behind(result: Result) -> list[Fit]:
    if isinstance(result, Simulation):
        return result.fits
    fit = result if isinstance(result, Fit) else getattr(result, "fit", None)
    return [fit] if fit else []


def _leading_sections(result: Result) -> list[Section]:
    """What a reader wants first from each kind of result."""
    if isinstance(result, Outlook | Life):
        return list(result.view.sections())
    if isinstance(result, Simulation | Spares | Calendar):
        return list(result.view.sections())
    builders: dict[type, Any] = {
        Plan: plans.plan_headline,
        LifecyclePlan: lifecycle_headline,
        Intervals: plans.interval_section,
        ConditionPlan: plans.conditions_section,
        Refit: fits.refit_section,
        Weighing: weighing_section,
    }
    return [build(result) for kind, build in builders.items() if isinstance(result, kind)]


def summary_page(components: pd.DataFrame, by: str) -> str:
    failed = components["status"] == "failed"
    columns: dict[str, Cell] = {
        by[:1].upper() + by[1:]: "name",
        "Failures": "failures",
        "Fit": lambda row: (
            "failed"
            if row["status"] == "failed"
            else "NOT converged"
            if row["doubtful"]
            else "converged"
            if row["converged"]
            else "quick"
        ),
        "Recommendation": lambda row: (
            row["error"] if row["status"] == "failed" else row["recommendation"] or "see its report"
        ),
        "Cautions": lambda row: None if row["status"] == "failed" else len(row["warnings"]),
    }
    links = {int(row): f"{quote(folder)}/report.html" for row, folder in components.loc[~failed, "folder"].items()}
    doubtful = int(components["doubtful"].sum())
    return render(
        title=f"Maintenance by {by}",
        subtitle=f"{int((~failed).sum())} of {len(components)} done",
        simulated=components["simulated"].eq(True).any(),
        alerts=[f"{failed.sum()} failed, and {doubtful} did not converge."] * bool(failed.any() or doubtful),
        sections=[Section("Summary", [replace(table(components, columns), links=links)])],
    )
