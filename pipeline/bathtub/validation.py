"""Settings objects whose faults name the key and the remedy."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Annotated, Any, Self, get_args

import pydantic

from bathtub.errors import InputError
from bathtub.phrasing.text import choices

Positive = Annotated[float, pydantic.Field(gt=0)]
NonNegative = Annotated[float, pydantic.Field(ge=0)]
Probability = Annotated[float, pydantic.Field(gt=0, lt=1)]
Seed = Annotated[int, pydantic.Field(ge=0, lt=2**31)]
# The trade's name for a setting, by that of its field. Both are taken; JSON and saved files keep the field's.
PREFERRED = {
    "units": "assets",
    "unit": "asset",
    "cm_cost": "failure_cost",
    "visit_cost": "pm_cost",
    "task_cost": "pm_cost",
    "task_hours": "pm_hours",
}


class Settings(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @classmethod
    def parse(cls, values: Mapping[str, Any], place: str = "") -> Self:
        """Validate `values`. None means "not given"."""
        values = by_field_names(values, cls.model_fields)
        try:
            return cls.model_validate(only_given(values))
        except pydantic.ValidationError as error:
            # A misspelt key explains the missing one, so it goes first.
            faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
            message = _explain(cls, faults[0])
            raise InputError(f"{place}: {message}" if place else message, setting=_setting_of(faults[0])) from None

    def given(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def only_given(values: Mapping[str, Any]) -> dict[str, Any]:
    """None means "not given", so it must not hide a default or a value from a file."""
    return {name: value for name, value in values.items() if value is not None}


def by_field_names(values: Mapping[str, Any], fields: Collection[str]) -> dict[str, Any]:
    """With the preferred name of any of these `fields` turned into its own, unless that is another field's."""
    found = dict(values)
    for name, preferred in PREFERRED.items():
        if name in fields and preferred not in fields and preferred in found:
            found[name] = either(name, found.get(name), found.pop(preferred))
    return found


def either(name: str, by_its_own: Any, by_the_preferred: Any) -> Any:
    """The value of a setting that has two names."""
    if by_its_own is not None and by_the_preferred is not None:
        raise InputError(f"{PREFERRED[name]} and {name} are one setting. Give only one of them.", setting=name)
    return by_the_preferred if by_its_own is None else by_its_own


def share_out(values: Mapping[str, Any], *groups: Collection[str]) -> list[dict[str, Any]]:
    """The values whose names are in each of `groups`. A name that is in none is refused."""
    known = [name for group in groups for name in group]
    values = by_field_names(values, known)
    for name in values.keys() - set(known):
        raise InputError(_unknown(name, name, known), setting=name)
    return [{name: value for name, value in values.items() if name in group} for group in groups]


def _setting_of(fault: Mapping[str, Any]) -> str | None:
    if fault["loc"]:
        return str(fault["loc"][0])
    return getattr(fault.get("ctx", {}).get("error"), "setting", None)


def _unknown(key: str, name: object, known: Iterable[str]) -> str:
    preferred = dict.fromkeys(PREFERRED.get(one, one) for one in known)
    return f"{key} is not a setting. {choices(name, preferred)}"


def _explain(settings: type[Settings], fault: Mapping[str, Any]) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])[1:]
    if fault["loc"] and fault["loc"][0] in PREFERRED.keys() & settings.model_fields.keys():
        key = key.replace(fault["loc"][0], PREFERRED[fault["loc"][0]], 1)
    if fault["type"] == "extra_forbidden":
        known = _table_at(settings, fault["loc"][:-1]).model_fields
        return _unknown(key, fault["loc"][-1], known)
    if fault["type"] == "missing":
        return f"{key} is missing. Add it."
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
        return f"{key}: {cause}" if key else cause
    if fault["type"] == "float_parsing":
        return f"{key} is {str(fault['input'])[:80]}. It must be a valid number, written like 1500 or 0.5."
    return f"{key} is {str(fault['input'])[:80]}. {fault['msg'].replace('Input should', 'It must')}."


def _table_at(settings: type[Settings], path: tuple[Any, ...]) -> type[Settings]:
    for part in path:
        if part in settings.model_fields:
            pending: list[Any] = [settings.model_fields[part].annotation]
            for kind in pending:
                if isinstance(kind, type) and not get_args(kind) and issubclass(kind, Settings):
                    settings = kind
                pending.extend(get_args(kind))
    return settings


def as_list(given: Any) -> list[Any]:
    """Of one value, a sequence or an array."""
    if hasattr(given, "tolist"):
        given = given.tolist()
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        return list(given)
    return [given]


def value_or_range(given: Any, remedy: str) -> tuple[float, float]:
    """Of 2, "2", "1..3" or a pair."""
    parts = re.split(r"\.\.|\bto\b", given) if isinstance(given, str) else as_list(given)
    try:
        low, high = map(float, parts * 2 if len(parts) == 1 else parts)
    except (TypeError, ValueError):
        raise ValueError(remedy) from None
    return low, high


def split_numbers(text: str) -> list[str]:
    """At its commas, which "1,000,000" also has."""
    if re.search(r"\d,0\d\d(?![\d.])", text):
        raise InputError(f'Commas separate the values in "{text}". Write each number without any, like 1000000.')
    return text.split(",")


def listed_numbers(given: Any) -> list[Any]:
    """From a number, a list, or texts like "1,10%"."""
    values = []
    for one in as_list(given):
        if isinstance(one, str):
            values += [part.strip().removesuffix("%") for part in split_numbers(one)]
        else:
            values.append(one)
    return values
