"""How a life-cycle plan is shown."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.decisions.codes import AdviceCode
from bathtub.decisions.lifecycle.replacement import Replacement
from bathtub.decisions.lifecycle.result import LifecyclePlan
from bathtub.models.maintenance.effects import one
from bathtub.notes import Role, texts
from bathtub.phrasing.numerals import age_span, duration, figure, interval_after, less, per, rounded, with_its_unit
from bathtub.phrasing.text import counted, with_unit
from bathtub.policies.rule import Standing
from bathtub.reporting import plots, verdicts
from bathtub.reporting.blocks import Block, Cell, Section, picture, ranged, table
from bathtub.reporting.overview.decision import on_the_visits
from bathtub.reporting.overview.parts import Chart, Panel
from bathtub.reporting.policies import policy_words, visit_every, visits_every
from bathtub.reporting.views.advice import AdviceView

_WORTH_WAITING = 0.02
_BETTER_STILL = 0.03
_VISITS_LISTED = 12


class LifecyclePlanView(AdviceView[LifecyclePlan]):
    title = "Life-cycle plan"

    def lines(self) -> list[str]:
        """The new plan. Segments that read alike are one line."""
        plan = self.result
        segments = plan.segments
        form = segments[["visits", "closes_with", "practised"]].astype(str)
        form["interval"] = segments["interval"].map(figure)
        lines = []
        for _, alike in segments.groupby((form != form.shift()).any(axis=1).cumsum()):
            line = _segment_line(alike, plan.time_unit)
            lines.append(f"{line} (outside the intervals practised)" if alike["practised"].eq(False).any() else line)
        if len(plan.situation.todays_schedule.overhauls) and not len(plan.visits.overhauls):
            lines.append("no more overhauls")
        return lines

    def recommendation(self) -> list[str]:
        plan = self.result
        lines = self.lines() if plan.verdict.change else [f"{verdicts.todays_words(plan.verdict)}, as today"]
        if plan.replacement:
            lines.append(_on_replacement(plan.replacement, plan.time_unit))
        return lines

    def measure(self) -> str:
        return f"{super().measure()} for one unit, over {duration(self.result.situation.span, self.time_unit())},"

    def main_assumption(self) -> str:
        stated = [note for note in self.result.verdict.notes if note.code == AdviceCode.EFFECT_ASSUMED]
        return verdicts.assumed(stated)[0] if stated else super().main_assumption()

    def labels(self, policies: pd.DataFrame) -> list[str]:
        plan = self.result
        labels = {
            "current": "One usual interval for all" if plan.situation.unlike_intervals else "Today's policy",
            "recommended": "New plan",
            "none": "No visits (far beyond the records)" if plan.today.visits > 3 else "No visits",
            "fixed_period": "Best fixed period",
        }
        if restarting := plan.compared.get("restarting"):
            labels["restarting"] = f"A service {duration(restarting.interval, plan.time_unit)} after the last work"
        for row in policies.itertuples():
            if row.policy in ("fixed_period", "restarting") and row.failures > 1.01 * row.failures_q95:
                labels[row.policy] += " (failures run away in a few cases)"
        return [labels[name] for name in policies["policy"]]

    def findings(self) -> list[str]:
        verdict = self.result.verdict
        lines = verdict.evidence
        break_even = list(map(_on_break_even, self.result.break_even))
        trial = verdict.trial
        if trial is None or trial.is_pooled or trial.standing == Standing.NOT_BELIEVED or verdict.in_place_of:
            return [*lines, *break_even, *self._on_prices()]  # the others take the fit at its word
        return [*lines, *self._on_restarts(), *break_even, *self._on_knowing(), *self._on_prices()]

    def _on_restarts(self) -> list[str]:
        costs = self.result.policies.set_index("policy")["cost"]
        if "restarting" not in costs or costs["restarting"] > costs.drop("restarting").min() * (1 - _BETTER_STILL):
            return []
        interval = duration(self.result.compared["restarting"].interval, self.time_unit())
        return [
            f"Repairs undo wear too, so a rule would cost less than fixed dates: a service {interval} after the last "
            f"work, for {rounded(costs['restarting'])}. bathtub interval judges such rules."
        ]

    def _on_knowing(self) -> list[str]:
        plan = self.result
        if len(plan.draw_optima) < 2 or not plan.situation.response.sources:
            return []
        band = quantiles(plan.draw_optima["visits"].to_numpy())
        counts = " to ".join(dict.fromkeys(f"{band[end]:.0f}" for end in ("q05", "q95")))
        value = rounded(plan.lifecycle["evpi"], 2)
        if not plan.situation.prices.is_money:
            value += " failures"
        share = plan.lifecycle["evpi_share"]
        if share >= _WORTH_WAITING:
            advice = "so more records could pay"
        elif plan.segments["practised"].eq(False).any():
            advice = "if the model holds at such intervals. Only trying them can show that"
        else:
            advice = "so more records are not worth waiting for"
        return [
            f"If the truth were known, the best plan would have {counts} visits (90% interval), and would save a "
            f"further {value}, or {share:.1%}, {advice}."
        ]

    def _on_prices(self) -> list[str]:
        prices = self.result.situation.prices
        asked = self.result.asked
        if not prices.is_money:
            return []
        text = f"A failure costs {figure(prices.failure, 4)} and a visit {figure(prices.visit, 4)}"
        if prices.overhaul is not None:
            text += f", and an overhaul {figure(prices.overhaul, 4)} more"
        lines = [f"{text}, downtime included." if asked.downtime_cost else f"{text}."]
        if asked.discount:
            lines.append(f"Costs are discounted by {figure(100 * asked.discount)}% a year.")
        return [*lines, *texts(self.result.situation.notes, Role.FINDING)]

    def solving(self) -> str:
        """How the solver ended, and how near its model is to the truth."""
        found = self.result.found
        if self.result.verdict.in_place_of:
            return "The step is the cheapest that passes, of a few steady plans between today's and the solver's best."
        if found.error is None:
            return str(found.outcome)
        if found.is_exact:
            return f"{found.outcome} No segment carries wear into the next, so its model is exact."
        moved = f"moved the plan's cost by {abs(found.error):.2%}"
        return f"{found.outcome} That rounds the wear between segments, which {moved}."

    def main_table(self) -> pd.DataFrame:
        policies = self.result.policies[["label", "visits", "failures", "cost", "saving_share"]]
        return policies if self.result.situation.prices.is_money else policies.drop(columns="cost")

    def terminal(self) -> list[str | pd.DataFrame]:
        span = duration(self.result.situation.span, self.time_unit())
        return [*super().terminal(), f"For one unit, over {span}:", self.main_table(), self.solving()]

    def plot(self) -> "plots.Figure":
        """The schedule beside today's, the cost by number of visits, and each draw's best number."""
        plan = self.result
        situation = plan.situation
        today = situation.todays_schedule
        rule = (
            policy_words(situation.today, plan.evaluator.basis.form, plan.time_unit) if situation.today.restarts else ""
        )
        marks = {
            "Today": (today.ages, today.overhauls, rule),
            "New plan": (plan.visits.ages, plan.visits.overhauls, ""),
        }
        tables = (plan.frontier, plan.policies, plan.draw_optima)
        return plots.maintenance.lifecycle_figure(
            marks, (situation.start.age, plan.life), *tables, str(plan.verdict.measure), plan.time_unit
        )

    def p_near_best(self) -> float | None:
        return self.result.p_today_is_near_best if self.result.asked.visits is None else None

    def as_an_order(self) -> str:
        segments = self.result.segments
        intervals = segments.loc[segments["visits"] > 0, "interval"]
        return visit_every(intervals, self.time_unit()) if len(intervals) else "make no more visits"

    def chart(self, to_a_year: float | None = None) -> Chart | None:
        plan, scale = self.result, to_a_year or 1.0
        if len(plan.frontier) < 2:
            return None
        ends = {"cost": "mean", "cost_q05": "q05", "cost_q95": "q95"}
        costs = scale * plan.frontier[list(ends)].rename(columns=ends)
        unit, span = plan.time_unit, plan.situation.span
        if unit == "years":
            unit, span = "months", 12 * span
        costs["interval"] = span / (plan.frontier["visits"] + 1)
        marks = []
        for name, row in zip(("Today", "Advised")[: 1 + plan.verdict.change], plan.policies.itertuples(), strict=False):
            words = f"{name}: {counted(round(row.visits), 'visit')}"
            marks.append(plots.overview.Mark(words, span / (row.visits + 1), scale * row.cost, name == "Today"))
        axes = with_unit("Average time between visits", unit), self.cost_axis(to_a_year)
        caption = "The line is for evenly spaced visits over a unit's life. The band is the 90% interval."
        return Chart(lambda: plots.overview.cost_figure(costs, marks, *axes), caption)

    def panels(self) -> list[Panel]:
        plan = self.result
        situation = plan.situation
        sentence = on_the_visits(plan.verdict)
        timelines = [plots.overview.Timeline("Today", situation.todays_schedule.ages, is_today=True)]
        if plan.verdict.change:
            timelines.append(plots.overview.Timeline("New", plan.visits.ages))
        if not any(len(one.ages) for one in timelines):
            return []
        span, axis = (situation.start.age, plan.life), with_unit("Age", plan.time_unit)
        return [Panel("The programme", sentence, lambda: plots.overview.timelines_figure(timelines, span, axis))]

    def _titled(self, title: str, blocks: list[Block]) -> list[Section]:
        type_name = self.result.situation.scope.type
        return [Section(f"{title}: {type_name}" if type_name else title, blocks)]

    def sections(self) -> list[Section]:
        plan = self.result
        situation = plan.situation
        whose = situation.scope if situation.scope.unit else f"a unit of {situation.scope}"
        since = f"from age {with_its_unit(situation.start.age, plan.time_unit)} to" if situation.start.age else "over"
        blocks = self.opening(f"For {whose}, {since} a life of {duration(plan.life, plan.time_unit)}:")
        if not plan.verdict.change and not plan.new.is_like(plan.today):
            blocks.append(f"The best new plan, which is not advised: {'; '.join(self.lines())}.")
        return self._titled("Recommendation", blocks)

    def details(self) -> list[Section]:
        plan = self.result
        columns: dict[str, Cell] = {
            "Policy": "label",
            "Visits": "visits",
            "Overhauls": "overhauls",
            "Failures": ranged("failures"),
            "Cost": ranged("cost") if plan.situation.prices.is_money else lambda row: None,
            "Against today": lambda row: less(row["saving_share"]),
        }
        blocks: list[Block] = [
            picture(self.plot(), "Each tick is a visit. The band is the 90% interval."),
            table(
                plan.policies, columns, plan.policies["policy"] == ("recommended" if plan.verdict.change else "current")
            ),
            "Figures are for one unit, and are expected values with 90% intervals. The marked row is the one advised.",
        ]
        listed: dict[str, Cell] = {
            "Visit": "visit",
            with_unit("Age", plan.time_unit): "age",
            "Kind": "kind",
            "Since the last": lambda row: duration(row["interval"], plan.time_unit),
            "Failures in that time": ranged("load_mean", "load_q05", "load_q95"),
            "Interval ever practised": "practised",
        }
        if len(plan.schedule):
            which = "first visits" if len(plan.schedule) > _VISITS_LISTED else "visits"
            blocks += [f"The new plan's {which}:", table(plan.schedule.head(_VISITS_LISTED), listed)]
        return self._titled("Cost and failures", [*blocks, self.solving()])


def _segment_line(alike: pd.DataFrame, time_unit: str | None) -> str:
    first = next(alike.itertuples())
    ages = age_span(first.start, alike["end"].max(), time_unit)
    visits = visits_every(alike["visits"].sum(), first.interval, time_unit)
    if len(alike) > 1:
        if first.closes_with == "overhaul":
            visits += f", with an overhaul every {duration(first.end - first.start, time_unit)}"
        return f"{ages}: {visits}"
    if first.closes_with == "end":
        return f"{ages}: {visits}, and none as it retires" if first.visits else f"{ages}: no visit"
    if first.visits > 1:
        return f"{ages}: {visits}, the last an overhaul" if first.closes_with == "overhaul" else f"{ages}: {visits}"
    if first.end == first.start:
        return f"now: {one(first.closes_with)}"
    return f"{ages}: {one(first.closes_with)} at the end"


def _on_break_even(row: dict[str, Any]) -> str:
    what = "the new plan pays" if row["of_plan"] else "more visits would pay"
    when = "under no effect"
    if row["pays_from"] is not None:
        limits = [
            f"{side} {row[end]:.0%}" for side, end in (("over", "pays_from"), ("under", "pays_to")) if 0 < row[end] < 1
        ]
        when = f"if the effect is {' and '.join(limits)}" if limits else "whatever the effect"
    return f"Break-even, for the assumed effect of {one(row['kind'])}: {what} {when}."


def _on_replacement(replacement: Replacement, time_unit: str | None) -> str:
    def age(value: float) -> str:
        if np.isinf(value):
            return f"beyond {figure(replacement.furthest)}"
        return "now" if value <= replacement.now else figure(value)

    if replacement.doubt:
        return f"When to replace cannot be told from this fit: {replacement.doubt}."
    band = quantiles(replacement.draws)
    spread = interval_after(age(band["q05"]), age(band["q95"]))
    if np.isinf(replacement.age):
        return (
            f"Go on repairing: a replacement does not pay up to age {duration(replacement.furthest, time_unit)}"
            f"{spread}, unless wear sets in that the records have not yet seen."
        )
    when = "now" if replacement.age <= replacement.now else f"at age {duration(replacement.age, time_unit)}"
    return (
        f"Replace the unit {when}{spread}. From then on it costs more than a new one does over its life, which is "
        f"{figure(replacement.cost_rate)} {per(time_unit)}."
    )
