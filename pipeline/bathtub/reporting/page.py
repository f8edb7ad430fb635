"""Assembles the page."""

from collections.abc import Sequence
from typing import Any

from bathtub.decisions.briefing.result import Briefing, brief
from bathtub.decisions.briefing.what_if import MainAdvice
from bathtub.decisions.changes import Refit
from bathtub.decisions.contrast.result import Contrast
from bathtub.decisions.outlook.result import Outlook
from bathtub.decisions.planning.result import Plan
from bathtub.disk.files import PathLike, write_file
from bathtub.errors import InputError
from bathtub.evaluation.comparison import Comparison
from bathtub.fitting.result import Fit
from bathtub.models.capabilities import Predictive
from bathtub.records.kinds import Records
from bathtub.reporting.blocks import Lines, Section
from bathtub.reporting.given import given_sections
from bathtub.reporting.glossary import glossary
from bathtub.reporting.html import render
from bathtub.reporting.screen import laid_out
from bathtub.results import Result


def report(*results: Result, out: PathLike | None = None) -> str:
    """One self-contained HTML page on any results, such as a fit and its plan. It is written to `out` if given."""
    if not results or not all(
        isinstance(one, Result) and (one.view.title or isinstance(one, Briefing)) for one in results
    ):
        raise InputError(
            "report takes results of advise, fit, plan, interval, calendar, compare, refit, outlook, life, mtbf, "
            "contrast, weigh, simulate or spares."
        )
    briefing = _briefing(results)
    shown: list[Any] = [one for one in results if not isinstance(one, Briefing)]
    if briefing:
        advice = [one.advice for one in (*briefing.advised, *briefing.further)]
        shown = [*advice, *(one for one in shown if not isinstance(one, MainAdvice))]
    fits = list(dict.fromkeys(fit for one in shown for fit in _fits_behind(one)))
    sources = [fit.records for fit in fits] + [one.records for one in shown if isinstance(one, Comparison | Contrast)]
    alerts = [fit.diagnostics.verdict for fit in fits if fit.diagnostics.quick or not fit.converged]
    notes = [note for one in filter(None, [*shown, briefing]) for note in one.notes if note.text not in alerts]
    leader = min(shown, key=lambda one: (not isinstance(one, Refit), isinstance(one, Fit), isinstance(one, Comparison)))
    opening = briefing if briefing and (briefing.advised or isinstance(leader, Fit)) else leader
    screen, folds = laid_out(opening.view, notes, _sections(shown, briefing, fits, sources))
    html = render(
        title=leader.view.title,
        subtitle=_provenance(sources),
        simulated=any(records.simulated for records in sources),
        alerts=alerts,
        screen=screen,
        sections=folds,
    )
    if out is not None:
        write_file(out, html.encode())
    return html


def _sections(results: list[Any], briefing: Briefing | None, fits: list[Fit], sources: list[Records]) -> list[Section]:
    comparisons = [one for one in results if isinstance(one, Comparison)]
    backtests = [section for one in comparisons for section in one.view.sections()]
    leading = [section for one in results if not isinstance(one, Comparison) for section in one.view.sections()]
    outlook = briefing.outlook if briefing else None
    if briefing:
        leading = briefing.view.sections() + leading
    sections = list(leading or backtests)
    sections += given_sections([outlook, *results], (fits or results)[0].view.time_unit())
    if briefing:
        sections += briefing.view.details()
    if outlook and outlook not in results:
        sections += outlook.view.sections()

    sections += [section for one in results if not isinstance(one, Fit | Plan) for section in one.view.details()]
    own_fits = [one.fit if isinstance(one, Refit) else one for one in results if isinstance(one, Fit | Refit)]
    plans = [one for one in results if isinstance(one, Plan)]  # they rest on the fit's curves, so they follow them
    planned = {"life": plans[0].life, "scope": plans[0].curve.scope} if plans else {}
    sections += [section for fit in own_fits for section in fit.view.details(**planned)]
    sections += [section for plan in plans for section in plan.view.details()]
    if leading:
        sections += backtests
    if distinct := {records.source: records for records in reversed(sources)}:
        sections.append(Section("How the records were read", [Lines(one.findings) for one in distinct.values()]))

    assumptions = list(dict.fromkeys(line for one in (*results, *fits) for line in one.view.assumptions()))
    if not comparisons and any(isinstance(fit.model, Predictive) for fit in own_fits):
        assumptions.append("This report does not test the curve against ARIMA and Prophet. Add --compare for that.")
    if assumptions:
        sections.append(Section("Assumptions", [Lines(assumptions)]))
    diagnostics = [fit.view.diagnostics() for fit in own_fits]
    return [*sections, *glossary(sections + diagnostics), *diagnostics]


def _provenance(sources: list[Records]) -> str:
    if not sources:
        return ""
    text = f"From {', '.join(dict.fromkeys(records.source for records in sources))}"
    currencies = set(filter(None, (records.reading.currency for records in sources)))
    return f"{text}. Costs are in {currencies.pop()}." if len(currencies) == 1 else text


def _briefing(results: Sequence[Result]) -> Briefing | None:
    """A page with a fit on it is the main report."""

    def first(kind: Any) -> Any:
        return next((result for result in results if isinstance(result, kind)), None)

    if first(Briefing) or not first(Fit):
        return first(Briefing)
    return brief(first(Fit), *(one for one in results if isinstance(one, MainAdvice)), known=first(Outlook))


def _fits_behind(result: Any) -> list[Fit]:
    if isinstance(result, Fit):
        return [result]
    return list(filter(None, getattr(result, "fits", [getattr(result, "fit", None)])))
