"""The priors of spline.stan, and its data, guide, metric and starting points."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import digamma, logit

from bathtub.assets import asset
from bathtub.engines.interface import Run
from bathtub.models.counts.basis import Basis
from bathtub.models.counts.guide import Guide
from bathtub.models.counts.hierarchy import CountModel, CountSettings, age_span, build_guide
from bathtub.models.counts.table import joining_records, sized_exposure, typical_size
from bathtub.models.settings import Sampler
from bathtub.validation import Positive, Settings

PROGRAM = asset("stan", "spline.stan")
# The parameters with half-normal priors, in the order that spline.stan declares them.
SCALES = (
    "fleet_step_sd",
    "type_level_sd",
    "type_weights_sd",
    "unit_level_sd",
    "unit_weights_sd",
    "dispersion",
    "joining_dispersion",
)
_OTHERS = ("joining_shift", "variance_power", "smoothness")
KEPT = (*SCALES, *_OTHERS, "effects")
Scalars = dict[str, np.ndarray]


class SplinePriors(Settings):
    """Scales of normal or half-normal priors on the log rate. docs/curves.md explains each."""

    typical_rate: Positive | None = None
    fleet_level_sd: Positive = 1.5
    fleet_step_sd: Positive = 2.0
    type_level_sd: Positive = 0.5
    type_weights_sd: Positive = 0.5
    unit_level_sd: Positive = 0.5
    unit_weights_sd: Positive = 0.5
    dispersion: Positive = 1.0
    joining_dispersion: Positive = 1.0
    joining_shift: Positive = 0.5
    variance_power_mean: float = 1.5
    variance_power_sd: Positive = 0.5
    most_smoothness: float = Field(default=0.95, gt=0, lt=1)
    most_change: float = Field(default=10.0, gt=1)
    type_memory: Positive = 15.0
    unit_memory: Positive = 6.0


def negative_binomial(
    relative: np.ndarray, joins: np.ndarray, scalars: Scalars, typical_rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """The count's mean and shape, as in spline.stan."""
    excess = 1e-6 + scalars["dispersion"] ** 2 * np.exp((scalars["variance_power"] - 2) * relative)
    mean = typical_rate * np.exp(relative + scalars["joining_shift"] * joins)
    return mean, 1 / (excess + scalars["joining_dispersion"] ** 2 * joins)


def implied_structure(basis: Basis, priors: SplinePriors, period_years: float) -> dict[str, Any]:
    spacing = basis.spacing * period_years
    return {
        "step_scale": math.sqrt(spacing / 30),  # fleet_step_sd is the walk's drift over 30 years
        "persistence": {
            "type": math.exp(-spacing / priors.type_memory),
            "unit": math.exp(-spacing / priors.unit_memory),
        },
    }


def named_scalars(variables: dict[str, np.ndarray]) -> Scalars:
    return {name: np.abs(variables[name]) for name in SCALES} | {name: variables[name] for name in _OTHERS}


