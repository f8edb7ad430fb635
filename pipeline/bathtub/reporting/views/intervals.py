"""How service intervals are shown."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bathtub.decisions.servicing.result import Intervals, Scenario
from bathtub.decisions.servicing.yearly import running_in_a_year
from bathtub.phrasing.numerals import duration, figure, handy_stretch, less, per, rounded
from bathtub.phrasing.text import with_unit
from bathtub.policies.policy import Policy
from bathtub.policies.rule import Standing
from bathtub.policies.saving import Saving
from bathtub.reporting import plots, verdicts
from bathtub.reporting.blocks import Cell, Section, picture, ranged, share, table
from bathtub.reporting.overview import decision as decided
from bathtub.reporting.overview.parts import Chart, Decision, Tile
from bathtub.reporting.views.advice import AdviceView


def _decision(scenario: Scenario) -> Decision:
    return decided.decision_of(scenario.verdict, scenario.p_today_is_near_best)


def _interval_or_never(interval: float) -> str:
    return rounded(interval, 2) if np.isfinite(interval) else "never"


class IntervalsView(AdviceView[Intervals]):
    title = "Service intervals"

    def _advice(self, scenario: Scenario) -> str:
        verdict = scenario.verdict
        saving = verdict.saving
        assert verdict.basis is not None
        policy = verdicts.candidate_words(verdict) if verdict.change else f"{verdicts.todays_words(verdict)}, as today"
        terms = verdicts.cost_rate_terms(verdict.basis)
        if saving is None and not self.result.is_learned:
            cost = figure(scenario.row["cost_rate"])
            return f"{verdicts.candidate_words(verdict)}, at a cost of {cost} {per(self.time_unit())}"
        if saving is None or not verdict.change:
            cost = figure(saving.today if saving else scenario.row["current_cost_rate"])
            return f"{policy}, at a cost of {cost} {terms}"
        text = f"{policy}, at a cost of {figure(saving.new)} {terms}"
        if not self.result.is_learned:
            text += f", against today's {figure(saving.today)}, or {less(saving.share)}"
        return f"{text}; set by the reliability floor" if scenario.row["reliability_floor_binds"] else text

    def recommendation(self) -> list[str]:
        lines = [f"{one.row['name']}: {self._advice(one)}" for one in self.result.apart]
        mix = self.result.mix
        return [*lines, f"only if one policy must serve the whole mix: {self._advice(mix)}"] if mix else lines

    def steps(self) -> list[str]:
        """Without the name of a lone scenario that was not given one."""
        return self.recommendation() if self._are_named else list(map(self._advice, self.result.found))

    @property
    def _are_named(self) -> bool:
        return self.result.listed is not None or len(self.result.found) > 1

    def steps_in_a_line(self) -> str | None:
        return super().steps_in_a_line() if len(self.result.found) > 1 else None

    def measure(self) -> str:
        return f"cost {per(self.time_unit())}"

    def measure_as_a_label(self) -> str:
        return self.measure().capitalize()

    def findings(self) -> list[str]:
        """What holds in every scenario is said once."""
        by_scenario = []
        for verdict in (one.verdict for one in self.result.apart):
            lines = verdict.evidence
            by_scenario.append([*lines[:1], *self._as_a_sum(verdict.saving), *lines[1:]])
        shared = [line for line in by_scenario[0] if all(line in lines for lines in by_scenario)]
        named = zip((one.row["name"] for one in self.result.apart), by_scenario, strict=True)
        return [f"{name}: {line}" for name, lines in named for line in lines if line not in shared] + shared

    def _as_a_sum(self, saving: Saving | None) -> list[str]:
        """A cost per hour or per km, as a budget needs it."""
        unit = self.time_unit()
        if saving is None or unit == "years" or not 0 < saving.today < np.inf or saving.new == saving.today:
            return []
        if year := running_in_a_year(unit, self.result.asked.usage_per_year):
            new, today = (rounded(year * cost) for cost in (saving.new, saving.today))
            return [f"For one item that is {new} a year, against today's {today}."]
        remedy = "For a yearly sum, pass --usage-per-year."
        if saving.today >= 1:
            return [remedy]
        stretch = 100 * handy_stretch(saving.today / 10)
        new, today = (rounded(stretch * cost) for cost in (saving.new, saving.today))
        return [f"That is {new} against {today} {per(unit, stretch)}. {remedy}"]

    @property
    def _leader(self) -> Scenario:
        def prominence(one: Scenario) -> tuple[bool, float]:
            saving = one.verdict.saving
            return decided.prominence(one.verdict, one.p_today_is_near_best, saving.share if saving else 0.0)

        return max(self.result.apart, key=prominence)

    def decision(self) -> Decision:
        found = {one.row["name"]: _decision(one) for one in self.result.apart}
        decision = decided.decision_of_all(found) if len(found) > 1 else _decision(self._leader)
        return replace(decision, reasons=[*decision.reasons, *verdicts.only_for(self.result.verdict)])

    def _of_the_leader(self, tiles: list[Tile]) -> list[Tile]:
        if len(self.result.found) == 1:
            return tiles
        return [replace(tile, note=f'{tile.note}, for "{self._leader.row["name"]}"'.lstrip(", ")) for tile in tiles]

    def saving_tiles(self) -> list[Tile]:
        verdict = self._leader.verdict
        if not verdict.change:
            return self._of_the_leader([decided.no_saving_tile(self.decision().call, verdict)])
        if verdict.saving is None:
            return []
        year = running_in_a_year(self.time_unit(), self.result.asked.usage_per_year)
        currency = self.result.fit.records.reading.currency if self.result.fit else None
        tile = decided.saving_tile(verdict.saving, year, self.measure_as_a_label(), currency, "for one item, ")
        return self._of_the_leader([tile])

    def tiles(self) -> list[Tile]:
        row = self._leader.row
        optima = {end: row[f"optimum_{end}"] for end in ("q05", "q50", "q95")}
        # The cheapest may not keep a floor, and is not believed where its saving is not.
        if self.result.asked.min_reliability or self._leader.verdict.standing == Standing.NOT_BELIEVED:
            return []
        if np.isnan(row["interval"]) or not np.isfinite(optima["q50"]) or optima["q05"] == optima["q95"]:
            return []
        tile = Tile.of("The truly best interval", optima, _interval_or_never, self.time_unit())
        return self._of_the_leader([tile])

    def sureness_tiles(self) -> list[Tile]:
        leader = self._leader
        if len(leader.draw_optima) == 1:
            return []
        tiles = decided.sureness_tiles(self.decision().call, leader.verdict, leader.p_today_is_near_best)
        return self._of_the_leader(tiles)

    def chart(self, to_a_year: float | None = None) -> Chart:
        leader, unit, scale = self._leader, self.time_unit(), to_a_year or 1.0
        verdict = leader.verdict
        span = verdict.basis.span if verdict.basis and not self.result.is_learned else None
        never = pd.DataFrame([{"interval": np.inf, "mean": leader.row["run_to_failure_cost_rate"]}])
        costs = pd.concat([leader.cost_curve, never], ignore_index=True)
        costs[["mean", "q05", "q95"]] *= scale

        def mark(name: str, policy: Policy, cost: float | None) -> "plots.overview.Mark":
            words = duration(policy.interval, unit) if policy.interval else "run to failure"
            interval = policy.interval or np.inf
            is_on_the_curve = leader.cost_curve["interval"].min() <= interval <= leader.cost_curve["interval"].max()
            own = None if (is_on_the_curve and not span) or cost is None else scale * cost
            return plots.overview.Mark(f"{name}: {words}", interval, own, is_today=name == "Today")

        saving = verdict.saving
        marks = [mark("Today", verdict.today, saving.today if saving else None)]
        if verdict.change:
            marks.append(mark("Advised", verdict.candidate, saving.new if saving else None))
        caption = "The cost of failures and services at each interval. The band is the 90% interval."
        if span:
            caption += f" The line is for the long run, and the marks for a life of {duration(span, unit)}."
        if len(self.result.found) > 1:
            caption = f'For "{leader.row["name"]}". {caption}'
        axes = with_unit("Service interval", unit), self.cost_axis(to_a_year)
        return Chart(lambda: plots.overview.cost_figure(costs, marks, *axes), caption)

    def summary(self) -> list[str]:
        return [*super().summary(), *self.findings()]

    def terminal(self) -> list[str | pd.DataFrame]:
        return [*self.summary(), *self.result.verdict.assumptions, self.main_table()]

    def main_table(self) -> pd.DataFrame:
        columns = ["name", "interval", "near_low", "near_high", "cost_rate", "mean_life", "p_run_to_failure"]
        return self.result.scenarios[columns]

    def plot(self) -> "plots.Figure":
        """The cost curve of each scenario, with its band and the per-draw optima."""
        found = self.result
        return plots.components.cost_curves_figure(
            found.scenarios, found.cost_curves, found.draw_optima, found.time_unit, found.asked.current
        )

    def sections(self) -> list[Section]:
        found = self.result
        unit = found.time_unit
        columns: dict[str, Cell] = {
            "Scenario": lambda row: row["name"] if self._are_named else None,
            with_unit("Best interval", unit): lambda row: (
                "run to failure" if np.isnan(row["interval"]) else row["interval"]
            ),
            with_unit("Nearly as good", unit): lambda row: (
                None if np.isnan(row["interval"]) else f"{figure(row['near_low'])} to {figure(row['near_high'])}"
            ),
            with_unit("Best if the truth were known", unit): ranged("optimum_q50", "optimum_q05", "optimum_q95"),
            f"Cost {per(unit)}": ranged("cost_rate"),
            "Reliability": share("reliability"),
            "Saving on no service": share("saving_vs_run_to_failure"),
            "Saving on today": share("saving_vs_current"),
            "Chance that running to failure is best": share("p_run_to_failure"),
            "Change": "change",
        }
        basis = "over the life" if found.is_learned else f"in the long run, under {found.policy.replace('-', ' ')}"
        drawn = picture(self.plot(), f"Cost against the interval, {basis}.")
        return [Section("When to service", [*self.opening(), drawn, table(found.scenarios, columns)])]
