"""How often 90% intervals for the B10 life cover the truth: the default posterior's, and maximum likelihood's.

`python -m reports.studies.b10_coverage [MODEL,...] [SETS] [FIRST_SEED]`
"""

import sys
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import bathtub
from reports.studies.common import in_parallel, show

SHAPES, FAILURES, SHARES_FAILED = (0.3, 1, 3, 8), (5, 20, 200), (1, 0.4, 0.05)


def covered(seed: int, model: str, shape: float, failures: int, share: float) -> dict[str, float]:
    """Simulated items in any unit of time, watched until the given number have failed."""
    rng = np.random.default_rng(seed)
    scale = 10 ** rng.uniform(-1, 6)
    truth = stats.lognorm(1.28 / shape, scale=scale) if model == "lognormal" else stats.weibull_min(shape, scale=scale)
    lives = np.sort(truth.rvs(round(failures / share), random_state=rng))
    table = pd.DataFrame({"time": lives.clip(max=lives[failures - 1]), "event": 1 * (lives <= lives[failures - 1])})
    fit = bathtub.fit(table, model, seed=seed, chains=2, draws=600)
    ours, theirs = bathtub.life(fit, percent=10).b_lives.iloc[0], fit.classical["maximum_likelihood"]
    low, high = theirs["intervals"]["b10"] if theirs else (np.nan, np.nan)
    return {
        "posterior": ours["q05"] <= truth.ppf(0.1) <= ours["q95"],
        "maximum likelihood": low <= truth.ppf(0.1) <= high,
    }


def main(models: str = "weibull,lognormal,weibull-ig", sets: str = "200", seed: str = "600000") -> None:
    for model in models.split(","):
        count, first_seed = int(sets) // (1 if model == "weibull" else 4), int(seed)
        cases = [(*cell, SHARES_FAILED[i % 3]) for cell in product(SHAPES, FAILURES) for i in range(count)]
        rows = in_parallel([partial(covered, first_seed + i, model, *case) for i, case in enumerate(cases)])
        table = pd.DataFrame(rows, pd.MultiIndex.from_tuples(cases, names=["shape", "failures", "share failed"]))
        for by in (["failures", "shape"], ["failures", "share failed"], ["failures"]):
            show(
                f"{model}: {count} simulated sets for each shape and number",
                table.astype(float).groupby(level=by).mean(),
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
