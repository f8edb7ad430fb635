"""How a file was understood. It stays with the records, and every report repeats it."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from bathtub.notes import Note
from bathtub.records.tables.schema import CURRENCIES

COVARIATE = "covariate"
KEPT = "kept"
UNUSED = "not used"


@dataclass(frozen=True)
class Reading:
    """A role is one of our columns, a covariate by default, kept for a formula to name, or not used."""

    roles: dict[str, str] = field(default_factory=dict)  # by heading
    reasons: dict[str, Note] = field(default_factory=dict)  # why a column is no covariate
    left_out: tuple[Note, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)  # those that gave the file its meaning, for a refit
    # What must be answered before the default "covariates" or the "spells" can be trusted.
    questions: dict[str, Note] = field(default_factory=dict)
    retired: dict[str, str] = field(default_factory=dict)  # by unit: its last day in service, or "" for none

    @property
    def currency(self) -> str | None:
        """As given, or as the heading of the costs names it."""
        heading = next((name for name, role in self.roles.items() if role == "cost"), "")
        found = re.search(rf"(?<![a-z])({CURRENCIES})(?![a-z])|[$€£¥₩₹]", heading.casefold())
        return self.options.get("currency") or (found[0].upper() if found else None)

    @property
    def covariates(self) -> list[str]:
        return [heading for heading, role in self.roles.items() if role == COVARIATE]

    def joined(self, later: "Reading") -> "Reading":
        """A column that either file shows to be no covariate is none."""
        roles = self.roles | later.roles | {name: self.roles[name] for name in self.reasons if name in self.roles}
        roles |= {name: KEPT for name in later.covariates if self.roles and name not in self.roles}
        # The files may overlap, so rows that both leave out for one reason are not added up.
        omissions = sorted([*self.left_out, *later.left_out], key=lambda note: note.values["rows"])
        most = {repr(note.values["why"]): note for note in omissions}
        return replace(
            later,
            roles=roles,
            reasons=later.reasons | self.reasons,
            left_out=tuple(most.values()),
            questions=self.questions | later.questions,
            retired=self.retired | later.retired,
        )

    def columns(self) -> list[dict[str, str]]:
        return [
            {"column": name, "role": role, "why": str(self.reasons.get(name, ""))} for name, role in self.roles.items()
        ]
