"""What a failure of each component costs, or how long it takes, by the orders."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bathtub.models.components.machine import AFTERMATH
from bathtub.models.components.posterior import ComponentPosterior

_BORROWED = 3.0  # orders: what those of all other types together count for


@dataclass(frozen=True)
class PerFailure:
    mean: np.ndarray  # by draw
    variation: float  # the squared coefficient of variation between failures
    is_borrowed: bool = False  # from all failures, since none of its own has a value


def per_failure(model: ComponentPosterior, values: pd.Series, type_name: str | None) -> dict[str, PerFailure]:
    """Of `values`, which are by failure and NaN where not known. A latent process has those that each draw gives it."""
    machine, pool = model.problem.machine, model.problem.pool
    failures = machine.failures.assign(value=values)
    rng = model.stream("per failure", type_name)
    of_all = _drawn(_terms(failures, type_name).sum().to_numpy()[None], model.n_draws, rng)
    sums = {AFTERMATH: np.zeros((1, 4))} if machine.is_crowded else {}
    for name, rows in failures.groupby(machine.counted_under):
        sums[name] = _terms(rows, type_name).sum().to_numpy()[None]
    by_group = _terms(failures.loc[pool.failures.index], type_name).groupby(pool.failures["group"]).sum().to_numpy()
    for number, name in enumerate(model.problem.pooled_sources):
        sums[name] = np.array([(process == number) @ by_group for process in model.state.process])

    found = {}
    for name in [*machine.own, *model.problem.pooled_sources, *({AFTERMATH} & sums.keys())]:
        own = _drawn(sums[name], model.n_draws, rng)
        is_known = np.isfinite(own.mean)
        variation = own.variation if sums[name][:, 0].mean() >= 2 else of_all.variation
        found[name] = PerFailure(np.where(is_known, own.mean, of_all.mean), variation, not is_known.any())
    for source in model.problem.defects.sources:
        if source.host in machine.own:
            found[source.name] = found[source.host]
    return found


def _terms(failures: pd.DataFrame, type_name: str | None) -> pd.DataFrame:
    """By failure: its weight, that squared, and the weighted value and its square."""
    weights = failures["value"].notna() * 1.0
    if type_name is not None:
        is_other = failures["type"] != type_name
        weights = weights.mask(is_other, weights * _BORROWED / max(weights[is_other].sum(), _BORROWED))
    values = failures["value"].fillna(0.0)
    return pd.concat([weights, weights**2, weights * values, weights * values**2], axis=1)


def _drawn(sums: np.ndarray, draws: int, rng: np.random.Generator) -> PerFailure:
    """From sums of `_terms`, in one row or by draw. The error of a mean of skewed values is close to log-normal."""
    weight, weight_squared, total, squares = sums.T
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = total / weight
        variation = np.nan_to_num(squares / weight / mean**2 - 1).clip(0)
        error = np.sqrt(np.log1p(np.nan_to_num(variation * weight_squared / weight**2)))
    return PerFailure(mean * rng.lognormal(-(error**2) / 2, error, draws), float(variation.mean()))
