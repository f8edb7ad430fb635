"""The models by name."""

from bathtub.models.base import Model
from bathtub.models.paper import PaperModel
from bathtub.models.power_law import PowerLawModel
from bathtub.models.spline import SplineModel
from bathtub.models.weibull import WeibullModel

_CLASSES: tuple[type[Model], ...] = (SplineModel, PaperModel, WeibullModel, PowerLawModel)
MODELS = {model.name: model for model in _CLASSES}
