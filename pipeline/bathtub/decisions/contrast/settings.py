"""What a user can ask of a contrast."""

from typing import Any, Literal

from pydantic import field_validator

from bathtub.models.options import ENGINE, QUICK
from bathtub.settings import SEED, USAGE_PER_YEAR, Group, Unit
from bathtub.validation import NonNegative, Positive, Seed, Settings, as_list


def _as_text(given: Any) -> str:
    from bathtub.records.cells import as_text  # here, so that --help does not load pandas

    return as_text(given)


class ContrastSettings(Settings):
    before_after: str | None = Group.QUESTION.setting(
        "Date of the change",
        "The date of the change, or an age in records without dates, or a column that has each unit's.",
        common=True,
        written="DATE",
    )
    between: str | None = Group.QUESTION.setting(
        "Groups",
        "The column whose groups to compare. With --before-after, it tells the changed units from the others.",
        common=True,
        written="COLUMN",
    )
    baseline: str | None = Group.QUESTION.setting(
        "Baseline",
        "The group of that column to compare the others with: the old one, or the unchanged.",
        common=True,
        written="NAME",
        otherwise="the one named like old, no or control",
    )
    treated: tuple[str, ...] = Group.QUESTION.setting(
        "Changed units",
        "The units that were changed.",
        (),
        common=True,
        written="UNIT,…",
        repeated=list,
        otherwise="all",
    )
    picked: Literal["worst", "otherwise"] | None = Group.QUESTION.setting(
        "How they were picked",
        "Whether the changed units were picked for their failures on record.",
        common=True,
        otherwise="allow for both",
    )
    per: Literal["time", "usage"] | None = Group.QUESTION.setting(
        "Failures go by",
        "For orders with a meter: whether failures go by time or by usage.",
        otherwise="allow for both",
    )
    failure_cost: Positive | None = Group.COSTS.setting(
        "Cost of a failure", "The cost of one failure.", unit=Unit.COST, common=True, otherwise="as recorded"
    )
    extra_cost: NonNegative = Group.COSTS.setting(
        "Yearly cost of the change", "What the change costs for one unit in a year.", 0.0, unit=Unit.COST, common=True
    )
    usage_per_year: Positive | None = USAGE_PER_YEAR
    seed: Seed = SEED
    engine: Literal["auto", "cmdstan", "embedded"] = ENGINE
    quick: bool = QUICK

    @property
    def sampling(self) -> dict[str, Any]:
        return self.model_dump(include={"seed", "engine", "quick"})

    @field_validator("before_after", "baseline", mode="before")
    @classmethod
    def _text(cls, given: Any) -> Any:
        return _as_text(given)

    @field_validator("treated", mode="before")
    @classmethod
    def _names(cls, given: Any) -> Any:
        return [name.strip() for one in as_list(given) for name in _as_text(one).split(",") if name.strip()]
