"""How a file was understood. It stays with the records, and every report repeats it."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from bathtub.phrasing.text import counted, listing
from bathtub.records.tables.schema import CURRENCIES

COVARIATE, KEPT, UNUSED = "covariate", "kept", "not used"


def unused_note(names: list[str]) -> str:
    return f"Columns not used, unless --formula names them: {listing(names)}."


@dataclass(frozen=True)
class Reading:
    """Plain JSON. A role is one of our columns, a covariate by default, kept for a formula to name, or not used."""

    roles: dict[str, str] = field(default_factory=dict)  # by heading
    reasons: dict[str, str] = field(default_factory=dict)  # why a column is no covariate
    left_out: dict[str, int] = field(default_factory=dict)  # rows, by reason
    options: dict[str, Any] = field(default_factory=dict)  # those that gave the file its meaning, for a refit
    # What must be answered before the default "covariates" or the "spells" can be trusted.
    questions: dict[str, str] = field(default_factory=dict)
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
        return replace(
            later,
            roles=roles,
            reasons=later.reasons | self.reasons,
            left_out=dict(Counter(self.left_out) | Counter(later.left_out)),
            questions=self.questions | later.questions,
            retired=self.retired | later.retired,
        )

    def columns(self) -> list[dict[str, str]]:
        return [{"column": name, "role": role, "why": self.reasons.get(name, "")} for name, role in self.roles.items()]

    def sentences(self) -> list[str]:
        ours = [
            f'"{name}"' + f" as {role}" * (role != name)
            for name, role in self.roles.items()
            if role not in (COVARIATE, KEPT, UNUSED)
        ]
        lines = [f"Columns read: {', '.join(ours[:20])}."] * bool(ours)
        for role, lead in (
            (COVARIATE, "Possible covariates"),
            (KEPT, "Used only if a formula names them"),
            (UNUSED, "Not used"),
        ):
            if names := [name for name in self.roles if self.roles[name] == role]:
                lines.append(f"{lead}: {listing(names, 12)}.")
        return lines + self.omissions()

    def omissions(self) -> list[str]:
        return [f"Left out {counted(rows, 'row')}: {why}." for why, rows in self.left_out.items()]
