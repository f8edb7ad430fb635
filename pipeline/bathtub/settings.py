"""Each setting is declared once, on its field. Flags, TOML keys, forms and a report's labels all come from that.

A module that declares settings imports no numerical library, so that `--help` stays quick.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import pydantic

from bathtub.errors import InputError
from bathtub.validation import PREFERRED, Settings

REQUIRED: Any = ...


class Unit(StrEnum):
    TIME = "time"  # in the unit of the fit, which may be usage
    COST = "cost"
    COST_PER_TIME = "cost/time"
    SHARE = "share"
    FAILURES = "failures"
    SECONDS = "seconds"
    HOURS = "hours"
    DAYS = "days"
    YEARS = "years"


class Group(StrEnum):
    """In the order in which they are shown."""

    GENERAL = "Options"
    QUESTION = "What to work out"
    RECORDS = "What the records mean"
    FILE = "How a file is written"
    MODEL = "The model"
    SAMPLING = "Sampling"
    SHOP = "The shop"
    PLAN = "The plan"
    TODAY = "Today's policy"
    COSTS = "Costs"
    EFFECTS = "What maintenance does"
    LIFECYCLE = "The life-cycle plan"
    LIMITS = "Limits on the plan"
    RISK = "The risk of a high load"
    INTERVAL = "A component's service interval"
    SCOPE = "Whose failures"
    SOLVER = "Solving"
    WORKERS = "Where the work runs"

    def setting(self, label: str, help: str, default: Any = None, **details: Any) -> Any:
        """A field of a `Settings` class. `details` are those of `About`, and pydantic's limits such as `ge`."""
        own = {name: details.pop(name) for name in About.__dataclass_fields__ if name in details}
        if "default_factory" not in details:
            details["default"] = default
        declared = pydantic.Field(title=label, description=help, **details)
        declared.metadata.append(About(label, help, self, **own))
        return declared


@dataclass(frozen=True, eq=False)
class About:
    label: str
    help: str
    group: Group
    unit: Unit | None = None
    common: bool = False  # shown by --help, and not only by --help-all
    otherwise: str | None = None  # the default in words, where it depends on the records or on other settings
    choices: Mapping[str, str] = field(default_factory=dict)  # values in words, for a report or a form
    reported: bool = True  # among the costs and limits that a report repeats
    written: str | None = None  # how a value is typed, such as NAME=VALUE
    repeated: Callable[[list[str]], Any] | None = None  # makes one value of a flag that may be given again
    flag: str | None = None  # if that is not its name
    names_a_path: bool = False  # of a file, a program or a server. No form takes such a setting.


def declarations(kind: type[Settings]) -> dict[str, About]:
    return {
        name: about
        for name, declared in kind.model_fields.items()
        for about in declared.metadata
        if isinstance(about, About)
    }


def default_in_words(kind: type[Settings], name: str) -> str | None:
    """None for a switch that is off, and for what has no default."""
    default = kind.model_fields[name].default
    if otherwise := declarations(kind)[name].otherwise:
        return otherwise
    if isinstance(default, tuple):
        return ",".join(map(str, default))
    if isinstance(default, str):
        return default
    return f"{default:g}" if type(default) in (int, float) else None


def value_type(annotation: Any) -> tuple[Any, tuple[str, ...]]:
    """The type of a setting that is given, and the words that it may be, if there are only a few."""
    origin = get_origin(annotation)
    parts = get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        return value_type(next(part for part in parts if part is not NoneType))
    return (str, parts) if origin is Literal else (annotation, ())


def flag(name: str) -> str:
    """The preferred one."""
    return as_flag(PREFERRED.get(name, name))


def as_flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def pairs(given: Sequence[str], example: str, unnamed: str | None = None) -> dict[str, str]:
    """NAME=VALUE texts as a dict. With `unnamed`, a bare VALUE gets that name. `example` starts with the flag."""
    found = {}
    for item in given:
        if "=" in item:
            name, value = item.split("=", 1)
            found[name.strip()] = value.strip()
        elif unnamed is not None:
            found[unnamed] = item.strip()
        else:
            raise InputError(f'{example.split()[0]} is "{item}". Write it as NAME=VALUE, like {example}.')
    return found


# The settings that several classes have.
SEED = Group.GENERAL.setting("Seed", "The same seed gives the same result.", 1, reported=False)
TYPE = Group.SCOPE.setting("Type", "Only this type of unit.", otherwise="the fleet")
UNIT = Group.SCOPE.setting("Unit", "Only this unit.", otherwise="the fleet")
COVARIATES = Group.SCOPE.setting(
    "Covariates",
    "The value of a covariate of the fit.",
    default_factory=dict,
    otherwise="typical values",
    written="NAME=VALUE",
    repeated=lambda given: pairs(
        [one for text in given for one in re.split(r",(?=[^,]*=)", text)], "--scenario load=3"
    ),
)
TRACK_RECORD = Group.QUESTION.setting(
    "Track record",
    "How many past years to test the outlook on. Each takes a quick refit.",
    ge=0,
    le=20,
    otherwise="3, or 0 for a quick fit",
)
USAGE_PER_YEAR = Group.COSTS.setting(
    "Running of one unit in a year",
    "For a fit in usage: the km, cycles or hours of one unit in a year.",
    unit=Unit.TIME,
)
CURRENT = Group.TODAY.setting(
    "Today's interval",
    "Today's interval between visits or services, to compare with.",
    unit=Unit.TIME,
    common=True,
    otherwise="as the records show, or else one that the verdict names",
)
REPAIR_TIME = Group.COSTS.setting("Repair time", "The mean repair time.", unit=Unit.TIME, otherwise="as recorded, or 0")
SOLVER = Group.SOLVER.setting(
    "Solver",
    "A Pyomo solver, or a program's path, which no file may give.",
    "highs",
    reported=False,
    written="NAME",
    names_a_path=True,
)
TIME_LIMIT = Group.SOLVER.setting("Time limit", "For each optimisation.", 60.0, unit=Unit.SECONDS, reported=False)
downtime_cost = partial(
    Group.COSTS.setting, "Cost of time in the shop", "The cost of a unit of time in the shop.", unit=Unit.COST_PER_TIME
)


class WorkerSettings(Settings):
    workers: int | None = Group.WORKERS.setting(
        "Processes", "Local processes.", ge=1, otherwise="one a core, but 1 for advise without --by"
    )
    scheduler: str | None = Group.WORKERS.setting(
        "Cluster", "Run on this Dask cluster instead.", written="ADDRESS", names_a_path=True
    )
