"""What a user can set about a fit. A family's own settings.py adds what needs the records."""

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from bathtub.disk.assets import limit
from bathtub.settings import REQUIRED, SEED, Group, Unit, pairs
from bathtub.validation import NonNegative, Positive, Seed, Settings, value_or_range


def _effect_range(given: Any) -> tuple[float, float]:
    low, high = value_or_range(given, "give a share such as 0.5, or a range such as 0.3..0.7.")
    if not 0 <= low <= high <= 1:
        raise ValueError("an effect is from 0, which is none, to 1, which is as good as new. A range must rise.")
    return low, high


def _effect(label: str, work: str) -> Any:
    help = f"Assume that {work} takes away this share of the wear: 0 to 1, or a range like 0.3..0.7."
    return Group.EFFECTS.setting(label, help, unit=Unit.SHARE, otherwise="learned, if the model can")


Stated = Annotated[tuple[float, float], BeforeValidator(_effect_range)]
SERVICE_EFFECT = _effect("Service effect", "a service")
OVERHAUL_EFFECT = _effect("Overhaul effect", "an overhaul")
ENTRY_AGE = Group.MODEL.setting(
    "Age at entry",
    "For virtual-age and components: the units' age when undated records began.",
    unit=Unit.TIME,
    otherwise="as long as the records",
)
ENGINE = Group.SAMPLING.setting("Engine", "What runs Stan. auto takes CmdStan if it is installed and works.", "auto")
QUICK = Group.SAMPLING.setting("Quick", "A short, approximate run for exploring.", False, common=True)
FORMULA = Group.MODEL.setting("Covariates", 'Covariates, like "region + log(load)".', common=True)


class FitSettings(Settings):
    """What every model takes. A model adds its own in a subclass."""

    model: str = Group.MODEL.setting(
        "Model",
        "spline, paper, power-law, virtual-age or components; or a family of lifetime: weibull-ig, weibull, "
        "lognormal, exponential, weibull-3p, weibull-limited or weibull-mixture.",
        REQUIRED,
        common=True,
        otherwise="spline; weibull-ig for lifetimes; weibull with --shape; virtual-age to cost recorded services",
    )
    seed: Seed = SEED
    engine: Literal["auto", "cmdstan", "embedded"] = ENGINE
    priors: dict[str, float] = Group.MODEL.setting(
        "Priors",
        "Set a prior.",
        default_factory=dict,
        flag="--prior",
        written="NAME=VALUE",
        repeated=partial(pairs, example="--prior unit_level_sd=0.3"),
    )
    drop_partial: bool = Group.MODEL.setting("Drop partial years", "Leave out last years that may be partial.", False)
    prior_only: bool = Group.MODEL.setting("Priors only", "Ignore the failures, to see the priors.", False)
    quick: bool = QUICK
    chains: int | None = Group.SAMPLING.setting(
        "Chains", "How many chains to run.", ge=1, le=64, otherwise="4, or 2 with --quick"
    )
    draws: int | None = Group.SAMPLING.setting(
        "Draws", "Draws a chain.", ge=10, le=100_000, otherwise="the model's own, and more until it converges"
    )
    warmup: int | None = Group.SAMPLING.setting(
        "Warm-up", "Warm-up iterations a chain.", ge=10, le=100_000, otherwise="the model's own"
    )


class CountOptions(FitSettings):
    knots: int | None = Group.MODEL.setting(
        "Knots", "Spline knots.", ge=2, le=limit("knots"), otherwise="about one in three years, 3 to 10; 5 for paper"
    )
    year_length: Positive | None = Group.MODEL.setting(
        "Length of a year", "A year in an event log's time unit, for counting by year.", unit=Unit.TIME
    )
    band: Positive | None = Group.MODEL.setting(
        "Band of usage", "The usage that each count covers.", unit=Unit.TIME, otherwise="about a twentieth of it all"
    )


class SplineOptions(CountOptions):
    formula: str | None = FORMULA
    maintenance: bool = Group.EFFECTS.setting(
        "Learn from maintenance", "For spline: learn how the rate recovers after services and overhauls.", False
    )


class VirtualAgeSettings(FitSettings):
    memory: Literal["all", "last"] | None = Group.EFFECTS.setting(
        "Memory",
        "For virtual-age: work undoes a share of all the wear, or of that since the last.",
        otherwise="all, unless last predicts better",
    )
    repair_effect: Stated | None = _effect("Repair effect", "a repair")
    service_effect: Stated | None = SERVICE_EFFECT
    overhaul_effect: Stated | None = OVERHAUL_EFFECT
    entry_age: NonNegative | None = ENTRY_AGE
    formula: str | None = FORMULA


class ComponentSettings(FitSettings):
    effects: dict[str, Stated] = Group.EFFECTS.setting(
        "Stated effects",
        "For components: the share of a component's wear that a task, or its repair, takes away. * is any.",
        default_factory=dict,
        flag="--effect",
        written="WORK:COMPONENT=SHARE",
        repeated=partial(pairs, example="--effect PM-A:Cooling=1"),
    )
    hidden: dict[str, str] = Group.EFFECTS.setting(
        "Hidden failures",
        "For components: a protective device whose failures only this task reveals.",
        default_factory=dict,
        written="COMPONENT=TASK",
        repeated=partial(pairs, example='--hidden "Relief valve=TEST"'),
    )
    findings_on_visits: bool | None = Group.EFFECTS.setting(
        "Findings in the visits' costs",
        "For components: a visit's cost includes the repair of what it found.",
        otherwise="as the costs show",
    )
    entry_age: NonNegative | None = ENTRY_AGE
