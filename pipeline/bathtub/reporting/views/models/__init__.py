"""What is shown of each family of model. `model_view` takes the view of a model's nearest class."""

from functools import singledispatch
from typing import Any

from bathtub.models.components.model import ComponentsModel
from bathtub.models.counts.paper import PaperModel
from bathtub.models.counts.spline import SplineModel
from bathtub.models.lifetimes.model import LifetimeModel
from bathtub.models.maintenance.virtual_age import VirtualAgeModel
from bathtub.models.processes.power_law import PowerLawModel
from bathtub.reporting.views.models.base import ModelView
from bathtub.reporting.views.models.components import ComponentsView
from bathtub.reporting.views.models.counts import PaperView, SplineView
from bathtub.reporting.views.models.lifetimes import LifetimeView
from bathtub.reporting.views.models.power_law import PowerLawView
from bathtub.reporting.views.models.virtual_age import VirtualAgeView

model_view: Any = singledispatch(ModelView)
model_view.register(PaperModel, PaperView)
model_view.register(SplineModel, SplineView)
model_view.register(LifetimeModel, LifetimeView)
model_view.register(PowerLawModel, PowerLawView)
model_view.register(VirtualAgeModel, VirtualAgeView)
model_view.register(ComponentsModel, ComponentsView)
