"""What a user can ask of a spares pool."""

from typing import Any, Literal

from pydantic import field_validator

from bathtub.disk.assets import limit
from bathtub.settings import COVARIATES, REQUIRED, SEED, TYPE, UNIT, USAGE_PER_YEAR, Group, Unit
from bathtub.validation import Positive, Probability, Seed, Settings


class SparesSettings(Settings):
    fleet_size: int = Group.QUESTION.setting(
        "Fleet size", "Installed units.", REQUIRED, ge=1, le=limit("fleet_size"), common=True
    )
    target: Probability = Group.QUESTION.setting(
        "Target availability", "The mean share of them that must be up.", REQUIRED, unit=Unit.SHARE, common=True
    )
    probability: Probability = Group.QUESTION.setting(
        "Chance of meeting it", "With a fit or a log, how sure to be of the target.", 0.9, unit=Unit.SHARE
    )
    stage_rates: list[Positive] | None = Group.SHOP.setting(
        "Rates of the stages", "The rate of each repair stage.", min_length=1, common=True, written="A,B,C"
    )
    lines: int = Group.SHOP.setting("Repair lines", "Repairs that can go on at once.", 1, ge=1, le=200, common=True)
    finite_fleet: bool = Group.SHOP.setting("Finite fleet", "Units that are down do not fail.", False)
    stages: list[str] | None = Group.RECORDS.setting(
        "Stages", "The log's stage columns.", otherwise="all with numbers", written="A,B,C"
    )
    observed: Positive | None = Group.RECORDS.setting(
        "Time observed", "The time that the log covers.", unit=Unit.TIME, otherwise="first to last failure"
    )
    age: Positive | None = Group.SCOPE.setting("Age", "The age at which to take a fitted curve's rate.", unit=Unit.TIME)
    type: str | None = TYPE
    unit: str | None = UNIT
    scenario: dict[str, Any] = COVARIATES
    rate_unit: Literal["hours", "days", "years"] | None = Group.SHOP.setting(
        "Unit of the rates", "With a fit: what the repair rates are per."
    )
    usage_per_year: Positive | None = USAGE_PER_YEAR
    draws: int = Group.SAMPLING.setting("Draws", "How many possible rates to size it for.", 1000, ge=1, le=20_000)
    seed: Seed = SEED

    @field_validator("stage_rates", "stages", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        if isinstance(given, str):
            return [item.strip() for item in given.split(",") if item.strip()]
        return given
