"""What the views of all advice share. The verdict comes first."""

from collections.abc import Sequence
from typing import TypeVar

import pandas as pd

from bathtub.decisions.advice import Advice
from bathtub.policies.codes import PolicyCode
from bathtub.reporting.blocks import Block, Lines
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
