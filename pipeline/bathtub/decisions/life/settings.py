"""What a user can ask about a life."""

from functools import partial
from typing import Annotated, Any

from pydantic import Field, field_validator

from bathtub.settings import COVARIATES, TYPE, UNIT, Group, Unit
from bathtub.validation import NonNegative, Positive, Settings, listed_numbers

_ages = partial(Group.QUESTION.setting, default=(), unit=Unit.TIME, common=True, written="T,…", repeated=list)


class LifeSettings(Settings):
    percent: tuple[Annotated[float, Field(gt=0, lt=100)], ...] = Group.QUESTION.setting(
        "B-lives", "The percentages failed, for B-lives.", (1, 10, 50), common=True, written="P,…", repeated=list
    )
    at: tuple[NonNegative, ...] = _ages("Reliability at", "Ages at which to give the reliability.")
    age: tuple[NonNegative, ...] = _ages("Age today", "Give the life left in an item of this age.")
    further: tuple[Positive, ...] = _ages("Further time", "And its chance of lasting this much longer.")
    scenario: dict[str, Any] = COVARIATES
    type: str | None = TYPE
    unit: str | None = UNIT

    @field_validator("percent", "at", "age", "further", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        return listed_numbers(given)
