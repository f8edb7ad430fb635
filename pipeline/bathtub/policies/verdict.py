"""What the judge found. `reporting.verdicts` words it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from bathtub.computing.summaries import jsonable
from bathtub.notes import Note, Role, distinct
from bathtub.policies.evaluator import Basis, Outcome
from bathtub.policies.policy import NO_WORK, Policy
from bathtub.policies.rule import Rule, Standing
from bathtub.policies.saving import Saving


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate's outcome beside today's, on the same draws."""

    rule: Rule
    new: Outcome
    today: Outcome
    standing: Standing
    breach: Note | None  # a limit that today's policy does not keep
    is_pooled: bool  # the fit and the records' cost curve get equal weight

    def cost_of(self, outcome: Outcome) -> np.ndarray:
        """By draw. Where the orders after visits can be read two ways, each has equal weight."""
        cost = np.resize(outcome.pooled_cost, 2 * len(outcome.cost)) if self.is_pooled else outcome.cost
        if outcome.by_other_reading is None:
            return cost
        return np.asarray(np.r_[cost, np.resize(outcome.by_other_reading, len(cost))])

    @cached_property
    def saving(self) -> Saving:
        return Saving.of(self.cost_of(self.new), self.cost_of(self.today))


@dataclass(frozen=True, eq=False, repr=False)
class Verdict:
    """`change` is false when today's policy should stay. `notes` hold its assumptions, objections and findings."""

    change: bool
    notes: tuple[Note, ...] = ()
    ruling: Note | None = None  # its headline, where that does not come from the trial
    basis: Basis | None = None
    today: Policy = NO_WORK
    candidate: Policy = NO_WORK
    trial: Trial | None = None
    in_place_of: "Verdict | None" = None  # on the optimiser's best, where the candidate is only a step towards it

    @classmethod
    def of_all(cls, verdicts: Sequence["Verdict"], ruling: Note) -> "Verdict":
        """A change is advised if it is in any."""
        assumed = distinct(note for verdict in verdicts for note in verdict.with_role(Role.ASSUMPTION))
        return cls(any(verdict.change for verdict in verdicts), assumed, ruling)

    @property
    def advised(self) -> Policy:
        return self.candidate if self.change else self.today

    @property
    def saving(self) -> Saving | None:
        return self.trial.saving if self.trial else None

    @property
    def standing(self) -> Standing | None:
        return self.trial.standing if self.trial else None

    @property
    def objection(self) -> Note | None:
        return next(iter(self.with_role(Role.OBJECTION)), None)

    @property
    def measure(self) -> str | None:
        return self.basis.measure.value if self.basis else None

    def with_role(self, role: Role) -> tuple[Note, ...]:
        return tuple(note for note in self.notes if note.role == role)

    def after(self, *notes: Note) -> "Verdict":
        """With these notes ahead of the judge's own."""
        return replace(self, notes=(*notes, *self.notes))

    @property
    def headline(self) -> str:
        return str(_words().headline(self))

    @property
    def assumed(self) -> tuple[str, ...]:
        return tuple(_words().assumed(self.notes))

    @property
    def evidence(self) -> list[str]:
        return list(_words().evidence(self))

    @property
    def assumptions(self) -> list[str]:
        """`assumed` as a sentence, if there is any."""
        return list(_words().assumptions(self))

    @property
    def text(self) -> str:
        return str(_words().whole_text(self))

    def figures(self) -> dict[str, float | None]:
        names = {"new": "new", "today": "today", "saving": "share", "saving_q05": "q05", "saving_q95": "q95"}
        return {key: getattr(self.saving, name, None) for key, name in (names | {"p_better": "p_better"}).items()}

    def to_dict(self) -> dict[str, Any]:
        return {
            "change": self.change,
            "text": self.text,
            "assumed": self.assumed,
            "measure": self.measure,
            **self.figures(),
            "standing": self.standing and self.standing.value,
            "notes": jsonable(self.notes),
        }

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Verdict: {self.text}>"


def _words() -> Any:
    """Looked up late, because imports point the other way."""
    return import_module("bathtub.reporting.verdicts")
