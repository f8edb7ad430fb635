"""What the views of all advice share. The verdict comes first."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from bathtub.decisions.advice import Advice
from bathtub.phrasing.text import with_unit
from bathtub.policies.codes import PolicyCode
from bathtub.reporting.blocks import Block, Lines
from bathtub.reporting.overview import decision as decided
from bathtub.reporting.overview.parts import Chart, Decision, Overview, Tile
from bathtub.reporting.views import View

A = TypeVar("A", bound=Advice)
MOST_STEPS = 4


class AdviceView(View[A]):
    def recommendation(self) -> list[str]:
        raise NotImplementedError

    def steps(self) -> list[str]:
        """The recommendation, as it follows the verdict."""
        return self.recommendation()

    def summary(self) -> list[str]:
        return [self.result.verdict.headline, *self.steps()]

    def terminal(self) -> Sequence[str | pd.DataFrame]:
        return [*self.summary(), *self.findings(), *self.result.verdict.assumptions]

    def p_near_best(self) -> float | None:
        """That today's policy costs little more than the truly best, where that is known."""
        return None

    def as_an_order(self) -> str | None:
        """The new policy in a few words, for a headline."""
        return None

    def measure_as_a_label(self) -> str:
        return str(self.result.verdict.measure).capitalize()

    def decision(self) -> Decision:
        decision = decided.decision_of(self.result.verdict, self.p_near_best(), self.as_an_order())
        verdict = self.result.verdict
        is_said = not verdict.change or (len(self.steps()) == 1 and not (verdict.trial and verdict.trial.breach))
        steps = None if is_said else self.steps_in_a_line()
        return replace(decision, reasons=[*decision.reasons, *filter(None, [steps])])

    def saving_tiles(self) -> list[Tile]:
        verdict = self.result.verdict
        if not verdict.change:
            return [decided.no_saving_tile(self.decision().call, verdict)]
        return [decided.saving_tile(verdict.saving, None, self.measure_as_a_label(), None)] if verdict.saving else []

    def sureness_tiles(self) -> list[Tile]:
        return decided.sureness_tiles(self.decision().call, self.result.verdict, self.p_near_best())

    def overview(self) -> Overview:
        verdict = self.result.verdict
        tiles = [*self.saving_tiles(), *self.tiles()]
        return Overview(self.decision(), tiles, verdict.assumptions, self.sureness_tiles())

    def chart(self, to_a_year: float | None = None) -> Chart | None:
        """`to_a_year` turns the verdict's measure into a yearly sum for the units in service."""
        return None

    def cost_axis(self, to_a_year: float | None) -> str:
        if to_a_year is None:
            return self.measure_as_a_label()
        return with_unit("Cost a year", self.result.fit.records.reading.currency if self.result.fit else None)

    def short_terminal(self) -> Sequence[str]:
        return self.overview().lines()

    def opening(self, *lead: str) -> list[Block]:
        verdict = self.result.verdict
        steps = Lines(self.steps(), "headline")
        return [Lines([verdict.headline], "verdict"), *lead, steps, *self.findings(), *verdict.assumptions]

    # For the first screen of a run

    def steps_in_a_line(self) -> str | None:
        """Unless the headline has said it all."""
        steps = self.steps()
        if len(steps) == 1 and not self.result.verdict.change:
            return None
        text = "; ".join(steps[:MOST_STEPS]).removesuffix(".")
        if len(steps) > MOST_STEPS:
            text += "; and more below"
        return f"{text[0].upper()}{text[1:]}."

    def measure(self) -> str:
        """What follows "The new plan's"."""
        return str(self.result.verdict.measure)

    def main_assumption(self) -> str:
        verdict = self.result.verdict
        texts = {note.code: note.text for note in reversed(verdict.notes)}
        untried = texts.get(PolicyCode.NO_WEAR_IS_HIDDEN) or texts.get(PolicyCode.INTERVAL_UNTRIED)
        weighty = list(filter(None, [texts.get(PolicyCode.FAILURES_COST_ALIKE), untried]))
        if verdict.change and weighty:
            return ". Another is ".join(weighty)
        basis = verdict.basis
        if basis is None or basis.fit is None or not basis.learned:
            return "a service leaves the item as good as new"
        text = "the services on record caused the fall in failures that followed them"
        if basis.fit.model.observed.types.nunique() > 1:
            text += ", and do the same for every type"
        return text
