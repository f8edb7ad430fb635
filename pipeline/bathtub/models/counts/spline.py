"""The default model: overdispersed counts on a three-level spline of the log failure rate."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bathtub.models.base import NormalPrior, Statistics
from bathtub.models.counts.basis import autoregress
from bathtub.models.counts.hierarchy import CountModel, CountSettings, hierarchy_posterior
from bathtub.models.counts.spline_problem import (
    KEPT,
    PROGRAM,
    SplinePriors,
    SplineProblem,
    implied_structure,
    named_scalars,
    negative_binomial,
)
from bathtub.models.settings import Sampler
from bathtub.records.kinds import Records
from bathtub.text import counted

_SPREADS = {
    "fleet_step_sd": "how much the rate changes with age",
    "type_level_sd": "how much types differ",
    "unit_level_sd": "how much units differ",
    "dispersion": "the scatter of the counts",
}


@dataclass(frozen=True, eq=False)
class SplineModel(CountModel):
    name = "spline"
    program = PROGRAM
    assumptions = (
        "Counts are negative binomial around a smooth curve. Each type departs from the fleet, and each "
        "unit from its type.",
        "A blank is a period that was not observed, never one without failures.",
        "The fleet's or a type's curve is the expected failures of a unit drawn from it. Where a type has no "
        "records, its curve comes from the other types.",
        "Past the oldest record the last trend fades and the band widens, up to a set factor. New kinds of wear "
        "cannot be foreseen.",
    )

    @classmethod
    def estimate(
        cls, records: Records, sampler: Sampler[CountSettings], earlier: Self | None
    ) -> tuple[Self, Statistics]:
        problem = SplineProblem(sampler.settings.table(records), sampler, sampler.settings.clock(records).period_years)
        if earlier is not None and problem.is_like(earlier):
            predictor, scalars = problem.start_from(earlier)
        else:
            predictor, scalars = problem.pilot()
        guide = problem.guide(predictor, scalars)
        run = sampler.plan(warmup=80, draws=1000, max_depth=guide.tree_depth + 2 * sampler.effort)
        run = replace(run, **problem.starts(guide, scalars, run.chains))
        draws = sampler.sample(cls.program, problem.stan_data(guide, scalars), run, KEPT)
        posterior = hierarchy_posterior(
            guide, draws.variables["effects"], named_scalars(draws.variables), sampler.rng(1)
        )
        return cls(records, sampler.settings.resolved(records), problem.structure, posterior), draws.statistics

    def expected_rate(self, predictor: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
        return self.structure["typical_rate"] * np.exp(predictor + variance / 2)

    def draw_counts(
        self, predictor: np.ndarray, exposure: np.ndarray, joins: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        scalars = {name: self.column(name) for name in self.parameters()}
        relative = predictor + np.log(np.maximum(exposure, 1e-300))
        mean, shape = negative_binomial(np.clip(relative, -60, 25), joins, scalars, self.structure["typical_rate"])
        return mean, rng.poisson(np.minimum(rng.gamma(shape) * mean / shape, 1e15)).astype(float)

    def fleet_weights(self, overhang: tuple[int, int]) -> np.ndarray:
        """Past the data the walk goes on and its last trend fades. Unbounded, a few wild walks would own the mean."""
        bound = math.log(self.structure["priors"]["most_change"])
        weights = self.draws("fleet_weights")
        step_sd = self.draws("fleet_step_sd") * self.structure["step_scale"]
        sides = []
        for edge, inner, steps in ((0, 1, overhang[0]), (-1, -2, overhang[1])):
            trend = weights[:, edge] - weights[:, inner]
            further = autoregress(trend, step_sd, self.draws("smoothness"), steps, self.stream("fleet", edge))
            sides.append(weights[:, [edge]] + bound * np.tanh(further.cumsum(axis=1) / bound))
        return np.hstack([sides[0][:, ::-1], weights, sides[1]])

    def is_consistent(self) -> bool:
        stored = self.structure
        implied = implied_structure(self.basis, SplinePriors.parse(stored["priors"]), self.clock.period_years)
        pairs = [(one["step_scale"], *one["persistence"].values()) for one in (implied, stored)]
        return bool(np.allclose(pairs[0], pairs[1], rtol=1e-9))

    def normal_priors(self) -> dict[str, NormalPrior]:
        """The standard deviations are seldom pinned down, and matter only where the records strain against them."""
        priors, level = self.structure["priors"], self.draws("fleet_weights").mean(axis=1)
        named = {
            name: NormalPrior(what, self.draws(name), 0, priors[name], is_scale=True) for name, what in _SPREADS.items()
        }
        return {"fleet_level_sd": NormalPrior("the fleet's failure rate", level, 0, priors["fleet_level_sd"]), **named}

    def notes(self) -> list[str]:
        notes, shift, period = super().notes(), self.draws("joining_shift"), self.clock.period_name
        if (failures := self.records.failures) < 10:
            notes.append(f"With only {counted(failures, 'failure')}, the curves lean on the priors.")
        elif np.quantile(shift, 0.99) < 0:
            notes.append(
                f"Units that enter the records in mid-life show only {np.exp(shift).mean():.0%} of the usual failures "
                f"in their first {period} there, so those look like part-{period}s. The curves are for whole {period}s."
            )
        return notes
