"""The overview of a fit with its outlook, and with a plan or an interval if it has one."""

from dataclasses import replace
from functools import partial

import numpy as np

from bathtub.decisions.briefing.advised import Advised
from bathtub.decisions.briefing.budget import Whom
from bathtub.decisions.briefing.result import Briefing
from bathtub.models.base import Scope
from bathtub.phrasing.numerals import handy_stretch, per, rounded
from bathtub.phrasing.text import with_unit
from bathtub.reporting import plots, what_to_do
from bathtub.reporting.of_the_fit import is_it_ageing
from bathtub.reporting.overview import decision as decided
from bathtub.reporting.overview import fleet
from bathtub.reporting.overview.cautions import sentences_of
from bathtub.reporting.overview.parts import Chart, Decision, Overview, Panel, Tile


def overview(briefing: Briefing) -> Overview:
    ahead = fleet.outlook_tiles(briefing.outlook, briefing.planned_work) if briefing.outlook else []
    if not briefing.advised:
        answer, *evidence = sentences_of(is_it_ageing(briefing.fit.in_use.model))
        reasons = [*filter(None, [" ".join(evidence)]), *what_to_do.what_to_do(briefing)]
        return Overview(
            Decision(f"Is the fleet ageing? {answer}", reasons),
            [*ahead, *fleet.uptime_tiles(briefing.fit)],
        )
    leader = _leader(briefing)
    advice = leader.advice
    decision, sureness = advice.view.decision(), advice.view.sureness_tiles()
    if briefing.by_type:
        decision = decided.decision_of_all({str(one.type): one.advice.view.decision() for one in briefing.by_type})
        sureness = [replace(tile, note=f'{tile.note}, for "{leader.type}"') for tile in sureness]
    elif (scope := Scope(advice.asked.type, advice.asked.unit)) != Scope():
        decision = replace(decision, headline=f"For {scope} only. {decision.headline}")
    provisos = [*what_to_do.left_open(briefing), what_to_do.assumptions_in_a_line(advice)]
    provisos += what_to_do.as_one_process(briefing.fit.model)
    return Overview(decision, [*_saving_tiles(briefing), *ahead, *advice.view.tiles()], provisos, sureness)


def _leader(briefing: Briefing) -> Advised:
    def prominence(one: Advised) -> tuple[bool, float]:
        saved = one.yearly_saving.mean if one.yearly_saving else 0.0
        return decided.prominence(one.advice.verdict, one.advice.view.p_near_best(), saved)

    return max(briefing.advised, key=prominence)


def _saving_tiles(briefing: Briefing) -> list[Tile]:
    leader = _leader(briefing)
    currency = briefing.fit.records.reading.currency
    sums = [one.yearly_saving for one in briefing.by_type if one.yearly_saving]
    if len(sums) > 1 and all(one.whom != Whom.EACH_ONE for one in sums):
        # The types share one fit, so their errors go together. Adding the ends errs on the wide side.
        total = {end: sum(getattr(one, end) for one in sums) for end in ("mean", "q05", "q95")}
        return [Tile.of("Saving a year", total, partial(rounded, digits=2), currency, "for those types together")]
    saving = leader.advice.verdict.saving
    if leader.yearly_saving is None or saving is None:
        return list(leader.advice.view.saving_tiles())
    whose = what_to_do.saving_terms(leader.yearly_saving, leader.advice).whose
    return [decided.saving_tile(saving, _to_a_year(leader), "", currency, f"for {whose}, ")]


def _to_a_year(advised: Advised) -> float | None:
    """What turns the verdict's measure into the yearly sum."""
    saving = advised.advice.verdict.saving
    return advised.yearly_saving.mean / (saving.today - saving.new) if advised.yearly_saving and saving else None


def chart(briefing: Briefing) -> Chart | None:
    if briefing.advised:
        leader = _leader(briefing)
        found: Chart | None = leader.advice.view.chart(_to_a_year(leader))
        return replace(found, caption=f'For "{leader.type}". {found.caption}') if found and leader.type else found
    if not briefing.curves:
        return None
    return Chart(partial(_fleet_curve, briefing), "The failure rate of a typical unit, with its 90% interval.")


def _fleet_curve(briefing: Briefing) -> "plots.Figure":
    curve, unit = briefing.curves[0], briefing.fit.model.time_unit
    stretch = handy_stretch(float(np.median(curve["mean"])))
    return plots.overview.curve_figure(curve, stretch, with_unit("Age", unit), f"Failures {per(unit, stretch)}")


def panels(briefing: Briefing) -> list[Panel]:
    outlook = briefing.outlook
    found = fleet.money_panels_of(outlook) if outlook else []
    if briefing.advised:
        sentence = " ".join(sentences_of(is_it_ageing(briefing.fit.in_use.model))[:2])
        found.append(
            Panel("Is the fleet ageing?", sentence, partial(_fleet_curve, briefing) if briefing.curves else None)
        )
        found += _leader(briefing).advice.view.panels()
    if outlook:
        found += [fleet.worst_units_panel(outlook), fleet.track_record_panel(outlook)]
    return found
