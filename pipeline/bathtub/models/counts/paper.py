"""The published model: normal errors on a power-transformed scale."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import scipy
from scipy import optimize, special

from bathtub.disk.assets import asset
from bathtub.models.base import NothingToFit, Statistics, posterior_dataset
from bathtub.models.counts.basis import Basis
from bathtub.models.counts.guide import Guide
from bathtub.models.counts.hierarchy import CountModel
from bathtub.models.counts.layers import WEIGHT_DIMS, age_span
from bathtub.models.counts.settings import CountSettings
from bathtub.models.counts.table import sized_exposure, typical_size
from bathtub.models.settings import Sampler
from bathtub.records.kinds import Records
from bathtub.validation import Positive, Settings

SCALES = ("type_level_sd", "type_weights_sd", "unit_level_sd", "unit_weights_sd", "noise_sd")
# Below about 0.1 the inverse transform is exponential, and the paper's wide priors give absurd means.
_POWERS = (0.1, 2.0)
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


class PaperPriors(Settings):
    """The published priors, on the standardised scale."""

    fleet_scale: Positive = 1.0
    type_sd_rate: Positive = 1.0
    noise_sd_rate: Positive = 1.0
    unit_sd_shape: Positive = 10.0
    unit_sd_rate: Positive = 10.0


def prepare(table: pd.DataFrame, settings: CountSettings) -> tuple[dict[str, Any], Guide, dict[str, Any]]:
    """The structure, the guide and the Stan data."""
    priors = PaperPriors.parse(settings.priors, "--prior").model_dump()
    exposure = sized_exposure(table, typical_size(table))
    rates = table["failures"].to_numpy() / exposure
    if np.ptp(rates) == 0:
        raise NothingToFit(
            "Every count is the same, so the paper's model cannot standardise them. Use --model spline.",
            setting="model",
        )
    power = optimize.minimize_scalar(lambda power: -scipy.stats.yeojohnson_llf(power, rates), bounds=_POWERS).x
    transformed = special.boxcox1p(rates, power)
    centre = np.average(transformed, weights=exposure)
    spread = np.sqrt(np.average((transformed - centre) ** 2, weights=exposure))
    span = age_span(table, settings.knots or 5) | {"clamped": True}
    structure = {
        "basis": span,
        "transform": {"power": float(power), "centre": float(centre), "spread": float(spread)},
        "persistence": {"type": 0.0, "unit": 0.0},
        "priors": priors,
        "typical_size": typical_size(table),
    }
    scaled = (transformed - centre) / spread
    basis = Basis(**span).matrix(table["age"].to_numpy())
    guide = Guide(table, basis, scaled, exposure * (not settings.prior_only))
    return structure, guide, guide.stan_data() | priors | {"scaled_rate": scaled, "exposure": exposure}


@dataclass(frozen=True, eq=False)
class PaperModel(CountModel):
    name = "paper"
    program = asset("stan", "paper.stan")

    @classmethod
    def estimate(cls, records: Records, sampler: Sampler[CountSettings]) -> tuple[Self, Statistics]:
        table = sampler.settings.table(records)
        structure, guide, data = prepare(table, sampler.settings)
        rng = sampler.rng(1)
        inits = [
            dict(zip(SCALES, rng.uniform(0.3, 1, len(SCALES)), strict=True)) | {"z": rng.standard_normal(guide.size)}
            for _ in range(sampler.chains)
        ]
        # The variance of a log standard deviation is about one over the number of things that it spreads.
        units = len(guide.units)
        variances = [0.6, 0.3, min(0.1, 5 / units), min(0.1, 2 / units), min(0.5, 0.8 / len(table))]
        metric = np.r_[variances, np.ones(guide.size)]
        run = sampler.plan(warmup=100, draws=1500, adapt_delta=0.85, inits=inits, inverse_metric=metric)
        draws = sampler.sample(cls.program, data, run, [*SCALES, "effects"])
        scalars = {name: draws.variables[name] for name in SCALES}
        weights = guide.weights(draws.variables["effects"], scalars["unit_weights_sd"], rng)
        coords = {"type": list(guide.types), "unit": list(guide.units), "weight": np.arange(guide.basis.shape[1])}
        posterior = posterior_dataset(scalars | weights, WEIGHT_DIMS, coords)
        return cls(records, sampler.settings.resolved(records), structure, posterior), draws.statistics

    def is_consistent(self) -> bool:
        return not any(self.structure["persistence"].values())

    def expected_rate(self, predictor: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
        sd = np.sqrt(variance + self.column("noise_sd") ** 2)
        nodes = zip(_NODES, _NODE_WEIGHTS / _NODE_WEIGHTS.sum(), strict=True)
        return np.asarray(sum(weight * self._untransform(predictor + node * sd) for node, weight in nodes))

    def draw_counts(
        self, predictor: np.ndarray, exposure: np.ndarray, joins: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        noise_sd = self.column("noise_sd")
        part_year = noise_sd**2 * (1 / np.maximum(exposure, 1e-9) - 1)
        noise = np.sqrt(noise_sd**2 + part_year) * rng.standard_normal(predictor.shape)
        # Through the transform, the wide scatter of a few days would raise their mean without limit.
        mean = exposure * self.expected_rate(predictor, np.minimum(part_year, 0))
        return mean, np.round(exposure * self._untransform(predictor + noise))

    def _untransform(self, scaled: np.ndarray) -> np.ndarray:
        transform = self.structure["transform"]
        return special.inv_boxcox1p(
            np.maximum(transform["centre"] + transform["spread"] * scaled, 0), transform["power"]
        )