class SplineProblem:
    """Prepares the Stan data. `predictor` (draws by records) and `scalars` are rough draws of the posterior."""

    def __init__(self, table: pd.DataFrame, sampler: Sampler[CountSettings], period_years: float = 1.0) -> None:
        self.table, self.sampler = table, sampler
        self.priors = priors = SplinePriors.parse(sampler.settings.priors, "--prior")
        span = int(table["age"].max() - table["age"].min()) * period_years
        self.basis = basis = Basis(**age_span(table, sampler.settings.knots or min(max(round(span / 3.3) + 1, 3), 10)))
        exposure = sized_exposure(table, size := typical_size(table))
        self.rate = priors.typical_rate or (table["failures"].sum() + 0.5) / exposure.sum()
        self.failures, self.joins = table["failures"].to_numpy(), joining_records(table)
        self.log_exposure = np.log(exposure)
        self.prior_scales = np.array([getattr(priors, name) for name in SCALES])
        self.structure: dict[str, Any] = {
            "basis": vars(basis),
            "typical_rate": float(self.rate),
            "typical_size": size,
            **implied_structure(basis, priors, period_years),
            "priors": priors.model_dump(),
        }

    def stan_data(self, guide: Guide, scalars: Scalars) -> dict[str, Any]:
        walk, steps = np.tri(self.basis.size, self.basis.size - 1, -1), np.arange(self.basis.size - 1.0)
        unused = {"typical_rate", "most_change", "type_memory", "unit_memory"}
        return guide.stan_data() | {
            "failures": self.failures,
            "log_exposure": self.log_exposure,
            "joins": self.joins,
            "typical_rate": self.rate,
            "walk": (walk - walk.mean(axis=0)) * self.structure["step_scale"],
            "lag": np.abs(steps[:, None] - steps),
            **{f"prior_{name}": value for name, value in self.priors.model_dump(exclude=unused).items()},
            "guide_dispersion": math.sqrt(np.mean(scalars["dispersion"] ** 2)),
        }

    def guide(self, predictor: np.ndarray, scalars: Scalars) -> Guide:
        """Match each record's mean slope and curvature of the log likelihood over the rough draws."""
        step = 0.05
        slopes = [self._slope(predictor + offset, scalars).mean(axis=0) for offset in (-step, 0, step)]
        columns = {name: values[:, None] for name, values in scalars.items()}
        mean, shape = negative_binomial(predictor + self.log_exposure, self.joins, columns, self.rate)
        information = (mean * shape / (mean + shape)).mean(axis=0)
        weight = np.maximum((slopes[0] - slopes[2]) / (2 * step), 0.1 * information) + 1e-9
        response = predictor.mean(axis=0) + slopes[1] / weight
        return self._guide(response, weight)

    def _guide(self, response: np.ndarray, weight: np.ndarray) -> Guide:
        return build_guide(self.table, self.structure, response, weight * (not self.sampler.settings.prior_only))

    def _slope(self, predictor: np.ndarray, scalars: Scalars) -> np.ndarray:
        columns = {name: values[:, None] for name, values in scalars.items()}
        relative, y = predictor + self.log_exposure, self.failures
        mean, shape = negative_binomial(relative, self.joins, columns, self.rate)
        shape_slope = (negative_binomial(relative + 1e-5, self.joins, columns, self.rate)[1] - shape) / 1e-5
        by_shape = digamma(y + shape) - digamma(shape) - np.log1p(mean / shape) + (mean - y) / (mean + shape)
        return shape * (y - mean) / (mean + shape) + by_shape * shape_slope

    def starts(self, guide: Guide, scalars: Scalars, chains: int) -> dict[str, Any]:
        """Scattered starting points, and a metric from the rough draws. `z` needs none."""
        rng = self.sampler.rng(2)
        signed = np.column_stack([scalars[name] for name in SCALES]) / self.prior_scales
        joining = scalars["joining_shift"] / self.priors.joining_shift
        power = (scalars["variance_power"] - self.priors.variance_power_mean) / self.priors.variance_power_sd
        share = np.clip(scalars["smoothness"] / self.priors.most_smoothness, 0.01, 0.99)
        # A scale whose posterior reaches zero will cross it, and so range over both signs.
        crosses = signed.mean(axis=0) < 2.5 * signed.std(axis=0)
        variances = np.where(crosses, (signed**2).mean(axis=0), signed.var(axis=0))
        variances = np.r_[variances, joining.var(), power.var(), logit(share).var()]
        inits = [
            {
                **{f"{name}_z": value for name, value in zip(SCALES, signed[draw], strict=True)},
                "joining_shift_z": joining[draw],
                "variance_power_z": power[draw],
                "smoothness_share": share[draw],
                "z": rng.standard_normal(guide.size),
            }
            for draw in rng.integers(len(signed), size=chains)
        ]
        return {"inits": inits, "inverse_metric": np.r_[np.clip(variances, 1e-6, 2), np.ones(guide.size)]}

    def pilot(self) -> tuple[np.ndarray, Scalars]:
        """Rough draws from a short run, guided by the raw counts."""
        rng, count = self.sampler.rng(3), len(self.table)
        tight = 1 / math.sqrt(count)
        loose = min(0.25, 2 / math.sqrt(self.table["unit"].nunique()))
        spreads = np.array([0.4, 0.4, 0.4, loose, loose, min(0.3, 2 * tight), 0.4])
        starts = (0.5 + spreads * rng.uniform(-1, 1, (50, 7))) * self.prior_scales
        scalars = dict(zip(SCALES, starts.T, strict=True)) | {
            "joining_shift": self.priors.joining_shift * rng.normal(0, loose, 50),
            "variance_power": self.priors.variance_power_mean
            + self.priors.variance_power_sd * rng.normal(0, min(0.5, 5 * tight), 50),
            "smoothness": self.priors.most_smoothness * rng.beta(2, 2, 50),
        }
        expected = self.rate * np.exp(self.log_exposure)
        shrunk = (self.failures + 2) / (expected + 2) * expected
        response = np.log(shrunk / expected) + (self.failures - shrunk) / shrunk
        guide = self._guide(response, shrunk / (1 + shrunk * np.mean(scalars["dispersion"] ** 2)))
        for stage in range(2):
            run = Run(int(rng.integers(2**31 - 1)), chains=2, warmup=35, draws=(20, 50)[stage], max_depth=5 - stage)
            run = replace(run, **self.starts(guide, scalars, run.chains))
            draws = self.sampler.sample(PROGRAM, self.stan_data(guide, scalars), run, KEPT, f"Tuning {stage + 1}/2")
            scalars = {name: values.ravel() for name, values in named_scalars(draws.variables).items()}
            predictor = (guide.design() @ np.concatenate(draws.variables["effects"]).T).T
            if stage == 0:
                guide = self.guide(predictor, scalars)
        return predictor, scalars

    def is_like(self, earlier: CountModel) -> bool:
        """An earlier fit can stand in for the pilot if it saw most of the records and nearly every unit."""
        known = self.table["unit"].map(earlier.unit_types) == self.table["type"]
        return self.sampler.effort == 0 and known.mean() > 0.95 and len(earlier.table) > 0.7 * len(self.table)

    def start_from(self, earlier: CountModel) -> tuple[np.ndarray, Scalars]:
        thin = earlier.thinned(200)
        ages = self.table["age"].to_numpy()
        predictor = np.empty((thin.n_draws, len(ages)))
        for (unit, type_name), rows in self.table.groupby(["unit", "type"]).indices.items():
            known = thin.unit_types.get(unit, type_name) == type_name
            predictor[:, rows] = thin.predictor(unit if known else "", type_name, ages[rows])
        was, now = (one.get("typical_size") or 1 for one in (earlier.structure, self.structure))
        predictor += math.log(earlier.structure["typical_rate"] / self.rate * now / was)
        return predictor, {name: thin.draws(name) for name in thin.parameters()}
