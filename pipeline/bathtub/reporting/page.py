"""Assembles the page."""

from dataclasses import replace
from importlib.metadata import version
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from bathtub.assets import asset
from bathtub.blocks import Cell, Lines, Section, table
from bathtub.decisions.availability.result import Simulation
from bathtub.decisions.calendars.result import Calendar
from bathtub.decisions.changes import Refit
from bathtub.decisions.life.result import Life
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.planning.result import ASSUMPTION, Plan
from bathtub.decisions.queues.result import Spares
from bathtub.decisions.servicing.conditions import ConditionPlan
from bathtub.decisions.servicing.result import Intervals
from bathtub.errors import InputError
from bathtub.evaluation.comparison import Comparison
from bathtub.files import PathLike, write_file
from bathtub.fitting.result import Fit
from bathtub.models.base import Scope
from bathtub.models.capabilities import Predictive
from bathtub.reporting import availability, fits, plans
from bathtub.reporting.life import life_section
from bathtub.reporting.lifecycle import lifecycle_headline, lifecycle_section
from bathtub.reporting.outlook import outlook_section
from bathtub.text import printable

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
    Outlook: "Outlook",
    Life: "Life and reliability",
    Comparison: "Forecast comparison",
    Fit: "Failure analysis",
}


def report(*results: Result, out: PathLike | None = None) -> str:
    """One self-contained HTML page on any results, such as a fit and its plan. It is written to `out` if given."""
    if not results or not all(isinstance(result, Result) for result in results):
        raise InputError(
            "report takes results of fit, plan, interval, calendar, compare, refit, outlook, life, simulate or spares."
        )
    behind = list(dict.fromkeys(fit for result in results for fit in _fits_behind(result)))
    shown = [
        result.fit if isinstance(result, Refit) else result for result in results if isinstance(result, Fit | Refit)
    ]
    the_plans = [result for result in results if isinstance(result, Plan)]
    life, scope = (the_plans[0].curve.life, the_plans[0].curve.scope) if the_plans else (None, Scope())
    alerts = [fit.diagnostics.verdict for fit in behind if fit.diagnostics.quick or not fit.converged]
    notes = [
        note for note in dict.fromkeys(note for result in results for note in result.warnings) if note not in alerts
    ]
    leading = [section for result in results for section in _leading_sections(result)]
    comparisons = [fits.comparison_section(result) for result in results if isinstance(result, Comparison)]
    assumptions = [line for fit in behind for line in fit.model.assumptions]
    if the_plans or any(isinstance(result, Calendar) and not result.prevents_failures for result in results):
        assumptions.insert(0, ASSUMPTION)
    if not comparisons and any(isinstance(fit.model, Predictive) for fit in shown):
        assumptions.append("This report does not test the curve against ARIMA and Prophet. Add --compare for that.")
    sources = [fit.model.records for fit in behind] + [r.records for r in results if isinstance(r, Comparison)]
    sections = [
        *leading[:1],
        *[Section("Before you rely on this", [Lines(notes, "cautions")])] * bool(notes),
        *leading[1:],
        *(lifecycle_section(result) for result in results if isinstance(result, LifecyclePlan)),
        *[fits.reading_section(list({one.source: one for one in reversed(sources)}.values()))] * bool(sources),
        *(section for fit in shown for section in fit.model.sections(life, scope)),
        *(section for plan in the_plans for section in plans.plan_sections(plan)),
        *comparisons,
        *map(fits.diagnostics_section, shown),
        *[Section("Assumptions", [Lines(list(dict.fromkeys(assumptions)))])] * bool(assumptions),
    ]
    html = _render(
        title=next(title for kind, title in _TITLES.items() if any(isinstance(result, kind) for result in results)),
        subtitle="From " + ", ".join(dict.fromkeys(records.source for records in sources)) if sources else "",
        simulated=any(records.simulated for records in sources),
        alerts=alerts,
        sections=sections,
    )
    if out is not None:
        write_file(out, html.encode())
    return html


def _fits_behind(result: Result) -> list[Fit]:
    if isinstance(result, Simulation):
        return result.fits
    fit = (
        result
        if isinstance(result, Fit)
        else result.curve.fit
        if isinstance(result, Plan)
        else getattr(result, "fit", None)
    )
    return [fit] if fit else []


def _leading_sections(result: Result) -> list[Section]:
    """What a reader wants first from each kind of result."""
    if isinstance(result, Simulation):
        return availability.simulation_sections(result)
    builders: dict[type, Any] = {
        Plan: plans.plan_headline,
        LifecyclePlan: lifecycle_headline,
        Intervals: plans.interval_section,
        ConditionPlan: plans.conditions_section,
        Calendar: plans.calendar_section,
        Spares: availability.spares_section,
        Refit: fits.refit_section,
        Outlook: outlook_section,
        Life: life_section,
    }
    return [build(result) for kind, build in builders.items() if isinstance(result, kind)]


def summary_page(components: pd.DataFrame, by: str) -> str:
    failed = components["status"] == "failed"
    columns: dict[str, Cell] = {
        by: "name",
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
        "Warnings": lambda row: None if row["status"] == "failed" else len(row["warnings"]),
    }
    links = {int(row): f"{quote(folder)}/report.html" for row, folder in components.loc[~failed, "folder"].items()}
    doubtful = int(components["doubtful"].sum())
    return _render(
        title=f"Maintenance by {by}",
        subtitle=f"{int((~failed).sum())} of {len(components)} done",
        simulated=components["simulated"].eq(True).any(),
        alerts=[f"{failed.sum()} failed, and {doubtful} did not converge."] * bool(failed.any() or doubtful),
        sections=[Section("Summary", [replace(table(components, columns), links=links)])],
    )


def _render(**values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(asset("reports", "templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return printable(environment.get_template("page.html").render(version=version("bathtub"), **values))
