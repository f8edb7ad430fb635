"""What a user can ask about an MTBF."""

from typing import Any

from pydantic import field_validator

from bathtub.records.time_units import parse_span
from bathtub.settings import Group, Unit
from bathtub.validation import Positive, Settings, as_list, listed_numbers


class MtbfSettings(Settings):
    at: tuple[str | Positive, ...] = Group.QUESTION.setting(
        "Project to",
        "Ages, or lengths of a growth test, at which to give the MTBF.",
        (),
        unit=Unit.TIME,
        common=True,
        written="T,…",
        repeated=list,
    )
    target: str | Positive | None = Group.QUESTION.setting(
        "Target MTBF",
        "An MTBF to reach, and to show by a test: in the fit's unit, or like 2000h.",
        written="TIME",
        unit=Unit.TIME,
        common=True,
    )
    confidence: float = Group.QUESTION.setting(
        "Confidence", "With which that test must show it.", 0.9, ge=0.5, lt=1, unit=Unit.SHARE, common=True
    )

    @field_validator("at", "target")
    @classmethod
    def _lengths_of_time(cls, given: Any) -> Any:
        for one in as_list(given):
            if isinstance(one, str) and not parse_span(one)[0]:
                raise ValueError("a time must be greater than 0.")
        return given

    @field_validator("at", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        return listed_numbers(given)
