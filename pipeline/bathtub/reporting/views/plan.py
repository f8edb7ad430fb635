"""How a plan for even loads is shown."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.computing.summaries import summarise
from bathtub.decisions.planning.assessment import schedule_table
from bathtub.decisions.planning.result import Plan
from bathtub.decisions.planning.settings import EVEN
from bathtub.phrasing.numerals import age_span, ages_in_words, duration, figure, percent, probability, rounded
from bathtub.phrasing.text import with_unit
from bathtub.policies.saving import Saving
from bathtub.policies.workload import visit_ages
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Section, picture, ranged, share, table
from bathtub.reporting.overview.decision import saving_tile
from bathtub.reporting.overview.parts import Chart, Tile
from bathtub.reporting.policies import segment_lines, visit_every
from bathtub.reporting.views.advice import AdviceView

VISITS_PREVENT_NOTHING = (
    "Visits do not change the failure curve. The plan spreads the same failures more evenly between visits; "
    "it does not prevent them, and no saving here depends on fewer failures."
)
_LABELS = {
    "fixed_period": "Fixed period",
    "current": "Today's policy",
    "equal_failures": "Equal failures per visit",
    "existing": "Given overhauls",
    "period": "Overhauls at equal periods",
    "failures": "Overhauls at equal failures",
    "optimize": "Optimised overhauls",
    "recommended": "Best new plan",
}


class PlanView(AdviceView[Plan]):
    title = "Maintenance plan"

    def labels(self, policies: pd.DataFrame) -> pd.Series:
        return policies["policy"].map(_LABELS)

    def risk_basis(self) -> str:
        if self.result.search.settings.count_noise:
            return "curve uncertainty and count randomness"
        return "curve uncertainty only"

    def assumptions(self) -> list[str]:
        return [VISITS_PREVENT_NOTHING]

    def main_assumption(self) -> str:
        return "visits prevent no failures. This plan only spreads the same work, and cannot say how often to service"

    def measure(self) -> str:
        if self.result.search.settings.objective in (*EVEN, "cvar"):
            return "peak load, in failures met by one visit,"
        return super().measure()

    def recommendation(self) -> list[str]:
        return segment_lines(self.result.verdict.advised, self.result.life, self.result.time_unit)

    def steps_in_a_line(self) -> str | None:
        plan = self.result
        if plan.is_advised and plan.overhauls:
            return f"{super().steps_in_a_line()} Overhauls at {ages_in_words(plan.overhauls, plan.time_unit)}."
        return super().steps_in_a_line()

    def findings(self) -> list[str]:
        """What the new plan gains and risks."""
        plan = self.result
        risk = plan.risk
        settings = plan.search.settings
        lines = plan.verdict.evidence
        if settings.objective == "visits" and settings.peak_limit is None and settings.capacity is None:
            lines.append(f"{len(plan.schedule)} visits give today's peak risk, not {risk['fixed_period_visits']}.")
        if settings.uses_risk:
            text = (
                f"In the worst {1 - risk['cvar_level']:.0%} of cases the new plan's peak load averages "
                f"{figure(risk['cvar_peak'])} failures, and today's {figure(risk['today_cvar_peak'])}."
            )
            if settings.capacity is not None:
                text += (
                    f" The chance that any visit exceeds {figure(settings.capacity)} failures is "
                    f"{percent(risk['p_exceed'])} under the new plan, and {percent(risk['today_p_exceed'])} under "
                    "today's."
                )
            draws = "fresh samples of the curve" if risk["held_out"] else "the curves that it was chosen for"
            lines.append(f"{text} This covers {risk['basis']}, on {draws}.")
        if plan.cost:
            parts = ", ".join(f"{rounded(plan.cost[name])} for {name}" for name in ("visits", "overhauls", "excess"))
            lines.append(f"The new plan's expected cost is {rounded(plan.cost['total'])}: {parts} load.")
        return lines

    def main_table(self) -> pd.DataFrame:
        return self.result.policies[["label", "visits", "max_load", "peak_saving", "unevenness"]]

    def terminal(self) -> list[str | pd.DataFrame]:
        frontier = [] if self.result.frontier is None else [self.result.frontier]
        return [*super().terminal(), self.main_table(), *frontier, str(self.result.solver)]

    def _is_advised(self) -> pd.Series:
        """By row of `policies`."""
        plan = self.result
        if plan.is_advised:
            return plan.policies["recommended"]
        is_todays = not plan.verdict.change and plan.search.settings.states_today
        return plan.policies["policy"] == ("current" if is_todays else "fixed_period")

    def plot(self) -> "plots.Figure":
        """Load per visit under each policy."""
        plan = self.result
        schedules = {name: schedule_table(one, plan.reported_on.expected) for name, one in plan.alternatives.items()}
        return plots.plans.loads_figure(plan.policies.assign(recommended=self._is_advised()), schedules, plan.time_unit)

    def as_an_order(self) -> str | None:
        intervals = [task.interval for task in self.result.verdict.candidate.tasks if task.interval]
        return visit_every(intervals, self.time_unit()) if intervals else None

    def measure_as_a_label(self) -> str:
        is_of_the_peak = self.result.search.settings.objective in (*EVEN, "cvar")
        return "Failures at the busiest visit" if is_of_the_peak else super().measure_as_a_label()

    def tiles(self) -> list[Tile]:
        """A plan for fewer visits, or for less cost, may have a higher peak."""
        verdict = self.result.verdict
        trial = verdict.trial
        if not (verdict.change and trial) or trial.rule.objective in (*EVEN, "cvar"):
            return []
        peak = Saving.of(trial.new.loads.max(axis=0), trial.today.loads.max(axis=0))
        return [saving_tile(peak, None, "Failures at the busiest visit", None)]

    def sureness_tiles(self) -> list[Tile]:
        """A plan for even loads is judged on their spread, although its figure is their peak."""
        verdict = self.result.verdict
        trial = verdict.trial
        tiles = super().sureness_tiles()
        if not (tiles and trial and verdict.change and trial.rule.objective in EVEN) or trial.breach:
            return tiles
        spreads = Saving.of(trial.rule.spread(trial.new.loads), trial.rule.spread(trial.today.loads))
        note = f"that the work is more even, and {probability(trial.saving.p_better)} that its peak is lower"
        return [replace(tiles[0], value=probability(spreads.p_better), note=note)]

    def chart(self, to_a_year: float | None = None) -> Chart:
        plan = self.result
        today, new = (
            schedule_table(visit_ages(policy, plan.life), plan.reported_on.expected)
            for policy in (plan.verdict.today, plan.verdict.candidate)
        )
        name = "Advised" if plan.verdict.change else "Best other, not advised"
        caption = "The work that waits at each visit. These visits prevent no failures, so a level line is best."
        return Chart(lambda: plots.overview.loads_figure(today, new, name, with_unit("Age", plan.time_unit)), caption)

    def sections(self) -> list[Section]:
        plan = self.result
        lead = f"For {plan.curve.scope}, over a life of {duration(plan.life, plan.time_unit)}"
        if not plan.is_advised:
            best = "; ".join(segment_lines(plan.found.segments.policy, plan.life, plan.time_unit))
            blocks = [*self.opening(f"{lead}:"), f"The best new plan, which is not advised: {best}."]
        elif plan.overhauls:
            overhauls = ages_in_words(plan.overhauls, plan.time_unit)
            blocks = self.opening(f"{lead}, with overhauls at {overhauls} (each counts as a visit):")
            blocks += self._on_moving_overhauls()
        else:
            blocks = self.opening(f"{lead}, with no overhauls:")
        return [Section("Recommendation", blocks)]

    def _on_moving_overhauls(self) -> list[Block]:
        plan = self.result
        objective = plan.search.settings.objective
        unevenness = plan.policies["unevenness"] ** 2 if objective == "relative" else plan.policies["objective"]
        allowed = unevenness[plan.policies["p_best_segmented"].notna() & plan.policies["within_limits"]]
        if objective not in EVEN or not allowed.min() < 0.9 * unevenness.iloc[-1]:
            return []
        best = plan.policies.loc[allowed.idxmin()]
        return [
            f"If the overhauls can move, ages {ages_in_words(best['overhauls'], plan.time_unit)} would spread the load "
            f"more evenly still, with a peak of {figure(best['max_load'])} failures."
        ]

    def details(self) -> list[Section]:

        plan = self.result
        ages = np.linspace(0, plan.life, 121)
        fitted = pd.DataFrame({"time": ages, **summarise(plan.curve.expected.at(ages).T)})
        cumulative = plots.curves.cumulative_figure(fitted, None, plan.time_unit, tuple(plan.overhauls))
        caption = (
            f"Expected failures since new, for {plan.curve.scope}. A visit's load is the rise since the visit before."
        )
        sections = [Section("Cumulative failures", [picture(cumulative, caption)]), self._loads()]
        if plan.regret["draws"] > 1:
            sections.append(self._uncertainty())
        if plan.frontier is not None and len(plan.frontier):
            drawn = plots.plans.frontier_figure(
                plan.frontier, plan.risk["fixed_period_cvar_peak"], plan.risk["cvar_level"]
            )
            caption = f"With the new plan's overhauls. Covers {self.risk_basis()}."
            sections.append(Section("Visits against peak load", [picture(drawn, caption)]))
        return sections

    def _loads(self) -> Section:
        columns: dict[str, Cell] = {
            "Policy": lambda row: row["label"] + ("" if row["within_limits"] else " (outside the spacing limits)"),
            with_unit("Overhauls at", self.time_unit()): "overhauls",
            "Visits": lambda row: row["segment_visits"] or row["visits"],
            "Peak load (failures)": ranged("max_load"),
            "Peak below a fixed period's": ranged("peak_saving", "peak_gain_q05", "peak_gain_q95", percent),
            "Loads vary by": share("unevenness"),
        }
        blocks: list[Block] = [
            picture(
                self.plot(), "Each dot is a visit, with its 90% interval. Dotted lines are overhauls. Level is better."
            ),
            table(self.result.policies, columns, self._is_advised()),
            "A load is the failures expected since the visit before. Figures are expected values with 90% intervals, "
            "and the marked row is the one advised. The best policy is the one with the most even loads. Equal "
            "failures per visit is a yardstick: its interval changes at every visit.",
            str(self.result.solver),
        ]
        return Section("Load per visit", blocks)

    def _uncertainty(self) -> Section:

        plan = self.result
        unit = plan.time_unit
        titles = [age_span(row.start, row.end, unit, 3) for row in plan.segments.itertuples()]
        spreads = pd.json_normalize([row | {"p_visits": None} for row in plan.uncertainty], sep="_")
        columns: dict[str, Cell] = {
            "Segment": "title",
            "Planned visits": "recommended",
            "Best visits": ranged("visits_q50", "visits_q05", "visits_q95"),
            "Best interval": ranged("interval_q50", "interval_q05", "interval_q95", lambda time: duration(time, unit)),
            with_unit("Ends at age", unit): ranged("end_q50", "end_q05", "end_q95"),
        }
        blocks: list[Block] = [
            f"The plan was solved again for each of {plan.regret['draws']:,} possible curves. Knowing the true one "
            f"would remove {percent(plan.regret['share_of_objective'])} of the new plan's unevenness. The rest comes "
            "from keeping one interval between overhauls.",
            picture(
                plots.plans.optima_figure(plan.draw_optima, plan.segments, titles, unit),
                "The most even plan for each possible curve.",
            ),
            table(spreads.assign(title=titles, recommended=plan.segments["visits"]), columns),
        ]
        return Section("How sure is the schedule?", blocks)
