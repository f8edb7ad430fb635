"""Covariates of units and of periods, as factors on the failure rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bathtub.computing.summaries import spread_indices
from bathtub.errors import InputError
from bathtub.models.counts.effects import Effect
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.layers import Occasions
from bathtub.models.formula import Design, columns_in

_MODELLED = {"unit", "type", "age", "failures", "exposure", "period_start"}
_MOST_ROWS = 300


@dataclass(frozen=True)
class Covariates(Effect):
    """Its values are the coefficients of the standardised columns."""

    name = "coefficients"
    is_given_to_filter = True
    terms: list[Any]
    columns: list[str]
    centre: list[float]
    spread: list[float]
    sd: float

    @property
    def names(self) -> list[str]:
        return list(Design(self.terms).factors)

    def standardised(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray((Design(self.terms).matrix(rows).to_numpy() - self.centre) / self.spread)

    def design(self, table: pd.DataFrame) -> sparse.csr_array:
        return sparse.csr_array(self.standardised(table))

    def root(self) -> np.ndarray:
        return self.sd * np.eye(len(self.columns))

    def slopes(self, model: CountModel) -> dict[str, np.ndarray]:
        """The change in the log rate for one more of each column."""
        return dict(zip(self.columns, (model.draws(self.name) / self.spread).T, strict=True))

    def at(self, model: CountModel, occasions: Occasions) -> np.ndarray:
        """A covariate that is not given is as in the recent records of the unit, or of its type's units."""
        coefficients, recent = model.draws(self.name), model.recent
        own = recent[recent["type"] == occasions.type if occasions.unit is None else recent["unit"] == occasions.unit]
        own = own if len(own) else recent
        weights = own.get("size", own["exposure"]).groupby([own[name] for name in self.names]).sum()
        weights = weights.iloc[spread_indices(len(weights), _MOST_ROWS)]
        usual = weights.index.to_frame(index=False)
        given = pd.DataFrame(index=[0]) if occasions.rows is None else occasions.rows.reset_index(drop=True)
        given = given.reindex(columns=self.names)
        is_given = given.notna() & (given != "")
        if is_given.all(axis=None):
            return np.asarray(coefficients @ self.standardised(given).T)
        effects = np.empty((model.n_draws, len(given)))
        for rows in given.groupby(self.names, dropna=False).indices.values():
            stated = given.iloc[rows[0]][is_given.iloc[rows[0]]].to_dict()
            factors = np.exp(coefficients @ self.standardised(usual.assign(**stated)).T)
            effects[:, rows] = np.log(np.average(factors, axis=1, weights=weights))[:, None]
        return effects


def covariate_effects(table: pd.DataFrame, formula: str | None, sd: float) -> list[Effect]:
    for name in _MODELLED.intersection(columns_in(formula)):
        raise InputError(f'The model already allows for "{name}". Leave it out of --formula.', setting="formula")
    design = Design.learn(formula, table.drop(columns=list(_MODELLED), errors="ignore"), [])
    if not design.terms:
        return []
    matrix = design.matrix(table)
    return [Covariates(design.terms, list(matrix.columns), matrix.mean().tolist(), matrix.std(ddof=0).tolist(), sd)]
