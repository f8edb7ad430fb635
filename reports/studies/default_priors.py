"""Coverage of the component models' 90% intervals with the default priors, for truths that are not drawn from them."""

import sys
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import bathtub
from bathtub.models.lifetimes.weibull import Weibull
from reports.studies.common import in_parallel, show
from reports.studies.simulated import simulate_events

SHAPES, SETS = (0.25, 0.5, 1, 3, 8), 40
# Failures expected, and items watched.
SIZES = ((5, 10), (5, 1000), (25, 30), (25, 5000), (200, 200), (200, 5000))


def _covered(fit: bathtub.Fit, draws: dict[str, np.ndarray], truth: dict[str, float]) -> dict[str, float]:
    inside = {name: 0.05 <= np.mean(draws[name] < value) <= 0.95 for name, value in truth.items()}
    return inside | {"warned of priors": any("prior" in note for note in fit.warnings), "converged": fit.converged}


def weibull(seed: int, shape: float, failures: int, items: int, **settings: object) -> dict[str, float] | None:
    """A plain Weibull in any unit of time, watched until the given share has failed."""
    rng = np.random.default_rng(seed)
    scale = 10 ** rng.uniform(-1, 6)
    lives = scale * rng.weibull(shape, items)
    end = scale * (-np.log1p(-failures / items)) ** (1 / shape) if failures < items else np.inf
    if not (lives < end).any():
        return None
    fit = bathtub.fit(pd.DataFrame({"time": np.minimum(lives, end), "event": (lives < end) * 1}), seed=seed, **settings)
    life = fit.model.lifetime(fit.model.typical_scenario())
    early = -np.log1p(-min(failures / items / 2, 0.1))  # a share that the records have seen fail
    draws = {"shape": life.shape, "scale": life.scale, "early life": life.age_at(early)}
    return _covered(fit, draws, {"shape": shape, "scale": scale, "early life": scale * early ** (1 / shape)})


def power_law(seed: int, shape: float, failures: int, **settings: object) -> dict[str, float] | None:
    scale = 1000 * (failures / 10) ** (-1 / shape)
    log = simulate_events(seed, Weibull.published(np.inf, shape, shape * np.log(scale)), np.full(10, 1000.0))
    if not log["event"].any():
        return None
    fit = bathtub.fit(bathtub.read_events(log), "power-law", seed=seed, **settings)
    return _covered(fit, fit.model.parameters(), {"shape": shape, "scale": scale})


def main(first_seed: int = 100_000) -> None:
    grids = {
        "weibull-ig": (weibull, ["shape", "failures", "items"], [(b, *size) for b, size in product(SHAPES, SIZES)]),
        "power-law": (power_law, ["shape", "failures"], list(product(SHAPES, (5, 25, 200)))),
    }
    for name, (work, levels, grid) in grids.items():
        cases = [case for case in grid for _ in range(SETS)]
        rows = in_parallel([partial(work, first_seed + i, *case, chains=2, draws=500) for i, case in enumerate(cases)])
        table = (
            pd.DataFrame([row or {} for row in rows], pd.MultiIndex.from_tuples(cases, names=levels))
            .dropna()
            .astype(float)
        )
        table = table.rename(columns={"shape": "of shape"})
        for by in (["shape"], levels[1:], levels):
            show(f"{name}: by {' and '.join(by)}, {len(table)} simulated data sets", table.groupby(level=by).mean(), 2)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
