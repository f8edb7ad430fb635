"""How a file was understood. It stays with the records, and every report repeats it."""

from dataclasses import dataclass, field, replace
from typing import Any

from bathtub.notes import Note
from bathtub.records.tables.schema import currency_in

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
    meter_unit: str | None = None  # of the records' readings
    is_meter_from_new: bool = True
    is_by_usage: bool = False  # a table of usage was given, so failures are set against it

    @property
    def currency(self) -> str | None:
        """As given, or as the heading of the costs names it."""
        named = (currency_in(heading) for heading, role in self.roles.items() if role == "cost")
        return self.options.get("currency") or next(filter(None, named), None)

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
            options={name: value for name, value in self.options.items() if name == "period"} | later.options,
            meter_unit=later.meter_unit or self.meter_unit,
            reasons=later.reasons | self.reasons,
            left_out=tuple(most.values()),
            questions=self.questions | later.questions,
            retired=self.retired | later.retired,
        )

    def columns(self) -> list[dict[str, str]]:
        return [
            {"column": name, "role": role, "why": str(self.reasons.get(name, ""))} for name, role in self.roles.items()
        ]
