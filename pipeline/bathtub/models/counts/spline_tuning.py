"""Runs spline.stan: short runs that find the guide, and starting points and a metric from those."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import digamma

from bathtub.engines.interface import Draws, Run
from bathtub.models.counts.scatter import excess_variance
from bathtub.models.counts.spline_problem import KEPT, PROGRAM, Rough, Scalars, SplineProblem

_DEPTH = 4  # its 15 steps cross a standard normal about once
_LARGE = 5000  # parameters


def sample(problem: SplineProblem, rough: Rough, run: Run, stage: str = "") -> Draws:
    run = replace(run, **_starts(problem, rough.scalars, run.chains))
    return problem.sampler.sample(PROGRAM, problem.stan_data(rough), run, KEPT, stage)


def main_run(problem: SplineProblem) -> Run:
    sampler = problem.sampler
    # For steps of about a third of an SD. Longer ones gain nothing, and can diverge.
    acceptance = max(0.9 - math.sqrt(problem.size) / 100, 0.6)
    if problem.size > _LARGE:
        acceptance = 0.68  # the worst R-hat of thousands of curves is that of their spread, which shorter steps serve
    warmup, draws = (30, 400) if sampler.settings.quick else (50, 750)  # which `plan` shortens for a quick fit
    return sampler.plan(warmup=warmup, draws=draws, adapt_delta=acceptance, max_depth=_DEPTH + sampler.effort)


def pilot(problem: SplineProblem) -> Rough:
    """From two short runs, of which the first is guided by the raw counts. With an earlier fit, or in haste, one."""
    rough, earlier = guess(problem), problem.sampler.earlier
    if all(name in earlier for name in problem.scalar_names):
        scalars = {name: earlier[name].ravel() for name in problem.scalar_names}
        return replace(_tuned(problem, replace(rough, scalars=scalars), 1, warmup=10, draws=20), scalars=scalars)
    if problem.sampler.settings.quick:
        return _tuned(problem, rough, 1, warmup=25, draws=35)
    rough = _tuned(problem, rough, 1, warmup=30, draws=25)
    return _tuned(problem, rough, 2, warmup=20, draws=80)


def _tuned(problem: SplineProblem, rough: Rough, stage: int, warmup: int, draws: int) -> Rough:
    seed = int(problem.sampler.rng(10 + stage).integers(2**31 - 1))
    run = Run(seed, 2, warmup, draws, adapt_delta=0.7, max_depth=_DEPTH)
    return _matched(problem, sample(problem, rough, run, "Tuning" if stage == 1 else "Tuning further").variables)


def guess(problem: SplineProblem) -> Rough:
    rng, priors, tight = problem.sampler.rng(4), problem.priors, 1 / math.sqrt(len(problem.table))
    loose = min(0.25, 2 / math.sqrt(len(problem.states.units)))
    spreads = np.r_[0.4, 0.4, 0.4, loose, loose, min(0.3, 2 * tight), np.full(len(problem.scales) - 6, 0.4)]
    starts = (0.5 + spreads * rng.uniform(-1, 1, (50, len(spreads)))) * problem.prior_scales
    scalars = dict(zip(problem.scales, starts.T, strict=True)) | {
        "variance_power": rng.normal(priors.variance_power_mean, priors.variance_power_sd * min(0.5, 5 * tight), 50),
        "smoothness": priors.most_smoothness * rng.beta(2, 2, 50),
        "unit_memory": problem.memory.bounded(
            rng.lognormal(math.log(priors.unit_memory), priors.unit_memory_sd * 0.35, 50)
        ),
    }
    # Each count is drawn towards its unit's mean, and that towards the fleet's.
    even, unit = problem.rate * np.exp(problem.log_exposure), problem.states.state_unit[problem.states.record_state]
    expected = even * ((np.bincount(unit, problem.failures) + 2) / (np.bincount(unit, even) + 2))[unit]
    shrunk = (problem.failures + 4) / (expected + 4) * expected
    predictor = np.log(shrunk / even)
    excess = excess_variance(predictor + problem.log_exposure, problem.joins, {n: v.mean() for n, v in scalars.items()})
    return Rough(scalars, predictor, predictor + problem.failures / shrunk - 1, shrunk / (1 + shrunk * excess))


def _matched(problem: SplineProblem, variables: dict[str, np.ndarray]) -> Rough:
    """Match each record's mean slope and curvature of the log likelihood over the draws."""
    scalars = {name: values.ravel() for name, values in problem.scalars(variables).items()}
    effects, step = np.concatenate(variables["effects"]), 0.05
    own = effects[:, problem.first_level + problem.states.state_unit] + effects[:, problem.first_move :]
    predictor = (
        effects[:, problem.basis.size : problem.first_level] @ problem.design.T + own[:, problem.states.record_state]
    )
    columns = {name: values[:, None] for name, values in scalars.items()}
    shift = effects[:, [problem.first_level - problem.shared.shape[1]]] * problem.joins
    power, y = columns["variance_power"] - 2, problem.failures

    def slope_and_information(offset: float) -> np.ndarray:
        relative = predictor + offset + problem.log_exposure
        mean, shape = problem.rate * np.exp(relative), 1 / excess_variance(relative - shift, problem.joins, columns)
        shape_slope = -(shape**2) * power * columns["dispersion"] ** 2 * np.exp(power * (relative - shift))
        by_shape = digamma(y + shape) - digamma(shape) - np.log1p(mean / shape) + (mean - y) / (mean + shape)
        parts = shape * (y - mean) / (mean + shape) + by_shape * shape_slope, mean * shape / (mean + shape)
        return np.mean(parts, axis=1)

    below, above = slope_and_information(-step), slope_and_information(step)
    slope, information = (below + above) / 2
    weight = np.maximum((below[0] - above[0]) / (2 * step), 0.1 * information) + 1e-9
    centre = predictor.mean(axis=0)
    return Rough(scalars, centre, centre + slope / weight, weight)


def _starts(problem: SplineProblem, scalars: Scalars, chains: int) -> dict[str, Any]:
    """Scattered starting points, and the metric of a standard normal."""
    rng, turned = problem.sampler.rng(2), problem.straightened(scalars).turned
    share = np.clip(scalars["smoothness"] / problem.priors.most_smoothness, 0.01, 0.99)
    inits = [
        {"turned": turned[draw], "smoothness_share": share[draw], "z": rng.standard_normal(problem.size)}
        for draw in rng.integers(len(turned), size=chains)
    ]
    return {"inits": inits, "inverse_metric": np.ones(turned.shape[1] + 1 + problem.size)}
