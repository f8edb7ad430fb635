"""The models by name, the settings that each takes, and the one refusal of what a model cannot do."""

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from bathtub.errors import InputError
from bathtub.models.base import Model
from bathtub.models.capabilities import IN_WORDS, RespondsToMaintenance
from bathtub.models.components.model import ComponentsModel
from bathtub.models.counts.paper import PaperModel
from bathtub.models.counts.spline import SplineModel
from bathtub.models.lifetimes import plain
from bathtub.models.lifetimes.weibull_ig import HeterogeneousWeibullModel
from bathtub.models.maintenance.effects import PLANNED
from bathtub.models.maintenance.virtual_age import VirtualAgeModel
from bathtub.models.options import FitSettings
from bathtub.models.processes.power_law import PowerLawModel
from bathtub.phrasing.text import choices
from bathtub.records.kinds import Events, Lifetimes, Records
from bathtub.settings import declarations, flag
from bathtub.validation import only_given

C = TypeVar("C")
_CLASSES: tuple[type[Model], ...] = (
    SplineModel,
    PaperModel,
    HeterogeneousWeibullModel,
    plain.WeibullModel,
    plain.LogNormalModel,
    plain.ExponentialModel,
    plain.ThresholdModel,
    plain.LimitedModel,
    plain.MixtureModel,
    PowerLawModel,
    VirtualAgeModel,
    ComponentsModel,
)
MODELS = {model.name: model for model in _CLASSES}


def default_model(records: Records, for_maintenance: bool = False, has_shape: bool = False) -> str:
    if has_shape:
        return plain.WeibullModel.name
    if for_maintenance and isinstance(records, Events) and records.by_kind.keys() & set(PLANNED):
        return VirtualAgeModel.name
    return (HeterogeneousWeibullModel if isinstance(records, Lifetimes) else SplineModel).name


def learns_maintenance(settings: FitSettings) -> bool:
    model = MODELS[settings.model]
    return issubclass(model, RespondsToMaintenance) and model.learns_maintenance(settings)


def setting_names() -> list[str]:
    """What some model takes."""
    return list(dict.fromkeys(name for model in MODELS.values() for name in model.Settings.model_fields))


def parse_settings(given: Mapping[str, Any], place: str = "") -> FitSettings:
    """The settings of the model that `given` names."""
    given = only_given(given)
    name = given["model"]
    if not isinstance(name, str) or name not in MODELS:
        where = f"{place}: " if place else ""
        raise InputError(f"{where}model is {str(name)[:80]}. {choices(name, MODELS)}")
    for setting in given.keys() - MODELS[name].Settings.model_fields.keys():
        if owners := [other.name for other in MODELS.values() if setting in other.Settings.model_fields]:
            about = declarations(MODELS[owners[0]].Settings).get(setting)
            written = about.flag if about and about.flag else flag(setting)
            raise InputError(f"{written} is for --model {' or '.join(owners)}, not {name}.")
    return MODELS[name].Settings.parse(given, place)


def check_settings(given: Mapping[str, Any]) -> None:
    """Refuse what no records could make right. Without a model, that is what suits none."""
    takers = [name for name, model in MODELS.items() if only_given(given).keys() <= model.Settings.model_fields.keys()]
    parse_settings({**given, "model": given.get("model") or (takers or list(MODELS))[0]})


def require(model: Model | type[Model], capability: type[C], use: str, remedy: str = "") -> C:
    """`model`, if it has the capability."""
    # A class has its members as an instance does, and issubclass refuses a protocol that has properties.
    if isinstance(model if isinstance(model, type) else type(model), capability):
        return cast(C, model)
    able = " or ".join(name for name, other in MODELS.items() if isinstance(other, capability))
    raise InputError(
        f"{use} needs {IN_WORDS[capability]}, which --model {model.name} does not give. Fit {able}{remedy}."
    )
