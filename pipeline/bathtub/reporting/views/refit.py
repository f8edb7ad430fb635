"""How a refit is shown."""

import numpy as np
import pandas as pd

from bathtub.computing.summaries import summarise
from bathtub.decisions.changes import Refit
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.decisions.planning.curves import life_curve
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.programme.replanning import Reprogramming, failures_from_new
from bathtub.decisions.rates import as_maintained
from bathtub.models.base import Scope
from bathtub.models.capabilities import HasComponents, HasLifeCurve, HasLifetime, Predictive, RespondsToMaintenance
from bathtub.phrasing.numerals import ages_in_words, duration, figure
from bathtub.phrasing.text import counted
from bathtub.policies.rule import Standing
from bathtub.records.derived.coverage import dates_covered
from bathtub.records.kinds import Records
from bathtub.reporting import plots, verdicts
from bathtub.reporting.blocks import Cell, Lines, Section, picture, ranged, table
from bathtub.reporting.headings import labelled
from bathtub.reporting.overview.cautions import sentences_of
from bathtub.reporting.overview.parts import Decision, Overview
from bathtub.reporting.views import View

_MOST_QUANTITIES = 6


class RefitView(View[Refit]):
    title = "Refit"

    def time_unit(self) -> str | None:
        return self.result.fit.model.time_unit

    def advice(self) -> str:
        replanning = self.result.replanning
        if self.result.reprogramming:
            further = " For the budget and the tasks, give the new fit to bathtub advise."
            can_advise = self.result.merged and self.result.reprogramming.new
            return _on_the_programme(self.result.reprogramming) + (further if can_advise else "")
        if replanning is None and self.result.merged is None:
            return "Each fit's own report says whether to change the service interval."
        if replanning is None:
            return "Run interval again with your costs to see whether the service interval should change."
        if replanning.new is None:
            return f"No plan can be made on the new fit: {replanning.error}"
        if replanning.old is None or replanning.verdict is None:
            return f"There is no earlier plan to compare with: {replanning.error}"
        earlier = _earlier_plan(replanning.old)
        if replanning.verdict.standing == Standing.SAME:
            return f"Keep {earlier}: it is still the advice."
        if replanning.is_same_fit:
            return f"Keep {earlier}: the records are the same, so only sampling noise tips a close verdict."
        if not replanning.should_change:
            return f"Keep {earlier}: what the new fit advises {verdicts.doubt(replanning.verdict)}."
        text = f"Change {earlier} to: {'; '.join(replanning.new.recommendation)}."
        if replanning.objection:
            return f"{text} On the new fit, the earlier plan {replanning.objection}."
        if replanning.loss <= 0 or (replanning.new.asked.uses_risk and isinstance(replanning.new, Plan)):
            return text
        if isinstance(replanning.new, Plan):
            return f"{text} Under the old one the loads would vary {np.sqrt(1 + replanning.loss) - 1:.0%} more."
        return f"{text} The old one costs {replanning.loss:.0%} more."

    def findings(self) -> list[str]:
        refit = self.result
        lines = [self._on_the_records()]
        is_main = (refit.changes.index == 0) | (refit.changes["quantity"] == "b10")
        moved = refit.changes[refit.changes["outside_earlier_band"] | is_main]
        for row in moved.head(_MOST_QUANTITIES).itertuples():
            where = "outside" if row.outside_earlier_band else "within"
            lines.append(
                f"{labelled(row.quantity, self.time_unit())}: {figure(row.before)} before, {figure(row.after)} now, "
                f"{where} the earlier 90% interval."
            )
        advice = refit.plan or refit.programme
        return [*lines, self.advice(), *(advice.verdict.assumptions if advice else ())]

    def _on_the_records(self) -> str:
        merged = self.result.merged
        if merged is None:
            before, after = (_extent(fit.records) for fit in (self.result.earlier, self.result.fit))
            return f"The records had {before}, and now have {after}."
        counts = (
            f"{counted(merged.added, 'record')} added, {merged.repeated} already known, {len(merged.replaced)} replaced"
        )
        return f"{counts}, {merged.updated} brought up to date." if merged.updated else f"{counts}."

    def overview(self) -> Overview:
        advice = self.advice()
        new = self.result.plan or self.result.programme
        headline, *reasons = sentences_of(advice)
        reasons += [line for line in self.findings()[:2] if line != advice]
        return Overview(Decision(headline, reasons), provisos=new.verdict.assumptions if new else ())

    def main_table(self) -> pd.DataFrame:
        return self.result.changes[["quantity", "before", "after", "outside_earlier_band"]]

    def plot(self) -> "plots.Figure":
        """The fleet's curve, or the typical survival curve, before and after."""
        fits = (self.result.earlier, self.result.fit)
        old, new = (fit.model for fit in fits)
        if isinstance(new, Predictive):
            curves = [fit.curve(life=new.observed.oldest) for fit in fits]
            before, after = (curve.assign(age=curve["age"] * new.clock.period_years) for curve in curves)
            return plots.curves.change_figure(before, after, new.time_unit, f"Failures {new.clock.per_period}")
        ages = np.linspace(0, new.observed.oldest, 100)
        if isinstance(new, HasLifeCurve):
            quantity = "Cumulative failures of a unit"
            draws = [life_curve(fit, ages[-1], Scope(), 1000).expected.at(ages).T for fit in fits]
        elif isinstance(new, HasComponents):
            quantity = "Cumulative failures of a unit, with tasks as recorded"
            draws = [failures_from_new(fit, ages) for fit in fits]
        elif isinstance(new, RespondsToMaintenance):
            quantity = "Cumulative failures of a unit, as maintained"
            draws = [as_maintained(model, Scope(), ages) for model in (old, new)]
        else:
            assert isinstance(old, HasLifetime) and isinstance(new, HasLifetime)
            quantity = "Share surviving"
            typical = pd.concat([new.scenario({}, Scope())[0], old.scenario({}, Scope())[0]]).ffill().tail(1)
            ages = np.linspace(0, np.median(new.lifetime(typical).age_at(4.0)), 100)
            draws = [model.lifetime(typical).survival(ages) for model in (old, new)]
        before, after = (pd.DataFrame({"age": ages, **summarise(values)}) for values in draws)
        return plots.curves.change_figure(before, after, new.time_unit, quantity)

    def sections(self) -> list[Section]:
        changes = self.result.changes
        columns: dict[str, Cell] = {
            "Quantity": lambda row: labelled(row["quantity"], self.time_unit()),
            "Before": ranged("before"),
            "Now": ranged("after"),
        }
        drawn = picture(self.plot(), "Before and after the new records.")
        listed = table(changes, columns, changes["outside_earlier_band"])
        return [Section("What changed", [Lines(self.findings(), "headline"), drawn, listed])]


