"""The data of spline.stan, and the posterior that its draws stand for."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from bathtub.disk.assets import asset
from bathtub.models.base import posterior_dataset
from bathtub.models.counts.basis import Basis, autocorrelation
from bathtub.models.counts.calendar import calendar_effects
from bathtub.models.counts.covariates import covariate_effects
from bathtub.models.counts.effects import Effect, FirstPeriod, Joining
from bathtub.models.counts.guide import padded
from bathtub.models.counts.layers import WEIGHT_DIMS, age_span
from bathtub.models.counts.moves import Memory, States
from bathtub.models.counts.recovery import OFFSET, recovery_from
from bathtub.models.counts.scatter import excess_variance, regularity
from bathtub.models.counts.settings import SplineSettings
from bathtub.models.counts.spline_guide import Spreads, guide_data
from bathtub.models.counts.spline_priors import SplinePriors, implied_structure
from bathtub.models.counts.straightening import Straightening, straighten
from bathtub.models.counts.table import joining_records, sized_exposure, typical_size
from bathtub.models.counts.vintages import vintage_effects
from bathtub.models.counts.work import Work
from bathtub.models.settings import Sampler

PROGRAM = asset("stan", "spline.stan")
# The parameters with half-normal priors that every fit has, in the order of spline.stan.
SCALES = (
    "fleet_step_sd",
    "type_level_sd",
    "type_weights_sd",
    "unit_level_sd",
    "unit_weights_sd",
    "dispersion",
    "joining_dispersion",
)
_OF_UNITS = ("unit_level_sd", "unit_weights_sd", "dispersion")
_MOST_SDS = 4  # of its prior. An earlier fit's memory may lie beyond this one's bounds.
_OTHERS = ("variance_power", "smoothness", "unit_memory")
KEPT = ("scales", *_OTHERS, "effects")
_STAN_PRIORS = {"fleet_level_sd", "most_smoothness", "variance_power_mean", "variance_power_sd"}
Scalars = dict[str, np.ndarray]


@dataclass(frozen=True)
class Rough:
    """Rough draws of the scalars, and each record as a normal observation of its linear predictor."""

    scalars: Scalars
    predictor: np.ndarray
    response: np.ndarray
    weight: np.ndarray


class SplineProblem:
    def __init__(
        self, table: pd.DataFrame, sampler: Sampler[SplineSettings], period_years: float = 1.0, work: Work | None = None
    ) -> None:
        self.priors = priors = SplinePriors.parse(sampler.settings.priors, "--prior")
        recovery = [recovery_from(work, table, period_years, priors.recovery_sd)] if work else []
        table = table.join(recovery[0].by_record(work)) if work else table
        self.table, self.sampler = table, sampler
        span = int(table["age"].max() - table["age"].min()) * period_years
        self.basis = basis = Basis(**age_span(table, sampler.settings.knots or min(max(round(span / 3.3) + 1, 3), 10)))
        exposure = sized_exposure(table, size := typical_size(table))
        rate = priors.typical_rate or (table["failures"].sum() + 0.5) / exposure.sum()
        # Counts that vary less than Poisson carry the information of more counts that do not.
        share = regularity(table, exposure)
        self.failures, self.rate = table["failures"].to_numpy() / share, rate / share
        self.joins, self.log_exposure = joining_records(table), np.log(exposure) + np.asarray(table.get(OFFSET, 0))
        self.states = States.chosen_for(table)
        self.step_years = self.states.stride * period_years
        self.memory = Memory.within(self.states, period_years)
        self.effects: list[Effect] = [
            Joining(priors.joining_shift),  # first, where spline.stan and the tuning look for it
            *covariate_effects(table, sampler.settings.formula, priors.coefficient_sd),
            *([FirstPeriod()] if table["age"].min() == 1 and table["age"].nunique() > 2 else []),
            *vintage_effects(table, period_years),
            *calendar_effects(table, period_years, priors),
            *recovery,
        ]
        self.roots = [effect.root() for effect in self.effects]
        self.block_start = np.cumsum([0, *map(len, self.roots)])
        self.scales = [*SCALES, *(effect.scale for effect in self.effects if effect.scale)]
        self.scalar_names = [*self.scales, *_OTHERS]
        self.prior_scales = np.array([getattr(priors, name) for name in self.scales])
        self.record_type, self.types = pd.factorize(table["type"])
        self.splines = sparse.csr_array(basis.matrix(table["age"].to_numpy()))
        self.shared = sparse.hstack([effect.design(table) for effect in self.effects], "csr")
        self.first_level = (len(self.types) + 1) * basis.size + self.shared.shape[1]
        self.first_move = self.first_level + len(self.states.units)
        self.size = self.first_move + len(self.states.state_unit)
        self.structure: dict[str, Any] = {
            "basis": vars(basis),
            "typical_rate": float(rate),
            "typical_size": size,
            **implied_structure(basis, priors, period_years),
            "priors": priors.model_dump(),
            "stride": self.states.stride,
            "regularity": share,
            "is_anchored": True,
            "effects": {effect.name: asdict(effect) for effect in self.effects},  # type: ignore[call-overload]
        }
        entries = self.splines.tocoo()
        places = (entries.row, entries.col + basis.size * self.record_type[entries.row])
        by_type = sparse.csr_array((entries.data, places), (len(table), len(self.types) * basis.size))
        self.design = sparse.hstack([by_type, self.shared], "csr")
        self.design.eliminate_zeros()
        walk = np.tri(basis.size, basis.size - 1, -1)
        self.walk = (walk - walk.mean(axis=0)) * self.structure["step_scale"]
        self.type_correlation = autocorrelation(basis.size, self.structure["persistence"]["type"])

    def stan_data(self, rough: Rough) -> dict[str, Any]:
        states, steps = self.states, np.arange(self.basis.size - 1.0)
        (values, columns), free = padded(self.design), self.straightened(rough.scalars)
        state_records, unit_states = _members(states.record_state), _members(states.state_unit)
        priors = self.priors.model_dump(include=_STAN_PRIORS | {"unit_memory", "unit_memory_sd"})
        return {
            "N": len(self.table),
            "K": self.basis.size,
            "n_types": len(self.types),
            "n_units": len(states.units),
            "n_states": len(states.state_unit),
            "n_shared": self.shared.shape[1],
            "n_blocks": len(self.effects),
            "n_scales": len(self.scales),
            "n_steps": len(states.step_start) - 1,
            "record_state": states.record_state + 1,
            "state_unit": states.state_unit + 1,
            "step_start": states.step_start + 1,
            "state_records": state_records,
            "state_width": len(state_records) // len(states.state_unit),
            "unit_states": unit_states,
            "unit_width": len(unit_states) // len(states.units),
            "block_start": self.block_start + 1,
            "block_scale": np.array([[*self.scales, None].index(effect.scale) + 1 for effect in self.effects]),
            "design_values": values,
            "design_columns": columns,
            "design_width": values.shape[1],
            "failures": self.failures,
            "log_exposure": self.log_exposure,
            "joins": self.joins,
            "typical_rate": self.rate,
            "step_years": self.step_years,
            "shortest_memory": self.memory.shortest,
            "longest_memory": self.memory.longest,
            "walk": self.walk,
            "lag": np.abs(steps[:, None] - steps),
            "prior_scales": self.prior_scales,
            **{f"prior_{name}": value for name, value in priors.items()},
            **self._guide(rough),
            **{f"free_{name}": getattr(free, name) for name in ("width", "centre", "root", "bend")},
        }

    def _guide(self, rough: Rough) -> dict[str, Any]:
        usual = {name: float(np.median(values)) for name, values in rough.scalars.items()}
        usual |= {name: math.sqrt(np.mean(rough.scalars[name] ** 2)) for name in _OF_UNITS}
        size = self.basis.size
        steps = self.walk @ np.linalg.cholesky(autocorrelation(size - 1, usual["smoothness"]))
        wander = usual["type_weights_sd"] * np.linalg.cholesky(self.type_correlation)
        spreads = Spreads(
            np.column_stack([np.full(size, self.priors.fleet_level_sd), usual["fleet_step_sd"] * steps]),
            np.column_stack([np.full(size, usual["type_level_sd"]), wander]),
            usual["unit_level_sd"],
            usual["unit_weights_sd"],
            math.exp(-self.step_years / usual["unit_memory"]),
            [usual[effect.scale] if effect.scale else 1.0 for effect in self.effects],
        )
        weight = rough.weight * (1e-9 if self.sampler.settings.prior_only else 1)
        columns = sparse.hstack([self.splines, self.shared, sparse.csr_array(rough.response[:, None])], "csr")
        relative = rough.predictor + self.log_exposure
        mean = self.rate * np.exp(relative)
        # As the dispersion falls, a large count pins its predictor ever closer to its own logarithm.
        own = np.log(np.maximum(self.failures, 1) / self.rate) - self.log_exposure
        anchor = rough.response + (own - rough.response) * self.failures / (self.failures + 30)
        factors = guide_data(self.states, columns, self.record_type, weight, spreads, self.roots, self.type_correlation)
        return factors | {
            "guide_response": anchor,
            "guide_pull": weight * (rough.response - anchor),
            "guide_weight": weight * (1 + mean * excess_variance(relative, self.joins, usual)),
            "guide_mean": mean,
            "guide_relative": relative,
        }

    def straightened(self, scalars: Scalars) -> Straightening:
        priors = self.priors
        scales = np.column_stack([scalars[name] for name in self.scales]) / self.prior_scales
        power = (scalars["variance_power"] - priors.variance_power_mean) / priors.variance_power_sd
        memory = np.log(self.memory.free(scalars["unit_memory"]) / priors.unit_memory) / priors.unit_memory_sd
        others = np.column_stack([power, memory.clip(-_MOST_SDS, _MOST_SDS)])
        return straighten(scales, others, np.isin(self.scales, _OF_UNITS))

    def scalars(self, variables: dict[str, np.ndarray]) -> Scalars:
        scales = {name: np.abs(variables["scales"][..., i]) for i, name in enumerate(self.scales)}
        return scales | {name: variables[name] for name in _OTHERS}

    def posterior(self, variables: dict[str, np.ndarray]) -> xr.Dataset:
        effects, size = variables["effects"], self.basis.size
        shared = effects[..., (len(self.types) + 1) * size : self.first_level]
        types = effects[..., size : (len(self.types) + 1) * size].reshape(*effects.shape[:2], -1, size)
        units = self.table.drop_duplicates("unit")
        levels = effects[..., self.first_level + self.states.units.index.get_indexer(units["unit"]), None]
        named = self.scalars(variables) | {
            "fleet_weights": effects[..., :size].copy(),
            "type_weights": types.copy(),
            "unit_weights": types.astype("f4")[:, :, self.record_type[units.index]] + levels.astype("f4"),
            "unit_moves": effects[..., self.first_move :].astype("f4"),
        }
        dims = WEIGHT_DIMS | {"unit_moves": ("state",)}
        for effect, values in zip(self.effects, np.split(shared, self.block_start[1:-1], axis=-1), strict=True):
            is_scalar = isinstance(effect, Joining | FirstPeriod)
            named[effect.name] = (values[..., 0] if is_scalar else values).copy()
            dims[effect.name] = () if is_scalar else (f"{effect.name}_index",)
        coords = {"type": list(self.types), "unit": list(units["unit"]), "weight": np.arange(size)}
        return posterior_dataset(named, dims, coords)


def _members(groups: np.ndarray) -> np.ndarray:
    """The form that Stan's `sums_by` takes."""
    count = len(groups)
    return padded(sparse.csr_array((np.ones(count), (groups, np.arange(count))), (groups.max() + 1, count + 1)))[1]
