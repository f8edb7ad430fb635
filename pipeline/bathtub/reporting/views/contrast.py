"""How a contrast is shown."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bathtub.decisions.contrast.estimates import Effect, Estimate, Kind
from bathtub.decisions.contrast.result import Contrast
from bathtub.notes import Role, texts
from bathtub.phrasing.numerals import figure, handy_stretch, per, probability, rounded, with_its_unit
from bathtub.phrasing.text import counted, with_unit
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, table
from bathtub.reporting.overview.parts import Decision, Overview, Tile
from bathtub.reporting.sentences.models import estimate
from bathtub.reporting.views import View

_MOST_GROUPS = 5
_OF_A_CHANGE = {
    Effect.BETTER: "It worked: failures are rarer since the change.",
    Effect.WORSE: "Failures are more frequent since the change.",
    Effect.NOT_SHOWN: "The records do not show that the change made a difference.",
}
_ALLOWED_FOR = {
    Kind.BESIDE_UNCHANGED_UNITS: "age, for the trend in the unchanged units, and for bad units improving by themselves",
    Kind.ALL_CHANGED_AT_ONCE: "age, and for the trend that was under way",
    Kind.GROUPS_OF_UNITS: "age, and for how much units differ anyway",
}
_OF_A_GROUP = {
    Effect.BETTER: "{name} fails less than {baseline}.",
    Effect.WORSE: "{name} fails more than {baseline}.",
    Effect.NOT_SHOWN: "The records do not show that {name} fails more or less often than {baseline} overall.",
}


def _times(band: Mapping[str, float]) -> str:
    return estimate(band, lambda value: figure(value, 2 if value < 1 else 3), " times")


class ContrastView(View[Contrast]):
    title = "Did it work?"

    def findings(self) -> list[str]:
        return [line for one in self.result.found.estimates for line in self._findings_of(one)]

    def _findings_of(self, one: Estimate) -> Iterator[str]:
        contrast = self.result
        found = contrast.figures_of(one)
        kind = contrast.found.kind
        is_change = kind not in (Kind.GROUPS_OF_UNITS, Kind.GROUPS_OF_ITEMS)
        names = {"name": f'"{one.name}"', "baseline": f'"{contrast.found.baseline}"'}
        yield _OF_A_CHANGE[found["effect"]] if is_change else _OF_A_GROUP[found["effect"]].format(**names)
        against = "what it would have been" if one.is_after else f"that of {names['baseline']}"
        if kind == Kind.ITEMS_BY_DATE:
            against = "that of the items fitted before"
        if oldest := contrast.found.ages_compared:
            against += f", up to an age of {with_its_unit(oldest, self.time_unit())}, which both have reached"
        yield (
            f"The failure rate is {_times(found['ratio'])} {against}. The probability that it is lower is "
            f"{probability(found['p_lower'])}."
        )
        if found["effect"] == Effect.NOT_SHOWN and not found["ratio"]["q05"] < 1 < found["ratio"]["q95"]:
            yield "That is likely, but short of the 97.5% or more that it takes to call it."
        if found["life_ratio"]:
            yield f"The mean life is {_times(found['life_ratio'])} as long, if the curves hold beyond the records."
        if found["b10_ratio"] and not np.isclose(found["b10_ratio"]["q50"], (found["life_ratio"] or {}).get("q50", 0)):
            yield f"The B10 life is {_times(found['b10_ratio'])} as long."
        yield from self._on_the_plain_ratio(one)
        yield self._in_money(one, found)

    def _on_the_plain_ratio(self, one: Estimate) -> list[str]:
        kind = self.result.found.kind
        if kind not in _ALLOWED_FOR or not np.isfinite(one.raw_ratio):
            return []
        return [f"The plain ratio is {figure(one.raw_ratio, 2)}. Ours allows for {_ALLOWED_FOR[kind]}."]

    def _in_money(self, one: Estimate, found: Mapping[str, Any]) -> str:
        contrast = self.result
        if found["saving_per_time"] is None:
            return "For what that is worth, pass --failure-cost."
        whose = f"the {counted(one.units, 'changed unit')} in service"
        if not one.is_after:
            whose = f'the {counted(one.units, "unit")} of "{contrast.found.baseline}", if they did as "{one.name}" does'
        if contrast.found.fit:
            whose = f'one place that takes "{one.name}" items and not "{contrast.found.baseline}"'
        saving = found["yearly_saving"]
        span = "a year"
        if saving is None:
            stretch = 100 * handy_stretch(abs(found["saving_per_time"]["q50"]) / 10 or 1)
            saving = {end: stretch * value for end, value in found["saving_per_time"].items()}
            span = per(self.time_unit(), stretch)
        verb = "saves"
        if saving["q50"] < 0:
            verb = "loses"
            saving = {"q05": -saving["q95"], "q50": -saving["q50"], "q95": -saving["q05"]}
        price = rounded(contrast.failure_cost or 0)
        text = f"For {whose}, that {verb} {estimate(saving, rounded, f' {span}')}, at {price} a failure"
        if found["effect"] == Effect.NOT_SHOWN:
            text = f"At face value, f{text[1:]}"
        if contrast.asked.extra_cost:
            return f"{text} and after its own cost. The probability that it pays is {probability(found['p_pays'])}."
        return f"{text}."

    def assumptions(self) -> tuple[str, ...]:
        return texts(self.result.notes, Role.ASSUMPTION)

    def overview(self) -> Overview:
        estimates = self.result.found.estimates
        findings = [list(self._findings_of(one)) for one in estimates]
        if len(estimates) > 1:
            headline, *others = (lines[0] for lines in findings)
            return Overview(Decision(headline, others[:_MOST_GROUPS]), provisos=self.assumptions())
        found = self.result.figures_of(estimates[0])
        tiles = [Tile.of("Failure rate", found["ratio"], lambda ratio: figure(ratio, 2), "times")]
        if found["life_ratio"]:
            tiles.append(Tile.of("Mean life", found["life_ratio"], lambda ratio: figure(ratio, 2), "times"))
        tiles.append(Tile("How sure", probability(found["p_lower"]), note="that the failure rate is lower"))
        reasons = self._on_the_plain_ratio(estimates[0])
        if found["effect"] != Effect.NOT_SHOWN:
            reasons.insert(0, self._in_money(estimates[0], found))
        return Overview(Decision(findings[0][0], reasons), tiles, self.assumptions())

    def short_terminal(self) -> list[str]:
        return [*self.findings(), *self.assumptions()]

    def main_table(self) -> pd.DataFrame:
        counts = self.result.found.counts
        return counts.rename(columns={"units": "items"}) if self.result.found.fit else counts

    def terminal(self) -> list[str | pd.DataFrame]:
        return [*self.findings(), *self.assumptions(), self.main_table()]

    def plot(self) -> "plots.Figure":
        found = self.result.found
        if found.fit:
            return found.fit.plot()
        return plots.contrasts.rates_figure(found.rates, found.changed_at, found.is_dated, self.time_unit())

    def sections(self) -> list[Section]:
        is_of_lives = self.result.found.fit is not None
        caption = "The failure rates on record, with the 90% ranges that chance alone gives them."
        columns: dict[str, Cell] = {
            "Group": "name",
            "Items" if is_of_lives else "Units": "units",
            "Failures": "failures",
            with_unit("Time observed", self.time_unit()): lambda row: rounded(row["time"]),
        }
        blocks: list[Block] = [
            Lines(self.findings(), "headline"),
            picture(self.plot(), "Each group's fit, beside its records." if is_of_lives else caption),
            table(self.result.found.counts, columns),
        ]
        return [Section("The comparison", blocks)]
