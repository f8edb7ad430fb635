"""Builds the Gaussian guide that stan/paper.stan samples through. See docs/methods/sampling.md."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse


class Guide:
    """Record n is approximated as a normal observation `response[n]` with precision `weight[n]`."""

    def __init__(
        self,
        table: pd.DataFrame,
        basis: np.ndarray,
        response: np.ndarray,
        weight: np.ndarray,
    ) -> None:
        """`table` has the columns unit and type, with each type's and each unit's rows together."""
        self.basis = basis
        self.record_unit, self.units = pd.factorize(table["unit"])
        self.record_type, self.types = pd.factorize(table["type"])
        starts = np.flatnonzero(np.diff(self.record_unit, prepend=-1))
        self.unit_type = self.record_type[starts]
        self.rows = np.split(np.arange(len(table)), starts[1:])
        self.precision = np.array([basis[rows].T @ (weight[rows, None] * basis[rows]) for rows in self.rows])
        self.shift = np.add.reduceat((weight * response)[:, None] * basis, starts)
        self.rotation = np.empty_like(self.precision)
        self.rank = np.empty(len(starts), int)
        for unit, rows in enumerate(self.rows):
            _, strength, directions = np.linalg.svd(basis[rows])
            rank = self.rank[unit] = np.sum(strength > 1e-7 * strength[0])
            self.rotation[unit] = directions.T
            seen = self.rotation[unit, :, :rank]
            self.rotation[unit, :, :rank] = seen @ np.linalg.eigh(seen.T @ self.precision[unit] @ seen)[1]
        self.seen = np.arange(basis.shape[1]) < self.rank[:, None]
        self.first_level = (len(self.types) + 1) * basis.shape[1]
        self.first_component = self.first_level + len(starts)
        self.size = self.first_component + int(self.rank.sum())

    def stan_data(self) -> dict[str, Any]:
        units, size = self.shift.shape
        component_unit = np.nonzero(self.seen)[0]
        factors = np.zeros((units, size + 1, size + 1))
        factors[:, :size, :size], factors[:, :size, size] = self.precision, self.shift
        directions = self.rotation.transpose(0, 2, 1)[self.seen]
        component_rows = np.einsum("mk,mkj->mj", directions, factors[component_unit, :size])
        component_level = component_rows[:, :size].sum(axis=1)
        last_unit = np.cumsum(np.bincount(self.unit_type))
        row, column = np.triu_indices(size + 1)
        unpack = np.empty((size + 1, size + 1), int)
        unpack[row, column] = unpack[column, row] = np.arange(1, len(row) + 1)
        # What each component takes from its unit's row, in Stan's column-major order.
        taken = sparse.vstack(
            [
                sparse.csr_array((component_level * values, (component_unit, np.arange(len(values)))))
                for values in component_rows.T
            ]
        )
        level_loadings, level_components = padded(taken.tocsr())
        design_values, design_columns = padded(self.design())
        return {
            "N": len(self.basis),
            "K": size,
            "n_types": len(self.types),
            "n_units": units,
            "n_components": len(component_unit),
            "n_packed": len(row),
            "level_width": level_loadings.shape[1],
            "design_width": design_values.shape[1],
            "type_inverse_correlation": np.eye(size),
            "last_unit": last_unit,
            "last_component": np.cumsum(self.rank)[last_unit - 1],
            "component_unit": component_unit + 1,
            "packed_row": row + 1,
            "packed_column": column + 1,
            "unpack": unpack.ravel(),
            "type_factors": np.add.reduceat(factors[:, row, column], np.r_[0, last_unit[:-1]]).T,
            "unit_rows": factors[:, :size].sum(axis=1),
            "component_rows": component_rows,
            "component_level": component_level,
            "component_eigenvalue": np.maximum((component_rows[:, :size] * directions).sum(axis=1), 0),
            "level_loadings": level_loadings,
            "level_components": level_components,
            "design_values": design_values,
            "design_columns": design_columns,
        }

    def design(self) -> sparse.csr_array:
        """From Stan's `effects` to each record's linear predictor."""
        records, size = self.basis.shape
        weights = np.arange(size)
        first = self.first_component + np.cumsum(self.rank) - self.rank
        loadings = np.vstack([self.basis[rows] @ self.rotation[unit] for unit, rows in enumerate(self.rows)])
        values = np.hstack([self.basis, np.ones((records, 1)), loadings * self.seen[self.record_unit]])
        columns = np.hstack(
            [
                (self.record_type[:, None] + 1) * size + weights,
                self.first_level + self.record_unit[:, None],
                first[self.record_unit, None] + weights,
            ]
        )
        used = values != 0
        return sparse.csr_array((values[used], (np.nonzero(used)[0], columns[used])), (records, self.size))

    def weights(self, effects: np.ndarray, unit_weights_sd: np.ndarray, rng: np.random.Generator) -> dict[str, Any]:
        """The spline weights at the three levels, by chain and draw."""
        lead, size = effects.shape[:2], self.basis.shape[1]
        types = effects[..., size : self.first_level].reshape(*lead, -1, size)
        units = np.empty((*lead, len(self.units), size), np.float32)
        at = self.first_component
        for unit, rank in enumerate(self.rank):
            unseen = unit_weights_sd[..., None] * rng.standard_normal((*lead, size - rank))
            components = np.concatenate([effects[..., at : at + rank], unseen], axis=-1)
            level = effects[..., self.first_level + unit, None]
            units[:, :, unit] = types[:, :, self.unit_type[unit]] + level + components @ self.rotation[unit].T
            at += rank
        return {
            "fleet_weights": effects[..., :size].copy(),
            "type_weights": types.copy(),
            "unit_weights": units,
        }


def padded(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The form that Stan's `sparse_times` takes."""
    lengths = np.diff(matrix.indptr)
    filled = np.arange(max(lengths.max(), 1)) < lengths[:, None]
    values, columns = np.zeros(filled.shape), np.full(filled.shape, matrix.shape[1])
    values[filled], columns[filled] = matrix.data, matrix.indices + 1
    return values, columns.ravel(order="F")
