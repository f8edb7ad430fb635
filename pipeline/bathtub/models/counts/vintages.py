"""Units of one type that were built at about one time may be alike. Without this, that would pass for ageing."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from bathtub.models.counts.basis import autocorrelation
from bathtub.models.counts.calendar import between, births
from bathtub.models.counts.effects import Effect
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.layers import Occasions

_LEAST_UNITS, _MOST_TYPES, _STEPS = 5, 8, 14
_TREND_KEPT = 0.05
_PERSISTENCE = math.exp(-1 / 3)  # from one knot to the next


def built(table: pd.DataFrame, period: float) -> pd.Series:
    """By unit, in years. Without dates, every unit's records are taken to end together."""
    if "period_start" in table:
        return births(table, period).groupby(table["unit"]).last()
    return -period * table.groupby("unit")["age"].max()


@dataclass(frozen=True)
class Vintages(Effect):
    """For each of some types, an AR(1) curve over the date of building. It has next to no trend, which
    could not be told from ageing. `spans` has its first date, and the number of units about each knot."""

    name, scale = "vintages", "vintage_sd"
    period: float
    spacing: float
    spans: dict[str, tuple[float, list[float]]]

    def design(self, table: pd.DataFrame) -> sparse.csr_array:
        dates = table["unit"].map(built(table, self.period)).to_numpy()
        blocks = [
            between((dates - first) / self.spacing, len(units)).multiply((table["type"] == name).to_numpy()[:, None])
            for name, (first, units) in self.spans.items()
        ]
        return sparse.csr_array(sparse.hstack(blocks))

    def root(self) -> np.ndarray:
        blocks = []
        for _, units in self.spans.values():
            root = np.linalg.cholesky(autocorrelation(len(units), _PERSISTENCE))
            line = np.arange(len(units)) - np.average(np.arange(len(units)), weights=units)
            slopes = (units * line) @ root / (units @ line**2)
            blocks.append(root - (1 - _TREND_KEPT) * np.outer(line, slopes))
        return np.asarray(linalg.block_diag(*blocks))

    def at(self, model: CountModel, occasions: Occasions) -> np.ndarray | float:
        """A type's curve, and a new unit, have the mean of the type's units."""
        if occasions.type not in self.spans:
            return 0.0
        types, factors = model.remembered(self.name, lambda: self._by_unit(model))
        if occasions.unit is not None:
            return np.asarray(np.log(factors[:, [types.index.get_loc(occasions.unit)]], dtype=float))
        own = (types == occasions.type).to_numpy()
        return np.asarray(np.log(np.average(factors[:, own], 1, model.sizes[types.index[own]], keepdims=True)))

    def _by_unit(self, model: CountModel) -> tuple[pd.Series, np.ndarray]:
        units = model.table.drop_duplicates("unit", keep="last")
        return units.set_index("unit")["type"], np.exp(model.draws(self.name) @ self.design(units).T).astype("f4")


def vintage_effects(table: pd.DataFrame, period: float) -> list[Effect]:
    dates, unit_types = built(table, period), table.groupby("unit")["type"].first()
    spacing = max(float(np.ptp(dates)) / _STEPS, period)
    types = dates.groupby(unit_types).agg(["min", "max", "size"])
    types = types[(types["size"] >= _LEAST_UNITS) & (types["max"] - types["min"] > 1.5 * spacing)]
    spans = {}
    for name, row in types.nlargest(_MOST_TYPES, "size").sort_index().iterrows():
        positions = (dates[unit_types == name].to_numpy() - row["min"]) / spacing
        spans[str(name)] = row["min"], between(positions, math.ceil(positions.max() - 1e-9) + 1).sum(axis=0).tolist()
    return [Vintages(period, spacing, spans)] if spans else []