def _extent(records: Records) -> str:
    size = f"{counted(records.failures, 'failure')} of {counted(records.units, 'unit')}"
    return f"{size} from {dates}" if (dates := dates_covered(records)) else size


def _on_the_programme(found: Reprogramming) -> str:
    if found.new is None:
        return f"No programme can be made on the new fit: {found.error}"
    new = "; ".join(found.new.recommendation)
    if found.old is None:
        return f"The new fit advises {new}. There is no earlier programme to compare with: {found.error}"
    old = "; ".join(found.old.recommendation)
    if found.should_change:
        return f"Change the earlier programme ({old}) to: {new}."
    why = "it is still the advice" if old == new else f"what the new fit advises ({new}) is not surely better"
    return f"Keep the earlier programme ({old}): {why}."


def _earlier_plan(plan: Plan | LifecyclePlan) -> str:
    visits = counted(len(plan.advised_ages), "visit")
    if isinstance(plan, LifecyclePlan):
        return f"the earlier plan ({visits} over this life)" if plan.verdict.change else "the earlier plan (no change)"
    if not plan.is_advised:
        return f"the plan that the earlier fit advises for this life ({'; '.join(plan.recommendation)})"
    overhauls = f"overhauls at {ages_in_words(plan.overhauls, plan.time_unit)}" if plan.overhauls else "no overhauls"
    return f"the plan that the earlier fit advised (life {duration(plan.life, plan.time_unit)}, {visits}, {overhauls})"
