"""The filters. Each is a unit's recent rate, drawn towards its type's, which is drawn towards the fleet's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bathtub.models.counts.filtering.panel import Panel
from bathtub.models.counts.filtering.shapes import Curves, Shape, shapes_for

# What a record's weight is multiplied by for each period of its lag.
_TYPE_DISCOUNTS = np.array([0.3, 0.7, 0.9])
_UNIT_DISCOUNTS = np.array([0.1, 0.3, 0.5, 0.7, 0.85, 1.0])
_TYPE_WEIGHTS = np.array([0.25, 1, 3, 10, 40])  # in periods of the unit's own records


@dataclass(frozen=True, eq=False)
class Members:
    panel: Panel

    @cached_property
    def curves(self) -> Curves:
        return Curves.of(self.panel)

    @cached_property
    def shapes(self) -> list[Shape]:
        return shapes_for(self.panel.seasons)

    @cached_property
    def levels(self) -> np.ndarray:
        """By shape, way of weighing the records, and unit: the failures in a period whose factor is 1."""
        return np.array([self._levels(self.curves.factors(shape, self.panel.lags)) for shape in self.shapes])

    def factors_ahead(self, steps: int) -> np.ndarray:
        """By shape, unit and step."""
        return np.array([self.curves.factors(shape, -np.arange(1, steps + 1)) for shape in self.shapes])

    def _levels(self, factors: np.ndarray) -> np.ndarray:
        panel = self.panel
        usual = np.average(factors, weights=panel.exposure * 0.7**panel.lags + 1e-300)
        records = (panel.failures, panel.exposure * factors / usual)
        of_type = self._type_levels(*records)
        # These broadcast to the axes: unit's discount, type's weight, type's discount, and unit.
        failures, exposure = ((one @ _UNIT_DISCOUNTS ** panel.lags[:, None]).T[:, None, None] for one in records)
        weights = _TYPE_WEIGHTS[:, None, None]
        return np.asarray((failures + weights * of_type.T) / (exposure + weights) / usual).reshape(-1, len(panel.units))

    def _type_levels(self, failures: np.ndarray, exposure: np.ndarray) -> np.ndarray:
        """Of each unit's type, by unit and discount."""
        panel = self.panel
        discounts = _TYPE_DISCOUNTS ** panel.lags[:, None]
        failed, exposed = failures @ discounts, exposure @ discounts
        fleet = (failed.sum(axis=0) + 0.5) / np.maximum(exposed.sum(axis=0), 1e-9)
        prior = 2 * panel.dispersion
        return np.asarray((panel.of_its_type(failed) + prior) / (panel.of_its_type(exposed) + prior / fleet))
